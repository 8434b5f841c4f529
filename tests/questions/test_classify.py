import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.model_selection import cross_val_score
from sklearn.utils import estimator_checks
from sklearn.utils.validation import validate_data

import topokern as tk
from tests.questions.cohorts import cohort
from tests.support import classed_diagrams
from topokern.method import folds, supervised
from topokern_builtin.combiners import Convex


def classifier(**settings):
    return tk.TopologicalClassifier(kind="diagrams", n_jobs=1, random_state=0, **settings)


def hidden(truth, each):
    """The first few labels of each class, and None."""
    return [int(x) if (truth[:k] == x).sum() < each else None for k, x in enumerate(truth)]


def test_a_few_labels_class_all_items_and_new_ones(rng, tmp_path):
    (items, truth), (new, theirs) = (classed_diagrams(rng, [10, 10, 10]) for _ in range(2))
    model = classifier().fit(items, hidden(truth, 3))
    assert np.array_equal(model.transduction_, truth)
    assert model.accuracy_ == model.score(new, theirs) == 1
    assert model.weights_["H1"] > 0.7
    assert model.kernel_.transform(new).shape == (30, 30)
    # A training item is scored as it was in the fit.
    open_ = np.equal(model.result_.labels, None)
    confidence = model.predict_proba(items).max(axis=1)
    assert confidence[open_] == pytest.approx(np.array(model.result_.confidence)[open_], abs=1e-3)

    model.save(tmp_path / "model.tkm")
    for again in (tk.load_model(tmp_path / "model.tkm"), pickle.loads(pickle.dumps(model))):
        assert np.array_equal(again.predict_proba(new), model.predict_proba(new))
        assert again.result_ == model.result_
        assert np.array_equal(clone(again).fit(items, hidden(truth, 3)).predict(new), theirs)


@pytest.mark.parametrize(
    ("labels", "classes"),
    [
        ([-1, -1, None, 1, 1, None], [-1, 1]),
        (np.array([0, 0, np.nan, 1, 1, np.nan]), [0, 1]),
        (["a", "a", float("nan"), "b", "b", ""], ["a", "b"]),
        (pd.Series(["a", "a", pd.NA, "b", "b", pd.NA], dtype="string"), ["a", "b"]),
        (pd.Series([3, 3, None, 10, 10, None], dtype="Int64"), [3, 10]),
        ([False, None, None, True, None, None], [False, True]),
    ],
)
def test_gaps_of_every_spelling_are_unlabelled(labels, classes, rng):
    model = classifier().fit(classed_diagrams(rng, [3, 3])[0], labels)
    assert model.classes_.tolist() == classes
    assert model.transduction_.tolist() == [classes[0]] * 3 + [classes[1]] * 3


def test_unlabelled_items_help():
    right = np.zeros(2)
    for seed in range(10):
        rng, truth = np.random.default_rng(seed), np.arange(100) % 2
        points = rng.normal(size=(100, 20)) + 1.2 * truth[:, None]
        gram = np.exp(-np.linalg.norm(points - points[:, None], axis=2) / 7)
        for k, count in enumerate((100, 4)):
            known = supervised.Comparisons(
                [gram[:, :count]], [np.ones(100)], np.arange(count), Convex()
            )
            scores = supervised.learn(known, np.arange(4), truth[:4], 2)[2]
            right[k] += (scores.argmax(axis=1) == truth).mean() / 10
    assert right[0] > right[1] + 0.015


def test_shuffled_labels_give_chance_however_many_channels(rng):
    """Weights chosen outside the folds would find some of these channels to fit any labels."""
    items = rng.random((40, 4, 1, 2)).cumsum(axis=3)
    kernels = [{"name": "sliced_wasserstein", "bandwidth_factor": x} for x in (0.1, 1)]
    results = [
        classifier(kernels=kernels).fit(items, rng.permutation(40) % 2).result_ for _ in range(6)
    ]
    assert np.mean([each.accuracy for each in results]) == pytest.approx(0.5, abs=0.09)
    assert np.mean([each.confidence for each in results]) == pytest.approx(0.5, abs=0.05)
    assert any("not clearly above" in text for text in results[0].warnings)


def test_groups_take_away_what_knowing_the_donor_gave(rng):
    data = cohort(rng, [[6] * 7, [6] * 7], between=1.5, bars=20)
    flattered, true = (classifier().fit(data, "group", x).result_ for x in (None, "donor"))
    assert flattered.accuracy > true.accuracy + 0.2
    assert "--group donor" in flattered.warnings[0]
    assert np.ptp(true.accuracy_interval) > 0.3


