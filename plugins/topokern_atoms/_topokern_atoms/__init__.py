"""The parts of the plugin topokern_atoms."""
