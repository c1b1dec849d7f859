"""How the nodes of a mesh may move without changing the body."""

from collections.abc import Sequence

import numpy as np

from ddla.arrays import Floats, Ints
from ddla.mesh.edges import node_keys
from ddla.mesh.mesh import Mesh

_ROUND_OFF = 1e-14  # of the largest coordinate


def fixed_sides(mesh: Mesh) -> list[Ints]:
    """Sets of sides (k, dimension): the outline, each named boundary, and each region's border."""
    sets = [mesh.sides[mesh.twins < 0], *mesh.boundaries.values()]
    for held in mesh.regions.values():
        inside = np.isin(np.arange(len(mesh.cells)), held)
        beyond = inside[mesh.twins // mesh.simplex.corners]
        sets.append(mesh.sides[inside[:, None] & ~beyond & (mesh.twins >= 0)])
    return sets


def rim(sides: Ints) -> Ints:
    """(k, dimension - 1): the hinges at which a set of sides ends or forks."""
    hinges = np.concatenate([np.delete(sides, at, axis=1) for at in range(sides.shape[1])])
    _, first, counts = np.unique(node_keys(hinges), return_index=True, return_counts=True)
    return hinges[first[counts != 2]]


def projectors(points: Floats, sets: Sequence[Ints]) -> Floats:
    """(N, dimension, dimension): onto the moves that keep each node within the sides of these sets,
    and on their rims. A normal that differs from a surer one only by round-off says no more."""
    dimension, nodes, normals = points.shape[1], [], []
    for simplices in np.concatenate(sets), np.concatenate([rim(sides) for sides in sets]):
        order = simplices.shape[1] - 1
        _, widths, axes = np.linalg.svd(points[simplices] - points[simplices[:, :1]])
        sureness = widths[:, order - 1] if order else np.full(len(axes), np.ptp(points))
        across = axes[:, order:] * sureness[:, None, None]
        nodes.append(simplices.repeat(across.shape[1]))
        normals.append(across.repeat(simplices.shape[1], axis=0).reshape(-1, dimension))
    node, normal = np.concatenate(nodes), np.concatenate(normals)
    free, noise = np.tile(np.eye(dimension), (len(points), 1, 1)), _ROUND_OFF * np.abs(points).max()
    for _ in range(dimension):
        normal = np.einsum("kij,kj->ki", free[node], normal)
        sizes = np.linalg.norm(normal, axis=1)
        ranked = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes > noise)]
        best = ranked[np.unique(node[ranked], return_index=True)[1]]
        unit = normal[best] / sizes[best, None]
        free[node[best]] -= unit[:, :, None] * unit[:, None]
    return free * (np.trace(free, axis1=1, axis2=2) > 0.5)[:, None, None]
