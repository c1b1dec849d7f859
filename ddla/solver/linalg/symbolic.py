"""Plan the tree Cholesky of one strip, once a mesh.

A row is eliminated at the lowest node that holds every point that touches it. Rows are numbered
in that order, so each node's pivots are consecutive; rows shared with other strips come last.
"""

from dataclasses import dataclass

import numpy as np

from ddla.arrays import Ints
from ddla.compiled import IndexTable, Indices, Integers, IntegerTable, inlined, kernel
from ddla.solver.linalg.front import room_for, stride_of
from ddla.solver.linalg.layout import POINT, ROW, WIDTH, Layout, group_of
from ddla.solver.program import Program

# The columns of a plan's table, which has a row for each node, in post-order, and one to end.
LEFT, RIGHT, POINTS, PIVOTS, BORDER, STRIDE, FRONT, FACTOR = range(8)
GIVEN = -2  # in place of children: the node's front comes from another worker
UNTOUCHED = -1


@dataclass(frozen=True, eq=False)
class Plan:
    """Where each node finds its points, rows and memory: node i's range ends at node i + 1's."""

    table: Ints
    points: Ints  # of the leaves
    borders: Ints  # the rows that each node hands up, ascending
    places: Ints  # for each entry of `borders`, its row in the parent's front
    front_room: int

    @property
    def pivots(self) -> Ints:
        return np.diff(self.table[:, PIVOTS])

    @property
    def sizes(self) -> Ints:
        return self.pivots + np.diff(self.table[:, BORDER])


def row_spans(program: Program, cell_values: Ints) -> tuple[Ints, Ints]:
    """The least and greatest value among the cells whose points touch each row, or UNTOUCHED."""
    spans = np.full((2, len(program.row_labels)), UNTOUCHED)
    for group in program.groups:
        _find_spans(group.rows, cell_values[group.cell].astype(np.int64, copy=False), spans)
    return spans[0], spans[1]


def elimination_order(
    program: Program, children: Ints, leaves: Ints, shared: Ints
) -> tuple[Ints, Ints]:
    """The touched rows in order, and the count that each node eliminates.

    `children` (nodes, 2) is a binary tree in post-order, with -1 at leaves; `leaves` has each
    cell's node; the `shared` rows are left to the end, in the order given.
    """
    first, last = row_spans(program, leaves)
    last[shared] = UNTOUCHED
    own = np.flatnonzero(last != UNTOUCHED)
    first, node = first[own], last[own]
    _climb_to_ancestors(children, first, node, np.empty((2, len(children)), np.int64))
    # Within a separator, neighbours stay together, so children add to a few long runs.
    order = own[np.argsort(node * len(children) + first, kind="stable")]
    return np.concatenate([order, shared]), np.bincount(node, minlength=len(children))


def make_plan(layout: Layout, rows: Ints, children: Ints, leaf: Ints, pivots: Ints) -> Plan:
    """The points' `rows` are numbered in the order of elimination; `leaf` has each point's node."""
    table = np.zeros((len(children) + 1, 8), np.int64)
    table[:-1, [LEFT, RIGHT]] = children
    table[1:, POINTS] = np.cumsum(np.bincount(leaf, minlength=len(children)))
    table[1:, PIVOTS] = np.cumsum(pivots)
    points = np.argsort(leaf, kind="stable").astype(np.uint32)
    lists = np.empty((2, 2 * rows.size + 1024), np.uint32)
    while not _find_borders(table, layout.table, rows, points, lists[0], lists[1]):
        lists = np.empty((2, 2 * lists.shape[1]), np.uint32)
    return _with_memory(table, points, *lists[:, : table[-1, BORDER]].copy())


def central_plan(left: Ints, right: Ints, pivots: int, size: int) -> Plan:
    """One front of `size` rows over two given ones, which hold the rows `left` and `right`."""
    table = np.zeros((4, 8), np.int64)
    table[:3, [LEFT, RIGHT]] = [GIVEN, GIVEN], [GIVEN, GIVEN], [0, 1]
    table[3, PIVOTS] = pivots
    table[1:, BORDER] = np.cumsum([len(left), len(right), size - pivots])
    borders = np.concatenate([left, right, np.arange(pivots, size)]).astype(np.uint32)
    return _with_memory(table, borders[:0], borders, borders)


def _with_memory(table: Ints, points: Ints, borders: Ints, places: Ints) -> Plan:
    pivots = np.diff(table[:, PIVOTS])
    sizes = pivots + np.diff(table[:, BORDER])
    table[:-1, STRIDE] = stride_of(sizes)
    table[1:, FACTOR] = np.cumsum(factor_entries(sizes, pivots))
    return Plan(table, points, borders, places, stack_fronts(table, sizes))


