"""A table with a series in each row or in each column."""

import re

import numpy as np

from topokern.plugin import Array, Found, InputError, Source
from topokern_builtin.readers.columns.axes import guess_axes, numbered_families
from topokern_builtin.readers.columns.dates import looks_like_time, read_moments
from topokern_builtin.readers.columns.facts import (
    Column,
    Groups,
    given_columns,
    label_columns,
    listed,
)
from topokern_builtin.readers.columns.roles import noted
from topokern_builtin.readers.columns.row_order import row_order
from topokern_builtin.readers.columns.times import find_times


def series_in_rows(source: Source, columns: list[Column], label_first: bool) -> list[Found]:
    table, options = columns[0].table, source.options
    label = columns[0] if label_first else next(iter(label_columns(source, columns)), None)
    ids = given_columns(source, columns, "--id-column")
    free = [column for column in columns if column is not label and column not in ids]
    samples = given_columns(source, columns, "--columns")
    samples = samples or (_named_samples if table.names else _bare_samples)(source, free)
    if not samples:
        raise InputError("has no column of numbers")
    rest = sorted(set(free) - set(samples), key=lambda column: column.position)
    if options.id_column is None:
        ids = _row_names(rest, samples[0].position)
    if left_out := [column for column in rest if column not in ids and not options.columns]:
        source.note(f"left out {listed(left_out)}; see --columns")
    names = ["/".join(parts) for parts in zip(*(column.cells for column in ids), strict=True)]
    labels = label.cells if label and any(label.cells) else []
    return [
        Found(
            unpadded(values, f"line {table.line(k)}"),
            "series",
            None if len(table) == 1 else (names and names[k]) or f"series {k}",
            labels[k] if labels else None,
            {column.title: column.cells[k] for column in left_out if column.title},
        )
        for k, values in enumerate(_rows_of(samples))
    ]


def _row_names(rest: list[Column], start: int) -> list[Column]:
    """The column that names the rows best. Their index serves only if no other does."""

    def merit(column: Column) -> tuple[bool, ...]:
        is_index = column.is_numeric and (not column.title or column.name.role == "index")
        return column.groups.are_single, not is_index, column.name.hint == "id"

    fitting = [c for c in rest if c.position < start or c.name.hint == "id" or not c.is_numeric]
    return [max(fitting, key=merit)] if fitting else []


def _bare_samples(source: Source, free: list[Column]) -> list[Column]:
    # Beyond the leading names, a column that is not numeric holds gaps or a bad cell.
    values = free[next((k for k, column in enumerate(free) if column.is_numeric), len(free)) :]
    if len(values) < 3:
        return values
    first, second = values[:2]
    if len(first.table) > 3 and first.counts() and not second.counts():
        values = values[1:]
    return _with_ends_noted(source, values)


def _with_ends_noted(source: Source, samples: list[Column]) -> list[Column]:
    """An index, an id or a label stands first or last, and is unlike the samples beside it."""
    if len(samples) < 3 or len(samples[0].table) < 2:
        return samples
    for end, beside in (samples[:2], samples[:-3:-1]):
        if not (end.is_whole and end.groups.count > 1):
            continue
        is_index = (np.diff(end.values) == 1).all() and end.values[0] in (0, 1)
        is_code = 3 * end.groups.count <= beside.groups.count
        if beside.has_fractions or is_code or (is_index and not beside.counts()):
            source.note(
                f"{end} was read as a sample; see --id-column, --label-column and --layout ucr"
            )
    return samples


def _named_samples(source: Source, free: list[Column]) -> list[Column]:
    row_names = free[0].table.row_names if free else []
    # Only the longest series reach the last columns, which may thus look empty.
    values = [
        column
        for column in free[sum(c.position in row_names for c in free[: len(row_names)]) :]
        if column.is_numeric or column.name.number or column.first_cell in ("", "NA")
    ]
    timed = named_by_time(values)
    if 2 * len(timed) <= len(values):
        kept = [c for c in values if not c.name.role or (c.has_fractions and c.name.role != "time")]
        # A year before the months says which row it is.
        is_key = len(kept) > 2 and kept[0].is_whole and kept[0].name.hint and not kept[1].name.hint
        return _with_ends_noted(source, kept[bool(is_key) :])
    if timed != sorted(timed, key=lambda column: column.position):
        source.note("its columns were put in order of the numbers or dates in their names")
    return _with_ends_noted(source, timed)


def named_by_time(values: list[Column]) -> list[Column]:
    """The columns that are named by dates, or by numbers with one stem, in that order."""
    if len(dated := [column for column in values if looks_like_time(column.title)]) > 1:
        moments = read_moments([column.title for column in dated])
        if moments and moments.has_date:
            return [dated[k] for k in np.argsort(moments.seconds, kind="stable")]
        return dated
    families = numbered_families(values)
    family = max(families.values(), key=len, default=[])
    in_file = sorted(family, key=lambda column: column.position)
    initial = family[0].title[:1] if family else ""
    kin = [c for c in values if c.title[:1] == initial and any(map(str.isdigit, c.title))]
    # t-1 beside t1, or X0.5 beside X1, is a run that these numbers do not describe.
    if not set(kin) <= set(family):
        return []
    # A spectrum's wavenumbers fall, and so do lags. Years do not.
    are_years = all(re.fullmatch(r"\D*(19|20)\d\d", column.title) for column in family)
    return in_file if in_file == family[::-1] and not are_years else family


def _rows_of(samples: list[Column]) -> list[Array]:
    table = samples[0].table
    try:
        return list(table.numbers([column.position for column in samples], finite=False))
    except InputError:
        if table.names:
            raise
        # With no header, rows may differ in length.
        return [table.row_numbers(row, samples[0].position) for row in table.rows]


def series_in_columns(source: Source, columns: list[Column]) -> list[Found]:
    table = columns[0].table
    whole = Groups.joint([], len(table))
    times = find_times(source, columns, whole, [])
    chosen = given_columns(source, columns, "--columns")
    if not chosen:
        own = guess_axes(columns, "series", whole, [], times)
        chosen = noted(source, columns, own, "series", whole, [])
        if all(column.title.isdecimal() for column in chosen):
            chosen.sort(key=lambda column: column.position)
    times = [column for column in times if column not in chosen]
    texts = [column for column in columns if not column.is_numeric and column not in times]
    order = row_order(source, columns, times, whole, texts)
    values = table.numbers([column.position for column in chosen], finite=False)[order]
    return [
        Found(unpadded(values[:, k], str(column)), "series", column.title or f"series {k}")
        for k, column in enumerate(chosen)
    ]


def unpadded(values: Array, where: str) -> Array:
    """The archives pad shorter series with NaN."""
    values = values[: np.flatnonzero(~np.isnan(values)).max(initial=-1) + 1]
    if not np.isfinite(values).all():
        sample = int(np.isfinite(values).argmin()) + 1
        raise InputError(f"{where}: sample {sample} is missing, NaN or infinite")
    return values
