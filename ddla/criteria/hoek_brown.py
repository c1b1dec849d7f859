"""The generalised Hoek-Brown criterion for rock masses (Hoek, Carranza-Torres and Corkum 2002)."""

import math
from dataclasses import dataclass

import numpy as np

from ddla.arrays import Floats
from ddla.criteria.curved import CurvedEnvelope, Tangent
from ddla.criteria.definition import POSITIVE, Definition, Keys, Range, Strength


@dataclass(frozen=True, kw_only=True)
class HoekBrown(CurvedEnvelope):
    """In units of sigma_ci, the principal pressures differ by at most (mb x)^a, where x is the
    lesser of them plus the apex s / mb. The parameter is log(x)."""

    mb: float
    a: float

    def natural_tangent(self, parameter: Floats) -> Tangent:
        minor = np.exp(parameter)
        difference = (self.mb * minor) ** self.a
        gain = self.a * difference / minor  # of that difference, for a unit of x
        root = np.sqrt(1 + gain)
        return Tangent(
            minor + difference / (2 + gain), difference * root / (2 + gain), gain / root / 2
        )

    def natural_parameter(self, friction: Floats) -> Floats:
        gain = 2 * friction * (friction + np.hypot(1, friction))
        return np.log(gain / (self.a * self.mb**self.a)) / (self.a - 1)


def rock_strength(keys: Keys) -> Strength:
    gsi, disturbance = keys["gsi"], keys.get("disturbance", 0.0)
    mb = keys["mi"] * math.exp((gsi - 100) / (28 - 14 * disturbance))
    s = math.exp((gsi - 100) / (9 - 3 * disturbance))
    a = 1 / 2 + (math.exp(-gsi / 15) - math.exp(-20 / 3)) / 6
    cut_off = keys.get("tensile_strength", math.inf) / keys["sigma_ci"]
    return Strength(HoekBrown(apex=s / mb, cut_off=cut_off, mb=mb, a=a), keys["sigma_ci"])


HOEK_BROWN = Definition(
    rock_strength,
    required=("sigma_ci", "gsi", "mi"),
    optional=("disturbance", "tensile_strength", "ru"),
    ranges={"sigma_ci": POSITIVE, "gsi": Range(0, 100), "mi": POSITIVE, "disturbance": Range(0, 1)},
)
