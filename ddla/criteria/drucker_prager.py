"""Drucker-Prager, which without friction is von Mises."""

import math
from dataclasses import dataclass, replace
from functools import partial

from ddla.criteria.definition import Keys, Strength
from ddla.criteria.mohr_coulomb import MOHR_COULOMB, TRESCA, MohrCoulomb, coulomb_strength


@dataclass(frozen=True)
class DruckerPrager(MohrCoulomb):
    """The cone about the hydrostatic axis that equals Mohr-Coulomb's in plane strain, where the
    stress across the plane is free to take its best value."""


def von_mises_strength(keys: Keys) -> Strength:
    cohesion = keys.get("yield_stress", 0.0) / math.sqrt(3)
    return coulomb_strength({"cohesion": cohesion, **keys}, DruckerPrager)


DRUCKER_PRAGER = replace(MOHR_COULOMB, strength=partial(coulomb_strength, shape=DruckerPrager))
VON_MISES = replace(TRESCA, strength=von_mises_strength)
