"""A persistence diagram as a small SVG."""

import numpy as np

from topokern.common.types import Diagram
from topokern.reports.html import Markup, tag
from topokern.results.bars import longest_first
from topokern.results.phrases import figures_of

_MOST_BARS = 150
_START, _SIDE = 14, 80


def diagram(bars: Diagram, noise: float) -> Markup:
    """Birth across and death up, with a grey band up to the length ``noise``."""
    low, high = (bars.min(), max(bars.max(), bars.min() + noise)) if len(bars) else (0, noise)
    extent = (high - low) or 1
    shown = longest_first(bars)[:_MOST_BARS][::-1]
    across, up = np.transpose(_SIDE * (shown - low) / extent)
    band, bottom, end = min(_SIDE, _SIDE * noise / extent), 100 - _START, _START + _SIDE
    top, (first, last) = bottom - _SIDE, figures_of([low, low + extent])
    dots = (
        tag(
            "circle",
            cx=f"{_START + x:.1f}",
            cy=f"{bottom - y:.1f}",
            r=2.3 if real else 1.2,
            class_="real" if real else None,
        )
        for x, y, real in zip(across, up, np.diff(shown).ravel() > noise, strict=True)
    )
    shape = f"M{_START} {bottom}v{-band:.1f}L{end - band:.1f} {top}H{end}z"
    return tag(
        "svg",
        tag("path", d=shape, class_="noise"),
        tag("path", d=f"M{_START} {top}V{bottom}H{end}", class_="axes"),
        *dots,
        tag("text", first, x=_START, y=94, text_anchor="start"),
        tag("text", "birth", x=_START + _SIDE / 2, y=101),
        tag("text", last, x=end, y=94, text_anchor="end"),
        tag("text", "death", transform=f"translate(9 {top + _SIDE / 2}) rotate(-90)"),
        viewBox="0 0 100 103",
        width=150,
        text_anchor="middle",
        role="img",
        aria_label=f"A persistence diagram of {len(bars)} bars",
    )
