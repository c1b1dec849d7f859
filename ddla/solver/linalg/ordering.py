"""Which node of a tree of cells eliminates each row of a strip: the lowest that holds every point
that touches the row."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ddla.arrays import Ints
from ddla.compiled import IndexTable, Integers, IntegerTable, kernel
from ddla.solver.program import Program

UNTOUCHED = -1


@dataclass(frozen=True, eq=False)
class CellTree:
    parents: Ints  # of its nodes, which are in post-order; -1 at the root
    leaves: Ints  # of each cell, or UNTOUCHED if it is not the strip's
    vector: int | None = None  # if `supernodes` is to dissect the leaves: the rows in a vector


def row_spans(program: Program, cell_values: Ints) -> tuple[Ints, Ints]:
    """The least and greatest value among the cells whose points touch each row. Cells whose value
    is UNTOUCHED do not count, and it is that of a row that no other touches."""
    return spans_by_points(program, (cell_values[group.cell] for group in program.groups))


def spans_by_points(program: Program, values: Iterable[Ints]) -> tuple[Ints, Ints]:
    """The same, from values for the points of each group."""
    spans = np.full((2, len(program.row_labels)), UNTOUCHED)
    for group, of_points in zip(program.groups, values, strict=True):
        _find_spans(group.rows, of_points.astype(np.int64, copy=False), spans)
    return spans[0], spans[1]


def eliminating_nodes(program: Program, tree: CellTree, shared: Ints) -> Ints:
    """Of each row, or UNTOUCHED if it is shared or not the strip's."""
    first, nodes = row_spans(program, tree.leaves)
    nodes[shared] = UNTOUCHED
    _climb(tree.parents, first, nodes, np.arange(len(tree.parents)))
    return nodes


def assembling_nodes(rows: Ints, nodes: Ints, root: int) -> Ints:
    """For each point, the first node to eliminate one of its rows, or else the root."""
    first = np.empty(len(rows), np.int64)
    _find_first(rows, nodes, root, first)
    return first


@kernel
def _find_spans(rows: IndexTable, values: Integers, spans: IntegerTable) -> None:
    for point in range(len(rows)):
        value = values[point]
        for slot in range(rows.shape[1] if value != UNTOUCHED else 0):
            row = rows[point, slot]
            spans[0, row] = value if spans[1, row] == UNTOUCHED else min(spans[0, row], value)
            spans[1, row] = max(spans[1, row], value)


@kernel
def _climb(parents: Integers, first: Integers, nodes: Integers, earliest: Integers) -> None:
    """Move each of `nodes` up until its subtree reaches back to the leaf `first`."""
    for node in range(len(parents) - 1):
        earliest[parents[node]] = min(earliest[parents[node]], earliest[node])
    for row in range(len(nodes)):
        while nodes[row] != UNTOUCHED and earliest[nodes[row]] > first[row]:
            nodes[row] = parents[nodes[row]]


@kernel
def _find_first(rows: IndexTable, nodes: Integers, root: int, first: Integers) -> None:
    for point in range(len(rows)):
        first[point] = root
        for slot in range(rows.shape[1]):
            if nodes[rows[point, slot]] != UNTOUCHED:
                first[point] = min(first[point], nodes[rows[point, slot]])
