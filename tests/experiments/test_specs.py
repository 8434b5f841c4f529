import csv
import json
import tomllib

import jsonschema
import pytest
import yaml

import topokern as tk
from tests.support import ROOT
from topokern.experiments.spec_file import open_spec
from topokern_builtin.filtrations import Alpha
from topokern_builtin.kernels import SlicedWasserstein

SPEC = """
trials = 2
seed = 3
n_clusters = 2
planted = "H1"
preprocess = ["scale", "uniform_noise"]
data = { generator = { name = "planted", n_per_class = 4, n_points = 40 } }
methods = [{ name = "learned" }, { name = "top", diagram_filter = "top_k", selector = "alignment" }]

[sweep]
preprocess.uniform_noise.level = [0.1, 1e-3]
clustering = ["lloyd", { name = "lloyd", n_init = 2 }]
"""
STUDIES = sorted((ROOT / "topokern" / "experiments" / "studies").glob("*.toml"))


def test_the_three_languages_agree(write):
    document = tomllib.loads(SPEC)
    texts = {
        "toml": SPEC,
        "json": json.dumps(document),
        "yaml": yaml.dump(document).replace("0.001", "1e-3"),
    }
    plans = [
        open_spec(write(f"spec.{suffix}", text.encode("utf-16"))) for suffix, text in texts.items()
    ]
    assert plans[0].axes == {
        "method": ["learned", "top"],
        "level": [0.1, 0.001],
        "clustering": ["lloyd(n_init=10)", "lloyd(n_init=2)"],
    }
    assert plans[0].resolved == plans[1].resolved == plans[2].resolved


def test_the_resolved_spec_reruns_to_the_same_numbers_on_any_cores(write, tmp_path):
    first = tk.run(write("spec.toml", SPEC), n_jobs=1)
    first.save(tmp_path / "out")
    again = tk.run(tmp_path / "out" / "resolved.json", n_jobs=2)
    assert again == first == tk.load_result(tmp_path / "out" / "result.json")
    assert first.spec["methods"][0]["kernels"][0]["n_directions"] == 48
    assert first.spec["versions"]["topokern"] == tk.__version__
    assert first.runs[0].scores != first.runs[1].scores
    with (tmp_path / "out" / "runs.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert list(rows[0]) == ["method", "level", "clustering", "trial", "score", "value"]
    assert [float(row["value"]) for row in rows] == [row["value"] for row in first.rows()]
    assert first.recovery["top"].consistent == {"H1": True}
    assert "±" in str(first)


@pytest.mark.parametrize("source", ["files", "generator"])
def test_shared_stages_are_computed_once(source, clouds, write, monkeypatch):
    calls = []
    for cls, method in ((Alpha, "diagrams"), (SlicedWasserstein, "distances")):
        original = getattr(cls, method)

        def recording(*arguments, original=original, method=method):
            calls.append(method)
            return original(*arguments)

        monkeypatch.setattr(cls, method, recording)
    data = (
        {"path": clouds.name}
        if source == "files"
        else {"generator": {"name": "planted", "n_per_class": 5}}
    )
    spec = {
        "data": data,
        "max_degree": 1,
        "methods": [{"name": "auto"}, {"name": "equal", "selector": "equal"}],
        "sweep": {"n_clusters": [2, 3], "kernels.0.bandwidth_factor": [0.5, 1]},
    }
    assert len(tk.run(write("spec.json", json.dumps(spec)), n_jobs=1).runs) == 8
    assert (calls.count("diagrams"), calls.count("distances")) == (10, 2)


def test_all_errors_come_at_once_with_paths_and_nearest_names(write, cli):
    spec = """
trails = 3
filtration = { name = "rips", treshold = 1 }
scores = ["arri"]
data = { generator = "plantd" }
methods = [{ name = "a", kernels = ["H1", "landscap"] }, { name = "b", n_clusters = -1 }]
[sweep]
"selector.step" = [0.5, 0.3]
"preprocess.scale.by" = [1]
"""
    done = cli("run", write("bad.toml", spec))
    assert done.code == 2
    for line in (
        "trails: unknown key. Did you mean 'trials'?",
        "filtration.treshold: unknown key. Did you mean 'threshold'?",
        "scores[0]: unknown score 'arri'. Did you mean 'ari'?",
        "data.generator: unknown generator 'plantd'. Did you mean 'planted'?",
        "methods[0].kernels[1]: unknown kernel 'landscap'. Did you mean 'landscape'?",
        "methods[1].n_clusters: Input should be greater than 0",
        "sweep.selector.step[1]: selector.step: must divide 1",
        "sweep.preprocess.scale.by[0]: preprocess has no step 'scale'",
    ):
        assert done.err.count(line) == 1


def test_errors_that_need_the_data_also_come_before_any_computing(monkeypatch):
    monkeypatch.setattr(Alpha, "diagrams", None)
    spec = {
        "data": {"generator": "planted"},
        "methods": [
            {"name": "fine"},
            {"name": "many", "n_clusters": 99},
            {"name": "flat", "filtration": "cubical"},
        ],
    }
    with pytest.raises(tk.InputError, match=r"2 errors:\n.*many.*99.*\n.*flat.*takes kind image"):
        tk.run(spec)


ALIASES = "a0: &a0 [1, 1, 1, 1]\n" + "".join(
    f"a{n}: &a{n} [*a{n - 1}, *a{n - 1}, *a{n - 1}]\n" for n in range(1, 25)
)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("s.json", '{"a":' * 50 + "1" + "}" * 50, "levels of nesting"),
        ("s.json", "[" * 100_000, "nested too deeply"),
        ("s.yaml", ALIASES, "aliases expanded"),
        ("s.yaml", "seed: 1\nseed: 2", "'seed' appears twice"),
        ("s.yaml", "data: !!python/name:os.getcwd", "not valid YAML"),
        ("s.yaml", "", "is empty"),
        ("s.yaml", "sweep: 3\nmethods: [4]\ncases: {a: 1}", "4 errors"),
        ("s.toml", "seed = ", "not valid TOML"),
        ("s.toml", "#" * 2_000_000, "bytes of spec"),
        (
            "s.toml",
            f"[sweep]\nn_clusters = {list(range(1, 500))}\nmax_points = {list(range(2, 500))}",
            "runs is above",
        ),
        ("s.toml", "format = 4\ndata.generator = 'planted'", "newer topokern"),
        ("s.ini", "", "ends in .toml"),
    ],
    ids=lambda value: value[:16],
)
def test_bad_documents_are_refused(name, text, message, write):
    with pytest.raises(tk.InputError, match=message):
        tk.run(write(name, text))


