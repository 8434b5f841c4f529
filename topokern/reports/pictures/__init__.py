"""Draws items as small images, with NumPy and Pillow alone: matplotlib is too slow to start."""
