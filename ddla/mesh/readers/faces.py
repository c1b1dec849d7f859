"""The faces of solid cells, cut into triangles alike from both sides."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ddla.arrays import Floats, Ints
from ddla.mesh.edges import side_ends
from ddla.mesh.readers.cells import Cells
from ddla.mesh.readers.curves import Curves
from ddla.mesh.readers.faults import mismatch
from ddla.mesh.readers.pieces import corner_sets
from ddla.mesh.readers.searches import first_rows


@dataclass(frozen=True, eq=False)
class Faces:
    """A shared face stands once for each cell. A quadrilateral is cut at a centre node."""

    points: Floats  # (N, 3) with the centres
    owners: Ints  # (F,) cells, counted through the blocks
    corners: Ints  # (F, 4) as `corner_sets` gives them
    nodes: Ints  # (F, 4 or 8) with the mid-side nodes
    centres: Ints  # (F,) -1 for a triangle
    tiles: Ints  # (T, 3) anticlockwise from inside a right-handed cell
    tile_faces: Ints  # (T,)


def cut_faces(cells: list[Cells], numbers: Ints, points: Floats, curves: Curves) -> Faces:
    owners, nodes, listed_centres = _listed(cells)
    rings, corners = nodes[:, :4], corner_sets(nodes[:, :4])
    # A collapsed cell repeats nodes, which leaves of a face a triangle, an edge or a point.
    is_corner = rings != np.roll(rings, 1, axis=1)
    triangles, quads = (np.flatnonzero(is_corner.sum(axis=1) == count) for count in (3, 4))
    first, same = np.unique(quads[first_rows(corners[quads])], return_inverse=True)
    if len(quads):
        _check_matching(corners, triangles, first, numbers[owners])

    middles = points[rings[first]].mean(axis=1)
    middles += curves.bulges(side_ends(rings[first]), points).sum(axis=1) / 2
    is_listed = listed_centres[quads] >= 0
    middles[same[is_listed]] = points[listed_centres[quads[is_listed]]]
    centres = np.full(len(rings), -1)
    centres[quads] = len(points) + same
    fans = np.column_stack([side_ends(rings[quads]).reshape(-1, 2), centres[quads].repeat(4)])
    return Faces(
        np.concatenate([points, middles]),
        owners,
        corners,
        nodes,
        centres,
        tiles=np.concatenate([rings[triangles][is_corner[triangles]].reshape(-1, 3), fans]),
        tile_faces=np.concatenate([triangles, quads.repeat(4)]),
    )


def _listed(cells: list[Cells]) -> tuple[Ints, Ints, Ints]:
    """Each face's cell, its nodes, and its centre node or -1. A triangle repeats a corner."""
    owners, nodes, centres, start = [], [], [], 0
    has_middles = any(block.is_second_order for block in cells)
    for block in cells:
        shape, (count, width) = block.shape, block.nodes.shape
        for side in shape.sides:
            middles = side
            if block.is_second_order:
                middles = [shape.node([side[i - 1], side[i]]) for i in range(len(side))]
            columns = np.resize(side, 4), np.resize(middles, 4 if has_middles else 0)
            nodes.append(block.nodes[:, np.concatenate(columns)])
            owners.append(start + np.arange(count))
            has_centre = len(side) == 4 and shape.node(side) < width
            centres.append(block.nodes[:, shape.node(side)] if has_centre else np.full(count, -1))
        start += count
    return np.concatenate(owners), np.concatenate(nodes), np.concatenate(centres)


def _check_matching(corners: Ints, triangles: Ints, quads: Ints, numbers: Ints) -> None:
    """No face may have three corners of another quadrilateral. If that is warped, the two do not
    touch, and only their nodes give them away."""
    quads = quads[np.diff(corners[quads]).all(axis=1)]
    triples = corners[quads][:, list(combinations(range(4), 3))].reshape(-1, 3)
    faces = np.concatenate([quads.repeat(4), triangles])
    first = first_rows(np.concatenate([triples, corners[triangles, :3]]))
    pairs = numbers[np.column_stack([faces[first], faces])]
    for pair in pairs[(first < len(triples)) & (pairs[:, 0] != pairs[:, 1])][:1]:
        raise mismatch(pair, 3)
