import numpy as np
import pytest

import topokern as tk
from tests.results import planted
from tests.support import classed_diagrams
from topokern.results.phrases import singular


def fitted(items, count=2, **settings):
    return tk.TopologicalKMeans(count, n_jobs=1, random_state=0, **settings).fit(items)


def loops(rng, lengths):
    noise = (0.02 * rng.random((6, 2))).cumsum(axis=1)
    real = [[0.1, 0.1 + length * rng.uniform(0.97, 1.03)] for length in lengths]
    return [noise, np.vstack([noise, *real])]


@pytest.mark.parametrize("lenses", ["plain", "default"])
def test_four_loops_against_five(lenses, rng):
    items = [planted.rings(rng, count) for count in (4, 5) for _ in range(6)]
    model = fitted(items, lenses=lenses)
    assert [each.sentence for each in model.result_.descriptions] == [
        "4 loops wider than 1 unit (median 4 against 5; H1).",
        "5 loops wider than 1 unit (median 5 against 4; H1).",
    ]
    assert "4 loops wider than 1 unit in cluster 0" in model.result_.separations[0].sentence
    assert model.result_.descriptions[0].traits[0].statistic == "count"
    found = model.locate(items[-1], "H1")
    assert sorted(np.bincount(loop.places // 24).argmax() for loop in found) == [0, 1, 2, 3, 4]
    assert all(np.bincount(loop.places // 24).max() >= 20 for loop in found)


@pytest.mark.parametrize("lenses", ["plain", "default"])
def test_a_ball_against_a_bowl_is_put_down_to_the_void(lenses, rng):
    items = [shape(rng) for shape in (planted.ball, planted.bowl) for _ in range(5)]
    model = fitted(items, lenses=lenses)
    assert (
        model.result_.descriptions[0].sentence
        == "1 void wider than 1 unit (median 1 against 0; H2)."
    )
    assert model.result_.separations[0].channel == "H2"
    assert "told apart by voids" in str(model.result_)
    with_clutter = np.vstack([items[0], rng.normal(3, 0.1, (20, 3))])
    (void,) = model.locate(with_clutter, "H2")
    assert void.places.max() < 200
    assert np.ptp(with_clutter[void.places], axis=0).min() > 1.7
    assert model.locate(items[-1], "H2") == []


@pytest.mark.parametrize(
    ("kind", "star", "near"),
    [("image", planted.star_image, 4), ("cloud", planted.star_cloud, 0.15)],
)
def test_stars_of_three_and_five_arms(kind, star, near, rng):
    items, tips = zip(*(star(rng, arms) for arms in (3, 5) for _ in range(4)), strict=True)
    model = fitted(list(items), kind=kind)
    (trait,) = model.result_.descriptions[1].traits
    assert (trait.median, trait.others_median) == (5, 3)
    firsts = [feature.places[0] for feature in model.locate(items[-1], trait.channel)]
    marks = (
        np.transpose(np.unravel_index(firsts, (64, 64))) if kind == "image" else items[-1][firsts]
    )
    gaps = np.linalg.norm(marks[:, None] - tips[-1], axis=2)
    assert sorted(gaps.argmin(axis=1)) == [0, 1, 2, 3, 4]
    assert gaps.min(axis=1).max() < near


def test_a_cluster_between_two_others_and_the_nearest_pair(rng):
    items = [loops(rng, [1] * count) for count in (1, 5, 6) for _ in range(6)]
    result = fitted(items, 3, selector="equal").result_
    assert result.descriptions[1].sentence == "5 loops with a persistence over 0.5 (median 5; H1)."
    assert [pair.clusters for pair in result.pairs()] == [(1, 2), (0, 1), (0, 2)]


def test_a_cluster_that_only_two_traits_set_apart(rng):
    def item(n_loops, n_voids):
        return [*loops(rng, [1] * n_loops), loops(rng, [1] * n_voids)[1]]

    items = [item(*counts) for counts in ((1, 1), (1, 2), (2, 1)) for _ in range(6)]
    first = fitted(items, 3, selector="equal").result_.descriptions[0]
    assert {trait.phrase for trait in first.traits} == {
        f"1 {noun} with a persistence over 0.5" for noun in ("loop", "void")
    }
    assert (first.members, first.others) == (6, 0)


def test_equal_counts_are_told_apart_by_size_over_all_members(rng):
    result = fitted(classed_diagrams(rng, (400, 300))[0], selector="equal").result_
    assert (
        result.descriptions[1].sentence
        == "The greatest persistence of its loops is at least 1.5 (median 2 against 1; H1)."
    )
    assert (result.descriptions[0].members, result.descriptions[0].others) == (400, 0)


def test_components_are_counted_with_the_one_that_never_dies(rng):
    def blobs(count):
        return np.vstack([rng.random((30, 2)) + 4 * k for k in range(count)])

    result = fitted([blobs(n) for n in (2, 3) for _ in range(5)], max_degree=0).result_
    assert result.descriptions[0].sentence.startswith("2 point groups over ")


@pytest.mark.parametrize(
    ("many", "one"),
    [
        ("cavities", "cavity"),
        ("dark patches", "dark patch"),
        ("cycles through hubs", "cycle through hubs"),
        ("local maxima", "local maximum"),
        ("parts that stick out from their base", "part that sticks out from its base"),
        ("limbs that reach far", "limb that reaches far"),
        ("rings that are flat", "ring that is flat"),
        ("nervous rises", "nervous rise"),
    ],
)
def test_singular(many, one):
    assert singular(many) == one


def test_quantiles_are_not_counted_as_features():
    nx = pytest.importorskip("networkx")
    # Every node of a wheel is in a triangle, and under half of those of a small wheel with a tail.
    graphs = [nx.wheel_graph(20 + k) for k in range(8)]
    graphs += [nx.compose(nx.wheel_graph(9), nx.path_graph(22 + k)) for k in range(8)]
    result = tk.TopologicalKMeans(2, lenses=["triangles"], random_state=0).fit(graphs).result_
    traits = [trait for each in result.descriptions for trait in each.traits]
    assert traits
    assert ("triangles/levels", "count") not in {(t.channel, t.statistic) for t in traits}
