import itertools
import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import topokern as tk
from tests.questions.cohorts import cohort
from topokern.method import permanova
from topokern.method.designs import Design
from topokern.method.permanova import Scatter


def compare(data, by="group", **options):
    return tk.compare(data, by, n_jobs=1, **options)


def with_facts(data, **facts):
    return replace(data, meta={**data.meta, **facts})


def pseudo_f(distances, groups):
    """Anderson's (2001) sums of squared distances."""
    count, squares, masks = len(groups), distances**2, [groups == g for g in set(groups)]
    total = squares.sum() / 2 / count
    within = sum(squares[np.ix_(own, own)].sum() / 2 / own.sum() for own in masks)
    return (total - within) / (len(masks) - 1) / (within / (count - len(masks))), 1 - within / total


def on_a_line(values, design):
    shares = permanova.shares([Scatter.of_gram(np.outer(values, values))], design, 0)
    return shares[0, 0], permanova.p_values(shares)[0]


def test_it_is_permanova_on_the_exported_distances(rng, tmp_path):
    data = cohort(rng, [[1] * 3, [1] * 2, [1] * 3], effect=0.3)
    found = compare(data)
    tk.export(data, tmp_path, "group", n_jobs=1)
    distances = np.genfromtxt(tmp_path / "distances.csv", delimiter=",")[1:, 1:]
    groups = data.meta["group"]
    assert (found.statistic, found.effect) == pytest.approx(pseudo_f(distances, groups))
    ways = [pseudo_f(distances, np.array(x))[0] for x in set(itertools.permutations(groups))]
    assert found.n_permutations == len(ways)
    assert found.p_value == pytest.approx(np.mean(np.array(ways) >= found.statistic - 1e-6))


def test_on_a_line_it_is_the_classical_tests(rng):
    values, groups = rng.normal(size=12), np.repeat([0, 1], 6)
    first, second = values[:6], values[6:]

    def exact(kind):
        test = stats.permutation_test(
            (first, second),
            lambda x, y, axis: np.abs(x.mean(axis) - y.mean(axis)),
            permutation_type=kind,
            alternative="greater",
        )
        return test.pvalue

    effect, p_value = on_a_line(values, Design.of(groups))
    assert 10 * effect / (1 - effect) == pytest.approx(stats.f_oneway(first, second).statistic)
    assert p_value == pytest.approx(exact("independent"))

    for paired in ({"blocks": np.arange(12) % 6}, {"units": np.arange(12) % 6}):
        effect, p_value = on_a_line(values, Design.of(groups, **paired))
        t = stats.ttest_rel(first, second).statistic
        assert (5 * effect / (1 - effect), p_value) == pytest.approx((t**2, exact("samples")))

    doses = np.sort(rng.random(12))
    effect, p_value = on_a_line(values, Design.of(np.arange(12), doses))
    assert effect == pytest.approx(stats.pearsonr(doses, values).statistic ** 2)
    assert p_value == pytest.approx(stats.pearsonr(doses, values).pvalue, abs=0.05)

    shares = permanova.rank_shares(values[:, None], Design.of(groups), 0)
    assert 11 * shares[0, 0] == pytest.approx(stats.kruskal(first, second).statistic)


