"""Keeps the names of nodes whole and apart, whatever they hold."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from topokern.plugin import InputError, Labels
from topokern_builtin.readers.edge_tables import Row

_WHOLE = re.compile(r'"[^"]*"|\((?:[^()]|\([^()]*\))*\)')
"""Text in quotes, or a tuple."""

_DICTIONARY = re.compile(r"\{('.*)?\}\s*$", re.MULTILINE)
_BARE_TUPLE = re.compile(r'^(?:[^"#%\n]*[\s,;|])?\([^(),\n]*,', re.MULTILINE)
_ENTRY = re.compile(r"'([^']*)': *(?:np\.\w+\()?('[^']*'|[^,)}]+)")


def python_rows(text: str, delimiter: str | None) -> tuple[list[Row], list[dict[str, Any] | None]]:
    """The rows and their attributes, if networkx wrote tuples or dictionaries, with commas."""
    if not (_DICTIONARY.search(text[:5000]) or _BARE_TUPLE.search(text[:5000])):
        return [], []
    rows: list[Row] = []
    attributes: list[dict[str, Any] | None] = []
    for number, line in enumerate(text.split("\n"), 1):
        given = _DICTIONARY.search(line)
        ends = (line[: given.start()] if given else line).strip()
        if not ends.strip(",;") or ends.startswith(("#", "%")):
            continue
        outside = _WHOLE.sub("", ends)
        mark = delimiter or next(filter(outside.__contains__, "\t;|,"), " ")
        cells = (
            ends.split(mark)
            if outside == ends
            else re.findall(f"(?:{_WHOLE.pattern}|[^{re.escape(mark)}])+", ends)
        )
        rows.append((number, [cell.strip().strip('"') for cell in cells if cell]))
        attributes.append(given and {key: _value(x) for key, x in _ENTRY.findall(given[0])})
    for number, cells in rows if any(each is not None for each in attributes) else ():
        if len(cells) != 2:
            raise InputError(
                f"line {number}: names {len(cells)} nodes, where an edge has 2. If names hold "
                "spaces, put tabs between them"
            )
    return rows, attributes


def _value(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text.strip("'")


def node_name(cell: str) -> str:
    """One spelling for names that look alike. A spreadsheet may write node 7 as 7.0."""
    name = " ".join(unicodedata.normalize("NFC", cell).split())
    return name[:-2] if re.fullmatch(r"-?\d+\.0", name) else name


def numbered_nodes(names: Sequence[str], note: Callable[[str], None]) -> tuple[int, Labels]:
    """How many nodes there are, and each name's number. Whole numbers keep their order."""
    spelled = {cell: cell if cell.isdecimal() else node_name(cell) for cell in set(names)}
    nodes = sorted(set(spelled.values()))
    if all(re.fullmatch(r"-?\d{1,99}", node) for node in nodes):
        nodes.sort(key=int)
    alike: dict[str, str] = {}
    for node in nodes:
        look = unicodedata.normalize("NFKC", node).casefold().lstrip("0").rstrip(".")
        if (other := alike.setdefault(look, node)) != node:
            note(f"names such as {other!r:.40} and {node!r:.40} were read as different nodes")
            break
    ranks = {node: rank for rank, node in enumerate(nodes)}
    numbers = {cell: ranks[node] for cell, node in spelled.items()}
    return len(nodes), np.fromiter(map(numbers.__getitem__, names), np.int64, len(names))
