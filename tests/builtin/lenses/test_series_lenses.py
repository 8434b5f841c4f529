import numpy as np
import pytest
from scipy.signal import find_peaks, peak_prominences, welch
from sklearn.metrics import adjusted_rand_score

import topokern as tk
from topokern_builtin.generators import Signals
from topokern_builtin.lenses.series import (
    COMPONENTS,
    Durations,
    Heights,
    Slopes,
    Spectrum,
    Timing,
    curves,
    features,
)

gudhi = pytest.importorskip("gudhi")
each_lens = pytest.mark.parametrize("lens", COMPONENTS, ids=lambda lens: lens.name)


def bars_of(lens, series, part):
    found = lens.diagrams(series.reshape(len(series), -1), "series")[list(lens.parts()).index(part)]
    return in_order(found)


def in_order(bars):
    return bars[np.lexsort(bars.round(9).T)]


def longest(bars, count=1):
    return bars[np.argsort(bars[:, 0] - bars[:, 1])[:count]]


def gudhi_peaks(values):
    cubes = gudhi.CubicalComplex(vertices=-values)
    cubes.compute_persistence()
    return np.minimum(cubes.persistence_intervals_in_dimension(0), -values.min())


def unit(values):
    return (values - values.mean()) / values.std()


def bump(at, width=5, length=200):
    return np.exp(-(((np.arange(length) - at) / width) ** 2))


def ari(items, labels):
    model = tk.TopologicalKMeans(len(set(labels)), kind="series", n_jobs=1, random_state=0)
    return adjusted_rand_score(labels, model.fit_predict(items))


@pytest.mark.parametrize(
    ("lens", "part", "function"),
    [
        (Heights(), "peaks", lambda x: x),
        (Heights(centres=(3,), scales=(2,)), "peaks", lambda x: (x - 3) / 2),
        (Heights(), "relative", unit),
        (Heights(), "drift", lambda x: unit(unit(x).cumsum())),
        (Timing(), "early", lambda x: unit(x) + np.linspace(2, -2, len(x))),
        (Timing(), "late", lambda x: unit(x) + np.linspace(-2, 2, len(x))),
        (Slopes(), "steps", lambda x: unit(np.diff(x))),
    ],
)
def test_peaks_are_gudhis_lower_star_persistence(lens, part, function, rng):
    series = 5 * rng.normal(size=80) + 7
    expected = in_order(gudhi_peaks(function(series)))
    np.testing.assert_allclose(bars_of(lens, series, part), expected, atol=1e-9)


def test_a_peaks_bar_is_as_long_as_its_prominence(rng):
    series = np.r_[-9, rng.normal(size=60), -9]
    expected = peak_prominences(series, find_peaks(series)[0])[0]
    lengths = np.diff(bars_of(Heights(), series, "peaks")).ravel()
    np.testing.assert_allclose(np.sort(lengths), np.sort(expected))


def test_each_quarter_of_each_channel_has_its_own_bars(rng):
    series = rng.normal(size=(41, 2))
    expected = [
        gudhi_peaks(unit(series[:, channel])[10 * k : 10 * k + 11]) + 3 * k + 15 * channel
        for channel in range(2)
        for k in range(4)
    ]
    np.testing.assert_allclose(bars_of(Timing(), series, "quarters"), in_order(np.vstack(expected)))


def test_a_triangles_spells_start_and_end_where_it_crosses_each_level():
    triangle = np.array([0, 2.5, 0, 0, -0.5])
    above = features.LEVELS[features.LEVELS < 2.5]
    expected = np.column_stack([above / 10, 0.5 - above / 10]) + above[:, None] + 1
    expected = np.vstack([expected, np.array([0.85, 1]) - 1.2])
    np.testing.assert_allclose(bars_of(Heights(), triangle, "spells"), in_order(expected))


@pytest.mark.parametrize("part", ["steps", "rises", "bends"])
def test_a_sines_moves_last_as_long_as_the_closed_form(part):
    bars = bars_of(Durations(), np.sin(np.linspace(0, 10 * np.pi, 4000) + 0.7), part)
    for level in (0.2, 0.6, 1.0):
        own = bars[np.isclose(bars.mean(axis=1), 0.2 * level)]
        expected = np.arccos(level / np.sqrt(2)) / (5 * np.pi)
        assert np.median(np.diff(own)) == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize("length", [31, 256, 1000])
def test_the_spectrum_is_scipys_welch_estimate(length, rng):
    series = rng.normal(size=(length, 2))
    density = welch(series, nperseg=min(length, 256), axis=0, return_onesided=False)[1]
    found = curves.log_welch_spectrum(series)
    expected = np.log(density[: len(found)] + 1e-6) / 2
    np.testing.assert_allclose(found, expected - expected.mean(axis=0), atol=1e-9)


def test_the_bands_share_out_the_variance_and_a_tone_falls_in_its_own():
    tone = unit(np.sin(2 * np.pi * 0.12 * np.arange(1000)))[:, None]
    shares = np.exp(4 * curves.log_band_powers(tone)).ravel() / 64
    assert shares.sum() == pytest.approx(1, abs=1e-4)
    assert shares.argmax() == np.searchsorted(curves.band_edges(), 0.24) - 1


