"""Plan the tree Cholesky of one strip, once a mesh.

Rows are numbered as they are eliminated, so each node's pivots are consecutive, and the rows
shared with other strips come last. A node's front has its pivots, padded to whole slivers, and
then its border: the rows that it hands up.
"""

from dataclasses import dataclass

import numpy as np

from ddla.arrays import Ints
from ddla.compiled import IndexTable, Indices, Integers, IntegerTable, inlined, kernel
from ddla.solver.linalg.layout import POINT, ROW, WIDTH, Layout, group_of
from ddla.solver.linalg.staircase import padded, triangle_room

# The columns of a plan's table, which has a row for each node, in post-order, and one to end.
CHILD, SIBLING, POINTS, PIVOTS, BORDER, SCHUR, FACTOR = range(7)
# What an entry of the factor, an entry of a Schur complement and a front cost, in flops.
FACTOR_ENTRY, SCHUR_ENTRY, FRONT = 170.0, 60.0, 1e4


@dataclass(frozen=True, eq=False)
class Plan:
    """Where each node finds its points, rows and memory: node i's range ends at node i + 1's."""

    table: Ints
    parents: Ints
    points: Ints
    borders: Ints  # ascending, for each node
    places: Ints  # for each entry of `borders`, its row in the parent's front
    room: int  # for the factor, and after it the Schur complements

    @property
    def pivots(self) -> Ints:
        return np.diff(self.table[:, PIVOTS])

    @property
    def border_sizes(self) -> Ints:
        return np.diff(self.table[:, BORDER])


def make_plan(layout: Layout, rows: Ints, parents: Ints, nodes: Ints, pivots: Ints) -> Plan:
    """The points have those `rows`, and are assembled at those `nodes`."""
    table = np.zeros((len(parents) + 1, 7), np.int64)
    table[1:, POINTS] = np.cumsum(np.bincount(nodes, minlength=len(parents)))
    table[1:, PIVOTS] = np.cumsum(pivots)
    _link_children(table, parents)
    points = np.argsort(nodes, kind="stable").astype(np.uint32)
    lists = np.empty((2, 2 * rows.size + 1024), np.uint32)
    room = np.empty((2, int(rows.max()) + 1), np.int64)
    while not _find_borders(table, layout.table, rows, points, padded(pivots), lists, room):
        lists = np.empty((2, 2 * lists.shape[1]), np.uint32)
    sizes = np.diff(table[:, BORDER])
    table[1:, FACTOR] = np.cumsum(factor_room(pivots, sizes))
    offsets, stacked = stack_complements(parents, sizes)
    table[:-1, SCHUR] = table[-1, FACTOR] + offsets
    borders, places = lists[:, : table[-1, BORDER]].copy()
    return Plan(table, parents, points, borders, places, table[-1, FACTOR] + stacked)


def factor_room(pivots: Ints, borders: Ints) -> Ints:
    return triangle_room(pivots) + padded(pivots) * padded(borders)


def front_cost(pivots: float, border: float) -> float:
    """Its flops in one iteration, with the time spent on moving its entries counted as more."""
    flops = pivots * (pivots * (pivots / 3 + border) + border * border)
    entries = FACTOR_ENTRY * pivots * (pivots / 2 + border) + SCHUR_ENTRY * border * border / 2
    return flops + entries + FRONT


def stack_complements(parents: Ints, borders: Ints) -> tuple[Ints, int]:
    """An offset for each Schur complement that no live one overlaps, and the room for all."""
    offsets, depths = np.zeros((2, len(parents)), np.int64)
    return offsets, _stack(parents, triangle_room(borders), offsets, depths)


@kernel
def _link_children(table: IntegerTable, parents: Integers) -> None:
    for node in range(len(parents)):
        table[node, CHILD] = -1
    for node in range(len(parents) - 1):
        table[node, SIBLING], table[parents[node], CHILD] = table[parents[node], CHILD], node


@inlined
def _merge(borders: Indices, start: int, end: int, rows: Indices, seen: Integers, node: int) -> int:
    """Put ascending rows into the ascending borders[start:end], but for those that the node has
    seen; return the new end."""
    count = 0
    for row in rows:
        count += seen[row] != node
    old, new = end, end + count
    for back in range(len(rows) - 1, -1, -1):
        if seen[rows[back]] != node:
            seen[rows[back]] = node
            while old > start and borders[old - 1] > rows[back]:
                old, new = old - 1, new - 1
                borders[new] = borders[old]
            new -= 1
            borders[new] = rows[back]
    return end + count


@kernel
def _find_borders(
    table: IntegerTable,
    groups: IntegerTable,
    rows: Indices,
    points: Indices,
    padded_pivots: Integers,
    lists: IndexTable,
    room: IntegerTable,
) -> bool:
    """False if the lists, of borders and of places, are too short."""
    borders, places, seen, place = lists[0], lists[1], room[0], room[1]
    for row in range(len(seen)):
        seen[row] = -1
    for node in range(len(table) - 1):
        start = end = table[node, BORDER]
        for row in range(table[node, PIVOTS], table[node + 1, PIVOTS]):
            seen[row], place[row] = node, row - table[node, PIVOTS]
        child = table[node, CHILD]
        while child >= 0:
            handed_up = borders[table[child, BORDER] : table[child + 1, BORDER]]
            if end + len(handed_up) > len(borders):
                return False
            end, child = _merge(borders, start, end, handed_up, seen, node), table[child, SIBLING]
        group = 0
        for point in points[table[node, POINTS] : table[node + 1, POINTS]]:
            group = group_of(groups, point, group)
            width = groups[group, WIDTH]
            if end + width > len(borders):
                return False
            first = groups[group, ROW] + (point - groups[group, POINT]) * width
            for at in range(first, first + width):
                if seen[rows[at]] != node:
                    end = _merge(borders, start, end, rows[at : at + 1], seen, node)
        table[node + 1, BORDER] = end
        for at in range(start, end):
            place[borders[at]] = padded_pivots[node] + at - start
        child = table[node, CHILD]
        while child >= 0:
            for at in range(table[child, BORDER], table[child + 1, BORDER]):
                places[at] = place[borders[at]]
            child = table[child, SIBLING]
    return True


@kernel
def _stack(parents: Integers, rooms: Integers, offsets: Integers, depths: Integers) -> int:
    """Depths alternate between two stacks, so a parent never lands on its children. The stacks
    grow towards each other."""
    for node in range(len(parents) - 2, -1, -1):
        depths[node] = depths[parents[node]] + 1
    even = odd = most = 0
    for node in range(len(parents)):  # until its turn, a node's offset holds its children's room
        is_odd, freed = depths[node] % 2, offsets[node]
        most = max(most, even + odd + rooms[node])
        if is_odd:
            even, odd = even - freed, odd + rooms[node]
            offsets[node] = -odd
        else:
            offsets[node] = even
            even, odd = even + rooms[node], odd - freed
        if parents[node] >= 0:
            offsets[parents[node]] += rooms[node]
    for node in range(len(parents)):
        offsets[node] += most * (depths[node] % 2)
    return most
