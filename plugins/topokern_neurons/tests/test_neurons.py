import numpy as np
import pytest

import topokern as tk
import topokern_neurons
from topokern_neurons import Arbor, Branches, Neuron, Neurons, Proportions

# A trunk of 4 that forks into a branch of 3 and one of 5, which bends.
FORK = ["1 1 0 0 0 1 -1", "2 3 0 4 0 1 1", "3 3 3 4 0 1 2", "4 3 0 8 0 1 2", "5 3 0 8 1 1 4"]


@pytest.fixture(autouse=True)
def _registered(monkeypatch):
    """Where the package is not installed, its components are added for one test at a time."""
    from topokern.components.registry import registry

    monkeypatch.setattr(registry(), "_direct", [])
    if "neuron" not in [entry.component.name for entry in registry().entries("kind")]:
        for component in (Neurons, topokern_neurons.Swc, Branches, Proportions, Arbor):
            tk.register(component)


@pytest.fixture
def read(tmp_path):
    def read_rows(rows, encoding="utf-8"):
        (tmp_path / "cell.swc").write_text("\n".join(rows), encoding=encoding)
        return tk.load(tmp_path / "cell.swc").items[0]

    return read_rows


def bars_of(neuron, lens):
    found = tk.persistence([neuron], lenses=[lens], n_jobs=1)[0]
    return [np.array(sorted((-bars).tolist())) for bars in found]


@pytest.mark.parametrize("lens", [Branches, Proportions, Arbor])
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
    ],
    ids=["reversed", "comments", "csv", "decimal commas", "wide", "parent 0", "soma not the root"],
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
