"""Alpha in a periodic cell and with radii, against closed forms, GUDHI and large open blocks."""

import itertools

import numpy as np
import pytest

import topokern as tk
from tests.support import circle, sliced_wasserstein
from topokern.plugin import Geometry, ItemRecord
from topokern_builtin.filtrations import Alpha
from topokern_builtin.filtrations.periodic.persistence import GrowingBalls

R2, R3 = np.sqrt([2, 3])
CUBE, FCC, BCC = np.eye(3), (1 - np.eye(3)) / 2, 0.5 - np.eye(3)


def periodic(points, cell, along=()):
    return ItemRecord(np.array(points, float), {}, Geometry(cell=cell, periodic=along)).item()


def bars_of(item):
    return Alpha().diagrams(item, "cloud", item.shape[1] - 1 or 1)


def supercell(item, counts):
    cell, along = np.array(item.geometry.cell), item.geometry.periodic
    shifts = np.array(list(itertools.product(*map(range, counts)))) @ cell
    points = (shifts[:, None] + np.asarray(item)).reshape(-1, len(cell))
    return periodic(points, np.array(counts)[:, None] * cell, along)


def assert_same(found, expected, copies=1, tolerance=1e-5):
    for one, other in zip(found, expected, strict=True):
        other = np.tile(np.reshape(other, (-1, 2)), (copies, 1))
        assert sliced_wasserstein(one, other, 4) <= tolerance * copies


# In diameters, for each atom. The holes of fcc are two tetrahedra and an octahedron. Those of bcc
# are six tetrahedra, and the loops of its rhombi end with the cube's edges.
LATTICES = {
    "cubic": (CUBE, [[(0, 1)], [(1, R2)] * 2, [(R2, R3)]]),
    "fcc": (
        FCC,
        [[(0, 1 / R2)], [(1 / R2, R2 / R3)] * 5, [(R2 / R3, R3 / 2)] * 2 + [(R2 / R3, 1)]],
    ),
    "bcc": (
        BCC,
        [
            [(0, R3 / 2)],
            [(R3 / 2, 3 / R2 / 2)] * 3 + [(1, 3 / R2 / 2)] * 3,
            [(3 / R2 / 2, np.sqrt(5) / 2)] * 6,
        ],
    ),
    "square": (np.eye(2), [[(0, 1)], [(1, R2)]]),
    "hexagonal": ([[1, 0], [0.5, R3 / 2]], [[(0, 1)], [(1, 2 / R3)] * 2]),
    "a row": ([[2.5]], [[(0, 2.5)], []]),
    "columns": (np.diag([1, 40, 40]), [[(0, 1)], None, None]),
}


@pytest.mark.parametrize("name", LATTICES)
@pytest.mark.parametrize("counts", [(1, 1, 1), (2, 1, 3), (7, 7, 7)], ids=str)
def test_a_perfect_lattice_has_its_known_holes(name, counts):
    cell, expected = LATTICES[name]
    if name == "columns":
        side, diagonal = np.hypot(40, 1), np.hypot(40 * R2, 1)
        expected = [[(0, 1)], [(40, side)] * 2, [(40 * R2, diagonal)]]
    counts = counts[: len(cell)]
    found = bars_of(supercell(periodic(np.zeros((1, len(cell))), cell), counts))
    assert [len(bars) for bars in found] == [len(x) * np.prod(counts) for x in expected]
    assert_same(found, expected, np.prod(counts))


def skew_case(seed):
    rng = np.random.default_rng(seed)
    axes = 2 + seed % 2
    along = rng.permutation(axes) <= seed // 2 % axes
    cell = (np.eye(axes) + 0.3 * rng.normal(size=(axes, axes))) * rng.uniform(1, 4, (axes, 1))
    return rng, periodic(rng.random((rng.choice([1, 3, 12, 60]), axes)) @ cell, cell, along)


@pytest.mark.parametrize("seed", range(30))
def test_the_bars_do_not_depend_on_how_the_crystal_is_written(seed):
    rng, item = skew_case(seed)
    cell, along, expected = np.array(item.geometry.cell), item.geometry.periodic, bars_of(item)
    points, axes = np.asarray(item), np.flatnonzero(along)
    moved = points + 50 * rng.normal(size=len(cell))
    moved += (rng.integers(-3, 4, points.shape) * along) @ cell
    other = np.where(np.array(along)[:, None], cell, 0)
    for _ in range(6 * (len(axes) > 1)):
        first, second = rng.permutation(axes)[:2]
        other[first] += rng.integers(-2, 3) * other[second]
    turn = np.linalg.qr(rng.normal(size=cell.shape))[0]
    assert_same(bars_of(periodic(rng.permutation(moved) @ turn, other @ turn, along)), expected)
    counts = np.where(along, rng.integers(2, 5, len(cell)), 1)
    assert_same(bars_of(supercell(item, counts)), expected, counts.prod())
    assert len(expected[0]) == len(item)


