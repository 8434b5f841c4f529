"""Compiled algorithms that the stages' base classes run."""
