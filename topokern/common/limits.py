"""Limits on input, set well above real use and checked before anything is allocated.

Each can be raised with an environment variable: ``TOPOKERN_MAX_POINTS`` and so on.
"""

import os
from dataclasses import dataclass

from topokern.errors import InputError


@dataclass(frozen=True)
class Limit:
    variable: str
    default: int
    unit: str

    @property
    def value(self) -> int:
        text = os.environ.get(self.variable)
        try:
            return self.default if text is None else int(float(text))
        except (ValueError, OverflowError):
            raise InputError(f"{self.variable} must be a number; got {text!r}") from None

    def check(self, amount: float, way_out: str) -> None:
        """Raise ``InputError`` if ``amount`` is over the limit."""
        if amount > self.value:
            shown = f"{amount:,.0f}" if amount < 1e15 else "over 10^15"
            raise InputError(
                f"{shown} {self.unit} is above the limit of {self.value:,}. "
                f"{way_out}, or raise {self.variable}"
            )


FILE_BYTES = Limit("TOPOKERN_MAX_FILE_BYTES", 2_000_000_000, "bytes of file content")
POINTS = Limit("TOPOKERN_MAX_POINTS", 50_000_000, "points in one item")
SIMPLICES = Limit("TOPOKERN_MAX_SIMPLICES", 200_000_000, "simplices or cells")
MEMORY = Limit("TOPOKERN_MAX_MEMORY", 8_000_000_000, "bytes of memory")
SPEC_BYTES = Limit("TOPOKERN_MAX_SPEC_BYTES", 1_000_000, "bytes of spec")
SPEC_DEPTH = Limit("TOPOKERN_MAX_SPEC_DEPTH", 32, "levels of nesting")
SPEC_RUNS = Limit("TOPOKERN_MAX_SPEC_RUNS", 100_000, "runs")
