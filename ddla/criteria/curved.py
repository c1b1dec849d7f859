"""Criteria whose Mohr envelope is a concave curve, known by its tangents.

Such a criterion is the intersection of the Mohr-Coulomb criteria of all its tangents. Lengths on
Mohr's diagram are here in units of the first strength, and normal stresses are pressures measured
from the envelope's apex. The second strength moves the whole set towards tension.
"""

import math
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ddla.arrays import Floats
from ddla.criteria.criterion import COHESION, TENSION, Criterion, Scaled
from ddla.criteria.laws import Curve, Law
from ddla.criteria.mohr_circle import Limit, circle_law
from ddla.geometry.space import PointSpace, mohr_circle, shear_rate

WIDEST = 90.0  # of a tangent's parameter, which is about the logarithm of its pressure
KNOTS, LEAST_PRESSURE, MOST_PRESSURE = 8000, 1e-20, 1e20  # of the solver's table
# The check may take the pressure to stay under any of these. A rate that only a greater one could
# cause is then charged the dilation that it lacks, as an error.
PRESSURE_LIMITS = 10.0 ** np.arange(-10, 15)


class Tangent(NamedTuple):
    """Where a line touches the envelope, and its slope."""

    pressure: Floats
    shear: Floats
    friction: Floats

    @property
    def centre(self) -> Floats:
        """Of the circle that touches there."""
        return self.pressure + self.shear * self.friction

    @property
    def radius(self) -> Floats:
        return self.shear * np.hypot(1, self.friction)

    @property
    def sine(self) -> Floats:
        return self.friction / np.hypot(1, self.friction)

    @property
    def minor(self) -> Floats:
        """The circle's least pressure: its centre less its radius, without the cancellation."""
        return self.pressure - self.shear / (self.friction + np.hypot(1, self.friction))


