"""What can be read off a chart of a series, in its own units."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from topokern.plugin import Array, Item, Kind, Labels, Quantity, VertexFunction, VertexLens, once
from topokern_builtin.lenses.series.features import peaks

_MOST_NAMED = 6
_QUARTERS = ("first", "second", "third", "last")
_PERIODS = (4, 16, 64)


class Reading(NamedTuple):
    """A number for each channel of a series. In ``phrase``, @ stands for the channel."""

    phrase: str
    part: str
    unit: str
    of_channels: Callable[[Array], Array]
    rows: Callable[[Array], Labels] | None = None
    """Where it lies, given the one channel."""

    marked: str = ""


def by_channel(readings: Sequence[Reading], width: int) -> list[Quantity]:
    """For each channel, or where there are many, for their average."""
    if width > _MOST_NAMED:
        return [
            Quantity(
                x.phrase.replace("@", "the average channel"),
                x.part,
                x.unit,
                of_item=partial(_averaged, x.of_channels),
                meaning="The average channel's value is the mean of all the channels' values.",
            )
            for x in readings
        ]
    return [
        Quantity(
            x.phrase.replace(*_naming(x.phrase, column, width)),
            x.part,
            x.unit,
            of_item=partial(_of_column, x.of_channels, column),
            places=partial(_places, x.rows, column) if x.rows else None,
            marked=x.marked,
            column=column,
        )
        for x in readings
        for column in range(width)
    ]


def peak_counts(part: str, width: int) -> list[Quantity]:
    meaning = (
        "A peak's height is measured from the lowest point between it and higher ground, and the "
        "highest peak's from the lowest point of all."
    )
    return [
        Quantity(
            f"the number of peaks over {{}} high{f' in channel {column + 1}' * (width > 1)}",
            part,
            "{value}",
            of_item=partial(_peak_heights, column),
            places=partial(_peak_tops, column),
            meaning=meaning,
            column=column,
        )
        for column in range(width * (width <= _MOST_NAMED))
    ]


def _naming(phrase: str, column: int, width: int) -> tuple[str, str]:
    if width > 1:
        return "@", f"channel {column + 1}"
    return (" of @", "") if " of @" in phrase else ("@", "it")


def _of_column(function: Callable[[Array], Array], column: int, item: Item) -> float:
    return float(once(function, item)[column])


def _averaged(function: Callable[[Array], Array], item: Item) -> float:
    return float(function(item).mean())


def _places(rows: Callable[[Array], Labels], column: int, item: Item) -> list[Labels]:
    return [np.atleast_1d(rows(item[:, column]))]


class _Peaks(VertexLens):
    """All the peaks of one channel, in its own units."""

    name = "peaks"
    most_bars = 1 << 60

    def parts(self) -> Mapping[str, str]:
        return {"peaks": "peaks"}

    def functions(self, item: Item, kind: Kind) -> Sequence[VertexFunction]:
        return [peaks(item)]


_PEAKS = _Peaks()


def _peak_heights(column: int, item: Item) -> Array:
    (bars,) = _PEAKS.diagrams(item[:, column : column + 1], "series")
    return np.asarray(bars[:, 1] - bars[:, 0])


def _peak_tops(column: int, item: Item) -> list[Labels]:
    channel = item[:, column : column + 1]
    (bars,) = _PEAKS.diagrams(channel, "series")
    return [rows[:1] for rows in _PEAKS.locate(channel, "series", "peaks", bars)]


def _steps(series: Array) -> Array:
    return np.diff(series, axis=0) if len(series) > 1 else np.zeros_like(series)


def _quarter(number: int, size: int) -> slice:
    return slice(number * size // 4, max((number + 1) * size // 4, number * size // 4 + 1))


def _quarter_mean(number: int, series: Array) -> Any:
    return series[_quarter(number, len(series))].mean(axis=0)


def _quarter_rows(number: int, channel: Array) -> Labels:
    return np.arange(len(channel))[_quarter(number, len(channel))]


def _time_of(find: Callable[..., Any], series: Array) -> Any:
    return 100 * find(series, axis=0) / max(1, len(series) - 1)


def _is_high(series: Array) -> Any:
    return series > series.mean(axis=0)


def _crossings(series: Array) -> Any:
    high = _is_high(series)
    return (high[1:] != high[:-1]).sum(axis=0)


def _run_lengths(inside: Any) -> Any:
    """How long each sample's run has lasted so far."""
    totals = inside.cumsum(axis=0)
    return totals - np.maximum.accumulate(np.where(inside, 0, totals), axis=0)


