"""Filters that drop or close bars."""

from collections.abc import Iterable
from typing import Literal, Self

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveInt

from topokern.plugin import Diagram, DiagramFilter, Diagrams


class TopK(DiagramFilter):
    """Keep the k longest bars of each degree."""

    name = "top_k"

    k: PositiveInt = Field(default=3, description="Bars kept in each degree.")

    def apply(self, diagrams: Diagrams) -> Diagrams:
        # Ties go to the earlier birth, so that the order of rows does not matter.
        return [bars[np.lexsort((bars[:, 0], -_lengths(bars)))[: self.k]] for bars in diagrams]


class MinPersistence(DiagramFilter):
    """Drop bars shorter than a threshold."""

    name = "min_persistence"

    threshold: NonNegativeFloat = Field(description="The shortest length kept.")
    relative: bool = Field(
        default=False, description="Take the threshold as a share of the item's longest bar."
    )

    def apply(self, diagrams: Diagrams) -> Diagrams:
        lengths = [_lengths(bars) for bars in diagrams]
        unit = 1.0
        if self.relative:
            unit = max(each[np.isfinite(each)].max(initial=0.0) for each in lengths)
        return [
            bars[each >= self.threshold * unit]
            for bars, each in zip(diagrams, lengths, strict=True)
        ]


class InfiniteBars(DiagramFilter):
    """Drop or close the bars that never die."""

    name = "infinite_bars"
    removes_infinite = True

    policy: Literal["drop_essential", "drop", "cap"] = Field(
        default="drop_essential",
        description="drop_essential drops the oldest H0 bar, which every item has, and caps the "
        "others. drop and cap treat all alike.",
    )
    cap: float | None = Field(
        default=None,
        description="The death given to capped bars. Default: a tenth of the range above the "
        "largest finite value, of the whole set for given diagrams and else of the item.",
    )
    raise_cap: bool = Field(
        default=False,
        description="In given diagrams, raise a default cap that would leave an endless loop "
        "shorter than a finite bar, to give it three times the longest finite length. The default "
        "method sets it.",
    )
    set_cap: float | None = Field(
        default=None, description="The default cap, as found from given diagrams."
    )
    n_capped: PositiveInt | None = Field(
        default=None, description="How many of those diagrams' bars it closed."
    )

    def calibrate(self, items: Iterable[Diagrams]) -> Self:
        if self.cap is not None or self.policy == "drop":
            return self
        low, high, capped, longest, latest = np.inf, -np.inf, 0, 0.0, -np.inf
        for diagrams in items:
            values = np.concatenate(diagrams)
            finite = values[np.isfinite(values)]
            low, high = finite.min(initial=low), finite.max(initial=high)
            longest = _lengths(values[np.isfinite(values[:, 1])]).max(initial=longest)
            loops = values[len(diagrams[0]) :]
            latest = loops[np.isinf(loops[:, 1]), 0].max(initial=latest)
            if endless := values.size - finite.size:
                is_dropped = self.policy == "drop_essential" and np.isinf(diagrams[0]).any()
                capped += endless - int(is_dropped)
        set_cap = float(high + ((high - low) / 10 or abs(high) or 1)) if high >= low else None
        # A loop that outlives a threshold must stand out, and not end up as short as the noise.
        if self.raise_cap and set_cap is not None and set_cap - latest < longest:
            set_cap = float(latest + 3 * longest)
        return self.model_copy(update={"set_cap": set_cap, "n_capped": capped or None})

    def note(self) -> str | None:
        if not self.n_capped:
            return None
        return (
            f"Infinite bars, {self.n_capped:,} in all, were capped at {self.set_cap:.4g}, "
            "above the set's largest finite value. --diagram-filter infinite_bars:cap=X chooses it."
        )

    def apply(self, diagrams: Diagrams) -> Diagrams:
        return [
            self._closed(bars, degree, diagrams) if np.isinf(bars).any() else bars
            for degree, bars in enumerate(diagrams)
        ]

    def _closed(self, bars: Diagram, degree: int, diagrams: Diagrams) -> Diagram:
        infinite = np.flatnonzero(np.isinf(bars[:, 1]))
        if self.policy == "drop":
            return np.delete(bars, infinite, axis=0)
        if self.policy == "drop_essential" and degree == 0:
            bars = np.delete(bars, infinite[bars[infinite, 0].argmin()], axis=0)
            if len(infinite) == 1:
                return bars
        values = np.concatenate(diagrams)
        values = values[np.isfinite(values)]
        cap = values.max() + (np.ptp(values) / 10 or 1) if self.cap is None else self.cap
        if self.cap is None and self.set_cap is not None:
            # A new item's bar may be born above the set's cap, and must not vanish.
            cap = np.where(bars[:, :1] < self.set_cap, self.set_cap, cap)
        bars = np.where(np.isinf(bars), cap, bars)
        return bars[_lengths(bars) > 0]


def _lengths(bars: Diagram) -> Diagram:
    return bars[:, 1] - bars[:, 0]


COMPONENTS = (InfiniteBars, MinPersistence, TopK)
