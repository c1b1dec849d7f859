"""Find a part of a body that its supports let move rigidly."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ddla.arrays import Floats, Mask
from ddla.body.body import Body, Side
from ddla.mesh.edges import side_ends
from ddla.mesh.geometry import areas, side_normals

UNSUPPORTED = (
    "The loads move the body, a part of it or a smooth plate as a rigid whole. Add a fixed or "
    "roller boundary that stops it from sliding and turning, or give the plate some roughness."
)


def is_loose(body: Body) -> bool:
    """Whether a piece or a plate has a rigid motion that nothing resists and on which loads work.

    This explains a failed solve and no more: it takes no plate for a support.
    """
    if any(
        _slides(body, number) for number, plate in enumerate(body.plates) if not plate.roughness
    ):
        return True
    triangle, side = np.nonzero(body.twins >= 0)
    links = np.ones(len(triangle)), (triangle, body.twins[triangle, side] // 3)
    count, piece = connected_components(coo_array(links, (len(body), len(body))), directed=False)
    return any(_moves(body.part(np.flatnonzero(piece == number))) for number in range(count))


def _slides(body: Body, number: int) -> bool:
    """Whether a smooth plate can glide over the body."""
    plate, size = body.plates[number], _size(body)
    corners = (body.corners - plate.centre) / size
    resisted = _normal_reactions(corners, body.plate == number) @ plate.motions.T
    forces = (
        loads.plate_forces[[number]] / (1, 1, size) for loads in (body.multiplied, body.constant)
    )
    return any(_is_unresisted(force @ plate.motions.T, resisted) for force in forces)


def _moves(body: Body) -> bool:
    if (body.beyond == Side.FIXED).any():
        return False
    centre, size = body.corners.mean(axis=(0, 1)), _size(body)
    corners = (body.corners - centre) / size
    resisted = _normal_reactions(corners, body.beyond == Side.ROLLER)
    lengths = np.linalg.norm(side_normals(corners), axis=2).reshape(-1, 1, 1) * size
    plates = np.unique(body.plate[body.plate >= 0])
    plate_centres = np.reshape([body.plates[n].centre - centre for n in plates], (-1, 2)) / size
    for loads in body.multiplied, body.constant:
        weights = _wrenches(corners.mean(axis=1), loads.body_force * areas(body.corners)[:, None])
        # Each end's traction acts on half the side, a third of the way along it.
        places = np.array([[2, 1], [1, 2]]) / 3 @ side_ends(corners).reshape(-1, 2, 2)[loads.sides]
        tractions = _wrenches(places, loads.tractions * lengths[loads.sides] / 2)
        on_plates = _wrenches(plate_centres, loads.plate_forces[plates, :2])
        on_plates[:, 2] += loads.plate_forces[plates, 2] / size
        if _is_unresisted(np.concatenate([weights, tractions, on_plates]), resisted):
            return True
    return False


def _is_unresisted(wrenches: Floats, reactions: Floats) -> bool:
    """Whether no combination of the reactions balances the sum of the wrenches."""
    strengths, motions = np.linalg.eigh(reactions.T @ reactions)
    free = motions[:, strengths <= 1e-12]
    return bool(np.linalg.norm(wrenches.sum(axis=0) @ free) > 1e-9 * np.abs(wrenches).sum())


def _size(body: Body) -> float:
    return float(np.ptp(body.corners.reshape(-1, 2), axis=0).max())


def _normal_reactions(corners: Floats, sides: Mask) -> Floats:
    normals = side_normals(corners)[sides][:, None]
    return _wrenches(
        side_ends(corners)[sides], normals / np.linalg.norm(normals, axis=2)[..., None]
    )


def _wrenches(places: Floats, forces: Floats) -> Floats:
    """(k, 3): the forces, with their moments about the origin."""
    (x, y), (fx, fy) = (a.reshape(-1, 2).T for a in np.broadcast_arrays(places, forces))
    return np.stack([fx, fy, x * fy - y * fx], axis=1)
