"""Steps that go by the record of an item: its types, its values or its cell."""

import numpy as np
import pytest
from scipy.sparse import csr_array

import topokern as tk
from topokern.components.resolver import kind_named
from topokern.method.steps import apply_steps
from topokern.plugin import Geometry, ItemRecord
from topokern_builtin.preprocessors.pointwise import Scale
from topokern_builtin.preprocessors.select import Select

POINTS = np.arange(10.0).reshape(5, 2) ** 2
FIELDS = {"type": ["CD4+", "CD8+", "B", "", "7"], "area": [1, 2, 3, np.nan, 5]}
CELLS = ItemRecord(POINTS, FIELDS, Geometry(unit="µm")).item()


def selected(item, kind="cloud", others=(), **parameters):
    step = Select(**parameters).calibrate([item, *others], kind)
    return ItemRecord.of(apply_steps([step], item, kind, None, {kind: kind_named(kind)})[0])


@pytest.mark.parametrize(
    ("parameters", "rows"),
    [
        ({"keep": ["B", "CD4+"]}, [0, 2]),
        ({"keep": 7}, [4]),
        ({"drop": "B"}, [0, 1, 3, 4]),
        ({"drop": ""}, [0, 1, 2, 4]),
        ({"merge": {"T": ["CD4+", "CD8+"]}, "keep": "T"}, [0, 1]),
        ({"field": "area", "at_least": 2}, [1, 2, 4]),
        ({"field": "area", "at_least": 2, "at_most": 3}, [1, 2]),
    ],
)
def test_rows_go_with_their_fields(parameters, rows):
    found = selected(CELLS, **parameters)
    assert np.array_equal(found.array, POINTS[rows])
    assert np.array_equal(found.values["area"], np.array(FIELDS["area"])[rows], equal_nan=True)
    assert found.geometry.unit == "µm"


def test_merges_do_not_chain_and_long_names_stay_whole():
    found = selected(CELLS, merge={"B": "CD4+", "lymphocyte": "B"})
    assert found.categories["type"].tolist() == ["B", "CD8+", "lymphocyte", "", "7"]


def test_elements_are_types_too_and_the_cell_stays():
    water = ItemRecord(np.eye(3), {"element": ["H", "O", "H"]}, Geometry(cell=3 * np.eye(3)))
    found = selected(water.item(), drop="H")
    assert found.array.tolist() == [[0, 1, 0]]
    assert found.geometry == water.geometry


def test_a_mesh_keeps_the_faces_and_a_graph_the_edges_among_what_is_left():
    mesh = tk.Mesh(np.eye(4)[:, :3], [[0, 1, 2], [1, 2, 3]], {"depth": [0, 1, 1, 1]})
    assert selected(mesh, field="depth", at_least=1).faces.tolist() == [[0, 1, 2]]
    path = csr_array(np.eye(4, k=1) + np.eye(4, k=-1))
    found = selected(ItemRecord(path, {"type": list("abaa")}).item(), "graph", keep="a")
    assert found.array.toarray().tolist() == [[0, 0, 0], [0, 0, 1], [0, 1, 0]]


def test_a_type_that_only_other_items_have_is_no_error():
    other = ItemRecord(POINTS, {"type": ["NK"] * 5}).item()
    assert len(selected(CELLS, others=[other], drop="NK").array) == 5


@pytest.mark.parametrize(
    ("item", "parameters", "message"),
    [
        (CELLS, {"keep": "cd8+"}, r"no item has the type 'cd8\+'. Did you mean 'CD8\+'"),
        (CELLS, {"merge": {"T": "CD8+"}, "drop": "CD8+"}, "no item has the type"),
        (CELLS, {"field": "area", "keep": 1}, "holds numbers"),
        (CELLS, {"field": "area", "at_least": 9}, "leaves none of its 5 points"),
        (CELLS, {"field": "size", "at_least": 9}, "Its fields are: area, type"),
        (POINTS, {"keep": "B"}, "have no types"),
        (CELLS, {}, "give keep, drop or merge"),
        (CELLS, {"merge": {"T": "B", "U": "B"}}, "puts 'B' in two types"),
    ],
)
def test_slips_are_named(item, parameters, message):
    with pytest.raises(ValueError, match=message):
        selected(item, **parameters)


def test_scaling_a_periodic_item_does_not_depend_on_its_supercell():
    def scaled_side(cells):
        grid = 2.5 * np.argwhere(np.ones((cells, cells)))
        item = ItemRecord(grid, {}, Geometry(cell=2.5 * cells * np.eye(2))).item()
        return Scale().apply(item, "cloud", None).geometry.cell[0][0] / cells

    assert [scaled_side(2), scaled_side(5)] == pytest.approx([1, 1])
