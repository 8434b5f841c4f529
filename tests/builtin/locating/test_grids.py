import numpy as np
import pytest

import topokern as tk
from topokern_builtin.locating import reduction
from topokern_builtin.locating.grids import in_image, in_series


def bars_of(item, degree, **settings):
    bars = tk.persistence([item], n_jobs=1, **{"kind": "image"} | settings)[0][degree]
    return bars[np.argsort(bars[:, 0] - bars[:, 1], kind="stable")]


def test_every_basin_starts_at_its_birth_and_stays_below_its_death(rng):
    image = rng.integers(0, 9, (14, 17)).astype(float)
    bars = bars_of(image, 0)
    basins = in_image(image, 0, bars)
    assert len({basin[0] for basin in basins}) == len(bars) > 10
    for (birth, death), basin in zip(bars, basins, strict=True):
        assert image.flat[basin[0]] == birth
        assert image.flat[basin].max() < death


def test_every_wall_is_complete_at_its_birth(rng):
    image = rng.random((14, 17))
    bars = bars_of(image, 1)
    assert [image.flat[wall].max() for wall in in_image(image, 1, bars)] == list(bars[:, 0])


def test_two_equal_rings_are_both_found():
    rows, columns = np.indices((20, 40))
    radii = np.hypot(rows - 10, columns % 20 - 10)
    image = (np.abs(radii - 6) > 1.5).astype(float)
    walls = in_image(image, 1, bars_of(image, 1))
    assert sorted(set(columns.flat[wall] // 20).pop() for wall in walls) == [0, 1]
    assert all(np.abs(radii.flat[wall] - 6).max() <= 1.5 for wall in walls)


@pytest.mark.parametrize("most_bits", [0, 10**6])
def test_a_tunnel_and_a_cavity_in_a_volume(most_bits, monkeypatch):
    monkeypatch.setattr(reduction, "_MOST_BITS", most_bits)
    z, y, x = np.indices((11, 15, 26)) - np.array([5, 7, 7])[:, None, None, None]
    ring = np.hypot(np.hypot(x, y) - 4.5, z) < 1.5
    shell = np.abs(np.sqrt((x - 13) ** 2 + y**2 + z**2) - 3) < 1
    volume = 1.0 - (ring | shell)
    (loop,), (wall,) = (in_image(volume, q, bars_of(volume, q)) for q in (1, 2))
    assert ring.flat[loop].all()
    assert min(np.ptp(x.flat[loop]), np.ptp(y.flat[loop])) >= 6
    assert len(wall) > 30
    assert shell.flat[wall].all()


def test_a_valley_is_found_in_its_own_channel():
    series = np.array([[0, 5, 5, 5, 5, 5, 5], [0, 1, 4, 3, 1, 2, 6]], dtype=float).T
    bars = bars_of(series, 0, kind="series", filtration="sublevel")
    assert in_series(series, bars)[0].tolist() == [4, 5, 3]
