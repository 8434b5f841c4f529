import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.decomposition import KernelPCA
from sklearn.exceptions import NotFittedError
from sklearn.metrics import adjusted_rand_score
from sklearn.model_selection import GridSearchCV, StratifiedKFold, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.svm import SVC
from sklearn.utils import estimator_checks

import topokern as tk
from tests.support import circle, classed_diagrams, rings_and_discs
from topokern.method import kernel_space
from topokern.plugin import Selection, Selector
from topokern_builtin.kernels import SlicedWasserstein

ESTIMATORS = [tk.TopologicalKMeans(2), tk.DiagramTransformer(), tk.KernelTransformer()]


@pytest.fixture
def shapes(rng):
    return rings_and_discs(rng)


@pytest.mark.parametrize("estimator", ESTIMATORS, ids=lambda e: type(e).__name__)
def test_scikit_learn_conventions(estimator, shapes):
    # check_estimator skips nearly everything for input that is not a 2-D array.
    for check in ("no_attributes_set_in_init", "parameters_default_constructible", "set_params"):
        getattr(estimator_checks, f"check_{check}")(type(estimator).__name__, estimator)
    estimator, items = clone(estimator).set_params(random_state=0), shapes[0]
    with pytest.raises(NotFittedError):
        estimator.transform(items)
    before = estimator.get_params()
    direct = estimator.fit_transform(items)
    assert estimator.get_params() == before
    revived = pickle.loads(pickle.dumps(estimator))
    for one, other in zip(direct[3:5], revived.transform(items[3:5]), strict=True):
        np.testing.assert_allclose(np.vstack(one), np.vstack(other), atol=1e-9)


def test_transform_predict_and_score_agree_with_the_gram_matrix(shapes):
    items, truth = shapes
    model = tk.TopologicalKMeans(2, selector="equal", random_state=0).fit(items)
    eigenvalues, vectors = np.linalg.eigh(tk.KernelTransformer().fit_transform(items))
    points = vectors * np.sqrt(eigenvalues)
    centres = np.array([points[model.labels_ == c].mean(axis=0) for c in (0, 1)])
    expected = np.linalg.norm(points[:, None] - centres, axis=2)
    assert np.array_equal(model.labels_, truth)
    np.testing.assert_allclose(model.transform(items), expected)
    assert model.score(items) == pytest.approx(-np.square(expected.min(axis=1)).sum())
    new, new_truth = rings_and_discs(np.random.default_rng(1))
    assert np.array_equal(model.predict(new), new_truth)


def test_pipelines_and_grid_search(shapes):
    items, truth = shapes
    folds = StratifiedKFold(2)
    steps = tk.DiagramTransformer(), tk.KernelTransformer(selector="alignment")
    assert (
        cross_val_score(
            make_pipeline(*steps, SVC(kernel="precomputed")), items, truth, cv=folds
        ).min()
        == 1
    )
    places = make_pipeline(*steps, KernelPCA(1, kernel="precomputed")).fit_transform(items, truth)
    assert adjusted_rand_score(truth, places[:, 0] > 0) == 1
    search = GridSearchCV(
        make_pipeline(tk.DiagramTransformer(), tk.TopologicalKMeans(random_state=0)),
        {"topologicalkmeans__n_clusters": np.array([2, 3])},
        scoring="adjusted_rand_score",
        cv=folds,
    )
    assert search.fit(items, truth).best_params_ == {"topologicalkmeans__n_clusters": 2}


def test_nothing_is_recalibrated_on_test_items(rng):
    slow = [np.sin(np.arange(150) / 9) + 0.1 * rng.normal(size=150) for _ in range(5)]
    fast = [100 * rng.normal(size=150) for _ in range(5)]
    kernel = tk.KernelTransformer(kernels=["sliced_wasserstein", "landscape"]).fit(slow)
    np.testing.assert_allclose(kernel.transform(slow[:1]), kernel.transform(slow[:1] + fast)[:1])


