"""The colours that all pictures share."""

from collections.abc import Mapping, Sequence

import numpy as np

from topokern.common.types import Array

CLUSTERS = (
    *("#3b6fb6", "#d9731a", "#1f8262", "#c2405e", "#8060b6"),
    *("#8f6a3c", "#d068ae", "#5f6f80", "#889200", "#1b9ab8"),
)
"""Each has a contrast of 3 or more with the map's ground."""

TYPES = (
    *("#3b6fb6", "#f08a24", "#2ca05a", "#d62f3a", "#9061c9", "#19b5cf", "#e36fc0", "#8c564b"),
    *("#b5b51f", "#16306b", "#0d5c46", "#f4c430", "#7a1450", "#8fbcf0", "#96dc8c", "#fca69a"),
)
# The colours that chemists expect, darkened where they would vanish on white.
ELEMENTS = {
    **{"H": "#aeb6c0", "C": "#484d55", "N": "#2f55e0", "O": "#e02a20", "S": "#dcb800"},
    **{"P": "#f08000", "F": "#7cc840", "Cl": "#16a530", "Br": "#962020", "I": "#8a1c9a"},
    **{"B": "#f0a0a0", "Si": "#c09a62", "Fe": "#c8602c", "Na": "#ab5cf2"},
}
MARKS = ("#d6264f", "#1f6fd0", "#e88a00", "#119c6b", "#8a4fd0", "#0fa3b8")
RAMP = ("#31508f", "#3a8fb0", "#86c5ab", "#efd87a", "#f09c4a")
"""From a lens's lowest value to its highest."""

MAP_RAMP = ("#2b1a66", "#2a66a8", "#1f9a8a", "#8c9400", "#d9731a")
"""The same for dots on the map, where pale ones would be lost."""

LIKENESS = ("#fafafa", "#274685")
NEUTRAL = "#7d8fa8"
FADED = "#c3cad4"
OTHER = "#d5d9df"
"""Of the types that have no colour of their own."""

DARK = "#11151c"
LANE = "#f1f3f6"


def of_cluster(cluster: int) -> str:
    return CLUSTERS[cluster % len(CLUSTERS)]


def of_types(names: Sequence[str]) -> dict[str, str]:
    """For as many as can be told apart. Elements get their customary colours."""
    are_elements = all(name.istitle() and name.isalpha() and len(name) < 3 for name in names)
    # Types that are merely called A, B and C are no elements.
    are_elements &= not {"A", "D", "E", "T"} & set(names)
    known = {name: ELEMENTS[name] for name in names if are_elements and name in ELEMENTS}
    spare = (ink for ink in TYPES if all(_gap(ink, taken) > 70 for taken in known.values()))
    inks = {name: known.get(name) or next(spare, "") for name in names}
    return {name: ink for name, ink in inks.items() if ink}


def of_some_types(inks: Mapping[str, str], chosen: Sequence[str]) -> dict[str, str]:
    """Those of the ``chosen``, if any are. One that has no colour borrows an idle one."""
    spare = (ink for ink in TYPES[::-1] if ink not in map(inks.get, chosen))
    return {name: inks.get(name) or next(spare, OTHER) for name in chosen or inks}


def text_on(colour: str) -> str:
    """White or black, whichever has a contrast of 4.5 with it by WCAG's formula."""
    shares = rgb(colour) / 255
    linear = np.where(shares <= 0.04045, shares / 12.92, ((shares + 0.055) / 1.055) ** 2.4)
    return "#fff" if 1.05 / (linear @ [0.2126, 0.7152, 0.0722] + 0.05) >= 4.5 else "#000"


def _gap(first: str, second: str) -> float:
    return float(np.linalg.norm(rgb(first) - rgb(second)))


def rgb(colour: str) -> Array:
    return np.array(list(bytes.fromhex(colour[1:])), dtype=np.float64)


def ramp(shares: Array) -> Array:
    stops, anchors = np.linspace(0, 1, len(RAMP)), np.array([rgb(colour) for colour in RAMP])
    return np.stack([np.interp(shares, stops, channel) for channel in anchors.T], axis=-1)
