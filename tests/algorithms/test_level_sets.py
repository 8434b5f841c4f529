import numpy as np
import pytest

from topokern.algorithms import level_sets

gudhi = pytest.importorskip("gudhi")


def random_graph(seed):
    """Perhaps in pieces, with loops, repeated edges and, for odd seeds, tied values."""
    rng = np.random.default_rng(seed)
    size = rng.integers(1, 25)
    values = rng.integers(0, 5, size).astype(float) if seed % 2 else rng.normal(size=size)
    return values, rng.integers(0, size, (rng.integers(0, 50), 2))


def extended_persistence(values, edges):
    tree = gudhi.SimplexTree()
    for vertex, value in enumerate(values):
        tree.insert([vertex], value)
    for edge in edges:
        tree.insert(edge, values[edge].max())
    tree.extend_filtration()
    ordinary, _, rising, falling = tree.extended_persistence(min_persistence=1e-7)
    bars = [*ordinary, *rising, *falling]
    return [[sorted(bar) for q, bar in bars if q == degree] for degree in (0, 1)]


def in_order(bars):
    bars = np.round(np.reshape(bars, (-1, 2)), 6) + 0.0
    return sorted(bars[bars[:, 1] > bars[:, 0]].tolist())


@pytest.mark.parametrize("seed", range(40))
def test_bars_are_gudhis_extended_persistence(seed):
    values, edges = random_graph(seed)
    if np.ptp(values) == 0:
        assert len(level_sets.valley_bars(values, edges)) == 0
        return
    valleys, cycles = extended_persistence(values, edges)
    assert in_order(level_sets.valley_bars(values, edges)) == in_order(valleys)
    assert in_order(level_sets.cycle_bars(values, edges)) == in_order(cycles)


@pytest.mark.parametrize("seed", range(20))
def test_each_bar_is_placed_on_what_spans_it(seed):
    values, edges = random_graph(seed)
    joined = {frozenset(edge) for edge in edges.tolist()}
    bars = level_sets.cycle_bars(values, edges)
    for bar, cycle in zip(bars, level_sets.cycles_of(values, edges, bars), strict=True):
        assert [values[cycle].min(), values[cycle].max()] == bar.tolist()
        assert {frozenset(pair) for pair in zip(cycle, np.roll(cycle, 1), strict=True)} <= joined
    bars = level_sets.valley_bars(values, edges)
    for bar, basin in zip(bars, level_sets.basins_of(values, edges, bars), strict=True):
        assert values[basin[0]] == bar[0]
        assert values[basin].max() < bar[1]