def _longest_run(high: bool, series: Array) -> Any:
    return _run_lengths(_is_high(series if high else -series)).max(axis=0)


def _longest_run_rows(high: bool, channel: Array) -> Labels:
    lengths = _run_lengths(_is_high(channel if high else -channel))
    return np.arange(lengths.argmax() + 1 - lengths.max(), lengths.argmax() + 1)


def _power_shares(series: Array) -> Array:
    """Of the variance, at 1, 2, 3... cycles in the series."""
    power = np.abs(np.fft.rfft(series - series.mean(axis=0), max(2, len(series)), axis=0)[1:]) ** 2
    power[-1] /= 2 - len(series) % 2
    total = power.sum(axis=0)
    return np.asarray(power / np.where(total > 0, total, np.nan))


def _main_period(series: Array) -> Any:
    shares = once(_power_shares, series)
    return np.where(np.isnan(shares[0]), np.nan, len(series) / (1 + shares.argmax(axis=0)))


def _fast_share(period: int, series: Array) -> Any:
    return 100 * once(_power_shares, series)[len(series) // period :].sum(axis=0)


def _steepest_rows(sign: int, channel: Array) -> Labels:
    first = int((sign * _steps(channel)).argmax())
    return np.arange(first, min(first + 2, len(channel)))


_value = partial(Reading, unit="{value}")

HEIGHTS = [
    _value(
        "the highest value of @",
        "peaks",
        of_channels=lambda x: x.max(axis=0),
        rows=np.argmax,
        marked="the highest value",
    ),
    _value(
        "the lowest value of @",
        "peaks",
        of_channels=lambda x: x.min(axis=0),
        rows=np.argmin,
        marked="the lowest value",
    ),
    _value("the mean value of @", "peaks", of_channels=lambda x: x.mean(axis=0)),
    _value("the standard deviation of @", "peaks", of_channels=lambda x: x.std(axis=0)),
    Reading(
        "the share of the time that @ spends above its mean",
        "spells",
        "%",
        lambda x: 100 * _is_high(x).mean(axis=0),
    ),
]
TIMING = [
    *(
        Reading(
            f"the time of the {end} value of @",
            "quarters",
            "% of the way through",
            partial(_time_of, find),
            find,
            f"the {end} value",
        )
        for end, find in (("highest", np.argmax), ("lowest", np.argmin))
    ),
    *(
        Reading(
            f"the mean of @ over the {name} quarter",
            "quarters",
            "{value}",
            partial(_quarter_mean, k),
            partial(_quarter_rows, k),
            f"the {name} quarter",
        )
        for k, name in enumerate(_QUARTERS)
    ),
]
SLOPES = [
    Reading(
        "the mean size of a step of @ between samples",
        "steps",
        "{value}",
        lambda x: np.abs(once(_steps, x)).mean(axis=0),
    ),
    Reading(
        "the steepest rise of @ between two samples",
        "steps",
        "{value}",
        lambda x: once(_steps, x).max(axis=0),
        partial(_steepest_rows, 1),
        "the steepest rise",
    ),
    Reading(
        "the steepest fall of @ between two samples",
        "steps",
        "{value}",
        lambda x: -once(_steps, x).min(axis=0),
        partial(_steepest_rows, -1),
        "the steepest fall",
    ),
]
DURATIONS = [
    Reading("the number of crossings of the mean of @", "steps", "", _crossings),
    *(
        Reading(
            f"the longest stretch that @ stays {side} its mean",
            "trends",
            "samples",
            partial(_longest_run, high),
            partial(_longest_run_rows, high),
            "that stretch",
        )
        for side, high in (("above", True), ("below", False))
    ),
]
SPECTRUM = [
    Reading("the period of the strongest rhythm of @", "peaks", "samples", _main_period),
    *(
        Reading(
            f"the share of the variance of @ in rhythms shorter than {period} samples",
            "bands",
            "%",
            partial(_fast_share, period),
        )
        for period in _PERIODS
    ),
]
