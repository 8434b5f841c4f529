import itertools

import numpy as np
import pytest

import topokern as tk
from tests.support import circle, sliced_wasserstein
from topokern.plugin import Geometry, ItemRecord
from topokern_builtin.lenses.atoms import Backbone, Chain, Elements, Net, Pores, default_lenses

R3 = np.sqrt(3)
HEXAGONAL = np.array([[1, 0], [0.5, R3 / 2]])
# Each net's cell, and its edges as pairs of fractional places.
NETS = {
    "hcb": (HEXAGONAL, [[(1 / 3, 1 / 3), end] for end in np.array([[2, 2], [-1, 2], [2, -1]]) / 3]),
    "sql": (np.eye(2), [[(0, 0), (1, 0)], [(0, 0), (0, 1)]]),
    "kgm": (HEXAGONAL, [[(0, 0.5), (1, 0.5)], [(0.5, 0), (0.5, 1)], [(0.5, 0), (-0.5, 1)]]),
}


def atoms(points, elements, cell=None, periodic=(), **fields):
    fields["element"] = np.broadcast_to(elements, len(points))
    return ItemRecord(np.array(points, float), fields, Geometry(None, cell, periodic, "Å")).item()


def supercell(item, counts):
    cell = np.array(item.geometry.cell)
    shifts = np.array(list(itertools.product(*map(range, counts)))) @ cell
    points = (shifts[:, None] + np.asarray(item)).reshape(-1, 3)
    elements = np.tile(item.categories["element"], len(shifts))
    return atoms(points, elements, np.array(counts)[:, None] * cell)


def framework(name, bonds, rng, spacing=3.6):
    """Stacked layers whose edges are chains of so many bonds, a little out of line."""
    shape, edges = NETS[name]
    edges = np.array(edges, float)
    size = 1.45 * bonds / np.linalg.norm(np.subtract(*edges[0]) @ shape)
    steps = np.linspace(0, 1, bonds + 1)[:, None, None]
    places = (edges[:, 0] + steps * (edges[:, 1] - edges[:, 0])).reshape(-1, 2)
    places = np.unique((places.round(6) % 1).round(5), axis=0)
    cell = np.diag([0, 0, spacing])
    cell[:2, :2] = size * shape
    points = np.pad(places @ cell[:2, :2], [(0, 0), (0, 1)])
    elements = np.where(np.arange(len(points)) % 4, "C", "N")
    return atoms(points + 0.02 * rng.normal(size=points.shape), elements, cell)


def helix(count, rng, turn=100, rise=1.5, radius=2.3):
    angles = np.radians(turn) * np.arange(count)
    points = np.column_stack([radius * np.cos(angles), radius * np.sin(angles), 0 * angles])
    points[:, 2] = rise * np.arange(count)
    return atoms(points + 0.01 * rng.normal(size=points.shape), "C", atom=["CA"] * count)


def hairpin(count, rng):
    along = 3.8 * np.minimum(np.arange(count), np.arange(count)[::-1])
    points = np.column_stack([along, 4.5 * (np.arange(count) >= count / 2), 0 * along])
    return atoms(points + 0.1 * rng.normal(size=points.shape), "C", atom=["CA"] * count)


def seen(item, lens):
    (found,) = tk.persistence([item], lenses=lens)
    return dict(zip((name.partition("/")[2] for name in found.names), found, strict=True))


@pytest.mark.parametrize("lens", [Backbone, Chain, Elements, Net, Pores])
def test_each_keeps_the_contract_of_a_lens(lens, rng):
    is_for_chains = lens in (Backbone, Chain)
    tk.testing.check_lens(lens, [hairpin(30, rng) if is_for_chains else framework("kgm", 12, rng)])


@pytest.mark.parametrize("name", ["sql", "kgm"])
def test_no_default_lens_sees_the_origin_or_the_supercell(name, rng):
    frames = [framework(name, 12, rng, spacing) for spacing in (3.5, 3.6, 3.7)]
    copies = [frames[0] + rng.normal(size=3), supercell(frames[0], (2, 1, 3))]
    fitted = tk.DiagramTransformer(lenses=["default", "elements"]).fit(frames)
    first, *others = fitted.transform([frames[0], *copies])
    assert {"H2", "net/holes", "pores/channels", "elements/N reach"} <= set(first.names)
    for other in others:
        for view, one, two in zip(first.names, first, other, strict=True):
            count = round(first.weights.get(view, 1) / other.weights.get(view, 1))
            assert sliced_wasserstein(np.tile(one, (count, 1)), two, 4) < 1e-3 * count, view


