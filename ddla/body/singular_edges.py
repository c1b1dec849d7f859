"""The edges of a solid's surface about which the stress must turn, so that they want fans."""

import numpy as np

from ddla.arrays import Ints
from ddla.body.body import Side
from ddla.body.loading import applied_tractions
from ddla.body.outline import Outline
from ddla.body.supports import lay_supports
from ddla.mesh.edges import edges_of, node_keys
from ddla.mesh.fans import hinge_angles
from ddla.mesh.mesh import Mesh
from ddla.model.problem import Problem

_OBTUSE = np.radians(120)  # within the body. At a sharper edge, a change of condition is mild.
_REENTRANT = np.radians(205)  # more than the facets of a hollow have
_STEP = 0.3  # of the larger traction. A pressure turns by less from one facet to the next.


def singular_edges(problem: Problem, mesh: Mesh) -> Ints:
    """(k, 2): those beside a free side, where the surface folds inward or its condition changes."""
    outline = Outline(mesh)
    supports, edges = lay_supports(problem, outline), edges_of(outline.nodes).reshape(-1, 2)
    order = np.argsort(keys := node_keys(edges), kind="stable")
    paired = np.flatnonzero(np.diff(keys[order]) == 0)
    sides = order[np.stack([paired, paired + 1])] // 3

    hinges, hinge = np.unique(node_keys(mesh.cells[:, mesh.simplex.hinges[:, 2:]]), False, True)
    angles = np.bincount(hinge.ravel(), hinge_angles(mesh.corners).ravel())
    angles = angles[np.searchsorted(hinges, keys[order[paired]])]

    is_free = supports.beyond[sides] == Side.FREE
    changes = is_free[0] != is_free[1]
    for multiplied in (True, False):
        tractions = applied_tractions(problem, supports, multiplied)[sides, 0]
        step = np.linalg.norm(tractions[0] - tractions[1], axis=1)
        changes |= step > _STEP * np.linalg.norm(tractions, axis=2).max(axis=0)
    is_singular = is_free.any(axis=0) & (angles > np.where(changes, _OBTUSE, _REENTRANT))
    return edges[order[paired[is_singular]]]
