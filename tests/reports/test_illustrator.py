"""What the pictures show, read back from their pixels."""

import io

import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image
from scipy import ndimage, sparse

import topokern as tk
from tests.support import circle
from topokern.plugin import Geometry, ItemRecord
from topokern.reports import drawing
from topokern.reports.page import keys
from topokern.reports.page.figures import ItemFigures
from topokern.reports.pictures import palette
from topokern.reports.pictures.illustrator import Illustrator, Subject
from topokern.results.stored_pictures import Contents, Plate, Row

PLATE = Plate(position=0, role="member")


def drawn(kind, items, row=None, **shown):
    drawer = Illustrator.of(kind, items)
    row, images = drawer.row(row or Row(), [Subject(PLATE, item, **shown) for item in items])
    return drawer.legend, row, [np.array(Image.open(io.BytesIO(x)), dtype=float) for x in images]


def where(picture, colour, within=25):
    """(row, column) of the pixels of a colour."""
    return np.argwhere(np.abs(picture - palette.rgb(colour)).max(axis=2) < within)


def inked(picture):
    return np.argwhere(picture.min(axis=2) < 215)


def typed(points, types, field="type", **geometry):
    return ItemRecord(np.array(points, dtype=float), {field: types}, Geometry(**geometry)).item()


def test_a_type_keeps_its_colour_across_items_and_has_a_key():
    line = [[x, 0] for x in range(4)]
    items = [typed(line, ["T", "T", "T", "<b>"]), typed(line, ["<b>", "NK", "NK", "T"])]
    legend, row, (first, second) = drawn("cloud", items, colours=(np.arange(4), np.arange(4.0)))
    assert where(first, legend.types["<b>"])[:, 1].min() > 290
    assert where(second, legend.types["<b>"])[:, 1].max() < 40
    assert not len(where(first, legend.types["NK"]))
    key = keys.of_row(None, Contents(rows=[], legend=legend), row)
    assert f'background:{legend.types["<b>"]}"></i>&lt;b&gt;' in key
    assert "ramp" not in key


def test_a_claims_types_stand_out_even_among_a_hundred(rng):
    names = np.repeat([f"t{k}" for k in range(100)], [3] * 99 + [1])
    item = typed(rng.random((len(names), 2)), names)
    legend, row, (picture,) = drawn("cloud", [item], Row(types=["t0", "t99"]))
    assert (len(set(legend.types.values())), legend.has_other_types) == (len(palette.TYPES), True)
    inks = palette.of_some_types(legend.types, row.types)
    assert all(len(where(picture, ink)) for ink in inks.values())
    assert not len(where(picture, legend.types["t1"]))


def test_a_crowd_of_many_colours_is_drawn(rng):
    item = typed(rng.random((20_000, 2)), rng.integers(16, size=20_000).astype(str))
    assert len(inked(drawn("cloud", [item])[2][0])) > 50_000


def test_a_graphs_labels_are_its_types():
    ring = sparse.csr_array(np.roll(np.eye(6), 1, 0) + np.roll(np.eye(6), -1, 0))
    legend, row, (picture,) = drawn("graph", [ItemRecord(ring, {"label": list("aaaaab")}).item()])
    assert 0 < len(where(picture, legend.types["b"])) < len(where(picture, legend.types["a"])) / 3
    assert row.plates[0].scale == ""


def test_a_marked_set_of_typed_points_is_outlined_whole():
    item = typed([[x, 0] for x in range(4)], list("abab"))
    _, row, (picture,) = drawn("cloud", [item], marks=[np.array([0, 1, 3])])
    assert set(np.rint((where(picture, palette.DARK, 60)[:, 1] - 20) / 98.6)) == {0, 1, 3}
    assert row.mark_styles == ["outline"]


def test_atoms_have_their_usual_colours_their_bonds_and_their_unit():
    water = [[0, 0, 0], [0.76, 0.59, 0], [-0.76, 0.59, 0]]
    item = typed(water, ["O", "H", "H"], "element", unit="Å")
    legend, row, _ = drawn("cloud", [item])
    assert legend.types == {name: palette.ELEMENTS[name] for name in "HO"}
    assert (row.plates[0].scale, row.plates[0].scale_share) == ("0.5 Å", pytest.approx(0.44 / 1.52))
    assert sorted(Illustrator.of("cloud", [item]).sketches[id(item)][1].lines.tolist()) == [
        [0, 1],
        [0, 2],
    ]


def test_a_cell_is_drawn_and_a_loop_across_its_edge_stays_round():
    ring = circle(30) + np.array([20.0, -5])
    item = ItemRecord(ring % 10, geometry=Geometry(cell=10 * np.eye(2))).item()
    legend, _, (picture,) = drawn("cloud", [item], marks=[np.arange(30)], are_loops=True)
    assert legend.has_cell
    assert np.ptp(inked(picture)[:, 0]) > 260
    marked = where(picture, palette.MARKS[0])
    radii = np.linalg.norm(marked - marked.mean(axis=0), axis=1)
    assert 22 < radii.min() < radii.max() < 32


def test_points_are_wrapped_into_a_skew_cell(rng):
    cell = np.array([[4.0, 0, 0], [2, 5, 0], [1, 1, 3]])
    shares, geometry = rng.random((40, 3)), Geometry(cell=cell)
    shifted = shares + rng.integers(-3, 4, shares.shape)
    items = [ItemRecord(each @ cell, geometry=geometry).item() for each in (shares, shifted)]
    np.testing.assert_array_equal(*drawn("cloud", items)[2])


