import gudhi
import numpy as np
import pytest
from gudhi.dtm_rips_complex import DTMRipsComplex
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import pdist, squareform
from scipy.stats import special_ortho_group

import topokern as tk
from tests.support import circle
from topokern_builtin.filtrations import rips

RIPS = [{"name": "rips", "engine": "gudhi"}, {"name": "rips", "engine": "ripser"}]
ALL = ["alpha", *RIPS]


def diagrams_of(item, filtration="auto", **settings):
    return tk.persistence([item], filtration=filtration, **settings)[0]


def assert_same(found, expected, rtol=1e-5):
    assert len(found) == len(expected)
    for one, other in zip(found, expected, strict=True):
        np.testing.assert_allclose(np.sort(one, axis=0), np.sort(other, axis=0), rtol=rtol)


def finite_bars(complex_, degrees):
    complex_.compute_persistence(2)
    bars = [complex_.persistence_intervals_in_dimension(q).reshape(-1, 2) for q in degrees]
    return [each[np.isfinite(each[:, 1])] for each in bars]


@pytest.mark.parametrize("filtration", ALL)
def test_h0_is_the_minimum_spanning_tree_in_one_unit(filtration, rng):
    cloud = rng.normal(size=(30, 3))
    edges = np.sort(minimum_spanning_tree(squareform(pdist(cloud))).data)
    np.testing.assert_allclose(diagrams_of(cloud, filtration)[0][:, 1], edges, rtol=1e-5)


@pytest.mark.parametrize(("unit", "death"), [("diameter", 6), ("radius", 3), ("squared_radius", 9)])
def test_units(unit, death):
    loops = diagrams_of(3 * circle(), {"name": "alpha", "unit": unit})[1]
    assert loops[:, 1] == pytest.approx([death])


@pytest.mark.parametrize("filtration", RIPS)
def test_rips_agrees_with_a_plain_simplex_tree(filtration, rng):
    cloud = rng.normal(size=(25, 5))
    expected = finite_bars(gudhi.RipsComplex(points=cloud).create_simplex_tree(4), range(4))
    assert_same(diagrams_of(cloud, filtration, max_degree=3), expected)


@pytest.mark.parametrize("filtration", RIPS)
def test_any_top_degree(filtration):
    cross = np.vstack([np.eye(5), -np.eye(5)])
    assert diagrams_of(cross, filtration, max_degree=5)[4] == pytest.approx(np.array([[2**0.5, 2]]))


@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_a_non_finite_coordinate_is_refused_by_item_and_row(value):
    cloud = circle()
    cloud[7, 1] = value
    with pytest.raises(tk.InputError, match=r"item 1: row 7 .*(NaN|infinite)"):
        tk.persistence([circle(), cloud], filtration="alpha")


@pytest.mark.parametrize("filtration", ALL)
def test_a_far_shift_changes_nothing(filtration):
    assert_same(diagrams_of(circle() + 1e8, filtration), diagrams_of(circle(), filtration))


@pytest.mark.parametrize("scale", [1e-50, 1e39, 1e200])
@pytest.mark.parametrize("filtration", ALL)
def test_an_extreme_scale_scales_the_diagram(filtration, scale):
    expected = [bars * scale for bars in diagrams_of(circle(), filtration)]
    assert_same(diagrams_of(circle() * scale, filtration), expected)


@pytest.mark.parametrize("filtration", RIPS)
def test_duplicates_and_a_dusty_diagonal_leave_one_loop(filtration):
    matrix = squareform(pdist(np.vstack([circle(), circle()]))) + 1e-12 * np.eye(80)
    assert len(diagrams_of(matrix, filtration, kind="distances", max_degree=1)[1]) == 1


@pytest.mark.parametrize("part", [np.tril, np.triu, squareform])
def test_a_triangle_of_distances_is_enough(part, rng):
    cloud = rng.normal(size=(15, 3))
    found = diagrams_of(part(squareform(pdist(cloud))), kind="distances")
    assert_same(found, diagrams_of(cloud, "rips"))


def test_an_asymmetric_matrix_is_refused(rng):
    with pytest.raises(tk.InputError, match=r"item 0: row 0, column 1 .* not symmetric"):
        diagrams_of(rng.random((4, 4)) * (1 - np.eye(4)), kind="distances")


@pytest.mark.parametrize(("points", "degree"), [(1000, 5), (30_000, 2)])
@pytest.mark.parametrize("filtration", RIPS)
def test_too_many_simplices_are_refused_with_the_way_out(filtration, points, degree, rng):
    with pytest.raises(tk.InputError, match=r"item 1: .* simplices .* max_points"):
        tk.persistence(
            [np.eye(3), rng.normal(size=(points, 3))], filtration=filtration, max_degree=degree
        )