def test_pores_of_one_element_scale_with_the_cell():
    for side in np.linspace(3, 9, 40):
        cavities = Pores().diagrams(atoms([[0, 0, 0]], "Mg", side * np.eye(3)), "cloud")[2]
        assert cavities[0, 1] == pytest.approx(side * R3 - 3.46)


def test_pores_have_their_true_size():
    """Balls of radius 1.7 on a cubic lattice: a window in each face, and a cavity in the cube."""
    bars = seen(atoms([[0, 0, 0]], "C", 3.2 * np.eye(3)), "pores")
    window, cavity = 3.2 * np.sqrt([2, 3]) - 3.4
    np.testing.assert_allclose(bars["cavities"], [[window, cavity]], atol=1e-6)
    np.testing.assert_allclose(bars["rings"], [[0, window]] * 2, atol=1e-6)
    np.testing.assert_allclose(bars["channels"], [[0, window]] * 3, atol=1e-6)
    np.testing.assert_allclose(bars["widths"][:, 1], cavity, atol=1e-5)


@pytest.mark.parametrize("seed", range(4))
def test_the_widest_pore_among_unequal_atoms_is_that_of_a_search(seed):
    from scipy.optimize import minimize
    from scipy.spatial.distance import cdist

    rng = np.random.default_rng(seed)
    points, elements = 12 * rng.random((25, 3)), rng.choice(["H", "C", "Br"], 25)
    radii = np.tile([{"H": 1.2, "C": 1.7, "Br": 1.85}[each] for each in elements], 27)
    around = np.vstack([points + x for x in itertools.product((-12, 0, 12), repeat=3)])

    def room(places):
        return (cdist(np.atleast_2d(places), around) - radii).min(axis=1)

    starts = 12 * rng.random((3000, 3))
    starts = starts[np.argsort(-room(starts))[:6]]
    widest = -2 * min(minimize(lambda x: -room(x)[0], x, method="Nelder-Mead").fun for x in starts)
    found = seen(atoms(points, elements, 12 * np.eye(3)), "pores")["cavities"].max()
    assert widest - 1e-6 <= found <= widest + 0.1


def test_a_channel_ten_times_as_wide_as_the_cell_is_high():
    tube = atoms(np.pad(18 * circle(80), [(0, 0), (0, 1)]), "C", np.diag([37.5, 37.5, 3.4]))
    channels = seen(tube, "pores")["channels"][:, 1]
    assert channels[0] == pytest.approx(36 - 3.4, abs=1e-5)
    assert (channels[1:] < 1).all()
    assert tk.persistence([tube])[0][2].max() == pytest.approx(np.hypot(36, 3.4))


def test_radii_can_be_given_and_must_be_for_types():
    ring = ItemRecord(2 * circle(12), {"type": ["A"] * 12}).item()
    found = seen(ring, {"name": "pores", "radii": {"A": 0.75}})["rings"]
    np.testing.assert_allclose(found, [[0, 2.5]], atol=1e-6)
    power = seen(ring, {"name": "pores", "radii": {"A": 0.75}, "unit": "power"})["rings"]
    assert power.max() == pytest.approx(4 - 0.75**2)
    with pytest.raises(tk.InputError, match="'A' has no radius"):
        seen(ring, "pores")


@pytest.mark.parametrize(
    ("name", "pores", "mesh"),
    [("hcb", [1], R3 / 2), ("sql", [1], 0.5**0.5), ("kgm", [1 / 3] * 2 + [1], R3 / 2)],
)
def test_a_sheared_net_gets_its_ideal_form(name, pores, mesh, rng):
    item = framework(name, 20, rng)
    shear = np.array([[1, 0.15, 0], [0, 1, 0], [0, 0, 1]])
    sheared = atoms(np.asarray(item) @ shear, "C", np.array(item.geometry.cell) @ shear)
    bars = seen(sheared, "net")
    main = bars["holes"][np.ptp(bars["holes"], axis=1) > 0.1]
    np.testing.assert_allclose(np.sort(main[:, 1]), pores, atol=0.05)
    assert bars["lattice"][:, 0].min() == pytest.approx(mesh, abs=0.02)