def factor_entries(sizes: Ints, pivots: Ints) -> Ints:
    return pivots * sizes - pivots * (pivots - 1) // 2


def stack_fronts(table: Ints, sizes: Ints) -> int:
    """Place the fronts of a tree in its table, and return the room for them all."""
    return _stack_fronts(table, room_for(sizes), np.zeros((2, len(sizes)), np.int64))


@kernel
def _find_spans(rows: IndexTable, values: Integers, spans: IntegerTable) -> None:
    for point in range(len(rows)):
        value = values[point]
        for slot in range(rows.shape[1]):
            row = rows[point, slot]
            spans[0, row] = value if spans[1, row] == UNTOUCHED else min(spans[0, row], value)
            spans[1, row] = max(spans[1, row], value)


@kernel
def _climb_to_ancestors(
    children: IntegerTable, first: Integers, nodes: Integers, scratch: IntegerTable
) -> None:
    """Move each of `nodes` up until its subtree reaches back to the leaf `first`."""
    parent, earliest = scratch[0], scratch[1]
    for node in range(len(children)):
        left, right = children[node, 0], children[node, 1]
        earliest[node] = node
        if left >= 0:
            parent[left] = parent[right] = node
            earliest[node] = earliest[left]
    for row in range(len(nodes)):
        while earliest[nodes[row]] > first[row]:
            nodes[row] = parent[nodes[row]]


@inlined
def _insert(borders: Indices, start: int, end: int, row: int) -> int:
    """Put a row into the ascending borders[start:end] unless it is there; return the new end."""
    at = end
    while at > start and borders[at - 1] > row:
        at -= 1
    if at > start and borders[at - 1] == row:
        return end
    for later in range(end, at, -1):
        borders[later] = borders[later - 1]
    borders[at] = row
    return end + 1


@inlined
def _merge(table: IntegerTable, node: int, borders: Indices, places: Indices) -> int:
    """Unite the children's borders less the node's pivots, and place them; return the new end."""
    left, right = table[node, LEFT], table[node, RIGHT]
    i, i_end = table[left, BORDER], table[left + 1, BORDER]
    j, j_end = table[right, BORDER], table[right + 1, BORDER]
    first, beyond = table[node, PIVOTS], table[node + 1, PIVOTS]
    start = end = table[node, BORDER]
    while i < i_end or j < j_end:
        from_left = j == j_end or (i < i_end and borders[i] <= borders[j])
        row = borders[i] if from_left else borders[j]
        place = row - first
        if row >= beyond:
            place = beyond - first + end - start
            borders[end] = row
            end += 1
        if from_left:
            places[i] = place
            i += 1
        if j < j_end and borders[j] == row:
            places[j] = place
            j += 1
    return end


@kernel
def _find_borders(
    table: IntegerTable,
    groups: IntegerTable,
    rows: Indices,
    points: Indices,
    borders: Indices,
    places: Indices,
) -> bool:
    """False if the lists are too short."""
    for node in range(len(table) - 1):
        left, right = table[node, LEFT], table[node, RIGHT]
        start = end = table[node, BORDER]
        if left >= 0:
            handed_up = table[left + 1, BORDER] - table[left, BORDER] + start - table[right, BORDER]
            if start + handed_up > len(borders):
                return False
            end = _merge(table, node, borders, places)
        group = 0
        for point in points[table[node, POINTS] : table[node + 1, POINTS]]:
            group = group_of(groups, point, group)
            width = groups[group, WIDTH]
            if end + width > len(borders):
                return False
            at = groups[group, ROW] + (point - groups[group, POINT]) * width
            for row in rows[at : at + width]:
                if row >= table[node + 1, PIVOTS]:
                    end = _insert(borders, start, end, row)
        table[node + 1, BORDER] = end
    return True


@kernel
def _stack_fronts(table: IntegerTable, room: Integers, scratch: IntegerTable) -> int:
    """Give each front an offset that no live front overlaps; return the room for all.

    Levels alternate between two stacks, so a parent never lands on its children.
    """
    level, other_top = scratch[0], scratch[1]
    even = odd = 0
    for node in range(len(room) - 1, -1, -1):
        left, right = table[node, LEFT], table[node, RIGHT]
        if level[node] % 2:
            odd = max(odd, table[node, FRONT] + room[node])
        else:
            even = max(even, table[node, FRONT] + room[node])
        if left >= 0:
            level[left] = level[right] = level[node] + 1
            other_top[left] = other_top[right] = table[node, FRONT]
            table[left, FRONT] = other_top[node]
            table[right, FRONT] = other_top[node] + room[left]
    for node in range(len(room)):
        table[node, FRONT] += even * (level[node] % 2)
    return even + odd
