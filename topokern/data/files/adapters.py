"""Makes typed columns of Arrow tables and data frames, with no text in between."""

import importlib
from typing import Any

import numpy as np

from topokern.data.files.table import Typed
from topokern.data.files.typed import TypedTable
from topokern.errors import InputError

_PERIOD_UNITS = {"A": "Y", "Q": "3M", "B": "D", "H": "h", "T": "m", "S": "s", "min": "m"}


def library(name: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError:
        package = name.partition(".")[0]
        raise InputError(f"needs {package}; run pip install 'topokern[formats]'") from None


def is_frame(value: Any) -> bool:
    """Of pandas, Polars or Arrow."""
    return hasattr(value, "columns") and hasattr(value, "shape")


def is_table(value: Any) -> bool:
    """A data frame, or AnnData."""
    return is_frame(value) or hasattr(value, "obsm")


def of_frame(frame: Any) -> TypedTable:
    """Its rows count from 0. An index stands first, as in its CSV, unless it only counts them."""
    if not hasattr(frame, "iloc"):
        return of_arrow(library("pyarrow").table(frame), 0)
    index = frame.index
    levels = [(name, index.get_level_values(k)) for k, name in enumerate(index.names)]
    if index.names == [None] and np.array_equal(index, np.arange(len(index))):
        levels = []
    named = [(name or "time" * (level.dtype.kind == "m"), level) for name, level in levels]
    for name, column in frame.items():
        named.append((" ".join(map(str, name)) if isinstance(name, tuple) else name, column))
    return TypedTable.named([(name, _of_pandas(column)) for name, column in named], 0)


def _of_pandas(column: Any) -> Typed:
    kind = column.dtype.kind
    if str(column.dtype).startswith("period"):
        return _periods(column.array.asi8, column.array.freqstr)
    if kind in "mM":
        return _of_numpy(column.to_numpy(f"{kind}8[ns]"))
    if kind in "biuf":
        gaps = {"dtype": float, "na_value": np.nan} if kind == "f" or column.hasnans else {}
        return Typed(
            column.to_numpy(**gaps or {"dtype": getattr(column.dtype, "numpy_dtype", None)})
        )
    try:
        codes, distinct = column.factorize()
    except TypeError:
        return Typed(np.zeros(len(column), int), [""])  # Lists and the like say nothing here.
    return Typed(codes % (len(distinct) + 1), [*map(_text, distinct), ""])


def of_arrow(table: Any, first_line: int = 2) -> TypedTable:
    types = library("pyarrow").types
    nested = [field.name for field in table.schema if types.is_nested(field.type)]
    if nested and not any(types.is_floating(field.type) for field in table.schema):
        raise InputError(
            f"column {nested[0]!r} holds lists or records; give each value its own row, as "
            "pandas's explode does, or pass the lists as items"
        )
    # pandas stores its index last, or only as a range.
    index = (table.schema.pandas_metadata or {}).get("index_columns", ())
    named = [
        (each["name"], Typed(np.arange(each["start"], each["stop"], each["step"])))
        for each in index
        if isinstance(each, dict) and each["name"]
        if len(range(each["start"], each["stop"], each["step"])) == len(table)
    ]
    pairs = zip(table.schema, table.columns, strict=True)
    for field, column in sorted(pairs, key=lambda pair: pair[0].name not in index):
        name = "" if field.name.startswith("__index_level_") else field.name
        named.append((name, arrow_column(column, field.metadata or {})))
    return TypedTable.named(named, first_line)


def arrow_column(column: Any, about: Any = ()) -> Typed:
    arrow, kind = library("pyarrow"), column.type
    types = arrow.types
    column = column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()
    column = getattr(column, "storage", column)
    if hasattr(kind, "freq") or b"pandas.period" in dict(about).values():
        step = (
            getattr(kind, "freq", "") or about[b"ARROW:extension:metadata"].split(b'"')[3].decode()
        )
        return _periods(column.fill_null(np.iinfo(np.int64).min).to_numpy(), step)
    kind = column.type
    if types.is_nested(kind) or types.is_null(kind):
        return Typed(np.zeros(len(column), int), [""])
    if types.is_decimal(kind) or (types.is_boolean(kind) and column.null_count):
        column = column.cast("float64")
    if types.is_primitive(column.type) and not types.is_time(kind):
        return _of_numpy(column.to_numpy(zero_copy_only=False))
    column = column.dictionary_encode()
    names = [*map(_text, column.dictionary.to_pylist()), ""]
    return Typed(column.indices.cast("int32").fill_null(len(names) - 1).to_numpy(), names)


def _of_numpy(values: Any) -> Typed:
    return Typed(values / np.timedelta64(1, "s") if values.dtype.kind == "m" else values)


def _periods(ordinals: Any, step: str) -> Typed:
    unit = step.lstrip("0123456789").partition("-")[0]
    return Typed(ordinals.astype(f"M8[{_PERIOD_UNITS.get(unit, unit)}]").astype("M8[us]"))


def _text(value: Any) -> str:
    if isinstance(value, bytes):
        text = value.decode(errors="replace")
        return text.strip() if text.isprintable() and "\ufffd" not in text else value.hex()
    return "" if value is None else str(value).strip()
