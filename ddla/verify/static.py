"""The check of a lower bound: is the stress field in equilibrium, and nowhere beyond yield?

A polynomial lies in the convex hull of its Bernstein coefficients, so what holds at them holds
everywhere. Unbalanced forces are summed over the body, never averaged, and set against its net
loads or its strength, whichever is less: neither fine triangles nor a large pressure can hide them.

Each error is charged the power that it could do on the true mechanism. That is taken to move
AMPLIFICATION times as fast as it would if all the net multiplied loads worked on it.
"""

import math
from dataclasses import astuple, dataclass

import numpy as np

from ddla.arrays import Floats, Ints, Mask
from ddla.body.body import Body, Side
from ddla.body.fields import StressField, exponents
from ddla.body.net_loads import LoadSize, along_motions, at_ends
from ddla.criteria.criterion import Criterion
from ddla.criteria.mohr_coulomb import contact
from ddla.mesh.geometry import areas
from ddla.verify.audit import LIMIT, chunks, fits, norm, owned, passes, relative
from ddla.verify.calculus import (
    along,
    centroids,
    domain_points,
    normals,
    plate_motions,
    sides_of,
    trace,
    weighted_derivatives,
)

AMPLIFICATION = 10.0
TINY = 1e-150
SLIGHT = 1e-3  # the most by which a field is scaled down to bring it inside the criterion


@dataclass
class Integrals:
    """Sums over triangles and sides, which add from part to part."""

    area: float = 0.0
    strength: float = 0.0  # the shear stress that the material could bear, over the area
    unbalanced_inside: float = 0.0
    unbalanced_between: float = 0.0
    unbalanced_on_outline: float = 0.0
    unbalanced_squared: float = 0.0  # the integral of their square, each spread over its triangle


@dataclass
class Peaks:
    """The largest values at any coefficient."""

    excess: float = 0.0
    remaining_excess: float = 0.0  # where a slight scaling down does not remove it
    overload: float = 0.0  # dividing the field by 1 + overload removes the rest
    minus_cohesion: float = -math.inf
    constant_loads: float = 0.0  # 1 if there are any


@dataclass(frozen=True, eq=False)
class StressAudit:
    """The findings on some triangles. Those on the parts of a body add up to those on the whole."""

    well_formed: bool
    multiplier: float
    integrals: Integrals
    peaks: Peaks
    multiplied: LoadSize
    constant: LoadSize
    plate_reactions: Floats  # (P, 3): the resultant of the tractions, along the plate's motions

    def __add__(self, other: "StressAudit") -> "StressAudit":
        return StressAudit(
            self.well_formed and other.well_formed and self.multiplier == other.multiplier,
            self.multiplier,
            Integrals(*np.add(astuple(self.integrals), astuple(other.integrals))),
            Peaks(*np.maximum(astuple(self.peaks), astuple(other.peaks))),
            self.multiplied + other.multiplied,
            self.constant + other.constant,
            self.plate_reactions + other.plate_reactions,
        )

    @property
    def residuals(self) -> dict[str, float]:
        if not self.well_formed:
            return {"malformed": 1.0}
        sums = self.integrals
        length = math.sqrt(sums.area) or math.nan
        load = self.constant.force + abs(self.multiplier) * self.multiplied.force
        weakest = -self.peaks.minus_cohesion * length
        force = max(min(load, sums.strength / length), weakest, LIMIT * load)
        return {
            "equilibrium": relative(sums.unbalanced_inside, force),
            "continuity": relative(sums.unbalanced_between, force),
            "tractions": relative(sums.unbalanced_on_outline, force),
            "plates": relative(self._unbalanced_on_plates, force),
            "criterion": relative(self._excess * length, force),
        }

    @property
    def nominal(self) -> float:
        """The multiplier, were the errors worth nothing."""
        return float(
            self.multiplier / (1 if self.peaks.constant_loads else 1 + self.peaks.overload)
        )

    @property
    def bound(self) -> float | None:
        residuals, sums, loads = self.residuals, self.integrals, self.multiplied
        if not passes(residuals):
            return None
        unbalanced = sums.unbalanced_inside + sums.unbalanced_between + sums.unbalanced_on_outline
        # A small mechanism moves fast, and then the errors' density counts, not their sum.
        density = math.sqrt(sums.unbalanced_squared) + self._excess
        worth = max(
            (unbalanced + self._unbalanced_on_plates) / max(loads.force, TINY),
            density / max(loads.stress, TINY),
        )
        # Where the multiplied loads hardly work on it, it is the strength that limits its speed.
        bound = self.nominal - max(
            AMPLIFICATION * worth, 2 * sum(residuals.values()) * abs(self.nominal)
        )
        return float(bound) if math.isfinite(bound) else None

    @property
    def _excess(self) -> float:
        return self.peaks.excess if self.peaks.constant_loads else self.peaks.remaining_excess

    @property
    def _unbalanced_on_plates(self) -> float:
        forces = self.multiplier * self.multiplied.plate_forces + self.constant.plate_forces
        return float(self.multiplied.as_forces(self.plate_reactions - forces).sum())


