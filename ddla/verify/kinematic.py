"""The check of an upper bound: is the mechanism admissible, and what does it dissipate?

Dissipation is convex, so its sum over the Bernstein coefficients of the strain rates and jumps
is at least its integral, and a flow rule that holds at them holds everywhere.
"""

import math
from dataclasses import astuple, dataclass

import numpy as np

from ddla.arrays import Floats, Ints, Mask
from ddla.body.body import Body, Loads, Side
from ddla.body.fields import VelocityField, exponents
from ddla.criteria.criterion import Criterion
from ddla.criteria.mohr_coulomb import contact
from ddla.mesh.geometry import areas
from ddla.verify.audit import chunks, doubt, fits, norm, owned, passes, relative
from ddla.verify.calculus import (
    along,
    centroids,
    domain_points,
    ends,
    normals,
    plate_motions,
    sides_of,
    trace,
    weighted_derivatives,
)

ROUNDING = 1e-7  # a rigid motion counts as straining by this share of its speed


@dataclass(frozen=True, eq=False)
class Powers:
    """Where a mechanism dissipates, and where the loads (but those on plates) work."""

    inside: Floats  # (T,)
    on_sides: Floats  # (T, 3)
    multiplied: Floats  # (T,)
    constant: Floats  # (T,)


@dataclass
class Integrals:
    """Sums over triangles and sides, which add from part to part."""

    dissipation: float = 0.0
    multiplied: float = 0.0
    constant: float = 0.0
    pore_margin: float = 0.0  # the most that the multiplied pore pressure may do besides
    straining: float = 0.0  # the size of the strain rates and the jumps
    off_flow_rule: float = 0.0
    off_supports: float = 0.0
    area: float = 0.0
    load_size: float = 0.0  # of the multiplied forces, whatever their direction


@dataclass(frozen=True, eq=False)
class VelocityAudit:
    """The findings on some triangles. Those on the parts of a body add up to those on the whole."""

    well_formed: bool
    integrals: Integrals
    # Every part sees every plate, so these count once.
    plate_powers: tuple[float, float] = (0.0, 0.0)  # multiplied and constant
    plate_load_size: float = 0.0

    def __add__(self, other: "VelocityAudit") -> "VelocityAudit":
        sums = map(sum, zip(astuple(self.integrals), astuple(other.integrals), strict=True))
        agree = np.allclose(self.plate_powers, other.plate_powers, rtol=1e-12, atol=0)
        well_formed = self.well_formed and other.well_formed and agree
        return VelocityAudit(well_formed, Integrals(*sums), self.plate_powers, self.plate_load_size)

    @property
    def multiplied_power(self) -> float:
        return self.integrals.multiplied + self.plate_powers[0]

    @property
    def residuals(self) -> dict[str, float]:
        """`load_power` is 1 if the multiplied loads do no more work than the errors explain."""
        if not self.well_formed:
            return {"malformed": 1.0}
        sums = self.integrals
        error = sums.off_flow_rule + sums.off_supports + 1e-14 * sums.straining
        load_size = sums.load_size + self.plate_load_size
        working = self.multiplied_power * math.sqrt(sums.area) > 100 * error * load_size
        return {
            "flow_rule": relative(sums.off_flow_rule, sums.straining),
            "supports": relative(sums.off_supports, sums.straining),
            "load_power": float(not working),
        }

    @property
    def bound(self) -> float | None:
        if not passes(self.residuals):
            return None
        sums = self.integrals
        constant = sums.constant + self.plate_powers[1]
        surplus = sums.dissipation - constant
        surplus += doubt(self.residuals) * (sums.dissipation + abs(constant))
        bound = surplus / (self.multiplied_power + (sums.pore_margin if surplus < 0 else 0))
        return float(bound) if math.isfinite(bound) else None


