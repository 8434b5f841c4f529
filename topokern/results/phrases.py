"""Puts a difference between bars into words."""

import re

import numpy as np

from topokern.common.types import Array
from topokern.results.traits import central

_IRREGULAR = {"vertices": "vertex", "maxima": "maximum", "minima": "minimum", "leaves": "leaf"}
_ENDINGS = (("ies", "y"), ("ches", "ch"), ("shes", "sh"), ("sses", "ss"), ("s", ""))


def singular(noun: str) -> str:
    """As in "peak of the spectrum", from "peaks of the spectrum"."""

    def one(match: re.Match[str]) -> str:
        word = match[0]
        endings = (word.removesuffix(old) + new for old, new in _ENDINGS if word.endswith(old))
        return _IRREGULAR.get(word) or next(endings)

    return re.sub(rf"\b({'|'.join(_IRREGULAR)}|\w+[^su\W]s|\w+sses)\b", one, noun, count=1)


def counted(count: int | str, noun: str) -> str:
    text = f"{count:,}" if isinstance(count, int) else count
    return f"{text} {singular(noun) if text == '1' else noun}"


def listed(words: list[str], last: str = "and") -> str:
    return f" {last} ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def contrast(statistic: str, noun: str, own: Array, below: Array, above: Array) -> str:
    """How some items' values compare with the others', which lie ``below`` and ``above``."""
    # A side with a few stragglers is not worth a word.
    sides = [side for side in (below, above) if len(side) > (len(below) + len(above)) / 10]
    if statistic == "count":
        others = " or ".join(_span(side, is_tight=len(sides) > 1) for side in sides)
        return f"{counted(_span(own), noun)} against {others}"
    first, *rest = figures_of([float(np.median(each)) for each in (own, *sides)])
    figures = f"{first} against {' or '.join(rest)}"
    way = 2 if len(sides) > 1 else int(sides[0] is below)
    if statistic == "centre":
        return f"{noun} at another level, {figures}"
    size = ("smaller", "larger", "middling")[way]
    return f"{size} {noun}, {'the largest' if statistic == 'longest' else 'in all'} {figures}"


def measured(statistic: str, noun: str, value: float) -> str:
    """One item's own value."""
    if statistic == "count":
        return counted(int(value), noun)
    words = {"longest": "largest", "total": "in all", "centre": "level"}[statistic]
    return f"{words} {figures_of([value], fewest=3)[0]}"


def _span(counts: Array, is_tight: bool = False) -> str:
    low, high = (int(each) for each in central(counts))
    link = "\N{EN DASH}" if is_tight else " or " if high == low + 1 else " to "
    return f"{low:,}" if low == high else f"{low:,}{link}{high:,}"


def figures_of(values: list[float], fewest: int = 2) -> list[str]:
    """With the fewest digits that tell them apart."""
    for digits in range(fewest, 8):
        texts = [f"{float(f'{value:.{digits}g}'):,.8g}".replace("-", "−") for value in values]
        if len(set(texts)) == len(texts):
            break
    return texts
