import pickle

import numpy as np
import pytest

import topokern as tk
from topokern.plugin import Geometry, ItemRecord, Lens, Preprocessor, census

CELL = np.array([[4.0, 0], [1, 3]])


def typed(rng, types=("B", "CD8+"), count=60, cell=CELL):
    points = rng.random((count, 2)) @ CELL
    # A point's type follows from its place, so that a field in the wrong rows shows.
    fields = {"type": np.where(points[:, 0] < 2.5, *types), "height": points[:, 1]}
    return ItemRecord(points, fields, Geometry(cell=cell, unit="µm")).item()


class Reporter(Lens):
    """Its bars are the heights of each type's points, and the cell's area."""

    name = "reporter"
    phrase = "what it is told"
    honours = ("fields", "cell")

    types: tuple[str, ...] = ()
    stretch: float = 1

    def calibrate(self, items, kind):
        return self.replace(types=sorted(census(items).categories["type"]))

    def parts(self):
        return dict.fromkeys([*self.types, "area"], "bars")

    def diagrams(self, item, kind):
        record = ItemRecord.of(item)
        heights, types = self.stretch * record.fields["height"], record.fields["type"]
        own = [np.column_stack([0 * heights, heights])[types == name] for name in self.types]
        return [*own, [[0, abs(np.linalg.det(record.geometry.cell))]]]


class Bare(Lens):
    name = "bare"

    def parts(self):
        return {"seen": "parts"}

    def diagrams(self, item, kind):
        return [[[0, 1 + (type(item) is not np.ndarray)]]]


class Halved(Preprocessor):
    """Written with no knowledge of records."""

    name = "halved"

    def apply(self, item, kind, rng):
        assert type(item) is np.ndarray
        return item[::-2]


class Shaken(Preprocessor):
    name = "shaken"
    keeps_order = True

    def apply(self, item, kind, rng):
        return 2 * item


@pytest.mark.parametrize("step", [{"name": "subsample", "n_points": 30}, Halved()])
def test_a_lens_reads_a_text_field_and_a_cell_after_rows_are_picked(step, rng):
    item = typed(rng)
    (found,) = tk.persistence([item], preprocess=step, lenses=[Reporter(), Bare()])
    assert found.names == ("reporter/B", "reporter/CD8+", "reporter/area", "bare/seen")
    left = np.asarray(item)[np.asarray(item)[:, 0] < 2.5]
    assert len(found[0]) + len(found[1]) == 30
    assert set(found[0][:, 1]) < set(left[:, 1])
    assert not set(found[1][:, 1]) & set(left[:, 1])
    np.testing.assert_allclose(found[2], [[0, 12]])
    assert found[3].tolist() == [[0, 1]]


def test_scaling_and_turning_move_the_cell_with_the_points(rng):
    item, turn = typed(rng), np.array([[0.6, -0.8], [0.8, 0.6]])
    moved = ItemRecord.of((3 * item + 1) @ turn)
    np.testing.assert_allclose(moved.geometry.cell, 3 * CELL @ turn)
    assert moved.geometry.unit is None
    assert ItemRecord.of(item @ turn).geometry.unit == "µm"
    assert moved.fields["type"].tolist() == item.categories["type"].tolist()
    (found,) = tk.persistence([item], preprocess="scale", lenses=Reporter())
    (shrunk,) = tk.persistence([item / 7], preprocess="scale", lenses=Reporter())
    np.testing.assert_allclose(found[2], shrunk[2])


def test_what_cannot_follow_the_points_is_dropped_and_never_stale(rng):
    item = typed(rng)
    assert not ItemRecord.of(item.T).fields
    assert not ItemRecord.of(np.sort(item, axis=0)).fields
    assert ItemRecord.of(item**2).geometry.cell is None
    items = [typed(rng) for _ in range(4)]
    model = tk.TopologicalKMeans(2, preprocess=Shaken(), lenses="plain", random_state=0).fit(items)
    assert any("periodic cells are not seen by filtration" in x for x in model.result_.notes)


def test_rows_and_pickles_keep_their_fields(rng):
    item = typed(rng)
    part = pickle.loads(pickle.dumps(item[item[:, 1] > 1]))
    assert part.values["height"].tolist() == np.asarray(part)[:, 1].tolist()
    assert part.geometry == item.geometry


