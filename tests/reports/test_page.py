import base64
import io
import json
import pickle
import re
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image
from scipy.spatial import ConvexHull
from scipy.spatial.distance import pdist

import topokern as tk
from tests.results import planted
from tests.support import classed_diagrams, random_diagrams, rings_and_discs
from topokern.plugin import NamedDiagrams
from topokern.reports.page import explorer
from topokern.reports.pictures import palette


def page_of(model, tmp_path):
    model.save_report(tmp_path / "report.html")
    return (tmp_path / "report.html").read_text(encoding="utf-8")


def plates_of(html):
    sources = re.findall(r'<figure class="\w+" data-item="\d+"><img src="[^,]*,([^"]*)"', html)
    return [np.array(Image.open(io.BytesIO(base64.b64decode(each)))) for each in sources]


def near(picture, colour):
    return np.abs(picture - palette.rgb(colour)).max(axis=2) < 30


@pytest.fixture(scope="module")
def model():
    items = rings_and_discs(np.random.default_rng(0))[0]
    names = [f"<script>alert(1)</script>[/bold]{k}" for k in range(len(items))]
    estimator = tk.TopologicalKMeans(2, lenses="plain", n_jobs=1, random_state=0)
    return estimator.fit(dict(zip(names, items, strict=True)))


def test_the_page_is_self_contained_and_names_stay_text(model, tmp_path):
    page = page_of(model, tmp_path)
    assert set(re.findall(r'(?:src="|href="|url\()(#|.{5})', page)) == {"data:", "#"}
    for html in (page, model.result_._repr_html_()):
        assert "<script>alert" not in html
        assert "&lt;script&gt;" in html
    assert "[/bold]" in str(model.result_)


def test_the_gallery_traces_the_loop_of_a_ring_and_nothing_on_a_disc(model, tmp_path):
    plates = plates_of(page_of(model, tmp_path))
    assert len(plates) == 12
    marked = np.argwhere(near(plates[0], palette.MARKS[0]))
    radii = np.linalg.norm(marked - len(plates[0]) / 2, axis=1) / len(plates[0])
    assert len(radii) > 1000
    assert 0.35 < radii.min() < radii.max() < 0.5
    assert not near(plates[6], palette.MARKS[0]).any()


def test_a_saved_or_pickled_model_gives_the_same_page(model, tmp_path):
    model.save(tmp_path / "model.tkm")
    for copy in (tk.load_model(tmp_path / "model.tkm"), pickle.loads(pickle.dumps(model))):
        assert page_of(copy, tmp_path) == page_of(model, tmp_path)


def test_a_notebook_shows_the_pictures_without_scripts(model, tmp_path):
    cell = model.result_._repr_html_()
    assert len(plates_of(cell)) == 12
    assert "<script" not in cell
    model.result_.save(tmp_path / "result.json")
    assert "1 loop wider than" in tk.load_result(tmp_path / "result.json")._repr_html_()


def test_a_mesh_is_a_shaded_surface(rng, tmp_path):
    points = planted.ball(rng, 3000)
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    meshes = [tk.Mesh(size * points, ConvexHull(points).simplices) for size in (1, 2)]
    model = tk.TopologicalKMeans(1, max_points=20, lenses="plain", n_jobs=1).fit(meshes)
    grey = plates_of(page_of(model, tmp_path))[0].mean(axis=2)
    assert (grey < 240).mean() == pytest.approx(np.pi * 0.44**2, abs=0.02)
    assert grey[110, 130] > grey[250, 230] + 40


def test_positions_can_be_renumbered(model):
    found, whole = model._fitted(), model._fitted().among(10 * np.arange(12))
    assert (
        whole.pictures().contents.thumbnails
        == list(whole.layout.positions)
        == list(range(0, 120, 10))
    )
    assert (
        whole.pictures().contents.rows[1].plates[0].position
        == 10 * found.result.clusters[1].representative
    )


