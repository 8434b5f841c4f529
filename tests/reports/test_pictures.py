import io
import json

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure
from scipy.spatial.distance import pdist

import topokern as tk
from tests.support import classed_diagrams, random_diagrams, rings_and_discs
from topokern.plugin import NamedDiagrams


@pytest.fixture(scope="module")
def model():
    items = rings_and_discs(np.random.default_rng(0))[0]
    names = ["<script>alert(1)</script>[/bold]" + str(k) for k in range(len(items))]
    return tk.TopologicalKMeans(2, max_degree=2, random_state=0).fit(
        dict(zip(names, items, strict=True))
    )


@pytest.fixture
def ax():
    return Figure().add_subplot()


def test_the_embedding_of_three_items_keeps_their_distances(ax, rng):
    items = classed_diagrams(rng, (1, 1, 1))[0]
    tk.plots.embedding(tk.TopologicalKMeans(3, selector="equal").fit(items), ax)
    places = np.vstack([dots.get_offsets() for dots in ax.collections[:3]])
    gram = tk.KernelTransformer().fit_transform(items)
    np.testing.assert_allclose(pdist(places) ** 2, 2 - 2 * gram[np.triu_indices(3, 1)])


def test_the_gram_matrix_is_in_order_of_cluster(ax, rng):
    items = classed_diagrams(rng, (4, 4))[0]
    shuffled = [items[k] for k in (0, 4, 1, 5, 2, 6, 3, 7)]
    shown = tk.plots.gram(tk.TopologicalKMeans(2).fit(shuffled), ax).images[0].get_array()
    assert shown[:4, :4].min() > shown[:4, 4:].max()


def test_weights_and_simplex_show_the_selection(model, ax):
    assert [bar.get_width() for bar in tk.plots.weights(model, ax).patches] == list(
        model.weights_.values()
    )
    dots = tk.plots.simplex(model).collections[0]
    assert sorted(dots.get_array()) == sorted(trial.score for trial in model.result_.weight_scores)
    pyplot.close("all")


def test_a_representative_and_its_diagrams(model, ax):
    assert len(tk.plots.representative(model, 0, ax).collections[0].get_offsets()) == 40
    assert len(tk.plots.cluster_diagrams(model, 0, Figure().add_subplot()).collections) == 3
    with pytest.raises(tk.InputError, match="from 0 to 1"):
        tk.plots.representative(model, 2, ax)


def test_many_channels_are_shown_by_lens(ax, rng):
    views = [f"lens{k // 6}/$a_b_c${k}" for k in range(60)]
    items = [
        NamedDiagrams([bars * size for bars in random_diagrams(rng, 60, 3, 1)], views)
        for size in (1, 1, 1, 5, 5, 5)
    ]
    model = tk.TopologicalKMeans(2, selector="equal", n_jobs=1).fit(items)
    assert [bar.get_width() for bar in tk.plots.weights(model, ax).patches] == pytest.approx(
        [0.1] * 10
    )
    assert len(tk.plots.diagrams(items[0], Figure().add_subplot()).collections) == 10
    own = tk.plots.cluster_diagrams(model, 0, Figure().add_subplot())
    assert len(own.collections) == len(model.result_.descriptions[0].traits)
    own.figure.savefig(io.BytesIO())
    assert len(str(model.result_).splitlines()) < 45


def test_a_name_is_no_formula_in_an_experiments_figure(tmp_path, cli):
    spec = {
        "name": "$a_b_c$",
        "data": {"generator": {"name": "circle_sphere_torus", "n_points": 20, "n_per_class": 2}},
        "methods": [{"name": "$a_b_c$"}, {"name": "_$x_y_z$"}],
        "selector": "equal",
        "trials": 1,
        "figures": [{"name": "f", "kind": "curve"}],
    }
    (tmp_path / "spec.json").write_text(json.dumps(spec))
    done = cli("run", tmp_path / "spec.json", "--out", tmp_path / "out", "--n-jobs", 1)
    assert done.code == 0, done.err
    assert (tmp_path / "out" / "f.png").exists()
