"""What a chemist's XYZ file says beside positions: elements, and in its extended form a cell."""

import re
from typing import Any

import numpy as np

from topokern.plugin import Array, Geometry, InputError, Item, ItemRecord, Source
from topokern_builtin.elements import element_of

_FLAGS = {"t": True, "true": True, "1": True, "f": False, "false": False, "0": False}
_LIKE_A_SYMBOL = re.compile(r"[A-Z][a-z]")
_FROM_LAMMPS = "Atoms. Timestep"


def declared_columns(comment: str) -> dict[str, int]:
    """The first column of each of the ``Properties``, by its name in lower case."""
    columns, first = {}, 0
    declared = re.sub(r"\bz:i:", "element:i:", _entry(comment, "properties") or "")
    for name, width in re.findall(r"(\w+):[sril]:(\d{1,3})", declared):
        columns[name], first = first, first + int(width)
    return columns


def text_columns(comment: str) -> dict[str, int]:
    """Those of the ``Properties`` that hold one word for each atom."""
    names = re.findall(r"(\w+):s:1\b", _entry(comment, "properties") or "")
    return {name: column for name, column in declared_columns(comment).items() if name in names}


def described(
    source: Source, points: Array, labels: list[str] | None, comment: str | None, line: int
) -> Item:
    """A frame whose first atom is in ``line``. With no ``comment``, it has no geometry."""
    fields = _fields(source, labels, comment or "", line) if labels else {}
    if comment is None:
        return ItemRecord(points, fields).item()
    try:
        cell, periodic = _cell(source, comment)
        geometry = Geometry(cell=cell, periodic=periodic, unit="Å" if "element" in fields else None)
        return ItemRecord(points, fields, geometry).item()
    except InputError as error:
        raise InputError(f"line {line - 1}: {error}") from None


def _fields(source: Source, labels: list[str], comment: str, line: int) -> dict[str, Any]:
    if (asked := source.options.type_column) is not None:
        return {} if str(asked).lower() == "none" else {"type": labels}
    names, rows = np.unique(labels, return_inverse=True)
    if len(labels) > 3 and labels[0] in ("0", "1") and len(names) == len(labels):
        # They count the rows.
        return {}
    elements = {name: element_of(name) for name in names.tolist()}
    unknown = [name for name, element in elements.items() if element is None]
    # LAMMPS numbers its types, and force fields and models name theirs: OW, HW1, A.
    is_typed = "0" in elements or (_FROM_LAMMPS in comment and labels[0].isdigit())
    is_typed |= not all(map(_LIKE_A_SYMBOL.fullmatch, unknown))
    guess = "types" if is_typed else "elements"
    if source.decide("the names of points", guess, max) == "types":
        if is_typed:
            source.note(
                f"{(unknown or list(elements))[0]!r} was taken for a type, and not an element"
            )
        return {"type": labels}
    if unknown:
        raise InputError(
            f"line {line + labels.index(unknown[0])}: {unknown[0]!r} is an unknown element. To "
            "read the names as types, set --type-column (type_column=) to their column's number"
        )
    return {"element": np.array(list(elements.values()))[rows]}


def _cell(source: Source, comment: str) -> tuple[Any, tuple[bool, ...]]:
    """With a ``Lattice`` and no ``pbc``, all three axes are periodic."""
    lattice, flags = _entry(comment, "lattice"), _cells(_entry(comment, "pbc"))
    if len(flags) not in (0, 1, 3) or not set(flags) <= _FLAGS.keys():
        if lattice is None:
            return None, ()
        raise InputError(f'pbc takes three flags, as in pbc="T T F"; got {" ".join(flags)!r}')
    periodic = tuple(_FLAGS[flag] for flag in flags) * (3 if len(flags) == 1 else 1)
    numbers = _cells(lattice)
    if len(numbers) == 9:
        try:
            return np.array([x.replace("d", "e") for x in numbers], float).reshape(3, 3), periodic
        except ValueError:
            raise InputError(f"its Lattice is not all numbers: {lattice!r:.80}") from None
    if any(periodic) or (len(numbers) > 3 and not flags):
        held = "there is none" if lattice is None else f"it has {len(numbers)}"
        raise InputError(f"the periodic cell is missing: a Lattice has 9 numbers, and {held}")
    if lattice is not None and not flags:
        source.note("its Lattice has not 9 numbers, so it was read with no cell")
    return None, ()


def _entry(comment: str, key: str) -> str | None:
    """The value of ``key=value`` in lower case, without its quotes or brackets."""
    values = r"""(?:"+([^"]*)"|'([^']*)'|\{([^}]*)\}|(\[[^=]*\])|(\S+))"""
    found = re.search(rf"(?<!\w){key}\s*=\s*{values}", comment.lower()) if "=" in comment else None
    return found and next(group for group in found.groups() if group is not None)


def _cells(value: str | None) -> list[str]:
    """Between spaces, a comma among digits is a decimal mark."""
    value = value or ""
    if len(value.split()) == 9 and "." not in value:
        value = re.sub(r"(?<=\d),(?=\d)", ".", value)
    return re.findall(r"[^\s,;\[\]]+", value)
