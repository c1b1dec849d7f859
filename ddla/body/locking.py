"""Nodes of the outline with too few triangles for any stresses to carry the loads beside them."""

import numpy as np

from ddla.arrays import Floats, Ints
from ddla.body.body import Side
from ddla.body.loading import applied_tractions
from ddla.body.outline import Outline
from ddla.body.supports import lay_supports
from ddla.mesh.mesh import Mesh
from ddla.model.problem import Problem

_UNCARRIED = 1e-9  # of the loads at the node
_LARGEST_STRESS = 20  # times the loads: a node that needs more all but locks


def locked_nodes(problem: Problem, mesh: Mesh) -> Ints:
    """Two sides set up to four conditions. The first triangle has three stresses to meet them,
    and each edge between triangles adds one: a jump of the normal stress along itself."""
    outline = Outline(mesh)
    supports = lay_supports(problem.boundaries, outline)
    loads = np.stack([applied_tractions(problem, supports, m)[:, 0] for m in (True, False)], -1)
    tangents = outline.normals[:, ::-1] * [-1, 1]
    is_smooth = np.array([*(not plate.roughness for plate in supports.plates), False])
    shearless = (supports.beyond == Side.ROLLER) | is_smooth[supports.plate]
    # (k, 2, 2): projects a side's traction onto the part that is prescribed
    given = np.eye(2) * (supports.beyond == Side.FREE)[:, None, None]
    given[shearless] = tangents[shearless, :, None] * tangents[shearless, None]

    sectors, locked = np.bincount(mesh.triangles.ravel()), []
    loaded = np.unique(outline.nodes[loads.any(axis=(1, 2))])
    for node in loaded[sectors[loaded] <= 2]:
        sides = np.flatnonzero((outline.nodes == node).any(axis=1))
        rows = [given[side] @ _traction(outline.normals[side]) for side in sides]
        inner = np.setdiff1d(
            mesh.triangles[(mesh.triangles == node).any(axis=1)], outline.nodes[sides]
        )
        x, y = (mesh.points[inner] - mesh.points[node]).T
        jumps = np.stack([x * x, y * y, x * y]) / (x * x + y * y)
        matrix = np.block([[row, (row @ jumps) * (at > 0)] for at, row in enumerate(rows)])
        if not _solvable(matrix, np.concatenate(loads[sides])):
            locked.append(node)
    return np.array(locked, int)


def _traction(normal: Floats) -> Floats:
    """(2, 3): from the stresses xx, yy and xy."""
    x, y = normal
    return np.array([[x, 0, y], [0, y, x]])


def _solvable(matrix: Floats, loads: Floats) -> bool:
    stresses, sizes = np.linalg.lstsq(matrix, loads)[0], np.abs(loads).max(axis=0)
    is_carried = np.abs(matrix @ stresses - loads) <= _UNCARRIED * sizes
    return bool(is_carried.all() and (np.abs(stresses) <= _LARGEST_STRESS * sizes).all())
