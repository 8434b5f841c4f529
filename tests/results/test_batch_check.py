import pickle
import zipfile

import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score

import topokern as tk
from tests.support import classed_diagrams
from topokern.plugin import Geometry, ItemRecord


def fitted(rng, sizes=(30, 30), **facts):
    items = classed_diagrams(rng, sizes)[0]
    data = tk.Dataset(items, list(map(str, range(len(items)))), kind="diagrams", meta=facts)
    return tk.TopologicalKMeans(len(sizes), n_jobs=1, random_state=0).fit(data)


def test_followed_facts_are_named_and_others_are_cleared(rng):
    facts = {
        "slide": rng.choice(list("abc"), 60),
        "donor": np.repeat([f"private{i}" for i in range(12)], 5),
        "day": np.repeat([1, 2], 30),
        "age": np.r_[rng.uniform(20, 40, 30), rng.uniform(60, 80, 30)],
        "weight": rng.normal(size=60),
        "id": [f"x{i}" for i in range(60)],
    }
    result = fitted(rng, **facts).result_
    assert result.labels == [0] * 30 + [1] * 30
    for name in ("slide", "donor", "day"):
        expected = adjusted_rand_score(facts[name], result.labels)
        assert result.confounds[name] == pytest.approx(expected, abs=1e-4)
    said = {cause.measure: cause.sentence for cause in result.causes if cause.measure in facts}
    assert list(said) == ["day", "age", "donor"]
    assert said["age"] == "The clusters follow age (ARI 1.00)."
    assert "removes 100% of the doubt" in said["donor"]
    assert "The clusters do not follow slide, weight, id." in result.notes


def test_facts_drawn_at_random_are_seldom_named(rng):
    facts = {f"f{i}": rng.integers(0, 2 + i % 20, 60).astype(str) for i in range(100)}
    assert sum(cause.measure in facts for cause in fitted(rng, **facts).result_.causes) <= 2


def test_gaps_are_left_out_and_a_fact_never_replaces_a_measure(rng):
    count = np.repeat([1.0, np.nan, 2.0, np.nan], 15)
    result = fitted(rng, count=count, empty=[""] * 60).result_
    assert (result.confounds["count (fact)"], result.confounds["empty"]) == (1, 0)
    assert "count" in result.confounds


def test_no_value_of_a_fact_is_saved(rng, tmp_path):
    model = fitted(rng, (5, 5), donor=["private1"] * 5 + ["private2"] * 5)
    model.save(tmp_path / "model.tkm")
    with zipfile.ZipFile(tmp_path / "model.tkm") as archive:
        stored = b"".join(map(archive.read, archive.namelist())) + pickle.dumps(model)
    assert b"follow donor" in stored
    assert not any("private".encode(code) in stored for code in ("utf-8", "utf-32-le"))


@pytest.mark.parametrize(("shares", "is_named"), [((0.2, 0.8), True), ((0.5, 0.5), False)])
def test_proportions_and_density_are_trivial_measures(shares, is_named, rng):
    def item(share, side):
        types = rng.choice(["a", "b"], 60, p=[share, 1 - share])
        cell = Geometry(cell=side * np.eye(2))
        return ItemRecord(side * rng.random((60, 2)), {"type": types}, cell).item()

    items = [item(share, side) for share, side in zip(shares, (1, 5), strict=True) for _ in "x" * 9]
    result = tk.TopologicalKMeans(2, lenses="plain", n_jobs=1, random_state=0).fit(items).result_
    assert result.confounds["density"] == 1
    assert (result.confounds["proportions"] == 1) == is_named
    assert ("proportions" in [cause.measure for cause in result.causes]) == is_named
