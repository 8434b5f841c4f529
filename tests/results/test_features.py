import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform

import topokern as tk
from tests.results import planted
from tests.support import classed_diagrams
from topokern.plugin import Preprocessor


def fitted(items, **settings):
    return tk.TopologicalKMeans(1, n_jobs=1, random_state=0, **settings).fit(items)


@pytest.mark.parametrize("kind", ["cloud", "distances"])
def test_places_are_the_callers_rows_after_subsampling(kind, rng):
    cloud = np.vstack([rng.normal(3, 0.2, (100, 2)), planted.rings(rng, 1, 100)])
    item = cloud if kind == "cloud" else squareform(pdist(cloud))
    model = fitted([item, 2 * item], kind=kind, preprocess="scale", max_points=40, max_degree=1)
    (loop,) = model.locate(item, "H1")
    assert loop.places.min() >= 100
    assert np.ptp(cloud[loop.places], axis=0).min() > 1.8


def test_places_are_samples_after_a_delay_embedding(rng):
    series = np.concatenate([np.full(150, 4.0), np.sin(np.arange(100) / 4), np.full(50, 4.0)])
    series += rng.normal(0, 0.01, 300)
    takens = {"name": "takens", "delay": 6, "dimension": 2}
    model = fitted([series, 2 * series], preprocess=takens, max_points=80, max_degree=1)
    ring = min(model.locate(series, "H1"), key=lambda loop: loop.birth)
    assert 150 <= ring.places.min() < ring.places.max() < 250


def test_a_loaded_model_locates_any_number_of_bars(rng, tmp_path):
    items = [planted.ball(rng, 60) for _ in range(2)]
    fitted(items, lenses="plain").save(tmp_path / "model.tkm")
    found = tk.load_model(tmp_path / "model.tkm").locate(items[0], "H1", longest=3)
    bars = tk.persistence(items, n_jobs=1)[0][1]
    assert [x.death - x.birth for x in found] == sorted(bars[:, 1] - bars[:, 0])[:-4:-1]
    assert all(len(x.places) >= 3 for x in found)


def test_what_cannot_be_located_says_why(rng, tmp_path):
    class Reversed(Preprocessor):
        name = "reversed"

        def apply(self, item, kind, rng):
            return 2 * item[::-1]

    items = [planted.rings(rng, count) for count in (1, 1, 2, 2)]
    model = tk.TopologicalKMeans(2, preprocess=Reversed(), lenses="plain", n_jobs=1).fit(items)
    with pytest.raises(tk.ComponentError, match="'reversed' hides where points came from"):
        model.locate(items[0], "H1")
    with pytest.warns(tk.TopokernWarning, match="features go unmarked"):
        model.save_report(tmp_path / "report.html")
    with pytest.raises(tk.InputError, match="one of H0, H1; got 'H5'"):
        model.locate(items[0], "H5")
    with pytest.raises(tk.InputError, match="longest must be a count"):
        model.locate(items[0], "H1", -1)
    diagrams = classed_diagrams(rng, (3,))[0]
    with pytest.raises(tk.InputError, match="cannot say where"):
        fitted(diagrams).locate(diagrams[0], "H1")
