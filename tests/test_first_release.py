"""What the first release wrote, and programs written against it, give the same numbers."""

import gzip
import json
import pickle
import pickletools

import numpy as np
import pytest
from sklearn.base import clone

import topokern as tk
from tests.support import ROOT, python

FOLDER = ROOT / "tests" / "fixtures" / "format-1"
STORED = FOLDER / "estimators"
OUTPUTS = json.loads((STORED / "outputs.json").read_text(encoding="utf-8"))
PARTITIONS = json.loads((FOLDER / "real_partitions.json").read_text(encoding="utf-8"))
ITEMS = {name: list(stack) for name, stack in np.load(STORED / "items.npz").items()}

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")


def unpickled(name):
    return pickle.loads(gzip.decompress((STORED / f"{name}.pickle.gz").read_bytes()))


def assert_same(found, expected):
    if isinstance(expected, dict):
        assert found.keys() == expected.keys()
        found, expected = list(found.values()), list(expected.values())
    if isinstance(expected, list):
        for one, other in zip(found, expected, strict=True):
            assert_same(one, other)
    else:
        assert found == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("medium", ["file", "pickle"])
@pytest.mark.parametrize("name", OUTPUTS["models"])
def test_models_open_whole_and_refit_to_the_same_partition(name, medium):
    expected = OUTPUTS["models"][name]
    model = tk.load_model(STORED / f"{name}.tkm") if medium == "file" else unpickled(name)
    new = ITEMS[expected["kind"] + "_new"]
    assert expected["result"].items() <= json.loads(model.result_.to_json()).items()
    assert model.predict(new).tolist() == expected["predict"]
    assert_same(model.transform(new), expected["transform"])
    assert_same(pickle.loads(pickle.dumps(model)).transform(new), expected["transform"])
    again = clone(model).fit(ITEMS[expected["kind"]])
    assert again.labels_.tolist() == expected["labels"]
    assert_same(again.weights_, expected["weights"])


@pytest.mark.parametrize("name", ["cloud", "series", "image", "distances", "diagrams"])
def test_old_models_are_saved_and_reported_again(name, tmp_path):
    unpickled(name).save(tmp_path / "model.tkm")
    tk.load_model(tmp_path / "model.tkm").save_report(tmp_path / "report.html")
    assert "item 15" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_transformers_and_a_pipeline():
    new = ITEMS["cloud_new"]
    assert_same(unpickled("diagram_transformer").transform(new)[0], OUTPUTS["diagram_transformer"])
    assert_same(unpickled("kernel_transformer").transform(new), OUTPUTS["kernel_transformer"])
    assert_same(unpickled("pipeline").decision_function(new), OUTPUTS["pipeline"])
    fitted = unpickled("unfitted").fit(ITEMS["cloud"])
    assert_same(fitted.weights_, OUTPUTS["models"]["cloud"]["weights"])


def test_pickled_data_and_results():
    others = unpickled("others")
    assert others["dataset"].describe().startswith("3 series")
    assert tk.DiagramTransformer().fit(others["dataset"].items)._stage.kind == "series"
    assert isinstance(others["result"], tk.Result)
    assert "clusters" in str(others["result"])
    assert [run.scores for run in others["experiment"].runs] == OUTPUTS["spec"]


@pytest.mark.parametrize("name", ["cloud", "pipeline"])
def test_new_pickles_name_no_private_module(name):
    content = pickle.dumps(unpickled(name))
    texts = [value for _, value, _ in pickletools.genops(content) if isinstance(value, str)]
    assert {text for text in texts if text.startswith("topokern")} == {"topokern"}


def test_a_resolved_spec_reruns_to_the_same_numbers():
    result = tk.run(STORED / "resolved.json", n_jobs=1)
    assert_same([run.scores for run in result.runs], OUTPUTS["spec"])


def test_a_program_that_uses_every_public_name():
    done = python(FOLDER / "program.py")
    assert done.returncode == 0, done.stderr
    assert_same(json.loads(done.stdout), json.loads((FOLDER / "program.json").read_text()))


@pytest.mark.parametrize("name", PARTITIONS)
def test_the_plain_lens_gives_the_same_partitions_of_real_sets(name, real_data):
    kinds = {"shrec10_hks": "diagrams", "adams_n1_H1": "diagrams", "series/cwru": "series"}
    data = tk.load(real_data / name, kind=kinds.get(name))
    model = tk.TopologicalKMeans(len(set(data.labels)), lenses="plain", random_state=0).fit(data)
    assert "".join(map(str, model.labels_)) == PARTITIONS[name]
