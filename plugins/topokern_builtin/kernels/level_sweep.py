"""The sliced Wasserstein distances of up to 256 × 256 diagrams, in one sweep per direction.

Along a direction, let F(t) count a diagram's projected points below t, less its projected diagonal
points below t. The distance of two diagrams along it is

    ∫|F − G| = ∫F + ∫G − 2 ∫min(F, G).

min(F, G) steps only where F steps across a level that G has reached, or the reverse. So all
diagrams' steps are sorted together, once, and walked in order with a bit mask per level of the
diagrams that have reached it. A step at t adds ∓t to the sum of every pair in its level's mask,
which is a masked vector addition. No pair is ever sorted or merged.
"""

import math
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic
from numpy.typing import NDArray

from topokern.plugin import Array
from topokern_builtin.kernels.bucket_sort import sort_by_key

_WORDS = 4
MOST_DIAGRAMS = 64 * _WORDS
# Steps wait in groups, so that a row of sums is loaded and stored once per group, not per step.
_GROUP = 16
_FLOAT, _INDEX = ir.DoubleType(), ir.IntType(32)


def overlaps(
    points: Array, owners: NDArray[np.int32], n_left: int, n_right: int, directions: Array
) -> Array:
    """Return ∫min(F, G) for each pair, summed over the directions.

    ``points`` has the rows birth, death and midpoint, in order of midpoint. ``owners`` numbers the
    left diagrams first. ``n_right=0`` compares the left ones with each other. Each direction must
    have a sum of at least 0, which keeps the diagonal points in order.
    """
    # NumPy does all that it can here, since numba is slow to compile allocations and slices.
    size, count = len(owners), n_left + n_right
    sums: Array = _aligned_zeros((count, (max(n_left, n_right) + 63) // 64 * 64))
    rises, falls = np.full((2, size + 1), np.inf)
    rise_owners, fall_owners = np.zeros((2, size + 1), np.int32)
    fall_owners[:size] = owners
    # F can be negative, so level 0 sits in the middle. Each sweep ends in the state that it found.
    most_points = np.bincount(owners).max()
    levels = np.full(count, most_points, np.uint64)
    reached = _aligned_zeros((2 * most_points + 1, 2, _WORDS), np.uint64)
    reached[: most_points + 1] = ~np.uint64(0)
    masks = _aligned_zeros((count, _WORDS, _GROUP), np.uint64)
    amounts = _aligned_zeros((count, _GROUP))
    waiting = np.zeros(count, np.uint64)
    state = levels, reached.ravel(), masks.ravel(), amounts.ravel(), waiting
    for cos, sin in directions.tolist():
        np.add(points[0] * cos, points[1] * sin, out=rises[:size])
        np.multiply(points[2], cos + sin, out=falls[:size])
        rise_owners[:size] = owners
        sort_by_key(rises[:size], rise_owners[:size])
        _sweep(rises, rise_owners, falls, fall_owners, n_left, *state, sums)
    amounts[np.arange(_GROUP) >= waiting[:, None]] = 0
    _add_groups(masks, amounts, sums)
    if n_right == 0:
        return sums[:, :n_left] + sums[:, :n_left].T
    return sums[:n_left, :n_right] + sums[n_left:, :n_left].T


def _aligned_zeros(shape: tuple[int, ...], kind: Any = np.float64) -> NDArray[Any]:
    """Zeros of 8 bytes each that start a cache line, so that no vector straddles two."""
    padded = np.zeros(math.prod(shape) + 8, kind)
    start = -padded.ctypes.data % 64 // 8
    return padded[start : start - 8].reshape(shape)


@numba.njit(cache=True, nogil=True)
def _sweep(
    rises: Array,
    rise_owners: NDArray[np.int32],
    falls: Array,
    fall_owners: NDArray[np.int32],
    n_left: int,
    levels: NDArray[np.uint64],
    reached: NDArray[np.uint64],
    masks: NDArray[np.uint64],
    amounts: Array,
    waiting: NDArray[np.uint64],
    sums: Array,
) -> None:
    # Indices are unsigned to spare numba's test for negative ones, and flat to fix the strides.
    u = np.uint64
    words, two_sides = sums.shape[1] // 64, u(len(sums) > n_left)
    next_rise = next_fall = u(0)
    for _ in range(2 * len(rises) - 2):
        rise, fall = rises[next_rise], falls[next_fall]
        rise_owner, fall_owner = rise_owners[next_rise], fall_owners[next_fall]
        up = u(rise <= fall)
        owner = u(fall_owner + np.int64(up) * (rise_owner - fall_owner))
        next_rise += up
        next_fall += u(1) - up
        level = levels[owner] + up
        levels[owner] = level + up - u(1)
        side, slot = u(owner >= u(n_left)), waiting[owner]
        own = (u(2) * level + side) * u(_WORDS)
        other, group = own ^ two_sides * u(_WORDS), owner * u(_GROUP)
        for word in range(_WORDS):
            masks[group * u(_WORDS) + u(word * _GROUP) + slot] = reached[other + u(word)]
        amounts[group + slot] = min(rise, fall) * (1.0 - 2.0 * up)
        bit = owner - side * u(n_left)
        reached[own + (bit >> u(6))] ^= u(1) << (bit & u(63))
        waiting[owner] = (slot + u(1)) % u(_GROUP)
        if slot == _GROUP - 1:
            for word in range(words):
                first_mask = group * u(_WORDS) + u(word * _GROUP)
                _add_masked(sums[owner, 64 * word :], masks[first_mask:], amounts[group:])


@numba.njit(cache=True, nogil=True)
def _add_groups(masks: NDArray[np.uint64], amounts: Array, sums: Array) -> None:
    for owner in range(len(sums)):
        for word in range(sums.shape[1] // 64):
            _add_masked(sums[owner, 64 * word :], masks[owner, word], amounts[owner])


def _emit_add_masked(typing_context: Any, sums: Any, masks: Any, amounts: Any) -> Any:
    """For each step of a group, add its amount to those of 64 sums whose bit is set in its mask.

    numba does not vectorise this from a loop. The code is generic LLVM, valid on any CPU.
    """

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        sums_at, masks_at, amounts_at = (
            context.make_array(kind)(context, builder, value).data
            for kind, value in zip(signature.args, arguments, strict=True)
        )
        has_masks = "+avx512f" in context.codegen().magic_tuple()[2]
        add = _added_under_mask if has_masks else _added_by_table
        row_at = builder.bitcast(
            sums_at, ir.VectorType(_FLOAT, 64 if has_masks else 8).as_pointer()
        )
        places = [builder.gep(row_at, [_INDEX(k)]) for k in range(1 if has_masks else 8)]
        parts = [builder.load(place, align=8) for place in places]
        for step in range(_GROUP):
            mask_at = builder.gep(masks_at, [_INDEX(step)])
            amount = builder.load(builder.gep(amounts_at, [_INDEX(step)]))
            first = builder.insert_element(parts[0].type(None), amount, _INDEX(0))
            everywhere = ir.VectorType(_INDEX, first.type.count)(None)
            parts = add(builder, parts, mask_at, builder.shuffle_vector(first, first, everywhere))
        for part, place in zip(parts, places, strict=True):
            builder.store(part, place, align=8)
        return context.get_dummy_value()

    return numba.void(sums, masks, amounts), emit


def _added_under_mask(builder: Any, parts: list[Any], mask_at: Any, amounts: Any) -> list[Any]:
    chosen = builder.bitcast(builder.load(mask_at), ir.VectorType(ir.IntType(1), 64))
    return [builder.select(chosen, builder.fadd(parts[0], amounts), parts[0])]


def _added_by_table(builder: Any, parts: list[Any], mask_at: Any, amounts: Any) -> list[Any]:
    """Without mask registers, it is quicker to look up each byte's bits as eight floats."""
    lanes, name = amounts.type, "bits_of_bytes"
    if name not in builder.module.globals:
        rows = [lanes([float(byte >> bit & 1) for bit in range(8)]) for byte in range(256)]
        table = ir.GlobalVariable(builder.module, ir.ArrayType(lanes, 256), name)
        table.linkage, table.global_constant = "internal", True
        table.initializer = table.value_type(rows)
    mask, added = builder.load(mask_at), []
    for k, part in enumerate(parts):
        byte = builder.and_(builder.lshr(mask, mask.type(8 * k)), mask.type(255))
        bits = builder.load(builder.gep(builder.module.globals[name], [_INDEX(0), byte]))
        # The product is exact, so fusing it with the sum changes no bit.
        product = builder.fmul(bits, amounts, flags=["contract"])
        added.append(builder.fadd(part, product, flags=["contract"]))
    return added


_add_masked: Any = intrinsic(_emit_add_masked)