def test_frameworks_cluster_by_net_and_not_by_size(rng):
    names = [name for name in NETS for _ in range(6)]
    items = [framework(name, 12 + 2 * (k % 6), rng) for k, name in enumerate(names)]
    labels = tk.TopologicalKMeans(3, random_state=0).fit_predict(items)
    assert len(set(zip(names, labels, strict=True))) == 3


def test_reach_crosses_the_boundary():
    item = atoms([[0.5, 0, 0], [9, 0, 0], [4, 0, 0]], ["O", "H", "H"], np.diag([10, 30, 30]))
    bars = seen(item, "elements")
    assert bars["O reach"][:, 1].mean() == pytest.approx((10 + 1.5 + 3.5) / 3)
    np.testing.assert_allclose(bars["H gaps"], [[0, 5]] * 2, atol=1e-5)


def test_a_chain_has_a_helixs_distances_and_a_hairpins_loops(rng):
    wound = seen(helix(30, rng), "chain")
    four = np.hypot(2 * 2.3 * np.sin(np.radians(20)), 6)
    np.testing.assert_allclose(wound["4 apart"][:, 1], four, atol=0.06)
    assert not len(wound["loops"])
    loops = seen(hairpin(30, rng), "chain")["loops"]
    np.testing.assert_allclose(loops.sum(axis=1), 29 / 30, atol=0.04)
    broken = helix(30, rng)[np.r_[:12, 18:30]]
    np.testing.assert_allclose(seen(broken, "chain")["4 apart"][:, 1], four, atol=0.06)


def test_the_default_lenses_suit_the_matter(rng):
    def chosen(item):
        found = default_lenses([item] * 3, ["plain", "usual"])
        return found and [getattr(lens, "name", lens) for lens in found]

    salt = supercell(atoms([[0, 0, 0], [2, 2, 2]], ["Cs", "Cl"], 4 * np.eye(3)), (2, 2, 2))
    slab = atoms([[0, 0, 0], [1.3, 1.3, 1.8]], ["Ni", "Al"], np.diag([2.6, 2.6, 20]))
    assert chosen(framework("hcb", 8, rng)) == ["plain", "net", "pores"]
    assert chosen(salt) == chosen(slab) == ["plain", "elements"]
    assert chosen(salt[::2]) == ["plain"]
    assert chosen(helix(30, rng)) == ["plain", "backbone", "chain"]
    assert chosen(atoms(np.eye(3), ["O", "H", "H"])) == ["plain", "usual", "elements"]
    assert chosen(rng.random((9, 3))) is None
    assert default_lenses([atoms(np.eye(3), ["O", "H", "C"]), np.eye(3)], ["usual"]) == ["usual"]


def test_at_one_density_metals_cluster_by_their_lattice(rng):
    lattices = [(1 - np.eye(3)) / 2, 0.5 - np.eye(3)] * 4
    metals = zip(["Cu", "Fe", "Al", "W", "Pb", "K", "Ca", "Cs"], lattices, strict=True)
    items = [atoms([[0, 0, 0]], name, (3 + k / 2) * x) for k, (name, x) in enumerate(metals)]
    items = [supercell(item, (3, 3, 3)) + rng.normal(0, 0.02, (27, 3)) for item in items]
    labels = tk.TopologicalKMeans(2, preprocess="scale", random_state=0).fit_predict(items)
    assert labels.tolist() == [0, 1] * 4


def test_molecules_that_the_cell_cuts_cluster_by_their_shape(rng, write, tmp_path):
    for k in range(12):
        angles = np.arange(12) * (np.pi / 6 if k % 2 else np.pi / 9)
        points = 0.7 / np.sin(angles[1] / 2) * np.c_[np.cos(angles), np.sin(angles), 0 * angles]
        points = (points + 0.03 * rng.normal(size=(12, 3)) + 8 * (k % 4 < 2)) % 16
        rows = "".join("C {} {} {}\n".format(*point) for point in points)
        write(f"{k % 2}/{k}.extxyz", f'12\nLattice="16 0 0 0 16 0 0 0 16"\n{rows}')
    data = tk.load(tmp_path)
    labels = tk.TopologicalKMeans(2, random_state=0).fit_predict(data)
    assert len(set(zip(data.labels, labels, strict=True))) == 2
