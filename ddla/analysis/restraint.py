"""Find a part of a body that its supports let move rigidly."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ddla.arrays import Floats, Ints
from ddla.body.body import Body, Side
from ddla.mesh.geometry import areas, side_normals

UNSUPPORTED = (
    "The loads move the body, or a part of it, as a rigid whole. Add a fixed or roller boundary "
    "that stops it from sliding and turning."
)


def is_loose(body: Body) -> bool:
    """Whether some piece has a rigid motion that no support resists and on which loads work.
    A piece under a plate counts as held only as far as its other supports hold it."""
    triangle, side = np.nonzero(body.twins >= 0)
    links = np.ones(len(triangle)), (triangle, body.twins[triangle, side] // 3)
    count, piece = connected_components(coo_array(links, (len(body), len(body))), directed=False)
    return any(_moves(body.part(np.flatnonzero(piece == number))) for number in range(count))


def _moves(body: Body) -> bool:
    if (body.beyond == Side.FIXED).any():
        return False
    centre, size = body.corners.mean(axis=(0, 1)), np.ptp(body.corners.reshape(-1, 2), axis=0).max()
    corners = (body.corners - centre) / size
    ends = np.stack([corners, np.roll(corners, -1, axis=1)], axis=2).reshape(-1, 2, 2)
    normals = side_normals(corners).reshape(-1, 1, 2)
    lengths = np.linalg.norm(normals, axis=2, keepdims=True)
    rollers = (body.beyond == Side.ROLLER).ravel()
    reactions = _wrenches(ends[rollers], normals[rollers] / lengths[rollers])
    strengths, motions = np.linalg.eigh(reactions.T @ reactions)
    free = motions[:, strengths <= 1e-12 * strengths.max()]
    plates: Ints = np.unique(body.plate[body.plate >= 0])
    for loads in body.multiplied, body.constant:
        weights = loads.body_force * np.abs(areas(corners))[:, None] * size
        # Each end takes half the traction, as it is a third of the way along the side.
        places = np.array([[2, 1], [1, 2]]) / 3 @ ends[loads.sides]
        plate_centres = np.reshape([body.plates[n].centre - centre for n in plates], (-1, 2)) / size
        on_plates = _wrenches(plate_centres, loads.plate_forces[plates, :2])
        on_plates[:, 2] += loads.plate_forces[plates, 2] / size
        wrenches = np.concatenate(
            [
                _wrenches(corners.mean(axis=1), weights),
                _wrenches(places, loads.tractions * lengths[loads.sides] / 2),
                on_plates / size,
            ]
        )
        if np.linalg.norm(wrenches.sum(axis=0) @ free) > 1e-9 * np.abs(wrenches).sum():
            return True
    return False


def _wrenches(places: Floats, forces: Floats) -> Floats:
    """(k, 3): the forces, with their moments about the origin."""
    (x, y), (fx, fy) = (a.reshape(-1, 2).T for a in np.broadcast_arrays(places, forces))
    return np.stack([fx, fy, x * fy - y * fx], axis=1)
