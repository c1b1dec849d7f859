"""Reinforcements, beams and props, as straight segments that meet at nodes.

A segment carries an axial force N (tension positive), a shear force V and a moment M. On a cut that
faces along its tangent, V acts along its normal, which points to the left, and M is anticlockwise.

In the ground it lies on an edge of the mesh, and the cells on its faces are in contact with a line
there. The line of a sheet or a wall is the member itself. That of a nail or a pile is the soil's,
which slips past the member against a limited force.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ddla.arrays import Floats, Ints, Mask

COMPRESSION, TENSION, SHEAR, MOMENT = range(4)  # the columns of the capacities
SIDES = 3  # of a cell
_STRENGTHS = "capacities", "end_capacities", "resistances"


@dataclass(frozen=True, eq=False)
class Nodes:
    points: Floats  # (N, 2)
    translations: Floats  # (N, 2, 2): the directions in which each may move, orthonormal or zero
    plates: Ints  # (N,) the plate that it is pinned to instead, or -1
    segments: Ints  # (N,) one that ends there, and a beam's if any does

    def __len__(self) -> int:
        return len(self.points)


@dataclass(frozen=True, eq=False)
class Members:
    """Forces are for a unit thickness of the body."""

    keys: tuple[str, ...]  # of each member, in the problem
    member: Ints  # (E,) index into `keys`. A member's segments stand together, from its start.
    ends: Ints  # (E, 2) nodes
    tangents: Floats  # (E, 2)
    faces: Ints  # (E, 2): the cell's side on its left, which runs with it, and on its right; or -1
    hosts: Ints  # (E,) a side of the cell that answers for it, or -1 outside this part of the body
    capacities: Floats  # (E, 4)
    end_capacities: Floats  # (E, 2, 4): at its very ends
    is_bonded: Mask  # (E,) whether it moves with its line
    resistances: Floats  # (E, 2 ends, 2): otherwise, the most that holds it along and across
    is_reduced: Mask  # (E,) by a safety factor
    nodes: Nodes
    unit: float  # a length of the whole body, over which a force counts as a stress

    def __len__(self) -> int:
        return len(self.member)

    @property
    def corners(self) -> Floats:
        """(E, 2 ends, 2)"""
        return self.nodes.points[self.ends]

    @property
    def lengths(self) -> Floats:
        return np.linalg.norm(self.corners[:, 1] - self.corners[:, 0], axis=1)

    @property
    def frames(self) -> Floats:
        """(E, 2, 2): the tangent and the normal."""
        return np.stack([self.tangents, self.tangents[:, ::-1] * (-1, 1)], axis=1)

    @property
    def cells(self) -> Ints:
        """(E,): the hosts' cells, or -1."""
        return self.hosts // SIDES

    def within(self, cells: Mask) -> Mask:
        """(E,): whether one of those cells answers for each."""
        return np.append(cells, False)[self.cells]

    def limits(self, action: int, count: int) -> Floats:
        """(E, count, 2): the least value, negated, and the greatest, of N (TENSION), V or M at so
        many places from end to end."""
        columns = [COMPRESSION if action == TENSION else action, action]
        limits = self.capacities[:, None, columns].repeat(count, axis=1)
        limits[:, [0, -1]] = self.end_capacities[..., columns]
        return limits

    def cells_tied_to(self, cells: Mask) -> Ints:
        """Those whose points may touch the same rows of members as these cells' points."""
        touched = np.column_stack([self.hosts, self.faces]) // SIDES
        is_ours = np.append(cells, False)[touched].any(axis=1)
        tied = touched[np.isin(self.ends, self.ends[is_ours]).any(axis=1)]
        return tied[tied >= 0]

    def cells_pinned_to(self, plate: int) -> Ints:
        return self.cells[(self.nodes.plates[self.ends] == plate).any(axis=1)]

    def renumbered(self, renumber: Callable[[Ints], Ints]) -> "Members":
        return replace(self, faces=renumber(self.faces), hosts=renumber(self.hosts))

    @property
    def is_scaled_by_reduction(self) -> bool:
        kept = ~self.is_reduced
        strengths = np.concatenate([getattr(self, name)[kept].ravel() for name in _STRENGTHS])
        return not ((strengths > 0) & (strengths < np.inf)).any()

    def without_strength(self) -> "Members":
        none: dict[str, Any] = {name: np.zeros(getattr(self, name).shape) for name in _STRENGTHS}
        return replace(self, **none)

    def reduced(self, factor: float) -> "Members":
        divisors = np.where(self.is_reduced, factor, 1.0)[:, None]
        return replace(
            self,
            capacities=self.capacities / divisors,
            end_capacities=self.end_capacities / divisors[..., None],
            resistances=self.resistances / divisors[..., None],
        )
