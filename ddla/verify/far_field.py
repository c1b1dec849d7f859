"""The stresses with which a field goes on beyond its unbounded sides."""

from typing import NamedTuple

import numpy as np

from ddla.arrays import Floats, Ints, Mask
from ddla.body.body import Body
from ddla.body.fields import StressField
from ddla.body.sampling import Sampling
from ddla.body.sides import Sides


class FarStresses(NamedTuple):
    """At each coefficient where a strip or a quadrant begins."""

    effective: Floats  # (n, 3)
    strengths: Floats  # (n, 2)
    cells: Ints  # (n,) whose material goes on there
    is_lifted: bool  # whether the ground beneath would gain tension with depth


def far_stresses(body: Body, field: StressField, own: Mask) -> FarStresses:
    table, multiplied, constant = body.extension, body.multiplied, body.constant
    assert table and field.beneath is not None
    assert multiplied.far_stresses is not None and constant.far_stresses is not None
    chosen = np.flatnonzero(np.append(own, False)[Sides(body, table.sides).cell])
    sides, is_beneath = Sides(body, table.sides[chosen]), table.is_beneath[chosen]
    sampling = Sampling.of_stresses(sides, field.degree)
    vertical = sampling.at(
        (field.multiplier * multiplied.far_stresses + constant.far_stresses)[chosen]
    )
    strips = sides.trace(field) * (1, 1, 0)
    strips[is_beneath, :, 0], strips[~is_beneath, :, 1] = field.beneath, vertical[~is_beneath]
    side, place = np.indices(strips.shape[:2]).reshape(2, -1)
    stresses = strips.reshape(-1, 3)
    for hand, entry in enumerate(table.quadrants):
        for at in np.flatnonzero(chosen == entry):
            side, place = np.append(side, at), np.append(place, -table.lower_end(hand))
            stresses = np.vstack([stresses, (field.beneath[0], vertical[at, place[-1]], 0)])
    effective = body.space.from_stored(stresses)
    water = sampling.at(sides.at_corners(body.pore_pressure(field.multiplier, "lower")))
    effective[:, 0] += water[side, place]
    strengths = sampling.at(sides.at_corners(body.strengths_for("lower")))[side, place]
    weight = (field.multiplier * multiplied.body_force + constant.body_force)[
        sides.cell[is_beneath]
    ]
    return FarStresses(effective, strengths, sides.cell[side], bool((weight[:, 1] > 0).any()))
