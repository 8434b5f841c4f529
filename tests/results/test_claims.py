"""Every printed range, count, median and caption, recomputed from the items' own values."""

import re

import numpy as np
import pytest
from scipy.sparse import csr_array

import topokern as tk
from tests.results import planted
from tests.results.recheck import NUMBER, Reader, number
from tests.support import DATA, circle, classed_diagrams
from topokern.components.registry import registry
from topokern.loading.python_objects import as_dataset
from topokern.plugin import Geometry, ItemRecord, Lens, Quantity
from topokern.reports import wording
from topokern.results import bands, phrases, shown_items
from topokern.results.confidence import BORDERLINE
from topokern.results.measures import MeasureTable


def fitted(items, count=2, **settings):
    data = as_dataset(items, settings.pop("kind", "auto"))
    return tk.TopologicalKMeans(count, n_jobs=1, random_state=0, **settings).fit(data), data


def clouds(rng):
    """Groups that overlap, so that claims have exceptions."""
    sizes = np.concatenate([rng.normal(mean, 0.25, 8) for mean in (1, 1.6, 2.2)])
    return [size * circle(30) + 0.1 * rng.normal(size=(30, 2)) for size in sizes]


def meshes(rng):
    from scipy.spatial import ConvexHull

    points = rng.normal(size=(60, 3))
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    faces = ConvexHull(points).simplices
    spikes = (np.arange(60) < rng.integers(1, 7) for _ in range(7))
    return [tk.Mesh(points * (1 + rng.uniform(1, 2) * x[:, None]), faces) for x in spikes]


def typed_clouds(rng):
    def item(apart):
        points = 100 * rng.random((80, 2))
        is_first = points[:, 0] < 50 if apart else rng.random(80) < 0.5
        fields = {"type": np.where(is_first, "T", "B")}
        return ItemRecord(points, fields, Geometry(unit="µm")).item()

    return [item(k % 2) for k in range(12)]


def crystals(rng):
    def item(step):
        grid = step * (np.indices((3, 3, 3)).reshape(3, -1).T + 0.02 * rng.normal(size=(27, 3)))
        geometry = Geometry(cell=3 * step * np.eye(3), unit="Å")
        return ItemRecord(grid, {"element": ["Si"] * 27}, geometry).item()

    return [item(step + 0.02 * rng.normal()) for step in (2, 2.4, 3) for _ in range(3)]


def series(rng, width=1):
    times = np.linspace(0, 2 * np.pi, 80)[:, None]
    cycles = rng.integers(1, 9, (24, width))
    return [rng.uniform(1, 30) * np.sin(k * times) + rng.normal(size=(80, width)) for k in cycles]


def graphs(rng):
    def item(size, extra):
        links = np.eye(size, k=1)
        links[tuple(rng.integers(size, size=(2, extra)))] = 1
        np.fill_diagonal(links, 0)
        return csr_array(np.maximum(links, links.T))

    return [item(rng.integers(12, 20), extra) for extra in (1, 4, 14) for _ in range(6)]


GENERATED = {
    "cloud": clouds,
    "cloud meshes": meshes,
    "cloud typed": typed_clouds,
    "cloud crystals": crystals,
    "series": series,
    "series of 3": lambda rng: series(rng, 3),
    "series of 8": lambda rng: series(rng, 8),
    "graph": graphs,
    "image": lambda rng: [planted.star_image(rng, 3 + k % 3)[0] for k in range(9)],
    "image textures": lambda rng: [
        rng.random((20, 20)).cumsum(k % 2) ** (1 + k % 3) for k in range(9)
    ],
    "distances": lambda rng: [np.linalg.norm(x[:, None] - x, axis=2) for x in clouds(rng)],
    "diagrams": lambda rng: classed_diagrams(rng, (7, 8, 9))[0],
}


def rechecked(model, data, folder):
    reader = Reader(model, data)
    assert reader.check_terminal() > 0
    model.save_report(folder / "report.html")
    captions = reader.check_page((folder / "report.html").read_text(encoding="utf-8"))
    assert captions or data.kind == "diagrams"


@pytest.mark.parametrize("name", GENERATED)
def test_every_number_is_true_of_generated_items(name, rng, tmp_path):
    rechecked(*fitted(GENERATED[name](rng), 3, kind=name.split()[0]), tmp_path)


REAL = {
    "MUTAG": 24,
    "kimia99": 12,
    "outex10": 10,
    "series/Epilepsy": 24,
    "immune_cells": 8,
    "mcgill-meshes": 4,
    "fly_medulla": 10,
    "tumours": 5,
    "atoms/silicon": 8,
    "adams_n1_H1": 24,
}


def register_neurons():
    plugin = pytest.importorskip("topokern_neurons")
    if "neuron" not in [entry.component.name for entry in registry().entries("kind")]:
        hooks = plugin.topokern_kinds, plugin.topokern_readers, plugin.topokern_lenses
        for component in (each for hook in hooks for each in hook()):
            tk.register(component)


