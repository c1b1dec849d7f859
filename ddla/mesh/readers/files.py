"""Mesh files: any plane cells, cut into straight anticlockwise triangles, with their groups."""

from pathlib import Path

import numpy as np

from ddla.arrays import Floats, Ints
from ddla.errors import InputError
from ddla.events import Listener, Notice, ignore
from ddla.mesh.edges import COINCIDENT, look_up, node_keys, side_ends
from ddla.mesh.geometry import areas
from ddla.mesh.mesh import Mesh
from ddla.mesh.readers.abaqus import read_abaqus
from ddla.mesh.readers.cells import Cells, Listing
from ddla.mesh.readers.gmsh import read_gmsh
from ddla.mesh.readers.soundness import check_tiling
from ddla.mesh.readers.vtu import read_vtu

_READERS = {".msh": read_gmsh, ".inp": read_abaqus, ".vtu": read_vtu}

# The triangles of a cell, by its count of nodes. A quadrilateral is first given a centre node.
_TRIANGLES = {
    3: [(0, 1, 2)],
    5: [(0, 1, 4), (1, 2, 4), (2, 3, 4), (3, 0, 4)],
    6: [(0, 3, 5), (3, 1, 4), (5, 4, 2), (3, 4, 5)],
    9: [(0, 4, 8), (4, 1, 8), (1, 5, 8), (5, 2, 8), (2, 6, 8), (6, 3, 8), (3, 7, 8), (7, 0, 8)],
}
_FLAT = 1e-12  # a triangle's area over the square of its extent


def read_mesh(path: Path, emit: Listener = ignore) -> Mesh:
    """A Gmsh, Abaqus or VTU file. Its groups, by name or number, are regions and boundaries."""
    try:
        return _mesh_of(_listing(path), emit)
    except InputError as error:
        raise error.in_file(path) from None


def _listing(path: Path) -> Listing:
    if path.suffix.lower() not in _READERS:
        raise InputError(
            "This kind of mesh file is not read",
            "Save it as Gmsh (.msh), Abaqus (.inp) or VTK (.vtu).",
        )
    try:
        path.open("rb").close()
        return _READERS[path.suffix.lower()](path)
    except InputError:
        raise
    except OSError as error:
        raise InputError(
            f"The mesh cannot be opened: {error.strerror}",
            "Check the path, which is relative to the file that names it.",
            file=error.filename,
        ) from None
    except (ValueError, LookupError, RuntimeError) as error:
        raise InputError(
            f"The mesh file is damaged, or not of its kind ({error})", "Export it again."
        ) from None