def test_series_share_one_scale():
    wave = np.sin(np.linspace(0, 8 * np.pi, 201))[:, None]
    legend, _, pictures = drawn("series", [4 * wave, wave])
    large, small = (np.ptp(inked(picture)[:, 0]) for picture in pictures)
    assert small / large == pytest.approx(0.25, abs=0.02)
    assert "−4 to 4" in keys.of_legend(legend, True)
    legend, row, pictures = drawn("series", [4 * wave + 1000, wave])
    assert [np.ptp(inked(picture)[:, 0]) for picture in pictures] == pytest.approx(
        [large, small], abs=2
    )
    assert "values −1 to 1" in row.plates[1].scale


@pytest.mark.parametrize("lane", range(3))
def test_a_mark_lies_on_its_own_channel(lane, rng):
    series = rng.normal(size=(100, 3))
    _, _, (picture,) = drawn("series", [series], marks=[np.array([25])], lanes=[lane])
    down, across = where(picture, palette.MARKS[0]).mean(axis=0) / picture.shape[:2]
    assert (int(3 * down), across) == (lane, pytest.approx(0.06 + 0.88 * 25 / 99, abs=0.01))


def test_textures_share_their_greys(rng):
    noise = rng.random((30, 30)) - 0.5
    strong, weak = (x[20:-20, 20:-20].std() for x in drawn("image", [noise, noise / 5])[2])
    assert weak / strong == pytest.approx(0.2, abs=0.02)


def test_pixels_and_voxels_have_their_true_size():
    down, across = np.mgrid[-10:11, -40:41]
    disc = np.hypot(4 * down, across) < 34
    item = ItemRecord(1.0 * disc, geometry=Geometry(spacing=(2, 0.5), unit="µm")).item()
    ball = np.linalg.norm(np.mgrid[-8:9, -24:25, -24:25].T * [3, 1, 1], axis=-1).T < 20
    solid = ItemRecord(1.0 * ball, geometry=Geometry(spacing=(3, 1, 1), unit="µm")).item()
    for each, diameter in ((item, 34), (solid, 40)):
        _, row, (picture,) = drawn("image", [each])
        length, unit = row.plates[0].scale.split()
        per_pixel = float(length) / row.plates[0].scale_share / len(picture)
        assert unit == "µm"
        assert np.ptp(inked(picture), axis=0) * per_pixel == pytest.approx([diameter] * 2, rel=0.06)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_volume_shows_and_marks_a_blob_off_its_middle_slice(sign, rng):
    volume = np.zeros((20, 40, 40))
    volume[3, 10, 30] = 500
    volume = sign * ndimage.gaussian_filter(volume, 1.5) + rng.normal(0, 0.1, volume.shape)
    _, _, (plain,) = drawn("image", [volume])
    inner = ndimage.gaussian_filter(np.abs(plain - np.median(plain)).mean(axis=2), 2)[
        20:-20, 20:-20
    ]
    blob = np.add(np.unravel_index(inner.argmax(), inner.shape), 20)
    assert blob / len(plain) == pytest.approx([10.5 / 40, 30.5 / 40], abs=0.04)
    place = np.ravel_multi_index((5, 10, 30), volume.shape)
    _, _, (marked,) = drawn("image", [volume], marks=[np.array([place])])
    assert where(marked, palette.MARKS[0]).mean(axis=0) == pytest.approx(blob, abs=3)


def test_a_mark_inside_a_solid_shows_through():
    ball = 1.0 * (np.linalg.norm(np.mgrid[-12:13, -12:13, -12:13], axis=0) < 10)
    _, row, (picture,) = drawn(
        "image", [ball], Row(marked="it"), marks=[np.array([ball.size // 2])]
    )
    assert np.argwhere(picture[..., 0] > picture[..., 2] + 20).mean(axis=0) == pytest.approx(
        [168, 168], abs=4
    )
    assert (row.marked, row.mark_styles) == ("it", ["ring"])


def test_a_ramp_has_its_ends_named():
    row = Row(coloured="depth, µm", ends=("shallow", "deep"))
    legend, row, _ = drawn(
        "cloud", [circle()], row, colours=(np.arange(40), np.repeat([2.0, 7], 20))
    )
    key = keys.of_row(None, Contents(rows=[], legend=legend), row)
    assert all(words in key for words in ("depth, µm", "shallow, 2", "7, deep"))


def test_a_kind_with_no_sketch_has_a_figure_with_no_picture():
    figure = ItemFigures.of("diagrams", [item := [np.array([[0.0, 1]])]]).figure(item, "<i>")
    assert "<img" not in figure
    assert "&lt;i&gt;" in figure


def test_a_saved_model_plots_its_types_in_the_pages_colours(rng, tmp_path):
    items = [typed(rng.random((30, 2)), ["big"] * 20 + ["$a_b_c$"] * 10) for _ in range(4)]
    tk.TopologicalKMeans(2, lenses="plain", n_jobs=1).fit(items).save(tmp_path / "model.tkm")
    model = tk.load_model(tmp_path / "model.tkm")
    ax = tk.plots.representative(model, 0, Figure().add_subplot())
    ax.figure.savefig(io.BytesIO())
    inks = model._fitted().pictures().contents.legend.types
    assert [x.get_text() for x in ax.get_legend().texts] == list(map(drawing.literal, inks))
    np.testing.assert_allclose(
        255 * ax.collections[0].get_facecolors()[[0, -1], :3],
        [palette.rgb(x) for x in inks.values()],
    )
