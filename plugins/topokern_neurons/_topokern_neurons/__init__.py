"""The parts of the neurons plugin. Import them from ``topokern_neurons``."""