def _mesh_of(listing: Listing, emit: Listener) -> Mesh:
    cells = _plane_cells(listing)
    points = listing.points[:, :2]
    triangles, owners, second_order = [], [], [np.empty((0, 3), np.int64)]
    for block in cells:
        nodes = block.nodes
        if (width := nodes.shape[1]) > 4:
            corners = nodes[:, : width // 2]
            sides = corners, np.roll(corners, -1, axis=1), nodes[:, width // 2 : width // 2 * 2]
            second_order.append(np.stack(sides, axis=-1).reshape(-1, 3))
        if width in (4, 8):
            centres = _centres(points[nodes])
            nodes = np.column_stack([nodes, len(points) + np.arange(len(nodes))])
            points = np.concatenate([points, centres])
        pieces = _anticlockwise(nodes[:, _TRIANGLES[nodes.shape[1]]], points, block.numbers)
        triangles.append(pieces.reshape(-1, 3))
        owners.append(np.repeat(block.numbers, pieces.shape[1]))
    if cut := sum(len(block.numbers) for block in cells if block.nodes.shape[1] > 3):
        emit(Notice(f"{cut} quadrilateral or second-order cells were cut into straight triangles."))

    used, renumbered = np.unique(np.concatenate(triangles), return_inverse=True)
    mesh, owner = Mesh(points[used], renumbered.reshape(-1, 3)), np.concatenate(owners)
    check_tiling(mesh, owner, emit)
    regions = _regions(listing, owner)
    boundaries = _boundaries(listing, mesh, used, np.concatenate(second_order))
    return Mesh(mesh.points, mesh.triangles, regions, boundaries)


def _plane_cells(listing: Listing) -> list[Cells]:
    """The cells of the body, each once, with their nodes as rows of `listing.points`."""
    for block in listing.cells:
        if block.dimension == 3:
            raise InputError(
                f"Cell {block.numbers[0]} is a solid, and the analysis is in plane strain",
                "Mesh a cross-section in the x-y plane.",
            )
    cells = []
    for numbers, nodes, first in _by_shape(listing):
        distinct = first == np.arange(len(first))
        rows = look_up(listing.node_numbers, nodes[distinct])
        cells.append(Cells(2, numbers[distinct], rows))
        for number in cells[-1].numbers[(rows < 0).any(axis=1)][:1]:
            raise InputError(f"Cell {number} has a node that is not listed", "Export it again.")
    if not cells:
        raise InputError(
            "The file has no triangles or quadrilaterals",
            "Mesh the surfaces; in Gmsh, also put them in a Physical Surface.",
        )
    held = np.concatenate([listing.points[block.nodes.ravel()] for block in cells])
    held = held[np.isfinite(held).all(axis=1)]
    level, extent = (held[0, 2], np.ptp(held, axis=0).max()) if len(held) else (0, 0)
    for block in cells:
        points = listing.points[block.nodes]
        is_level = np.isfinite(points).all(axis=2) & (
            abs(points[..., 2] - level) <= COINCIDENT * extent
        )
        for number in block.numbers[~is_level.all(axis=1)][:1]:
            raise InputError(
                f"Cell {number} does not lie in the x-y plane",
                "Give every node a finite x and y, and the same z.",
            )
    return cells


def _by_shape(listing: Listing) -> list[tuple[Ints, Ints, Ints]]:
    """For each shape of plane cell: numbers, nodes, and the row where each cell first stands.

    Gmsh 2.2 repeats a cell, under a new number, for each of its groups.
    """
    plane, shapes = [block for block in listing.cells if block.dimension == 2], []
    for width in sorted({block.nodes.shape[1] for block in plane}):
        blocks = [block for block in plane if block.nodes.shape[1] == width]
        nodes = np.concatenate([block.nodes for block in blocks])
        _, first, same = np.unique(np.sort(nodes), axis=0, return_index=True, return_inverse=True)
        numbers = np.concatenate([block.numbers for block in blocks])
        shapes.append((numbers, nodes, first[same.ravel()]))
    return shapes


def _centres(nodes: Floats) -> Floats:
    """(k, 2): a point that sees all sides of each quadrilateral (k, 4 or 8, 2)."""
    if nodes.shape[1] == 8:
        return nodes[:, 4:].mean(axis=1) * 2 - nodes[:, :4].mean(axis=1)
    ears = areas(nodes[:, [(3, 0, 1), (0, 1, 2), (1, 2, 3), (2, 3, 0)]].reshape(-1, 3, 2))
    ears = ears.reshape(-1, 4)
    whole = ears[:, 0] + ears[:, 2]
    ears = np.divide(ears, whole[:, None], out=np.zeros_like(ears), where=whole[:, None] != 0)
    crossing = nodes[:, 0] + ears[:, :1] * (nodes[:, 2] - nodes[:, 0])
    rows, blunt = np.arange(len(nodes)), ears.argmin(axis=1)
    on_diagonal = (nodes[rows, blunt] + nodes[rows, blunt - 2]) / 2
    return np.where(ears.min(axis=1, keepdims=True) > 0.05, crossing, on_diagonal)


def _anticlockwise(pieces: Ints, points: Floats, numbers: Ints) -> Ints:
    """The triangles (k, pieces, 3) of each cell, turned over if the cell is clockwise."""
    corners = points[pieces.reshape(-1, 3)]
    signed = areas(corners).reshape(pieces.shape[:2])
    least = _FLAT * np.ptp(corners, axis=1).max(axis=1).reshape(signed.shape) ** 2
    clockwise = (signed < -least).all(axis=1)
    for number in numbers[~clockwise & ~(signed > least).all(axis=1)][:1]:
        raise InputError(f"Cell {number} is flat or tangled", "Mend or remesh it.")
    return np.where(clockwise[:, None, None], pieces[..., ::-1], pieces)


def _regions(listing: Listing, owner: Ints) -> dict[str, Ints]:
    shapes = _by_shape(listing)
    numbers = np.concatenate([numbers for numbers, _, _ in shapes])
    kept_as = np.concatenate([numbers[first] for numbers, _, first in shapes])
    return {
        name: np.flatnonzero(np.isin(owner, kept_as[np.isin(numbers, np.concatenate(parts))]))
        for name, parts in listing.regions.items()
    }


def _boundaries(listing: Listing, mesh: Mesh, used: Ints, second_order: Ints) -> dict[str, Ints]:
    """`used` are the mesh's rows of the file's points; `second_order` (k, 3) ends and middles."""
    sides = side_ends(mesh.triangles)
    outline, keys = sides[mesh.twins < 0], node_keys(sides).ravel()
    boundaries = {}
    for name, parts in listing.node_sets.items():
        rows = look_up(listing.node_numbers, np.concatenate(parts))
        boundaries[name] = outline[np.isin(used[outline], rows).all(axis=1)]
    for name, parts in listing.boundaries.items():
        pairs = look_up(listing.node_numbers, np.concatenate(parts))
        halved = second_order[np.isin(node_keys(second_order[:, :2]), node_keys(pairs))]
        pairs = look_up(used, np.concatenate([pairs, halved[:, [0, 2]], halved[:, [2, 1]]]))
        boundaries[name] = np.unique(np.sort(pairs[np.isin(node_keys(pairs), keys)]), axis=0)
    return {name: pairs for name, pairs in boundaries.items() if len(pairs)}
