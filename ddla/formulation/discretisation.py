"""What the kinematic and the static formulation share: both list rows, points and loads."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ddla.arrays import Floats, Ints, Mask
from ddla.body.body import Body, BoundKind, Loads, Side
from ddla.body.fields import StressField, VelocityField
from ddla.criteria.mohr_coulomb import MohrCoulomb, contact
from ddla.formulation import bernstein
from ddla.formulation.scales import COHESION_CAP, Scales
from ddla.mesh.geometry import areas, side_normals
from ddla.solver.program import REACTION, WIDTH, Program

SLOT_BITS = 12  # a label is a triangle's number followed by a slot
VERTEX_LABELS, PLATE_LABELS = 1 << 50, 1 << 51
_SLOTS_A_SIDE = 16
_FAMILY = 64  # slots


@dataclass(frozen=True, eq=False)
class Solution:
    """The part of an iterate that makes a field, in the numbering of `Discretisation.program`."""

    velocities: Floats  # (m,)
    stress: Floats  # (n, 3)
    multiplier: float


@dataclass(frozen=True, eq=False)
class Beyond:
    """The velocity beyond k places on each of J sides: the sum of some rows' velocities, each
    along a direction."""

    rows: Ints  # (J, k, r)
    directions: Floats  # (J, k, r, 2), or fewer leading axes


def traction(normals: Floats) -> Floats:
    """(..., 2, 3): the force of a stress (p, q1, q2) on a face with the given normal (..., 2)."""
    x, y = normals[..., 0], normals[..., 1]
    return np.stack([x, x, y, y, -y, x], axis=-1).reshape(*x.shape, 2, 3)


def _tie(inner: Ints, beyond: Beyond | None, forces: Floats) -> tuple[Ints, Floats]:
    """The rows and blocks of points whose `forces` work on a jump."""
    forces = forces[:, None] / inner.shape[1]
    blocks = np.broadcast_to(-forces, (*inner.shape, 3))
    if not beyond:
        return inner, blocks
    outer = np.broadcast_to(beyond.directions @ forces, (*beyond.rows.shape, 3))
    if beyond.directions.ndim > 2:  # a smooth plate's row for sliding must be empty, not noise
        noise = 1e-12 * np.abs(forces).max(axis=(2, 3), keepdims=True)
        outer = np.where(np.abs(outer) > noise, outer, 0)
    return np.concatenate([inner, beyond.rows], axis=2), np.concatenate([blocks, outer], axis=2)


class Discretisation(ABC):
    """The dimensionless program of a body, or of a part of one with its halo."""

    kind: BoundKind

    def __init__(self, body: Body, degree: int, scales: Scales) -> None:
        self.body, self.degree, self.scales = body, degree, scales
        self.normals = side_normals(body.corners).reshape(-1, 2) / scales.length
        self.areas = areas(body.corners) / scales.length**2
        self.row_labels = np.zeros(0, np.int64)
        self.plate_rows = [
            self.new_rows(PLATE_LABELS + 3 * number + np.arange(len(plate.motions)))
            for number, plate in enumerate(body.plates)
        ]
        contacts = [contact(law, plate.roughness) for plate in body.plates for law in body.criteria]
        self._criteria = (*body.criteria, *contacts)
        self._families: list[dict[str, Any]] = []
        self.cohesion_cap = COHESION_CAP

    @abstractmethod
    def add_all_points(self) -> None:
        """The points inside the triangles come first."""

    @abstractmethod
    def load_rows(self) -> tuple[Ints, Floats]:
        """The rows (T, k, 2) that share each triangle's body force, and the places (k,) on a side
        at which its traction is taken."""

    @abstractmethod
    def side_rows(self, sides: Ints) -> Ints:
        """(J, degree + 1, 2): the rows on which those sides' tractions work."""

    @abstractmethod
    def field(self, solution: Solution) -> VelocityField | StressField: ...

    def program(self, own: Mask, own_plates: Mask) -> Program:
        """Every triangle's points, but only the loads on the `own` triangles and plates."""
        size = len(self.row_labels)
        self._own, self._pore_forces = own, np.zeros((2, size))
        self.add_all_points()
        families, self._families = self._families, []
        keys = list(families[0])
        points: dict[str, Any] = {k: np.concatenate([f.pop(k) for f in families]) for k in keys}
        rows, blocks = points["rows"], points["blocks"]
        squares = np.einsum("jak,jak->ja", blocks, blocks)
        row_sizes = np.bincount(rows.ravel(), squares.ravel(), size)
        row_sizes[(row_sizes == 0) | (self.row_labels >= PLATE_LABELS)] = 1
        multiplied, constant = self._pore_forces * self.scales.length
        multiplied += self._forces(self.body.multiplied, own, own_plates)
        constant += self._forces(self.body.constant, own, own_plates)
        self._free_the_strengthless(points["law"], points["cohesion"], blocks)
        return Program(
            **points,
            criteria=self._criteria,
            multiplied=multiplied / self.scales.load,
            constant=constant / (self.scales.stress * self.scales.length),
            row_sizes=np.sqrt(row_sizes),
            row_labels=self.row_labels,
            resolution=min(self.scales.weakest / self.scales.stress, 1.0),
        )

    def _free_the_strengthless(self, law: Ints, cohesion: Floats, blocks: Floats) -> None:
        """Without cohesion or friction a set has no interior: it is a fluid, or nothing at all."""
        for number, criterion in enumerate(self._criteria):
            is_fluid = criterion == MohrCoulomb(0.0)
            if is_fluid or not isinstance(criterion, MohrCoulomb):
                weak = (law == number) & (cohesion <= 1e-12)
                law[weak], blocks[weak, :, int(is_fluid) :] = REACTION, 0

    def _forces(self, loads: Loads, own: Mask, own_plates: Mask) -> Floats:
        length, size = self.scales.length, len(self.row_labels)
        inside, shares = self.load_rows()
        weights = loads.body_force * (own * self.areas * length**2 / inside.shape[1])[:, None]
        weights = np.repeat(weights, inside.shape[1], axis=0)
        forces = np.bincount(inside.ravel(), weights.ravel(), size)
        lengths = own[loads.sides // 3] * np.hypot(*self.normals[loads.sides].T) * length
        tractions = np.stack([1 - shares, shares], axis=1) @ loads.tractions / len(shares)
        np.add.at(forces, self.side_rows(loads.sides), tractions * lengths[:, None, None])
        for number in np.flatnonzero(own_plates).tolist():
            along_motions = self.plate_motions(number) @ loads.plate_forces[number]
            forces[self.plate_rows[number]] += along_motions
        return forces

    def plate_motions(self, number: int) -> Floats:
        """(r, 3): the plate's true motion for a unit velocity of each of its rows."""
        return self.body.plates[number].motions / (1, 1, self.scales.length)

    def labels(self, triangles: Ints, slots: Ints) -> Ints:
        return (self.body.numbers[triangles].astype(np.int64) << SLOT_BITS) + slots

    def new_rows(self, labels: Ints) -> Ints:
        first = len(self.row_labels)
        self.row_labels = np.concatenate([self.row_labels, labels.ravel()])
        return np.arange(first, len(self.row_labels), dtype=np.uint32).reshape(labels.shape)

    def new_side_rows(self, sides: Ints) -> Ints:
        """(J, degree + 1, 2)"""
        slots = _FAMILY + _SLOTS_A_SIDE * (sides % 3)[:, None] + np.arange(2 * self.degree + 2)
        rows = self.new_rows(self.labels(sides[:, None] // 3, slots))
        return rows.reshape(-1, self.degree + 1, 2)

    def sides(self, beyond: Side) -> Ints:
        return np.flatnonzero(self.body.beyond == beyond)

    def add_inner_points(self, barycentric: Floats, rows: Ints, blocks: Floats) -> None:
        """Points at the same k places (k, 3) of each triangle."""
        triangles, slots = np.arange(len(self.body)), np.arange(len(barycentric))

        def sample(corner_values: Floats) -> Floats:
            return corner_values @ barycentric.T

        self._add(triangles, slots, sample, rows, blocks, self.body.material, 1.0)
        self._add_pore_forces(triangles, sample, rows, blocks)

    def _add_pore_forces(
        self, triangles: Ints, sample: Callable[[Floats], Floats], rows: Ints, blocks: Floats
    ) -> None:
        """The unknown is the effective stress, so the pore pressure at the points is a load."""
        all_loads = self.body.multiplied, self.body.constant
        for loads, forces in zip(all_loads, self._pore_forces, strict=True):
            if (pore := loads.pore_pressure_for(self.kind)).any():
                pressing = blocks[..., 0] * (sample(pore) * self._own[triangles, None])[..., None]
                forces += np.bincount(rows.ravel(), pressing.ravel(), len(forces))

    def _add(
        self,
        triangles: Ints,
        slots: Ints,
        sample: Callable[[Floats], Floats],
        rows: Ints,
        blocks: Floats,
        law: Ints | int,
        adhesion: float,
    ) -> None:
        """k points in each of J triangles: slots (J, k), rows (J, k, r) and blocks (J, k, r, 3), or
        what broadcasts to those. `sample` takes values at the corners (T, 3) to the points."""
        shape, used = rows.shape[:2], rows.shape[2]
        padded_rows, padded = np.empty((*shape, WIDTH), np.uint32), np.zeros((*shape, WIDTH, 3))
        padded_rows[..., :used], padded_rows[..., used:] = rows, rows[..., :1]
        padded[..., :used, :] = blocks
        laws = np.broadcast_to(law, len(triangles)).astype(np.int16).repeat(shape[1])
        cohesion = sample(self.body.cohesion_for(self.kind)).ravel() * adhesion / self.scales.stress
        self._families.append(
            {
                "rows": padded_rows.reshape(-1, WIDTH),
                "blocks": padded.reshape(-1, WIDTH, 3),
                "law": laws,
                "cohesion": np.minimum(cohesion, self.cohesion_cap),
                "element": triangles.repeat(shape[1]),
                "point_labels": self.labels(triangles[:, None], slots).ravel(),
            }
        )

    def add_side_points(
        self,
        sides: Ints,
        shares: Floats,
        rows: Ints,
        blocks: Floats,
        law: Ints | int,
        adhesion: float = 1.0,
        family: int = 1,
    ) -> None:
        """Points at the same shares (k,) of each side. Two families may lie on one side."""
        slots = _FAMILY * family + _SLOTS_A_SIDE * (sides % 3)[:, None] + np.arange(len(shares))
        self._add(sides // 3, slots, self._along(sides, shares), rows, blocks, law, adhesion)

    def _along(self, sides: Ints, shares: Floats) -> Callable[[Floats], Floats]:
        return lambda values: self.body.on_sides(values, sides) @ np.stack([1 - shares, shares])

    def add_ties(
        self,
        sides: Ints,
        shares: Floats,
        inner: Ints,
        beyond: Beyond | None,
        forces: Floats,
        law: Ints | int,
        adhesion: float = 1.0,
    ) -> None:
        """Points whose force on a whole side, `forces` (J, 2, 3) times their components, works on
        the jump from the `inner` rows (J, k, 2) to what lies beyond, or to the ground."""
        rows, blocks = _tie(inner, beyond, forces)
        self.add_side_points(sides, shares, rows, blocks, law, adhesion)

    def add_pore_forces_on(
        self, sides: Ints, shares: Floats, inner: Ints, beyond: Beyond | None
    ) -> None:
        """Pore pressure works on the opening of such a jump, whatever holds it."""
        if (
            self.body.multiplied.pore_pressure.high.any()
            or self.body.constant.pore_pressure.high.any()
        ):
            tie = _tie(inner, beyond, self.pressing(sides))
            self._add_pore_forces(sides // 3, self._along(sides, shares), *tie)

    def pressing(self, sides: Ints) -> Floats:
        """(J, 2, 3): the force of a reaction along the normal alone."""
        return traction(self.normals[sides]) * (1, 0, 0)

    def bonding(self, sides: Ints) -> Floats:
        """(J, 2, 3): the force of a reaction in any direction."""
        return np.hypot(*self.normals[sides].T)[:, None, None] * np.eye(2, 3)

    def plate_sides(self, number: int) -> Ints:
        return np.flatnonzero(self.body.plate == number)

    def plate_beyond(self, number: int, sides: Ints, shares: Floats) -> Beyond:
        places = bernstein.on_sides(shares)[sides % 3] @ (
            self.body.corners[sides // 3] - self.body.plates[number].centre
        )
        motions = self.plate_motions(number)
        turning = np.stack([-places[..., 1], places[..., 0]], axis=-1)[:, :, None] * motions[:, 2:]
        rows = np.broadcast_to(self.plate_rows[number], turning.shape[:3])
        return Beyond(rows, motions[:, :2] + turning)

    def contact_law(self, number: int, sides: Ints) -> Ints:
        return (number + 1) * len(self.body.criteria) + self.body.material[sides // 3]
