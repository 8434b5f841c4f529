"""Finds the points, pixels or samples behind a filtration's bars."""
