"""What a result says of each of its structures."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ddla.arrays import Floats, Mask
from ddla.body.body import Body
from ddla.body.fields import StressField, VelocityField
from ddla.body.members import COMPRESSION, MOMENT, SHEAR, TENSION, Members
from ddla.body.sides import Sides
from ddla.model.problem import Problem
from ddla.verify.members import SEGMENT, MemberMotion

MODES = "tension", "compression", "shear", "bending", "pull-out", "flow past"
_PLACES = SEGMENT.domain_points(4)  # on each segment
_ACTIVE = 0.05  # of the mechanism's speed
_MOST_OF = 0.9  # of a mode, which the segments that are marked for it take


@dataclass(frozen=True, eq=False)
class MemberValues:
    """Along one member of a row, from its start. A node between segments stands twice.

    The forces are those of the stress field, and None without one. They are one admissible set:
    where the member does not yield, others would do as well.
    """

    points: Floats  # (n, 2)
    axial: Floats | None  # (n,) tension positive
    shear: Floats | None
    moment: Floats | None
    yields: dict[str, Mask]  # (n,) for each way in which it gives in the mechanism: where

    def summary(self) -> dict[str, object]:
        """The least and the greatest of each force, and the ways in which it gives."""
        forces = {name: getattr(self, name) for name in ("axial", "shear", "moment")}
        ranges = {
            k: v if v is None else [float(v.min()), float(v.max())] for k, v in forces.items()
        }
        return ranges | {"yields": list(self.yields)}


def member_values(
    problem: Problem, body: Body, velocity: VelocityField | None, stress: StressField | None
) -> dict[str, MemberValues]:
    """By their keys in the problem, such as "beams.0"."""
    if not (members := body.members):
        return {}
    modes, found = {} if velocity is None else _modes(body, velocity), {}
    for number, key in enumerate(members.keys):
        table, _, index = key.partition(".")
        if not index.isdigit():  # a bearing plate
            continue
        ours, spacing = members.member == number, getattr(problem, table)[int(index)].spacing
        forces: list[Any] = (
            [spacing * each for each in _forces(members, ours, stress)] if stress else [None] * 3
        )
        marks = {name: _where(sizes[ours]) for name, sizes in modes.items()}
        yields = {name: where.repeat(len(_PLACES)) for name, where in marks.items() if where.any()}
        found[key] = MemberValues(
            (_PLACES @ members.corners[ours]).reshape(-1, 2),
            forces[0],
            forces[1],
            forces[2],
            yields,
        )
    return found


def _forces(members: Members, chosen: Mask, stress: StressField) -> Iterator[Floats]:
    for name, action in ("axial", TENSION), ("shear", SHEAR), ("moment", MOMENT):
        coefficients = getattr(stress, name)[chosen]
        values = coefficients @ SEGMENT.basis(coefficients.shape[1] - 1, _PLACES).T
        # Inside a rigid body, any more than the capacity is that body's.
        most = members.end_capacities[chosen, :, action].max(axis=1, keepdims=True)
        most[np.isfinite(members.capacities[chosen, action])] = np.inf
        yield values.clip(-most, most).ravel()


def _modes(body: Body, velocity: VelocityField) -> dict[str, Floats]:
    """(E,) each: how much each segment adds to it, over the mechanism's speed."""
    motion = MemberMotion.of(body, velocity)
    members, speeds = motion.members, np.linalg.norm(velocity.coefficients, axis=2).mean(axis=1)
    speed = max(
        body.sizes @ speeds**2 / (body.sizes @ speeds or 1),
        np.abs(motion.nodes[:, :2]).max(),
        np.abs(motion.velocities).max(),
    )
    stretching, shearing, bending, along, across = (
        rates * (np.isfinite(limits) & (limits > 0)).any(axis=2)
        for rates, limits in motion.deformations()
    )
    spans = np.bincount(members.member, members.lengths)[members.member, None]
    sizes = [
        stretching.clip(0) / members.unit,
        -stretching.clip(max=0) * (members.capacities[:, [COMPRESSION]] > 0) / members.unit,
        np.abs(shearing) / members.unit,
        np.abs(bending) * spans / members.unit**2,
        (np.abs(along).sum(axis=1) + _slip_between_faces(body, velocity, motion))[:, None] / spans,
        np.abs(across) / spans,
    ]
    return {name: each.sum(axis=1) / (speed or 1) for name, each in zip(MODES, sizes, strict=True)}


def _slip_between_faces(body: Body, velocity: VelocityField, motion: MemberMotion) -> Floats:
    """(E,): the integral of a sheet's slip against both its faces at once."""
    members = motion.members
    is_sheet = (
        members.is_bonded
        & (members.faces >= 0).all(axis=1)
        & (members.capacities[:, COMPRESSION] == 0)
    )
    own = motion.velocities[is_sheet].mean(axis=1)
    left, right = (
        np.vecdot(own - Sides(body, sides).trace(velocity).mean(axis=1), members.tangents[is_sheet])
        for sides in members.faces[is_sheet].T
    )
    slip = np.zeros(len(members))
    slip[is_sheet] = np.minimum(np.abs(left), np.abs(right)) * (left * right > 0)
    return slip * members.lengths


def _where(sizes: Floats) -> Mask:
    if not sizes.sum() > _ACTIVE:
        return np.zeros(len(sizes), bool)
    ranked = np.sort(sizes)[::-1]
    return sizes >= ranked[np.searchsorted(np.cumsum(ranked), _MOST_OF * sizes.sum())]
