import numpy as np
import pytest

import topokern as tk
import topokern_neurons
from topokern.plugin import ItemRecord, adjusted_rand
from topokern_neurons import Arbor, Branches, Neurites, Neuron, Neurons, Proportions

# A trunk of 4 that forks into a branch of 3 and one of 5, which bends.
FORK = ["1 1 0 0 0 1 -1", "2 3 0 4 0 1 1", "3 3 3 4 0 1 2", "4 3 0 8 0 1 2", "5 3 0 8 1 1 4"]


@pytest.fixture(autouse=True)
def _registered(monkeypatch):
    """Where the package is not installed, its components are added for one test at a time."""
    from topokern.components.registry import registry

    monkeypatch.setattr(registry(), "_direct", [])
    if "neuron" not in [entry.component.name for entry in registry().entries("kind")]:
        for component in (Neurons, topokern_neurons.Swc, Branches, Proportions, Arbor, Neurites):
            tk.register(component)


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def read(tmp_path):
    def read_rows(rows, encoding="utf-8"):
        (tmp_path / "cell.swc").write_text("\n".join(rows), encoding=encoding)
        return tk.load(tmp_path / "cell.swc").items[0]

    return read_rows


def reordered(row, *columns):
    return " ".join(row.split()[column] for column in columns)


def outline(first, code, radius, count=12):
    spots = radius * np.exp(2j * np.pi * np.arange(count) / count)
    return [
        f"{first + k} {code} {spot.real} {spot.imag} 0 1 {first + k - 1 if k else -1}"
        for k, spot in enumerate(spots)
    ]


def grown(rng, *neurites):
    """Each neurite is its type, its number of nodes, and its chance of forking at a node."""
    points, parents, types = [np.zeros(3)], [-1], [1]
    for code, count, forking in neurites:
        tips = [(0, rng.normal(size=3))]
        for _ in range(count):
            parent, heading = tips.pop(0)
            points.append(points[parent] + 5 * heading / np.linalg.norm(heading))
            parents.append(parent)
            types.append(code)
            for _ in range(1 + (rng.random() < forking)):
                tips.append((len(points) - 1, 0.8 * heading + rng.normal(0, 0.4, 3)))
    return Neuron(np.array(points), parents, types=types)


def fitted(first, second):
    model = tk.TopologicalKMeans(2, random_state=0, n_jobs=1).fit([*first, *second])
    return model, adjusted_rand(model.labels_, [0] * len(first) + [1] * len(second))


def bars_of(neuron, lens):
    found = tk.persistence([neuron], lenses=[lens], n_jobs=1)[0]
    return [np.array(sorted((-bars).tolist())) for bars in found]


@pytest.mark.parametrize("lens", [Branches, Proportions, Arbor, Neurites])
def test_keeps_the_lens_contract(lens):
    tk.testing.check_lens(lens)


def test_each_branch_runs_from_its_tip_to_its_fork(read):
    path, reach = bars_of(read(FORK), Branches())
    np.testing.assert_allclose(path, [[7, 4], [9, 0]])
    np.testing.assert_allclose(reach, [[5, 4], [65**0.5, 0]])
    np.testing.assert_allclose(bars_of(read(FORK), Proportions())[0], path / 9)


def test_the_arbor_of_a_cross_has_its_arms():
    cross = Neuron([[5, 0, 0], [0, 0, 0], [-5, 0, 0], [0, 2, 0], [0, -2, 0]], [-1, 0, 1, 1, 1])
    extent, width = bars_of(cross, Arbor())
    np.testing.assert_allclose(extent, [[2, 0], [2, 0], [5, 0], [5, 0]], atol=1e-12)
    np.testing.assert_allclose(width, [[2, 0], [2, 0]], atol=1e-12)


@pytest.mark.parametrize(
    "rows",
    [
        FORK[::-1],
        ["# traced twice", "", *(f"  {row} # a node" for row in FORK)],
        ["n,type,x,y,z,radius,parent", *(row.replace(" ", ",") for row in FORK)],
        [row.replace(" ", ",0\t") for row in FORK],
        [f"{row} 0 0" for row in FORK],
        ["1 1 0 0 0 NA 0", *FORK[1:]],
        ["1 1 0 0 0 1 2", "2 3 0 4 0 1 3", "3 3 3 4 0 1 -1", *FORK[3:]],
        ["parent_id z y x node_id", *(reordered(row, 6, 4, 3, 2, 0) for row in FORK)],
        ["# PointNo Parent X Y Z R Label", *(reordered(row, 0, 6, 2, 3, 4, 5, 1) for row in FORK)],
        [
            ",n,type,x,y,z,r,parent",
            *(f"9,{row}".replace(" ", ",").replace("-1", "") for row in FORK),
        ],
        ['"n" "type" "x" "y" "z" "r" "parent"', *(f'"7{k}" {row}' for k, row in enumerate(FORK))],
        ['"' + row.replace(" ", '","') + '"' for row in FORK],
        [f"{2**62}{row[:-1]}{2**62}{row[-1]}" for row in FORK],
        [
            FORK[0].replace(" 1 0", " soma 0"),
            *(row.replace(" 3 ", " dendrite ", 1) for row in FORK[1:]),
        ],
        [*FORK, "6 1 2 0 0 2 1", "7 1 -2 0 0 2 1"],
        [*FORK, "6 9 50 0 0 1 -1", "7 9 90 0 0 1 6"],
        [*FORK, *outline(10, 3, 80)],
    ],
    ids=[
        *("reversed", "comments", "csv", "decimal commas", "wide", "parent 0", "soma not the root"),
        *("header", "header in a comment", "pandas", "R", "quoted", "long ids", "types in words"),
        *("soma of three points", "line of a custom type", "closed outline"),
    ],
)
def test_the_same_neuron_however_it_is_written(read, rows):
    np.testing.assert_allclose(bars_of(read(rows, "utf-16"), Branches())[0], [[7, 4], [9, 0]])


