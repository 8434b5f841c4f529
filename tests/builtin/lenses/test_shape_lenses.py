import numpy as np
import pytest
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import ConvexHull
from scipy.special import logsumexp

import topokern as tk
from topokern.errors import InputError
from topokern.stages.lenses import remembering
from topokern_builtin.kinds.cloud import Cloud
from topokern_builtin.lenses.shapes import Crowding, Geodesic, Heat, Protrusions, walks
from topokern_builtin.lenses.shapes.neighbours import neighbour_edges
from topokern_builtin.lenses.shapes.networks import network
from topokern_builtin.lenses.shapes.reduction import patches_of

LENSES = (Geodesic, Heat, Protrusions, Crowding)
SQUARE = tk.Mesh([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]], [[0, 1, 2, 3]])
AXES = np.vstack([np.eye(3), -np.eye(3)])


def star(arms, size=2000):
    """A unit sphere, drawn out along some of the axes."""
    heights, angles = np.linspace(-1, 1, size + 2)[1:-1], 2.399963 * np.arange(size)
    rings = np.sqrt(1 - heights**2)
    ball = np.column_stack([rings * np.cos(angles), rings * np.sin(angles), heights])
    reach = np.exp(15 * (ball @ AXES[:arms].T - 1)) @ (3 + 0.1 * np.arange(arms))
    return tk.Mesh(ball * (1 + reach[:, None]), ConvexHull(ball).simplices)


def bars_of(item, n_patches=150):
    with remembering():
        return {
            view: bars
            for lens in (each(n_patches=n_patches) for each in LENSES)
            for view, bars in zip(lens.views(), lens.diagrams(item, "cloud"), strict=True)
        }


def bottleneck(first, second):
    return pytest.importorskip("gudhi").bottleneck_distance(first, second)


def long_bars(bars, least):
    bars = bars[bars[:, 1] - bars[:, 0] > least]
    return bars[np.argsort(bars[:, 0])]


def test_path_lengths_and_seeds_are_those_of_scipy(rng):
    points = rng.normal(size=(300, 2)) + 40 * (np.arange(300) % 2)[:, None]
    graph = network(points, neighbour_edges(points))
    expected, seeds = dijkstra(graph), [7]
    assert walks.path_lengths(graph) == pytest.approx(expected)
    while len(seeds) < 40:
        seeds.append(expected[seeds].min(axis=0).argmax())
    assert (walks.farthest_cells(graph, 7, 40) == expected[seeds].argmin(axis=0)).all()


def test_a_sphere_keeps_heat_as_its_harmonics_say():
    degrees = np.arange(60)
    for part, time in [("prongs", 0.01), ("lobes", 0.03)]:
        expected = logsumexp(-4 * np.pi * time * degrees * (degrees + 1), b=2 * degrees + 1)
        assert Heat().colours(star(0, 5000), "cloud", part)[1] == pytest.approx(expected, abs=0.12)


def test_two_triangles_have_the_spectrum_of_a_square():
    rates = np.linalg.eigvalsh(patches_of(SQUARE, 300, True).laplacian()[0].toarray())
    assert rates[1:6] == pytest.approx(np.pi**2 * np.array([1, 1, 2, 4, 4]), rel=0.1)


def test_a_tube_thinner_than_a_patch_has_the_spectrum_of_a_rod():
    around, length = 12, 300
    ring = np.exp(2j * np.pi * np.arange(around) / around)
    points = [[each.real, each.imag, z] for z in (0, length) for each in ring]
    sides = [[k, (k + 1) % around, (k + 1) % around + around, k + around] for k in range(around)]
    area = length * around * abs(ring[1] - ring[0])
    rates = np.linalg.eigvalsh(
        patches_of(tk.Mesh(points, sides), 40, True).laplacian()[0].toarray()
    )
    assert rates[1:3] == pytest.approx(area * (np.pi * np.array([1, 2]) / length) ** 2, rel=0.1)


