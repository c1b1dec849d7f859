"""Free water on the parts of walls that stand clear of the ground."""

import numpy as np

from ddla.arrays import Floats, Ints, Mask
from ddla.body.member_assembly import LaidMembers
from ddla.body.members import Members
from ddla.body.supports import Supports
from ddla.body.water import WaterTable


def water_on_walls(laid: LaidMembers, table: WaterTable, supports: Supports) -> Floats:
    """(E, 2 ends, 2), per unit length. A face is dry if the ground that it rises from is."""
    members, loads = laid.members, np.zeros(laid.members.corners.shape)
    standing = np.flatnonzero(laid.is_wall & (members.faces < 0).all(axis=1))
    breaks = (np.diff(standing) > 1) | (np.diff(members.member[standing]) != 0)
    for run in np.split(standing, np.flatnonzero(breaks) + 1) if len(standing) else ():
        corners, normals = members.corners[run], members.frames[run, 1]
        is_dry = _dry_faces(members, run, supports)
        for outward, dry in zip((normals, -normals), is_dry, strict=True):
            pressure = table.pressure_facing(corners, outward[:, :1], supports.outline.extent)
            loads[run] -= pressure[..., None] * outward[:, None] * (not dry)
    return loads


def _dry_faces(members: Members, run: Ints, supports: Supports) -> Mask:
    """(2,): the left and the right one."""
    outline, is_dry = supports.outline, np.zeros(2, bool)
    for end, sign in (0, 1), (-1, -1):
        point, away = members.corners[run[end], end], sign * members.tangents[run[end]]
        distances = np.linalg.norm(outline.corners - point, axis=2)
        sides, corner = np.nonzero(distances <= 4 * outline.tolerance)
        if len(sides):
            arms = (outline.corners[sides, 1 - corner] - point) @ [1, 1j] / (away @ [1, 1j])
            anticlockwise = np.angle(arms) % (2 * np.pi)
            beside = sides[[anticlockwise.argmin(), anticlockwise.argmax()]]
            is_dry |= supports.is_dry[beside[::sign]]
    return is_dry
