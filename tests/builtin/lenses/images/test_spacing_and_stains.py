import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

import topokern as tk
from tests.builtin.lenses.images.drawing import long_bars, radii, seen, star
from topokern.plugin import Geometry, ItemRecord
from topokern_builtin.lenses.images import (
    Grains,
    Holes,
    OutlineTips,
    SolidLimbs,
    Spots,
    Stains,
    Streaks,
)
from topokern_builtin.lenses.images.blurs import blurred


def spaced(array, *spacing):
    return ItemRecord(array * 1.0, geometry=Geometry(spacing, unit="µm")).item()


def fitted(items, **settings):
    return tk.TopologicalKMeans(2, kind="image", random_state=0, n_jobs=1, **settings).fit(items)


def egg(rng, number):
    axes = np.array([(7, 7, 6), (10, 6, 5)][number]) * rng.uniform(0.9, 1.1)
    points = np.moveaxis(np.indices((24,) * 3) - 11.5, 0, -1)
    return np.linalg.norm(points @ np.linalg.qr(rng.normal(size=(3, 3)))[0] / axes, axis=-1) < 1


def fog(rng, number):
    smooth = gaussian_filter(rng.normal(size=(24,) * 3), (1.2, 2)[number])
    return smooth / smooth.std() + rng.normal(0, 0.2, smooth.shape)


@pytest.mark.parametrize(("draw", "lenses"), [(egg, "auto"), (fog, "auto"), (fog, "plain")])
def test_volumes_cluster_by_what_they_show_and_not_by_their_slices(rng, draw, lenses):
    steps = [1, 1, 3, 3] * 3
    volumes = [spaced(draw(rng, k % 2)[::step], step, 1, 1) for k, step in enumerate(steps)]
    assert fitted(volumes, lenses=lenses).labels_.tolist() in ([0, 1] * 6, [1, 0] * 6)


def test_a_model_that_was_fitted_without_spacing_ignores_it(rng):
    bare = [egg(rng, k % 2) * 1.0 for k in range(6)]
    model = fitted(bare)
    np.testing.assert_array_equal(
        model.transform([spaced(x, 4, 1, 1) for x in bare]), model.transform(bare)
    )


def test_a_squashed_star_is_the_star():
    expected = long_bars(seen(OutlineTips(), star(5, 120))["tips"])
    found = seen(OutlineTips(), spaced(star(5, 120)[1::3], 0.6, 0.2))["tips"]
    np.testing.assert_allclose(long_bars(found), expected, atol=0.03)


def test_a_cavity_in_thick_slices_has_its_true_radius():
    shell = np.abs(radii(60, 3) - 20) < 5
    (cavity,) = seen(Holes(), spaced(shell[1::3], 3, 1, 1))["cavities"]
    assert cavity == pytest.approx(seen(Holes(), shell)["cavities"][0], abs=0.04)


def test_grains_are_measured_in_the_files_unit():
    discs = np.hstack([radii(61, 2) > size for size in (25, 20, 10)])
    bars = seen(Grains(), spaced(discs[::2], 0.2, 0.1))["dark"]
    np.testing.assert_allclose(sorted(bars[:, 0]), [-2, -1], atol=0.1)


def test_even_noise_in_long_pixels_has_no_streaks(rng):
    smooth = gaussian_filter(rng.normal(size=(240, 120)), 3)
    lens = Streaks(coarsest=64)
    true, stretched, mended = (
        lens.grids(x)[0].values.mean() for x in (smooth, smooth[::3], spaced(smooth[::3], 3, 1))
    )
    assert abs(mended - true) < (stretched - true) / 4


def test_bars_of_a_finer_image_are_located_in_its_own_pixels():
    bowl = np.hypot(*(np.indices((60, 40)) - np.array([43, 12])[:, None, None]))
    fine = spaced(np.minimum(bowl, 1 + bowl[::-1, ::-1]), 1, 1)
    model = tk.TopologicalKMeans(1, kind="image", lenses="plain", n_jobs=1)
    (feature,) = model.fit([fine, spaced(fine[::3], 3, 1)]).locate(fine, "H0", longest=1)
    assert np.unravel_index(feature.places[0], fine.shape) == (16, 27)


@pytest.mark.parametrize("lens", [Spots, Streaks, Grains, SolidLimbs])
def test_the_contract_holds_with_spacing(lens):
    item = spaced(gaussian_filter(star(3, 81), 1)[1::3] + 0.01 * np.sin(radii(81, 2)[1::3]), 3, 1)
    tk.testing.check_lens({"name": lens.name, "spacing": (3, 3)}, [item])


