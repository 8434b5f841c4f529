"""H0 of a graph whose vertices enter at different values."""

import numba
import numpy as np

from topokern.plugin import Array, Diagram, Labels


def component_bars(births: Array, first: Labels, second: Labels, values: Array) -> Diagram:
    """One bar per vertex, less those of length 0. Edge k joins ``first[k]`` and ``second[k]``."""
    order = np.argsort(values, kind="stable")
    deaths = _deaths(np.array(births), first[order], second[order], values[order])
    return np.column_stack([births, deaths])[deaths > births]


@numba.njit(cache=True, nogil=True)
def _deaths(births: Array, first: Labels, second: Labels, values: Array) -> Array:
    parents = np.arange(len(births))
    deaths = np.full(len(births), np.inf)
    for edge in range(len(values)):
        elder, younger = _root(parents, first[edge]), _root(parents, second[edge])
        if elder != younger:
            if births[younger] < births[elder]:
                elder, younger = younger, elder
            parents[younger], deaths[younger] = elder, values[edge]
    return deaths


@numba.njit(cache=True, nogil=True)
def _root(parents: Labels, vertex: int) -> int:
    while parents[vertex] != vertex:
        parents[vertex] = parents[parents[vertex]]
        vertex = parents[vertex]
    return vertex
