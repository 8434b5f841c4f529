"""A table with a series in each row or in each column."""

import re
from collections import Counter

import numpy as np

from topokern.plugin import Array, Found, InputError, Source
from topokern_builtin.readers.columns.dates import looks_like_time, read_moments
from topokern_builtin.readers.columns.facts import Column, Groups, given_columns, listed
from topokern_builtin.readers.columns.roles import noted, own_columns
from topokern_builtin.readers.columns.times import find_times, row_order

# More channels than this, and a table is more likely to hold a series in each row.
MOST_CHANNELS = 16


def layout_of(source: Source, columns: list[Column]) -> str:
    """Whether the table is one item, or has a series in each row or column."""
    options, table = source.options, columns[0].table
    if options.layout:
        source.decide("layout", options.layout)
        return options.layout
    if options.kind == "cloud" or options.columns or options.id_column:
        return "channels"
    own = _evident_layout(source, columns)
    decided = source.decide("layout", own)
    if own or (decided and _could_be(decided, columns)):
        return own or str(decided)
    is_wide = len(table.numeric) > MOST_CHANNELS and (source.alone or table.width > len(table))
    if options.kind == "series" and (is_wide or (source.alone and _names_rows_and_times(columns))):
        raise InputError(
            f"line {table.line(0)}: its {table.width} columns could be channels, or one "
            "series' samples; set --layout to channels, rows, columns or ucr"
        )
    return "channels"


def _evident_layout(source: Source, columns: list[Column]) -> str | None:
    table, first = columns[0].table, columns[0]
    if table.names is not None or table.width <= 2:
        return None
    is_wide = len(table.numeric) > MOST_CHANNELS
    is_archive = re.search(r"_(train|test)\b", source.path.name, re.IGNORECASE)
    if (
        is_wide
        and first.is_whole
        and (is_archive or (source.extension == ".tsv" and not first.groups.are_single))
    ):
        return "ucr"
    return "rows" if len(table) == 1 and (is_wide or source.options.kind == "series") else None


def _could_be(layout: str, columns: list[Column]) -> bool:
    """Whether the layout of other files can be this one's too."""
    table = columns[0].table
    values = [c for c in columns if c.is_numeric and not c.name.hint and not c.is_unnamed]
    if layout == "columns":
        return len(values) > 1
    if layout == "ucr" and (table.names or columns[0].has_fractions):
        return False
    return layout == "channels" or len(values) > 2


def _names_rows_and_times(columns: list[Column]) -> bool:
    """Whether each row has a name of its own, and the header is a run of numbers or dates."""
    names = [c for c in columns if not c.is_numeric and c.groups.are_single]
    has_time = any(c.name.hint == "time" and not c.name.number for c in columns) or any(
        looks_like_time(c.cells[0]) for c in names
    )
    return bool(names) and not has_time and len(_timed([c for c in columns if c.is_numeric])) > 2


def series_in_rows(source: Source, columns: list[Column], label_first: bool) -> list[Found]:
    table, options = columns[0].table, source.options
    label = columns[0] if label_first else _row_labels(source, columns)
    ids = given_columns(source, columns, options.id_column or (), "--id-column")
    free = [column for column in columns if column is not label and column not in ids]
    samples = given_columns(source, columns, options.columns or (), "--columns") or _samples(
        source, free
    )
    if not samples:
        raise InputError("has no column of numbers")
    used = set(samples)
    rest = [column for column in free if column not in used]
    if options.id_column is None:
        ids = sorted(
            rest,
            key=lambda c: (
                not c.groups.are_single,
                _is_index(c),
                c.name.hint != "id",
                c.is_numeric,
            ),
        )[:1]
        ids = [
            c
            for c in ids
            if c.position < samples[0].position or c.name.hint == "id" or not c.is_numeric
        ]
    if left_out := [column for column in rest if column not in ids and not options.columns]:
        source.note(f"left out {listed(left_out)}; see --columns")
    names = ["/".join(parts) for parts in zip(*(column.cells for column in ids), strict=True)]
    labels = _row_label_texts(label) if label else []
    return [
        Found(
            unpadded(values, f"line {table.line(k)}"),
            "series",
            None if len(table) == 1 else (names and names[k]) or f"series {k}",
            (labels and labels[k]) or None,
        )
        for k, values in enumerate(_rows_of(samples))
    ]


