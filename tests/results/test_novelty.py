import csv

import numpy as np
import pytest

import topokern as tk
from tests.results import planted
from tests.support import ROOT, classed_diagrams


@pytest.mark.parametrize("settings", [{}, {"n_landmarks": 40}, {"kernels": "landscape"}])
def test_a_new_class_is_flagged_and_few_members_are(settings, rng):
    training = classed_diagrams(rng, (30, 30))[0]
    model = tk.TopologicalKMeans(2, n_jobs=1, random_state=0, **settings).fit(training)
    items, truth = classed_diagrams(rng, (50, 50, 20))
    found = model.assign(items)
    assert np.array_equal(found.labels, model.predict(items))
    np.testing.assert_allclose(found.distances, model.transform(items)[range(120), found.labels])
    assert found.novel[truth == 2].all()
    assert found.novel[truth < 2].mean() <= 0.2


def test_training_items_and_their_copies_are_not_novel(rng):
    for items in (classed_diagrams(rng, (5, 5))[0] * 2, classed_diagrams(rng, (1, 1))[0] * 3):
        model = tk.TopologicalKMeans(2, n_jobs=1).fit(items)
        assert not model.assign(items).novel.any()
        assert model.assign(classed_diagrams(rng, (0, 0, 0, 2))[0]).novel.all()


def test_a_model_of_the_first_release_flags_too(rng):
    stored = ROOT / "tests" / "fixtures" / "format-1" / "estimators"
    own = list(np.load(stored / "items.npz")["cloud"])
    found = tk.load_model(stored / "cloud.tkm").assign([*own, rng.normal(size=own[0].shape) ** 5])
    assert found.novel.tolist() == [False] * len(own) + [True]


def test_the_command_reports_in_every_form(cli, clouds, rng, tmp_path):
    cli("cluster", clouds, "-k", 2, "--out", tmp_path / "fit")
    for name, cloud in (
        ("old", np.loadtxt(clouds / "ring" / "0.csv", delimiter=",", skiprows=1)),
        ("new", planted.rings(rng, 5)),
    ):
        (tmp_path / "in" / name).mkdir(parents=True)
        np.savetxt(
            tmp_path / "in" / name / "a.csv", cloud, delimiter=",", header="x,y", comments=""
        )
    arguments = "predict", tmp_path / "fit" / "model.tkm", tmp_path / "in"
    answer = cli(*arguments, "--json", "--out", tmp_path / "out").json()
    assert answer["novel"] == [True, False]
    assert answer["distances"][0] > answer["distances"][1] >= 0
    with (tmp_path / "out" / "predictions.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert [row["novel"] for row in rows] == ["1", "0"]
    assert [float(row["distance"]) for row in rows] == pytest.approx(answer["distances"], abs=1e-6)
    shown = " ".join(cli(*arguments).out.split())
    assert "1 of 2 is novel" in shown
    assert "ARI" not in shown


def test_the_rate_of_false_alarms_is_the_one_asked_for(rng):
    rates, flagged = (0.05, 0.2, 0.5), []
    for _ in range(12):
        model = tk.TopologicalKMeans(2, n_jobs=1, random_state=0)
        model.fit(classed_diagrams(rng, (30, 29))[0])
        fresh = classed_diagrams(rng, (40, 40))[0]
        flagged.append([model.assign(fresh, false_alarms=rate).novel.mean() for rate in rates])
    np.testing.assert_allclose(np.mean(flagged, axis=0), rates, rtol=0.15, atol=0.025)
    with pytest.warns(tk.TopokernWarning, match="59 training items can promise .* 1.7%"):
        model.assign(fresh, false_alarms=0.001)
    with pytest.raises(tk.InputError, match="between 0 and 1; got 5"):
        model.assign(fresh, false_alarms=5)


def test_flamingos_and_elephants_among_six_other_animals(real_data, tmp_path):
    data = tk.load(real_data / "poses-350")
    items, strange = np.array(data.items), np.isin(data.labels, ["flamingo", "elephant"])
    flagged = []
    for fold in range(3):
        held = ~strange & (np.arange(len(items)) % 3 == fold)
        model = tk.TopologicalKMeans(6, n_jobs=1, cache=tmp_path, random_state=0)
        model.fit(items[~strange & ~held])
        assert model.assign(items[strange], false_alarms=0.05).novel.mean() >= 0.8
        flagged += list(model.assign(items[held], false_alarms=0.05).novel)
    assert np.mean(flagged) <= 0.1
