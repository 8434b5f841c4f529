"""Lenses in every way in, and the rules that keep programs of the first release working."""

import json
import pickle

import numpy as np
import pytest
from sklearn.pipeline import make_pipeline

import topokern as tk
from tests.support import ROOT, rings_and_discs
from topokern.plugin import Clustering, Filtration, Lens, once

PLAIN = ["H0", "H1"]


class Radii(Lens):
    name = "radii"
    phrase = "distances from the centre"

    def runs_in_threads(self):
        return True

    def parts(self):
        return {"span": "spans", "inner": "gaps"}

    def diagrams(self, item, kind):
        radii = once(radii_of, item)
        return [np.array([[radii.min(), radii.max()]]), np.array([[0, once(radii_of, item).min()]])]


def radii_of(item):
    radii_of.calls += 1
    return np.linalg.norm(item - item.mean(axis=0), axis=1)


@pytest.fixture
def items(rng):
    radii_of.calls = 0
    tk.register(Radii)
    return rings_and_discs(rng)[0]


def fitted(items, **settings):
    return tk.TopologicalKMeans(2, random_state=0, **settings).fit(items)


def test_a_lens_adds_a_channel_for_each_part_and_is_named_in_words(items):
    model = fitted(items, lenses=["plain", "radii"])
    assert list(model.weights_) == [*PLAIN, "radii/span", "radii/inner"]
    plain, radii = model.result_.lenses
    assert radii.weight == pytest.approx(1 - plain.weight)
    assert radii.channels == {"radii/span": "spans", "radii/inner": "gaps"}
    assert Radii.phrase in " ".join(str(model.result_).split())
    assert list(fitted(items, lenses=Radii()).weights_) == ["radii/span", "radii/inner"]
    assert list(fitted(items, lenses="radii", kernels="radii/inner").weights_) == ["radii/inner"]


@pytest.mark.parametrize("settings", [{}, {"n_landmarks": 8}, {"lenses": "radii"}])
def test_models_keep_their_lenses(settings, items, tmp_path, rng):
    model = fitted(items, **{"lenses": ["default", "radii"]} | settings)
    model.save(tmp_path / "model.tkm")
    new, truth = rings_and_discs(rng)
    for copy in (tk.load_model(tmp_path / "model.tkm"), pickle.loads(pickle.dumps(model))):
        assert np.array_equal(copy.transform(new), model.transform(new))
        assert np.array_equal(copy.predict(items), model.labels_)
        assert np.array_equal(copy.predict(new), truth)


def test_shared_work_is_done_once_and_then_cached(items, tmp_path, monkeypatch):
    monkeypatch.setattr("topokern.components.versions.of_component", lambda c, *_: str(c.spec()))
    for _ in range(2):
        tk.persistence(items, lenses="radii", cache=tmp_path, n_jobs=1)
    assert radii_of.calls == len(items)


def test_diagrams_carry_their_names_through_a_pipeline(items):
    found = tk.persistence(items, lenses=["plain", "radii"], preprocess="center")
    assert found[0].names == (*PLAIN, "radii/span", "radii/inner")
    assert found[0][3][0, 1] == pytest.approx(radii_of(items[0]).min())
    steps = make_pipeline(tk.DiagramTransformer(lenses=["plain", "radii"]), tk.KernelTransformer())
    direct = tk.KernelTransformer(lenses=["plain", "radii"], kernels="sliced_wasserstein")
    np.testing.assert_allclose(steps.fit_transform(items), direct.fit_transform(items))
    assert list(steps[1].weights_) == list(steps[0].get_feature_names_out()) == [*found[0].names]
    with pytest.raises(tk.InputError, match="item 0: has not come through the same lenses"):
        steps[1].transform(tk.persistence(items))


def test_the_flag_and_the_spec_key(items, clouds, cli):
    done = cli("cluster", clouds, "-k", 2, "--lens", "radii", "--lens", "plain", "--json").json()
    assert list(done["weights"]) == [*PLAIN, "radii/span", "radii/inner"]
    spec = {"data": {"path": str(clouds)}, "n_clusters": 2, "sweep": {"lenses": ["plain", "radii"]}}
    result = tk.run(spec, n_jobs=1)
    assert ["weight.radii/span" in run.scores for run in result.runs] == [False, True]
    assert tk.run(result.spec, n_jobs=1).runs == result.runs


@pytest.mark.parametrize(
    ("lenses", "message"),
    [
        ("radi", "unknown lens 'radi'. Did you mean 'radii'"),
        ("defualt", "Did you mean 'default'"),
        (["radii", "radii"], "listed twice"),
        (3, "a lens is a name"),
    ],
)
def test_wrong_lenses_are_named(lenses, message, items):
    with pytest.raises(tk.InputError, match=message):
        fitted(items, lenses=lenses)


def test_a_lens_that_breaks_its_contract_is_named_with_the_item(items):
    class Short(Radii):
        def diagrams(self, item, kind):
            return super().diagrams(item, kind)[:1]

    with pytest.raises(tk.ComponentError, match="item 0: lens 'radii': returned 1 diagrams for 2"):
        fitted(items, lenses=Short())
    with pytest.raises(tk.ComponentError, match="lens 'radii' takes kind cloud, not image"):
        fitted(items, lenses="radii", kind="image")


def test_the_default_keeps_the_plain_keys_and_adds_others(items):
    keys = list(fitted(items).weights_)
    assert keys[:2] == PLAIN
    assert len(keys) > 2


def test_plain_is_the_first_releases_method(items):
    settings = fitted(items, lenses="plain").result_.settings
    assert (settings["selector"]["name"], settings["clustering"]["name"]) == (
        "auto",
        "kernel_kmeans",
    )


