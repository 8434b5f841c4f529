import io
import json
import zipfile
from pathlib import Path

import numpy as np
import pytest
from sklearn.base import clone

import topokern as tk
from tests.support import ROOT, rings_and_discs
from topokern.plugin import Geometry, ItemRecord
from topokern_builtin.kernels import SlicedWasserstein

FIXTURES = sorted((ROOT / "tests" / "fixtures").glob("format-*"))


@pytest.fixture
def saved(tmp_path, rng):
    tk.TopologicalKMeans(2).fit(rings_and_discs(rng)[0]).save(tmp_path / "model.tkm")
    return tmp_path / "model.tkm"


def rewrite(path, name, change):
    with zipfile.ZipFile(path) as archive:
        members = {member: archive.read(member) for member in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for member, content in members.items():
            archive.writestr(member, change(content) if member == name else content)


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"kernels": ["landscape", "union", "cloud"], "selector": "equal", "preprocess": "scale"},
        {"n_landmarks": 8, "max_points": 20, "diagram_filter": "top_k"},
        {"kind": "series", "filtration": "sublevel", "clustering": "spectral"},
    ],
)
def test_a_loaded_model_is_the_saved_one(settings, tmp_path, rng):
    items, new = rings_and_discs(rng)[0], rings_and_discs(rng)[0]
    model = tk.TopologicalKMeans(2, **settings).fit(items)
    model.save(tmp_path / "model.tkm")
    loaded = tk.load_model(tmp_path / "model.tkm")
    assert (loaded.result_, loaded.weights_) == (model.result_, model.weights_)
    assert np.array_equal(loaded.transform(new), model.transform(new))
    assert np.array_equal(loaded.predict(items), model.labels_)
    assert np.array_equal(clone(loaded).fit_predict(items), model.labels_)


@pytest.mark.parametrize("folder", FIXTURES, ids=lambda folder: folder.name)
def test_files_of_every_format_open_whole(folder, tmp_path):
    """These files are never regenerated. A new format adds a folder."""
    stored = json.loads((folder / "result.json").read_text())
    model, result = tk.load_model(folder / "model.tkm"), tk.load_result(folder / "result.json")
    assert result == model.result_
    assert stored.items() <= json.loads(result.to_json()).items()
    expected = np.load(folder / "new_items.npz")
    np.testing.assert_allclose(model.transform(expected["items"]), expected["distances"], rtol=1e-4)
    model.save_report(tmp_path / "report.html")
    experiment = tk.load_result(folder / "experiment.json")
    again = tk.run(experiment.spec, n_jobs=1)
    assert [run.scores for run in again.runs] == [
        pytest.approx(run.scores, abs=1e-4) for run in experiment.runs
    ]


def test_there_is_a_fixture_for_the_current_format(saved):
    with zipfile.ZipFile(saved) as archive:
        assert f"format-{json.loads(archive.read('model.json'))['format']}" in [
            f.name for f in FIXTURES
        ]


def test_a_newer_file_asks_for_an_upgrade(saved, write):
    rewrite(saved, "model.json", lambda text: json.dumps(json.loads(text) | {"format": 99}))
    with pytest.raises(tk.InputError, match="format 99, from a newer topokern"):
        tk.load_model(saved)
    with pytest.raises(tk.InputError, match="format 99, from a newer topokern"):
        tk.load_result(write("result.json", '{"format": 99}'))


def test_damage_is_a_clear_error(saved, rng):
    whole = saved.read_bytes()
    for cut in (0, 10, len(whole) // 2, len(whole) - 5):
        saved.write_bytes(whole[:cut])
        with pytest.raises(tk.InputError, match=r"model\.tkm: is damaged"):
            tk.load_model(saved)
    for place in rng.integers(60, 1000, 10):
        saved.write_bytes(whole[:place] + bytes([whole[place] ^ 0xFF]) + whole[place + 1 :])
        with pytest.raises(tk.InputError, match=r"model\.tkm"):
            tk.load_model(saved)


def test_a_pickle_inside_is_never_opened(saved):
    pickled = io.BytesIO()
    np.save(pickled, np.array([{}], dtype=object))
    rewrite(saved, "weights.npy", lambda _: pickled.getvalue())
    with pytest.raises(tk.InputError, match="pickled"):
        tk.load_model(saved)


def test_a_failed_save_leaves_the_old_file(saved, monkeypatch):
    before, model = saved.read_bytes(), tk.load_model(saved)

    def full_disk(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "replace", full_disk)
    with pytest.raises(tk.InputError, match="No space left"):
        model.save(saved)
    assert saved.read_bytes() == before
    assert list(saved.parent.iterdir()) == [saved]


def test_a_missing_component_is_named_until_it_is_registered(tmp_path, rng):
    class Mine(SlicedWasserstein):
        name = "mine"

    tk.TopologicalKMeans(2, kernels=Mine()).fit(rings_and_discs(rng)[0]).save(tmp_path / "m.tkm")
    with pytest.raises(tk.ComponentError, match="unknown kernel 'mine'"):
        tk.load_model(tmp_path / "m.tkm")
    tk.register(Mine)
    assert tk.load_model(tmp_path / "m.tkm").n_clusters_ == 2


def test_stored_models_of_typed_periodic_items_answer_as_they_did():
    folder = next(each for each in FIXTURES if each.name == "format-3")
    stored, cell = np.load(folder / "records.npz"), Geometry(cell=5 * np.eye(2))
    pairs = zip(stored["points"], stored["types"], strict=True)
    new = [ItemRecord(points, {"type": types}, cell).item() for points, types in pairs]
    model, classifier = (tk.load_model(folder / f"{x}.tkm") for x in ("records", "classifier"))
    np.testing.assert_allclose(model.transform(new), stored["distances"], rtol=1e-4)
    np.testing.assert_allclose(classifier.predict_proba(new), stored["probabilities"], atol=1e-4)
