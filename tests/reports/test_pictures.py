import re

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure
from scipy.spatial.distance import pdist

import topokern as tk
from tests.support import classed_diagrams, rings_and_discs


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


def test_the_page_is_self_contained_and_names_stay_text(model, tmp_path):
    model.save_report(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert set(re.findall(r'(?:src="|href="|url\()(#|.{5})', page)) == {"data:", "#"}
    for html in (page, model.result_._repr_html_()):
        assert "<script>alert" not in html
        assert "&lt;script&gt;" in html
    assert "[/bold]" in str(model.result_)


@pytest.mark.parametrize(
    ("kind", "draw"),
    [
        ("series", lambda rng: rng.normal(size=(4, 30))),
        ("image", lambda rng: rng.random((4, 5, 5, 5))),
        ("cloud", lambda rng: rng.random((4, 5, 1))),
        ("distances", lambda rng: [pdist(cloud) for cloud in rng.random((4, 8, 2))]),
        ("diagrams", lambda rng: classed_diagrams(rng, (2, 2))[0]),
    ],
)
def test_every_kind_has_a_page(kind, draw, rng, tmp_path):
    tk.TopologicalKMeans(2, kind=kind).fit(draw(rng)).save_report(tmp_path / "report.html")
    assert "Cluster 1" in (tmp_path / "report.html").read_text(encoding="utf-8")
