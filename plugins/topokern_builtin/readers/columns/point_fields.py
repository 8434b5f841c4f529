"""Finds what a table says of each point beside its place: its type, and its measurements."""

import re
from functools import lru_cache
from typing import Any

import numpy as np

from topokern.plugin import Source, limits
from topokern_builtin.readers.columns.bookkeeping import is_bookkeeping
from topokern_builtin.readers.columns.doubts import note_lookalikes
from topokern_builtin.readers.columns.facts import Column, Groups, given_columns, keys_of, listed
from topokern_builtin.readers.columns.times import might_tell_time

_TYPES, _VALUES, _NAMES = "types", "values", "other names"
# Lenses give these fields a meaning.
_RESERVED = ("type", "element", "atom")
_NO_TYPE = ("na", "n/a", "nan", "null", "#n/a")
# From the plainest name down. Text that repeats may be a type under any name.
_TYPE_NAMES = (
    r"(cell|point|particle)?(pheno)?types?|marks",
    r"(?!objecttype$).*types?(\d|id|name|label|code|fine|coarse|major|minor)*|celltype.*",
    r".*(class(ification)?|category|cluster|annotation|lineage|population|species|group)(s|id|name)?"
    r"|.*label|kind|gene(name)?|featurename|leiden|louvain|phenograph|ident",
)
# Where a cell lies, how it was found, and whether it has one marker.
_NOT_TYPES = {"parent", "region", "roi", "method", "algorithm", "positive"}
_PLACES_AND_COLOURS = re.compile(r"(.*[_ .])?(row|col|column|fov|tile)|[rgb]|alpha|in_tissue")


def type_column(source: Source, columns: list[Column], free: list[Column], items: Groups) -> Any:
    """The set's column of types, or None. One that is constant in every item is a fact instead."""
    keys = keys_of(columns)
    if source.options.type_column is not None:
        given = given_columns(source, columns, "--type-column")
        source.decide(_TYPES, [keys[column.position] for column in given])
        return next(iter(given), None)
    ranks = {column: rank for column in free if (rank := _rank(column, items)) is not None}
    best = [column for column in ranks if ranks[column] == min(ranks.values())]
    rivals = [c for c in best[1:] if not np.array_equal(c.groups.codes, best[0].groups.codes)]
    own = [] if rivals and ranks[best[0]] == len(_TYPE_NAMES) else best[:1]
    decided = source.decide(_TYPES, [keys[own[0].position]] if own else None)
    chosen = [column for column in free if [keys[column.position]] == decided]
    if rivals and _TYPES not in source.trained:
        used = f"{chosen[0]} was" if chosen else "none was"
        source.note(f"{listed(best, ' or ')} could be the types; {used} used. See --type-column")
    if decided and not chosen and not own:
        source.note(f"has no column {decided[0]!r}, so its points have no types")
    return next(iter(chosen or own * bool(decided)), None)


@lru_cache(maxsize=4096)
def _type_rank(words: tuple[str, ...]) -> int:
    """How plainly a name says that it holds types, from 0. ``len(_TYPE_NAMES)`` is not at all."""
    name = "".join(words) * _NOT_TYPES.isdisjoint(words)
    fits = (k for k, pattern in enumerate(_TYPE_NAMES) if re.fullmatch(pattern, name))
    return next(fits, len(_TYPE_NAMES))


def _rank(column: Column, items: Groups) -> int | None:
    rank, name = _type_rank(column.name.words), column.name
    is_named = rank < len(_TYPE_NAMES)
    if column.is_numeric and not (is_named and not column.has_fractions):
        return None
    is_other = name.hint == "id" or name.role == "attribute" or column.is_unnamed
    is_other = is_other or not _NOT_TYPES.isdisjoint(name.words)
    if not is_named and (is_other or might_tell_time(column) or _is_place_or_colour(column)):
        return None
    # A mask's "label" numbers the cells, and a barcode names them.
    is_shared = rank == 0 or _is_shared(column, items)
    return rank if is_shared and column.varies(items) else None


def types_of(source: Source, column: Column) -> Any:
    groups, texts = column.texts
    names = ["" if text.lower() in _NO_TYPE else text for text in texts]
    if column.is_numeric:
        names = [re.sub(r"[.,]0*$", "", name) for name in names]
    note_lookalikes(source, names, "types")
    limits.MEMORY.check(8 * len(groups.codes) * max(map(len, names)), "Set --type-column none")
    return np.array(names)[groups.codes]


def naming_columns(
    source: Source, columns: list[Column], spare: list[Column], items: Groups
) -> list[Column]:
    """The text, beside the types, that many points share and that varies within some item."""
    keys = keys_of(columns)
    texts = [c for c in spare if not c.is_numeric and c.title not in ("", *_RESERVED)]
    texts = [c for c in texts if c.name.hint != "id" and not might_tell_time(c)]
    own = [keys[c.position] for c in texts if _is_shared(c, items) and c.varies(items)]
    decided = source.decide(_NAMES, own or None, _union) if texts else None
    return [column for column in texts if keys[column.position] in (decided or ())]


def _is_shared(column: Column, items: Groups) -> bool:
    return 2 * column.groups.within(items).count <= len(column.table)


def measured_columns(
    source: Source, columns: list[Column], spare: list[Column], items: Groups
) -> list[Column]:
    """The numbers that vary from point to point in some file, and measure something."""
    keys = keys_of(columns)
    numeric = [c for c in spare if c.title and c.is_numeric and not np.isnan(c.values).any()]
    own = [keys[c.position] for c in numeric if _measures(c, items) and c.varies(items)]
    decided = source.decide(_VALUES, own or None, _union) if numeric else None
    return [column for column in numeric if keys[column.position] in (decided or ())]


def _measures(column: Column, items: Groups) -> bool:
    name = column.name
    if name.axis or name.hint == "time" or _is_place_or_colour(column):
        return False
    if "positive" in name.words:
        return True
    if column.is_whole and (name.hint or _type_rank(name.words) < len(_TYPE_NAMES)):
        return False
    is_count = column.counts() or column.counts(items)
    return name.bare == "intensity" or not (is_count or is_bookkeeping(column, "cloud", items))


def _is_place_or_colour(column: Column) -> bool:
    return bool(_PLACES_AND_COLOURS.fullmatch(column.name.bare))


def _union(guesses: list[Any]) -> Any:
    return list(dict.fromkeys(key for guess in guesses for key in guess))