def test_only_timing_tells_where_a_peak_lies():
    early, late = bump(50), bump(150)
    for lens, part in [(Heights(), "peaks"), (Slopes(), "rises"), (Durations(), "rises")]:
        np.testing.assert_allclose(*(bars_of(lens, x, part) for x in (early, late)), atol=1e-6)
    tops = [-bars_of(Timing(), x, "late").min() for x in (early, late)]
    assert tops[1] - tops[0] == pytest.approx(4 * 100 / 199)


@pytest.mark.parametrize("length", [200, 20_000])
@pytest.mark.parametrize(
    ("lens", "part", "at"),
    [
        (Heights(), "peaks", 0.7),
        (Heights(), "spells", 0.7),
        (Timing(), "quarters", 0.7),
        (Slopes(), "rises", 0.68),
    ],
)
def test_bars_are_located_in_the_series(lens, part, at, length):
    series = bump(0.7 * length, length / 40, length)[:, None]
    places = lens.locate(series, "series", part, longest(bars_of(lens, series, part)))
    assert places[0][0] / length == pytest.approx(at, abs=0.01)


def test_a_spectral_peak_is_located_and_coloured_where_its_rhythm_is():
    time = np.arange(1000)
    slow, quick = np.sin(2 * np.pi * 0.02 * time), np.sin(2 * np.pi * 0.2 * time)
    series = (slow * bump(200, 80, 1000) + 3 * quick * bump(700, 80, 1000))[:, None]
    bars = bars_of(Spectrum(), series, "peaks")
    places = Spectrum().locate(series, "series", "peaks", longest(bars, 2))
    assert sorted(each[0] for each in places) == pytest.approx([200, 700], abs=15)
    pitch = Spectrum().colours(series, "series", "peaks")[1]
    assert pitch[[200, 700]] == pytest.approx([0.02, 0.2], rel=0.1)


@each_lens
@pytest.mark.parametrize("length", [1, 2, 3, 5, 40])
@pytest.mark.parametrize("width", [1, 3, 20])
def test_tiny_and_constant_series_give_finite_bars_and_colours(lens, length, width, rng):
    items = [rng.normal(size=(length, width)), np.full((length, width), 0.1)]
    with np.errstate(all="raise", under="ignore"):
        for sample in (items, items[1:]):
            fitted = lens().calibrate(sample, "series")
            for item in items:
                for part, bars in zip(fitted.parts(), fitted.diagrams(item, "series"), strict=True):
                    assert np.isfinite(bars).all()
                    assert np.isfinite(fitted.colours(item, "series", part)[1]).all()
                    assert all(
                        p.max() < length for p in fitted.locate(item, "series", part, bars[:1])
                    )


def test_rounding_in_a_straight_line_is_no_feature():
    line = np.linspace(0.1, 7.3, 500)
    assert len(bars_of(Slopes(), line, "steps")) == len(bars_of(Durations(), line, "steps")) == 0


@each_lens
@pytest.mark.parametrize("width", [3, 30])
def test_the_units_of_the_channels_play_no_part(lens, width, rng):
    items = list(rng.normal(size=(4, 12, width)).cumsum(axis=1))
    units = np.geomspace(1e-200, 1e200, width)
    converted = [(item + 5) * units for item in items]
    found = [
        lens().calibrate(each, "series").diagrams(each[0], "series") for each in (items, converted)
    ]
    for first, second in zip(*found, strict=True):
        np.testing.assert_allclose(
            np.sort(np.diff(first).ravel()), np.sort(np.diff(second).ravel()), atol=1e-6
        )


@each_lens
def test_the_contract_holds_on_principal_axes(lens, rng):
    tk.testing.check_lens(lens, list(rng.normal(size=(3, 30, 40)).cumsum(axis=1)))


def test_a_series_past_the_limit_or_of_another_width_is_refused():
    Slopes().check((1_000_000, 16), "series")
    with pytest.raises(tk.InputError, match="Cut the series into pieces"):
        Slopes().check((40_000_000, 1), "series")
    with pytest.raises(tk.InputError, match="need 2 values"):
        Heights(centres=(0,), scales=(1,)).check((10, 2), "series")


def test_the_papers_signals_are_told_apart():
    data = Signals(n_per_class=10).generate(np.random.default_rng(1))
    assert ari(data.items, data.labels) >= 0.9


@pytest.mark.parametrize("width", [2, 200])
def test_which_channels_peak_is_seen_at_any_width_units_and_length(width, rng):
    labels, units = np.arange(20) % 2, 10 ** rng.uniform(-3, 3, width)
    items = []
    for label, length in zip(labels, rng.integers(40, 60, 20), strict=True):
        peak = np.outer(bump(length / 2, length / 8, length), np.arange(width) % 2 == label)
        items.append(units * (peak + rng.normal(0, 0.1, peak.shape)))
    assert ari(items, labels) == 1


def test_series_of_a_handful_of_samples_are_clustered(rng):
    labels = np.arange(20) % 2
    items = [np.linspace(0, 1 - 2 * label, 5) + rng.normal(0, 0.05, 5) for label in labels]
    assert ari(items, labels) == 1