@pytest.mark.parametrize(
    "setting",
    [
        {"filtration": "auto"},
        {"max_degree": 1},
        {"diagram_filter": "infinite_bars"},
        {"kernels": "sliced_wasserstein"},
        {"combiner": "convex"},
        {"selector": "auto"},
        {"clustering": "kernel_kmeans"},
    ],
    ids=lambda setting: next(iter(setting)),
)
def test_auto_is_plain_once_a_stage_is_set_and_says_how_to_add_lenses(setting, items):
    result = fitted(items, **setting).result_
    assert result == fitted(items, lenses="plain").result_
    assert any("--lens default" in note for note in result.notes)
    assert len(fitted(items, **setting, lenses="default").weights_) > 2


def test_functions_and_transformers_are_plain_unless_given_lenses(items):
    assert len(tk.persistence(items)[0]) == 2
    assert list(tk.DiagramTransformer().fit(items).get_feature_names_out()) == PLAIN
    assert list(tk.KernelTransformer().fit(items).weights_) == PLAIN
    assert len(tk.persistence(items, lenses="auto", max_degree=1)[0]) > 2


def test_specs_of_format_1_and_the_papers_studies_are_plain(clouds):
    def lenses(**keys):
        spec = {"data": {"path": str(clouds)}, "n_clusters": 2, **keys}
        return tk.run(spec, n_jobs=1).spec["methods"][0]["lenses"]

    assert lenses() == lenses(format=1) == ["plain"]
    assert lenses(format=2) == lenses(lenses="auto") == ["default"]
    for study in (ROOT / "topokern" / "experiments" / "studies").glob("*.toml"):
        assert "lenses" not in study.read_text(encoding="utf-8")
        assert "format" not in study.read_text(encoding="utf-8")


def test_a_mesh_is_still_a_cloud_and_plugins_still_get_the_kinds_name(write, cli):
    class Seen(Filtration):
        name = "seen"
        kinds = ("cloud",)

        def diagrams(self, item, kind, max_degree):
            assert (type(kind), kind) == (str, "cloud")
            return [np.array([[0, item[:, 0].max()]])] * (max_degree + 1)

    path = write("one.obj", "v 0 0 0\nv 2 0 0\nv 0 1 0\nf 1 2 3\n")
    data = tk.load(path)
    assert isinstance(data.items[0], np.ndarray)
    assert (data.kind, data.items[0].shape) == ("cloud", (3, 3))
    assert data.items[0].faces.tolist() == [[0, 1, 2]]
    assert json.loads(cli("inspect", path, "--json").out)[0]["kind"] == "cloud"
    assert tk.persistence(data, filtration=Seen(), n_jobs=1)[0][0].tolist() == [[0, 2]]


class Narrow(tk.TopologicalKMeans):
    def __init__(self, n_clusters=2):
        super().__init__(n_clusters, lenses="plain", n_jobs=1)


class OwnAttributes(tk.DiagramTransformer):
    """Sets what the first release read, and no more."""

    def __init__(self, kind="auto"):
        self.kind, self.random_state = kind, 0
        self.n_jobs, self.cache, self.verbose = 1, False, False


def test_subclasses_need_not_list_lenses(items):
    assert list(Narrow().fit(items).weights_) == PLAIN
    assert list(OwnAttributes().fit(items).get_feature_names_out()) == PLAIN


def test_a_default_lenss_parameter_can_be_set(items):
    model = tk.TopologicalKMeans(2, n_jobs=1).set_params(lenses__crowding__n_patches=30)
    assert model.lenses == ["default", {"name": "crowding", "n_patches": 30}]
    assert model.fit(items).weights_.keys() == fitted(items).weights_.keys()
    with pytest.raises(tk.InputError, match="lenses__NAME__n_patches"):
        model.set_params(lenses__n_patches=30)


def test_a_tuple_of_steps_takes_parameters():
    model = tk.TopologicalKMeans(preprocess=("scale", "subsample"))
    model.set_params(preprocess__subsample__n_points=10)
    assert model.preprocess == ["scale", {"name": "subsample", "n_points": 10}]


@pytest.mark.parametrize(
    "setting",
    [
        {"kernels": "crowding/clumps"},
        {"selector": {"name": "fixed", "weights": {"crowding/clumps": 1}}},
    ],
)
def test_naming_a_lenss_channel_without_lenses_gives_the_way_out(setting, items):
    with pytest.raises(tk.InputError, match="add --lens default"):
        fitted(items, **setting)
    assert fitted(items, **setting, lenses="default").weights_["crowding/clumps"] == 1


class ByPosition(Clustering):
    """Cuts the list into equal runs, whatever the items are."""

    name = "by_position"

    def n_neighbours(self, n_items, n_clusters):
        return 1

    def cluster(self, gram, n_clusters, rng):
        return np.arange(len(gram)) * n_clusters // len(gram)


@pytest.mark.parametrize(
    ("chosen", "expected"),
    [([0, 1, 6, 0, 7, 8], [0, 0, 0, 0, 1, 1]), ([0, 6, 0, 6], [0, 1, 0, 1])],
    ids=["one copy strays", "a cluster of copies"],
)
def test_copies_share_a_cluster(chosen, expected, items):
    copies = [items[k] for k in chosen]
    model = fitted(copies, lenses="radii", clustering=ByPosition())
    assert model.labels_.tolist() == model.predict(copies).tolist() == expected


def test_a_copy_of_a_landmark_gets_its_label(items):
    class Wide(ByPosition):
        def n_neighbours(self, n_items, n_clusters):
            return 5

    copies = [items[k] for k in (0, 6, 1, 7, 2, 8, 3, 9)] * 3
    model = fitted(copies, lenses="radii", clustering=Wide(), n_landmarks=12)
    assert model.labels_.tolist() == model.predict(copies).tolist()
