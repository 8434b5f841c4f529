"""Checks that a plugin's components keep their contracts."""
