"""The law of each side that a support or a plate holds.

Every one is a criterion on the traction between the body and what lies beyond: the material's own
if the side is rough, a fluid's if it is smooth, and in between, a share of the material's.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ddla.arrays import Mask
from ddla.body.body import Body, Side
from ddla.body.sides import Sides
from ddla.criteria.criterion import Scaled
from ddla.criteria.mohr_coulomb import MohrCoulomb

FRICTIONLESS = Scaled(MohrCoulomb(), (0.0, 0.0))


@dataclass(frozen=True, eq=False)
class Contact:
    """The sides of one material against one plate, or against the ground."""

    sides: Sides
    material: int
    roughness: float
    plate: int | None

    @property
    def law(self) -> Scaled:
        criterion = self.sides.body.criteria[self.material]
        if self.roughness == 1:
            return Scaled(criterion, (1.0, 1.0))
        return criterion.contact(self.roughness) if self.roughness else FRICTIONLESS


def contacts(body: Body, own: Mask | None = None) -> Iterator[Contact]:
    """Those of the `own` cells, or of all."""
    held: list[tuple[Mask, float, int | None]] = [
        (body.beyond == Side.FIXED, 1.0, None),
        (body.beyond == Side.ROLLER, 0.0, None),
        *((body.plate == n, plate.roughness, n) for n, plate in enumerate(body.plates)),
    ]
    for chosen, roughness, plate in held:
        sides = Sides.where(body, chosen if own is None else chosen & own[:, None])
        materials = body.material[sides.cell]
        for material in sorted(set(materials.tolist())):
            yield Contact(sides[np.flatnonzero(materials == material)], material, roughness, plate)
