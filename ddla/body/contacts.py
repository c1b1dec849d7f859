"""The law of each side that a support, a plate or a member holds.

Every one is a criterion on the traction between the body and what lies beyond: the material's own
if the side is rough, a fluid's if it is smooth, and in between, a share of the material's. A joint
and a gap may lie in series with it.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ddla.arrays import Floats, Ints, Mask
from ddla.body.body import Body, Side
from ddla.body.sides import Sides
from ddla.criteria.criterion import Scaled
from ddla.criteria.mohr_coulomb import MohrCoulomb
from ddla.mesh.edges import look_up

FRICTIONLESS = Scaled(MohrCoulomb(), (0.0, 0.0))
_IS_HELD = np.isin(list(Side), (Side.FIXED, Side.ROLLER, Side.PLATE, Side.MEMBER, Side.UNBOUNDED))


@dataclass(frozen=True, eq=False)
class Contact:
    """Like sides of one material against the ground, one plate, or one face of members."""

    sides: Sides
    kind: Side
    material: int
    roughness: float
    name: str  # of its roughness, on every part of the body
    plate: int | None
    layers: list[Ints]  # (k,) each
    segments: Ints | None = None  # (k,) of members
    face: int = 0

    @property
    def law(self) -> Scaled:
        criterion = self.sides.body.criteria[self.material]
        if self.roughness == 1:
            return Scaled(criterion, (1.0, 1.0))
        return criterion.contact(self.roughness) if self.roughness else FRICTIONLESS

    def turned(self, along: Floats) -> Floats:
        """Coefficients (k, m, ...) along its segments in the order of its sides, or back again."""
        return along[:, ::-1] if self.face else along


def contacts(body: Body, own: Mask | None = None) -> Iterator[Contact]:
    """Those of the `own` cells, or of all."""
    is_held = _IS_HELD[body.beyond]
    held = Sides.where(body, is_held if own is None else is_held & own[:, None])
    none = np.full(len(held), -1)
    faces = look_up(body.members.faces.ravel(), held.numbers) if body.members else none
    layers = layers_on(held)
    traits = np.column_stack(
        [
            body.beyond.ravel()[held.numbers],
            body.plate.ravel()[held.numbers],
            none if body.grip is None else body.grip.ravel()[held.numbers],
            body.material[held.cell],
            np.where(faces < 0, -1, faces % 2),
            np.where(layers < 0, -1, body.layers.law[layers]) if body.layers else layers,
        ]
    )
    for kind, plate, grip, material, face, *laws in sorted(set(map(tuple, traits.tolist()))):
        chosen = np.flatnonzero((traits == (kind, plate, grip, material, face, *laws)).all(axis=1))
        roughness, name = float(kind != Side.ROLLER), "None"
        if plate >= 0:
            roughness, name = body.plates[plate].roughness, str(plate)
        elif grip >= 0 and body.roughnesses:
            roughness, name = body.roughnesses[grip], f"grip {grip}"
        yield Contact(
            held[chosen],
            Side(kind),
            material,
            roughness,
            name,
            plate if plate >= 0 else None,
            [each for each in layers[chosen].T if each[0] >= 0],
            faces[chosen] // 2 if face >= 0 else None,
            max(face, 0),
        )


def layers_on(sides: Sides) -> Ints:
    """(k, 2): the joint and the gap of each, or -1."""
    layers = sides.body.layers
    return layers.on(sides.numbers) if layers else np.full((len(sides), 2), -1)


def by_joint(sides: Sides) -> Iterator[tuple[Ints, list[Ints]]]:
    """Positions among inner sides that have one law of joint, or none; and their layers."""
    if not (table := sides.body.layers):
        yield np.arange(len(sides)), []
        return
    joints = table.on(sides.numbers)[:, 0]
    laws = np.where(joints < 0, -1, table.law[joints])
    for law in np.unique(laws):
        chosen = np.flatnonzero(laws == law)
        yield chosen, [joints[chosen]] if law >= 0 else []
