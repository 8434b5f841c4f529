"""What a column's name suggests. Its values have the last word."""

import re
from functools import lru_cache
from typing import NamedTuple

from topokern.plugin import bare_name, column_role

# From coarse to fine.
CALENDAR = ("year", "quarter", "month", "week", "day", "doy", "hour", "minute", "second")
_HINTS = {
    "time": "t time times timestamp date datetime frame step timestep timepoint elapsed epoch tick "
    f"sec secs ms millis {' '.join(CALENDAR)} {' '.join(f'{part}s' for part in CALENDAR)}",
    "id": "id uid uuid number no nr num index idx name file filename path image track trajectory "
    "participant recording",
    "label": "label class classification category type celltype celltypes phenotype cluster "
    "state activity element atom symbol slice layer row",
}
_HINT_OF = {word: hint for hint, words in _HINTS.items() for word in words.split()}
_WORD = re.compile(r"[A-Z]{2,}(?![a-z])|[A-Z]?[^\W\dA-Z_]+|[A-Z]|\d+")
_TIME_UNIT = re.compile(
    r"[mµμunp]?s(ecs?|econds?)?|min\w*|h(r|rs|ours?)?|d(ays?)?|a|y\w*|utc|frames?"
)
_SAMPLE = re.compile(
    r"(image|img|roi|core|section|slide|library|sample|specimen|donor|patient|subject|acquisition"
    r"|batch)(id|name|number|n[or]|num|key)?"
)
_LENGTH_UNIT = re.compile(
    r"[ _.(\[/]([nµμumck]?m|microns?|micromet(?:er|re)s?|px|pixels?|å|angstroms?)[)\]]?$",
    re.IGNORECASE,
)
_PLACE = re.compile(r"pos(ition)?s?|cent(er|re|roid)s?|loc(ation)?|points?|coord\w*|vert(ex|ices)")


class Name(NamedTuple):
    bare: str
    role: str | None
    """What the whole name means, as in ``id`` or ``time``."""

    hint: str | None
    """The role, or else what one of its words means, as in ``ImageNumber``."""

    words: tuple[str, ...]
    unit: str
    axis: tuple[str, str] | None
    """The stem and the axis of ``Centroid X µm``."""

    number: tuple[str, float] | None
    """The stem and the number of ``Points:0``."""

    @property
    def calendar(self) -> int | None:
        """Which part of a date it names, counting from 0 for the year."""
        word = self.bare.removesuffix("s")
        return CALENDAR.index(word) if word in CALENDAR else None

    @property
    def is_sample(self) -> bool:
        """Whether it names a level of a study, by which tables of cells tell their images apart."""
        return bool(_SAMPLE.fullmatch("".join(self.words)))

    @property
    def has_time_unit(self) -> bool:
        return self.unit in ("s", "sec", "ms", "µs", "us", "min", "h")

    @property
    def has_other_unit(self) -> bool:
        """Whether its unit is not one of time, as in ``T (degC)``."""
        return bool(self.unit) and not _TIME_UNIT.fullmatch(self.unit)


@lru_cache(maxsize=16384)
def read_name(text: str) -> Name:
    bare, role = bare_name(text), column_role(text)
    head, *rest = re.split(r"[(\[]", text, maxsplit=1)
    words = tuple(word.lower() for word in _WORD.findall(head))
    unit = "".join(rest).strip(")] ").lower()
    hints = [_HINT_OF[word] for word in (*words[-1:], *words[:1]) if word in _HINT_OF]
    numbered = re.fullmatch(r"(\D*?)[._ ]?(\d{1,9})|()(\d+\.\d+)", bare)
    number = numbered and (numbered[1] or "", float(numbered[2] or numbered[4]))
    hint = role or (hints[0] if hints else None)
    return Name(bare, role, hint, words, unit, _axis(words), number)


def length_unit(titles: list[str]) -> str | None:
    """The unit that all these names end in, as ``Centroid X µm`` and ``x (nm)`` do."""
    found = {(match := _LENGTH_UNIT.search(title)) and match[1].lower() for title in titles}
    unit = found.pop() if len(found) == 1 else None
    if unit and re.match("[µμu]m|micro", unit):
        return "µm"
    return unit and {"p": "px", "a": "Å", "å": "Å"}.get(unit[0], unit)


def is_place(stem: str) -> bool:
    """Whether columns with this stem say where something is, unlike normals or speeds."""
    return any(map(_PLACE.fullmatch, re.findall(r"[^\W\d_]+", stem)))


def _axis(words: tuple[str, ...]) -> tuple[str, str] | None:
    letters = [k for k, word in enumerate(words) if word in ("x", "y", "z")]
    if len(letters) == 1:
        return " ".join(words[: letters[0]] + words[letters[0] + 1 :]), words[letters[0]]
    word = words[0] if len(words) == 1 else ""
    for stem, letter in ((word[:-1], word[-1:]), (word[1:], word[:1])):
        if letter in ("x", "y", "z") and (
            len(stem) == 1 or is_place(stem) or stem in ("min", "max")
        ):
            return stem, letter
    return None
