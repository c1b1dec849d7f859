"""The edges of a solid's surface about which the stress must turn, so that they want fans."""

import numpy as np

from ddla.arrays import Ints
from ddla.body.body import Side
from ddla.body.loading import applied_tractions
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
    supports = lay_supports(problem, mesh)
    edges = edges_of(supports.outline.nodes).reshape(-1, 2)
    order = np.argsort(keys := node_keys(edges), kind="stable")
    paired = np.flatnonzero(np.diff(keys[order]) == 0)
    pairs = order[np.stack([paired, paired + 1])]
    sides = pairs // 3

    hinges, hinge = np.unique(node_keys(mesh.cells[:, mesh.simplex.hinges[:, 2:]]), False, True)
    angles = np.bincount(hinge.ravel(), hinge_angles(mesh.corners).ravel())
    angles = angles[np.searchsorted(hinges, keys[order[paired]])]

    is_free = supports.beyond[sides] == Side.FREE
    changes = is_free[0] != is_free[1]
    for multiplied in (True, False):
        on_edges = edges_of(applied_tractions(problem, supports, multiplied)).mean(axis=2)
        tractions = on_edges.reshape(-1, 3)[pairs]
        step = np.linalg.norm(tractions[0] - tractions[1], axis=1)
        changes |= step > _STEP * np.linalg.norm(tractions, axis=2).max(axis=0)
    # Only at the rim of an inner plate do just two of its faces meet.
    faces = np.diff(np.searchsorted(keys[order], keys[pairs[0], None] + (0, 1)))[:, 0]
    is_exposed = is_free.any(axis=0) | (supports.outline.is_inner[sides[0]] & (faces == 2))
    is_singular = is_exposed & (angles > np.where(changes, _OBTUSE, _REENTRANT))
    return edges[order[paired[is_singular]]]