def test_every_part_of_the_record_is_in_the_cache_key(rng, tmp_path):
    record, lens = ItemRecord.of(typed(rng)), Reporter()
    swapped = {**record.fields, "type": record.fields["type"][::-1]}
    others = [
        ItemRecord(record.array, swapped, record.geometry),
        ItemRecord(record.array, record.fields, Geometry(cell=2 * CELL)),
    ]
    for each in (record, *others):
        cached = tk.persistence([each.item()], lenses=lens, cache=tmp_path)
        np.testing.assert_equal(
            list(cached[0]), list(tk.persistence([each.item()], lenses=lens)[0])
        )


def test_categories_are_counted_over_all_items(rng):
    items = [typed(rng, [("a", "b"), ("c", "d")][i % 2], 8) for i in range(150)]
    items[77] = typed(rng, ("rare", "rare"), 8)
    for steps in ([], [Halved()]):
        fitted = tk.DiagramTransformer(lenses=Reporter(), preprocess=steps).fit(items)
        parts = [name.partition("/")[2] for name in fitted.get_feature_names_out()]
        assert parts == ["a", "b", "c", "d", "rare", "area"]


def test_the_sample_is_drawn_with_the_seed_and_meets_alternating_classes(rng):
    class Sizes(Bare):
        sizes: tuple[int, ...] = ()

        def calibrate(self, items, kind):
            return self.replace(sizes=[len(item) for item in items])

    items = [rng.random((3 + i, 2)) for i in range(150)]

    def drawn(seed):
        fitted = tk.DiagramTransformer(lenses=Sizes(), random_state=seed).fit(items)
        return fitted._stage.lenses[0].sizes

    assert drawn(0) == drawn(0) != drawn(1)
    assert 35 < sum(size % 2 for size in drawn(0)) < 65


def test_a_lens_can_be_listed_twice_and_a_part_can_have_any_name(rng, tmp_path):
    items = [typed(rng, ("CD8+ T/NK", "mac:old")) for _ in range(6)]
    model = tk.TopologicalKMeans(2, lenses=[Reporter(), Reporter(stretch=2)], random_state=0)
    assert list(model.fit(items).weights_)[2:5] == [
        "reporter(stretch=1.0)/area",
        "reporter(stretch=2.0)/CD8+ T/NK",
        "reporter(stretch=2.0)/mac:old",
    ]
    model.save_report(tmp_path / "report.html")
    with pytest.raises(tk.InputError, match="no parameter tells the two apart"):
        tk.persistence(items, lenses=[Reporter(), Reporter()])


def test_periodic_and_open_items_do_not_mix(rng):
    items, bare = [typed(rng) for _ in range(4)], typed(rng, cell=None)
    with pytest.raises(tk.InputError, match="item 4: has no periodic cell, but item 0 has"):
        tk.persistence([*items, bare])
    with pytest.raises(tk.InputError, match="no periodic cell, where the training items had"):
        tk.DiagramTransformer(lenses=Reporter()).fit(items).transform([bare])


def test_a_model_fitted_without_a_record_goes_on_ignoring_it(rng):
    items = [typed(rng) for _ in range(6)]
    bare = list(map(np.asarray, items))
    model = tk.TopologicalKMeans(2, random_state=0).fit(bare)
    np.testing.assert_array_equal(model.transform(items), model.transform(bare))


def test_wrapping_rounding_and_reordering_keep_the_record(rng):
    item = typed(rng, cell=5 * np.eye(2))
    assert ((item + 3) % 5).geometry == item.round(3).geometry == item.geometry
    assert (-item).geometry.cell == ((-5, 0), (0, -5))
    assert (item % 2).geometry.cell is None
    turned = item.copy()
    turned[:] = item[::-1]
    assert turned.values["height"].tolist() == np.asarray(turned)[:, 1].tolist()
    assert item.values["height"].tolist() == np.asarray(item)[:, 1].tolist()


def test_a_type_that_no_training_item_had_is_named(rng):
    model = tk.TopologicalKMeans(2, lenses=Reporter()).fit([typed(rng) for _ in range(4)])
    with pytest.warns(tk.TopokernWarning, match="no training item had the type 'CD8'"):
        model.predict([typed(rng, ("B", "CD8"))])


def test_an_extended_xyz_file_keeps_its_other_text_columns(write):
    head = '2\nLattice="9 0 0 0 9 0 0 0 9" Properties=species:S:1:pos:R:3:site:S:1\n'
    (item,) = tk.load(write("a.xyz", head + "Si 0 0 0 core\nO 1 1 1 rim\n"))
    assert {name: x.tolist() for name, x in item.categories.items()} == {
        "element": ["Si", "O"],
        "site": ["core", "rim"],
    }
