import runpy

import numpy as np
import pytest

import topokern as tk
from tests.results import planted
from tests.support import ROOT
from topokern.results.confounds import agreement


def result_of(items, count=2, **settings):
    return tk.TopologicalKMeans(count, n_jobs=1, random_state=0, **settings).fit(items).result_


def test_size_is_named_near_the_top_until_it_is_removed(rng):
    items = [size * planted.rings(rng, 1) for size in (1, 3) for _ in range(6)]
    result = result_of(items, lenses="plain")
    assert result.confounds == {"size": 1, "count": 0}
    assert "--preprocess scale" in " ".join(str(result).partition("Weights")[0].split())
    scaled = result_of(items, lenses="plain", preprocess="scale")
    assert (scaled.confounds["size"], scaled.causes) == (0, [])


def test_each_kind_has_its_own_measures(rng):
    series = [level + rng.normal(size=60) for level in (0, 20) for _ in range(6)]
    assert [cause.measure for cause in result_of(series, filtration="sublevel").causes] == ["level"]


def test_a_few_items_that_agree_by_chance_name_nothing(rng):
    result = result_of([size * planted.rings(rng, 1) for size in (1, 1, 3, 3)], lenses="plain")
    assert (result.confounds["size"], result.causes) == (1, [])


def test_agreement_is_that_of_the_best_cut(rng):
    labels = np.repeat([2, 0, 1], 100)
    assert agreement(np.repeat([1, 30, 1000], 100) * rng.uniform(1, 3, 300), labels) == 1
    assert abs(agreement(rng.normal(size=300), labels)) < 0.03
    assert agreement(1 + 1e-12 * labels, labels) == 0


def test_the_unscaled_parts_name_size_through_the_plain_lens(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(ROOT / "docs" / "examples" / "make_parts.py")
    assert [cause.measure for cause in result_of(tk.load("parts"), 3, lenses="plain").causes] == [
        "size"
    ]


def test_the_demo_names_nothing(cli):
    result = cli("demo", "--json").json()
    assert max(result["confounds"].values()) < 0.2
    assert result["causes"] == []


def test_walking_names_size(real_data):
    data = tk.load(real_data / "walking")
    assert result_of(data.items[::4], 3).confounds["size"] == pytest.approx(1, abs=0.2)