def test_a_bent_line_has_the_mean_geodesic_of_a_straight_one():
    angles = np.linspace(0, 5, 300)
    arc = np.column_stack([np.cos(angles), np.sin(angles)])
    # The mean distance is 1/2 from an end, 1/4 from the middle, and 1/3 in all.
    expected = np.array([[-1.5, -0.75]] * 2)
    assert Geodesic().diagrams(arc, "cloud")[0] == pytest.approx(expected, abs=0.01)


def test_protrusions_and_crowding_follow_their_definitions(rng):
    cloud = rng.uniform(size=(80, 4))
    unit = (cloud - cloud.mean(axis=0)) / np.sqrt(cloud.var(axis=0).sum())
    crowds = np.exp(-np.square(unit[:, None] - unit).sum(axis=2) / 0.09).mean(axis=1)
    assert Protrusions().colours(cloud, "cloud", "peaks")[1] == pytest.approx(
        np.hypot.reduce(unit.T)
    )
    assert Crowding().colours(cloud, "cloud", "clumps")[1] == pytest.approx(np.log(crowds))


def test_crowding_counts_the_points_that_thinning_leaves_out(rng):
    cloud = np.vstack([rng.normal(size=(count, 2)) + 30 * k for k, count in enumerate([900, 100])])
    values = Crowding(n_patches=50).colours(cloud, "cloud", "clumps")[1]
    assert np.exp(values[:900].max() - values[900:].max()) == pytest.approx(9, rel=0.1)


@pytest.mark.parametrize("arms", [3, 6])
@pytest.mark.parametrize("bare", [False, True])
def test_a_star_has_a_limb_at_each_tip(arms, bare):
    mesh, lens = star(arms, 6000), Geodesic(faces=not bare, n_patches=300)
    with remembering():
        limbs = long_bars(lens.diagrams(mesh, "cloud")[0], 0.25)
        tips = np.array([mesh[rows[0]] for rows in lens.locate(mesh, "cloud", "limbs", limbs)])
    assert sorted((tips @ AXES.T).argmax(axis=1)) == list(range(arms))
    assert np.linalg.norm(tips, axis=1).min() > 3.5


def test_a_random_sample_with_strays_has_the_limbs_of_its_shape(rng):
    arms = rng.uniform([0, -0.1], [1, 0.1], (900, 2)) @ [1, 1j] * 1j ** (np.arange(900) % 3)
    points = np.append(arms, [0.7 + 0.7j, -0.6 + 0.8j, -0.8j])
    limbs = Geodesic().diagrams(np.column_stack([points.real, points.imag]), "cloud")[0]
    assert len(long_bars(limbs, 0.2)) == 3


def test_the_fineness_of_a_mesh_hardly_matters():
    coarse, fine = bars_of(star(4, 1500), 400), bars_of(star(4, 12000), 400)
    for view in ("geodesic/limbs", "heat/lobes", "protrusions/peaks"):
        assert len(long_bars(fine[view], 0.25)) == 4
        assert long_bars(coarse[view], 0.25) == pytest.approx(long_bars(fine[view], 0.25), abs=0.12)


def split_at_every_edge(points, faces):
    return points[faces].reshape(-1, 3), np.arange(faces.size).reshape(-1, 3)


def with_a_loose_vertex(points, faces):
    return np.vstack([[1e12, 0, 0], points]), faces + 1


def double_sided_and_with_null_faces(points, faces):
    return points, np.vstack([faces, faces[::2, ::-1], faces[:50, [0, 0, 1]]])


def with_dust(points, faces):
    return np.vstack([points, 9 + np.eye(3) / 50]), np.vstack([faces, len(points) + np.arange(3)])


@pytest.mark.parametrize(
    "spoil",
    [
        split_at_every_edge,
        with_a_loose_vertex,
        double_sided_and_with_null_faces,
        with_dust,
        lambda points, faces: (points * 1e-30, faces),
        lambda points, faces: (points * 1e200, faces),
    ],
)
def test_the_faults_of_real_files_change_no_bar(spoil):
    mesh = star(3)
    expected, found = bars_of(mesh), bars_of(tk.Mesh(*spoil(np.asarray(mesh), mesh.faces)))
    for view, bars in expected.items():
        assert bottleneck(found[view], bars) < 0.03


