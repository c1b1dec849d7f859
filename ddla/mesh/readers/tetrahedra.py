"""Cuts solid cells into straight tetrahedra, and into few, as each is costly to solve.

The triangles of a cell's faces are joined to one node, its hub. That is a corner of a tetrahedron,
which stays whole; the centre of a quadrilateral of a pyramid (4 pieces) or of a wedge (10); and
the centre of a hexahedron (24). Then each curved edge is split at its mid-side node.
"""

import numpy as np

from ddla.arrays import Floats, Ints
from ddla.errors import InputError
from ddla.mesh.mesh import Mesh
from ddla.mesh.readers.cells import Cells
from ddla.mesh.readers.curves import Curves, curved_edges
from ddla.mesh.readers.faces import Faces, cut_faces
from ddla.mesh.readers.pieces import Pieces
from ddla.mesh.refinement import split_edges


def cut_into_tetrahedra(cells: list[Cells], points: Floats) -> Pieces:
    numbers = np.concatenate([block.numbers for block in cells])
    curves = curved_edges(cells, points)
    faces = cut_faces(cells, numbers, points, curves)
    hexahedra = np.flatnonzero(np.bincount(faces.owners[faces.centres >= 0]) > 3)
    pieces = _joined(cells, numbers, faces, curves, hexahedra)
    if len(tangled := pieces.tangled()):  # a bent cell may see all its faces only from its centre
        pieces = _joined(cells, numbers, faces, curves, np.union1d(hexahedra, tangled))
    if len(curves.ends):
        for number in numbers[pieces.tangled()[:1]]:
            raise InputError(
                f"Cell {number} is flat or tangled, or too curved to cut into straight tetrahedra",
                "Mend it, mesh more finely there, or mesh with cells of order 1.",
            )
    return pieces


def _joined(
    cells: list[Cells], numbers: Ints, faces: Faces, curves: Curves, centred: Ints
) -> Pieces:
    """The cells `centred` have their hubs at their centres."""
    hubs = np.concatenate([block.nodes[:, 0] for block in cells])
    np.maximum.at(hubs, faces.owners, faces.centres)  # centres are numbered after the corners
    points = faces.points
    if len(centred):
        hubs[centred] = len(points) + np.arange(len(centred))
        centres = np.concatenate([_centres(block, points, curves) for block in cells])
        points = np.concatenate([points, centres[centred]])

    owners = faces.owners[faces.tile_faces]
    kept = np.flatnonzero((faces.tiles != hubs[owners, None]).all(axis=1))
    kept = kept[np.argsort(owners[kept], kind="stable")]
    owners = owners[kept]
    solid = Mesh(points, np.column_stack([faces.tiles[kept], hubs[owners]]))
    solid, parents = split_edges(solid, curves.ends, curves.middles)
    tiles, tile_parents = split_edges(Mesh(points, faces.tiles), curves.ends, curves.middles)
    return Pieces(
        solid.points,
        solid.cells,
        owners[parents],
        numbers,
        tiles.cells,
        faces.tile_faces[tile_parents],
        faces.corners,
        faces.nodes,
        _notice(cells, curves, np.bincount(owners[parents])),
    )


def _centres(cells: Cells, points: Floats, curves: Curves) -> Floats:
    bulges = curves.bulges(cells.nodes[:, cells.shape.edges], points)
    return points[cells.corners].mean(axis=1) + bulges.sum(axis=1) / 4


def _notice(cells: list[Cells], curves: Curves, counts: Ints) -> str:
    """`counts` are those of each cell's pieces."""
    sentences = []
    if len(cut := counts[counts > 1]):
        sentences.append(
            f"{len(cut)} of the {len(counts)} solid cells were cut, which makes {counts.sum()} "
            "straight tetrahedra in all."
        )
    if len(curves.ends):
        sentences.append(f"{len(curves.ends)} curved edges were split at their mid-side nodes.")
    elif second_order := sum(len(block.numbers) for block in cells if block.is_second_order):
        sentences.append(
            f"{second_order} second-order cells have straight edges, so their mid-side nodes were "
            "left out."
        )
    return " ".join(sentences)
