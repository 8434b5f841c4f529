import pickle

import numpy as np
import pytest
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.svm import SVC

import topokern as tk


@pytest.fixture
def data(rng):
    angles = rng.uniform(0, 2 * np.pi, (9, 40))
    rings = list(np.stack([np.cos(angles), np.sin(angles)], axis=2))
    items, labels = [*rings, *rng.uniform(-1, 1, (9, 40, 2))], ["ring"] * 9 + ["blob"] * 9
    names = [f"s{i}" for i in range(18)]
    return tk.Dataset(items, names, labels, meta={"donor": list("abc") * 6, "age": range(18)})


def test_a_data_set_is_cut_with_its_facts(data):
    part = data.take([10, 0])
    assert (part.names, part.labels) == (["s10", "s0"], ["blob", "ring"])
    assert {name: x.tolist() for name, x in part.meta.items()} == {
        "donor": ["b", "a"],
        "age": [10, 0],
        "label": ["blob", "ring"],
    }
    assert part[0] is data[10] is data[-8]
    assert data.take(data.meta["donor"] == "c").names == data[2::3].names
    with pytest.raises(tk.InputError, match="from 18 items"):
        data.take([18])


def test_scikit_learn_cuts_a_data_set_into_folds(data):
    pipeline = make_pipeline(tk.KernelTransformer(), SVC(kernel="precomputed"))
    assert cross_val_score(pipeline, data, data.labels, cv=3).tolist() == [1, 1, 1]
    search = GridSearchCV(pipeline, {"kerneltransformer__max_degree": [0, 1]}, cv=3)
    assert search.fit(data, data.labels).best_score_ == 1


def test_a_kernel_needs_no_clusters(data):
    assert tk.KernelTransformer().fit_transform(data.items[:1]).tolist() == [[1]]
    copies = tk.KernelTransformer(lenses="default").fit_transform([data[0]] * 3)
    np.testing.assert_allclose(copies, 1)


def test_a_loaded_models_kernel_gives_the_gram_matrix_of_the_fit(data, tmp_path):
    seen = []

    class Watching(tk.plugin.Clustering):
        name = "watching"

        def cluster(self, gram, n_clusters, rng):
            seen.append(gram)
            return np.arange(len(gram)) // 9

    watched = tk.TopologicalKMeans(2, lenses="default", clustering=Watching(), random_state=0)
    model = tk.TopologicalKMeans(2, random_state=0).fit(data)
    assert watched.fit(data).weights_ == model.weights_
    # The selector may try others first, and stability is measured on parts afterwards.
    used = [gram for gram in seen if len(gram) == len(data)][-1]
    model.save(tmp_path / "model.tkm")
    for each in (model, tk.load_model(tmp_path / "model.tkm"), pickle.loads(pickle.dumps(model))):
        assert each.kernel_.weights_ == model.weights_
        np.testing.assert_allclose(each.kernel_.transform(data), used, atol=1e-12)
    np.testing.assert_allclose(clone(model.kernel_).fit_transform(data), used, atol=1e-12)
    kept = pickle.loads(pickle.dumps(model.kernel_))
    np.testing.assert_allclose(kept.transform(data[:2]), used[:2], atol=1e-12)


def test_landmarks_give_columns_of_the_exact_kernel(data):
    kernels = {"name": "sliced_wasserstein", "bandwidth": 1.0}
    exact = tk.KernelTransformer(kernels=kernels).fit_transform(data)
    some = tk.KernelTransformer(kernels=kernels, n_landmarks=5).fit_transform(data)
    assert some.shape == (18, 5)
    np.testing.assert_allclose(some, exact[:, some.argmax(axis=0)], atol=1e-12)


def test_facts_change_nothing_and_are_not_saved(data, tmp_path):
    model = tk.TopologicalKMeans(2, random_state=0).fit(data)
    assert model.weights_ == tk.TopologicalKMeans(2, random_state=0).fit(data.items).weights_
    assert b"donor" not in pickle.dumps(model.kernel_)


@pytest.mark.parametrize(
    "changes",
    [
        {"selector__shrinkage": 0.5},
        {"clustering__reach": 0.5},
        {"kernels__n_directions": 8, "selector__shrinkage": 0.5},
    ],
)
def test_nested_parameters_reach_the_default_method(changes, data):
    model = tk.TopologicalKMeans(2, random_state=0)
    channels = list(clone(model).fit(data).weights_)
    assert list(model.set_params(**changes).fit(data).weights_) == channels
    setting, name = list(changes)[-1].split("__")
    assert model.result_.settings[setting][name] == model.get_params()[f"{setting}__{name}"] == 0.5
    assert clone(model).set_params(**model.get_params()).get_params() == model.get_params()


def test_gaps_in_facts_stay_gaps(data):
    facts = {"label": ["a", None, "b"], "site": ["x", np.nan, "y"], "age": [1, None, 3]}
    small = tk.Dataset(data.items[:3], data.names[:3], meta=facts)
    assert (small.labels, small.meta["site"].tolist()) == (["a", "", "b"], ["x", "", "y"])
    np.testing.assert_array_equal(small.meta["age"], [1, np.nan, 3])
