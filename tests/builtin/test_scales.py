"""Every filtration and kernel gives the scaled answer, whatever the unit of the input."""

import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.spatial.distance import pdist, squareform
from scipy.stats import special_ortho_group

import topokern as tk
import topokern_builtin
from tests.support import circle, random_diagrams
from topokern.plugin import DistanceKernel
from topokern_builtin.adjacency import as_adjacency
from topokern_builtin.filtrations import DistanceToMeasure, Paths, Rips
from topokern_builtin.kernels import Bottleneck, Wasserstein, WeightedGaussian
from topokern_builtin.preprocessors.subsample import Subsample

SCALES = [1e-30, 1e-17, 1e-10, 1e-4, 1e7, 1e16, 1e30]
ITEMS = {
    "cloud": lambda rng: rng.normal(size=(30, 3)),
    "distances": lambda rng: squareform(pdist(rng.normal(size=(25, 3)))),
    "image": lambda rng: rng.normal(size=(6, 7, 5)),
    "series": lambda rng: rng.normal(size=(40, 2)),
    "graph": lambda rng: squareform(rng.uniform(1, 2, 435) * (rng.random(435) < 0.2)),
}
FILTRATIONS = [
    pytest.param(component(), kind, id=f"{component.name}-{kind}")
    for component in topokern_builtin.topokern_filtrations()
    for kind in component.kinds
] + [
    (Rips(engine="ripser"), "cloud"),
    (Rips(engine="ripser"), "distances"),
    (Paths(n_nodes=12), "graph"),
]
KERNELS = [pytest.param(each(), id=each.name) for each in topokern_builtin.topokern_kernels()]
# The power of the scale in a kernel's distances or values, where it is not 1.
POWERS = {"weighted_gaussian": 0, "scale_space": -2, "landscape": 3, "image": 0}
ENGINES = ["gudhi", "ripser"]


def assert_same(found, expected, rtol=1e-6):
    for one, other in zip(found, expected, strict=True):
        np.testing.assert_allclose(np.sort(one, axis=0), np.sort(other, axis=0), rtol=rtol)


def raw_values(kernel, items):
    kernel = kernel.calibrate(items)
    return (kernel.distances if isinstance(kernel, DistanceKernel) else kernel.block)(items, items)


def scaled(item, kind, scale):
    """An edge's length is one over its weight."""
    return as_adjacency(csr_array(item / scale)) if kind == "graph" else item * scale


@pytest.mark.parametrize(("filtration", "kind"), FILTRATIONS)
def test_filtrations_scale(filtration, kind, rng):
    item = ITEMS[kind](rng)
    expected = filtration.diagrams(scaled(item, kind, 1), kind, 2)
    assert len(expected[0]) > 1
    for scale in SCALES:
        found = filtration.diagrams(scaled(item, kind, scale), kind, 2)
        assert_same([bars / scale for bars in found], expected)


@pytest.mark.parametrize("kernel", [*KERNELS, Wasserstein(p=20, ground="euclidean")])
def test_kernels_scale(kernel, rng):
    items = random_diagrams(rng, 6, least=kernel.takes == "cloud")
    items += [items[0] * (1 + 1e-3), items[1] * [0, 1]]
    expected = raw_values(kernel, items)
    assert expected.max() > 0
    for scale in [*SCALES, 1e-70, 1e70]:
        found = raw_values(kernel, [item * scale for item in items])
        found /= scale ** POWERS.get(kernel.name, 1)
        np.testing.assert_allclose(found, expected, rtol=1e-7, atol=1e-12 * expected.max())


def test_weighted_gaussian_keeps_a_given_constant(rng):
    assert WeightedGaussian(c=2).prepare([np.array([[0, 1e-70]])]).spec()["length_unit"] == 1


@pytest.mark.parametrize("beside", [[], [[0, 1]]])
def test_the_bottleneck_distance_of_tiny_bars(beside):
    first, second = ([np.array([[0, death], *beside])] for death in (1e-10, 3e-10))
    assert Bottleneck().distances(first, second)[0, 0] == pytest.approx(1.5e-10, 1e-12, abs=0)


def test_the_bottleneck_distance_with_ties(rng):
    from persim import bottleneck

    diagrams = [np.ceil(3 * bars) + np.array([0, 1]) for bars in random_diagrams(rng, 10, least=1)]
    expected = [[bottleneck(a, b) for b in diagrams] for a in diagrams]
    np.testing.assert_allclose(Bottleneck().distances(diagrams, diagrams), expected, atol=1e-14)


def four_cycle(diagonal):
    return squareform([1, diagonal, 1, 1, diagonal, 1.0])


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("diagonal", [1e14, 1e300, np.inf])
@pytest.mark.parametrize("threshold", [2, None])
def test_huge_and_missing_edges(threshold, diagonal, engine):
    found = Rips(threshold=threshold, engine=engine).diagrams(four_cycle(diagonal), "distances", 1)
    assert_same(found, [[[0, 1]] * 3 + [[0, np.inf]], [[1, threshold or diagonal]]])


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("max_degree", [1, 2])
def test_missing_edges_cut_the_whole_diagram_short(max_degree, engine, rng):
    matrix = squareform(pdist(rng.normal(size=(30, 3))[[0, *range(30)]]))
    whole = Rips().diagrams(matrix, "distances", max_degree)
    expected = [np.where(bars > 1.3, np.inf, bars)[bars[:, 0] <= 1.3] for bars in whole]
    matrix[matrix > 1.3] = np.inf
    assert_same(Rips(engine=engine).diagrams(matrix, "distances", max_degree), expected)


@pytest.mark.parametrize("kind", ["cloud", "distances"])
@pytest.mark.parametrize("scale", [1e-200, 1e-30, 1e30, 1e200])
def test_a_subsample_scales(kind, scale, rng):
    item, step = ITEMS[kind](rng), Subsample(n_points=9)
    found = step.apply(item * scale, kind, rng)
    np.testing.assert_allclose(found / scale, step.apply(item, kind, rng))


def test_a_subsample_with_missing_edges_keeps_the_loop_in_any_order(rng):
    ring = circle(200) + 0.01 * rng.normal(size=(200, 2))
    matrices = [squareform(pdist(cloud)) for cloud in (ring, rng.permutation(ring))]
    one, other = (
        Subsample(n_points=40).apply(np.where(matrix > 0.5, np.inf, matrix), "distances", rng)
        for matrix in matrices
    )
    np.testing.assert_array_equal(one, other)
    assert [np.isinf(bars).sum() for bars in Rips().diagrams(one, "distances", 1)] == [1, 1]


def test_a_subsample_that_falls_apart_is_refused(rng):
    matrix = squareform(pdist(circle(200)))
    with pytest.raises(tk.InputError, match=r"1 piece.* 40 points has 40.*max_points"):
        Subsample(n_points=40).apply(np.where(matrix > 0.04, np.inf, matrix), "distances", rng)


def test_dtm_samples_the_same_points_after_a_rotation(rng):
    ring = circle(1000) + 0.05 * rng.normal(size=(1000, 2))
    moved = rng.permutation(ring) @ special_ortho_group.rvs(2, random_state=0) + 5
    dtm = DistanceToMeasure(n_vertices=100)
    assert_same(dtm.diagrams(moved, "cloud", 1), dtm.diagrams(ring, "cloud", 1), rtol=1e-9)
