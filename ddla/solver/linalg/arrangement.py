"""Put a program's points and rows in the order in which the solver wants them."""

from dataclasses import dataclass

import numpy as np

from ddla.arrays import Ints, Mask
from ddla.solver.program import Program
from ddla.solver.linalg.symbolic import Plan, elimination_order, make_plan


@dataclass(frozen=True, eq=False)
class Arrangement:
    program: Program
    plan: Plan
    points: Ints  # the original number of each point
    rows: Ints  # and of each row


def arrange(
    program: Program, kept: Mask, children: Ints, leaves: Ints, shared: Ints
) -> Arrangement:
    """Take the `kept` points by law and by leaf, and the rows that they touch as the tree
    eliminates them, the `shared` ones last. `leaves` holds the node of each element."""
    leaf, points = leaves[program.element], np.flatnonzero(kept)
    keys = program.law[points].astype(np.int64) * len(children) + leaf[points]
    points = points[np.argsort(keys, kind="stable")]
    program, leaf = program.with_points(points), leaf[points]
    rows, pivots = elimination_order(program, children, leaf, shared)
    program = program.with_rows(rows)
    return Arrangement(program, make_plan(program.rows, children, leaf, pivots), points, rows)
