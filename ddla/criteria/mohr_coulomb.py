"""Mohr-Coulomb, which without friction is Tresca and, in plane strain, von Mises."""

import math
from dataclasses import dataclass

import numpy as np

from ddla.arrays import Floats
from ddla.criteria.criterion import Criterion


@dataclass(frozen=True)
class MohrCoulomb(Criterion):
    """|q| <= c cos(phi) - p sin(phi), where `friction` is tan(phi)."""

    friction: float = 0.0

    @property
    def coulomb_friction(self) -> float:
        return self.friction

    @property
    def cosine(self) -> float:
        return 1 / math.hypot(1, self.friction)

    @property
    def sine(self) -> float:
        return self.friction * self.cosine

    def excess(self, stress: Floats, cohesion: Floats) -> Floats:
        radius = cohesion * self.cosine - stress[:, 0] * self.sine
        return np.hypot(stress[:, 1], stress[:, 2]) - radius

    def dissipation(self, rate: Floats, cohesion: Floats) -> tuple[Floats, Floats]:
        shear = np.hypot(rate[:, 1], rate[:, 2])
        surplus = rate[:, 0] - shear * self.sine
        if self.friction == 0:
            return cohesion * shear, np.abs(surplus)
        power = cohesion * (shear * self.cosine + np.maximum(surplus, 0) / self.friction)
        return power, np.maximum(-surplus, 0)

    def pricings(self, rate: Floats, cohesion: Floats) -> list[tuple[Floats, Floats]]:
        """A surplus of dilation costs c cot(phi), which under a token friction angle is far more
        than any stress that the loads can cause. So it may count as an error instead."""
        exact = self.dissipation(rate, cohesion)
        if not self.friction:
            return [exact]
        shear = np.hypot(rate[:, 1], rate[:, 2])
        return [exact, (cohesion * self.cosine * shear, np.abs(rate[:, 0] - shear * self.sine))]


def weakened(criterion: Criterion, share: float) -> Criterion:
    """The criterion with `share` of its friction, if it has any."""
    if isinstance(criterion, MohrCoulomb):
        return MohrCoulomb(criterion.friction * share)
    return criterion


def contact(criterion: Criterion, roughness: float) -> MohrCoulomb:
    """The law of a partly rough plate on a material; its adhesion is roughness times cohesion."""
    friction = criterion.friction if isinstance(criterion, MohrCoulomb) else 0.0
    return MohrCoulomb(roughness * friction)
