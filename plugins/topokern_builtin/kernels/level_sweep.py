"""The sliced Wasserstein distances of up to 512 × 512 diagrams, in one sweep per direction.

Along a direction, let F(t) count a diagram's projected points below t, less its projected diagonal
points below t. The distance of two diagrams along it is

    ∫|F − G| = ∫F + ∫G − 2 ∫min(F, G).

min(F, G) steps only where F steps across a level that G has reached, or the reverse. So all
diagrams' steps are sorted together, once, and walked in order with a bit mask per level of the
diagrams that have reached it. A step at t adds ∓t to the sum of every pair in its level's mask,
which is a masked vector addition. No pair is ever sorted or merged.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numpy.typing import NDArray

from topokern.plugin import Array, compiled
from topokern_builtin.kernels.bucket_sort import room_to_sort, sort_in
from topokern_builtin.lanes import aligned_zeros

MOST_DIAGRAMS = 512
# Steps wait in groups, so that a row of sums is loaded and stored once per group, not per step.
_GROUP = 16
# As many sums as fit in half of the vector registers of any current CPU.
_LANES = 32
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
    size, count, widest = len(owners), n_left + n_right, max(n_left, n_right)
    sums: Array = aligned_zeros((count, -(-widest // _LANES) * _LANES))
    ends, end_owners = np.full((2, size + 1), np.inf), np.zeros((2, size + 1), np.int32)
    end_owners[1, :size] = owners
    # F can be negative, so level 0 sits in the middle. Each sweep ends in the state that it found.
    most_points, words = np.bincount(owners).max(), -(-widest // 64)
    levels = np.full(count, most_points, np.uint64)
    reached = aligned_zeros((2 * most_points + 1, 1 + bool(n_right), words), np.uint64)
    reached[: most_points + 1] = ~np.uint64(0)
    # A waiting step is its mask and then its amount, so that it touches one line of the cache.
    steps = aligned_zeros((count * _GROUP * (words + 1),), np.uint64)
    state = levels, reached.ravel(), steps, steps.view(np.float64), np.zeros(count, np.uint64)
    _sweep(points, directions, ends, end_owners, room_to_sort(size), n_left, *state, sums)
    if n_right == 0:
        return sums[:, :n_left] + sums[:, :n_left].T
    return sums[:n_left, :n_right] + sums[n_left:, :n_left].T


@compiled
def _sweep(
    points: Array,
    directions: Array,
    ends: Array,
    end_owners: NDArray[np.int32],
    room: Any,
    n_left: int,
    levels: NDArray[np.uint64],
    reached: NDArray[np.uint64],
    masks: NDArray[np.uint64],
    amounts: Array,
    waiting: NDArray[np.uint64],
    sums: Array,
) -> None:
    """The rows of ``ends`` are where F rises and where it falls, each closed by infinity."""
    # Indices are unsigned to spare numba's test for negative ones, and flat to fix the strides.
    u: Any = np.uint64
    rises, falls, rise_owners, fall_owners = ends[0], ends[1], end_owners[0], end_owners[1]
    size, lanes = points.shape[1], sums.shape[1]
    words, two_sides = u((lanes + 63) // 64), u(len(sums) > n_left)
    width = words + u(1)
    for direction in range(len(directions)):
        cos, sin = directions[direction, 0], directions[direction, 1]
        for k in range(size):
            rises[k], rise_owners[k] = points[0, k] * cos + points[1, k] * sin, fall_owners[k]
            falls[k] = points[2, k] * (cos + sin)
        sort_in(rises, rise_owners, size, room)
        next_up = u(rises[0] <= falls[0])
        next_owner = u(rise_owners[0] if next_up else fall_owners[0])
        next_rise, next_fall, next_place = next_up, u(1) - next_up, min(rises[0], falls[0])
        for _ in range(2 * size):
            owner, up, place = next_owner, next_up, next_place
            level, slot = levels[owner] + up, waiting[owner]
            # The next step is fetched before this one's stores, which would hold its loads back.
            rise, fall = rises[next_rise], falls[next_fall]
            rise_owner, fall_owner = rise_owners[next_rise], fall_owners[next_fall]
            next_up, next_place = u(rise <= fall), min(rise, fall)
            next_owner = u(fall_owner + np.int64(next_up) * (rise_owner - fall_owner))
            next_rise += next_up
            next_fall += u(1) - next_up
            side = u(owner >= u(n_left))
            own = (level << two_sides) + side
            other, group = (own ^ two_sides) * words, owner * u(_GROUP) * width
            step = group + slot * width
            bit = owner - side * u(n_left)
            word = own * words + (bit >> u(6))
            flipped = reached[word] ^ u(1) << (bit & u(63))
            _copy_words(masks, step, reached, other, words)
            amounts[step + words] = place * (1.0 - 2.0 * up)
            reached[word], levels[owner] = flipped, level + up - u(1)
            waiting[owner] = (slot + u(1)) % u(_GROUP)
            if slot == _GROUP - 1:
                _add_group(sums, owner, masks, group, words)
    for owner in range(u(len(sums))):
        group = owner * u(_GROUP) * width
        for slot in range(waiting[owner], u(_GROUP)):
            amounts[group + slot * width + words] = 0
        _add_group(sums, owner, masks, group, words)


def _emit_copy_words(
    typing_context: Any, target: Any, start: Any, source: Any, first: Any, count: Any
) -> Any:
    """A loop that LLVM leaves as it is. Its vectorised form is slower on so few words."""
    import numba

    types = target, start, source, first, count

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        target, start, source, first, count = arguments
        to, origin = (
            builder.gep(context.make_array(types[0])(context, builder, array).data, [at])
            for array, at in ((target, start), (source, first))
        )
        done = builder.append_basic_block()
        for k in range(MOST_DIAGRAMS // 64):
            word = builder.load(builder.gep(origin, [_INDEX(k)]))
            builder.store(word, builder.gep(to, [_INDEX(k)]))
            more = builder.append_basic_block()
            builder.cbranch(builder.icmp_unsigned(">", count, count.type(k + 1)), more, done)
            builder.position_at_end(more)
        builder.branch(done)
        builder.position_at_end(done)
        return context.get_dummy_value()

    return numba.void(*types), emit


def _emit_add_group(
    typing_context: Any, sums: Any, owner: Any, steps: Any, group: Any, words: Any
) -> Any:
    """For each step of a group, add its amount to those of the owner's sums that its mask marks.

    numba does not vectorise this from a loop. The code is generic LLVM, valid on any CPU.
    """
    import numba
    from numba.core import cgutils

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        table, listed = (
            context.make_array(signature.args[k])(context, builder, arguments[k]) for k in (0, 2)
        )
        _, row, _, start, count = arguments
        lanes, width = builder.extract_value(table.shape, 1), builder.add(count, count.type(1))
        has_masks = "+avx512f" in context.codegen().magic_tuple()[2]
        add = _added_under_mask if has_masks else _added_by_table
        vector = ir.VectorType(_FLOAT, _LANES if has_masks else 8)
        row_at = builder.gep(table.data, [builder.mul(row, lanes)])
        with cgutils.for_range(builder, builder.udiv(lanes, lanes.type(_LANES))) as loop:
            first = builder.gep(row_at, [builder.mul(loop.index, lanes.type(_LANES))])
            first = builder.bitcast(first, vector.as_pointer())
            places = [builder.gep(first, [_INDEX(k)]) for k in range(_LANES // vector.count)]
            parts = [builder.load(place, align=8) for place in places]
            step_at = builder.gep(listed.data, [start])
            for _ in range(_GROUP):
                masks_at = builder.bitcast(step_at, _INDEX.as_pointer())
                mask = builder.load(builder.gep(masks_at, [loop.index]))
                amount = builder.bitcast(builder.load(builder.gep(step_at, [count])), _FLOAT)
                one = builder.insert_element(vector(None), amount, _INDEX(0))
                everywhere = ir.VectorType(_INDEX, vector.count)(None)
                parts = add(builder, parts, mask, builder.shuffle_vector(one, one, everywhere))
                step_at = builder.gep(step_at, [width])
            for part, place in zip(parts, places, strict=True):
                builder.store(part, place, align=8)
        return context.get_dummy_value()

    return numba.void(sums, owner, steps, group, words), emit


def _added_under_mask(builder: Any, parts: list[Any], mask: Any, amounts: Any) -> list[Any]:
    chosen = builder.bitcast(mask, ir.VectorType(ir.IntType(1), _LANES))
    return [builder.select(chosen, builder.fadd(parts[0], amounts), parts[0])]


def _added_by_table(builder: Any, parts: list[Any], mask: Any, amounts: Any) -> list[Any]:
    """Without mask registers, it is quicker to look up each byte's bits as eight floats."""
    lanes, name = amounts.type, "bits_of_bytes"
    if name not in builder.module.globals:
        rows = [lanes([float(byte >> bit & 1) for bit in range(8)]) for byte in range(256)]
        table = ir.GlobalVariable(builder.module, ir.ArrayType(lanes, 256), name)
        table.linkage, table.global_constant = "internal", True
        table.initializer = table.value_type(rows)
    added = []
    for k, part in enumerate(parts):
        byte = builder.and_(builder.lshr(mask, mask.type(8 * k)), mask.type(255))
        bits = builder.load(builder.gep(builder.module.globals[name], [_INDEX(0), byte]))
        # The product is exact, so fusing it with the sum changes no bit.
        product = builder.fmul(bits, amounts, flags=["contract"])
        added.append(builder.fadd(part, product, flags=["contract"]))
    return added


_add_group: Any = compiled(intrinsic=True)(_emit_add_group)
_copy_words: Any = compiled(intrinsic=True)(_emit_copy_words)
