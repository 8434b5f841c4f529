import gudhi
import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

import topokern as tk
from topokern_builtin.filtrations import metric
from topokern_builtin.filtrations.cubes import cubical_diagrams

TEXTURES = {
    "noise": lambda noise: noise,
    "smooth": lambda noise: gaussian_filter(noise, 1),
    "few levels": lambda noise: np.round(2 * noise),
    "binary": lambda noise: 1.0 * (noise > 0.5),
    "masked": lambda noise: np.where(noise > 0.3, np.inf, noise),
    "blank": lambda noise: 0 * noise,
}


def rows(bars):
    return sorted(map(tuple, bars.tolist()))


def by_gudhi(values, max_degree):
    cubes = gudhi.CubicalComplex(top_dimensional_cells=values)
    cubes.compute_persistence(2)
    return [rows(cubes.persistence_intervals_in_dimension(q)) for q in range(max_degree + 1)]


@pytest.mark.parametrize(("axes", "longest"), [(1, 40), (2, 24), (3, 10), (4, 4)])
@pytest.mark.parametrize("texture", TEXTURES)
def test_the_bars_are_exactly_those_of_gudhi(texture, axes, longest, rng):
    for _ in range(25):
        values = TEXTURES[texture](rng.normal(size=rng.integers(1, longest + 1, axes)))
        max_degree = rng.integers(0, 4)
        found = cubical_diagrams(values, max_degree)
        assert [rows(bars) for bars in found] == by_gudhi(values, max_degree)
        assert found[0][-1].tolist() == [values.min(), np.inf]


def test_a_large_loop_in_a_volume(rng):
    x, y, z = np.mgrid[-2:2:24j, -2:2:24j, -1:1:12j]
    values = np.hypot(np.hypot(x, y) - 1.4, z) + 0.05 * rng.random(x.shape)
    found = cubical_diagrams(values, 2)
    assert [rows(bars) for bars in found] == by_gudhi(values, 2)
    assert np.diff(found[1]).max() > 1


@pytest.mark.parametrize("shape", [(9, 7), (5, 6, 4)])
def test_any_layout_and_type_without_gudhi(shape, rng, monkeypatch):
    monkeypatch.setattr(metric, "has_gudhi", lambda: False)
    values = rng.integers(0, 255, shape, dtype=np.uint8).T[::-1]
    values.flags.writeable = False
    assert [rows(bars) for bars in cubical_diagrams(values, 2)] == by_gudhi(1.0 * values, 2)


def test_nan_is_refused():
    with pytest.raises(tk.InputError, match="NaN"):
        cubical_diagrams(np.array([[0, np.nan]]), 1)