def test_labels_reach_only_a_supervised_selector(shapes):
    seen = []

    class Spy(Selector):
        name = "spy"

        def select(self, problem):
            seen.append(problem.truth)
            return Selection(np.array([0.5, 0.5]))

    class Supervised(Spy):
        supervised = True

    items, truth = shapes
    data = tk.Dataset(items, list("abcdefghijkl"), list(map(str, truth)))
    assert tk.TopologicalKMeans(2, selector=Spy()).fit(data, truth).result_.ari == 1
    tk.TopologicalKMeans(2, selector=Supervised()).fit_predict(items, truth)
    assert seen[0] is None
    assert np.array_equal(seen[-1], truth)
    with pytest.raises(tk.InputError, match="needs true labels"):
        tk.TopologicalKMeans(2, selector="ari").fit(items)


def test_channels_are_named_by_view(shapes):
    kernels = ["sliced_wasserstein", {"name": "landscape", "views": "H1"}, "union", "cloud"]
    model = tk.TopologicalKMeans(2, kernels=kernels).fit(shapes[0])
    assert list(model.weights_) == ["H0", "H1:sliced_wasserstein", "H1:landscape", "union", "cloud"]
    assert sum(model.weights_.values()) == pytest.approx(1)


def test_a_channel_of_empty_or_equal_diagrams_is_marked_and_gets_no_weight(rng):
    items = [
        [np.array([[0, 1 + 1e-15 * k]]), bars[1], np.empty((0, 2))]
        for k, bars in enumerate(classed_diagrams(rng, (5, 5))[0])
    ]
    model = tk.TopologicalKMeans(2).fit(items)
    assert model.weights_ == {"H0": 0, "H1": 1, "H2": 0}
    reasons = [channel.uninformative for channel in model.result_.channels]
    assert reasons == ["all items are alike", None, "every diagram is empty"]


def test_large_clouds_are_subsampled_unless_told_not_to(rng):
    items = list(rng.normal(size=(3, 1200, 2)))
    assert "subsampled to 1,000" in tk.TopologicalKMeans(2).fit(items).result_.notes[0]
    assert tk.TopologicalKMeans(2, max_points="all").fit(items).result_.notes == []
    assert len(tk.persistence(items)[0][0]) == 1199


@pytest.mark.parametrize(
    "convert",
    [
        np.array,
        lambda items: [item.tolist() for item in items],
        lambda items: [item.astype(np.int16) for item in items],
        lambda items: [np.asfortranarray(item, np.float16) for item in items],
        lambda items: [pd.DataFrame(item, columns=["x", "y"]) for item in items],
        lambda items: dict(enumerate(items)),
        iter,
    ],
)
def test_any_container_and_type_gives_the_same_diagrams(convert, shapes):
    items = [np.round(100 * item) for item in shapes[0][:3]]
    copies = [item.copy() for item in items]
    np.testing.assert_equal(
        tk.persistence(convert(items), preprocess=["center", "scale"]),
        tk.persistence(copies, preprocess=["center", "scale"]),
    )
    np.testing.assert_equal(items, copies)
    assert items[0].flags.writeable


def test_other_libraries_diagrams_are_understood(rng):
    import gudhi
    from ripser import ripser

    cloud = rng.normal(size=(25, 2))
    expected = tk.persistence([cloud], filtration="rips")[0]
    rows = np.array([[*bar, q] for q, bars in enumerate(expected) for bar in bars])
    for found in (
        [ripser(cloud)],
        [ripser(cloud)["dgms"]],
        [gudhi.RipsComplex(points=cloud).create_simplex_tree(2).persistence()],
        np.vstack([rows, [[0.5, 0.5, 1]] * 3])[None],
        [pd.DataFrame(rows, columns=["Birth", "Death", "dim"])],
    ):
        for one, other in zip(tk.persistence(found, kind="diagrams")[0], expected, strict=True):
            np.testing.assert_allclose(np.sort(one, axis=0), np.sort(other, axis=0), rtol=1e-6)


