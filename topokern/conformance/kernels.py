"""The conformance check for kernels."""

import json
import pickle
from collections.abc import Callable, Sequence

import cloudpickle
import numpy as np

from topokern.common.types import Array
from topokern.components.resolver import ComponentLike, resolve
from topokern.method.blocks import checked_tile
from topokern.method.channels import distance_fault, gram_fault, prepared
from topokern.stages.kernels import DistanceKernel, Kernel


def check_kernel(
    kernel: ComponentLike | type[Kernel], items: Sequence[Array] | None = None, *, seed: int = 0
) -> None:
    """Raise ``AssertionError``, naming the kernel and the fault, unless it keeps its contract.

    It is tried on seeded random diagrams or clouds, or on your own ``items``, for: untouched
    inputs, finite values, symmetry, positive semi-definiteness (unless ``definite`` is False),
    blocks that agree with the whole, empty diagrams, and round trips through JSON and pickle.
    """
    base = resolve(Kernel, kernel)
    rng = np.random.default_rng(seed)
    sample = [
        np.array(x, dtype=np.float64) for x in (_sample(base, rng) if items is None else items)
    ]
    checks: list[tuple[str, Callable[[Kernel, list[Array]], str | None]]] = [
        ("first call", _first_call),
        ("untouched inputs", _inputs),
        ("Gram matrix", _gram),
        ("blocks", _blocks),
        ("empty diagrams", _empty_diagrams),
        ("round trip", _round_trips),
    ]
    for title, check in checks:
        try:
            fault = check(base, [item.copy() for item in sample])
        except Exception as error:
            message = f"kernel {base.name!r}, {title}: {type(error).__name__}: {error}"
            raise AssertionError(message) from error
        if fault:
            raise AssertionError(f"kernel {base.name!r}, {title}: {fault}")


def _sample(kernel: Kernel, rng: np.random.Generator) -> list[Array]:
    sizes = [1, 1, 2, *rng.integers(1, 12, 27)]
    if kernel.compares_points():
        return [rng.normal(size=(size, 3)) for size in sizes]
    diagrams = [np.cumsum(rng.random((size, 2)), axis=1) for size in sizes]
    diagrams[3] = np.repeat(diagrams[3], 2, axis=0)
    diagrams[4] -= 1
    return [*diagrams, diagrams[5].copy()]


def _values(kernel: Kernel, left: list[Array], right: list[Array]) -> Array:
    values = np.asarray(kernel.block(left, right), dtype=np.float64)
    if values.shape != (len(left), len(right)):
        raise ValueError(f"block returned shape {values.shape} for {(len(left), len(right))}")
    if not np.isfinite(values).all():
        raise ValueError("block returned NaN or an infinite value")
    return values


def _differ(found: Array, expected: Array) -> bool:
    return not np.allclose(found, expected, rtol=1e-7, atol=1e-7 * np.abs(expected).max())


def _first_call(kernel: Kernel, items: list[Array]) -> str | None:
    (values,) = checked_tile(prepared(kernel, items), items, None)
    return distance_fault(values) if isinstance(kernel, DistanceKernel) else None


def _inputs(kernel: Kernel, items: list[Array]) -> str | None:
    before = [item.copy() for item in items]
    kernel.calibrate(items).block(items, items)
    if len(items) != len(before) or not all(map(np.array_equal, items, before)):
        return "it changed its inputs"
    for item in items:
        item.flags.writeable = False
    kernel.calibrate(items).block(items, items)
    return None


def _gram(kernel: Kernel, items: list[Array]) -> str | None:
    fault = gram_fault(_values(kernel.calibrate(items), items, items), kernel.definite)
    return fault and f"it {fault}"


def _blocks(kernel: Kernel, items: list[Array]) -> str | None:
    fitted = kernel.calibrate(items)
    whole, cut = _values(fitted, items, items), max(1, len(items) // 3)
    for rows, columns in (np.s_[:cut, cut:], np.s_[cut:, :cut], np.s_[:1, -1:], np.s_[:, ::-1]):
        if _differ(_values(fitted, items[rows], items[columns]), whole[rows, columns]):
            return "a block differs from the whole matrix; fix shared state in calibrate or prepare"
    if _differ(fitted.diagonal(items), whole.diagonal()):
        return "diagonal differs from the whole matrix's"
    return None


def _empty_diagrams(kernel: Kernel, items: list[Array]) -> str | None:
    if kernel.compares_points():
        return None
    empty = [np.empty((0, 2)) for _ in range(3)]
    return _gram(kernel, [*empty, *items]) or _gram(kernel, empty)


def _round_trips(kernel: Kernel, items: list[Array]) -> str | None:
    fitted = kernel.calibrate(items)
    parameters = json.loads(json.dumps(fitted.spec()))
    del parameters["name"]
    copies = {
        "JSON": type(fitted).model_validate(parameters),
        "pickle": pickle.loads(cloudpickle.dumps(fitted)),
    }
    for medium, copy in copies.items():
        if _differ(_values(copy, items, items), _values(fitted, items, items)):
            return f"values change after {medium}; keep all that it learns in its parameters"
    return None
