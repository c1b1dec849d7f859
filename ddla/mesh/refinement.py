"""Conforming refinement by splitting edges, which keeps regions, boundaries and every old line."""

import numpy as np

from ddla.arrays import Floats, Ints
from ddla.mesh.edges import COINCIDENT, closest_points, edge_keys, look_up, side_ends
from ddla.mesh.mesh import Mesh

_GRADING = 5  # how many times longer than a new short side the edges beside it may be


def split_edges(mesh: Mesh, edges: Ints, points: Floats) -> tuple[Mesh, Ints]:
    """Put a node at each of `points` (k, 2), on the distinct `edges` (k, 2) of the mesh.

    Each node is joined to the corner opposite; in a triangle with several, in the order given.
    Returns the finer mesh, and the parent of each of its triangles.
    """
    keys, first_node = edge_keys(edges), len(mesh.points)
    triangles, parents = mesh.triangles, np.arange(len(mesh.triangles))
    for _ in range(3):
        splits = look_up(keys, edge_keys(side_ends(triangles)))
        cut = np.flatnonzero((splits >= 0).any(axis=1))
        side = np.where(splits[cut] < 0, len(keys), splits[cut]).argmin(axis=1)
        start, end, apex = (triangles[cut, (side + turn) % 3] for turn in range(3))
        node = first_node + splits[cut, side]
        triangles = np.concatenate([triangles, np.column_stack([node, end, apex])])
        triangles[cut] = np.column_stack([start, node, apex])
        parents = np.concatenate([parents, parents[cut]])

    def halved(pairs: Ints) -> Ints:
        split = look_up(keys, edge_keys(pairs))
        (start, end), node = pairs[split >= 0].T, first_node + split[split >= 0]
        halves = np.column_stack([start, node]), np.column_stack([node, end])
        return np.concatenate([pairs[split < 0], *halves])

    finer = Mesh(
        np.concatenate([mesh.points, points]),
        triangles,
        {name: np.flatnonzero(np.isin(parents, held)) for name, held in mesh.regions.items()},
        {name: halved(pairs) for name, pairs in mesh.boundaries.items()},
    )
    return finer, parents


def with_outline_nodes(mesh: Mesh, points: Floats) -> Mesh:
    """The mesh with a node at each of `points` (k, 2) that lies on its outline.

    A sliver would lock the stresses, so the mesh is first graded towards a point near a node.
    """
    tolerance = COINCIDENT * np.ptp(mesh.points, axis=0).max()
    waiting = list(np.reshape(points, (-1, 2)))
    while waiting:
        outline = side_ends(mesh.triangles)[mesh.twins < 0]
        segments = mesh.points[outline]
        splits: dict[tuple[int, ...], Floats] = {}
        points_left, waiting = waiting, []
        for point in points_left:
            nearest, _ = closest_points(point, segments)
            distances = np.linalg.norm(nearest - point, axis=1)
            side = int(distances.argmin())
            to_ends = np.linalg.norm(segments[side] - nearest[side], axis=1)
            if distances[side] > tolerance or to_ends.min() <= tolerance:
                continue
            waiting.append(point)
            spokes = _long_spokes(mesh, outline[side, to_ends.argmin()], _GRADING * to_ends.min())
            for spoke in spokes:
                splits.setdefault(tuple(sorted(spoke)), mesh.points[spoke].mean(axis=0))
            if not len(spokes):
                splits.setdefault(tuple(sorted(outline[side])), nearest[side])
        if splits:
            mesh, _ = split_edges(mesh, np.array(list(splits)), np.array(list(splits.values())))
    return mesh


def graded_towards(mesh: Mesh, hubs: Ints) -> Mesh:
    """With the longer edges from each of the nodes `hubs` halved, which keeps their angles."""
    spokes = []
    for hub in hubs:
        around = mesh.corners[(mesh.triangles == hub).any(axis=1)] - mesh.points[hub]
        spokes.append(_long_spokes(mesh, hub, np.linalg.norm(around, axis=2).max() / 2))
    edges = np.unique(np.sort(np.concatenate(spokes)), axis=0)
    return split_edges(mesh, edges, mesh.points[edges].mean(axis=1))[0]


def _long_spokes(mesh: Mesh, hub: int, length: float) -> Ints:
    """(k, 2): the edges from `hub` that are longer than `length`."""
    around = np.unique(mesh.triangles[(mesh.triangles == hub).any(axis=1)])
    far = around[np.linalg.norm(mesh.points[around] - mesh.points[hub], axis=1) > length]
    return np.column_stack([np.full(len(far), hub), far])
