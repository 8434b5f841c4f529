import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

import topokern as tk
from tests.builtin.lenses.images.drawing import distance, long_bars, radii, seen, star
from topokern_builtin.lenses.images import COMPONENTS, Grains, Spots, Stains, Streaks
from topokern_builtin.lenses.images.base import picture_of
from topokern_builtin.lenses.images.grids import Grid

ON_GREY = [lens for lens in COMPONENTS if lens is not Stains]


@pytest.mark.parametrize("shape", [(30, 34), (10, 11, 12)])
def test_spots_agree_with_gudhi_on_a_difference_of_gaussians(rng, shape):
    gudhi = pytest.importorskip("gudhi")
    image = rng.normal(50, 9, shape)
    band = gaussian_filter(image, 1, truncate=3) - gaussian_filter(image, 2, truncate=3)
    cubes = gudhi.CubicalComplex(top_dimensional_cells=band / band.std())
    cubes.compute_persistence()
    found = [bars for part, bars in seen(Spots(), image).items() if part.startswith("medium")]
    assert len(found) == len(shape)
    for degree, bars in enumerate(found):
        expected = cubes.persistence_intervals_in_dimension(degree)
        assert distance(bars, expected[np.isfinite(expected[:, 1])]) < 1e-9


def test_bright_spots_are_counted_and_located():
    image = np.zeros((64, 64))
    image[[14, 20, 48], [15, 47, 30]] = 1
    image = gaussian_filter(image, 3)
    bars = long_bars(seen(Spots(), image)["coarse_bright"])
    rings = Spots().locate(image, "image", "coarse_bright", bars)
    centres = sorted(np.mean(np.divmod(ring, 64), axis=1).tolist() for ring in rings)
    np.testing.assert_allclose(centres, [[14, 15], [20, 47], [48, 30]], atol=2)


def test_scales_grow_with_the_images():
    lenses = [Spots().calibrate([np.zeros((side, side))], "image") for side in (20, 128, 512)]
    assert [lens.scales() for lens in lenses] == [(1, 2, 4), (1, 2, 4), (1, 4, 16)]


@pytest.mark.parametrize("step", [0.4, 2.5])
def test_resampling_keeps_a_ramp_and_knows_its_places(step):
    ramp = np.add.outer(np.arange(40.0), np.zeros(30))
    grid = Grid.of(picture_of(ramp)).resampled(np.full(2, step))
    rows = grid.places(np.arange(grid.values.size)).reshape(grid.values.shape) // 30
    np.testing.assert_allclose(grid.values, rows, atol=0.6)


@pytest.mark.parametrize("axes", [2, 3])
def test_coherence_is_one_for_stripes_and_low_for_noise(rng, axes):
    stripes = np.sin(np.tensordot(rng.uniform(0.4, 0.8, axes), np.indices((30,) * axes), 1))
    lens, inner = Streaks(axes=axes), (slice(9, -9),) * axes
    np.testing.assert_allclose(lens.grids(stripes)[0].values[inner], 1, atol=0.01)
    assert lens.grids(rng.normal(size=stripes.shape))[0].values.mean() < 0.35


def test_grains_are_born_at_their_radii():
    discs = np.hstack([radii(41, 2) > size for size in (15, 10, 5)])
    np.testing.assert_allclose(sorted(seen(Grains(), discs)["dark"][:, 0]), [-10, -5], atol=0.6)


@pytest.mark.parametrize("lens", [Spots, Streaks, Grains])
def test_the_contract_holds_for_volumes(rng, lens):
    tk.testing.check_lens(lens, [gaussian_filter(rng.normal(size=(12, 13, 14)), 1)])


@pytest.mark.parametrize("lens", ON_GREY, ids=lambda lens: lens.name)
def test_degenerate_images_give_finite_bars(lens):
    for image in (np.ones((5, 5)), np.ones((1, 1)), [[0, 1]], [[0], [1], [0]], np.eye(2)):
        assert all(np.isfinite(bars).all() for bars in seen(lens(), image).values())


@pytest.mark.parametrize("lens", ON_GREY, ids=lambda lens: lens.name)
def test_the_unit_of_brightness_plays_no_part(rng, lens):
    image = star(3, 40) * (radii(40, 2) > 3) + rng.normal(0, 0.01, (40, 40))
    usual = seen(lens(), image)
    for factor in (1e-30, 1e30):
        for part, bars in seen(lens(), factor * image).items():
            np.testing.assert_allclose(np.sort(bars, 0), np.sort(usual[part], 0), atol=1e-6)


@pytest.mark.parametrize("lens", COMPONENTS, ids=lambda lens: lens.name)
def test_a_huge_image_is_refused_by_its_shape(lens):
    with pytest.raises(tk.InputError, match="TOPOKERN_MAX_"):
        lens().check((10_000, 10_000), "image")
