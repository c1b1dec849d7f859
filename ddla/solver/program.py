"""The one optimisation problem behind both bounds and every strip."""

from dataclasses import dataclass, replace

import numpy as np

from ddla.arrays import Floats, Ints, Mask
from ddla.criteria.criterion import Criterion

WIDTH = 6  # rows that one point may touch
REACTION = -1  # the law of a point whose components are free


@dataclass(frozen=True, eq=False)
class Program:
    """Maximise quota * multiplier + imposed . x, where A x = multiplier * multiplied + constant
    and each stress point x_j = (p, q1, q2) obeys its criterion.

    The multipliers of the rows are velocities. A is kept by points; a point that touches fewer
    than WIDTH rows repeats one of them, with zeros. Labels are the same on every worker.
    """

    rows: Ints  # (n, WIDTH)
    blocks: Floats  # (n, WIDTH, 3)
    law: Ints  # (n,) index into `criteria`, or REACTION
    cohesion: Floats  # (n,)
    element: Ints  # (n,) that each point belongs to
    point_labels: Ints  # (n,)
    criteria: tuple[Criterion, ...]
    multiplied: Floats  # (m,)
    constant: Floats  # (m,)
    row_sizes: Floats  # (m,) against which residuals are measured
    row_labels: Ints  # (m,)
    imposed: Floats | None = None  # (n, 3) strain rates of imposed velocities
    quota: float = 1.0
    resolution: float = 1.0  # the least strength that may decide the optimum

    def with_points(self, points: Ints | Mask) -> "Program":
        """Keep these points, in this order, before anything is imposed."""
        names = "rows", "blocks", "law", "cohesion", "element", "point_labels"
        return replace(self, **{name: getattr(self, name)[points] for name in names})

    def with_rows(self, rows: Ints) -> "Program":
        """Keep these rows, in this order. They must hold all that the points touch."""
        renumbered = np.zeros(len(self.row_labels), np.uint32)
        renumbered[rows] = np.arange(len(rows))
        names = "multiplied", "constant", "row_sizes", "row_labels"
        arrays = {name: getattr(self, name)[rows] for name in names}
        return replace(self, rows=renumbered[self.rows], **arrays)

    def forces(self, stress: Floats) -> Floats:
        """A x, for stresses (n, 3)."""
        parts = np.einsum("jak,jk->ja", self.blocks, stress)
        return np.bincount(self.rows.ravel(), parts.ravel(), len(self.row_labels))

    def rates(self, velocities: Floats) -> Floats:
        """A' u, (n, 3)."""
        return np.einsum("jak,ja->jk", self.blocks, velocities[self.rows])
