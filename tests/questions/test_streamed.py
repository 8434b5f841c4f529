import numpy as np
import pytest

import topokern as tk
from tests.support import classed_diagrams
from topokern.loading import scan
from topokern.method import kernel_space, streaming
from topokern.questions import cluster


@pytest.mark.parametrize("settings", [{"n_jobs": 1}, {"n_jobs": 2, "lenses": "plain"}])
def test_a_mapped_array_streams_through_a_model_settled_on_a_sample(
    settings, monkeypatch, rng, tmp_path
):
    items, truth = classed_diagrams(rng, (150, 100, 50))
    np.save(tmp_path / "bars.npy", [[[*item[0], [0, 0.1]], item[1]] for item in items])
    mapped = np.load(tmp_path / "bars.npy", mmap_mode="r")
    data = tk.Dataset(mapped, list(map(str, range(300))), list(map(str, truth)), "diagrams")
    whole = tk.TopologicalKMeans(3, random_state=0, **settings).fit(data).result_
    monkeypatch.setattr(cluster, "SETTLING_ITEMS", 60)
    monkeypatch.setattr(cluster, "WHOLE_WITH_CENTROIDS", 0)
    monkeypatch.setattr(kernel_space, "ROWS_AT_ONCE", 128)
    monkeypatch.setattr(streaming, "ON_WORKERS_FROM", 400 // settings["n_jobs"])
    model = tk.TopologicalKMeans(3, random_state=0, **settings).fit(data)
    result = model.result_
    assert "settled on 60 of the items" in result.notes[-1]
    assert (result.ari, result.names, result.read) == (1, whole.names, whole.read)
    assert sorted(each.size for each in result.clusters) == [50, 100, 150]
    assert [result.labels[c.representative] for c in result.clusters] == [0, 1, 2]
    assert np.mean(result.silhouettes) == pytest.approx(np.mean(whole.silhouettes), abs=0.1)
    model.save(tmp_path / "model.tkm")
    loaded = tk.load_model(tmp_path / "model.tkm")
    loaded.save_report(tmp_path / "report.html")
    assert np.array_equal(loaded.predict(mapped), model.labels_)


@pytest.mark.parametrize("sees_files", [True, False])
def test_workers_read_their_own_files_or_are_sent_the_items(sees_files, clouds, monkeypatch):
    model = tk.TopologicalKMeans(2, lenses="plain", n_jobs=1, random_state=0).fit(tk.load(clouds))
    monkeypatch.setattr(scan, "KEPT_BYTES", 0)
    monkeypatch.setattr(kernel_space, "ROWS_AT_ONCE", 4)
    monkeypatch.setattr(streaming, "ON_WORKERS_FROM", 5)
    data, visit, by_reference = tk.load(clouds), streaming._visit, []

    def elsewhere(*arguments):
        *rest, stamp = arguments
        by_reference.append(bool(stamp))
        return visit(*rest, stamp if sees_files else "other files")

    monkeypatch.setattr(streaming, "_visit", elsewhere)
    assert np.array_equal(model.predict(data), model.labels_)
    assert (by_reference[0], all(by_reference)) == (True, sees_files)
