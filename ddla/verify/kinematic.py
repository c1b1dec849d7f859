"""The check of an upper bound: is the mechanism admissible, and what does it dissipate?

Dissipation is convex, so its sum over the Bernstein coefficients of the strain rates and jumps
is at least its integral, and a flow rule that holds at them holds everywhere.

Whatever breaks the flow rule or a support is charged the power that the stresses at collapse could
do on it. Those are taken as CONCENTRATION times what the net loads and the cohesion suggest.
"""

import math
from dataclasses import astuple, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ddla.arrays import Floats, Ints, Mask
from ddla.body.body import Body, Loads, Side
from ddla.body.fields import VelocityField, exponents
from ddla.body.net_loads import LoadSize, at_ends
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

CONCENTRATION = 4.0
ROUNDING = 1e-7  # a rigid motion counts as straining by this share of its speed
EPSILON = float(np.finfo(float).eps)

# A material's rates are priced in one of three ways: as the criterion says, in a second way that
# it may offer, or as errors in a rigid body. Rock that is a million times stronger than any load
# can stress it would otherwise be charged its full strength for the solver's rounding.
EXACT, SECOND, RIGID = range(3)
POWER, ERROR, ERROR_BY_COHESION = range(3)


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

    multiplied: float = 0.0
    constant: float = 0.0
    pore_margin: float = 0.0  # the most that the multiplied pore pressure may do besides
    straining: float = 0.0  # the size of the strain rates and the jumps
    motion: float = 0.0  # and of the terms whose differences they are
    off_supports: float = 0.0


@dataclass(frozen=True, eq=False)
class VelocityAudit:
    """The findings on some triangles. Those on the parts of a body add up to those on the whole."""

    well_formed: bool
    integrals: Integrals
    prices: Floats  # (materials, pricing, POWER ERROR or ERROR_BY_COHESION)
    multiplied: LoadSize
    constant: LoadSize
    plate_powers: tuple[float, float] = (0.0, 0.0)  # every part sees these, so they count once

    def __add__(self, other: "VelocityAudit") -> "VelocityAudit":
        sums = map(sum, zip(astuple(self.integrals), astuple(other.integrals), strict=True))
        agree = np.allclose(self.plate_powers, other.plate_powers, rtol=1e-12, atol=0)
        return VelocityAudit(
            self.well_formed and other.well_formed and agree,
            Integrals(*sums),
            self.prices + other.prices,
            self.multiplied + other.multiplied,
            self.constant + other.constant,
            self.plate_powers,
        )

    @property
    def multiplied_power(self) -> float:
        return self.integrals.multiplied + self.plate_powers[0]

    @cached_property
    def pricings(self) -> Ints:
        """(materials,): the cheapest way for each whose errors are small enough to pass."""
        power, error, by_cohesion = np.moveaxis(self.prices, -1, 0)
        is_allowed = error <= LIMIT * self.integrals.straining / (2 * len(error))
        is_allowed[:, EXACT] = True
        with np.errstate(all="ignore"):
            least = np.where(is_allowed, power, np.inf).min(axis=1).sum()
            multiplier = np.abs(self._surplus(least) / np.float64(self.multiplied_power))
            stress = self.constant.stress + multiplier * self.multiplied.stress
            costs = np.nan_to_num(power + CONCENTRATION * (stress * error + by_cohesion))
        return np.where(is_allowed, costs, np.inf).argmin(axis=1)

    @property
    def residuals(self) -> dict[str, float]:
        """`load_power` is 1 if the multiplied loads do no more work than the errors explain."""
        if not self.well_formed:
            return {"malformed": 1.0}
        sums = self.integrals
        return {
            "flow_rule": relative(self._priced[ERROR], sums.straining),
            "supports": relative(sums.off_supports, sums.straining),
            "load_power": float(not self.multiplied_power > 25 * self._worth(self.multiplied)),
        }

    @property
    def nominal(self) -> float:
        """The multiplier, were the errors worth nothing."""
        return float(self._surplus(self._priced[POWER]) / np.float64(self.multiplied_power))

    @property
    def bound(self) -> float | None:
        if not passes(self.residuals):
            return None
        surplus = self._surplus(self._priced[POWER]) + self._worth(self.constant)
        surplus += CONCENTRATION * self._priced[ERROR_BY_COHESION]
        # The errors' worth under the multiplied loads grows with the multiplier.
        worth = self._worth(self.multiplied)
        power = self.multiplied_power + (
            -worth if surplus > 0 else worth + self.integrals.pore_margin
        )
        return float(surplus / power) if math.isfinite(surplus / power) else None

    @property
    def _priced(self) -> Floats:
        return self.prices[np.arange(len(self.prices)), self.pricings].sum(axis=0)

    def _surplus(self, dissipation: float) -> float:
        return dissipation - self.integrals.constant - self.plate_powers[1]

    def _worth(self, loads: LoadSize) -> float:
        """The most power that the stresses from these loads could do on the errors."""
        sums = self.integrals
        errors = self._priced[ERROR] + sums.off_supports
        rounding = EPSILON * sums.motion * (loads.pore_pressure + loads.stress)
        return CONCENTRATION * loads.stress * errors + rounding


