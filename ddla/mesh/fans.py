"""Fans: nodes of the outline at which no triangle may have a wide angle.

Where a load, a support or the outline's direction changes, the stress turns about the node. It
can only do so by jumping from sector to sector, however small the triangles are.
"""

import numpy as np

from ddla.arrays import Floats, Ints
from ddla.mesh.edges import COINCIDENT, side_ends
from ddla.mesh.mesh import Mesh
from ddla.mesh.refinement import split_edges

WIDEST_SECTOR = np.radians(40)


def corner_angles(corners: Floats) -> Floats:
    """(T, 3)"""
    leaving = (np.roll(corners, -1, axis=1) - corners) @ [1, 1j]
    return np.angle(-np.roll(leaving, 1, axis=1) / leaving)


def bends(mesh: Mesh) -> Ints:
    """The nodes where the outline turns."""
    start, end = side_ends(mesh.triangles)[mesh.twins < 0].T
    along = (mesh.points[end] - mesh.points[start]) @ [1, 1j]
    leaving = np.zeros(len(mesh.points), complex)
    leaving[start] = along
    return end[abs(np.angle(leaving[end] / along)) > COINCIDENT]


def with_sectors(mesh: Mesh, centres: Ints, most: float = np.inf) -> tuple[Mesh, Ints]:
    """Split the wide sectors at `centres`, up to `most` triangles; also returns their parents."""
    parents = np.arange(len(mesh.triangles))
    for _ in range(3):
        is_wide = np.isin(mesh.triangles, centres) & (corner_angles(mesh.corners) > WIDEST_SECTOR)
        facing = np.roll(side_ends(mesh.triangles), -1, axis=1)[is_wide]
        spokes = np.linalg.norm(mesh.points[facing] - mesh.corners[is_wide][:, None], axis=2)
        weights = spokes[:, ::-1] * [0.98, 1]  # a true bisector could make two edges cross
        nodes = np.einsum("ke,kei->ki", weights / weights.sum(axis=1)[:, None], mesh.points[facing])
        _, distinct = np.unique(np.sort(facing), axis=0, return_index=True)
        distinct = distinct[2 * np.arange(1, len(distinct) + 1) <= most - len(parents)]
        mesh, newer = split_edges(mesh, facing[distinct], nodes[distinct])
        parents = parents[newer]
    return mesh, parents
