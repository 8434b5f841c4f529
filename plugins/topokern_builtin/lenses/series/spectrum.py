"""The lens that sees a series by frequency."""

from functools import partial

import numpy as np

from topokern.plugin import Array, Item, Kind, Labels, VertexLens
from topokern_builtin.lenses.series import curves, quantities
from topokern_builtin.lenses.series.base import Part, SeriesLens
from topokern_builtin.lenses.series.features import peaks_by_stretch, spells


class Spectrum(SeriesLens):
    """The peaks and bands of a series' power spectrum, with the frequencies at which they lie."""

    name = "spectrum"
    phrase = "the spectrum"
    readings = quantities.SPECTRUM
    table = {
        "peaks": Part(
            "spectral peaks", curves.log_band_powers, partial(peaks_by_stretch, count=12)
        ),
        "bands": Part("frequency bands", curves.log_band_powers, spells),
        "rhythms": Part("rhythms", curves.log_welch_spectrum, spells),
    }

    def colours(self, item: Item, kind: Kind, part: str) -> tuple[Labels, Array]:
        """The frequency around each sample, in cycles per sample."""
        series, rows = self._seen(item), np.arange(len(item))
        steps = np.diff(series, axis=0, prepend=series[:1])
        energies = np.column_stack([np.square(each).sum(axis=1) for each in (steps, series)])
        change, power = curves.smoothed(energies, curves.broad_width(series)).T
        # A sine of frequency f has differences 2 sin(πf) times as large as itself.
        pitch = np.arcsin(np.minimum(1, np.sqrt(change / (power + 1e-12)) / 2)) / np.pi
        return rows, np.interp(rows, np.linspace(0, len(item) - 1, len(pitch)), pitch)

    def locate(self, item: Item, kind: Kind, part: str, bars: Array) -> list[Labels]:
        """The sample at which each bar's frequency is strongest."""
        edges, size = curves.band_edges(), len(self._curve(item, self.table[part]))
        shares = np.linspace(0, 1, size) if part == "rhythms" else (edges[1:] + edges[:-1]) / 2
        found = VertexLens.locate(self, item, kind, part, bars)
        return [_loudest(self._seen(item), shares[rows[0]] / 2) for rows in found]


def _loudest(series: Array, frequency: float) -> Labels:
    width = max(frequency / 4, 1 / len(series))
    passed = np.exp(-np.square((np.fft.fftfreq(len(series)) - frequency) / width))
    envelope = np.abs(np.fft.ifft(np.fft.fft(series, axis=0) * passed[:, None], axis=0))
    return np.array([envelope.sum(axis=1).argmax()])
