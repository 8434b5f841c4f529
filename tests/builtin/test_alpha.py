import itertools
from fractions import Fraction

import gudhi
import numba
import numpy as np
import pytest
from scipy.stats import special_ortho_group

import topokern as tk
from topokern_builtin.filtrations import metric
from topokern_builtin.filtrations.alpha import Alpha
from topokern_builtin.filtrations.ordering import rising_order
from topokern_builtin.filtrations.predicates import in_sphere, six_volumes


def turned(cloud, rng):
    return cloud @ special_ortho_group.rvs(cloud.shape[1], random_state=rng)


def grid(rng, n, axes):
    return rng.integers(0, rng.integers(2, 9), (n, axes)).astype(float)


def sphere(rng, n, axes):
    normal = rng.normal(size=(n, axes))
    return normal / np.linalg.norm(normal, axis=1, keepdims=True)


def exact_sphere(rng, n, axes):
    lattice = np.array(list(itertools.product(range(-8, 9), repeat=axes)), float)
    on_it = lattice[np.square(lattice).sum(axis=1) == 65]
    return np.vstack([rng.permutation(on_it)[:n], np.zeros((rng.integers(2), axes))])


def flat(rng, n, axes):
    return grid(rng, n, axes) * (np.arange(axes) > 0)


def curve(rng, n, axes):
    return np.sin(np.add.outer(np.arange(n), 3 * np.arange(axes)) * 2 * np.pi / rng.integers(7, 60))


