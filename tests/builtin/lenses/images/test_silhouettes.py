import io

import numpy as np
import pytest
from PIL import Image

import topokern as tk
from tests.builtin.lenses.images.drawing import distance, long_bars, radii, seen, star
from topokern_builtin.lenses.images import (
    Holes,
    OutlineBends,
    OutlineHeights,
    OutlineTips,
    SolidLimbs,
)

# The star's area is π (1 + 0.4² / 2).
STAR_BAR = np.array([-1.4, -0.6]) / np.sqrt(1.08 * np.pi)


def as_jpeg(image):
    stream = io.BytesIO()
    Image.fromarray((255 * image).astype(np.uint8)).save(stream, "JPEG", quality=25)
    return np.array(Image.open(stream))


def with_specks(image):
    image = np.pad(image, 20)
    image[3, 5] = image[-4, 60] = 1
    return image


def cropped(image):
    return image[(image > 0.5).any(axis=1)][:, (image > 0.5).any(axis=0)]


@pytest.mark.parametrize(
    "image",
    [
        star(5),
        1 - star(5),
        star(5) > 0.5,
        star(5, turn=0.37),
        star(5, 28),
        star(5, 900),
        as_jpeg(star(5)),
        cropped(star(5)),
        with_specks(star(5)),
        star(5) * (radii(90, 2) > 8) + 0.0,
    ],
    ids=["soft", "dark", "binary", "turned", "tiny", "large", "JPEG", "tight", "specks", "hole"],
)
def test_a_stars_tips_follow_its_formula(image):
    bars = long_bars(seen(OutlineTips(), image)["tips"], 0.1)
    np.testing.assert_allclose(bars, [STAR_BAR] * 5, atol=0.045)


def test_each_piece_has_its_own_outline():
    bars = seen(OutlineBends(), np.hstack([star(3), star(4)]))["fine"]
    assert len(long_bars(bars)) == 7


def test_a_ripple_bulges_by_what_smoothing_takes_from_it():
    angles = np.linspace(0, 2 * np.pi, 800, endpoint=False)
    curve = (1 + 0.004 * np.cos(8 * angles)) * np.exp(1j * angles)
    fine = OutlineBends().along(curve, 2 * np.pi)[0]
    # The ripple is the waves -7 and 9 of the curve, each damped by the Gaussian's transform.
    lost = 1 - np.exp(-2 * (np.pi * np.array([7, 9]) / 80) ** 2).mean()
    assert np.ptp(fine) == pytest.approx(2 * 0.004 * lost / (2 * np.pi), rel=0.02)


def test_heights_see_which_way_a_fork_points():
    fork = np.zeros((60, 60))
    fork[40:50, 5:55] = fork[10:40, 5:15] = fork[10:40, 25:35] = fork[10:40, 45:55] = 1
    upright, lying = seen(OutlineHeights(), fork), seen(OutlineHeights(), fork.T[:, ::-1])
    lengths = np.array([40, 30, 30]) / np.sqrt(fork.sum())
    np.testing.assert_allclose(np.diff(upright["up"]).ravel(), lengths, atol=0.02)
    assert [len(upright["right"]), len(lying["right"]), len(lying["up"])] == [1, 3, 1]


def test_a_rings_hole_runs_from_its_wall_to_its_radius():
    radius = radii(120, 2)
    bars = seen(Holes(), (radius > 30) & (radius < 50))["holes"]
    np.testing.assert_allclose(bars, np.array([[-10, 30]]) / np.sqrt(np.pi * 1600), atol=0.03)
    assert not len(seen(Holes(), star(5) * (radii(90, 2) > 1))["holes"])


def test_a_line_drawing_keeps_its_hole_when_reduced():
    assert len(seen(Holes(), np.abs(radii(1500, 2) - 700) < 0.8)["holes"]) == 1


def test_a_torus_has_a_tunnel_and_a_shell_a_cavity():
    depth, rows, columns = np.indices((30, 30, 30)) - 14.5
    torus = np.hypot(np.hypot(rows, columns) - 9, depth) < 4
    shell = np.abs(radii(30, 3) - 10) < 2
    counts = [[len(bars) for bars in seen(Holes(), solid).values()] for solid in (torus, shell)]
    assert counts == [[1, 0], [0, 1]]


def jack():
    offsets = np.sort(np.abs(np.indices((31, 31, 31)) - 15), axis=0)
    return (offsets[1] <= 2) & (offsets[2] <= 13)


def test_a_jack_has_six_limbs():
    found = seen(SolidLimbs(), jack())
    assert [len(long_bars(found[part], 0.5)) for part in ("tips", "coarse")] == [6, 6]
    corner = np.linalg.norm([13.2, 2.2, 2.2]) / jack().sum() ** (1 / 3)
    assert found["tips"][0, 0] == pytest.approx(-corner, rel=0.05)


@pytest.mark.parametrize("lens", [SolidLimbs, Holes])
def test_the_contract_holds_for_volumes(lens):
    loop = np.abs(radii(31, 2) - 12) < 2.5
    tk.testing.check_lens(lens, [jack() | (loop & (np.abs(np.arange(31) - 15) < 3)[:, None, None])])


@pytest.mark.parametrize(
    "lens", [OutlineTips(), OutlineBends(), SolidLimbs()], ids=lambda x: x.name
)
def test_any_angle_gives_nearly_the_same_bars(lens):
    first, second = seen(lens, star(4)), seen(lens, star(4, 130, turn=0.6))
    for part, bars in first.items():
        assert distance(bars, second[part]) < lens.tolerance * np.ptp(bars)


@pytest.mark.parametrize("lens", [OutlineTips(), SolidLimbs()], ids=lambda lens: lens.name)
def test_tips_are_located_in_the_original_image(lens):
    image = np.pad(star(4, 200), ((50, 0), (0, 30)))
    places = lens.locate(image, "image", "tips", long_bars(seen(lens, image)["tips"]))
    found = np.column_stack(np.unravel_index([each[0] for each in places], image.shape))
    tips = [149.5, 99.5] + 87.5 * np.array([(1, 0), (-1, 0), (0, 1), (0, -1)])
    assert np.linalg.norm(found[:, None] - tips, axis=2).min(axis=0).max() < 10
    assert image.flat[lens.colours(image, "image", "tips")[0]].mean() > 0.9


def test_a_volume_has_no_outline():
    with pytest.raises(tk.InputError, match="solid_limbs"):
        tk.persistence([jack()], kind="image", lenses=["outline_tips"])
