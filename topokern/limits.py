"""Limits on input, set well above real use and checked before anything is allocated."""