CLOUDS = {
    "uniform": lambda rng, *shape: rng.random(shape),
    "heavy tails": lambda rng, *shape: rng.standard_cauchy(shape),
    "grid": grid,
    "decimal grid": lambda rng, *shape: 0.1 * grid(rng, *shape) + 0.7,
    "turned grid": lambda rng, *shape: turned(grid(rng, *shape), rng),
    "float32 grid": lambda rng, *shape: turned(grid(rng, *shape), rng).astype(np.float32),
    "shaken grid": lambda rng, *shape: (
        grid(rng, *shape) + rng.normal(size=shape) * 10.0 ** -rng.integers(6, 16)
    ),
    "sphere": sphere,
    "exact sphere": exact_sphere,
    "flat": flat,
    "turned flat": lambda rng, *shape: turned(flat(rng, *shape), rng),
    "thin": lambda rng, n, axes: rng.random((n, axes)) * 1e-7 ** np.arange(axes),
    "turned line": lambda rng, n, axes: np.outer(rng.random(n), rng.normal(size=axes)),
    "curve": curve,
    "repeats": lambda rng, n, axes: rng.random((n, axes))[rng.integers(0, n // 2 + 1, n)],
    "far away": lambda rng, *shape: rng.random(shape) + 1e12,
    "two scales": lambda rng, n, axes: grid(rng, n, axes) // 4 + 1e-6 * rng.random((n, axes)),
}


def by_gudhi(cloud, max_degree):
    tree = gudhi.AlphaComplex(points=cloud, precision="exact").create_simplex_tree()
    tree.compute_persistence(2, persistence_dim_max=True)
    radii = map(tree.persistence_intervals_in_dimension, range(max_degree + 1))
    return Alpha().finished([2 * np.sqrt(bars) for bars in radii], 1)


def assert_as_gudhi(cloud, max_degree=2):
    cloud = np.asarray(cloud, dtype=float)
    found, expected = Alpha().diagrams(cloud, "cloud", max_degree), by_gudhi(cloud, max_degree)
    rounding = 1e-14 * np.ptp(cloud, axis=0).max()
    for pair in zip(found, expected, strict=True):
        ours, theirs = (bars[np.diff(bars)[:, 0] > 1e3 * rounding] for bars in pair)
        # Sums are compared as well as ends, since they show which birth goes with which death.
        for mix in ([1, 1e-9], [1e-9, 1], [0.6, 0.4]):
            np.testing.assert_allclose(
                np.sort(ours @ mix), np.sort(theirs @ mix), rtol=1e-10, atol=rounding
            )


@pytest.mark.parametrize("axes", [2, 3])
@pytest.mark.parametrize("name", CLOUDS)
def test_the_bars_are_those_of_exact_arithmetic(name, axes, rng):
    for n in (1, 2, 3, 4, 5, 9, 30, 60, 150):
        assert_as_gudhi(CLOUDS[name](rng, n, axes))


@pytest.mark.parametrize("max_degree", [0, 1, 3])
@pytest.mark.parametrize("axes", [1, 2, 3, 4])
def test_any_degree_in_any_dimension(axes, max_degree, rng):
    assert_as_gudhi(rng.normal(size=(30, axes)), max_degree)


@pytest.mark.parametrize("axes", [2, 3])
def test_the_latest_possible_death_is_kept(axes):
    assert_as_gudhi(1.999 * np.array(list(itertools.product([-1, 1], repeat=axes))))


def test_a_quadratic_triangulation_grows_until_the_limit(monkeypatch):
    along = np.linspace(-1, 1, 170)[:, None]
    skew_lines = np.vstack([along * [1, 0, 0], along * [0, 1, 0] + [0, 0, 1]])
    assert_as_gudhi(skew_lines)
    monkeypatch.setenv("TOPOKERN_MAX_SIMPLICES", "50000")
    with pytest.raises(tk.InputError, match="max_points"):
        tk.persistence([skew_lines], filtration="alpha")


def test_the_order_of_rows_changes_no_bit(rng):
    cloud = rng.random((200, 3))
    one, other = (Alpha().diagrams(c, "cloud", 2) for c in (cloud, rng.permutation(cloud)))
    assert all(map(np.array_equal, one, other))


def test_only_more_than_three_dimensions_need_gudhi(rng, monkeypatch):
    monkeypatch.setattr(metric, "has_gudhi", lambda: False)
    monkeypatch.setattr(gudhi, "AlphaComplex", None)
    assert len(tk.persistence([rng.random((30, 3))], filtration="alpha")[0][0]) == 29
    with pytest.raises(tk.InputError, match="more than 3 dimensions needs GUDHI"):
        tk.persistence([rng.random((30, 4))], filtration="alpha")


@pytest.mark.parametrize("name", ["walking", "poses-350", "mcgill-1000"])
def test_real_clouds(name, real_data):
    assert_as_gudhi(tk.load(real_data / name).items[0][:350])


def determinant(rows):
    if not rows:
        return 1
    minors = ([row[:k] + row[k + 1 :] for row in rows[1:]] for k in range(len(rows)))
    return sum((-1) ** k * rows[0][k] * determinant(minor) for k, minor in enumerate(minors))


def test_predicates_agree_with_fractions_on_the_largest_coordinates(rng):
    @numba.njit
    def both(points):
        return six_volumes(points, (0, 1, 2, 3)), in_sphere(points, (0, 1, 2, 3, 4))

    for _ in range(200):
        points = rng.choice([-1.0, 1.0], (5, 3)) * (2.0**61 - 256 * rng.integers(0, 2, (5, 3)))
        origin, *others = (list(map(Fraction, point)) for point in points)
        vectors = [[a - b for a, b in zip(point, origin, strict=True)] for point in others]
        volume, power = both(points)
        assert volume == pytest.approx(float(determinant(vectors[:3])), rel=1e-12)
        lifted = determinant([[sum(x * x for x in vector), *vector] for vector in vectors])
        assert np.sign(power) == np.sign(float(lifted))


@pytest.mark.parametrize("size", [0, 1, 50, 5000])
def test_the_rising_order_is_a_stable_argsort(size, rng):
    noise = rng.normal(size=size)
    near_ties = np.round(noise) + 0.5 + 1e-15 * rng.integers(0, 9, size)
    for values in (noise, near_ties, np.where(noise > 1, np.inf, noise * 1e300), 1e9 + noise):
        np.testing.assert_array_equal(rising_order(values), values.argsort(kind="stable"))
