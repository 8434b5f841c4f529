"""What the readers share: the libraries, their errors, and frames as items."""

import importlib
import io
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

import numpy as np

from topokern.plugin import Found, Geometry, InputError, Item, ItemRecord, Source

T = TypeVar("T")


def library(name: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError:
        package = name.partition(".")[0]
        raise InputError(f"reading it needs {package}: pip install {package}") from None


@contextmanager
def parsing(form: str) -> Iterator[None]:
    """The libraries raise whatever a bad line happens to cause."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, MemoryError):
        raise
    except KeyError as error:
        raise InputError(f"cannot be read as {form}: unknown element or name {error}") from None
    except Exception as error:
        cause = str(error).removeprefix("string:") or "it is cut short"
        raise InputError(f"cannot be read as {form}: {cause}") from None


def may_be_ours(source: Source) -> bool:
    """POSCAR.cif and data.csv are in the format of their extension."""
    others = (".cif", ".xyz", ".extxyz", ".pdb", ".csv", ".tsv", ".npy", ".npz", ".png", ".json")
    return source.extension not in others


def items_of(
    source: Source,
    parts: Sequence[T],
    convert: Callable[[Source, T], Item],
    noun: str = "frame",
    titles: Sequence[str] = (),
) -> list[Found]:
    """An item of every n-th part, named by its title if those differ, or else by its number."""
    if not parts:
        raise InputError("holds no atoms")
    if len(parts) == 1:
        return [Found(convert(source, parts[0]), "cloud")]
    has_titles, found = len(set(titles) - {""}) == len(parts), []
    for k in range(0, len(parts), source.options.stride or 1):
        name = titles[k] if has_titles else f"{noun} {k + 1}"
        try:
            found.append(Found(convert(source, parts[k]), "cloud", name))
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
    return found


def cloud(points: Any, fields: dict[str, Any], cell: Any = None, periodic: Any = ()) -> Item:
    if not len(points):
        raise InputError("holds no atoms")
    unit = "Å" if "element" in fields else None
    return ItemRecord(np.array(points, float), fields, Geometry(None, cell, periodic, unit)).item()


def read_by_ase(text: str, form: str) -> list[Any]:
    read = library("ase.io").read
    with parsing(form):
        return list(read(io.StringIO(text), ":", form, parallel=False))


def from_ase(source: Source, atoms: Any) -> Item:
    fields = {"element": atoms.get_chemical_symbols()}
    return cloud(atoms.positions, fields, atoms.cell.array, atoms.pbc)
