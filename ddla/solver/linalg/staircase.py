"""How fronts are stored: as the upper triangle of a symmetric matrix, or some of its rows and
columns.

Columns go in slivers of LANES, each stored row after row and only as far down as the diagonal:

    entry (i, j) = values[starts[j // LANES] + LANES * i + j % LANES]

That takes half the room of a square, and is the order in which a matrix product reads, so nothing
is ever packed. The entries under the diagonal in a sliver's last rows mean nothing.
"""

from typing import TypeAlias, TypeVar

import numpy as np

from ddla.arrays import Floats, Ints
from ddla.compiled import Indices, Integers, Vector, inlined
from ddla.solver.linalg.lanes import LANES, add, broadcast, load, only, prefetch, store

# Values, and the start of each sliver with one to end. `add_entries` reads past both ends.
Staircase: TypeAlias = tuple[Vector, Integers]
Count = TypeVar("Count", int, Ints)

MARGIN = 8  # doubles, which is a cache line
AHEAD = 512  # doubles, by which a walk through a factor asks for memory before it needs it


def aligned_zeros(count: int) -> Floats:
    """Starting on a cache line, with a margin at each end."""
    buffer = np.zeros(count + 3 * MARGIN)
    return buffer[MARGIN + -buffer.ctypes.data // 8 % MARGIN :][:count]


def padded(count: Count) -> Count:
    return (count + LANES - 1) & -LANES


def triangle_room(size: Count) -> Count:
    return padded(size) * (padded(size) + LANES) // 2


def sliver_starts(rows: Ints, columns: Ints) -> Ints:
    """For those rows and columns of a matrix, both ascending."""
    last = np.minimum(np.arange(LANES, len(columns) + LANES, LANES), len(columns)) - 1
    return np.append(0, np.cumsum(LANES * np.searchsorted(rows, columns[last], "right")))


@inlined
def first_rows(values: Vector, first: int, rows: int, columns: int, room: Integers) -> Staircase:
    """Those of a triangle that starts at values[first]. Both counts are padded."""
    room[0] = first
    for sliver in range(columns // LANES):
        room[sliver + 1] = room[sliver] + LANES * min(LANES * (sliver + 1), rows)
    return values, room[: columns // LANES + 1]


@inlined
def height(starts: Integers, sliver: int) -> int:
    return (starts[np.uint64(sliver + 1)] - starts[np.uint64(sliver)]) // LANES


@inlined
def clear(staircase: Staircase) -> None:
    values, starts = staircase
    for at in range(starts[0], starts[-1], 2 * LANES):
        prefetch(values, at + AHEAD)
        store(values, at, broadcast(0.0))
        store(values, at + LANES, broadcast(0.0))


@inlined
def add_entries(
    target: Staircase,
    target_rows: Indices,
    target_columns: Indices,
    source: Staircase,
    rows: Indices,
    columns: Indices,
    shift: int,
) -> None:
    """Add the source's entries in those rows and columns to the target's, whose numbers are
    `shift` too great. All four lists ascend."""
    (sums, sum_starts), (values, starts) = target, source
    j = count = 0
    while j < len(columns):
        sliver, lane = divmod(int(columns[j]), LANES)
        to, to_lane = divmod(target_columns[j] - shift, LANES)
        run, most = 1, min(LANES - max(lane, to_lane), len(columns) - j)
        while run < most and target_columns[j + run] == target_columns[j] + run:
            if columns[j + run] != columns[j] + run:
                break
            run += 1
        deepest, to_deepest = height(starts, sliver), height(sum_starts, to) + shift
        while count < len(rows) and rows[count] < deepest and target_rows[count] < to_deepest:
            count += 1
        start, to_start = starts[sliver] + lane - to_lane, sum_starts[to] - LANES * shift
        for i in range(np.uint64(count)):
            entries = only(load(values, start + LANES * rows[i]), to_lane, to_lane + run)
            at = to_start + LANES * target_rows[i]
            store(sums, at, add(load(sums, at), entries))
        j += run
