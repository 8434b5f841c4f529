"""A kind from one local file gets all that a built-in one does."""

import json
import os
import pickle
import shutil

import numpy as np
import pytest

import topokern as tk
from tests.support import ROOT, python
from topokern.common import fingerprints
from topokern.components.registry import registry
from topokern.plugin import VertexFunction, VertexLens, adjusted_rand

NEURONS = ROOT / "plugins" / "topokern_neurons"
PLUGIN = """
import os, pathlib
import numpy as np
from topokern.plugin import *

class Tunes(ItemKind):
    name = "tune"
    nouns = ("tune", "tunes")
    point_noun = "notes"
    measures = {"count": Measure("the number of notes")}

    def recognises(self, value):
        return isinstance(value, dict)

    def check(self, value):
        if len(value["pitches"]) < 2:
            raise InputError("has too few notes")
        return {"pitches": np.array(value["pitches"], float), "key": float(value["key"])}

    def arrays(self, item):
        return [item["pitches"], np.array([item["key"]])]

    def default_lenses(self, items):
        return ["melody"]

    def measure(self, item):
        return {"count": len(item["pitches"])}

    def sketch(self, item, most):
        places = np.arange(len(item["pitches"]))
        return Sketch(points=np.column_stack([places, item["pitches"]]), places=places)

    def examples(self, rng):
        return [{"pitches": rng.normal(size=20), "key": 1}]

    def altered(self, item, change, rng):
        moved = {"offset": item["pitches"] + 3, "size": item["pitches"] * 3}
        return item | {"pitches": moved[change]} if change in moved else None

class TuneFile(Reader):
    name = "tune_file"
    extensions = (".tune",)

    def read(self, source):
        key, *pitches = source.text().split()
        return [Found({"key": key, "pitches": pitches}, "tune")]

class Melody(VertexLens):
    name = "melody"
    kinds = ("tune",)
    phrase = "the rise and fall of the melody"

    def parts(self):
        return {"peaks": "high notes"}

    def functions(self, item, kind):
        with pathlib.Path(__file__).with_name("calls").open("a") as calls:
            print(os.getpid(), file=calls)
        steps = np.arange(len(item["pitches"]) - 1)
        return [VertexFunction(item["pitches"] - item["key"], np.column_stack([steps, steps + 1]))]
"""
TRUTH = [0] * 5 + [1] * 5


@pytest.fixture
def plugin(write):
    # A file's content names it, and this one notes its calls in its own folder.
    return write("tunes.py", f"{PLUGIN}# {write('calls', '')}\n")


@pytest.fixture
def calls(plugin):
    """The process of each call of the lens so far."""
    return lambda: plugin.with_name("calls").read_text().split()


@pytest.fixture
def tunes(rng):
    waves = [np.sin(np.linspace(0, (4, 12)[label] * np.pi, 60)) for label in TRUTH]
    return [{"key": 0, "pitches": wave + 0.02 * rng.normal(size=60)} for wave in waves]


@pytest.fixture
def folder(tunes, write):
    for number, (tune, label) in enumerate(zip(tunes, TRUTH, strict=True)):
        path = write(f"tunes/{label}/{number}.tune", " ".join(map(str, [0, *tune["pitches"]])))
    return path.parents[1]


def fitted(tunes, **settings):
    return tk.TopologicalKMeans(2, random_state=0, **settings).fit(tunes)


def test_the_command_clusters_reports_saves_and_predicts(plugin, folder, cli, tmp_path):
    out = tmp_path / "out"
    done = cli("cluster", folder, "-k", 2, "--plugin", plugin, "--out", out, "-j", 1, columns=200)
    assert done.code == 0, done.err
    assert "10 tunes of 60 notes" in done.out
    assert "ARI 1.000" in done.out
    assert "the rise and fall of the melody" in (out / "report.html").read_text(encoding="utf-8")
    labels = tk.load_model(out / "model.tkm").labels_.tolist()
    predicted = cli("predict", out / "model.tkm", folder, "--plugin", plugin, "--json", "-j", 1)
    assert predicted.json()["labels"] == labels


def test_python_clusters_reports_saves_and_predicts(plugin, tunes, tmp_path):
    tk.register(plugin)
    model = fitted(tunes, n_jobs=1)
    assert adjusted_rand(model.labels_, np.array(TRUTH)) == 1
    assert list(model.weights_) == ["melody/peaks"]
    model.save(tmp_path / "model.tkm")
    for copy in (tk.load_model(tmp_path / "model.tkm"), pickle.loads(pickle.dumps(model))):
        assert copy.set_params(n_jobs=1).predict(tunes[::-1]).tolist() == [*model.labels_[::-1]]
    model.save_report(tmp_path / "report.html")
    assert "high notes" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_the_cache_follows_every_part_of_an_item(plugin, tunes, calls, tmp_path):
    tk.register(plugin)
    first = tk.persistence(tunes, cache=tmp_path / "cache", n_jobs=1)
    again = tk.persistence([*tunes, tunes[0] | {"key": 5}], cache=tmp_path / "cache", n_jobs=1)
    assert len(calls()) == 11
    np.testing.assert_allclose(again[0][0], first[0][0])
    np.testing.assert_allclose(again[10][0], first[0][0] + 5)


