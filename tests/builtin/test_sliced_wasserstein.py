import numpy as np
import pytest

import topokern as tk
from tests.support import ROOT, python, random_diagrams, sliced_wasserstein
from topokern_builtin.kernels.bucket_sort import sort_by_key
from topokern_builtin.kernels.sliced_wasserstein import SlicedWasserstein

FAMILIES = {
    "uniform": lambda rng: random_diagrams(rng, 12, 40),
    "negative": lambda rng: [bars - 5 for bars in random_diagrams(rng, 12)],
    "repeated": lambda rng: [np.round(3 * bars) - 2 for bars in random_diagrams(rng, 12, 40)],
    "births at zero": lambda rng: [bars * [0, 1] for bars in random_diagrams(rng, 12, 40)],
    "far from the origin": lambda rng: [bars + 1e4 for bars in random_diagrams(rng, 8)],
    "mixed scales": lambda rng: [b * 10.0**k for k, b in enumerate(random_diagrams(rng, 12), -6)],
    "tiny": lambda rng: [bars * 1e-200 for bars in random_diagrams(rng, 8)],
    "large": lambda rng: random_diagrams(rng, 4, 1500, 1000),
    "far below the origin": lambda rng: [bars - 1e4 for bars in random_diagrams(rng, 8)],
    "equal": lambda rng: [bars[::way] for bars in random_diagrams(rng, 4) for way in (1, -1, 1)],
    "all empty": lambda rng: random_diagrams(rng, 3, 0),
    "nearly equal": lambda rng: [
        bars + 10.0**-k * rng.random((300, 2)).cumsum(axis=1)
        for bars in random_diagrams(rng, 1, 300, 300)
        for k in (2, 3, 4, 4, 5, 5, 6, 6)
    ],
}


def by_definition(left, right, n_directions=48):
    return [[sliced_wasserstein(a, b, n_directions) for b in right] for a in left]


@pytest.mark.parametrize("n_directions", [1, 10, 48])
@pytest.mark.parametrize("family", FAMILIES)
def test_agrees_with_the_definition(family, n_directions, rng):
    diagrams = [*FAMILIES[family](rng), np.empty((0, 2))]
    kernel = {"name": "sliced_wasserstein", "n_directions": n_directions}
    expected = np.array(by_definition(diagrams, diagrams, n_directions))
    np.testing.assert_allclose(tk.distances(diagrams, kernel=kernel), expected, rtol=1e-9)
    block = tk.distances(diagrams[:3], others=diagrams, kernel=kernel)
    np.testing.assert_allclose(block, expected[:3], rtol=1e-9)


def test_tiles_cover_a_matrix_of_many_diagrams(rng):
    diagrams = random_diagrams(rng, 530, 6)
    found = tk.distances(diagrams)
    rows = [0, 63, 64, 255, 256, 529]
    expected = by_definition([diagrams[i] for i in rows], diagrams)
    np.testing.assert_allclose(found[rows], expected, rtol=1e-9)
    np.testing.assert_allclose(SlicedWasserstein().distances(diagrams, diagrams), found, rtol=1e-9)
    assert np.array_equal(found, found.T)
    assert np.array_equal(found, tk.distances(diagrams, n_jobs=1))


def test_one_bar_against_none_tends_to_its_closed_form():
    found = tk.distances(
        [[[1, 4]], []], kernel={"name": "sliced_wasserstein", "n_directions": 4000}
    )
    assert found[0, 1] == pytest.approx(3 * np.sqrt(2) / np.pi, rel=1e-6)


def test_agrees_with_gudhi_at_many_directions(rng):
    peer = pytest.importorskip("gudhi.representations").SlicedWassersteinDistance(1001)
    diagrams = random_diagrams(rng, 4, least=2)
    found = tk.distances(diagrams, kernel={"name": "sliced_wasserstein", "n_directions": 1000})
    np.testing.assert_allclose(found, peer.fit_transform(diagrams), rtol=5e-3)


def test_is_right_on_a_cpu_with_no_wide_vectors(tmp_path):
    program = """
import numpy as np, topokern as tk
from tests.support import random_diagrams, sliced_wasserstein
bars = random_diagrams(np.random.default_rng(0), 70, 30)
expected = [sliced_wasserstein(bars[69], other) for other in bars]
np.testing.assert_allclose(tk.distances(bars)[69], expected, rtol=1e-9)
"""
    generic = {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": "", "NUMBA_BOUNDSCHECK": "1"}
    done = python("-c", program, PYTHONPATH=str(ROOT), NUMBA_CACHE_DIR=str(tmp_path), **generic)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(
    "draw",
    [
        lambda rng: rng.normal(size=3000),
        lambda rng: rng.integers(0, 3, 3000).astype(float),
        lambda rng: np.exp(rng.uniform(-600, 600, 3000)),
        lambda rng: np.append(rng.random(3000), 1e200),
        lambda rng: np.empty(0),
    ],
)
def test_bucket_sort_is_a_stable_sort(draw, rng):
    keys = draw(rng)
    order = np.argsort(keys, kind="stable")
    found, tags = keys.copy(), np.arange(len(keys), dtype=np.int32)
    sort_by_key(found, tags)
    assert np.array_equal(found, keys[order])
    assert np.array_equal(tags, order)


@pytest.mark.parametrize(
    ("bars", "cause"),
    [([[0, np.inf]], "infinite bar"), ([[0, np.nan]], "NaN"), ([[1, 2, 3]], r"shape \(n, 2\)")],
)
def test_bad_diagrams_are_named(bars, cause):
    with pytest.raises(tk.InputError, match=f"diagram 1: .*{cause}"):
        tk.distances([[[0, 1]], bars])


def test_binning_gives_a_lower_bound_that_tends_to_the_distance(rng):
    diagrams = random_diagrams(rng, 6, 50)
    exact = np.array(by_definition(diagrams, diagrams))
    coarse, fine = (
        tk.distances(diagrams, kernel={"name": "binned_sliced_wasserstein", "n_bins": n_bins})
        for n_bins in (8, 8192)
    )
    assert (coarse <= fine + 1e-12).all()
    assert (fine <= exact + 1e-12).all()
    np.testing.assert_allclose(fine, exact, rtol=1e-3)
