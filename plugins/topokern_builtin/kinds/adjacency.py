"""See ``topokern_builtin.adjacency``."""

from topokern_builtin.adjacency import edges_of

__all__ = ["edges_of"]