def test_pairs_are_printed_on_request(cli, clouds):
    arguments = "cluster", clouds, "-k", 4, "--lens", "plain"
    assert "separates" not in cli(*arguments).out
    assert cli(*arguments, "--pairs", 2).out.count("separates") == 2


@pytest.mark.parametrize("count", [1, 2, 4])
@pytest.mark.parametrize(
    ("settings", "draw"),
    [
        ({"kind": "series"}, lambda rng: rng.normal(size=(4, 30))),
        ({"kind": "series"}, lambda rng: [np.zeros((30, 2)), *rng.normal(size=(3, 30, 2))]),
        ({"kind": "image"}, lambda rng: rng.random((4, 5, 5, 5))),
        ({"kind": "image"}, lambda rng: [np.ones((1, 9)), *rng.random((3, 9, 1))]),
        ({"kind": "cloud"}, lambda rng: rng.random((4, 5, 1))),
        ({"lenses": "plain"}, lambda rng: [np.ones((1, 4)), *1e100 * rng.random((3, 9, 4))]),
        ({"kernels": "cloud"}, lambda rng: rng.random((4, 9, 2))),
        ({"kernels": "union"}, lambda rng: rng.random((4, 9, 2))),
        ({"kind": "distances"}, lambda rng: [pdist(cloud) for cloud in rng.random((4, 8, 2))]),
        ({"kind": "diagrams"}, lambda rng: classed_diagrams(rng, (2, 2))[0]),
    ],
)
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_every_kind_has_a_page(settings, draw, count, rng, tmp_path):
    model = tk.TopologicalKMeans(count, n_jobs=1, **settings).fit(draw(rng))
    page = page_of(model, tmp_path)
    assert page.count("<article") == count
    assert bool(plates_of(page)) == (settings.get("kind") != "diagrams")


def test_a_hundred_channels_are_folded_away(rng, tmp_path):
    views = [f"lens{k // 40}/part{k}" for k in range(120)]
    items = [
        NamedDiagrams([bars * size for bars in random_diagrams(rng, 120, 3, 1)], views)
        for size in (1, 1, 1, 5, 5, 5)
    ]
    page = page_of(tk.TopologicalKMeans(2, selector="equal", n_jobs=1).fit(items), tmp_path)
    weights = page[page.index('class="weights"') : page.index("Likeness")]
    assert all(f"<b>{view}</b>" in weights for view in views)
    while "<details" in weights:
        weights = re.sub(r"<details[^>]*>((?!<details).)*?</details>", "", weights)
    assert weights.count('class="meter"') <= 14


def test_the_next_nearest_cluster_is_worked_out_for_an_older_model(rng):
    items = classed_diagrams(rng, (3, 3, 3))[0]
    items[6:] = [[noise, 3 * loops] for noise, loops in items[6:]]
    found = tk.TopologicalKMeans(3, selector="equal", n_jobs=1).fit(items)._fitted()
    older = replace(found, result=found.result.model_copy(update={"next_clusters": []}))
    first, second = (json.loads(re.sub("<.*?>", "", explorer.data(x))) for x in (found, older))
    assert first["next"] == second["next"]
    assert first["next"][:6] == [first["labels"][3]] * 3 + [first["labels"][0]] * 3


def test_facts_are_on_the_page_and_not_in_a_saved_model(rng, tmp_path):
    items = rings_and_discs(rng, each=3)[0]
    facts = {"patient": ["Q-17", None, "Q-18"] * 2, "none": [np.nan] * 6}
    data = tk.Dataset(items, list("abcdef"), meta=facts)
    model = tk.TopologicalKMeans(2, lenses="plain", n_jobs=1).fit(data)
    (facet,) = json.loads(re.sub("<.*?>", "", explorer.data(model._fitted())))["facts"]
    assert facet == {"title": "patient", "names": ["Q-17", "Q-18"], "values": [0, None, 1] * 2}
    model.save(tmp_path / "model.tkm")
    assert "Q-17" not in page_of(tk.load_model(tmp_path / "model.tkm"), tmp_path)
