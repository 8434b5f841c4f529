"""Finds files, decodes them, and gathers what the reader plugins make of them."""
