"""From names to validated components."""
