import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

import topokern as tk
from tests.builtin.lenses.images.drawing import radii, star
from topokern_builtin.lenses.images.recognition import background_of, lenses_for

SILHOUETTES = ["outline_tips", "outline_bends", "solid_limbs", "holes"]
TEXTURES = ["spots", "streaks"]


def clouds(rng, shape, width=2):
    return gaussian_filter(rng.normal(size=shape), width, mode="wrap")


def dots(rng):
    return clouds(rng, (90, 90)) > 0.2


def oval(angle):
    points = (np.add.outer(1j * np.arange(-30, 31), np.arange(-30, 31))) * np.exp(1j * angle)
    return np.hypot(points.real / 2, points.imag) < 12


def shaded(rng):
    return star(5) * (1 + 1.5 * clouds(rng, (90, 90)))


@pytest.mark.parametrize(
    ("draw", "expected"),
    [
        (lambda rng: star(5, turn=rng.uniform(0, 7)), SILHOUETTES),
        (lambda rng: 1 - star(4) + rng.normal(0, 0.1, (90, 90)), SILHOUETTES),
        (lambda rng: gaussian_filter(star(5), 3), SILHOUETTES),
        (lambda rng: star(4)[20:-20, 20:-20], SILHOUETTES),
        (lambda rng: oval(rng.uniform(0, 7)), SILHOUETTES),
        (lambda rng: oval(rng.normal(1, 0.2)), [*SILHOUETTES, "outline_heights"]),
        (shaded, [*SILHOUETTES, "spots"]),
        (lambda rng: radii(16, 3) < 6, ["solid_limbs", "holes"]),
        (lambda rng: clouds(rng, (40, 40)), TEXTURES),
        (lambda rng: rng.uniform(size=(9, 9, 9)), TEXTURES),
        (lambda rng: np.ones((9, 9)), TEXTURES),
        (lambda rng: clouds(rng, (60, 60)) > 0, ["grains", *TEXTURES]),
        (lambda rng: clouds(rng, (32, 32, 32)) > 0, ["grains", *TEXTURES]),
        (dots, ["grains", *TEXTURES]),
    ],
)
def test_a_set_gets_the_lenses_that_suit_it(rng, draw, expected):
    found = lenses_for([draw(rng).astype(float) for _ in range(12)])
    assert {lens if isinstance(lens, str) else lens["name"] for lens in found} == {
        "plain",
        *expected,
    }


def test_the_background_is_the_sets():
    stars, filling = (
        [star(arms) for arms in range(3, 12)],
        np.pad(np.zeros((9, 9)), 9, constant_values=1),
    )
    assert background_of([*stars, filling]) == "dark"
    assert background_of([1 - each for each in stars]) == "light"
    assert background_of([*stars, *(1 - each for each in stars[:4])]) == "either"


def test_a_model_keeps_the_background(rng, tmp_path):
    stars = [1 - star(arms, 50, rng.uniform(0, 7)) for arms in (3, 6) * 5]
    model = tk.TopologicalKMeans(2, kind="image", random_state=0, n_jobs=1).fit(stars)
    assert model.labels_.tolist() in ([0, 1] * 5, [1, 0] * 5)
    model.save(tmp_path / "model.tkm")
    # The arms of this one reach all four corners, so that its own rim would mislead.
    tight = 1 - star(4, 90, np.pi / 4)[20:-20, 20:-20]
    framed = np.pad(tight, 9, constant_values=1)
    lenses = tk.DiagramTransformer(kind="image", lenses=["outline_tips"], n_jobs=1).fit(stars)
    (one,), (other,) = lenses.transform([tight, framed])
    np.testing.assert_allclose(one, other, atol=0.01)
    assert tk.load_model(tmp_path / "model.tkm").predict(stars).tolist() == model.labels_.tolist()


def test_holes_alone_tell_blots_of_random_outline_apart(rng):
    plane = np.add.outer(1j * np.arange(-32, 32), np.arange(-32, 32))

    def blot(holes):
        phases = rng.uniform(0, 7, 3)
        waves = np.cos(np.angle(plane)[..., None] * [2, 3, 5] + phases) @ rng.uniform(0, 2, 3)
        centres = 10 * np.exp(1j * (rng.uniform(0, 7) + np.pi * np.arange(holes)))
        is_hole = np.abs(plane[..., None] - centres) < rng.uniform(4, 6, holes)
        return (np.abs(plane) < 25 + waves) & ~is_hole.any(axis=-1)

    model = tk.TopologicalKMeans(3, kind="image", random_state=0, n_jobs=1)
    labels = model.fit_predict([blot(k % 3) for k in range(24)]).reshape(8, 3)
    assert (labels == labels[0]).all()
    assert len(set(labels[0])) == 3
