"""compare, similar and export as functions."""

import os
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from numbers import Integral
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from topokern.api.answers import Comparison, Neighbours
from topokern.common.files import written_together
from topokern.common.seeds import as_seed
from topokern.data.dataset import LABEL, Dataset
from topokern.errors import InputError, TopokernWarning
from topokern.execution.cache import open_store
from topokern.execution.runtime import Runtime
from topokern.loading.python_objects import as_dataset
from topokern.method.settings import Settings
from topokern.questions import compare as comparing
from topokern.questions import export as exporting
from topokern.questions import similar as finding
from topokern.reports.answers import exports
from topokern.reports.progress import progress_bars


class _Run(NamedTuple):
    settings: Settings
    data: Dataset
    seed: int
    runtime: Runtime


def compare(
    data: Any,
    by: Any = LABEL,
    unit: Any = None,
    within: Any = None,
    *,
    numeric: bool | None = None,
    **settings: Any,
) -> Comparison:
    """Test whether the items' topology depends on a fact, by PERMANOVA on the kernel.

    ``by``, ``unit`` and ``within`` each name a fact of ``data.meta``, or hold each item's value.
    The items of one ``unit``, such as a donor, are averaged and permuted whole, and only ``within``
    blocks or pairs. ``numeric`` says whether a number is a trend or names groups. ``settings`` are
    those of ``TopologicalKMeans``, but ``random_state`` is 0.

    >>> bars = [[[[0, length]]] for length in (1.0, 1.1, 1.2, 1.3, 3.0, 3.1, 3.2, 3.3)]
    >>> found = compare(bars, ["short"] * 4 + ["long"] * 4, kind="diagrams")
    >>> round(found.p_value, 4), found.n_permutations
    (0.0286, 70)
    """
    with _running(data, **settings) as run:
        layout, kept = comparing.layout_of(run.data, by, unit, within, numeric)
        found = comparing.compare(run.settings, run.data, layout, kept, run.seed, run.runtime)
    for text in found.warnings:
        warnings.warn(text, TopokernWarning, stacklevel=2)
    return Comparison.of(found, run.data)


def similar(data: Any, to: Any = None, count: int = 5, **settings: Any) -> Neighbours:
    """The ``count`` items most like each of ``to``, or like every item.

    ``to`` is an item's name or position, a new item, a list of any one of those, or a ``Dataset``.
    ``settings`` are those of ``TopologicalKMeans``, but ``random_state`` is 0.
    """
    with _running(data, **settings) as run:
        known, new = _wanted(run.data, to)
        found = finding.similar(run.settings, run.data, known, new, count, run.seed, run.runtime)
    return Neighbours.of(found, run.data, new)


def export(
    data: Any,
    folder: str | os.PathLike[str],
    by: str | Sequence[str] = (),
    *,
    figures: str = "svg",
    workbook: bool = False,
    **settings: Any,
) -> list[str]:
    """Write distances, coordinates, named measures, maps and a dendrogram. Return the files' names.

    There is a map ``by`` each of some facts, and ``figures`` is "svg", "pdf" or "png".
    ``settings`` are those of ``TopologicalKMeans``, but ``random_state`` is 0.
    """
    with _running(data, **settings) as run:
        wanted = exports.Wanted.of(run.data, [by] if isinstance(by, str) else by, figures, workbook)
        found = exporting.export(*run)
    with written_together(Path(folder)) as new:
        return [*exports.write_files(found, wanted, new).files, "result.json", "report.html"]


@contextmanager
def _running(
    items: Any,
    kind: str = "auto",
    n_jobs: int | None = -1,
    cache: bool | str | os.PathLike[str] = False,
    verbose: bool = False,
    random_state: Any = 0,
    **settings: Any,
) -> Iterator[_Run]:
    checked, seed = Settings.of(**settings), as_seed(random_state)
    data = as_dataset(items, kind)
    with (
        progress_bars() if verbose else nullcontext() as progress,
        Runtime(n_jobs, open_store(cache), progress) as runtime,
    ):
        yield _Run(checked, data, seed, runtime)


def _wanted(data: Dataset, to: Any) -> tuple[list[int], Dataset | None]:
    """The positions of known items, or the new ones."""
    if isinstance(to, Dataset):
        return [], as_dataset(to.read_as(data.reading), data.kind)
    if to is None:
        return [], None
    if isinstance(to, np.ndarray):
        assert data.shapes is not None
        # Whole numbers may be a series, but positions are the likelier.
        is_list = to.ndim > len(data.shapes[0]) or (to.ndim == 1 and to.dtype.kind in "iuU")
        to = list(to) if is_list else [to]
    # A graph or a data frame is one item, though it can be iterated over.
    wanted = to if isinstance(to, list | tuple | range | dict) else [to]
    if not isinstance(wanted, dict) and all(isinstance(x, str | Integral) for x in wanted):
        return [_position(data, each) for each in wanted], None
    return [], as_dataset(wanted, data.kind, data.reading)


def _position(data: Dataset, wanted: Any) -> int:
    if isinstance(wanted, str):
        return finding.position_of(data, wanted)
    if not -len(data) <= wanted < len(data):
        raise InputError(f"there is no item {wanted} among {len(data):,}")
    return int(wanted) % len(data)
