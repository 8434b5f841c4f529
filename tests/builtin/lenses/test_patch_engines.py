import numpy as np
import pytest
from scipy.linalg import expm
from scipy.sparse.csgraph import dijkstra

from topokern_builtin import distinct
from topokern_builtin.lenses.shapes.networks import network
from topokern_builtin.lenses.shapes.reduction import patches_of
from topokern_builtin.lenses.shapes.walks import path_lengths
from topokern_builtin.preprocessors.subsample import Subsample


@pytest.mark.parametrize("shape", [(1, 2), (2, 3), (30, 2), (333, 2), (300, 3), (200, 1)])
def test_heat_and_paths_agree_with_scipy(shape, rng):
    patches, times = patches_of(rng.normal(size=shape), 500, False), (0.003, 0.03)
    laplacian, masses = patches.laplacian()
    expected = [expm(-time * laplacian.toarray()).diagonal() / masses for time in times]
    np.testing.assert_allclose(patches.heat_signature(times), expected, rtol=1e-9)
    graph = network(patches.centres, patches.edges[::2])
    np.testing.assert_array_equal(path_lengths(graph), dijkstra(graph))


@pytest.mark.parametrize("shape", [(700, 1), (700, 3), (300, 9)])
def test_each_sampled_point_is_the_farthest_from_those_before(shape, rng):
    cloud = rng.normal(size=shape)
    sample = Subsample(n_points=150).apply(cloud, "cloud", rng)
    gaps = np.minimum.accumulate(np.linalg.norm(sample[:, None] - cloud, axis=2))
    np.testing.assert_array_equal(sample[1:], cloud[gaps[:-1].argmax(axis=1)])


def test_rows_with_one_hash_are_still_told_apart(rng, monkeypatch):
    table = rng.integers(0, 3, (50, 2))
    monkeypatch.setattr(distinct, "_hashes", lambda rows: rows[:, 0])
    firsts, _ = distinct.distinct_rows(table)
    assert firsts.tolist() == sorted(np.unique(table, axis=0, return_index=True)[1])
