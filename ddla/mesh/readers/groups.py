"""A file's groups, as the regions and boundaries of the mesh that was cut from its cells."""

import numpy as np

from ddla.arrays import Ints
from ddla.events import Listener, Notice
from ddla.mesh.edges import look_up, node_keys
from ddla.mesh.mesh import Mesh
from ddla.mesh.readers.cells import Cells, Listing
from ddla.mesh.readers.pieces import Pieces, corner_sets
from ddla.mesh.readers.searches import among


def regions(listing: Listing, kept_as: Ints, cell_numbers: Ints) -> dict[str, Ints]:
    """`kept_as` comes from `body_cells`. `cell_numbers` are the file's, for the mesh's cells."""
    listed, kept = kept_as
    return {
        name: np.flatnonzero(np.isin(cell_numbers, kept[np.isin(listed, np.concatenate(parts))]))
        for name, parts in listing.regions.items()
    }


def boundaries(listing: Listing, pieces: Pieces, mesh: Mesh, used: Ints) -> dict[str, Ints]:
    """`used` are the mesh's rows of `pieces.points`."""

    def tiles_of(sides: Ints) -> Ints:
        return np.searchsorted(used, pieces.tiles[np.isin(pieces.tile_sides, sides)])

    outline, named = mesh.sides[mesh.twins < 0], {}
    for name, parts in listing.node_sets.items():
        rows = look_up(listing.node_numbers, np.concatenate(parts))
        covered = tiles_of(np.flatnonzero(np.isin(pieces.side_nodes, rows).all(axis=1)))
        named[name] = outline[np.isin(node_keys(outline), node_keys(covered))]
    for name, blocks in listing.boundaries.items():
        tiles = tiles_of(among(pieces.side_corners, _corner_sets(listing, blocks)))
        named[name] = np.unique(np.sort(tiles), axis=0)
    return {name: sides for name, sides in named.items() if len(sides)}


def report_loose_shells(listing: Listing, pieces: Pieces, emit: Listener) -> None:
    if not (shells := [block for block in listing.cells if block.dimension == 2]):
        return
    corners = _corner_sets(listing, shells)
    faces = pieces.side_corners[among(pieces.side_corners, corners)]
    numbers = np.concatenate([block.numbers for block in shells])
    if len(loose := np.delete(numbers, among(corners, faces))):
        emit(
            Notice(
                f"{len(loose)} surface cells, such as cell {loose[0]}, are no face of any solid "
                "and were left out. Mesh them with solids if they are part of the body."
            )
        )


def _corner_sets(listing: Listing, blocks: list[Cells]) -> Ints:
    numbers = np.concatenate([corner_sets(block.corners) for block in blocks])
    return corner_sets(look_up(listing.node_numbers, numbers))
