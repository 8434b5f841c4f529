"""Judges and explains a partition."""
