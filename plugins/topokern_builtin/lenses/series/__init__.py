"""Lenses for series."""

from topokern_builtin.lenses.series.base import SeriesLens
from topokern_builtin.lenses.series.in_time import Durations, Heights, Slopes, Timing
from topokern_builtin.lenses.series.spectrum import Spectrum

COMPONENTS: tuple[type[SeriesLens], ...] = (Heights, Timing, Slopes, Durations, Spectrum)
