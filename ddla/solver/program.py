"""The one optimisation problem behind both bounds and every strip."""

from dataclasses import dataclass, replace

import numpy as np

from ddla.arrays import Floats, Ints, Mask
from ddla.criteria.criterion import Criterion
from ddla.criteria.laws import Law

WIDEST_POINT = 24  # rows that one point may touch


@dataclass(frozen=True, eq=False)
class Group:
    """Stress points that share a law and a shape. Names and labels are the same on every worker."""

    name: str
    law: Law
    criterion: Criterion  # of which the law is a form
    rows: Ints  # (n, width)
    blocks: Floats  # (n, width, components)
    strengths: Floats  # (n, 2)
    cell: Ints  # (n,) that each point belongs to
    labels: Ints  # (n,)
    is_traction: bool = False  # whether its stresses are just the normal and the shear on a plane

    PER_POINT = "rows", "blocks", "strengths", "cell", "labels"

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, points: Ints | Mask) -> "Group":
        return replace(self, **{name: getattr(self, name)[points] for name in self.PER_POINT})

    @property
    def components(self) -> int:
        return self.blocks.shape[2]

    def rates(self, velocities: Floats) -> Floats:
        """A' u, (n, components)."""
        return np.einsum("jak,ja->jk", self.blocks, velocities[self.rows])


@dataclass(frozen=True, eq=False)
class Program:
    """Maximise quota * multiplier + imposed . x, where A x = multiplier * multiplied + constant
    and each stress point x_j obeys its law.

    The multipliers of the rows are velocities. A is kept by points. A point may list a row more
    than once, if all but one of its entries there are zero.
    """

    groups: tuple[Group, ...]
    multiplied: Floats  # (m,)
    constant: Floats  # (m,)
    row_sizes: Floats  # (m,) against which residuals are measured
    row_labels: Ints  # (m,)
    imposed: tuple[Floats, ...] | None = None  # by group, the strain rates of imposed velocities
    quota: float = 1.0
    resolution: float = 1.0  # the least strength that may decide the optimum

    def forces(self, stresses: list[Floats]) -> Floats:
        """A x, for the stresses of each group."""
        forces = np.zeros(len(self.row_labels))
        for group, stress in zip(self.groups, stresses, strict=True):
            parts = np.einsum("jak,jk->ja", group.blocks, stress)
            forces += np.bincount(group.rows.ravel(), parts.ravel(), len(forces))
        return forces
