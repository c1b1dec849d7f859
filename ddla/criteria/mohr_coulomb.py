"""Mohr-Coulomb, with or without a tension cut-off. Without friction it is Tresca, and without
cohesion too, a heavy fluid."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ddla.arrays import Floats, Mask
from ddla.criteria.criterion import COHESION, NEGLIGIBLE, TENSION, Criterion, Scaled
from ddla.criteria.definition import Definition, Keys, Strength
from ddla.criteria.laws import Conic, Free, Law, PlaneCone
from ddla.criteria.limits import without_tension
from ddla.criteria.mohr_circle import Limit, circle_law
from ddla.errors import InputError
from ddla.geometry.space import PointSpace, TractionSpace, mohr_circle, shear_rate


@dataclass(frozen=True)
class MohrCoulomb(Criterion):
    """R <= c cos(phi) - p sin(phi), where `friction` is tan(phi); with a cut-off, R <= T - p too.

    `natural` holds tan(phi) and tan(psi) of a soil for which this is Davis's equivalent.
    """

    friction: float = 0.0
    has_cut_off: bool = False
    natural: tuple[float, float] | None = None

    can_be_confined = True

    @property
    def cosine(self) -> float:
        return 1 / math.hypot(1, self.friction)

    @property
    def sine(self) -> float:
        return self.friction * self.cosine

    @property
    def is_scaled_by_reduction(self) -> bool:  # type: ignore[override]
        return not any(self.confinement)

    @property
    def coulomb_friction(self) -> float:
        return self.friction

    @property
    def confinement(self) -> tuple[float, float]:
        return self.friction, float(self.has_cut_off)

    @property
    def needs_pressure(self) -> bool:
        return self.friction > 0 and not self.has_cut_off

    def laws(self, space: PointSpace) -> tuple[Law, ...]:
        is_fast = space.components == 3 and not self.has_cut_off
        cone = (
            (self.friction, 1.0) if isinstance(space, TractionSpace) else (self.sine, self.cosine)
        )
        usual = PlaneCone(*cone) if is_fast else self.conic(space)
        if self.friction:
            return (usual,)
        return usual, without_tension(space) if self.has_cut_off else Free(1)

    def law_numbers(self, strengths: Floats) -> Mask | int:
        return 0 if self.friction else strengths[:, COHESION] <= NEGLIGIBLE

    def conic(self, space: PointSpace) -> Conic:
        limits = [Limit(1, self.sine, (self.cosine, 0))]
        limits += [Limit(1, 1, (0, 1))] * self.has_cut_off
        return circle_law(space, limits, self._inside)

    def _inside(self, strengths: Floats) -> tuple[Floats, Floats]:
        cohesion, tension = strengths.T
        centre = np.minimum(cohesion - 1, 0) * (self.friction > 0)
        if self.has_cut_off:
            centre = np.minimum(centre, tension - 1)
        room = cohesion * self.cosine - centre * self.sine
        return centre, (np.minimum(room, tension - centre) if self.has_cut_off else room) / 2

    def excess(self, stress: Floats, strengths: Floats) -> Floats:
        centre, radius = mohr_circle(stress)
        room = strengths[:, COHESION] * self.cosine - centre * self.sine
        if self.has_cut_off:
            room = np.minimum(room, strengths[:, TENSION] - centre)
        return radius - room

    def excess_on_plane(self, normal: Floats, shear: Floats, strengths: Floats) -> Floats:
        beyond_the_line = shear - strengths[:, COHESION] + self.friction * normal
        if not self.has_cut_off:
            return beyond_the_line
        tension, centre = self._cap(strengths)
        beyond_the_cap = np.hypot(normal - centre, shear) - (tension - centre)
        is_capped = normal > centre + (tension - centre) * self.sine
        return np.where(is_capped, beyond_the_cap, beyond_the_line)

    def _cap(self, strengths: Floats) -> tuple[Floats, Floats]:
        """The greatest tension, and the centre of the circle that touches it and the cone."""
        cohesion = strengths[:, COHESION]
        apex = cohesion / self.friction if self.friction else np.full(len(cohesion), np.inf)
        if not self.has_cut_off:
            return apex, apex
        tension = np.minimum(apex, strengths[:, TENSION])
        return tension, (tension - cohesion * self.cosine) / (1 - self.sine)

    def dissipation(self, rate: Floats, strengths: Floats) -> tuple[Floats, Floats]:
        return self.pricings(rate, strengths)[0]

    def pricings(self, rate: Floats, strengths: Floats) -> list[tuple[Floats, Floats]]:
        """A surplus of dilation costs c cot(phi), or the cut-off. Under a token friction angle
        that is far more than any stress that the loads can cause, so it may count as an error."""
        cohesion, dilation, shear = strengths[:, COHESION], rate[:, 0], shear_rate(rate)
        surplus, sliding = dilation - shear * self.sine, cohesion * self.cosine * shear
        as_error = sliding, np.abs(surplus)
        if not (self.friction or self.has_cut_off):
            return [as_error]
        tension, corner = self._cap(strengths)
        opening = np.maximum(dilation - shear, 0)
        power = sliding + corner * (np.maximum(surplus, 0) - opening) + tension * opening
        return [(power, np.maximum(-surplus, 0)), as_error]

    def tension_share(self, strengths: Floats) -> float:
        cohesion, tension = strengths.T
        is_cut = (tension < cohesion) & self.has_cut_off
        return float((tension[is_cut] / cohesion[is_cut]).min(initial=1))

    def reduced(self, factor: float) -> Scaled:
        if self.natural is None:
            return Scaled(replace(self, friction=self.friction / factor), (1 / factor, 1 / factor))
        friction, dilation = natural = self.natural[0] / factor, self.natural[1] / factor
        share = davis_share(friction, dilation)
        weaker = replace(self, friction=share * friction, natural=natural)
        return Scaled(weaker, (share / davis_share(*self.natural) / factor, 1 / factor))

    def contact(self, roughness: float) -> Scaled:
        return Scaled(MohrCoulomb(roughness * self.friction), (roughness, 0.0))

    def shear_strength(self, strengths: Floats, pressure: Floats | float) -> Floats:
        return strengths[..., COHESION] + self.friction * pressure


def davis_share(friction: float, dilation: float) -> float:
    """cos(phi) cos(psi) / (1 - sin(phi) sin(psi)), from the tangents (Davis 1968)."""
    secants = math.hypot(1, friction) * math.hypot(1, dilation)
    return (secants + friction * dilation) / (1 + friction**2 + dilation**2)


def coulomb_strength(keys: Keys, shape: type[MohrCoulomb] = MohrCoulomb) -> Strength:
    """From the keys that all the cones share."""
    cohesion, angle = keys["cohesion"], keys.get("friction_angle", 0.0)
    friction, natural = math.tan(math.radians(angle)), None
    if (dilation := keys.get("dilation_angle", angle)) > angle:
        remedy = "Give at most the friction angle, which is the default."
        raise InputError("no soil dilates by more than its friction", remedy, "dilation_angle")
    share = 1.0
    if dilation < angle:
        natural = friction, math.tan(math.radians(dilation))
        share = davis_share(*natural)
    tension = keys.get("tensile_strength")
    # Where the cone's apex is no further out, a cut-off cuts nothing.
    is_idle = bool(friction) and not keys.get("cohesion_gradient") and cohesion == 0
    criterion = shape(share * friction, tension is not None and not is_idle, natural)
    return Strength(criterion, cohesion, tension or 0.0, share)


def tresca_strength(keys: Keys) -> Strength:
    return coulomb_strength({"cohesion": keys.get("yield_stress", 0.0) / 2, **keys})


SOIL_KEYS = "dilation_angle", "tensile_strength", "cohesion_gradient", "ru"
MOHR_COULOMB = Definition(coulomb_strength, ("cohesion", "friction_angle"), SOIL_KEYS)
TRESCA = Definition(
    tresca_strength, (("cohesion", "yield_stress"),), ("tensile_strength", "cohesion_gradient")
)
