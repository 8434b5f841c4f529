"""The items nearest to a known or a new one, and the lens in which they are alike."""

import difflib
import functools
from collections.abc import Sequence
from dataclasses import replace
from numbers import Integral
from pathlib import PurePosixPath

import numpy as np

from topokern.common import limits
from topokern.common.types import Array
from topokern.data.dataset import Dataset
from topokern.errors import InputError
from topokern.execution.runtime import Runtime
from topokern.method.geometry import squared_distances
from topokern.method.item_diagrams import ItemDiagrams
from topokern.method.settings import Settings
from topokern.method.streaming import Columns, streamed
from topokern.questions.label_free import LabelFree, LensKernels
from topokern.results.answers import provenance
from topokern.results.neighbourhoods import Neighbour, NeighboursRecord, Query


def position_of(data: Dataset, name: str) -> int:
    """By an item's whole name, or else its last parts, with or without the extension."""
    if name in data.names:
        return data.names.index(name)
    ending = "/" + name.replace("\\", "/")
    found = [
        position
        for position, each in enumerate(data.names)
        if f"/{each}".endswith(ending)
        or f"/{each}".removesuffix(PurePosixPath(each).suffix).endswith(ending)
    ]
    if len(found) > 1:
        some = ", ".join(data.names[position] for position in found[:3])
        raise InputError(f"{name!r} could be any of {len(found):,} items, such as {some}")
    if not found:
        guess = difflib.get_close_matches(name, data.names[:5000], n=1, cutoff=0.3) or data.names
        raise InputError(f"no item or file is named {name!r}. Items have names like {guess[0]!r}")
    return found[0]


def similar(
    settings: Settings,
    data: Dataset,
    known: Sequence[int],
    new: Dataset | None,
    count: int,
    seed: int,
    runtime: Runtime,
) -> NeighboursRecord:
    """The neighbours of the items at ``known`` positions and of ``new`` ones, or else of all."""
    if not isinstance(count, Integral) or count < 1:
        raise InputError(f"the number of neighbours must be a count from 1; got {count!r}")
    if len(data) < 2:
        raise InputError(f"{data.names[0]}: is the only item, so there is none to choose among")
    positions = np.array(known if known or new else range(len(data)), dtype=np.int64)
    limits.MEMORY.check(64 * len(data) * len(positions), "Name the items with --to (to=)")
    fitted = LabelFree.of(settings, data, seed, runtime)
    squares: list[Array] = []
    if fitted.is_exact:
        squares += [np.array([squared_distances(x)[positions] for x in fitted.grams])]
    asked = [] if fitted.is_exact else fitted.reduced(data, positions, runtime)
    if asked := asked + (fitted.space.reduce(new, runtime) if new else []):
        kernel = replace(fitted.kernel, space=replace(fitted.space, references=asked))
        visit = functools.partial(_squares, replace(fitted.kernels, whole=kernel))
        if fitted.is_exact:
            columns = visit(fitted.space.references, runtime)
        else:
            columns = streamed(fitted.space, data, visit, runtime)
        squares += [np.array(columns).transpose(0, 2, 1)]
    rows = np.concatenate(squares, axis=1).transpose(1, 0, 2)
    whose = [(data, i, i) for i in positions.tolist()]
    others = [(new, i, None) for i in range(len(new))] if new else []
    queries = [
        _query(fitted.kernels, data, row, count, owner.names[i], _label(owner, i), position)
        for row, (owner, i, position) in zip(rows, [*whose, *others], strict=True)
    ]
    notes = new.remarks() if new else []
    return NeighboursRecord(
        **provenance(data, fitted.kernel, notes, uses_landmarks=False),
        sentence=_sentence(queries),
        warnings=[],
        queries=queries,
    )


def agreement(queries: Sequence[Query]) -> float | None:
    """The share of the neighbours that have their item's label."""
    hits = [x.label == q.label for q in queries for x in q.neighbours if x.label and q.label]
    return float(np.mean(hits)) if hits else None


def _squares(kernels: LensKernels, reduced: list[ItemDiagrams], runtime: Runtime) -> Columns:
    space = kernels.whole.space
    parts = space.blocks(reduced, runtime), *map(space.diagonals, (reduced, space.references))
    return [squared_distances(*each) for each in zip(*map(kernels.joined, parts), strict=True)]


def _label(data: Dataset, position: int) -> str | None:
    return (str(data.labels[position]) or None) if data.labels else None


def _query(
    kernels: LensKernels,
    data: Dataset,
    squares: Array,
    count: int,
    name: str,
    label: str | None,
    position: int | None,
) -> Query:
    """``squares`` has a row for the whole kernel, and then one for each lens."""
    others = np.delete(np.arange(len(data)), [] if position is None else position)
    whole, by_lens = squares[0, others], squares[1:, others]
    nearest = np.argsort(whole, kind="stable")[:count]
    # Ties count against a lens, so that one which sees all items alike is never named.
    ranks = np.array([np.searchsorted(np.sort(x), x[nearest] + 1e-12, "right") for x in by_lens])
    shares = by_lens[:, nearest] / by_lens.mean(axis=1, keepdims=True).clip(1e-300)
    lenses = [kernels.lenses[k] for k in (ranks + shares / (1 + shares)).argmin(axis=0)]
    neighbours = [
        Neighbour(
            position=other,
            name=data.names[other],
            label=_label(data, other),
            distance=distance,
            lens=lens.name,
            phrase=lens.phrase,
        )
        for other, distance, lens in zip(
            others[nearest].tolist(), np.sqrt(whole[nearest]), lenses, strict=True
        )
    ]
    usual = np.sqrt(np.median(whole))
    return Query(
        name=name, position=position, label=label, median_distance=usual, neighbours=neighbours
    )


def _sentence(queries: Sequence[Query]) -> str:
    first, nearest = queries[0], queries[0].neighbours[0]
    if len(queries) == 1:
        return (
            f"{first.name} is most like {nearest.name}, at {nearest.distance:.2f} against "
            f"{first.median_distance:.2f} for the median item. They are most alike through the "
            f"lens that sees {nearest.phrase}."
        )
    share = agreement(queries)
    tail = "" if share is None else f" {share:.0%} of them have their item's label."
    return f"The {len(first.neighbours):,} nearest to each of {len(queries):,} items.{tail}"
