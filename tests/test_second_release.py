"""What the second release wrote, and a plugin written against it, give the same numbers."""

import gzip
import json
import pickle
import runpy

import networkx as nx
import numpy as np
import pytest

import topokern as tk
from tests.support import ROOT
from tests.test_first_release import assert_same

STORED = ROOT / "tests" / "fixtures" / "format-2" / "estimators"
OUTPUTS = json.loads((STORED / "outputs.json").read_text(encoding="utf-8"))
ITEMS = runpy.run_path(str(STORED / "items.py"))

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")


def opened(name):
    if (STORED / f"{name}.tkm").exists():
        return tk.load_model(STORED / f"{name}.tkm")
    return pickle.loads(gzip.decompress((STORED / f"{name}.pickle.gz").read_bytes()))


def assert_answers(model, new, expected):
    labels, _, novel = model.assign(new)
    assert (labels.tolist(), novel.tolist()) == (expected["predict"], expected["novel"])
    assert_same(model.transform(new), expected["transform"])


@pytest.mark.parametrize("make", ITEMS["KINDS"], ids=lambda make: make.__name__)
def test_models_open_whole_and_answer_as_they_did(make, tmp_path):
    model, expected = opened(make.__name__), OUTPUTS[make.__name__]
    assert expected["result"].items() <= json.loads(model.result_.to_json()).items()
    assert model.weights_ == model.kernel_.weights_ == expected["weights"]
    model.save(tmp_path / "again.tkm")
    again = tk.load_model(tmp_path / "again.tkm")
    assert_answers(again, ITEMS["draw"](make, 6, 1), expected)
    again.save_report(tmp_path / "report.html")


def test_a_pipeline_and_pickled_values():
    others, new = opened("others"), ITEMS["draw"](ITEMS["cloud"], 2, 1)
    assert_same(others["pipeline"].decision_function(new), OUTPUTS["pipeline"])
    assert others["dataset"].take([1]).meta["label"].tolist() == ["y"]
    np.testing.assert_array_equal(others["mesh"].faces, ITEMS["draw"](ITEMS["mesh"], 1, 0)[0].faces)
    now = tk.persistence(new, lenses="default")
    assert others["diagrams"][0].names == now[0].names
    assert_same(list(now[0]), list(others["diagrams"][0]))
    assert len(others["unfitted"].fit(ITEMS["draw"](ITEMS["cloud"], 8, 0)).weights_) == 3


@pytest.mark.parametrize(
    "plugin", [STORED / "neurons_plugin.py", ROOT / "plugins/topokern_neurons/topokern_neurons.py"]
)
def test_a_plugins_model_works_with_that_plugin_and_with_todays(plugin, tmp_path):
    tk.register(plugin)
    new = tk.load(ITEMS["write_neurons"](tmp_path / "new", 6, 1))
    assert_answers(opened("neurons"), new, OUTPUTS["neurons"])


def test_its_plugin_fits_and_reports_unchanged(tmp_path):
    tk.register(STORED / "neurons_plugin.py")
    data = tk.load(ITEMS["write_neurons"](tmp_path / "old", 8, 0))
    options = {"lenses": "default", "selector": "consensus", "n_jobs": 1, "random_state": 0}
    model = tk.TopologicalKMeans(2, **options).fit(data)
    assert_same(model.weights_, OUTPUTS["neurons"]["weights"])
    model.save_report(tmp_path / "report.html")


def test_a_resolved_spec_reruns_to_the_same_numbers():
    result = tk.run(STORED / "resolved.json", n_jobs=1)
    assert_same([run.scores for run in result.runs], OUTPUTS["spec"])


def test_a_model_of_unweighted_graphs_goes_on_ignoring_lengths(rng, tmp_path):
    graphs = [nx.Graph(nx.Graph(each).edges) for each in ITEMS["draw"](ITEMS["graph"], 6, 1)]
    expected = opened("graph").transform(graphs)
    for k, graph in enumerate(graphs):
        nx.set_edge_attributes(graph, {edge: rng.uniform(1, 9) for edge in graph.edges}, "length")
        nx.write_graphml(graph, tmp_path / f"{k}.graphml")
    for given in (graphs, tk.load(tmp_path)):
        np.testing.assert_allclose(opened("graph").transform(given), expected)
        model = tk.TopologicalKMeans(2, n_jobs=1, random_state=0).fit(given)
        np.testing.assert_allclose(model.kernel_.transform(graphs).diagonal(), 1)
