"""Runs the manual's examples as a reader would: in order, in an empty folder."""

import doctest
import re
import runpy
import shlex
import shutil

import numpy as np
import pytest
from matplotlib import pyplot

import topokern as tk
from tests.support import ROOT, python
from topokern.common import limits
from topokern.experiments.schema import Spec
from topokern_fisher import PersistenceFisher

DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]


def text_of(page):
    return page.read_text(encoding="utf-8")


def examples_of(page):
    return re.findall(r"^```(sh|python)\n(.*?)^```", text_of(page), re.M | re.S)


@pytest.mark.parametrize("page", [*filter(examples_of, PAGES)], ids=lambda page: page.name)
def test_examples_run(page, cli, tmp_path, monkeypatch):
    shutil.copytree(DOCS / "examples", tmp_path / "docs" / "examples")
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "example"}
    for language, code in examples_of(page):
        if named := re.match(r"# (\w+\.py)\n", code):
            (tmp_path / named[1]).write_text(code)
        elif language == "python":
            exec(code, namespace)
        else:
            for program, *arguments in (shlex.split(line, True) for line in code.splitlines()):
                if program == "python":
                    runpy.run_path(*arguments)
                else:
                    done = cli(*arguments)
                    assert done.code == 0, done.err
    pyplot.close("all")


def test_the_tutorials_parts_separate(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(DOCS / "examples" / "make_parts.py")
    assert cli("cluster", "parts", "--preprocess", "scale", "--json").json()["ari"] == 1


def test_the_fisher_spec_mixes_two_kernels():
    tk.register(PersistenceFisher)
    scores = tk.run(DOCS / "examples" / "fisher.yaml", quick=True, n_jobs=1).runs[0].scores
    assert {"weight.H1:persistence_fisher", "weight.H1:sliced_wasserstein"} <= scores.keys()
    assert scores["ari"] > 0.7


def test_the_component_reference_is_current():
    generated = python(DOCS / "make_reference.py", PYTHONUTF8="1").stdout
    assert generated == text_of(DOCS / "components.md"), "run `make reference`"


def test_every_key_argument_and_limit_is_documented():
    assert text_of(DOCS / "examples" / "noise.toml") in text_of(DOCS / "specs.md")
    variables = [v.variable for v in vars(limits).values() if isinstance(v, limits.Limit)]
    for page, names in (
        ("specs.md", Spec.model_fields.keys() - {"format", "versions"}),
        ("python.md", tk.TopologicalKMeans().get_params()),
        ("results.md", tk.Result.model_fields.keys() - {"format", "version"}),
        ("formats.md", variables),
    ):
        assert [name for name in names if f"`{name}`" not in text_of(DOCS / page)] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text_of(page)):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(target).lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]


def test_the_estimators_docstring_runs():
    runner = doctest.DocTestRunner()
    names = {"np": np, "TopologicalKMeans": tk.TopologicalKMeans}
    parser = doctest.DocTestParser()
    test = parser.get_doctest(tk.TopologicalKMeans.__doc__, names, "estimator", None, 0)
    assert runner.run(test)[:2] == (0, 4)
