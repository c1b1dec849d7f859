"""A problem laid on a mesh, as plain arrays: all that the solvers and the checks need."""

from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Literal, TypeAlias

import numpy as np

from ddla.arrays import Floats, Ints
from ddla.criteria.criterion import Criterion
from ddla.criteria.mohr_coulomb import weakened

BoundKind: TypeAlias = Literal["lower", "upper"]


class Side(IntEnum):
    """What lies beyond a side of a triangle."""

    NEIGHBOUR = 0
    FREE = 1  # nothing, or a load
    FIXED = 2
    ROLLER = 3
    PLATE = 4
    CUT = 5  # a neighbour that this part of the body leaves out


@dataclass(frozen=True, eq=False)
class Envelope:
    """A quantity that lies between two linear functions on each triangle, given at the corners.

    They are equal where the quantity is linear. Elsewhere each bound takes its safe side.
    """

    low: Floats  # (T, 3)
    high: Floats  # (T, 3)

    def __getitem__(self, triangles: Ints) -> "Envelope":
        low = self.low[triangles]
        return Envelope(low, low if self.high is self.low else self.high[triangles])

    def raised(self, added: Floats) -> "Envelope":
        low = self.low + added
        return Envelope(low, low if self.high is self.low else self.high + added)


@dataclass(frozen=True, eq=False)
class Plate:
    """A rigid plate, whose motion is (vx, vy, spin) at `centre`."""

    centre: Floats  # (2,)
    motions: Floats  # (k, 3), orthonormal: one if it is guided, three if it is free
    roughness: float


@dataclass(frozen=True, eq=False)
class Loads:
    """Loads that rise together: the multiplied ones, or the constant ones."""

    body_force: Floats  # (T, 2) per unit volume
    sides: Ints  # (k,) numbers of loaded FREE sides; one may appear several times
    tractions: Floats  # (k, 2, 2): side, its start or end, component
    plate_forces: Floats  # (P, 3): fx, fy and the moment about the plate's centre
    pore_pressure: Envelope  # positive in compression

    def __add__(self, other: "Loads") -> "Loads":
        ours, theirs = self.pore_pressure, other.pore_pressure
        return Loads(
            self.body_force + other.body_force,
            np.concatenate([self.sides, other.sides]),
            np.concatenate([self.tractions, other.tractions]),
            self.plate_forces + other.plate_forces,
            Envelope(ours.low + theirs.low, ours.high + theirs.high),
        )

    def __bool__(self) -> bool:
        parts = self.body_force, self.tractions, self.plate_forces, self.pore_pressure.high
        return any(part.any() for part in parts)

    def removed(self) -> "Loads":
        """No loads, on the same body."""
        dry = np.zeros(self.pore_pressure.low.shape)
        return Loads(
            np.zeros(self.body_force.shape),
            self.sides[:0],
            self.tractions[:0],
            np.zeros(self.plate_forces.shape),
            Envelope(dry, dry),
        )

    def with_pore_pressure(self, added: Floats) -> "Loads":
        return replace(self, pore_pressure=self.pore_pressure.raised(added))

    def pore_pressure_for(self, bound: BoundKind) -> Floats:
        """(T, 3): water weakens, so a lower bound takes the higher pressure."""
        return self.pore_pressure.high if bound == "lower" else self.pore_pressure.low

    def part(self, triangles: Ints, renumbered_sides: Ints) -> "Loads":
        sides = renumbered_sides[self.sides]
        return Loads(
            self.body_force[triangles],
            sides[sides >= 0],
            self.tractions[sides >= 0],
            self.plate_forces,
            self.pore_pressure[triangles],
        )


@dataclass(frozen=True, eq=False)
class Body:
    """Triangles with their materials, supports and loads. Sides are numbered as in `Mesh`."""

    corners: Floats  # (T, 3, 2)
    vertices: Ints  # (T, 3) point numbers in the whole mesh
    numbers: Ints  # (T,) triangle numbers in the whole mesh, ascending
    twins: Ints  # (T, 3) the matching side of the neighbour, -1 without one
    beyond: Ints  # (T, 3) of Side
    plate: Ints  # (T, 3) index into `plates` on PLATE sides, else -1
    plates: tuple[Plate, ...]
    material: Ints  # (T,) index into `criteria`; triangles of equal materials share one
    criteria: tuple[Criterion, ...]
    cohesion: Envelope
    multiplied: Loads
    constant: Loads

    def __len__(self) -> int:
        return len(self.corners)

    @property
    def friction(self) -> Floats:
        """(T,): tan(phi), or zero under a criterion without one."""
        return np.array([each.coulomb_friction or 0.0 for each in self.criteria])[self.material]

    def cohesion_for(self, bound: BoundKind) -> Floats:
        """(T, 3)"""
        return self.cohesion.low if bound == "lower" else self.cohesion.high

    def on_sides(self, corner_values: Floats, sides: Ints) -> Floats:
        """(J, 2): values (T, 3) at each side's ends. An envelope may step from one triangle to the
        next; within a material the mean of both is taken, so that their order plays no part."""
        flat, twins = corner_values.ravel(), self.twins.ravel()[sides]
        values = flat[np.stack([sides, sides - sides % 3 + (sides + 1) % 3], axis=1)]
        alike = (twins >= 0) & (self.material[twins // 3] == self.material[sides // 3])
        twins = twins[alike]
        values[alike] += flat[np.stack([twins - twins % 3 + (twins + 1) % 3, twins], axis=1)]
        values[alike] /= 2
        return values

    def with_strength_reduced(self, factor: float) -> "Body":
        """c and tan(phi) divided by `factor` and every load multiplied: safe if that reaches 1."""
        return replace(
            self,
            criteria=tuple(weakened(criterion, 1 / factor) for criterion in self.criteria),
            cohesion=Envelope(self.cohesion.low / factor, self.cohesion.high / factor),
            multiplied=self.multiplied + self.constant,
            constant=self.constant.removed(),
        )

    def under_constant_loads(self) -> "Body":
        """With those alone, as its multiplied loads."""
        return replace(self, multiplied=self.constant, constant=self.constant.removed())

    def confined_by(self, pressure: Floats) -> "Body":
        """The same body, with `pressure` (T, 3) counted as constant pore pressure, and the strength
        that it lends as cohesion."""
        return replace(
            self,
            cohesion=self.cohesion.raised(pressure * self.friction[:, None]),
            constant=self.constant.with_pore_pressure(pressure),
        )

    def part(self, triangles: Ints) -> "Body":
        """The given triangles (ascending) alone; their sides on the others become CUT."""
        sides = (3 * triangles[:, None] + np.arange(3)).ravel()
        renumbered = np.full(3 * len(self) + 1, -1)  # the spare entry maps -1 to itself
        renumbered[sides] = np.arange(len(sides))
        twins, beyond = renumbered[self.twins[triangles]], self.beyond[triangles]
        beyond[(twins < 0) & (beyond == Side.NEIGHBOUR)] = Side.CUT
        return replace(
            self,
            corners=self.corners[triangles],
            vertices=self.vertices[triangles],
            numbers=self.numbers[triangles],
            twins=twins,
            beyond=beyond,
            plate=self.plate[triangles],
            material=self.material[triangles],
            cohesion=self.cohesion[triangles],
            multiplied=self.multiplied.part(triangles, renumbered),
            constant=self.constant.part(triangles, renumbered),
        )