def test_folds_keep_groups_whole_and_classes_spread(rng):
    groups = rng.permutation(200) % 40
    found = folds.folds_of(groups % 2, groups, 200, 0)
    assert all(np.ptp(found[groups == group]) == 0 for group in range(40))
    assert (np.bincount(2 * found + groups % 2) == 10).all()


def test_confidence_is_as_high_as_accuracy(rng):
    means = []
    for _ in range(6):
        data = cohort(rng, [[70], [70]], effect=0.35, between=0)
        truth, shown = data.meta["group"], rng.random(140) < 0.4
        found = classifier().fit(data, np.where(shown, truth, "")).result_
        means.append(
            np.array([np.equal(found.predicted, truth), found.confidence])[:, ~shown].mean(1)
        )
    accuracy, confidence = np.mean(means, axis=0)
    assert 0.6 < accuracy < 0.9
    assert confidence == pytest.approx(accuracy, abs=0.06)


def test_a_wrong_label_is_doubted_and_a_missing_class_is_strange(rng):
    items, truth = classed_diagrams(rng, [20, 20, 0, 0, 5])
    labels = [1, *hidden(truth, 15)[1:40], *[None] * 5]
    model = classifier().fit(items, labels)
    assert [(x.position, x.suggested) for x in model.result_.doubtful] == [(0, "0")]
    assert model.transduction_[0] == 1
    assert set(range(40, 45)) <= set(model.result_.strangers)
    assert len(model.result_.strangers) <= 6
    assert model.result_.label_next[0] >= 40
    assert model.assign(classed_diagrams(rng, [0, 0, 0, 0, 3])[0]).novel.all()


@pytest.mark.parametrize("each", [4, 100])
def test_landmarks_serve_few_labels_and_many(each, rng):
    items, truth = classed_diagrams(rng, [70, 70, 5])
    model = classifier(n_landmarks=20).fit(items, hidden(truth, each))
    assert model.kernel_.transform(items[:1]).shape == (1, 20)
    assert model.accuracy_ > 0.95
    assert np.mean(model.transduction_ == truth) == model.score(items, truth) == 1


@pytest.mark.parametrize(
    ("labels", "groups", "message"),
    [
        (None, None, "requires y"),
        ([None] * 6, None, "no labels"),
        ([1] * 6, None, "only 1 class"),
        ([0, 1], None, "6 items, but y has shape"),
        ([0.1, 0.2, 0.3, 0.4, 0.5, 0.6], None, "continuous"),
        ([0, 1] * 3, [7] * 6, "none can be left out"),
    ],
)
def test_bad_labels_are_refused(labels, groups, message, rng):
    with pytest.raises(tk.InputError, match=message):
        classifier().fit(classed_diagrams(rng, [3, 3])[0], labels, groups)


def test_cross_val_score_takes_a_data_set(rng):
    data = cohort(rng, [[6], [6]], effect=2, between=0)
    assert cross_val_score(classifier(), data, data.meta["group"], cv=2).tolist() == [1, 1]


class OnRows(tk.TopologicalClassifier):
    """scikit-learn's checks feed tables, and skip an estimator that takes none."""

    def __init__(self, random_state=0):
        super().__init__(kind="diagrams", n_jobs=1, random_state=random_state)

    def fit(self, X, y=None):
        return super().fit(self._as_bars(X, is_new=False), y)

    def _as_trained(self, X):
        self._fitted()
        return super()._as_trained(self._as_bars(X))

    def _as_bars(self, X, is_new=True):
        if isinstance(X, tk.Dataset):
            return X
        rows = validate_data(self, X, reset=not is_new)[:, :3]
        return np.stack([np.full(rows.shape, -1000), rows], axis=2)[:, :, None]

    def __sklearn_tags__(self):
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array = True
        return tags


# These are about tables of features, which items are not.
NOT_APPLICABLE = (
    "features_in",
    "sparse",
    "complex",
    "1d",
    "nan_inf",
    "empty_data",
    "dtype_object",
    "array_api",
)
CHECKS = [
    pytest.param(estimator, check, id=name)
    for estimator, check in estimator_checks.estimator_checks_generator(OnRows())
    for name in [check.func.__name__]
    if not any(word in name for word in NOT_APPLICABLE)
]


@pytest.mark.parametrize(("estimator", "check"), CHECKS)
def test_scikit_learns_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize(
    "name",
    [
        "check_estimator_cloneable",
        "check_no_attributes_set_in_init",
        "check_parameters_default_constructible",
        "check_get_params_invariance",
        "check_set_params",
        "check_mixin_order",
    ],
)
def test_scikit_learns_checks_that_need_no_data(name):
    getattr(estimator_checks, name)("TopologicalClassifier", tk.TopologicalClassifier())
