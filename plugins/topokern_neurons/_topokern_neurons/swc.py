"""The reader of SWC files."""

import re
from decimal import Decimal, InvalidOperation

import numpy as np

from _topokern_neurons.neuron import Neuron
from _topokern_neurons.trees import (
    APICAL,
    AXON,
    BASAL,
    OTHER,
    SOMA,
    on_outlines,
    roots_of,
)
from topokern.plugin import (
    Found,
    InputError,
    Labels,
    Reader,
    Source,
)

_SWC_COLUMNS = "id, type, x, y, z, radius and parent"
_COLUMNS = {
    "id": r"n|no|id|index|(node|point|sample|treenode|row)(id|no|num(ber)?)?",
    "type": r"t|(node|swc)?type(id)?|label|structure(id(entifier)?)?|compartment",
    "x": r"x(pos(ition)?|coord)?",
    "y": r"y(pos(ition)?|coord)?",
    "z": r"z(pos(ition)?|coord)?",
    "parent": r"p|pid|link|parent\w*",
}
_USUAL_ORDER = {"id": 0, "type": 1, "x": 2, "y": 3, "z": 4, "parent": 6}
_TYPE_WORDS = {"soma": SOMA, "axon": AXON, "apic": APICAL, "basal": BASAL, "dend": BASAL}
_UNITS = {
    "µm": r"neuromorpho|stdswc|\bunits?\W*(1(\.0)? )?(micro(n|met)|[uµ]m\b)",
    "nm": r"\bunits?\W*(1(\.0)? )?(nanomet|nm\b)",
}


class Swc(Reader):
    """A neuron in SWC format. Its rows may come in any order, and may hold several trees."""

    name = "swc"
    extensions = (".swc",)

    def read(self, source: Source) -> list[Found]:
        text = source.text()
        lines, columns = _swc_columns(text)
        points = np.hstack([source.numbers(columns[axis], lines, 1) for axis in "xyz"])
        parents = _parent_rows(lines, columns["id"], columns["parent"])
        words = columns.get("type", ["0"] * len(lines))
        codes = {word: _type_code(word) for word in set(words)}
        types = np.array([codes[word] for word in words])
        if not 0 < (types == SOMA).sum() < max(len(types), 2):
            source.note("marks no soma, so distances are from the root of its largest tree")
        if on_outlines(points, parents, types).any():
            source.note("has a loose outline, such as a slice's, which was left out")
        unit = next(
            (x for x, words in _UNITS.items() if re.search(words, text[:5000].lower())), None
        )
        return [Found(Neuron(points, parents, None, types, unit), "neuron")]


def _swc_columns(text: str) -> tuple[list[int], dict[str, list[str]]]:
    """The numbers of the lines that hold nodes, and the columns, in any order that is named."""
    lines: list[int] = []
    rows: list[list[str]] = []
    order, width, headings = _USUAL_ORDER, 7, []
    for number, line in enumerate(text.split("\n"), 1):
        row = _cells(line.partition("#")[0], width)
        if not rows and not re.match(r"[-+]?\d", "".join(row)):
            headings.append(_cells(line.strip().lstrip("#"), 5))
        elif any(row):
            if not rows:
                order = _named_order(headings, _cells(line.partition("#")[0], 5), line) or order
                width = max(order.values()) + 1
                row = _cells(line.partition("#")[0], width)
            if len(row) < width:
                raise InputError(f"line {number}: has {len(row)} columns; SWC has {_SWC_COLUMNS}")
            lines.append(number)
            rows.append(row)
    if not rows:
        raise InputError(f"holds no rows of {_SWC_COLUMNS}")
    return lines, {name: [row[column] for row in rows] for name, column in order.items()}


def _cells(line: str, width: int) -> list[str]:
    if '"' in line:
        return [cell.strip('"') for cell in re.findall(r'"[^"]*"|[^\s,;"]+', line)]
    row = line.replace(";", " ").replace(", ", " ").split()
    # Where spaces do not separate the columns, commas do. Otherwise they mark decimals.
    return row if len(row) >= width or "," not in line else re.split(r"\s*,\s*|\s+", line.strip())


def _named_order(headings: list[list[str]], row: list[str], line: str) -> dict[str, int] | None:
    for heading in reversed(headings):
        # R names its rows, in quotes, and gives that column no name.
        shift = len(row) == len(heading) + 1 and line.startswith('"')
        names = [re.sub(r"[\W_]", "", cell.lower().partition("(")[0]) for cell in heading]
        order = {
            role: column
            for column, name in reversed(list(enumerate(names, shift)))
            for role, pattern in _COLUMNS.items()
            if re.fullmatch(pattern, name)
        }
        if len(names) + shift == len(row) and {*order, "type"} == set(_COLUMNS):
            return order
    return None


def _parent_rows(lines: list[int], ids: list[str], parent_ids: list[str]) -> Labels:
    rows: dict[int | Decimal, int] = {}
    for row, cell in enumerate(ids):
        if rows.setdefault(_node_id(cell, lines[row]), row) != row:
            raise InputError(f"line {lines[row]}: node {cell} is listed twice")
    if len(ids) > 1 and not any(parent_ids):
        raise InputError("its column of parents is empty")
    parents = np.full(len(ids), -1)
    for row, cell in enumerate(parent_ids):
        # Some programs give a root the parent 0, or itself, or none.
        parent = -1 if cell.lower() in ("", "na", "nan", "none") else _node_id(cell, lines[row])
        if parent > 0 and parent not in rows:
            raise InputError(f"line {lines[row]}: its parent {cell} is no node")
        parents[row] = rows.get(parent, -1)
    parents[parents == np.arange(len(parents))] = -1
    roots = roots_of(parents)
    for row in roots[parents[roots] >= 0][:1]:
        raise InputError(f"line {lines[row]}: node {ids[row]} is its own ancestor")
    return parents


def _node_id(cell: str, line: int) -> int | Decimal:
    """Exactly, since the ids of connectomes have more digits than a float."""
    if cell.isdecimal() and len(cell) < 100:
        return int(cell)
    try:
        if (number := Decimal(cell.replace(",", ".").replace("−", "-"))).is_finite():
            return number
    except InvalidOperation:
        pass
    raise InputError(f"line {line}: {cell!r:.40} is not a number")


def _type_code(cell: str) -> float:
    try:
        return float(np.nan_to_num(float(cell.replace(",", "."))))
    except ValueError:
        return next((code for word, code in _TYPE_WORDS.items() if word in cell.lower()), OTHER)