def test_a_unit_counts_once_as_its_mean(rng):
    values, donors = rng.normal(size=24), rng.permutation(24) % 8
    means = np.bincount(donors, values) / 3
    whole = on_a_line(values, Design.of(donors // 4, units=donors))
    assert whole == pytest.approx(on_a_line(means, Design.of(np.arange(8) // 4)))


def test_drawn_permutations_stay_inside_blocks(rng):
    blocks = rng.permutation(60) % 3
    design = Design.of(rng.integers(0, 2, 60), blocks=blocks)
    bases = next(design.bases(0))[:50, :, 0]
    assert not design.is_exact
    assert len(np.unique(bases.round(9), axis=0)) == 50
    for block in range(3):
        assert np.ptp(np.sort(bases[:, blocks == block]), axis=0).max() == 0


def test_small_units_in_one_group_are_no_difference(rng):
    donors = np.repeat(np.arange(12), [1] * 4 + [12] * 8)
    design, p_values = Design.of((donors < 4) * 1, units=donors), []
    for _ in range(200):
        points = rng.normal(size=(len(donors), 20)) + 0.5 * rng.normal(size=(12, 20))[donors]
        shares = permanova.shares([Scatter.of_gram(points @ points.T)], design, 0)
        p_values.append(permanova.p_values(shares)[0])
    assert np.mean(np.array(p_values) <= 0.05) < 0.15


def test_corrected_p_values_hold_for_all_columns_at_once(rng):
    design = Design.of(np.repeat([0, 1], 5))
    tests = [permanova.rank_shares(rng.normal(size=(10, 12)), design, 0) for _ in range(200)]
    assert np.mean([permanova.p_values(each).min() <= 0.05 for each in tests]) > 0.2
    assert np.mean([permanova.corrected(each).min() <= 0.05 for each in tests]) < 0.08
    # Copies of one column are one test.
    copies = np.tile(tests[0][:, :1], 5)
    assert permanova.corrected(copies) == pytest.approx(permanova.p_values(copies))


def test_donors_that_differ_are_no_difference_between_groups(rng):
    data = cohort(rng, [[8] * 4, [8] * 4], between=1)
    naive, whole = compare(data), compare(data, unit="donor")
    assert naive.p_value < 0.01 < 0.05 < whole.p_value
    assert "donor looks like an undeclared replicate" in naive.warnings[0]
    assert (whole.warnings, whole.n_units, whole.features) == ([], 8, [])


def test_a_real_difference_is_found_and_named(rng):
    found = compare(cohort(rng, [[2, 3, 4, 5, 6]] * 3, effect=1, between=0.05), unit="donor")
    assert found.p_value < 0.001
    assert found.features[0].channel == "H1"
    assert found.features[0].p_value < 0.05
    assert list(found.features[0].medians.values()) == sorted(found.features[0].medians.values())
    assert [pair.p_value for pair in found.pairs] == pytest.approx([2 / 252] * 3)
    assert "15 donors, kept whole" in found.sentence
    assert pickle.loads(pickle.dumps(found)) == found


def test_the_groups_never_reach_the_kernel(rng):
    data = cohort(rng, [[5], [5]], effect=1)
    other = with_facts(data, group=rng.permutation(data.meta["group"]))
    assert compare(data).weights == compare(other).weights
    with pytest.raises(tk.InputError, match="chooses weights by the true labels"):
        compare(data, selector="alignment")


@pytest.mark.parametrize(
    ("sizes", "options", "smallest", "words"),
    [
        ([[2] * 3, [2] * 3], {"unit": "donor"}, 0.1, "too small ever to reach"),
        ([[2] * 2, [2] * 3], {"unit": "donor"}, 0.1, "too small ever to reach"),
        ([[4], [4]], {"unit": "donor"}, 1, "group is confounded with donor"),
        ([[2, 2], [2, 2]], {"within": "donor"}, 1, "group is confounded with donor"),
    ],
)
def test_a_hopeless_design_says_so(sizes, options, smallest, words, rng):
    with pytest.warns(tk.TopokernWarning, match=words):
        found = compare(cohort(rng, sizes, effect=2, between=0), **options)
    assert found.p_value == found.smallest_p == pytest.approx(smallest)
    assert "differs" not in found.sentence
    assert words.split()[-1] in str(found)


def test_a_batch_that_goes_with_the_groups_is_named(rng):
    data = cohort(rng, [[1] * 8, [1] * 8], effect=1)
    data = with_facts(data, day=[1] * 8 + [2] * 8, lab=list("xxxxxxxyyyyyyyyy"), sex=["f", "m"] * 8)
    first, second = compare(data).warnings
    assert first.startswith("group is confounded with day")
    assert second.startswith("group is partly confounded with lab")


def test_a_trivial_measure_that_differs_as_much_is_named(rng):
    items = [[rng.random((n, 2)).cumsum(axis=1)] for n in [5] * 6 + [9] * 6]
    (warning,) = compare(items, [0] * 6 + [1] * 6, kind="diagrams").warnings
    assert warning.startswith("The number of bars alone differs as much")


def test_numbers_are_a_trend_unless_a_few_are_shared_and_gaps_are_left_out(rng):
    data = cohort(rng, [[4]] * 6, effect=0.4, between=0)
    age = np.arange(24.0)
    age[3] = np.nan
    data = with_facts(data, age=age, dose=np.arange(24) // 8)
    trend, groups = compare(data, "age"), compare(data, "dose")
    assert (trend.degrees_of_freedom, groups.degrees_of_freedom) == ((1, 21), (2, 21))
    assert trend.p_value < 0.001
    assert "1 of 24 items have no age, and were left out." in trend.notes
    assert compare(data, "dose", numeric=True).degrees_of_freedom == (1, 22)
    assert len(trend.figure().axes) > 2


def test_landmarks_give_nearly_the_exact_answer(rng):
    data = cohort(rng, [[12] * 5, [12] * 5], effect=0.6, between=0.1)
    for unit in (None, "donor"):
        exact, near = (compare(data, unit=unit, n_landmarks=n) for n in ("all", 40))
        assert near.effect == pytest.approx(exact.effect, rel=0.15)
        assert near.p_value == exact.p_value


def test_items_that_are_all_alike_do_not_differ():
    found = compare([[[[0, 1]]]] * 8, [0, 1] * 4, kind="diagrams")
    assert (found.effect, found.p_value) == (0, 1)


@pytest.mark.parametrize(
    ("by", "options", "message"),
    [
        ("grup", {}, "Did you mean 'group'"),
        ("label", {}, "have no labels"),
        (["a"] * 8, {}, "only the value 'a'"),
        (["a", "b"], {}, "8 items, but by has shape"),
        ([*"1234567", "n/a"], {}, "mend the value 'n/a'"),
        ("group", {"numeric": True}, "group is not a number"),
        ("group", {"unit": "mouse"}, "unit: no fact 'mouse'"),
    ],
)
def test_bad_facts_are_refused(by, options, message, rng):
    with pytest.raises(tk.InputError, match=message):
        compare(cohort(rng, [[4], [4]]), by, **options)
