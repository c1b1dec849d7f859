"""The check of an upper bound: is the mechanism admissible, and what does it prove?

Whatever breaks the flow rule or a support is charged the power that the stresses at collapse could
do on it. Those are taken as CONCENTRATION times what the net loads and the strength suggest.
"""

import math
from dataclasses import astuple, dataclass
from functools import cached_property

import numpy as np

from ddla.arrays import Floats, Mask
from ddla.body.body import Body, Side
from ddla.body.fields import VelocityField
from ddla.body.net_loads import LoadSize
from ddla.body.sides import Sides
from ddla.verify.audit import EPSILON, LIMIT, fits, owned, passes, relative
from ddla.verify.mechanism import ERROR, ERROR_BY_STRENGTH, POWER, Integrals, LawName, Survey

CONCENTRATION = 4.0


@dataclass(frozen=True, eq=False)
class Powers:
    """Where a mechanism dissipates, and where the loads (but those on plates) work. A member's
    part counts inside its host."""

    inside: Floats  # (C,)
    on_sides: Floats  # (C, sides)
    multiplied: Floats  # (C,)
    constant: Floats  # (C,)


@dataclass(frozen=True, eq=False)
class VelocityAudit:
    """The findings on some cells. Those on the parts of a body add up to those on the whole."""

    well_formed: bool
    integrals: Integrals
    prices: dict[LawName, Floats]
    multiplied: LoadSize
    constant: LoadSize
    plate_powers: tuple[float, float] = (0.0, 0.0)  # every part sees these, so they count once

    def __add__(self, other: "VelocityAudit") -> "VelocityAudit":
        sums = map(sum, zip(astuple(self.integrals), astuple(other.integrals), strict=True))
        agree = np.allclose(self.plate_powers, other.plate_powers, rtol=1e-12, atol=0)
        return VelocityAudit(
            self.well_formed and other.well_formed and agree,
            Integrals(*sums),
            {
                name: np.add(self.prices.get(name, 0.0), other.prices.get(name, 0.0))
                for name in self.prices | other.prices
            },
            self.multiplied + other.multiplied,
            self.constant + other.constant,
            self.plate_powers,
        )

    @property
    def multiplied_power(self) -> float:
        return self.integrals.multiplied + self.plate_powers[0]

    @cached_property
    def pricings(self) -> dict[LawName, int]:
        """For each law, the cheapest whose errors are small enough to pass, or else the first."""
        most = LIMIT * self.integrals.straining / (2 * len(self.prices) or 1)
        allowed = {
            name: np.flatnonzero(table[:, ERROR] <= max(most, table[0, ERROR])).tolist() or [0]
            for name, table in self.prices.items()
        }
        tables = {name: self.prices[name][ways] for name, ways in allowed.items()}
        with np.errstate(all="ignore"):
            least = sum(table[:, POWER].min() for table in tables.values())
            multiplier = np.abs(self._surplus(least) / np.float64(self.multiplied_power))
            stress = self.constant.stress + multiplier * self.multiplied.stress
            costs = np.array([1, CONCENTRATION * stress, CONCENTRATION])
            return {
                name: allowed[name][np.nan_to_num(table @ costs, nan=np.inf).argmin()]
                for name, table in tables.items()
            }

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
        surplus += CONCENTRATION * self._priced[ERROR_BY_STRENGTH]
        # The errors' worth under the multiplied loads grows with the multiplier.
        worth = self._worth(self.multiplied)
        power = self.multiplied_power + (
            -worth if surplus > 0 else worth + self.integrals.pore_margin
        )
        return float(surplus / power) if math.isfinite(surplus / power) else None

    @property
    def _priced(self) -> Floats:
        return sum((self.prices[name][way] for name, way in self.pricings.items()), np.zeros(3))

    def _surplus(self, dissipation: float) -> float:
        return dissipation - self.integrals.constant - self.plate_powers[1]

    def _worth(self, loads: LoadSize) -> float:
        """The most power that the stresses from these loads could do on the errors."""
        sums = self.integrals
        errors = self._priced[ERROR] + sums.off_supports
        rounding = EPSILON * sums.motion * (loads.pore_pressure + loads.stress)
        return CONCENTRATION * loads.stress * errors + rounding


def audit_velocities(body: Body, field: VelocityField, own: Mask | None = None) -> VelocityAudit:
    """Check the mechanism on the `own` cells; the others only serve as their neighbours."""
    own, survey = owned(body, own), Survey(body, field)
    dimension = body.simplex.dimension
    well_formed = fits(body, field, dimension, own) and _has_its_seams(body, field, own)
    plates = field.plates if well_formed else 0.0
    with np.errstate(all="ignore"):
        if well_formed:
            survey.cover(own)
        multiplied, constant = (LoadSize.of(body, loads, own) for loads, _ in survey.loads)
        first, second = (float((loads.plate_forces * plates).sum()) for loads, _ in survey.loads)
    sizes = multiplied, constant
    return VelocityAudit(well_formed, survey.integrals, survey.prices, *sizes, (first, second))


def powers(body: Body, field: VelocityField) -> Powers:
    own = ~(body.beyond == Side.CUT).any(axis=1)
    survey = Survey(body, field, audit_velocities(body, field, own).pricings)
    with np.errstate(all="ignore"):
        survey.cover(own)
    return Powers(survey.inside, survey.on_sides, *(power for _, power in survey.loads))


def _has_its_seams(body: Body, field: VelocityField, own: Mask) -> bool:
    sides, simplex = Sides.where(body, own[:, None] & (body.twins >= 0)), body.simplex
    needed = np.minimum(sides.numbers, sides.twins.numbers)[sides.is_seam]
    on_a_side = simplex.side.count(field.degree), simplex.dimension
    return (
        field.seam_sides.ndim == 1
        and field.seams.shape == (len(field.seam_sides), *on_a_side)
        and bool(np.isfinite(field.seams).all())
        and bool((np.diff(field.seam_sides) > 0).all() and np.isin(needed, field.seam_sides).all())
    )
