"""Workers and the cache, neither of which changes a result."""
