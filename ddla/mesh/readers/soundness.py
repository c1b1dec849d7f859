"""Refuses triangles or tetrahedra from a file that do not tile a body, naming cells at fault."""

from itertools import combinations

import numpy as np

from ddla.arrays import Floats, Ints
from ddla.events import Listener, Notice
from ddla.mesh.edges import node_keys
from ddla.mesh.mesh import Mesh
from ddla.mesh.readers.faults import mismatch, overlap
from ddla.mesh.readers.outline import ROUNDING, TOUCHING, Outline
from ddla.mesh.readers.searches import boxes, meeting
from ddla.mesh.readers.surface import check_surface

# Where each side of the outline is tried, barycentric. Unlike faces may have the same centre.
_PROBES = {2: np.full((1, 2), 1 / 2), 3: np.vstack([np.full(3, 1 / 3), 0.1 + 0.7 * np.eye(3)])}


def check_tiling(mesh: Mesh, cell_numbers: Ints, emit: Listener) -> None:
    """`cell_numbers` (C,) are the file's, for the upright cells of `mesh`."""
    _check_shared_sides(mesh, cell_numbers)
    outline = Outline(mesh)
    numbers, probes = cell_numbers[outline.cells], _PROBES[outline.dimension] @ outline.corners
    touching = _touching(outline, probes, numbers)

    sides = np.setdiff1d(np.arange(len(numbers)), touching)
    probe, cell = _holding(mesh, probes[sides].reshape(-1, outline.dimension))
    side = sides[probe // probes.shape[1]]
    for first in np.flatnonzero(cell != outline.cells[side])[:1]:
        raise overlap(np.array([numbers[side[first]], cell_numbers[cell[first]]]))
    if outline.dimension == 3:
        check_surface(outline, touching, numbers)

    for first, second in numbers[touching.T[:1]]:
        emit(
            Notice(
                f"Cells {first} and {second} lie side by side without sharing their nodes, so the "
                "body has an open crack there. Merge coincident nodes if it should not."
            )
        )


def _check_shared_sides(mesh: Mesh, cell_numbers: Ints) -> None:
    """Two cells on the same hand of a side overlap, as two of any three on it must."""
    sides, simplex = mesh.sides, mesh.simplex
    hands = np.broadcast_to(simplex.dimension * np.arange(simplex.corners), mesh.cells.shape)
    for first, second in combinations(range(simplex.dimension), 2):
        hands = hands + (sides[..., first] > sides[..., second])
    keys = node_keys(sides).ravel()
    keys = np.where(hands.ravel() % 2, ~keys, keys)
    order = np.argsort(keys)
    for repeat in np.flatnonzero(keys[order[1:]] == keys[order[:-1]])[:1]:
        raise overlap(cell_numbers[order[repeat : repeat + 2] // simplex.corners])


def _touching(outline: Outline, probes: Floats, numbers: Ints) -> Ints:
    """(2, k): sides of the outline that coincide. Those that touch only in part are refused."""
    points, reach = probes.reshape(-1, outline.dimension), outline.reach.repeat(probes.shape[1])
    probe, other = meeting(boxes(points[:, None], reach), outline.boxes)
    feet, heights = outline.locate(points[probe], other)
    touches = (abs(heights) <= reach[probe]) & (feet.min(axis=1) >= -TOUCHING[outline.dimension])
    touches &= probe // probes.shape[1] != other
    probe, other = probe[touches], other[touches]
    pairs = np.array([probe // probes.shape[1], other])
    apart = np.linalg.norm(probes[other] - points[probe, None], axis=2).min(axis=1)
    for pair in numbers[pairs.T[apart > reach[probe]][:1]]:
        raise mismatch(pair, outline.dimension)
    return pairs


def _holding(mesh: Mesh, points: Floats) -> Ints:
    """(2, k): points, and the cells that hold them."""
    if not len(points):
        return np.empty((2, 0), np.int64)
    point, cell = pairs = meeting(boxes(points[:, None]), boxes(mesh.corners))
    near, which = np.unique(cell, return_inverse=True)
    frames = np.linalg.inv(mesh.corners[near, 1:] - mesh.corners[near, :1])
    local = np.einsum("ki,kij->kj", points[point] - mesh.corners[cell, 0], frames[which])
    return pairs[:, np.minimum(local.min(axis=1), 1 - local.sum(axis=1)) >= -ROUNDING]