@pytest.mark.parametrize(("name", "count"), REAL.items())
def test_every_number_is_true_of_real_items(name, count, tmp_path):
    if not (DATA / name).exists():
        pytest.skip(f"the real data set {name} is absent")
    if name == "fly_medulla":
        register_neurons()
    files = sorted((DATA / name).glob("*/*"))
    some = files[:: 1 + len(files) // count] or DATA / name
    data = tk.load(some, kind="diagrams" if "adams" in name else "auto")
    rechecked(*fitted(data.take(slice(None, None, max(1, len(data) // count))), 3), tmp_path)


def test_claims_on_bars_are_checked_on_all_of_a_large_set(rng):
    model, data = fitted(classed_diagrams(rng, (400, 300))[0], selector="equal")
    reader = Reader(model, data)
    clusters, (pair,) = reader.printed()
    assert [reader.check_cluster(line, c) for c, line in enumerate(clusters)] == [1, 1]
    assert "True in a sample of" in pair


def test_any_changed_number_or_direction_is_caught(rng):
    sizes = np.linspace(1, 3, 24)
    reader = Reader(*fitted([[np.array([[0, size]])] for size in sizes], kind="diagrams"))
    line = reader.printed()[0][1]
    assert reader.check_cluster(line, 1) == 1
    statement = line[: line.index("; H0")]
    broken = [
        line[: match.start()] + f"{1.3 * number(match[0]) + 1:g}" + line[match.end() :]
        for match in re.finditer(NUMBER, statement)
    ]
    broken += [
        line.replace("every member", "3 of 12 members"),
        f"Usually {line.lower()[0]}{line[1:]}",
    ]
    assert len(broken) >= 5
    for each in broken:
        with pytest.raises(AssertionError):
            reader.check_cluster(each, 1)
    with pytest.raises(AssertionError):
        reader.check_cluster(line, 0)


def test_a_range_that_is_printed_narrower_than_it_was_checked_is_caught(rng, monkeypatch):
    def narrowed(phrase, things, unit, low, high):
        return claim(phrase, things, unit, low and low + 1, high and high - 1)

    claim = phrases.claim
    monkeypatch.setattr(phrases, "claim", narrowed)
    with pytest.raises(AssertionError):
        Reader(*fitted(clouds(rng), 3, lenses="plain")).check_terminal()


def test_ends_are_round_and_keep_their_members(rng):
    for value, gap in 10 ** rng.uniform(-6, 6, (300, 1)) * rng.uniform(-1, 1, (300, 2)):
        found = bands._rounded_down(value, value - abs(gap), min(0.5, abs(gap) / 20))
        assert value - abs(gap) < found <= value
        assert number(phrases.figure(found)) == found
    assert bands._rounded_down(85, 12, 1) == 80
    assert bands._rounded_down(0.2537, 0.2401, 1e-4) == 0.25


@pytest.mark.parametrize(
    ("unit", "steps", "words"),
    [
        ("µm", [], "µm"),
        ("µm", ["center", "random_rotation"], "µm"),
        ("µm", ["scale"], "scaled unit"),
        (None, ["center"], "unit"),
        (None, ["scale"], "scaled unit"),
    ],
)
def test_the_unit_is_the_files_until_a_step_rescales(unit, steps, words, rng):
    items = [planted.rings(rng, count) for count in (1, 2) for _ in range(4)]
    items = [ItemRecord(item, {}, Geometry(unit=unit)).item() for item in items]
    result = fitted(items, preprocess=steps, lenses="plain")[0].result_
    assert re.search(rf"wider than [\d.]+ {words}s? \(", result.descriptions[0].sentence)


def test_a_denser_cloud_is_not_said_to_have_larger_gaps(rng):
    items = [rng.random((count, 2)) for count in (60, 400) for _ in range(6)]
    model, data = fitted(items, max_degree=0)
    reader = Reader(model, data)
    gaps, _, _ = reader.claimed("the median gap between neighbouring points is 0", "H0")
    assert gaps[6:].max() < gaps[:6].min()
    assert reader.check_terminal()
    assert not any(t.statistic == "total" for x in model.result_.descriptions for t in x.traits)


class Lengths(Lens):
    name = "lengths"

    def parts(self):
        return {"all": "spans"}

    def diagrams(self, item, kind):
        return [np.array([[0, np.ptp(item)]])]


def test_a_lens_that_offers_nothing_gets_honest_words(rng):
    model, data = fitted(clouds(rng), lenses=[Lengths()])
    assert "persistence" in model.result_.descriptions[0].sentence
    assert Reader(model, data).check_terminal() == 2


def test_where_no_measure_separates_the_report_says_so_and_shows_the_pictures(rng, tmp_path):
    class Blind(Lengths):
        def quantities(self):
            return [Quantity("the number of points", "all", of_item=len)]

    model, _ = fitted(clouds(rng), lenses=[Blind()])
    assert {x.sentence for x in model.result_.descriptions} == {"No plain measure sets it apart."}
    model.save_report(tmp_path / "report.html")
    cards = re.findall("<article.*?</article>", (tmp_path / "report.html").read_text("utf-8"))
    assert [("No plain measure" in card, "<img" in card) for card in cards] == [(True, True)] * 2


@pytest.mark.parametrize("source", ["of_item", "of_bars"])
def test_a_faulty_quantity_costs_only_itself(source, rng):
    class Faulty(Lengths):
        def quantities(self):
            bad = Quantity("the ratio", "all", **{source: lambda _: 1 / 0})
            return [bad, Quantity("the span", "all", "{length}")]

    with pytest.warns(tk.TopokernWarning, match="'lengths': the ratio goes unmeasured"):
        model, _ = fitted(clouds(rng), lenses=[Faulty()])
    assert "the span is" in model.result_.descriptions[0].sentence.lower()


def test_items_without_a_value_and_weighted_bars(rng):
    class PerPoint(Lens):
        name = "per_point"

        def parts(self):
            return {"all": "far points"}

        def diagrams(self, item, kind):
            return [np.array([[0, x] for x in item[:, 0] if x > 0]).reshape(-1, 2)]

        def bar_weights(self, item, kind):
            return [1 / len(item)]

        def quantities(self):
            patchy = Quantity(
                "the height", "all", of_item=lambda x: x[0, 1] if len(x) % 2 else np.nan
            )
            return [
                Quantity("the number of points beyond {}", "all", "{length}", per="cell"),
                patchy,
            ]

    items = [rng.normal(shift, 1, (size, 2)) for shift in (0, 2) for size in (40, 81, 160, 321)]
    model, data = fitted(items, lenses=[PerPoint()])
    assert " points per cell beyond " in model.result_.descriptions[1].sentence
    assert " per cell; " in model.result_.descriptions[0].sentence
    assert Reader(model, data).check_terminal() == 2


def test_a_count_is_never_that_at_which_a_lens_cuts_its_bars(rng):
    class Cut(Lengths):
        def diagrams(self, item, kind):
            return [np.column_stack([np.zeros(100), np.sort(item[:, 0])[-100:]])]

        def quantities(self):
            return [Quantity("the number of points beyond {}", "all")]

    items = [rng.exponential(scale, (300, 2)) for scale in (1, 2) for _ in range(5)]
    for each in fitted(items, lenses=[Cut()])[0].result_.descriptions:
        assert max((item[:, 0] > each.traits[0].threshold).sum() for item in items) <= 100


def test_one_measure_lies_behind_typical_and_borderline(rng):
    roles = set()
    for size, most in zip(rng.integers(2, 30, 200), rng.integers(2, 7, 200), strict=True):
        own = rng.normal(rng.uniform(-0.05, 0.1), 0.05, size)
        shown = shown_items._members(np.arange(size), rng.random(size), own, most)
        assert len(shown) == min(size, most)
        for k, role in shown.items():
            assert (role == "borderline") == (own[k] < BORDERLINE)
            assert (role == "typical") == (own[k] >= max(np.median(own), BORDERLINE))
        roles |= set(shown.values())
    assert roles == {"typical", "borderline", "member"}


def test_the_sampling_of_a_surface_is_not_worded_as_groups(rng):
    items = [circle(count) for count in (40, 400) for _ in range(4)]
    items = [item + 0.01 * rng.normal(size=item.shape) for item in items]
    model, data = fitted(items, max_degree=0)
    table = MeasureTable.of(model._outcome.model.space, Reader(model, data).reduced, data.items)
    assert table.measures
    assert not any("groups" in measure.phrase for measure in table.measures)


def test_sound_members_are_not_flagged(rng):
    model, _ = fitted([planted.rings(rng, n) for n in (1, 3) for _ in range(6)], lenses="plain")
    rows = model._outcome.pictures().contents.rows
    assert "borderline" not in {plate.role for row in rows for plate in row.plates}
    assert wording.standing(model.result_, rows[0].plates[0].position) == "typical"
    assert model.result_.next_clusters == (1 - model.labels_).tolist()


def test_the_headline_says_how_far_to_trust_the_clusters(rng):
    result = fitted(classed_diagrams(rng, (12, 12))[0], selector="equal")[0].result_

    def headline(**changes):
        return wording.finding(result.model_copy(update=changes))

    assert headline().startswith("2 clusters with clear gaps between them, told apart by")
    assert "between some" in headline(separated=False, n_clusters=3)
    assert "no clear gap" in headline(structure="touching")
    assert "told apart" not in headline(structure="none", has_structure=False)
    assert "may be one group" in headline(structure="none", has_structure=False)
    shaky = result.clusters[0].model_copy(update={"stability": 0.0})
    assert " (1 unstable)" in headline(clusters=[shaky, result.clusters[1]])
    skipped = result.model_copy(update={"skipped": {"a.csv": "is empty", "b.csv": "is empty"}})
    assert "2 bad files were left out" in str(skipped).split("Weights")[0]
