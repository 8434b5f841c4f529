import json

import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score

import topokern as tk
from tests.support import python


def test_meshes_separate_without_labels(real_data, cli):
    assert cli("cluster", real_data / "meshes", "-k", 3, "--json").json()["ari"] == 1


def test_poses_at_any_scale_and_with_the_ari_selector(real_data):
    data = tk.load(real_data / "poses-350")
    partitions = [
        tk.TopologicalKMeans(8, random_state=0).fit_predict([unit * item for item in data.items])
        for unit in (1, 0.001, 1000)
    ]
    assert adjusted_rand_score(data.labels, partitions[0]) >= 0.97
    assert all(np.array_equal(partitions[0], other) for other in partitions)
    assert tk.TopologicalKMeans(8, selector="ari", random_state=0).fit(data).result_.ari == 1


def test_walking_finds_its_three_walkers(real_data):
    model = tk.TopologicalKMeans(random_state=0).fit(tk.load(real_data / "walking"))
    assert model.n_clusters_ == 3
    assert model.result_.ari >= 0.95


def test_a_saved_model_predicts_the_other_half_of_walking_in_a_new_process(real_data, tmp_path):
    data = tk.load(real_data / "walking")
    model = tk.TopologicalKMeans(3, random_state=0).fit(data.items[::2])
    model.save(tmp_path / "half.tkm")
    done = python(
        "-m", "topokern", "predict", tmp_path / "half.tkm", real_data / "walking", "--json"
    )
    labels = json.loads(done.stdout)["labels"]
    assert labels[::2] == model.labels_.tolist()
    assert adjusted_rand_score(data.labels[1::2], labels[1::2]) >= 0.9


def test_every_format_gives_its_count(real_data, cli):
    counts = json.loads((real_data / "formats-counts.json").read_text())
    found = {}
    for name in counts:
        items = cli("inspect", real_data / "formats" / name, "--json").json()
        found[name] = len(items) if items[0]["kind"] == "series" else items[0]["shape"][0]
    assert found == counts


def test_the_shapes_study_runs(real_data, cli):
    result = cli(
        "reproduce", "shapes", "--quick", "--data", real_data / "poses-350", "--json"
    ).json()
    cells = [cell for cell in result["summary"] if cell["score"] == "ari"]
    assert len(cells) == 54
    best = next(c for c in cells if (c["at"]["weights"], c["at"]["n_clusters"]) == ("0, 0, 1", 8))
    assert best["mean"] >= 0.97
    assert best["published"] == pytest.approx(1)
