"""What remeshing must keep: the edges that may not flip, and the nodes that may not move."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ddla.arrays import Floats, Ints, Mask
from ddla.mesh.edges import COINCIDENT, closest_points, node_keys, side_ends
from ddla.mesh.fans import bends
from ddla.mesh.mesh import Mesh

_ROUND_OFF = 1e-14  # of the largest coordinate


@dataclass(frozen=True, eq=False)
class ConstrainedEdges:
    """The outline, borders of regions, named boundaries and edges along lines, of one mesh."""

    keys: Ints  # of their edges
    projectors: Floats  # (N, 2, 2) projects a move onto what each node may do
    centres: Ints  # of the fans: the outline's bends, the pins and the ends of named boundaries

    @classmethod
    def of(cls, mesh: Mesh, lines: Sequence[Floats], pins: Floats) -> "ConstrainedEdges":
        """A node slides along straight runs, and stays where one bends or ends or at `pins`."""
        points, sides = mesh.points, side_ends(mesh.triangles)
        tolerance = COINCIDENT * np.ptp(points, axis=0).max()
        outline = sides[mesh.twins < 0]
        constrained = [outline, *mesh.boundaries.values()]
        for held in mesh.regions.values():
            inside = np.isin(np.arange(len(sides)), held)
            constrained.append(
                sides[inside[:, None] & ~inside[mesh.twins // 3] & (mesh.twins >= 0)]
            )
        pinned = [np.linalg.norm(points - pin, axis=1).argmin(keepdims=True) for pin in pins]
        centres = np.concatenate([bends(mesh), *pinned, *map(_ends, mesh.boundaries.values())])
        for line in lines:
            for segment in np.stack([line[:-1], line[1:]], axis=1):
                if (segment[0] != segment[1]).any():
                    on = (
                        np.linalg.norm(closest_points(points, segment)[0] - points, axis=1)
                        <= tolerance
                    )
                    constrained.append(
                        sides[on[sides].all(axis=2) & (sides[..., 0] < sides[..., 1])]
                    )
                    pinned.append(outline[on[outline]])

        edges = np.concatenate(constrained)
        projectors = np.tile(np.eye(2), (len(points), 1, 1))
        nodes, directions, bent = _directions(points, edges)
        projectors[nodes] = directions[:, :, None] * directions[:, None, :]
        projectors[np.concatenate([nodes[bent], *pinned, *map(_ends, constrained)])] = 0
        return cls(node_keys(edges), projectors, centres)


def _ends(edges: Ints) -> Ints:
    nodes, degrees = np.unique(edges, return_counts=True)
    return nodes[degrees != 2]


def _directions(points: Floats, edges: Ints) -> tuple[Ints, Floats, Mask]:
    """The nodes of the edges, the direction of each one's longest, and if another leaves it."""
    start, end = np.concatenate([edges, edges[:, ::-1]]).T
    spokes = points[end] - points[start]
    lengths = np.linalg.norm(spokes, axis=1)
    by_length = np.argsort(-lengths, kind="stable")
    nodes, longest = np.unique(start[by_length], return_index=True)
    directions = (spokes / lengths[:, None])[by_length[longest]]
    node = np.searchsorted(nodes, start)
    offsets = spokes[:, 0] * directions[node, 1] - spokes[:, 1] * directions[node, 0]
    return nodes, directions, np.bincount(node, abs(offsets) > _ROUND_OFF * abs(points).max()) > 0