def audit_velocities(body: Body, field: VelocityField, own: Mask | None = None) -> VelocityAudit:
    """Check the mechanism on the `own` triangles; the others only serve as their neighbours."""
    own = owned(body, own)
    if not (fits(body, field, 2, own) and _has_plates_and_seams(body, field, own)):
        return VelocityAudit(False, Integrals())
    with np.errstate(all="ignore"):
        integrals = _Survey(body, field, own).integrals
        multiplied = float((body.multiplied.plate_forces * field.plates).sum())
        constant = float((body.constant.plate_forces * field.plates).sum())
    load_size = float(norm(body.multiplied.plate_forces[:, :2]).sum())
    return VelocityAudit(True, integrals, (multiplied, constant), load_size)


def powers(body: Body, field: VelocityField) -> Powers:
    """A jump within one material lies wholly on the lower-numbered triangle."""
    return _Survey(body, field, ~(body.beyond == Side.CUT).any(axis=1)).powers


def _has_plates_and_seams(body: Body, field: VelocityField, own: Mask) -> bool:
    triangle, side = np.nonzero(own[:, None] & (body.twins >= 0))
    twins = body.twins[triangle, side]
    between = body.material[triangle] != body.material[twins // 3]
    needed = np.minimum(3 * triangle + side, twins)[between]
    return (
        field.plates.shape == (len(body.plates), 3)
        and field.seam_sides.ndim == 1
        and field.seams.shape == (len(field.seam_sides), field.degree + 1, 2)
        and bool(np.isfinite(field.plates).all() and np.isfinite(field.seams).all())
        and bool((np.diff(field.seam_sides) > 0).all() and np.isin(needed, field.seam_sides).all())
    )


class _Survey:
    """One pass over the own triangles and their sides."""

    def __init__(self, body: Body, field: VelocityField, own: Mask) -> None:
        self.body, self.field, self.integrals = body, field, Integrals()
        count = len(body)
        self.powers = Powers(np.zeros(count), np.zeros((count, 3)), *np.zeros((2, count)))
        self.cohesion = np.ascontiguousarray(body.cohesion_for("upper"))
        self.loads = (
            (body.multiplied, self.powers.multiplied),
            (body.constant, self.powers.constant),
        )
        self.water = [
            (np.ascontiguousarray(loads.pore_pressure_for("upper")), power)
            for loads, power in self.loads
            if loads.pore_pressure.low.any()
        ]
        margin, water = np.zeros(count), body.multiplied.pore_pressure
        if water.high is not water.low:
            self.water.append((water.high - water.low, margin))
        for criterion, triangles in chunks(body, own):
            self.strain(criterion, triangles)
            sides = sides_of(triangles)
            beyond = body.beyond[triangles].ravel()
            self.slip_on_neighbours(criterion, sides[beyond == Side.NEIGHBOUR])
            self.slip(criterion, sides[beyond == Side.FIXED], 0.0)
            self.glide(sides[beyond == Side.ROLLER], 0.0)
            self.slip_on_plates(criterion, sides[beyond == Side.PLATE])
        for loads, power in self.loads:
            self.push(loads, power, own)
        self.integrals.dissipation = self.powers.inside.sum() + self.powers.on_sides.sum()
        self.integrals.multiplied = self.powers.multiplied.sum()
        self.integrals.constant = self.powers.constant.sum()
        self.integrals.pore_margin = margin.sum()

    def strain(self, criterion: Criterion, triangles: Ints) -> None:
        """The insides of the triangles."""
        degree, velocities = self.field.degree, self.field.coefficients[triangles]
        (xx, yx), (xy, yy) = weighted_derivatives(self.body, self.field, triangles)
        rates = np.stack([xx + yy, xx - yy, xy + yx], axis=-1)
        middles = (exponents(degree - 1).T + 1) / (degree + 2)
        cohesion = self.cohesion[triangles] @ middles
        self.powers.inside[triangles] = self.dissipate(criterion, rates, cohesion)
        for pressure, power in self.water:
            power[triangles] += np.vecdot(pressure[triangles] @ middles, rates[..., 0])
        area = areas(self.body.corners[triangles])
        mean = np.einsum("tci->ti", velocities) / velocities.shape[1]
        for loads, power in self.loads:
            power[triangles] += area * np.einsum("ti,ti->t", loads.body_force[triangles], mean)
        self.integrals.area += area.sum()
        self.integrals.load_size += area @ norm(self.body.multiplied.body_force[triangles])
        self.integrals.straining += ROUNDING * float(np.sqrt(area) @ norm(mean))

    def slip_on_neighbours(self, criterion: Criterion, sides: Ints) -> None:
        twins, material = self.body.twins.ravel()[sides], self.body.material
        alike, first = material[sides // 3] == material[twins // 3], sides < twins
        self.slip(criterion, sides[alike & first], trace(self.field, twins[alike & first])[:, ::-1])
        listed = np.searchsorted(self.field.seam_sides, np.minimum(sides, twins)[~alike])
        seams = self.field.seams[listed]
        seams = np.where(first[~alike, None, None], seams, seams[:, ::-1])
        self.slip(criterion, sides[~alike], seams)

    def slip_on_plates(self, criterion: Criterion, sides: Ints) -> None:
        numbers = self.body.plate.ravel()[sides]
        for number in np.unique(numbers):
            plate, motion = self.body.plates[number], self.field.plates[number]
            under = sides[numbers == number]
            unit_motions = plate_motions(self.body, under, domain_points(self.field.degree))
            forbidden = unit_motions @ (motion - plate.motions.T @ plate.motions @ motion)
            lengths = norm(normals(self.body, under))
            self.integrals.off_supports += lengths @ norm(forbidden).mean(axis=1)
            if plate.roughness == 0:
                self.glide(under, unit_motions @ motion)
            else:
                law = criterion if plate.roughness == 1 else contact(criterion, plate.roughness)
                self.slip(law, under, unit_motions @ motion, plate.roughness)

    def slip(self, law: Criterion, sides: Ints, outer: Floats | float, adhesion: float = 1) -> None:
        """A jump to the `outer` velocity is the limit of a thin band of strain, sym(jump x n)."""
        if not len(sides):
            return
        degree = self.field.degree
        jx, jy = np.moveaxis(outer - trace(self.field, sides), -1, 0)
        nx, ny = normals(self.body, sides).T[..., None] / (degree + 1)
        rates = np.stack([jx * nx + jy * ny, jx * nx - jy * ny, jx * ny + jy * nx], axis=-1)
        cohesion = adhesion * along(ends(self.cohesion, sides), centroids(degree))
        self.powers.on_sides.ravel()[sides] = self.dissipate(law, rates, cohesion)
        for pressure, power in self.water:
            on_sides = along(self.body.on_sides(pressure, sides), centroids(degree))
            np.add.at(power, sides // 3, np.vecdot(on_sides, rates[..., 0]))

    def glide(self, sides: Ints, outer: Floats | float) -> None:
        """Without friction a side may slide, but neither part nor penetrate."""
        jumps = outer - trace(self.field, sides)
        opening = np.vecdot(jumps, normals(self.body, sides)[:, None])
        self.integrals.off_supports += np.abs(opening).sum() / (self.field.degree + 1)

    def dissipate(self, law: Criterion, rates: Floats, cohesion: Floats) -> Floats:
        """(k,): the power of rates (k, m, 3) that are already weighted by area or length."""
        power, violation = law.dissipation(rates.reshape(-1, 3), cohesion.ravel())
        self.integrals.straining += norm(rates).sum()
        self.integrals.off_flow_rule += violation.sum()
        return np.einsum("km->k", power.reshape(cohesion.shape))

    def push(self, loads: Loads, power: Floats, own: Mask) -> None:
        """The tractions on loaded sides."""
        mine, degree = own[loads.sides // 3], self.field.degree
        sides, tractions = loads.sides[mine], along(loads.tractions[mine], centroids(degree))
        weights = norm(normals(self.body, sides)) / (degree + 1)
        working = (tractions * trace(self.field, sides)).sum(axis=(1, 2))
        np.add.at(power, sides // 3, weights * working)
        if loads is self.body.multiplied:
            self.integrals.load_size += weights @ norm(tractions).sum(axis=1)