def audit_velocities(body: Body, field: VelocityField, own: Mask | None = None) -> VelocityAudit:
    """Check the mechanism on the `own` triangles; the others only serve as their neighbours."""
    own = owned(body, own)
    with np.errstate(all="ignore"):
        survey = _Survey(body, field)
        well_formed = fits(body, field, 2, own) and _has_plates_and_seams(body, field, own)
        if well_formed:
            survey.cover(own)
        return survey.audit(own, well_formed)


def powers(body: Body, field: VelocityField) -> Powers:
    """A jump within one material lies wholly on the lower-numbered triangle."""
    own, survey = ~(body.beyond == Side.CUT).any(axis=1), _Survey(body, field)
    survey.cover(own)
    priced = np.arange(len(body)), survey.audit(own, True).pricings[body.material]
    on_sides = survey.on_sides.reshape(-1, 3, 3).transpose(0, 2, 1)
    return Powers(survey.inside[priced], on_sides[priced], *(power for _, power in survey.loads))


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

    def __init__(self, body: Body, field: VelocityField) -> None:
        self.body, self.field, self.integrals = body, field, Integrals()
        count = len(body)
        self.inside, self.on_sides = np.zeros((count, 3)), np.zeros((3 * count, 3))  # by pricing
        self.prices = np.zeros((len(body.criteria), 3, 3))
        self.cohesion = np.ascontiguousarray(body.cohesion_for("upper"))
        self.loads = (body.multiplied, np.zeros(count)), (body.constant, np.zeros(count))
        self.water = [
            (np.ascontiguousarray(loads.pore_pressure_for("upper")), power)
            for loads, power in self.loads
            if loads.pore_pressure.low.any()
        ]
        self.margin, water = np.zeros(count), body.multiplied.pore_pressure
        if water.high is not water.low:
            self.water.append((water.high - water.low, self.margin))

    def cover(self, own: Mask) -> None:
        for criterion, triangles in chunks(self.body, own):
            self.strain(criterion, triangles)
            sides = sides_of(triangles)
            beyond = self.body.beyond[triangles].ravel()
            self.slip_on_neighbours(criterion, sides[beyond == Side.NEIGHBOUR])
            self.slip(criterion, sides[beyond == Side.FIXED], 0.0)
            self.glide(sides[beyond == Side.ROLLER], 0.0)
            self.slip_on_plates(criterion, sides[beyond == Side.PLATE])
        for loads, power in self.loads:
            self.push(loads, power, own)
        self.integrals.multiplied, self.integrals.constant = (p.sum() for _, p in self.loads)
        self.integrals.pore_margin = self.margin.sum()

    def audit(self, own: Mask, well_formed: bool) -> VelocityAudit:
        plates = self.field.plates if well_formed else 0.0
        multiplied, constant = (LoadSize.of(self.body, loads, own) for loads, _ in self.loads)
        first, second = (float((loads.plate_forces * plates).sum()) for loads, _ in self.loads)
        return VelocityAudit(
            well_formed, self.integrals, self.prices, multiplied, constant, (first, second)
        )

    def strain(self, criterion: Criterion, triangles: Ints) -> None:
        """The insides of the triangles."""
        degree, velocities = self.field.degree, self.field.coefficients[triangles]
        (xx, yx), (xy, yy) = weighted_derivatives(self.body, self.field, triangles)
        rates = np.stack([xx + yy, xx - yy, xy + yx], axis=-1)
        middles = (exponents(degree - 1).T + 1) / (degree + 2)
        cohesion = self.cohesion[triangles] @ middles
        self.inside[triangles] = self.dissipate(criterion, rates, cohesion, triangles[0])
        for pressure, power in self.water:
            power[triangles] += np.vecdot(pressure[triangles] @ middles, rates[..., 0])
        area = areas(self.body.corners[triangles])
        mean = np.einsum("tci->ti", velocities) / velocities.shape[1]
        for loads, power in self.loads:
            power[triangles] += area * np.einsum("ti,ti->t", loads.body_force[triangles], mean)
        self.move(np.sqrt(area) @ norm(mean))

    def move(self, motion: Any) -> None:
        self.integrals.motion += motion
        self.integrals.straining += ROUNDING * motion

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
            self.move(lengths @ norm(unit_motions @ motion).mean(axis=1))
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
        cohesion = adhesion * along(at_ends(self.cohesion, sides), centroids(degree))
        self.on_sides[sides] = self.dissipate(law, rates, cohesion, sides[0] // 3)
        self.open(sides, rates[..., 0])

    def open(self, sides: Ints, openings: Floats) -> None:
        """Pore pressure works on the openings (k, degree + 1), which are weighted by length."""
        for pressure, power in self.water:
            on_sides = along(self.body.on_sides(pressure, sides), centroids(self.field.degree))
            np.add.at(power, sides // 3, np.vecdot(on_sides, openings))

    def glide(self, sides: Ints, outer: Floats | float) -> None:
        """Without friction a side may slide, but neither part nor penetrate."""
        jumps = outer - trace(self.field, sides)
        openings = np.vecdot(jumps, normals(self.body, sides)[:, None]) / (self.field.degree + 1)
        self.integrals.off_supports += np.abs(openings).sum()
        self.open(sides, openings)

    def dissipate(self, law: Criterion, rates: Floats, cohesion: Floats, triangle: int) -> Floats:
        """(k, 3): the power, by each pricing, of rates (k, m, 3) in that triangle's material. They
        are already weighted by area or length."""
        flat, size = cohesion.ravel(), norm(rates).sum()
        pricings = law.pricings(rates.reshape(-1, 3), flat)
        prices, spent = self.prices[self.body.material[triangle]], np.zeros((len(rates), 3))
        for way, (power, error) in (EXACT, pricings[0]), (SECOND, pricings[-1]):
            spent[:, way] = np.einsum("km->k", power.reshape(cohesion.shape))
            prices[way] += power.sum(), error.sum(), error @ flat
        prices[RIGID, ERROR] += size
        self.integrals.straining += size
        return spent

    def push(self, loads: Loads, power: Floats, own: Mask) -> None:
        """The tractions on loaded sides."""
        mine, degree = own[loads.sides // 3], self.field.degree
        sides, tractions = loads.sides[mine], along(loads.tractions[mine], centroids(degree))
        weights = norm(normals(self.body, sides)) / (degree + 1)
        working = (tractions * trace(self.field, sides)).sum(axis=(1, 2))
        np.add.at(power, sides // 3, weights * working)
