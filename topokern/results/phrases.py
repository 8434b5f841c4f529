"""Puts numbers, counts and ranges into words."""

import math
import re
from collections.abc import Sequence

_IRREGULAR = {"vertices": "vertex", "maxima": "maximum", "minima": "minimum", "leaves": "leaf"}
_IRREGULAR_VERBS = {"are": "is", "have": "has", "carry": "carries"}
_ENDINGS = (("ies", "y"), ("ches", "ch"), ("shes", "sh"), ("sses", "ss"), ("s", ""))
_PLURAL = re.compile(rf"\b({'|'.join(_IRREGULAR)}|\w+[^su\W]s|\w+sses)\b")


def singular(noun: str) -> str:
    """As in "peak of the spectrum", from "peaks of the spectrum"."""

    def one(match: re.Match[str]) -> str:
        word = match[0]
        endings = (word.removesuffix(old) + new for old, new in _ENDINGS if word.endswith(old))
        return _IRREGULAR.get(word) or next(endings)

    def verb(match: re.Match[str]) -> str:
        ending = "es" if match[1].endswith(("ch", "sh", "ss", "o")) else "s"
        return f" that {_IRREGULAR_VERBS.get(match[1], match[1] + ending)}"

    text = re.sub(r"\btheir\b", "its", _PLURAL.sub(one, noun, count=1))
    return re.sub(
        r"(?<=\w) that (?!(?:it|its|the|an?|can|is|\w+ed)\b)([a-z]+)", verb, text, count=1
    )


def counted(count: int | str, noun: str) -> str:
    text = f"{count:,}" if isinstance(count, int) else count
    return f"{text} {singular(noun) if text == '1' else noun}"


def listed(words: list[str], last: str = "and") -> str:
    return f" {last} ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def share(count: int, total: int, noun: str) -> str:
    """As in "every member", "3 of 40 members" and "no member"."""
    if count in (0, total):
        return f"{'every' if count else 'no'} {singular(noun)}"
    return f"{count:,} of {total:,} {noun}"


def figure(value: float) -> str:
    """A round number, in full."""
    return f"{value:,.10g}".replace("-", "−", value < 0)


def amount(value: float | str, unit: str) -> str:
    text = value if isinstance(value, str) else figure(value)
    if text == "1" and not unit.startswith(("%", "times", "per")):
        unit = singular(unit)
    return f"{text}{' ' * (unit[:1] not in '%°')}{unit}"


def with_threshold(phrase: str, threshold: float, unit: str) -> str:
    if threshold == 1 and not unit:
        phrase = re.sub(r"(?<=\{\} )\w+", lambda word: singular(word[0]), phrase)
    return phrase.replace("{}", amount(threshold, unit))


def claim(phrase: str, things: str | None, unit: str, low: float | None, high: float | None) -> str:
    """That a measure lies in a range, both of whose ends belong to it."""
    if things and high == 0:
        return f"no {without_per(things)}"
    low = None if things and low == 0 and high not in (None, 1) else low
    if low is None or high is None or low == high:
        end = high if low is None else low
        assert end is not None
        lead, last = "" if low == high else "at most " if low is None else "at least ", figure(end)
    else:
        is_pair = things and high == low + 1 and low % 1 == 0
        lead, last = f"{figure(low)} {'or' if is_pair else 'to'} ", figure(high)
    return lead + counted(last, things) if things else f"{phrase} is {lead}{amount(last, unit)}"


def measured(value: float, things: str | None, unit: str, ends: Sequence[float]) -> str:
    """One item's own value, as in "53 branches" or "12.4 µm"."""
    if math.isnan(value):
        return "no value"
    (text,) = beside([value], ends, fewest=3)
    short = "%" if unit.startswith("%") else unit
    return counted(text if value else "no", things) if things else amount(text, short)


def head(things: str) -> str:
    """As in "side branches", from "side branches longer than 20 µm"."""
    return things[: found.end()] if (found := _PLURAL.search(things)) else things


def such(things: str) -> str:
    """As in "such branches", or "such loops per atom"."""
    start = head(things) + "".join(re.findall(r"^ per \w+", things.removeprefix(head(things))))
    return things if start == things else f"such {start}"


def with_per(things: str, unit: str) -> str:
    """As in "loops per atom wider than 5 Å". At the end, it would seem part of the size."""
    return f"{head(things)} per {unit}{things.removeprefix(head(things))}"


def without_per(things: str) -> str:
    return head(things) + re.sub(r"^ per \w+", "", things.removeprefix(head(things)))


def beside(values: Sequence[float], ends: Sequence[float], fewest: int = 2) -> list[str]:
    """With the fewest digits that keep them apart, and each on its own side of each of ``ends``."""

    def sides(numbers: Sequence[float]) -> list[int]:
        return [(x > y) - (x < y) for x in numbers for y in (*numbers, *ends)]

    for digits in range(fewest, 11):
        short = [x if x % 0.5 == 0 and abs(x) < 1e6 else float(f"{x:.{digits}g}") for x in values]
        if sides(short) == sides(values):
            break
    return list(map(figure, short))


def figures_of(values: list[float], fewest: int = 2) -> list[str]:
    """With the fewest digits that tell them apart."""
    for digits in range(fewest, 8):
        texts = [f"{float(f'{value:.{digits}g}'):,.8g}".replace("-", "−") for value in values]
        if len(set(texts)) == len(texts):
            break
    return texts