def test_the_exported_schema_accepts_good_specs_and_refuses_a_bad_one(cli, write):
    validator = jsonschema.Draft202012Validator(cli("schema").json())
    for text in (SPEC, *(path.read_text(encoding="utf-8") for path in STUDIES)):
        validator.validate(tomllib.loads(text))
    validator.validate(open_spec(write("spec.toml", SPEC)).resolved)
    assert not validator.is_valid(
        tomllib.loads(SPEC) | {"filtration": {"name": "rips", "treshold": 1}}
    )


@pytest.mark.parametrize(
    ("study", "methods", "pictures"), [("signals", 6, 1), ("cst", 7, 3), ("planted", 1, 3)]
)
def test_each_study_runs_in_miniature_and_draws_its_figures(study, methods, pictures, tmp_path):
    spec = tomllib.loads(
        (ROOT / "topokern" / "experiments" / "studies" / f"{study}.toml").read_text(
            encoding="utf-8"
        )
    )
    size = {"n_samples" if study == "signals" else "n_points": 30, "n_per_class": 3}
    spec["data"] = {"generator": {"name": {"cst": "circle_sphere_torus"}.get(study, study), **size}}
    if study != "signals":
        spec["sweep"] = {"preprocess.uniform_noise.level": [0.25, 1]}
    result = tk.run(spec | {"trials": 1}, n_jobs=1)
    beside = {cell.at["method"] for cell in result.summary if cell.published is not None}
    assert len(beside) == methods
    assert sum(name.endswith(".png") for name in result.save(tmp_path)) == pictures


def test_reproduce_names_what_is_missing(cli):
    assert "--data" in cli("reproduce", "shapes").err
    assert "Did you mean 'planted'" in cli("reproduce", "plant").err
