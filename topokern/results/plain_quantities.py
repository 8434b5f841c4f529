"""What can be said of the plain lens's bars, and of bars whose lens says nothing."""

import functools

import numpy as np

from topokern.common.types import Array, Diagram, Item
from topokern.data.item_record import ItemRecord
from topokern.method.recipe import DiagramRecipe
from topokern.stages.quantities import Quantity

_PERSISTENCE = "A feature's persistence is the length of its bar, from its birth to its death."
_HOLE = (
    "A {} is as wide as the largest empty ball in it, and counts if that is over twice any gap in "
    "its {}."
)
_DIAMETERS = {"diameter": (1, 1.0), "radius": (2, 1.0), "squared_radius": (2, 0.5)}


def of_any_bars(part: str, noun: str) -> list[Quantity]:
    """True of any diagram, though not plain."""
    quantity = functools.partial(Quantity, part=part, meaning=_PERSISTENCE)
    return [
        quantity(f"the number of {noun} with a persistence over {{}}"),
        quantity(f"the greatest persistence of its {noun}", marked="the most persistent"),
        quantity(f"the summed persistence of all its {noun}", of_bars=total_length),
    ]


def total_length(bars: Diagram) -> float:
    return float((bars[:, 1] - bars[:, 0]).sum())


def of_plain_lens(recipe: DiagramRecipe) -> list[Quantity]:
    """Nothing, unless the filtration's values mean something in the item itself."""
    filtration = recipe.filtration
    if filtration is None or any(step.makes for step in recipe.preprocess):
        return []
    spec = filtration.spec()
    # A threshold cuts bars short, so that their deaths are no widths.
    if filtration.name in ("alpha", "rips") and not spec.get("threshold"):
        return _of_balls(recipe, *_DIAMETERS[spec["unit"]])
    if filtration.name == "cubical":
        return _of_brightness(recipe.width, spec["superlevel"])
    return _of_values(spec["superlevel"]) if filtration.name == "sublevel" else []


def _of_balls(recipe: DiagramRecipe, factor: int, power: float) -> list[Quantity]:
    def deaths(bars: Diagram) -> Array:
        return np.asarray(factor * bars[:, 1] ** power)

    def widths(bars: Diagram) -> Array:
        return np.asarray(deaths(bars) * (bars[:, 1] > 2 ** (1 / power) * bars[:, 0]))

    def spacing(bars: Diagram) -> float:
        gaps = np.sort(deaths(bars)[np.isfinite(bars[:, 1])])
        return float(gaps[len(gaps) // 2] + gaps[(len(gaps) - 1) // 2]) / 2 if len(gaps) else np.nan

    size = recipe.subsample.spec()["n_points"] if recipe.subsample else 0
    thinned = f" Items were thinned to {size:,} points." * bool(recipe.subsampled_from)
    length = functools.partial(Quantity, unit="{length}")
    found = []
    for part, noun, rim in (("H1", "loop", "rim"), ("H2", "void", "wall")):
        hole = functools.partial(length, of_bars=widths, meaning=_HOLE.format(noun, rim) + thinned)
        found.append(hole(f"the number of {noun}s wider than {{}}", part))
        found.append(hole(f"the width of its widest {noun}", part, marked=f"the widest {noun}"))
    # The gaps between a mesh's vertices tell only how finely it was meshed.
    if any(getattr(lens, "faces", False) for lens in recipe.lenses):
        return found
    if "cell" not in recipe.aspects:
        phrase = "the number of point groups over {} from all other points"
        meaning = f"A group may be a single point, or the whole item.{thinned}"
        marked = "each group but the main one"
        found.append(length(phrase, "H0", of_bars=deaths, marked=marked, meaning=meaning))
    if not thinned and all(step.removes_infinite for step in recipe.diagram_filter):
        meaning = "The gaps are those of the shortest network that joins all the points."
        phrase = "the median gap between neighbouring points"
        found.append(length(phrase, "H0", of_bars=spacing, meaning=meaning))
    if recipe.kind == "cloud" and "cell" not in recipe.aspects and not thinned:
        found.append(Quantity("the number of points", "H0", of_item=len))
        found.append(
            length("the distance from its centre to its farthest point", "H0", of_item=_reach)
        )
    return found


def _reach(item: Item) -> float:
    points = np.asarray(ItemRecord.of(item).array)
    offsets = points - points.mean(axis=0)
    scale = np.abs(offsets).max() or 1
    return float(scale * np.linalg.norm(offsets / scale, axis=1).max())


def _of_brightness(axes: int | None, bright_first: bool) -> list[Quantity]:
    first, last = ("bright", "dark") if bright_first else ("dark", "bright")
    region = functools.partial(Quantity, unit="{value}")
    found = [
        region(
            f"the number of {first} spots over {{}} {first}er than all around them",
            "H0",
            marked=f"the {first} spots that count, less the {first}est",
            meaning=f"The {first}est spot, which may be the background, always counts.",
        )
    ]
    if axes:
        phrase = f"the number of {last} spots over {{}} {last}er than all around them"
        found.append(
            region(phrase, f"H{axes - 1}", meaning=f"A {last} spot on the border does not count.")
        )
    return found


def _of_values(high_first: bool) -> list[Quantity]:
    things, last = (
        ("peaks over {} high", "highest") if high_first else ("dips over {} deep", "lowest")
    )
    meaning = f"Each is measured from its surroundings, and the {last} always counts."
    marked = f"those that count, less the {last}"
    return [Quantity(f"the number of {things}", "H0", "{value}", marked=marked, meaning=meaning)]
