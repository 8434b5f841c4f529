import numpy as np
import pytest
from scipy.spatial import KDTree

import topokern as tk
from topokern_builtin.kinds.series import Series
from topokern_builtin.preprocessors.takens import Takens


@pytest.mark.parametrize("width", [1, 3])
def test_trailing_nan_is_padding(width, rng):
    stack = rng.normal(size=(2, 60, width))
    stack[1, 45:] = np.nan
    padded = tk.persistence(stack, kind="series")[1]
    trimmed = tk.persistence([stack[0], stack[1, :45]], kind="series")[1]
    for first, second in zip(padded, trimmed, strict=True):
        np.testing.assert_array_equal(first, second)


def test_padding_is_dropped_from_lists_and_frames():
    pandas = pytest.importorskip("pandas")
    values = [1, 2, np.nan]
    for series in (values, pandas.Series(values), pandas.DataFrame({"x": values})):
        assert Series().check(series).tolist() == [[1], [2]]


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        ([1, np.nan, 2, np.nan], "row 1 .* holds NaN"),
        ([[1, 2], [3, np.nan]], "row 1 .* holds NaN"),
        ([np.nan, np.nan], "holds only NaN"),
    ],
)
def test_a_gap_is_not_padding(value, cause):
    with pytest.raises(tk.InputError, match=cause):
        Series().check(value)


def test_a_series_with_time_along_its_rows_draws_a_warning():
    assert "transposed" in Series().suspicion(np.zeros((3, 40)))
    assert Series().suspicion(np.zeros((7, 12))) is None


def test_series_shorter_than_the_window_are_fitted_and_predicted(rng):
    items = [np.sin(np.arange(100) / period) + rng.normal(0, 0.1, 100) for period in [5, 15] * 4]
    model = tk.TopologicalKMeans(2, kind="series", n_jobs=1, random_state=0)
    assert len(model.fit(items).predict([items[0][:3], items[0][:1]])) == 2
    assert len(model.fit_predict([*items, np.ones(1)])) == 9


def test_a_short_series_is_filled_up_with_its_last_sample(rng):
    step = Takens(delay=2, dimension=3, pad=True)
    assert step.apply(np.arange(4.0)[:, None], "series", rng).tolist() == [[0, 2, 3]]


def by_definition(items):
    def first_lag(x):
        covariance = np.correlate(x - x.mean(), x - x.mean(), "full")[len(x) - 1 :]
        return np.argmax(covariance <= covariance[0] / np.e)

    def false_share(x):
        windows = np.column_stack([x[: -2 * delay], x[delay:-delay], x[2 * delay :]])[:2000]
        gaps, near = KDTree(windows[:, :2]).query(windows[:, :2], k=2)
        return np.mean(np.abs(windows[:, 2] - windows[near[:, 1], 2]) > 10 * gaps[:, 1] + 1e-9)

    delay = min(min(map(len, items)) // 4, round(np.median([first_lag(x) for x in items])))
    return delay, 2 + (np.median([false_share(x) for x in items]) > 0.05)


@pytest.mark.parametrize("period", [3, 60])
@pytest.mark.parametrize("noises", [(0, 0, 1), (0, 1, 1), (0, 1), (0, 0.002), (0, 0, 0, 1)])
def test_the_quick_calibration_agrees_with_the_definition(period, noises, rng):
    items = [np.sin(np.arange(2300) / period) + rng.normal(0, noise, 2300) for noise in noises]
    step = Takens().calibrate([item[:, None] for item in items], "series")
    assert (step.delay, step.dimension) == by_definition(items)