@pytest.mark.parametrize(("shape", "widths"), [((40, 37), (0.7, 4)), ((3, 1, 50), (2, 1, 0.1))])
def test_blurs_are_scipys(rng, shape, widths):
    image = rng.normal(size=shape)
    expected = gaussian_filter(image, widths, truncate=3)
    np.testing.assert_allclose(blurred(image, widths), expected, atol=1e-14)


def stained(rng, fine):
    """Two stains, of which one is fine and the other coarse. Their mixture cannot tell which."""
    stains = [gaussian_filter(rng.normal(size=(48, 48)), width) for width in (1, 3)]
    actin, nuclei = (x / x.std() for x in stains[:: 1 if fine else -1])
    return ItemRecord((actin + nuclei) / 2, {"actin": actin, "nuclei": nuclei}).item()


def test_each_stain_is_seen_by_default(rng):
    model = fitted([stained(rng, k % 2) for k in range(12)])
    assert model.labels_.tolist() in ([0, 1] * 6, [1, 0] * 6)
    assert {"stains/actin_bright", "stains/nuclei_dark"} <= set(model.weights_)


@pytest.mark.parametrize("lens", [Spots, OutlineTips, Grains])
@pytest.mark.parametrize("key", ["nuclei", 2])
def test_any_lens_can_be_given_one_stain(rng, lens, key):
    item = stained(rng, True)
    alone = seen(lens(), item.values["nuclei"])
    assert all(np.array_equal(x, alone[part]) for part, x in seen(lens(key=key), item).items())
    with pytest.raises(tk.InputError, match="actin, nuclei"):
        seen(lens(key="tubulin"), item)


def test_stains_need_channels():
    with pytest.raises(tk.InputError, match="no colours or channels"):
        seen(Stains(), star(3))


def measured(lens, item, words):
    lens = lens.calibrate([item], "image")
    (quantity,) = (each for each in lens.quantities() if words in each.phrase)
    return quantity, quantity.of_item(item)


def test_a_shapes_measures_follow_their_formulas():
    cross = np.zeros((140, 140))
    cross[60:80, 10:130] = cross[40:100, 60:80] = 1
    item = spaced(cross[::2], 1, 0.5)
    length, value = measured(SolidLimbs(), item, "full length")
    assert (length.unit, value) == ("{length}", pytest.approx(60, rel=0.03))
    assert measured(SolidLimbs(), item, "the length")[1] == pytest.approx(2, rel=0.04)
    assert measured(SolidLimbs(), item, "hull")[1] == pytest.approx(100 * 3200 / 5200, rel=0.04)
    assert measured(OutlineTips(), 1.0 * (radii(90, 2) < 40), "outline")[1] == pytest.approx(
        1, rel=0.05
    )


@pytest.mark.parametrize(("half_length", "count"), [(20, 0), (45, 2)])
def test_a_disc_has_no_tips_and_an_oval_has_two(half_length, count):
    rows, columns = np.indices((50, 100)) - np.array([25, 50])[:, None, None]
    bars = seen(SolidLimbs(), np.hypot(rows / 20, columns / half_length) < 1)["tips"]
    (tips,) = (each for each in SolidLimbs().quantities() if "number of tips" in each.phrase)
    sizes, expected = tips.of_bars(bars), 100 * 25 / np.sqrt(np.pi * 900)
    assert sizes[sizes > 10].tolist() == pytest.approx([expected] * count, rel=0.1)


def test_a_textures_measures_follow_their_formulas():
    board = np.kron(np.indices((8, 8)).sum(axis=0) % 2, np.ones((5, 5)))
    assert measured(Spots(), spaced(board, 2, 2), "mean width")[1] == 10
    assert measured(Streaks(), board, "alignment")[1] == pytest.approx(0, abs=1e-9)
    assert measured(Streaks(), board[[0] * 9], "alignment")[1] == pytest.approx(100)
    dots = np.zeros((30, 30))
    dots[2:5, 2:5] = dots[20:24, 10:15] = 1
    for lens, words in ((Spots(), "bright patches"), (Grains(), "light regions")):
        quantity, sizes = measured(lens, spaced(dots, 2, 2), words)
        assert (sizes.tolist(), quantity.unit) == ([36, 80], "{length}²")
        assert np.array_equal(
            np.concatenate(quantity.places(spaced(dots, 2, 2))), np.flatnonzero(dots)
        )