def _is_index(column: Column) -> bool:
    return column.is_numeric and (not column.title or column.name.role == "index")


def _row_labels(source: Source, columns: list[Column]) -> Column | None:
    if source.options.label_column is not None:
        return columns[columns[0].table.find(source.options.label_column, "--label-column")]
    named = [column for column in columns if column.name.role == "label"]
    return min(named, key=lambda column: column.name.bare != "label", default=None)


def _row_label_texts(label: Column) -> list[str]:
    """The older UCR files write class 10 as 1.0000000e+01."""
    if label.is_whole and "e+" in label.cells[0].lower():
        return [str(int(value)) for value in label.values]
    return label.cells


def _samples(source: Source, free: list[Column]) -> list[Column]:
    if not free or not free[0].table.names:
        values = [column for column in free if column.is_numeric]
        # Beyond the leading names, a column that is not numeric holds gaps or a bad cell.
        values = [c for c in free if values and c.position >= values[0].position]
        if (
            len(values) > 2
            and len(values[0].table) > 3
            and values[0].counts()
            and not values[1].counts()
        ):
            return values[1:]
        if len(values) > 2 and values[0].is_whole and values[0].repeats and values[1].has_fractions:
            source.note(f"{values[0]} was read as a sample; if it holds labels, set --layout ucr")
        return values
    row_names = free[0].table.row_names
    values = [c for c in free if c.position not in row_names and (c.is_numeric or c.name.number)]
    timed = _timed(values)
    if 2 * len(timed) > len(values):
        if timed != sorted(timed, key=lambda column: column.position):
            source.note("its columns were put in order of the numbers or dates in their names")
        return timed
    return [c for c in values if not c.name.role or (c.has_fractions and c.name.role != "time")]


def _timed(values: list[Column]) -> list[Column]:
    """The columns that are named by numbers with one stem, or by dates, in that order."""
    dated = [column for column in values if looks_like_time(column.title)]
    if len(dated) > 1:
        moments = read_moments([column.title for column in dated])
        order = (
            np.argsort(moments.seconds, kind="stable")
            if moments and moments.has_date
            else range(len(dated))
        )
        return [dated[k] for k in order]
    numbered = [(column.name.number, column) for column in values if column.name.number]
    stems = Counter(stem for (stem, _), _ in numbered).most_common(1)
    family = [(number, column) for (stem, number), column in numbered if stem == stems[0][0]]
    numbers = [number for number, _ in family]
    # A spectrum's wavenumbers fall, t-2 and t-1 are lags, and R's X0.5 is not numbered at all.
    is_in_order = numbers == sorted(numbers, reverse=True) or len(set(numbers)) < len(numbers)
    is_part = any(
        c.title[:1] == family[0][1].title[:1] and re.search(r"\d", c.title) and not c.name.number
        for c in values
        if family
    )
    if is_part or len({c.name.number[0].rstrip("-") for _, c in numbered}) < len(
        {s for (s, _), _ in numbered}
    ):  # type: ignore[index]
        return []
    return [
        column
        for _, column in (family if is_in_order else sorted(family, key=lambda pair: pair[0]))
    ]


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
    chosen = given_columns(source, columns, source.options.columns or (), "--columns")
    if not chosen:
        own = own_columns(columns, "series", whole, [], times)
        chosen = noted(source, columns, own, "series", whole, [])
    times = [column for column in times if column not in chosen]
    order = row_order(
        source, columns, times, whole, [c for c in columns if not c.is_numeric and c not in times]
    )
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
