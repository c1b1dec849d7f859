"""The criteria that a problem file may name."""

from ddla.criteria import drucker_prager, gurson, hoek_brown, mohr_coulomb, power_law, rigid
from ddla.criteria.definition import Definition

CRITERIA: dict[str, Definition] = {
    "tresca": mohr_coulomb.TRESCA,
    "von-mises": drucker_prager.VON_MISES,
    "gurson": gurson.GURSON,
    "mohr-coulomb": mohr_coulomb.MOHR_COULOMB,
    "drucker-prager": drucker_prager.DRUCKER_PRAGER,
    "hoek-brown": hoek_brown.HOEK_BROWN,
    "power-law": power_law.POWER_LAW,
    "rigid": rigid.RIGID,
}
