"""Distances, coordinates and named measures of every item, for other programs."""

import numpy as np

from topokern.common.types import Array
from topokern.data.dataset import Dataset
from topokern.data.facts import Fact
from topokern.errors import InputError
from topokern.execution.runtime import Runtime
from topokern.method.geometry import centred, squared_distances
from topokern.method.kernel_space import ROWS_AT_ONCE
from topokern.method.settings import Settings
from topokern.questions.label_free import LabelFree
from topokern.results.answers import provenance
from topokern.results.exported import Exported, ExportRecord
from topokern.results.measures import MeasureTable

_AXES, _AXES_OF_A_LARGE_SET = 10, 50


def export(settings: Settings, data: Dataset, seed: int, runtime: Runtime) -> Exported:
    if len(data) < 2:
        raise InputError(f"{data.names[0]}: is the only item, and distances need two")
    fitted = LabelFree.of(settings, data, seed, runtime)
    space, references, gram = fitted.space, fitted.references.tolist(), fitted.grams[0]
    axes, shares = _main_axes(gram, _AXES if fitted.is_exact else _AXES_OF_A_LARGE_SET)
    table = MeasureTable.of(space, space.references, data.take(references), references)
    places, notes = gram @ axes, []
    if not fitted.is_exact:
        places, table = _of_all(fitted, data, axes, table, runtime)
        notes.append(
            f"distances.csv and the dendrogram hold the {len(references):,} landmarks alone. "
            "Distances between rows of coordinates.csv approximate the rest."
        )
    sentence = (
        f"{len(data):,} items as distances, coordinates and {len(table.measures):,} measures."
    )
    record = ExportRecord(
        **provenance(data, fitted.kernel, notes),
        sentence=sentence,
        warnings=[],
        axes=shares.tolist(),
    )
    facts = [Fact.of(name, column) for name, column in data.meta.items()]
    places, distances = places - gram.mean(axis=0) @ axes, np.sqrt(squared_distances(gram))
    return Exported(record, data.names, facts, places, table, fitted.references, distances)


def _main_axes(gram: Array, most: int) -> tuple[Array, Array]:
    """Kernel PCA, turned as the clustering's map is. There are always two axes, to draw."""
    values, vectors = np.linalg.eigh(centred(gram))
    main = np.flatnonzero(values > 1e-9 * np.abs(gram).max())[::-1][:most]
    axes, missing = vectors[:, main] / np.sqrt(values[main]), (0, max(0, 2 - len(main)))
    axes *= np.where((axes**3).sum(axis=0) < 0, -1, 1)
    shares = values[main] / (values.clip(0).sum() or 1)
    return np.pad(axes, ((0, 0), missing)), np.pad(shares, missing)


def _of_all(
    fitted: LabelFree, data: Dataset, axes: Array, first: MeasureTable, runtime: Runtime
) -> tuple[Array, MeasureTable]:
    """Some measures need the item itself, which ``streamed`` does not hand on."""
    places, values, quiet = [], [], runtime.variant(quiet=True)
    for start in range(0, len(data), ROWS_AT_ONCE):
        runtime.progress("comparing", start, len(data))
        span = range(start, min(start + ROWS_AT_ONCE, len(data)))
        reduced = fitted.space.reduce(items := data.take(span), quiet, span)
        places.append(fitted.kernel.block(reduced, quiet) @ axes)
        values.append(MeasureTable.of(fitted.space, reduced, items, span, first.measures).values)
    runtime.progress("comparing", len(data), len(data))
    return np.concatenate(places), MeasureTable(first.measures, np.concatenate(values))