def test_a_loose_tree_starts_at_its_distance_from_the_soma(read):
    neuron = read(["8 3 20 0 0 1 -1", "9 3 20 2 0 1 8", *FORK])
    np.testing.assert_allclose(bars_of(neuron, Branches())[0], [[7, 4], [9, 0], [22, 20]])


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("6 3 0 0 0 1 77", "line 6: its parent 77 is no node"),
        ("5 3 0 0 0 1 1", "line 6: node 5 is listed twice"),
        ("6 3 0 0 0 1 7\n7 3 0 0 0 1 6", r"line [67]: node [67] is its own ancestor"),
        ("6 3 0 0", "line 6: has 4 columns"),
        ("6 3 0 zero 0 1 1", "line 6: 'zero' is not a number"),
    ],
)
def test_a_bad_row_is_named(read, row, cause):
    with pytest.raises(tk.InputError, match=f"cell.swc: {cause}"):
        read([*FORK, row])


@pytest.mark.parametrize("parents", [[-1], [-1, 0, 1], [-1, -1]])
def test_a_neuron_with_no_extent_has_no_bars(parents):
    found = tk.persistence([Neuron(np.ones((len(parents), 3)), parents)], lenses="default")[0]
    assert [len(bars) for bars in found] == [0] * 8


def test_a_straight_cable_has_no_width():
    cable = Neuron(np.outer(np.arange(30), [0.3, 0.5, 0.7]), np.arange(-1, 29))
    assert len(bars_of(cable, Proportions())[3]) == 0


def test_a_thinned_sketch_is_still_one_tree():
    line = Neurons().check(Neuron(np.arange(300.0).reshape(100, 3), np.arange(-1, 99)))
    sketch = Neurons().sketch(line, 11)
    assert sketch.places.tolist() == list(range(0, 100, 10))
    assert sketch.lines.tolist() == [[row + 1, row] for row in range(9)]


def test_a_traced_soma_is_one_point(read):
    tips = ["21 3 30 0 0 1 1", "22 3 0 30 0 1 4", "23 3 -30 0 0 1 7"]
    neuron = read([*outline(1, 1, 6), *tips])
    np.testing.assert_allclose(bars_of(neuron, Branches())[0], [[30, 0]] * 3, atol=1e-9)
    # As a model holds the lens that was fitted before somata were told from cable.
    assert len(Branches().diagrams(neuron, "neuron")[0]) == 4


@pytest.mark.parametrize(
    ("rows", "note"),
    [
        (["1 0 0 0 0 1 -1", "2 0 4 0 0 8 1"], "marks no soma"),
        (["1 1 0 0 0 1 -1", "2 1 4 0 0 8 1"], "marks no soma"),
        ([*FORK, *outline(10, 6, 80)], "a loose outline"),
    ],
)
def test_what_is_assumed_is_noted(tmp_path, rows, note):
    (tmp_path / "cell.swc").write_text("\n".join(rows))
    assert note in tk.load(tmp_path / "cell.swc").notes[0]


def test_a_record_has_the_types_and_a_stated_unit(read):
    rows = ["1 1 0 0 0 1 -1", "2 2 1 0 0 1 1", "3 6 2 0 0 1 2", "4 4 0 3 0 1 1"]
    record = ItemRecord.of(read(["# Units: microns", *rows]))
    assert record.fields["type"].tolist() == ["", "axon", "axon", "apical dendrite"]
    assert record.geometry.unit == "µm"
    assert read(['# Meta: {"units": "8 nanometer"}', *rows]).unit is None


def test_each_type_of_neurite_has_its_own_branches_and_sections(read):
    neuron = read([*FORK, "6 2 0 -16 0 1 1", "7 4 0 4 2 1 2"])
    assert bars_of(neuron, Branches(neurites="axon"))[0].tolist() == [[16, 0]]
    assert bars_of(neuron, Branches(neurites="dendrites"))[0].tolist() == [[6, 4], [7, 4], [9, 0]]
    (sections,) = bars_of(neuron, Neurites(whole=[], sections=["basal"]))
    np.testing.assert_allclose(np.sort(sections[:, 1] ** 2)[[0, 12, -1]], [3, 4, 5], atol=0.05)


@pytest.mark.parametrize(
    "lengths", [range(20, 900), [0, 5, 800], range(400, 800)], ids=["any", "stubs", "half"]
)
def test_neurons_whose_axons_are_cut_at_random_cluster_by_their_dendrites(rng, lengths):
    def cell(forking):
        return grown(rng, *[(3, 40, forking)] * 4, (2, rng.choice(lengths), 0.05))

    model, agreement = fitted(*([cell(forking) for _ in range(12)] for forking in (0.04, 0.2)))
    assert agreement == 1
    assert ("neurites/axon path" in model.weights_) == (lengths[0] == 400)
    assert any("as if many were cut" in x for x in model.result_.notes) == (lengths[0] != 400)


def test_neurons_with_like_dendrites_cluster_by_whole_axons(rng):
    def cell(forking):
        return grown(rng, *[(3, 40, 0.1)] * 4, (2, 400, forking))

    assert fitted(*([cell(forking) for _ in range(12)] for forking in (0.03, 0.3)))[1] == 1
