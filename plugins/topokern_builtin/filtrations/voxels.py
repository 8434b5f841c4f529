"""The Morse complex of a volume, which has the persistence of its cubes in far fewer cells.

Each cell enters with its lowest voxel. Most of those that enter together cancel in pairs, as the
neighbouring voxels alone decide (Robins, Wood and Sheppard, 2011). So the work stays in the
processor's cache, and only the few critical cells that are left are sorted.

Cells lie on a grid twice as fine as the voxels. A voxel's own 27 are the bits of one number.
"""

import itertools

import numpy as np
from numpy.typing import NDArray

from topokern.plugin import Array, Labels, compiled
from topokern_builtin.filtrations.components import Indices
from topokern_builtin.filtrations.ordering import rising_order
from topokern_builtin.filtrations.solid import Solid

Codes = NDArray[np.uint8]

_AROUND = np.array(list(itertools.product((-1, 0, 1), repeat=3)))
_BITS = 1 << np.arange(27)
_CUBE = 13
# For each neighbour, the cells that a voxel shares with it.
_SHARED = ((_AROUND[:, None] == 0) | (_AROUND[:, None] == _AROUND)).all(axis=2) @ _BITS
_SHARED[_CUBE] = 0
# A cell is paired with the next larger one in one of these directions.
_MOVES = np.repeat(np.eye(3, dtype=np.int64), 2, axis=0) * np.tile([[1], [-1]], (3, 1))
_MOVERS = (_MOVES @ _AROUND.T == -1) @ _BITS
_SHIFTS = _MOVES @ [9, 3, 1]
# Powers of two leave different remainders by 37.
_PLACE_OF_BIT = np.zeros(37, np.int64)
_PLACE_OF_BIT[_BITS % 37] = np.arange(27)
_DIMENSIONS = (_AROUND == 0).sum(axis=1)
# A cell's code is 0 where paths end in nothing, this where it has a number, or else its move + 1.
_NUMBERED = 7
# An edge's code also tells, in eights, the axis at right angles to the face that it moves to.
_NORMALS = np.abs(_AROUND + _MOVES[:, None]).argmax(axis=2)
_CODES = np.arange(1, 7)[:, None] + 8 * (1 + _NORMALS) * (_DIMENSIONS == 1)


def voxel_solid(volume: Array) -> Solid:
    # No comparison finds NaN lower, even than an infinite voxel.
    framed = np.pad(volume, 1, constant_values=np.nan)
    shape = 2 * np.array(framed.shape)
    strides = np.array([shape[1] * shape[2], shape[2], 1])
    codes, numbers = np.zeros(shape.prod(), np.uint8), np.zeros(shape.prod(), np.uint32)
    around, moves = _AROUND @ strides, np.append(0, _MOVES @ strides)
    room, count = 0, 2 * volume.size
    while count > room:
        room = count
        cells, values, places = np.empty(room, np.int64), np.empty(room), np.empty(room, np.uint8)
        count = _pair(framed, around, np.zeros(shape[2], np.int64), codes, cells, values, places)
    dimensions = _DIMENSIONS.take(places[:count])
    corners, edges, faces, cubes = (np.flatnonzero(dimensions == k) for k in range(4))
    edge_order, face_order = rising_order(values[edges]), rising_order(values[faces])
    # Number 0 is the outside among cubes, and unused among corners.
    for own in (corners, cubes):
        numbers[cells[own]] = np.arange(1, 1 + len(own))
    ends, sides = np.empty((len(edges), 2), np.uint32), np.empty((len(faces), 2), np.uint32)
    along, normals = (_AROUND == 0) @ strides, np.abs(_AROUND).argmax(axis=1).take(places[faces])
    _follow(cells[edges], along.take(places[edges]), 2 * moves, codes, numbers, ends)
    _follow(cells[faces], strides.take(normals), -2 * moves, codes, numbers, sides)
    codes[cells[faces]] = 8 * (1 + normals)
    lists = _boundaries(cells[faces], cells[edges[edge_order]], strides, moves, codes, numbers)
    starts = numbers[cells[faces[face_order]]].astype(np.int64)
    return Solid(
        vertex_values=np.append(np.inf, values[corners]),
        edge_values=values[edges[edge_order]],
        face_values=values[faces[face_order]],
        cell_values=np.append(np.inf, values[cubes]),
        edge_ends=ends.take(edge_order, axis=0),
        face_edges=lists,
        face_sides=sides.take(face_order, axis=0),
        face_spans=np.column_stack([starts, starts + lists[starts]]) + 1,
    )


