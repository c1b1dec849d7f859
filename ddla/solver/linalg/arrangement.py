"""Put a program's points and rows in the order in which the solver wants them."""

from dataclasses import dataclass, replace

import numpy as np

from ddla.arrays import Floats, Ints
from ddla.solver.linalg.layout import BLOCK, ROW, Layout
from ddla.solver.linalg.ordering import (
    UNTOUCHED,
    CellTree,
    assembling_nodes,
    eliminating_nodes,
    spans_by_points,
)
from ddla.solver.linalg.symbolic import Plan, make_plan
from ddla.solver.program import Program


@dataclass(frozen=True, eq=False)
class Arrangement:
    program: Program  # whose groups are views of the flat arrays
    layout: Layout
    point_rows: Ints
    blocks: Floats
    plan: Plan
    rows: Ints  # the original number of each row


def arrange(program: Program, tree: CellTree, shared: Ints) -> Arrangement:
    """Take each group's points in the tree's cells as they are assembled, and the rows that they
    touch as they are eliminated, the `shared` ones last."""
    parents, row_nodes = tree.parents, eliminating_nodes(program, tree, shared)
    if tree.vector:
        from ddla.solver.linalg.supernodes import dissect_leaves

        parents, row_nodes = dissect_leaves(program, tree, row_nodes)
    chosen, nodes = [], []
    for group in program.groups:
        if len(points := np.flatnonzero(tree.leaves[group.cell] != UNTOUCHED)):
            at = assembling_nodes(group.rows, row_nodes, len(parents) - 1)[points]
            chosen.append((group, points[order := np.argsort(at, kind="stable")]))
            nodes.append(at[order])
    layout = Layout.of([(len(points), *group.blocks.shape[1:]) for group, points in chosen])
    point_rows, blocks, groups = layout.zeros(ROW, np.uint32), layout.zeros(BLOCK), []
    views = zip(layout.views(ROW, point_rows), layout.views(BLOCK, blocks), strict=True)
    for (group, points), (our_rows, our_blocks) in zip(chosen, views, strict=True):
        our_blocks = our_blocks.reshape(-1, *group.blocks.shape[1:])
        group.rows.take(points, axis=0, out=our_rows, mode="clip")
        group.blocks.take(points, axis=0, out=our_blocks, mode="clip")
        rest = {name: getattr(group, name)[points] for name in ("strengths", "cell", "labels")}
        groups.append(replace(group, rows=our_rows, blocks=our_blocks, **rest))
    program = replace(program, groups=tuple(groups))

    # Within a separator, neighbours stay together, so children add to a few long runs.
    own, (first, _) = np.flatnonzero(row_nodes != UNTOUCHED), spans_by_points(program, nodes)
    order = np.argsort(row_nodes[own] * len(parents) + first[own], kind="stable")
    rows = np.concatenate([own[order], shared])
    renumbered = np.zeros(len(program.row_labels), np.uint32)
    renumbered[rows] = np.arange(len(rows))
    point_rows[:] = renumbered[point_rows]
    names = "multiplied", "constant", "row_sizes", "row_labels"
    program = replace(program, **{name: getattr(program, name)[rows] for name in names})
    pivots = np.bincount(row_nodes[own], minlength=len(parents))
    plan = make_plan(layout, point_rows, parents, np.concatenate(nodes), pivots)
    return Arrangement(program, layout, point_rows, blocks, plan, rows)
