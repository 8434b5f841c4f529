"""The measures of an item that need no topology: its size, its density, its mix of types."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from topokern.common.types import Array, Item
from topokern.components.resolver import kind_named
from topokern.data.census import Census, Contents, contents_of
from topokern.execution.runtime import blaming
from topokern.method.kernel_space import KernelSpace

_SHARES = {
    "type": ("proportions", "the mix of types"),
    "element": ("composition", "the chemical composition"),
}
_MOST_CATEGORIES = 200


class TrivialMeasure(NamedTuple):
    key: str
    phrase: str
    """A singular noun phrase."""

    remedy: str
    values: Array
    """A row for each item. Shares have a column for each category, and other measures one."""

    columns: tuple[str, ...] = ()
    """The categories."""


def trivial_measures(space: KernelSpace, items: Iterable[tuple[int, Item]]) -> list[TrivialMeasure]:
    """Of items with their positions in the set, once preprocessed. No item is kept."""
    kind, rows, contents, counts = kind_named(space.recipe.kind), [], [], []
    with blaming(f"kind {kind.name!r}"):
        for position, given in items if kind.measures or space.recipe.aspects else ():
            item = space.recipe.after(None, given, space.seed, position)[0]
            rows.append(kind.measure(item))
            contents.append(contents_of(item))
            counts.append(kind.shape(item)[0])
        own = [
            TrivialMeasure(key, *measure, np.array([[row[key]] for row in rows], dtype=float))
            for key, measure in kind.measures.items()
        ]
    general = [*_density(contents, counts), *_shares(contents)]
    return [*own, *(measure for measure in general if measure.key not in kind.measures)]


def _density(contents: list[Contents], counts: list[int]) -> Iterator[TrivialMeasure]:
    geometries = [each.geometry for each in contents]
    if geometries and all(each.cell for each in geometries):
        spans = (np.array(each.cell)[list(each.periodic)] for each in geometries)
        volumes = np.sqrt([np.linalg.det(span @ span.T) for span in spans])
        yield TrivialMeasure("density", "density", "", (counts / volumes)[:, None])


def _shares(contents: list[Contents]) -> Iterator[TrivialMeasure]:
    for title, tallies in Census.of(contents).categories.items():
        if len(names := tuple(tallies)[:_MOST_CATEGORIES]) > 1:
            tables = [each.categories.get(title, {}) for each in contents]
            counts = np.array([[table.get(name, 0) for name in names] for table in tables])
            totals = np.array([[sum(table.values()) or 1] for table in tables])
            key, phrase = _SHARES.get(title, (f"{title} proportions", f"the mix of {title} values"))
            yield TrivialMeasure(key, phrase, "", counts / totals, names)
