"""From checked items to a partition."""