def test_alpha_in_many_dimensions_is_refused(rng):
    with pytest.raises(tk.InputError, match="use the rips filtration"):
        diagrams_of(rng.normal(size=(500, 12)), "alpha")


def test_a_threshold_makes_a_large_cloud_affordable_and_is_checked_itself():
    ring = circle(5000)
    assert len(diagrams_of(ring, {"name": "rips", "threshold": 0.005}, max_degree=2)[1]) == 1
    with pytest.raises(tk.InputError, match="Lower the threshold"):
        diagrams_of(ring, {"name": "rips", "threshold": 1.9}, max_degree=2)


@pytest.mark.parametrize("filtration", RIPS)
def test_a_threshold_caps_bars_and_only_the_essential_one_is_dropped(filtration):
    two = np.vstack([circle(), circle() + 10])
    components, loops = diagrams_of(two, filtration | {"threshold": 1})
    assert loops[:, 1] == pytest.approx([1, 1])
    assert len(components) == 79
    assert components[:, 1].max() == pytest.approx(1)


@pytest.mark.parametrize("filtration", RIPS)
def test_a_threshold_below_every_edge(filtration):
    assert diagrams_of(circle(5), filtration | {"threshold": 0.01})[0].tolist() == [[0, 0.01]] * 4


@pytest.mark.parametrize("precision", [np.float64, np.float32])
def test_a_tilted_circle_has_one_loop_and_no_wild_value(precision):
    tilted = np.pad(circle(100), ((0, 0), (0, 1))) @ special_ortho_group.rvs(3, random_state=0)
    _, loops, voids = diagrams_of(tilted.astype(precision), "alpha")
    assert loops[:, 1] == pytest.approx([2], rel=1e-5)
    assert len(voids) == 0


def test_an_embedded_sine_has_no_wild_value():
    step = {"name": "takens", "dimension": 3, "delay": 5}
    found = diagrams_of(np.sin(np.arange(200) / 5), "alpha", preprocess=step)
    assert 1 < np.concatenate(found).max() < 4


def test_cocircular_points_give_no_rounding_bars():
    assert len(diagrams_of(circle(24) * 0.7 + 0.1, "alpha")[1]) == 1


@pytest.mark.parametrize("cloud", [[[1, 2, 3]], [[1, 2, 3]] * 4, [[0, 0, 0], [0, 0, 1], [0, 0, 3]]])
@pytest.mark.parametrize("filtration", [*ALL, "dtm"])
def test_every_degree_is_there_even_for_a_point_or_a_line(filtration, cloud):
    found = diagrams_of(cloud, filtration, max_degree=3)
    assert [bars.shape for bars in found] == [(len(np.unique(cloud, axis=0)) - 1, 2), *[(0, 2)] * 3]
    assert all(bars.dtype == np.float64 for bars in found)


def test_a_cloud_that_looks_like_something_else_gets_a_warning(rng):
    with pytest.warns(tk.TopokernWarning, match="distance matrix"):
        diagrams_of(squareform(pdist(circle(8))))
    with pytest.warns(tk.TopokernWarning, match="transposed"):
        diagrams_of(circle().T)


def test_ripser_serves_alone_where_gudhi_is_absent(monkeypatch):
    expected = diagrams_of(circle(), "rips")
    monkeypatch.setattr(rips, "has_gudhi", lambda: False)
    monkeypatch.setattr("gudhi.sklearn.rips_persistence.RipsPersistence", None)
    assert_same(diagrams_of(circle(), "rips"), expected)


def test_dtm_agrees_with_gudhi(rng):
    cloud = rng.normal(size=(40, 2))
    expected = finite_bars(DTMRipsComplex(points=cloud, k=4).create_simplex_tree(2), range(2))
    assert_same(diagrams_of(cloud, {"name": "dtm", "mass": 0.1}), expected)


def test_dtm_keeps_a_loop_that_outliers_fill(rng):
    cloud = np.vstack([circle(400), rng.uniform(-0.7, 0.7, (20, 2))])
    longest = {name: np.diff(diagrams_of(cloud, name)[1]).max() for name in ("dtm", "rips")}
    assert longest["dtm"] > 1.5 * longest["rips"]


def test_cubical_finds_a_hole_and_a_cavity():
    for axes in (2, 3):
        box = np.pad(np.full((1,) * axes, 5), 1, constant_values=1)
        assert diagrams_of(box, kind="image")[axes - 1].tolist() == [[1, 5]]
    bright = diagrams_of([[3, 0, 2]], {"name": "cubical", "superlevel": True}, kind="image")
    assert bright[0].tolist() == [[-2, 0]]


def test_sublevel_agrees_with_a_cubical_complex(rng):
    series = rng.normal(size=60)
    expected = finite_bars(gudhi.CubicalComplex(top_dimensional_cells=series), [0])
    assert_same(diagrams_of(series, "sublevel"), expected)
