"""Small helpers that know nothing of topology."""