@dataclass(frozen=True, kw_only=True)
class CurvedEnvelope(Criterion):
    apex: float  # the tension at which the envelope starts
    cut_off: float = math.inf
    share: float = 1.0  # of the shear strength, that is left after a reduction

    is_scaled_by_reduction = False
    can_be_confined = True

    @abstractmethod
    def natural_tangent(self, parameter: Floats) -> Tangent:
        """At full strength. The pressure rises with the parameter, and the slope falls."""

    @abstractmethod
    def natural_parameter(self, friction: Floats) -> Floats:
        """Of the tangent with this slope, at full strength."""

    @property
    def confinement(self) -> tuple[float, float]:
        return 0.0, 1.0

    @property
    def needs_pressure(self) -> bool:
        return self._corner() < 1 - WIDEST

    def reduced(self, factor: float) -> Scaled:
        return Scaled(
            replace(self, share=self.share / factor, cut_off=self.cut_off / factor), (1, 1)
        )

    def contact(self, roughness: float) -> Scaled:
        return Scaled(replace(self, share=self.share * roughness), (1, 1))

    def shear_strength(self, strengths: Floats, pressure: Floats | float) -> Floats:
        scale = strengths[..., COHESION]
        curve, depth = _curve(self), self.apex + (strengths[..., TENSION] + pressure) / scale
        knots = curve.first + curve.step * np.arange(KNOTS)
        radius = np.exp(np.interp(np.log(np.maximum(depth, 1e-300)), knots, curve.table[:, 0]))
        return scale * np.minimum(radius, depth).clip(0)

    def capped(self, strengths: Floats, cap: float) -> Floats:
        unconfined = self.shear_strength(strengths * (1, 0), 0.0)
        scale = strengths[:, COHESION] * cap / np.maximum(unconfined, cap)
        return np.column_stack([scale, np.minimum(strengths[:, TENSION], cap)])

    def laws(self, space: PointSpace) -> tuple[Law, ...]:
        def inside(strengths: Floats) -> tuple[Floats, Floats]:
            reach = self._reach(strengths)
            centre = np.minimum(reach - 1, 0)
            return centre, np.minimum(self.shear_strength(strengths, -centre), reach - centre) / 2

        limits = Limit(1, 0, (0, 0)), Limit(1, 1, (min(self.apex, self.cut_off), 1))
        return (circle_law(space, limits, inside, (_curve(self), Limit(0, 1, (self.apex, 1)))),)

    def excess(self, stress: Floats, strengths: Floats) -> Floats:
        scale, (middle, radius) = strengths[:, COHESION], mohr_circle(stress)
        centre = self.apex + (strengths[:, TENSION] - middle) / scale
        # The nearest tangent is an optimum, so the error in its parameter counts only squared.
        at = self._tangent(
            _rising_root(lambda u: self._tangent(u).centre - centre, self._corner(), 36)
        )
        room = scale * (at.shear / np.hypot(1, at.friction) + at.sine * (centre - at.pressure))
        return radius - np.minimum(room, self._reach(strengths) - middle)

    def excess_on_plane(self, normal: Floats, shear: Floats, strengths: Floats) -> Floats:
        scale = strengths[:, COHESION]
        pressure = self.apex + (strengths[:, TENSION] - normal) / scale
        corner = self._corner()
        at = self._tangent(_rising_root(lambda u: self._tangent(u).pressure - pressure, corner, 36))
        beyond_the_line = shear - scale * (at.shear + at.friction * (pressure - at.pressure))
        # Short of the first tangent, the envelope is the circle that touches the cut-off.
        first = self._tangent(np.array(corner))
        beyond_the_cap = np.hypot(scale * (pressure - first.centre), shear) - scale * first.radius
        return np.where(
            pressure < first.pressure, beyond_the_cap, beyond_the_line / np.hypot(1, at.friction)
        )

    def dissipation(self, rate: Floats, strengths: Floats) -> tuple[Floats, Floats]:
        return self.pricings(rate, strengths)[0]

    def pricings(self, rate: Floats, strengths: Floats) -> list[tuple[Floats, Floats]]:
        """A rate is normal to the tangent with sin(phi) = dilation / shear, or opens a crack."""
        dilation, shear, corner = rate[:, 0], shear_rate(rate), self._corner()
        with np.errstate(all="ignore"):
            friction = dilation / np.sqrt((shear - dilation) * (shear + dilation))
            parameter = np.where(
                dilation > 0, self.natural_parameter(friction / self.share), np.inf
            )
        parameter = np.where(dilation >= shear, corner, parameter).clip(corner, WIDEST)
        scale, reach = strengths[:, COHESION], self._reach(strengths)
        apex = scale * self.apex + strengths[:, TENSION]

        def power(at: Tangent, dilating: Floats) -> Floats:
            """Of the stress on that circle; or of the reach alone, if the rate is all dilation."""
            sliding = apex * dilating + scale * (at.radius * shear - at.centre * dilating)
            return np.where(dilating >= shear, reach * dilating, sliding)

        exact, priced = power(self._tangent(parameter), dilation), []
        for limit in np.log(PRESSURE_LIMITS[::-1]).clip(corner):
            at = self._tangent(limit)
            lacking = np.maximum(at.sine * shear - dilation, 0)
            priced.append((np.where(lacking > 0, power(at, at.sine * shear), exact), lacking))
        return priced

    def tension_share(self, strengths: Floats) -> float:
        if self.cut_off >= self.apex:
            return 1.0
        return float((self._reach(strengths) / (strengths[:, COHESION] * self.apex)).min(initial=1))

    def _reach(self, strengths: Floats) -> Floats:
        """The greatest principal tension."""
        return strengths[:, COHESION] * min(self.apex, self.cut_off) + strengths[:, TENSION]

    def _tangent(self, parameter: Floats) -> Tangent:
        pressure, shear, friction = self.natural_tangent(parameter)
        return Tangent(pressure, self.share * shear, self.share * friction)

    def _corner(self) -> float:
        """The parameter of the first circle that does not pass the cut-off, or the apex."""
        return _corner(self)


@lru_cache(64)
def _corner(criterion: CurvedEnvelope) -> float:
    depth = np.array(max(criterion.apex - criterion.cut_off, 0))

    def clearance(parameter: Floats) -> Floats:
        at = criterion._tangent(parameter)
        return at.minor - depth + 1e-14 * at.pressure

    return float(_rising_root(clearance, -WIDEST, 60))


@lru_cache(64)
def _curve(criterion: CurvedEnvelope) -> Curve:
    """The radius of the greatest circle, by its centre."""
    corner = criterion._corner()
    least = max(float(criterion._tangent(np.array(corner)).centre), LEAST_PRESSURE)
    knots, step = np.linspace(math.log(least), math.log(MOST_PRESSURE), KNOTS, retstep=True)
    centres = np.exp(knots)
    at = criterion._tangent(
        _rising_root(lambda u: criterion._tangent(u).centre - centres, corner, 56)
    )
    table = np.column_stack([np.log(at.radius), at.sine * at.centre / at.radius])
    return Curve(float(knots[0]), float(step), table)


def _rising_root(function: Callable[[Floats], Floats], least: float, halvings: int) -> Floats:
    """By bisection up to WIDEST; the nearer end if there is none."""
    root, stride = np.array((least + WIDEST) / 2), (WIDEST - least) / 4
    for _ in range(halvings):
        root, stride = root + np.where(function(root) < 0, stride, -stride), stride / 2
    return root
