"""Lenses that follow a series through time."""

from collections.abc import Sequence
from functools import partial

from topokern.plugin import Array, Item, Quantity
from topokern_builtin.lenses.series import curves, quantities
from topokern_builtin.lenses.series.base import Part, SeriesLens
from topokern_builtin.lenses.series.features import peaks, peaks_by_stretch, spell_lengths, spells

# In deviations: about the series' own range, so that time and height count alike.
_TILT = 2.0
_by_quarter = partial(peaks_by_stretch, count=4)


def _values(series: Array) -> Array:
    return series


def _steps(series: Array) -> Array:
    return curves.derivative(series, 1)


def _slopes(series: Array) -> Array:
    return curves.derivative(series, 1, curves.middle_width(series))


def _trends(series: Array) -> Array:
    return curves.derivative(series, 1, curves.broad_width(series))


def _bends(series: Array) -> Array:
    return curves.derivative(series, 2, curves.middle_width(series))


def _drift(series: Array) -> Array:
    return curves.running_total(curves.standardised(series))


class Heights(SeriesLens):
    """How high a series' peaks are, on the set's scale and on its own, and when it is high."""

    name = "heights"
    phrase = "the heights of peaks"
    ignores = ()
    readings = quantities.HEIGHTS
    table = {
        "peaks": Part("peaks", _values, peaks),
        "relative": Part("relative peaks", curves.standardised, peaks),
        "spells": Part("extreme spells", _values, spells),
        "drift": Part("drifts", _drift, peaks),
    }

    def quantities(self) -> Sequence[Quantity]:
        return [*quantities.peak_counts("peaks", len(self.centres)), *super().quantities()]

    def _seen(self, item: Item) -> Array:
        return self._on_one_scale(item)


class Timing(SeriesLens):
    """Where peaks lie: on a rising and a falling ramp, and in each quarter of the series."""

    name = "timing"
    phrase = "the timing of peaks"
    readings = quantities.TIMING
    table = {
        "early": Part("early peaks", _values, partial(peaks, tilt=-_TILT)),
        "late": Part("late peaks", _values, partial(peaks, tilt=_TILT)),
        "quarters": Part("local peaks", _values, _by_quarter),
        "rises": Part("local rises", _slopes, _by_quarter),
    }


class Slopes(SeriesLens):
    """The peaks of a series' first and second differences, wherever they lie."""

    name = "slopes"
    phrase = "slopes and bends"
    readings = quantities.SLOPES
    table = {
        "steps": Part("jumps", _steps, peaks),
        "rises": Part("rises", _slopes, peaks),
        "bends": Part("bends", _bends, peaks),
    }


class Durations(SeriesLens):
    """How long a series' rises, falls and bends last, wherever they lie."""

    name = "durations"
    phrase = "the lengths of rises and falls"
    readings = quantities.DURATIONS
    table = {
        "steps": Part("quick moves", _steps, spell_lengths),
        "rises": Part("swings", _slopes, spell_lengths),
        "trends": Part("trends", _trends, spell_lengths),
        "bends": Part("arcs", _bends, spell_lengths),
    }
