"""The lenses on the types and the values of points."""

import itertools
import pickle

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from sklearn.metrics import adjusted_rand_score

import topokern as tk
from tests.support import circle
from topokern.plugin import Geometry, ItemRecord
from topokern_builtin.lenses.typed import (
    PointValues,
    TypeContacts,
    TypeDistances,
    TypeShapes,
    default_lenses,
)

LENSES = [TypeDistances, TypeContacts, TypeShapes]
each_lens = pytest.mark.parametrize("lens", LENSES, ids=lambda lens: lens.name)


def typed(points, types, **values):
    return ItemRecord(points, {"type": types, **values}, Geometry(unit="µm")).item()


def tissue(rng, walled, count=150, bystanders=0):
    """A third of the first ``count`` cells are CD8+. Images differ widely in their size."""
    points = rng.random((count + 30 * bystanders, 2)) * rng.uniform(50, 200)
    order = (
        np.linalg.norm(points[:count] - points.mean(axis=0), axis=1)
        if walled
        else rng.random(count)
    )
    types = np.where(order.argsort().argsort() < count * 2 // 3, "tumour", "CD8+")
    return typed(points, [*types, *np.repeat([f"type {k}" for k in range(bystanders)], 30)])


def seen(lens, item, others=()):
    lens = lens.calibrate([item, *others], "cloud")
    return lens, dict(zip(lens.parts(), lens.diagrams(item, "cloud"), strict=True))


def spacing(points):
    return np.median(np.sort(cdist(points, points))[:, 1])


def fitted(items, **settings):
    return tk.TopologicalKMeans(2, random_state=0, **settings).fit(items)


@pytest.mark.parametrize(
    ("lenses", "bystanders"), [("auto", 0), ("auto", 6), *((lens.name, 0) for lens in LENSES[:2])]
)
def test_mixed_against_walled_off_at_equal_counts(lenses, bystanders, rng):
    truth = np.arange(20) % 2
    items = [tissue(rng, walled, 120, bystanders) for walled in truth]
    model = fitted(items, lenses=lenses)
    assert adjusted_rand_score(truth, model.labels_) == 1
    assert lenses != "auto" or {"H0", "H1", "crowding/clumps"} < set(model.weights_)


def test_distances_are_quantiles_of_the_definition(rng):
    item = tissue(rng, True)
    points, is_tumour = np.asarray(item), item.categories["type"] == "tumour"
    apart = cdist(points, points) + np.diag(np.full(len(points), np.inf))
    lens, found = seen(TypeDistances(), item)
    for part, gaps in {
        "CD8+ to tumour": apart[~is_tumour][:, is_tumour],
        "tumour to tumour": apart[is_tumour][:, is_tumour],
        "all to CD8+": apart[:, ~is_tumour],
    }.items():
        births = np.quantile(np.log1p(gaps.min(axis=1) / spacing(points)), np.arange(1, 24, 2) / 24)
        assert found[part] == pytest.approx(np.column_stack([births, np.full(12, np.log(51))]))
    [median] = [each for each in lens.quantities() if each.part == "CD8+ to tumour"]
    assert median.of_item(item) == pytest.approx(
        np.median(apart[~is_tumour][:, is_tumour].min(axis=1))
    )


def test_contacts_are_h0_of_gudhis_dowker_complex(rng):
    gudhi = pytest.importorskip("gudhi")
    item = tissue(rng, False, 60)
    points, is_tumour = np.asarray(item), item.categories["type"] == "tumour"
    apart = np.log1p(cdist(points[is_tumour], points[~is_tumour]) / spacing(points))
    tree = gudhi.SimplexTree()
    for size in (1, 2):
        for simplex in itertools.combinations(range(len(apart)), size):
            tree.insert(simplex, apart[list(simplex)].max(axis=0).min())
    tree.compute_persistence()
    expected = tree.persistence_intervals_in_dimension(0)
    expected, found = (
        bars[bars[:, 0].argsort()]
        for bars in (expected, seen(TypeContacts(), item)[1]["tumour and CD8+"])
    )
    assert found[1:] == pytest.approx(expected[1:])
    assert found[0, 0] == pytest.approx(apart.min())


def test_a_ring_of_one_type_is_a_loop_that_the_other_fills(rng):
    ring, inside = circle(40), rng.uniform(-0.65, 0.65, (60, 2))
    item = typed(np.vstack([inside, ring]), ["tumour"] * 60 + ["wall"] * 40)
    lens, found = seen(TypeShapes(), item)
    loops = {part: bars[bars[:, 0] > 0] for part, bars in found.items()}
    [loop] = loops["wall"]
    assert np.expm1(loop - 50) * spacing(item) == pytest.approx([2 * np.sin(np.pi / 40), 2])
    assert loops["tumour and wall"].max() < loop[1] - 0.5
    assert set(lens.locate(item, "cloud", "wall", loop[None])[0]) == set(range(60, 100))


def test_a_wider_field_of_view_has_the_same_mass_of_bars(rng):
    def mass(count):
        item = typed(rng.random((count, 2)), ["A", "B"] * (count // 2))
        lens, found = seen(TypeShapes(), item)
        assert max(map(len, found.values())) <= 256
        return np.diff(found["A"]).sum() * lens.bar_weights(item, "cloud")[0]

    assert mass(20_000) == pytest.approx(mass(1000), rel=0.08)


@each_lens
def test_an_absent_type_has_no_bars_and_odd_items_are_no_error(lens, rng):
    lone = typed(rng.random((30, 2)), ["tumour"] * 30)
    lens, found = seen(lens(), lone, [tissue(rng, False)])
    assert not any(
        len(bars)
        for part, bars in found.items()
        if "CD8+" in part.split()[::2] and part != "tumour and CD8+"
    )
    for item in (
        lone,
        typed(np.ones((1, 2)), ["CD8+"]),
        typed(np.ones((4, 2)), ["CD8+", "tumour"] * 2),
    ):
        assert all(np.isfinite(bars).all() for bars in lens.diagrams(item, "cloud"))
        assert not any(np.isinf(each.of_item(item)) for each in lens.quantities())
        for part in lens.parts():
            places, values = lens.colours(item, "cloud", part)
            assert len(places) == len(values)


def test_an_absent_type_is_a_finding(rng):
    truth = np.arange(16) % 2
    items = [
        typed(rng.random((90, 2)), ["alpha", "delta", ("beta", "alpha")[c]] * 30) for c in truth
    ]
    assert adjusted_rand_score(truth, fitted(items).labels_) == 1


def test_rare_types_and_a_hundred_types(rng):
    few = typed(rng.random((1000, 2)), ["A"] * 600 + ["B"] * 398 + ["rare"] * 2)
    lens = seen(TypeDistances(), few)[0]
    assert (lens.types, lens.others) == (("A", "B"), False)
    assert "(rare) count only as points of no type" in lens.notes()[0]
    assert seen(TypeDistances(types=["rare", "A"]), few)[0].types == ("rare", "A")
    many = typed(rng.random((2000, 2)), np.arange(2000).astype(str).astype("U2"))
    lenses = [seen(each(), many)[0] for each in LENSES]
    assert [len(each.parts()) for each in lenses] == [25 + 36 + 19, 15, 25 + 15]
    assert "all to other types" in lenses[0].parts()
    tk.testing.check_lens(TypeDistances(most_types=3, most_paired=1), [many[:500]])


@pytest.mark.parametrize("others", [False, True])
def test_a_type_first_met_in_predict_joins_the_others_or_has_no_type(others, rng):
    lens = TypeDistances(others=others).calibrate([tissue(rng, False)], "cloud")
    points = rng.random((90, 2))
    new, blank = (
        lens.diagrams(typed(points, ["tumour", "CD8+", name] * 30), "cloud") for name in ("NK", "")
    )
    assert all(map(np.array_equal, new, blank)) != others


def test_a_stored_model_predicts_and_names_an_item_with_no_types(rng):
    truth = np.arange(12) % 2
    model = pickle.loads(pickle.dumps(fitted([tissue(rng, c) for c in truth])))
    assert model.predict([tissue(rng, c) for c in (0, 1)]).tolist() == model.labels_[:2].tolist()
    with pytest.raises(tk.InputError, match="has no types under 'type'"):
        model.predict([rng.random((50, 2))])


def test_types_may_be_called_anything(rng):
    names = ["all", "each", "a/b: c", "all and each", "Ω"]
    item = typed(rng.random((100, 2)), names * 20)
    assert [len(seen(each(), item)[1]) for each in LENSES] == [5 + 25, 10, 5 + 10]


def test_what_switches_the_defaults_on(rng):
    def added(*fields, axes=2):
        items = [ItemRecord(rng.random((6, axes)), each).item() for each in fields]
        return default_lenses(items, [])

    mixed = {"type": list("ababab")}
    assert added(mixed) == ["type_distances", "type_contacts", "type_shapes"]
    assert added(mixed, axes=5) == ["type_distances", "type_contacts"]
    assert added({"type": ["cat"] * 6}, {"type": ["dog"] * 6}) is None
    assert added({"CD3": range(6)}) == ["point_values"]
    assert added({"red": range(6), "nx": range(6), "label": range(6), "depth": [1] * 6}) is None
    assert added({"CD3": range(6)}, {"CD4": range(6)}) is None


def marked_cells(rng, patchy, noise=2):
    points, levels = rng.random((200, 2)), np.sort(rng.lognormal(size=200))
    order = np.sin(9 * points).sum(axis=1) if patchy else rng.random(200)
    fields = {f"noise {k}": rng.normal(size=200) for k in range(noise)}
    return ItemRecord(points, {**fields, "Ki67": levels[order.argsort().argsort()]}).item()


def test_a_patchy_marker_against_a_scattered_one_at_equal_levels(rng):
    truth = np.arange(20) % 2
    model = fitted([marked_cells(rng, patchy) for patchy in truth])
    assert adjusted_rand_score(truth, model.labels_) == 1
    assert max(model.weights_, key=model.weights_.get).startswith("point_values/Ki67")


def test_of_many_markers_those_with_a_pattern_are_seen(rng):
    lens = PointValues(most_values=3).calibrate([marked_cells(rng, True, 40)], "cloud")
    assert len(lens.parts()) == 9
    assert "Ki67" in lens.names
    assert lens.notes()[0].startswith("Of 41 values, the 3")


def test_values_count_by_rank_and_may_have_gaps(rng):
    item = marked_cells(rng, True, 0)
    values = item.values["Ki67"]
    one, other = (
        seen(PointValues(), ItemRecord(np.asarray(item), {"Ki67": each}).item())[1]
        for each in (values, 1e9 * values - 4)
    )
    assert one["Ki67 peaks"] == pytest.approx(other["Ki67 peaks"])
    assert one["Ki67 levels"][:, 1] == pytest.approx(np.arange(1, 24, 2) / 24, abs=0.02)
    gaps = ItemRecord(np.asarray(item), {"Ki67": np.where(values > 3, np.nan, values)}).item()
    assert len(seen(PointValues(), gaps)[1]["Ki67 peaks"])


@pytest.mark.parametrize("far", [1e9, 1e14, 9.97e36])
def test_a_far_stray_point_gets_a_note(far):
    with pytest.warns(UserWarning, match="row 41 that lies"):
        tk.persistence([np.vstack([circle(), [far, 0]])])
