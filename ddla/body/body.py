"""A problem laid on a mesh, as plain arrays: all that the solvers and the checks need."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np

from ddla.arrays import Floats, Ints, Mask
from ddla.criteria.criterion import Criterion, Scaled
from ddla.geometry.simplex import Simplex
from ddla.geometry.space import PLANE, StressSpace

BoundKind: TypeAlias = Literal["lower", "upper"]


class Side(IntEnum):
    """What lies beyond a side of a cell."""

    NEIGHBOUR = 0
    FREE = 1  # nothing, or a load
    FIXED = 2
    ROLLER = 3
    PLATE = 4
    CUT = 5  # a neighbour that this part of the body leaves out
    AXIS = 6  # of a body of revolution


@dataclass(frozen=True, eq=False)
class Envelope:
    """A quantity that lies between two linear functions on each cell, given at the corners.

    They are equal where the quantity is linear. Elsewhere each bound takes its safe side.
    """

    low: Floats  # (C, corners, ...)
    high: Floats

    def __getitem__(self, cells: Ints) -> "Envelope":
        low = self.low[cells]
        return Envelope(low, low if self.high is self.low else self.high[cells])

    def changed(self, factors: Floats | float = 1.0, added: Floats | float = 0.0) -> "Envelope":
        low = self.low * factors + added
        return Envelope(low, low if self.high is self.low else self.high * factors + added)


@dataclass(frozen=True, eq=False)
class Plate:
    """A rigid plate, whose motion is its velocity at `centre` and then its spin."""

    centre: Floats
    motions: Floats  # (k, rigid motions), orthonormal: one if it is guided, all if it is free
    roughness: float


@dataclass(frozen=True, eq=False)
class Loads:
    """Loads that rise together: the multiplied ones, or the constant ones."""

    body_force: Floats  # (C, dimension) per unit volume
    sides: Ints  # (k,) numbers of loaded FREE sides; one may appear several times
    tractions: Floats  # (k, side's corners, dimension)
    plate_forces: Floats  # (P, rigid motions): the force, and the moment about the plate's centre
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
        return replace(self, pore_pressure=self.pore_pressure.changed(added=added))

    def pore_pressure_for(self, bound: BoundKind) -> Floats:
        """(C, corners): water weakens, so a lower bound takes the higher pressure."""
        return self.pore_pressure.high if bound == "lower" else self.pore_pressure.low

    def part(self, cells: Ints, renumber: Callable[[Ints], Ints]) -> "Loads":
        sides = renumber(self.sides)
        return Loads(
            self.body_force[cells],
            sides[sides >= 0],
            self.tractions[sides >= 0],
            self.plate_forces,
            self.pore_pressure[cells],
        )


@dataclass(frozen=True, eq=False)
class Body:
    """Cells with their materials, supports and loads. Sides are numbered as in `Mesh`."""

    corners: Floats  # (C, corners, dimension)
    vertices: Ints  # (C, corners) point numbers in the whole mesh
    numbers: Ints  # (C,) cell numbers in the whole mesh, ascending
    twins: Ints  # (C, sides) the matching side of the neighbour, -1 without one
    beyond: Ints  # (C, sides) of Side
    plate: Ints  # (C, sides) index into `plates` on PLATE sides, else -1
    plates: tuple[Plate, ...]
    material: Ints  # (C,) index into `criteria`; cells of equal materials share one
    criteria: tuple[Criterion, ...]
    strengths: Envelope  # (C, corners, 2)
    multiplied: Loads
    constant: Loads
    unreduced: tuple[int, ...] = ()  # the materials that a safety factor leaves alone
    space: StressSpace = PLANE

    def __len__(self) -> int:
        return len(self.corners)

    @property
    def simplex(self) -> Simplex:
        return self.space.simplex

    @cached_property
    def sizes(self) -> Floats:
        """(C,) in the mesh: areas, if that is a section."""
        return self.simplex.volumes(self.corners)

    @property
    def girths(self) -> Floats | None:
        """(C, corners): the length of each corner's circle, in a body of revolution."""
        return 2 * np.pi * self.corners[..., 0] if self.space.is_revolved else None

    @cached_property
    def volumes(self) -> Floats:
        return self.sizes if self.girths is None else self.sizes * self.girths.mean(axis=1)

    @cached_property
    def faces(self) -> Floats:
        """(C,): about the area of a cut through each cell."""
        return self.volumes / self.simplex.length(self.sizes)

    @property
    def length(self) -> float:
        """The edge of a square, or of a cube, that is as large as the mesh."""
        return float(self.simplex.length(self.sizes.sum()))

    @property
    def neighbours(self) -> Ints:
        """(C, sides): the cell beyond each side, or -1."""
        return self.twins // self.simplex.corners

    def by_cell(self, of_criteria: str) -> Floats:
        """(C, ...): that property of each cell's criterion."""
        return np.array([getattr(each, of_criteria) for each in self.criteria])[self.material]

    @property
    def is_solid(self) -> Mask:
        """(C,): whether each cell bears any shear, if need be under pressure."""
        return self.shear_strength(1.0).sum(axis=1) > 0

    @property
    def is_rigid(self) -> Mask:
        return np.isinf(self.shear_strength()[:, 0])

    @property
    def needs_pressure(self) -> Mask:
        """(C,): whether each cell is like sand. Where there is no cohesion, a cut-off is idle."""
        is_loose = (self.by_cell("coulomb_friction") > 0) & ~self.shear_strength(bound="lower").any(
            axis=1
        )
        return self.by_cell("needs_pressure") | is_loose

    def strengths_for(self, bound: BoundKind) -> Floats:
        return self.strengths.low if bound == "lower" else self.strengths.high

    def shear_strength(self, pressure: float = 0.0, bound: BoundKind = "upper") -> Floats:
        """(C, corners): about what each cell bears under that effective pressure."""
        strength = np.empty(self.vertices.shape)
        for material, criterion in enumerate(self.criteria):
            cells = self.material == material
            strength[cells] = criterion.shear_strength(self.strengths_for(bound)[cells], pressure)
        return strength

    def pore_pressure(self, multiplier: float, bound: BoundKind) -> Floats:
        """(C, corners). A negative multiplier turns the lowest pressure into the highest."""
        opposite: BoundKind = "upper" if bound == "lower" else "lower"
        multiplied = self.multiplied.pore_pressure_for(bound if multiplier > 0 else opposite)
        return self.constant.pore_pressure_for(bound) + multiplier * multiplied

    @property
    def is_scaled_by_reduction(self) -> bool:
        """Whether its safety factor is just the collapse multiplier of all its loads."""
        return not self.unreduced and all(each.is_scaled_by_reduction for each in self.criteria)

    def with_strength_reduced(self, factor: float) -> "Body":
        """Its strength divided by `factor` and every load multiplied: safe if that reaches 1."""
        weaker = [
            Scaled(each, (1.0, 1.0)) if material in self.unreduced else each.reduced(factor)
            for material, each in enumerate(self.criteria)
        ]
        factors = np.array([each.factors for each in weaker])[self.material, None]
        return replace(
            self,
            criteria=tuple(each.criterion for each in weaker),
            strengths=self.strengths.changed(factors),
            multiplied=self.multiplied + self.constant,
            constant=self.constant.removed(),
        )

    def under_constant_loads(self) -> "Body":
        """With those alone, as its multiplied loads."""
        return replace(self, multiplied=self.constant, constant=self.constant.removed())

    def confined_by(self, pressure: Floats) -> "Body":
        """The same body, with `pressure` (C, corners) counted as constant pore pressure, and with
        the strength that it lends."""
        gain = pressure[..., None] * self.by_cell("confinement")[:, None]
        return replace(
            self,
            strengths=self.strengths.changed(added=gain),
            constant=self.constant.with_pore_pressure(pressure),
        )

    def part(self, cells: Ints) -> "Body":
        """The given cells (ascending) alone; their sides on the others become CUT."""

        def renumber(sides: Ints) -> Ints:
            """-1 for those of the other cells, and for none."""
            cell, local = np.divmod(sides, self.simplex.corners)
            place = np.searchsorted(cells, cell)
            is_ours = np.append(cells, len(self))[place] == cell
            return np.where(is_ours, place * self.simplex.corners + local, -1)

        twins, beyond = renumber(self.twins[cells]), self.beyond[cells]
        beyond[(twins < 0) & (beyond == Side.NEIGHBOUR)] = Side.CUT
        return replace(
            self,
            corners=self.corners[cells],
            vertices=self.vertices[cells],
            numbers=self.numbers[cells],
            twins=twins,
            beyond=beyond,
            plate=self.plate[cells],
            material=self.material[cells],
            strengths=self.strengths[cells],
            multiplied=self.multiplied.part(cells, renumber),
            constant=self.constant.part(cells, renumber),
        )
