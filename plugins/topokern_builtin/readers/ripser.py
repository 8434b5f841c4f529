"""Bars listed under a heading for each degree, as Ripser's command prints them."""

import re

import numpy as np

from topokern.plugin import MAX_DEGREE, Diagram, Found, InputError, Reader, Source
from topokern_builtin.readers.lines import cells_of, opening, starts_like_number

_RIPSER = "persistence intervals in dim"
_TEXT = (".txt", ".csv", ".tsv", ".dat", ".pers", ".dgm", ".out", ".log", "")
_HEADING = re.compile(
    r"(?!.*(?:max|ambient|embed|up to))\D{0,80}?(?<![a-z])(?:dim(?:ension)?|deg(?:ree)?|h)"
    r"[\s_=:{]{0,4}(\d{1,3})(?:\W{1,3}(?:bars|barcode|diagram|intervals|persistence|pairs))*"
    r"(?:\s*\(.*\))?(?:\W*|\s*:\D*)",
    re.IGNORECASE,
)
# A representative cycle may follow the interval.
_INTERVAL = re.compile(r"[\[(]([^\[\](),]+),([^\[\](),]*)[)\]](?:\W*|\s*:.*)")
_COMMENT = ("#", "%", "//")


class Ripser(Reader):
    """Ripser's printed intervals, or any birth-death pairs under headings such as "# H1"."""

    name = "ripser"
    extensions = (".ripser",)

    def claims(self, source: Source) -> bool:
        kind = source.options.kind
        if kind not in (None, "diagrams") or source.extension not in _TEXT:
            return False
        start = opening(source)
        is_diagram = kind or source.extension in (".pers", ".dgm")
        if source.options.columns or not (is_diagram or _RIPSER in start):
            return False
        lines = [line.strip(' \t"') for line in start.split("\n")]
        first = next((k for k, line in enumerate(lines) if _pair(line)), len(lines))
        is_table = any(starts_like_number(line) for line in lines[:first]) and _RIPSER not in start
        return not is_table and any(map(_HEADING.fullmatch, lines[:first]))

    def read(self, source: Source) -> list[Found]:
        sections = _sections(source)
        if not sections:
            raise InputError(f"has no heading such as '{_RIPSER} 0:'")
        if _RIPSER not in opening(source):
            degrees = ", ".join(f"H{degree}" for degree in sections)
            source.note(f"the headings above its bars were taken for the degrees {degrees}")
        diagrams = [_bars(source, sections.get(q, {})) for q in range(max(sections) + 1)]
        return [Found(diagrams, "diagrams")]


def _sections(source: Source) -> dict[int, dict[int, list[str]]]:
    """For each degree, each line's birth and death."""
    sections: dict[int, dict[int, list[str]]] = {}
    current = None
    # Ripser's progress line is wiped by an escape sequence.
    for number, raw in enumerate(source.text().split("\n"), 1):
        line = raw.rpartition("\x1b[K")[2].strip(' \t"')
        if (pair := _pair(line)) and current is not None:
            current[number] = pair
        elif heading := _HEADING.fullmatch(line):
            degree = int(heading[1])
            if degree in sections or degree > MAX_DEGREE:
                cause = "comes twice; keep one item in a file" * (degree in sections)
                raise InputError(f"line {number}: degree {degree} {cause or 'is too high'}")
            current = sections[degree] = {}
        elif line.startswith(_COMMENT) or not line.strip(",;`") or _is_column_names(line):
            continue
        elif "\x1b" not in raw and (pair or current is not None):
            raise InputError(f"line {number}: {line!r:.40} is not a bar under a heading")
    return sections


def _pair(line: str) -> list[str] | None:
    if interval := _INTERVAL.fullmatch(line):
        return [interval[1].strip(), interval[2].strip() or "inf"]
    cells = cells_of(line)
    return cells if len(cells) == 2 and starts_like_number(cells[0]) else None


def _is_column_names(line: str) -> bool:
    return [cell.lower() for cell in cells_of(line)] == ["birth", "death"]


def _bars(source: Source, pairs: dict[int, list[str]]) -> Diagram:
    lines = list(pairs)
    bars = source.numbers([c for pair in pairs.values() for c in pair], lines, 2, finite=False)
    wrong = ~(np.isfinite(bars[:, 0]) & (bars[:, 1] >= bars[:, 0]))
    if wrong.any():
        raise InputError(
            f"line {lines[int(wrong.argmax())]}: a bar has a finite birth, and no death before it"
        )
    return bars[bars[:, 1] > bars[:, 0]]
