"""That the quantities of the plain, shape and series lenses are what their words say."""

import numpy as np
import pytest
from scipy.signal import find_peaks, peak_prominences
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import pdist, squareform

import topokern as tk
from tests.results import planted
from tests.support import circle
from topokern.execution.runtime import Runtime
from topokern.loading.python_objects import as_dataset
from topokern.results.measures import MeasureTable
from topokern_builtin.lenses.series import COMPONENTS
from topokern_builtin.lenses.shapes.intrinsic import Heat


def measured(items, kind="auto", **settings):
    data = as_dataset(items, kind)
    model = tk.TopologicalKMeans(1, n_jobs=1, random_state=0, **settings).fit(data)
    space = model._outcome.model.space
    table = MeasureTable.of(space, space.reduce(data, Runtime(1)), data.items)
    return {x.phrase: column for x, column in zip(table.measures, table.values.T, strict=True)}


def of_series(width):
    lenses = [lens(centres=(0,) * width, scales=(1,) * width) for lens in COMPONENTS]
    return {quantity.phrase: quantity for lens in lenses for quantity in lens.quantities()}


def test_peaks_are_as_high_as_their_prominence(rng):
    series = np.pad(rng.normal(size=(60, 2)), [(1, 1), (0, 0)], constant_values=-9)
    quantity = of_series(2)["the number of peaks over {} high in channel 2"]
    tops = find_peaks(series[:, 1])[0]
    expected = dict(zip(tops, peak_prominences(series[:, 1], tops)[0], strict=True))
    places = [rows[0] for rows in quantity.places(series)]
    assert dict(zip(places, quantity.of_item(series), strict=True)) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("phrase", "value", "rows"),
    [
        ("the highest value", 9, [3]),
        ("the lowest value", -4, [4]),
        ("the mean value", 2, None),
        ("the standard deviation", np.sqrt(13.5), None),
        ("the share of the time that it spends above its mean", 37.5, None),
        ("the time of the highest value", 300 / 7, [3]),
        ("the mean over the second quarter", 7, [2, 3]),
        ("the mean over the last quarter", 0.5, [6, 7]),
        ("the mean size of a step between samples", 4, None),
        ("the steepest rise between two samples", 5, [4, 5]),
        ("the steepest fall between two samples", 13, [3, 4]),
        ("the number of crossings of the mean", 2, None),
        ("the longest stretch that it stays above its mean", 3, [1, 2, 3]),
        ("the longest stretch that it stays below its mean", 4, [4, 5, 6, 7]),
    ],
)
def test_readings_of_a_short_series(phrase, value, rows):
    series, quantity = np.array([[0.0, 4, 5, 9, -4, 1, 1, 0]]).T, of_series(1)[phrase]
    assert quantity.of_item(series) == pytest.approx(value)
    assert (quantity.places and quantity.places(series)[0].tolist()) == rows


def test_rhythms():
    times, offered = np.arange(120)[:, None], of_series(1)
    series = 2 * np.sin(2 * np.pi * times / 20) + np.sin(2 * np.pi * times / 3)
    assert offered["the period of the strongest rhythm"].of_item(series) == 20
    shares = [
        offered[f"the share of the variance in rhythms shorter than {period} samples"]
        for period in (4, 16, 64)
    ]
    assert [each.of_item(series) for each in shares] == pytest.approx([20, 20, 100])


@pytest.mark.parametrize("width", [1, 2, 9])
@pytest.mark.parametrize("length", [1, 2, 5])
def test_a_flat_or_tiny_series_has_readings(length, width):
    series = np.ones((length, width))
    for quantity in of_series(width).values():
        assert not np.isinf(quantity.of_item(series)).any()
        assert all((rows < length).all() for rows in (quantity.places or (lambda _: []))(series))


@pytest.mark.parametrize("unit", ["diameter", "radius", "squared_radius"])
def test_loops_and_gaps_are_lengths_in_any_unit_of_the_filtration(unit, rng):
    items = [np.vstack([radius * circle(41), 20 + rng.random((9, 2))]) for radius in (1.2, 3)]
    found = measured(items, filtration={"name": "alpha", "unit": unit})
    assert found["the width of its widest loop"] == pytest.approx([2.4, 6])
    assert found["the number of loops wider than 3 units"].tolist() == [0, 1]
    assert found["the number of point groups over 10 units from all other points"].tolist() == [
        2,
        2,
    ]
    trees = [minimum_spanning_tree(squareform(pdist(item))).data for item in items]
    assert found["the median gap between neighbouring points"] == pytest.approx(np.median(trees, 1))


def test_regions_of_an_image():
    image = np.full((9, 15), 50.0)
    image[4, [2, 5, 8, 11]] = 10, 42, 90, 75
    found = measured([image, image.T], "image", lenses="plain")
    dark = "the number of dark spots over {} units darker than all around them"
    bright = "the number of bright spots over {} units brighter than all around them"
    assert found[dark.format(5)][0] == 2
    assert [found[bright.format(size)][0] for size in (20, 30)] == [2, 1]


def test_the_arms_of_a_star_and_the_sides_of_a_box(rng):
    found = measured(
        [planted.star_cloud(rng, arms)[0] for arms in (3, 5)], lenses=["geodesic", "protrusions"]
    )
    assert found["the number of extremities that reach over 20% of the shape's size"].tolist() == [
        3,
        5,
    ]
    assert found[
        "the number of protrusions that stick out by over 50% of the shape's radius"
    ].tolist() == [3, 5]
    box = np.indices((11, 5, 3)).reshape(3, -1).T @ np.linalg.qr(rng.normal(size=(3, 3)))[0]
    found = measured([box, 2 * box], lenses=["heat", "protrusions"])
    assert found["the width of the whole"] == pytest.approx([40, 40])
    assert found["the thickness of the whole"] == pytest.approx([20, 20])
    distances = np.linalg.norm(box - box.mean(axis=0), axis=1)
    farthest = distances.max() / np.sqrt(np.mean(distances**2))
    assert found["the distance from the centre to its farthest part"] == pytest.approx(
        [farthest] * 2
    )


def test_the_bulk_of_a_cube_and_of_an_open_one():
    corners = np.indices((2, 2, 2)).reshape(3, -1).T.astype(float)
    sides = [[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]]
    faces = np.array(sides)[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)
    bulk = Heat(faces=True).quantities()[-1].of_item
    assert bulk(tk.Mesh(5 * corners, faces)) == pytest.approx(100 * np.sqrt(np.pi / 6))
    assert np.isnan(bulk(tk.Mesh(corners, faces[2:])))