def test_pieces_that_touch_are_one_shape():
    halves = np.vstack([SQUARE, np.asarray(SQUARE) + np.array([1.001, 0, 0])])
    apart = bars_of(tk.Mesh(halves, [[0, 1, 2, 3], [4, 5, 6, 7]]))
    whole = bars_of(SQUARE * [2, 1, 1])
    for view, count in [("geodesic/limbs", 2), ("heat/lobes", 4)]:
        assert len(long_bars(whole[view], 0.3)) == count
        assert bottleneck(apart[view], whole[view]) < 0.15


def odd_items():
    rng = np.random.default_rng(0)
    line, scatter = np.outer(np.arange(9.0), [1, 2, 3]), rng.normal(size=(900, 3))
    return {
        "one point": np.zeros((1, 3)),
        "two points": np.eye(2),
        "one place": np.ones((30, 3)),
        "one dimension": scatter[:, :1],
        "many dimensions": rng.normal(size=(60, 200)),
        "flat triangles": tk.Mesh(line, [[0, 1, 2], [3, 5, 8]]),
        "null faces": tk.Mesh(line, [[0, 0, 0]]),
        "a flat tail": tk.Mesh([*SQUARE, [2, 0, 0], [3, 0, 0]], [[0, 1, 2, 3], [1, 4, 5]]),
        "planar": tk.Mesh(SQUARE[:, :2], SQUARE.faces),
        "a book": tk.Mesh(scatter[:7], [[0, 1, k] for k in range(2, 7)]),
        "far pieces": tk.Mesh([*SQUARE, *(SQUARE + 1e4)], [[0, 1, 2, 3], [4, 5, 6, 7]]),
        "a soup": tk.Mesh(scatter, np.arange(900).reshape(-1, 3)),
    }


@pytest.mark.parametrize("name", odd_items())
@pytest.mark.filterwarnings("error")
def test_odd_items_give_finite_bars_that_can_be_located(name):
    item = odd_items()[name]
    with remembering():
        for lens in (each(n_patches=60) for each in LENSES):
            for part, bars in zip(lens.parts(), lens.diagrams(item, "cloud"), strict=True):
                assert np.abs(bars).max(initial=0) < 50
                places = lens.locate(item, "cloud", part, bars[:2])
                assert all(0 <= rows.min() <= rows.max() < len(item) for rows in places)


@pytest.mark.parametrize("lens", LENSES)
def test_without_ties_what_is_ignored_moves_no_bar(lens, monkeypatch):
    monkeypatch.setattr(lens, "tolerance", 1e-6)
    tk.testing.check_lens(lens(n_patches=20))


def test_a_large_cloud_is_sampled_alike_in_any_order(rng, monkeypatch):
    monkeypatch.setattr(Geodesic, "tolerance", 1e-6)
    tk.testing.check_lens(Geodesic(n_patches=30), [rng.uniform(size=(21000, 2)) * [5, 1]])


def test_a_set_is_seen_along_faces_only_if_nearly_all_have_them():
    mesh = star(2, 300)
    bare = np.asarray(mesh)

    def chosen(items):
        return {lens["name"]: lens["faces"] for lens in Cloud().default_lenses(items)[1:]}

    assert chosen([mesh] * 9 + [bare]) == {"geodesic": True, "heat": True, "protrusions": True}
    assert set(chosen([mesh, bare]).items()) == {(lens.name, False) for lens in LENSES}
    assert chosen([bare[:100]]) == {"protrusions": False, "crowding": False}


def test_an_item_past_the_limit_is_refused():
    with pytest.raises(InputError, match="Simplify"):
        Heat(faces=True).check((11_000_000, 3), "cloud")