def _boundaries(
    faces: Labels, edges: Labels, strides: Labels, moves: Labels, codes: Codes, numbers: Indices
) -> Indices:
    """Lists of critical edges, each after its length. A face's number is where its own starts."""
    # The first list is empty, and each critical edge has one of itself.
    lists = np.append(0, np.column_stack([np.ones_like(edges), np.arange(len(edges))]))
    numbers[edges] = np.arange(1, len(lists), 2)
    across = np.column_stack([np.roll(strides, 1), np.roll(strides, 2)])
    used, stack = len(lists), np.empty(len(codes), np.int64)
    is_done = False
    while not is_done:
        lists = np.pad(lists.astype(np.uint32, copy=False), (0, 3 * len(lists) + 64))
        used, is_done = _add_up(faces, across, moves, codes, numbers, stack, lists, used)
    return np.asarray(lists[:used])


@compiled
def _pair(
    framed: Array,
    around: Labels,
    entered: Labels,
    codes: Codes,
    cells: Labels,
    values: Array,
    places: Codes,
) -> int:
    """Give each cell its code, and list as many critical ones as there is room for."""
    depth, height, width = framed.shape
    count = 0
    for i in range(1, depth - 1):
        for j in range(1, height - 1):
            row = framed[i, j, 1:]
            for k in range(27):
                other = framed[i + _AROUND[k, 0], j + _AROUND[k, 1], 1 + _AROUND[k, 2] :]
                shared, wins_ties = _SHARED[k], k < _CUBE
                for x in range(width - 2):
                    is_earlier = (other[x] < row[x]) | (wins_ties & (other[x] == row[x]))
                    entered[x] |= shared * is_earlier
            for x in range(width - 2):
                cube, left = 2 * ((2 * i * height + j) * 2 * width + x + 1), entered[x] ^ 2**27 - 1
                entered[x] = 0
                for move in range(6):
                    shift = _SHIFTS[move]
                    paired = left & _MOVERS[move] & (left << 9 >> 9 + shift)
                    left ^= paired | paired << 9 + shift >> 9
                    if paired >> _CUBE - shift & 1:
                        codes[cube] = move + 1
                    while paired:
                        place = _PLACE_OF_BIT[(paired & -paired) % 37]
                        codes[cube + around[place]] = _CODES[move, place]
                        paired &= paired - 1
                while left:
                    place = _PLACE_OF_BIT[(left & -left) % 37]
                    codes[cube + around[place]] = _NUMBERED
                    if count < len(cells):
                        cells[count], values[count] = cube + around[place], row[x]
                        places[count] = place
                    count += 1
                    left &= left - 1
    return count


@compiled
def _follow(
    cells: Labels, steps: Labels, moves: Labels, codes: Codes, numbers: Indices, ends: Indices
) -> None:
    """The critical corners or cubes to which paths lead from the two sides of each cell."""
    for k in range(len(cells)):
        for side in range(2):
            start = end = cells[k] + (2 * side - 1) * steps[k]
            while 0 < codes[end] < _NUMBERED:
                end += moves[codes[end]]
            ends[k, side] = numbers[end]
            while start != end:
                move = moves[codes[start]]
                codes[start], numbers[start] = _NUMBERED, numbers[end]
                start += move


@compiled
def _add_up(
    faces: Labels,
    across: Labels,
    moves: Labels,
    codes: Codes,
    numbers: Indices,
    stack: Labels,
    lists: Indices,
    used: int,
) -> tuple[int, bool]:
    """A face's list is the sum, modulo 2, of those of its edges, until ``lists`` is full.

    A paired edge's list is the sum of those of its face's other edges. Paths part and meet again,
    so each list is kept: following them anew for each face takes far more than linear time.
    """
    for face in faces:
        stack[0], depth = face, int(codes[face] != _NUMBERED)
        while depth:
            cell = stack[depth - 1]
            middle, normal = cell + moves[codes[cell] & 7], (codes[cell] >> 3) - 1
            one, other = across[normal, 0], across[normal, 1]
            sides = middle - one, middle + one, middle - other, middle + other
            for edge in sides:
                if edge != cell and codes[edge] > _NUMBERED:
                    stack[depth] = edge
                    depth += 1
            if stack[depth - 1] != cell:
                continue
            total = 0
            for edge in sides:
                part = int(numbers[edge]) * (edge != cell)
                if total == part or not (total and part):
                    total = (total + part) * (total != part)
                    continue
                a, a_end, b, b_end = total + 1, total + lists[total], part + 1, part + lists[part]
                if used + lists[total] + lists[part] + 2 > len(lists):
                    return used, False
                end = used
                while a <= a_end or b <= b_end:
                    from_a = b > b_end or (a <= a_end and lists[a] <= lists[b])
                    from_b = a > a_end or (b <= b_end and lists[b] <= lists[a])
                    lists[end + 1] = lists[a] if from_a else lists[b]
                    a, b, end = a + from_a, b + from_b, end + (from_a != from_b)
                lists[used] = end - used
                total, used = (used, end + 1) if end > used else (0, used)
            codes[cell], numbers[cell] = _NUMBERED, total
            while depth and codes[stack[depth - 1]] == _NUMBERED:
                depth -= 1
    return used, True