def audit_stresses(body: Body, field: StressField, own: Mask | None = None) -> StressAudit:
    """Check the stresses on the `own` triangles; the others only serve as their neighbours."""
    own = owned(body, own)
    well_formed = fits(body, field, 3, own) and math.isfinite(field.multiplier)
    with np.errstate(all="ignore"):
        survey = _Survey(body, field)
        if well_formed:
            survey.cover(own)
        return StressAudit(
            well_formed,
            float(field.multiplier),
            survey.integrals,
            survey.peaks,
            LoadSize.of(body, body.multiplied, own),
            LoadSize.of(body, body.constant, own),
            along_motions(body, survey.plate_reactions),
        )


class _Survey:
    """One pass over the own triangles and their sides."""

    def __init__(self, body: Body, field: StressField) -> None:
        self.body, self.field = body, field
        self.integrals, self.peaks = Integrals(), Peaks(constant_loads=float(bool(body.constant)))
        self.areas = areas(body.corners)
        self.plate_reactions = np.zeros((len(body.plates), 3))
        self.cohesion = np.ascontiguousarray(body.cohesion_for("lower"))
        # A negative multiplier turns the lowest pore pressure into the highest.
        multiplied = body.multiplied.pore_pressure_for("lower" if field.multiplier > 0 else "upper")
        self.water = body.constant.pore_pressure_for("lower") + field.multiplier * multiplied

    def cover(self, own: Mask) -> None:
        for criterion, triangles in chunks(self.body, own):
            self.inside(criterion, triangles)
            sides, beyond = sides_of(triangles), self.body.beyond[triangles].ravel()
            self.between(sides[sides < self.body.twins[triangles].ravel()])
            self.without_shear(sides[beyond == Side.ROLLER])
            self.under_plates(criterion, sides[beyond == Side.PLATE])
        self.on_free_sides(np.flatnonzero(own[:, None] & (self.body.beyond == Side.FREE)))

    def inside(self, criterion: Criterion, triangles: Ints) -> None:
        body, field = self.body, self.field
        area = self.areas[triangles]
        force = field.multiplier * body.multiplied.body_force[triangles]
        force += body.constant.body_force[triangles]
        by_x, by_y = weighted_derivatives(body, field, triangles)
        fx, fy = (force.T * area / by_x.shape[2])[..., None]
        unbalanced = np.sqrt((by_x[0] + by_y[2] + fx) ** 2 + (by_x[2] + by_y[1] + fy) ** 2)
        self.integrals.unbalanced_inside += self.unbalanced(unbalanced, area)
        self.integrals.area += area.sum()

        points = exponents(field.degree).T / field.degree
        cohesion, water = (self.cohesion[triangles] @ points).ravel(), self.water[triangles]
        xx, yy, xy = field.coefficients[triangles].reshape(-1, 3).T
        effective = np.stack([(xx + yy) / 2 + (water @ points).ravel(), (xx - yy) / 2, xy], axis=1)
        excess = criterion.excess(effective, cohesion)
        beyond = ~(excess <= 0)
        if beyond.any():
            at_rest = criterion.excess(np.zeros((beyond.sum(), 3)), cohesion[beyond])
            self.exceed(excess[beyond], -at_rest)
        strength = np.maximum(norm(effective[:, 1:]) - excess, cohesion)
        self.integrals.strength += (area @ strength.reshape(len(area), -1)).mean()
        self.peaks.minus_cohesion = max(self.peaks.minus_cohesion, -cohesion.min())

    def unbalanced(self, forces: Floats, area: Floats) -> float:
        """Note the sizes of forces (k, m) in or on triangles of these areas; return their sum."""
        totals = np.einsum("km->k", forces)
        self.integrals.unbalanced_squared += (totals**2 / area).sum()
        return totals.sum()

    def exceed(self, excess: Floats, margin: Floats) -> None:
        """Note each excess. It is convex in the stress, and is minus `margin` without any."""
        slight = (excess > 0) & (excess <= SLIGHT * margin)
        peaks = self.peaks
        peaks.excess = excess.max(initial=peaks.excess)
        peaks.remaining_excess = excess[~slight].max(initial=peaks.remaining_excess)
        peaks.overload = (excess[slight] / margin[slight]).max(initial=peaks.overload)

    def between(self, sides: Ints) -> None:
        twins = self.body.twins.ravel()[sides]
        jumps = trace(self.field, sides) - trace(self.field, twins)[:, ::-1]
        forces = _tractions(jumps, normals(self.body, sides))
        area = (self.areas[sides // 3] + self.areas[twins // 3]) / 2
        sizes = norm(forces) / (self.field.degree + 1)
        self.integrals.unbalanced_between += self.unbalanced(sizes, area)

    def on_free_sides(self, sides: Ints) -> None:
        """`sides` ascend."""
        body, degree = self.body, self.field.degree
        applied = np.zeros((len(sides), 2, 2))
        for loads, factor in (body.multiplied, self.field.multiplier), (body.constant, 1.0):
            mine = np.isin(loads.sides, sides)
            rows = np.searchsorted(sides, loads.sides[mine])
            np.add.at(applied, rows, factor * loads.tractions[mine])
        outward = normals(body, sides) / (degree + 1)
        forces = along(applied, domain_points(degree)) * norm(outward)[:, None, None]
        carried = _tractions(trace(self.field, sides), outward)
        sizes = norm(carried - forces)
        self.integrals.unbalanced_on_outline += self.unbalanced(sizes, self.areas[sides // 3])

    def without_shear(self, sides: Ints) -> None:
        lengths, _, shear = self.resolved(sides)
        sizes = lengths[:, None] * np.abs(shear) / shear.shape[1]
        self.integrals.unbalanced_on_outline += self.unbalanced(sizes, self.areas[sides // 3])

    def under_plates(self, criterion: Criterion, sides: Ints) -> None:
        body, degree, numbers = self.body, self.field.degree, self.body.plate.ravel()[sides]
        for number in np.unique(numbers):
            under, roughness = sides[numbers == number], body.plates[number].roughness
            forces = _tractions(trace(self.field, under), normals(body, under) / (degree + 1))
            motions = plate_motions(body, under, centroids(degree))
            self.plate_reactions[number] += np.einsum("kmi,kmij->j", forces, motions)
            _, normal, shear = self.resolved(under)
            if roughness == 0:
                self.without_shear(under)
            elif roughness < 1:
                adhesion = roughness * along(at_ends(self.cohesion, under), domain_points(degree))
                effective = normal + along(at_ends(self.water, under), domain_points(degree))
                grip = adhesion - contact(criterion, roughness).friction * effective
                self.exceed(np.abs(shear) - grip, adhesion)

    def resolved(self, sides: Ints) -> tuple[Floats, Floats, Floats]:
        """The sides' lengths (k,), and the normal and shear stresses (k, degree + 1) on them."""
        outward = normals(self.body, sides)
        lengths = norm(outward)
        unit = outward / lengths[:, None]
        tractions = _tractions(trace(self.field, sides), unit)
        tangent = unit[:, ::-1] * [-1, 1]
        return lengths, np.vecdot(tractions, unit[:, None]), np.vecdot(tractions, tangent[:, None])


def _tractions(stresses: Floats, outward: Floats) -> Floats:
    """(k, m, 2): the stresses (k, m, 3) acting on the vectors (k, 2)."""
    (xx, yy, xy), (nx, ny) = np.moveaxis(stresses, -1, 0), outward.T[..., None]
    return np.stack([xx * nx + xy * ny, xy * nx + yy * ny], axis=-1)