@pytest.mark.parametrize("seed", range(12))
def test_they_are_what_one_more_cell_adds_to_an_open_block(seed):
    """In a mixed difference over the block's sides, its faces, edges and corners cancel."""
    rng, item = skew_case(seed)
    along = item.geometry.periodic
    cell = np.eye(len(along)) + 0.1 * rng.normal(size=(len(along),) * 2)
    item = periodic(rng.random((4, len(cell))) @ cell, cell, along)
    radii = np.linspace(0.1, 1.6, 40)

    def betti(diagrams):
        return np.array([((x[:, :1] <= radii) & (radii < x[:, 1:])).sum(axis=0) for x in diagrams])

    added = 0
    for sides in itertools.product(*[(5, 6) if each else (1,) for each in along]):
        sign = (-1) ** sides.count(5)
        added += sign * betti(bars_of(np.asarray(supercell(item, sides))))
    np.testing.assert_array_equal(betti(bars_of(item)), added)


@pytest.mark.parametrize("axes", [2, 3])
def test_a_wide_hole_in_a_large_cell_is_found_wherever_the_cell_is_cut(axes, rng):
    points = rng.random((3000, axes))
    points = points[np.linalg.norm(points - 0.5, axis=1) > 0.3]
    whole, cut = (bars_of(periodic((points + shift) % 1, np.eye(axes))) for shift in (0, 0.47))
    assert_same(whole, cut)
    assert cut[-1][:, 1].max() == pytest.approx(bars_of(points)[-1][:, 1].max(), rel=1e-6)


def test_repeated_points_and_any_scale(rng):
    points = rng.random((20, 3))
    expected = bars_of(periodic(points, CUBE))
    assert_same(bars_of(periodic([*points, *points[:5] + 1], CUBE)), expected)
    for scale in (1e-50, 1e50):
        assert_same([x / scale for x in bars_of(periodic(points * scale, CUBE * scale))], expected)


@pytest.mark.parametrize("seed", range(6))
def test_with_radii_it_agrees_with_gudhis_weighted_alpha(seed):
    gudhi = pytest.importorskip("gudhi")
    rng = np.random.default_rng(seed)
    points, radii = 6 * rng.random((80, 3)), rng.uniform(0.1, 0.4 + seed / 3, 80)
    points = np.unique(points.round(), axis=0) if seed == 1 else points
    radii = radii[: len(points)]
    tree = gudhi.AlphaComplex(points, weights=radii**2, precision="exact").create_simplex_tree()
    tree.compute_persistence(2)
    theirs = [tree.persistence_intervals_in_dimension(q).reshape(-1, 2) for q in range(3)]
    ours = GrowingBalls(points, Geometry(), radii, as_power=True).diagrams(2)
    assert_same(ours, [bars[np.isfinite(bars[:, 1])] for bars in theirs])
    assert len(ours[1]) > 10


@pytest.mark.parametrize("seed", [1, 3, 5, 11, 17])
def test_radii_keep_a_supercell_the_same(seed):
    rng, item = skew_case(seed)
    radii = rng.uniform(0.05, 0.6, len(item))
    large = supercell(item, counts := np.where(item.geometry.periodic, 3, 1))
    found = GrowingBalls(large, large.geometry, np.tile(radii, counts.prod()), True).diagrams(2)
    assert_same(found, GrowingBalls(item, item.geometry, radii, True).diagrams(2), counts.prod())


@pytest.mark.parametrize("axes", [2, 3])
def test_a_ring_across_the_boundary_is_located_in_order(axes, rng):
    ring = np.pad(circle(16), [(0, 0), (0, axes - 2)])
    item = periodic(np.vstack([np.full((1, axes), 2.5), ring]) % 5, 5 * np.eye(axes))
    loops = bars_of(item)[1]
    (rows,) = Alpha().locate(item, "cloud", 1, loops[[loops[:, 0].argmin()]])
    assert sorted(rows) == list(range(1, 17))
    assert set(np.diff(rows) % 16) in ({1}, {15})


def test_a_cage_and_a_cluster_across_the_corner_are_located():
    cage = np.array(list(itertools.product((-0.5, 0.5), repeat=3)))
    item = periodic(np.vstack([cage, [[3, 3, 3], [3, 3, 3.4]]]) % 6, 6 * CUBE)
    (walls,) = Alpha().locate(item, "cloud", 2, np.array([[R2, R3]]))
    assert sorted(walls) == list(range(8))
    pieces = bars_of(item)[0]
    found = Alpha().locate(item, "cloud", 0, pieces[-2:])
    assert [8, 9] in [sorted(rows) for rows in found]


def test_a_moved_frame_and_its_supercell_are_the_same_item_to_the_kernel(rng):
    cell = np.array([[5, 0, 0], [2, 5, 0], [1, -2, 6]])
    frames = [periodic(rng.random((30, 3)) @ cell, cell) for _ in range(5)]
    copies = [frames[0] + 1.7, supercell(frames[0], (2, 1, 2))]
    gram = tk.KernelTransformer(lenses="default").fit(frames).transform([*frames, *copies])
    np.testing.assert_allclose(gram[-2:], gram[[0, 0]], atol=1e-4)
    assert gram[0, 1:].max() < 0.9 * gram[0, 0]


def test_a_cell_in_four_dimensions_is_refused(rng):
    with pytest.raises(tk.InputError, match="4 dimensions"):
        tk.persistence([periodic(rng.random((9, 4)), np.eye(4))], filtration="alpha")
