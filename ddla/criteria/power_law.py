"""A shear strength that grows as a power of the normal pressure."""

import math
from dataclasses import dataclass

import numpy as np

from ddla.arrays import Floats
from ddla.criteria.curved import CurvedEnvelope, Tangent
from ddla.criteria.definition import POSITIVE, Definition, Keys, Range, Strength
from ddla.criteria.mohr_coulomb import MohrCoulomb


@dataclass(frozen=True, kw_only=True)
class PowerLaw(CurvedEnvelope):
    """shear = coefficient x^exponent, where x is the normal pressure plus the apex. The first
    strength is the problem's unit of stress, and the parameter is log(x)."""

    coefficient: float
    exponent: float

    @property
    def needs_pressure(self) -> bool:
        """At a lesser exponent the apex is blunt, and a free face can stand on the envelope."""
        return self.exponent > 1 / 2

    @property
    def log_stress_scale(self) -> float:
        """Where the shear strength equals the pressure."""
        return math.log(self.share * self.coefficient) / (1 - self.exponent)

    def natural_tangent(self, parameter: Floats) -> Tangent:
        pressure = np.exp(parameter)
        shear = self.coefficient * pressure**self.exponent
        return Tangent(pressure, shear, self.exponent * shear / pressure)

    def natural_parameter(self, friction: Floats) -> Floats:
        return np.log(friction / (self.coefficient * self.exponent)) / (self.exponent - 1)


def power_strength(keys: Keys) -> Strength:
    coefficient, exponent = keys["coefficient"], keys["exponent"]
    apex = keys.get("tensile_strength", 0.0)
    if exponent == 1:
        return Strength(MohrCoulomb(coefficient), coefficient * apex)
    exponent = max(exponent, math.ulp(1.0))  # at zero the tangents would have no parameter
    return Strength(PowerLaw(apex=apex, coefficient=coefficient, exponent=exponent), 1.0)


POWER_LAW = Definition(
    power_strength,
    required=("coefficient", "exponent"),
    optional=("tensile_strength", "ru"),
    ranges={"coefficient": POSITIVE, "exponent": Range(0, 1)},
)
