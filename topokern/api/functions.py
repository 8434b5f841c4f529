"""The two halves of the pipeline as plain functions."""

import os
from collections.abc import Iterable, Sequence
from typing import Any, Literal

import numpy as np

from topokern.common.numeric import read_only
from topokern.common.seeds import as_seed
from topokern.common.types import Array, Diagrams
from topokern.components.resolver import ComponentLike, resolve
from topokern.data.diagrams import as_diagram
from topokern.errors import ComponentError, InputError
from topokern.execution.cache import open_store
from topokern.execution.runtime import Runtime, blaming
from topokern.loading.python_objects import as_dataset
from topokern.method.blocks import raw_matrix
from topokern.method.calibration import calibrate
from topokern.method.channels import prepared
from topokern.method.geometry import squared_distances
from topokern.method.settings import LensesLike, Settings, asked_for
from topokern.stages.kernels import DistanceKernel, Kernel


def persistence(
    items: Any,
    *,
    kind: str = "auto",
    preprocess: ComponentLike | Sequence[ComponentLike] | None = None,
    lenses: LensesLike = "plain",
    max_points: int | Literal["auto", "all"] = "all",
    filtration: ComponentLike = "auto",
    max_degree: int | None = None,
    diagram_filter: ComponentLike | Sequence[ComponentLike] | None = None,
    n_jobs: int | None = -1,
    cache: bool | str | os.PathLike[str] = False,
    random_state: Any = None,
) -> list[Diagrams]:
    """Return ``diagrams[i][q]``, the float64 (n, 2) bars of item i in degree q.

    The arguments are those of ``TopologicalKMeans``, but nothing is subsampled unless
    ``max_points`` asks for it. All bars are finite: the one H0 bar that never dies is left out.
    With ``lenses``, their diagrams follow the degrees, and ``diagrams[i].names`` names them all.

    >>> square = [[0, 0], [0, 1], [1, 0], [1, 1]]
    >>> persistence([square], filtration="rips")[0][1].round(3)
    array([[1.   , 1.414]])
    """
    settings = Settings.of(
        preprocess=preprocess,
        lenses=asked_for(lenses),
        max_points=max_points,
        filtration=filtration,
        max_degree=max_degree,
        diagram_filter=diagram_filter,
    )
    data, seed = as_dataset(items, kind), as_seed(random_state)
    with Runtime(n_jobs, open_store(cache)) as runtime:
        reduced = calibrate(settings, data, seed).run(data, seed, runtime)
    return [item.for_caller() for item in reduced]


def distances(
    diagrams: Iterable[Any],
    others: Iterable[Any] | None = None,
    *,
    kernel: ComponentLike = "sliced_wasserstein",
    n_jobs: int | None = -1,
    cache: bool | str | os.PathLike[str] = False,
) -> Array:
    """Return the distances among ``diagrams``, or from each of them to each of ``others``.

    Each diagram is one (n, 2) array, or a cloud for a kernel that takes clouds. A kernel built on
    a distance gives that distance. Any other gives √(k(x, x) − 2k(x, y) + k(y, y)).
    Any grid is fitted to both sides.

    >>> distances([[[0, 1]], [[0, 3]]], kernel="bottleneck")
    array([[0. , 1.5],
           [1.5, 0. ]])
    """
    base = resolve(Kernel, kernel)
    left = _checked(diagrams, base, "diagram")
    right = None if others is None else _checked(others, base, "other diagram")
    if not left or right == []:
        return np.zeros((len(left), len(right or [])))
    if right and left[0].shape[1] != right[0].shape[1]:
        raise InputError("the clouds and the other clouds differ in dimension")
    base = prepared(base, [*left, *(right or [])])
    with Runtime(n_jobs, open_store(cache)) as runtime:
        values = raw_matrix(base, left, right, runtime, "distances")
    if isinstance(base, DistanceKernel):
        return values
    own = [base.diagonal(left), base.diagonal(right)] if right else []
    return np.sqrt(squared_distances(values, *own))


def _are_plain_diagrams(values: list[Any]) -> bool:
    """One check of all bars together, since many small checks take longer than the distances."""
    if not all(type(x) is np.ndarray and x.dtype == float and x.shape[1:] == (2,) for x in values):
        return False
    bars = np.concatenate([np.empty((0, 2)), *values])
    return bool(np.isfinite(bars).all() and (bars[:, 1] >= bars[:, 0]).all())


def _checked(values: Iterable[Any], kernel: Kernel, noun: str) -> list[Array]:
    if kernel.views:
        raise ComponentError("views choose among an item's degrees; here, pass one degree's bars")
    if kernel.compares_points():
        return [np.asarray(cloud) for cloud in as_dataset(values, kernel.takes).items]
    values = list(values)
    if _are_plain_diagrams(values):
        return list(map(read_only, values))
    checked = []
    for position, value in enumerate(values):
        with blaming(f"{noun} {position}"):
            bars = as_diagram(value)
            if np.isinf(bars).any():
                raise InputError(
                    "has an infinite bar. Drop it, or let topokern.persistence(items, "
                    "kind='diagrams') close it"
                )
        checked.append(read_only(bars))
    return checked