def test_worker_processes_need_no_plugin_of_their_own(plugin, tunes, calls):
    tk.register(plugin)
    alone = fitted(tunes, n_jobs=1).result_
    here = set(calls())
    assert fitted(tunes, n_jobs=2).result_ == alone
    assert set(calls()) > here


def test_dask_gives_the_local_result(plugin, tunes, folder, write, cli):
    distributed = pytest.importorskip("distributed")
    tk.register(plugin)
    spec = write("spec.yaml", "plugins: [tunes.py]\ndata: {path: tunes}\nn_clusters: 2\ntrials: 2")
    options = {"n_workers": 1, "threads_per_worker": 1, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(processes=True, host="127.0.0.1", **options) as cluster:
        with cluster.get_client():
            remote = fitted(tunes).result_
        tasks = cluster.scheduler.n_tasks
        done = cli("run", spec, "--scheduler", cluster.scheduler_address, "--json", "--no-cache")
        assert 0 < tasks < cluster.scheduler.n_tasks
    assert remote == fitted(tunes, n_jobs=1).result_
    assert done.json() == cli("run", spec, "-j", 1, "--json").json()


def test_a_spec_names_the_file_and_reruns(plugin, folder, write):
    spec = write("spec.yaml", "plugins: [tunes.py]\ndata: {path: tunes}\nn_clusters: 2\ntrials: 2")
    result = tk.run(spec, n_jobs=2)
    assert [run.scores["ari"] for run in result.runs] == [1, 1]
    assert tk.run(result.spec, n_jobs=1).runs == result.runs


def test_a_model_says_which_plugin_it_misses(plugin, folder, cli, tmp_path):
    cli("cluster", folder, "-k", 2, "--plugin", plugin, "--out", tmp_path / "out", "-j", 1)
    registry()._direct.clear()
    done = cli("predict", tmp_path / "out" / "model.tkm", folder)
    assert done.code == 2
    assert "unknown lens 'melody'" in done.err or "unknown kind 'tune'" in done.err


def test_a_readers_unknown_kind_names_the_plugin(write, folder, cli):
    plugin = write("odd.py", PLUGIN.replace('pitches}, "tune")', 'pitches}, "song")'))
    done = cli("cluster", folder, "--plugin", plugin)
    assert done.code == 2
    assert "reader 'tune_file' of odd.py returned an unknown kind 'song'" in " ".join(
        done.err.split()
    )
    assert "Traceback" not in done.err


@pytest.mark.parametrize(
    ("text", "cause"), [("0 1", "has too few notes"), ("0 do re", "kind 'tune' failed: ValueError")]
)
def test_a_refused_item_is_named(plugin, folder, cli, text, cause):
    (folder / "1" / "bad.tune").write_text(text)
    done = cli("cluster", folder, "--plugin", plugin)
    assert done.code == 2
    assert f"1/bad.tune: {cause}" in done.err
    assert "Traceback" not in done.err
    with pytest.raises(tk.InputError, match=f"item 0: {cause}"):
        tk.persistence([{"key": 0, "pitches": text.split()[1:]}])


class Honest(VertexLens):
    name = "honest"
    kinds = ("tune",)
    phrase = "peaks"
    ignores = ("offset",)

    def parts(self):
        return {"peaks": "peaks"}

    def functions(self, item, kind):
        steps = np.arange(len(item["pitches"]) - 1)
        return [VertexFunction(self.values(item["pitches"]), np.column_stack([steps, steps + 1]))]

    def values(self, pitches):
        return pitches - pitches.mean()


def _centred_in_place(self, pitches):
    pitches -= pitches.mean()
    return pitches


@pytest.mark.parametrize(
    ("lie", "fault"),
    [
        ({"ignores": ("size",)}, "it claims to ignore size"),
        ({"values": lambda self, pitches: pitches}, "it claims to ignore offset"),
        ({"ignores": ("rotation",)}, "it ignores rotation, which the kind's altered method cannot"),
        ({"ignores": ("colour",)}, "ignores takes position"),
        ({"values": _centred_in_place}, "it changed its input"),
        ({"values": lambda self, pitches: 0 * pitches}, "every diagram is empty"),
        ({"values": lambda self, pitches: np.nan * pitches}, ".* got NaN"),
        ({"phrase": ""}, "it needs a phrase"),
        ({"parts": lambda self: {"a": "as", "b": "bs"}}, ".* returned 1 diagrams for 2 parts"),
        ({"locate": lambda *arguments: []}, "locate must give some places"),
    ],
)
def test_check_lens_fails_a_lens_that_lies(plugin, lie, fault):
    tk.register(plugin)
    tk.testing.check_lens(Honest)
    liar = type("Liar", (Honest,), {"__module__": __name__, "name": "liar", **lie})
    with pytest.raises(AssertionError, match=f"lens 'liar' on kind 'tune': {fault}"):
        tk.testing.check_lens(liar)


def test_the_neurons_package_works_as_one_file_and_as_a_wheel(write, cli, tmp_path, rng):
    for number, tips in enumerate([2, 2, 2, 9, 9, 9]):
        rows = [(1, 1, 0, 0, 0, 1, -1)]
        rows += [(tip + 2, 3, *rng.normal(5, 0.2, 3), 1, 1) for tip in range(tips)]
        write(f"cells/{tips}/{number}.swc", "\n".join(" ".join(map(str, row)) for row in rows))
    command = ("cluster", tmp_path / "cells", "-k", 2, "--json", "-j", 1)
    local = cli(*command, "--plugin", NEURONS / "topokern_neurons.py").json()
    assert local["ari"] == 1
    built = python("-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, NEURONS)
    assert built.returncode == 0, built.stderr
    shutil.unpack_archive(next(tmp_path.glob("*.whl")), tmp_path / "site", "zip")
    search = os.pathsep.join(map(str, [tmp_path / "site", ROOT, ROOT / "plugins"]))
    installed = python("-m", "topokern", *command, PYTHONPATH=search)
    assert json.loads(installed.stdout)["labels"] == local["labels"]


def test_a_sketch_may_be_made_of_lists(write, folder, cli, tmp_path):
    listed = PLUGIN.replace("places=places)", "places=list(places), lines=[[0, 1]])")
    done = cli("cluster", folder, "--plugin", write("lists.py", listed), "--out", tmp_path / "out")
    assert done.code == 0, done.err
    assert "<img" in (tmp_path / "out" / "report.html").read_text()


def test_a_kind_of_other_objects_is_told_to_define_arrays(write, folder, cli):
    done = cli("cluster", folder, "--plugin", write("bare.py", PLUGIN.replace("def arr", "def _")))
    assert done.code == 2
    assert "kind 'tune' must define arrays(item), since a dict is not one array" in done.err


@pytest.mark.parametrize(
    "pair", [(1 + 1j, 1 + 2j), (2**60, 2**60 + 1), ("A", "C"), (2**80, 2**80 + 1)], ids=str
)
def test_the_cache_tells_apart_what_floats_cannot(pair):
    keys = [fingerprints.of_arrays([np.array([value])]) for value in (*pair, pair[0])]
    assert keys[0] == keys[2] != keys[1]


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("np.column_stack([steps, steps + 1])", "[steps, steps + 1]", "got shape (2, 59)"),
        ("steps + 1]))]", "steps + 1]), 'peak')]", "Did you mean 'peaks'"),
        ("steps + 1]))]", "steps + 1]), places=steps)]", "59 places for 60 values"),
        ("steps + 1]))]", "steps + 1]))][0]", "functions must return a list"),
        ('{"peaks": "high notes"}', '["peaks"]', "lens 'melody': parts must map names to nouns"),
        ('return ["melody"]', 'return "melody"', "kind 'tune': default_lenses must return a list"),
        ('[item["pitches"], np.array([item["key"]])]', 'item["pitches"]', "a list of arrays"),
        ('np.array([item["key"]])]', 'item["mode"]]', ".tune: kind 'tune' failed: KeyError"),
        ("return Sketch(", "return dict(", "kind 'tune': sketch must return a Sketch or None"),
        ('("tune", "tunes")', '"tunes"', "Tunes.nouns is a pair"),
        ('Measure("the number of notes")', '"notes"', "Tunes.measures maps each name"),
        ("def parts", "def calibrate(*_): pass\n    def parts", "calibrate must return self"),
        ("def parts", "def diagrams(*_): return [[[0, np.inf]]]\n    def parts", "bars are finite"),
    ],
)
def test_a_first_plugins_slips_are_named(right, wrong, message, write, folder, cli):
    plugin = write("slip.py", PLUGIN.replace(right, wrong))
    done = cli("cluster", folder, "--plugin", plugin, "-j", 1)
    assert done.code == 2
    assert message in done.err
