"""Hinges of the outline with too few cells for any stresses to carry the loads beside them."""

from itertools import combinations_with_replacement

import numpy as np

from ddla.arrays import Floats, Ints
from ddla.body.body import Side
from ddla.body.loading import applied_tractions
from ddla.body.supports import lay_supports
from ddla.geometry.space import PLANE, SOLID
from ddla.mesh.edges import node_keys
from ddla.mesh.mesh import Mesh
from ddla.model.problem import Problem

_UNCARRIED = 1e-9  # of the loads at the hinge
_LARGEST_STRESS = 20  # times the loads: a hinge that needs more all but locks


def locked_hinges(problem: Problem, mesh: Mesh) -> Ints:
    """(k, dimension - 1). Each of two sides prescribes a traction. The first cell has one stress to
    meet them, and a side between cells adds a jump of the stresses that lie along it."""
    supports, dimension = lay_supports(problem, mesh), mesh.simplex.dimension
    outline, space = supports.outline, PLANE if dimension == 2 else SOLID
    loads = np.stack([applied_tractions(problem, supports, m) for m in (True, False)], -1)
    is_smooth = np.array([*(not plate.roughness for plate in supports.plates), False])
    shearless = np.isin(supports.beyond, (Side.ROLLER, Side.UNBOUNDED)) | is_smooth[supports.plate]
    # Projects a side's traction onto the part that is prescribed.
    given = np.eye(dimension) * (shearless | (supports.beyond == Side.FREE))[:, None, None]
    given[shearless] -= outline.normals[shearless, :, None] * outline.normals[shearless, None]
    conditions = (
        given @ space.traction(outline.normals) @ space.from_stored(np.eye(space.components)).T
    )

    on_outline = outline.nodes[:, mesh.simplex.side.side_corners]
    keys, of_cells = node_keys(on_outline), node_keys(mesh.cells[:, mesh.simplex.hinges[:, 2:]])
    distinct, sectors = np.unique(of_cells, return_counts=True)
    locked = []
    for key in np.intersect1d(keys[loads.any(axis=(1, 2, 3))], distinct[sectors <= 2]):
        sides, hinge = np.flatnonzero((keys == key).any(axis=1)), on_outline[keys == key][0]
        inner = np.setdiff1d(mesh.cells[(of_cells == key).any(axis=1)], outline.nodes[sides])
        jumps = [np.zeros((space.components, 0))]
        for node in inner:
            spokes = mesh.points[[node, *hinge[1:]]] - mesh.points[hinge[0]]
            jumps.append(_stresses_along(spokes, space.stored))
        rows = [
            [row, row @ np.hstack(jumps) * (at > 0)] for at, row in enumerate(conditions[sides])
        ]
        if not _solvable(
            np.block(rows), np.concatenate(loads[sides][outline.nodes[sides] == hinge[0]])
        ):
            locked.append(hinge)
    return np.array(locked, int).reshape(-1, dimension - 1)


def _stresses_along(spokes: Floats, stored: tuple[tuple[int, int], ...]) -> Floats:
    """(components, k): those that put no traction on the side that the spokes span."""
    pairs = combinations_with_replacement(np.linalg.qr(spokes.T)[0].T, 2)
    return np.array([[(a[i] * b[j] + a[j] * b[i]) / 2 for i, j in stored] for a, b in pairs]).T


def _solvable(matrix: Floats, loads: Floats) -> bool:
    stresses, sizes = np.linalg.lstsq(matrix, loads)[0], np.abs(loads).max(axis=0)
    is_carried = np.abs(matrix @ stresses - loads) <= _UNCARRIED * sizes
    return bool(is_carried.all() and (np.abs(stresses) <= _LARGEST_STRESS * sizes).all())
