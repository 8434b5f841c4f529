"""Alpha persistence of points that repeat along a lattice, or that have radii, or both."""
