"""Put a program's points and rows in the order in which the solver wants them."""

from dataclasses import dataclass, replace

import numpy as np

from ddla.arrays import Floats, Ints, Mask
from ddla.solver.linalg.layout import BLOCK, ROW, Layout
from ddla.solver.linalg.symbolic import Plan, elimination_order, make_plan
from ddla.solver.program import Program


@dataclass(frozen=True, eq=False)
class Arrangement:
    program: Program  # whose groups are views of the flat arrays
    layout: Layout
    point_rows: Ints
    blocks: Floats
    plan: Plan
    rows: Ints  # the original number of each row


def arrange(program: Program, own: Mask, children: Ints, leaves: Ints, shared: Ints) -> Arrangement:
    """Take each group's points in the `own` cells, by leaf, and the rows that they touch as the
    tree eliminates them, the `shared` ones last. `leaves` holds the node of each cell."""
    chosen = []
    for group in program.groups:
        if len(points := np.flatnonzero(own[group.cell])):
            chosen.append((group, points[np.argsort(leaves[group.cell[points]], kind="stable")]))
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

    rows, pivots = elimination_order(program, children, leaves, shared)
    renumbered = np.zeros(len(program.row_labels), np.uint32)
    renumbered[rows] = np.arange(len(rows))
    point_rows[:] = renumbered[point_rows]
    names = "multiplied", "constant", "row_sizes", "row_labels"
    program = replace(program, **{name: getattr(program, name)[rows] for name in names})
    leaf = np.concatenate([leaves[group.cell] for group in groups])
    plan = make_plan(layout, point_rows, children, leaf, pivots)
    return Arrangement(program, layout, point_rows, blocks, plan, rows)