@pytest.mark.parametrize(
    ("items", "settings", "message"),
    [
        ([], {}, "no items"),
        ([circle(), circle(), np.eye(3)], {}, "item 2: mixed dimensions"),
        (
            [circle(), np.empty((0, 2)), [[1, "a"]]],
            {},
            r"item 1: is empty\n  item 2: must hold real",
        ),
        ([circle(), [[1, 2], [3]]], {}, "item 1: has rows of unequal length"),
        ([circle() * 1j] * 2, {}, "real numbers"),
        (circle(), {}, "Pass a list of items"),
        ("folder", {}, "topokern.load"),
        ([circle()] * 2, {"n_clusters": 3}, "more clusters than the 2 items"),
        ([circle(), circle()[::-1], circle(9)], {"n_clusters": 3}, "the 2 items with distinct"),
        ([circle()] * 2, {"n_clusters": 0}, "n_clusters: .*greater than 0"),
        ([circle()] * 2, {"kind": "clod"}, "Did you mean 'cloud'"),
        ([circle()] * 2, {"filtration": "ripz"}, "Did you mean 'rips'"),
        ([circle()] * 2, {"filtration": "cubical"}, "takes kind image, not cloud"),
        ([circle()] * 2, {"kernels": "H3", "max_degree": 1}, "cannot take the view H3"),
        ([circle()] * 2, {"kernels": {"name": "image", "sigme": 1}}, "Did you mean 'sigma'"),
        ([circle()] * 2, {"n_jobs": 0}, "n_jobs"),
    ],
)
def test_bad_input_names_the_item_and_the_cause(items, settings, message):
    with pytest.raises(tk.InputError, match=message):
        tk.TopologicalKMeans(**{"n_clusters": 2} | settings).fit(items)


@pytest.mark.parametrize(
    ("items", "expected"), [([circle()] * 5, 1), ([circle(), circle(9)], 2), ([circle()], 1)]
)
def test_automatic_k_on_the_smallest_sets(items, expected):
    assert tk.TopologicalKMeans().fit(items).n_clusters_ == expected


@pytest.fixture
def blocks(monkeypatch):
    """The shape of every block of distances that is computed."""
    shapes, original = [], SlicedWasserstein.distances

    def recording(self, left, right):
        shapes.append((len(left), len(right)))
        return original(self, left, right)

    monkeypatch.setattr(SlicedWasserstein, "distances", recording)
    return shapes


def test_choosing_k_computes_no_distance_twice(blocks, rng):
    tk.TopologicalKMeans().fit(classed_diagrams(rng, (9, 9))[0])
    assert blocks == [(18, 18)] * 2


def test_landmarks_switch_on_by_themselves_and_match_the_exact_path(blocks, monkeypatch, rng):
    items, truth = classed_diagrams(rng, (300, 200, 100))
    monkeypatch.setattr(kernel_space, "EXACT_UP_TO", 500)
    monkeypatch.setattr(kernel_space, "SAMPLE_SIZE", 100)
    model = tk.TopologicalKMeans(random_state=0).fit(items)
    assert sum(rows * columns for rows, columns in blocks) <= 2 * 600 * 100
    assert "100 landmarks" in str(model.result_)
    assert adjusted_rand_score(truth, model.labels_) == 1
    assert np.array_equal(model.predict(items), model.labels_)
    exact = tk.TopologicalKMeans(3, n_landmarks="all", random_state=0).fit(items)
    assert np.mean(model.result_.silhouettes) == pytest.approx(
        np.mean(exact.result_.silhouettes), abs=0.05
    )


def test_a_components_parameters_can_be_set_the_scikit_learn_way():
    model = tk.TopologicalKMeans(diagram_filter=["top_k"], kernels=SlicedWasserstein())
    model.set_params(kernels__n_directions=8, diagram_filter__top_k__k=2, selector__step=0.5)
    assert model.kernels == [SlicedWasserstein(n_directions=8)]
    assert model.diagram_filter == [{"name": "top_k", "k": 2}]
    assert model.selector == {"name": "auto", "step": 0.5}


def test_a_pipeline_can_ask_for_data_frames(shapes):
    steps = make_pipeline(tk.DiagramTransformer(), tk.KernelTransformer())
    assert steps.set_output(transform="pandas").fit_transform(shapes[0]).columns[-1] == "kernel11"


def test_a_clustering_of_diagrams_sees_only_the_channels(rng):
    items = [
        [np.array([[0, 9.0 * (k % 2) + 1]]), np.array([[0, k // 4 + 1 + k / 99]])] for k in range(8)
    ]
    model = tk.TopologicalKMeans(2, kernels="H1", clustering="frechet_kmeans", selector="ari").fit(
        items
    )
    assert model.labels_.tolist() == [0, 0, 0, 0, 1, 1, 1, 1]
    assert model.result_.settings["selector"] == {"name": "equal"}
