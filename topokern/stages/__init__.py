"""The contract of each stage. Plugins subclass these, through ``topokern.plugin``."""
