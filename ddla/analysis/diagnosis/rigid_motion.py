"""The rigid motions that a body's supports leave to its pieces and its plates."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ddla.arrays import Floats, Ints
from ddla.body.body import Body, Side
from ddla.body.fields import VelocityField
from ddla.body.net_loads import at_ends, lengths_of, unit_normals
from ddla.mesh.geometry import areas

FREE = 1e-9  # a motion that the supports resist by less than this, relatively


def rigid_motion(body: Body) -> VelocityField | None:
    """The free motion on which the multiplied loads work most, if there is any."""
    motions = _Motions(body)
    constraints = motions.constraints()
    _, resistance, directions = np.linalg.svd(np.linalg.qr(constraints, mode="r"))
    free = directions[np.count_nonzero(resistance > FREE * resistance.max(initial=0)) :]
    return motions.field(motions.power() @ free.T @ free) if len(free) else None


class _Motions:
    """The unknowns are (vx, vy, spin) of each piece, and then the motions of each plate."""

    def __init__(self, body: Body) -> None:
        self.body = body
        triangle, side = np.nonzero(body.twins >= 0)
        links = np.ones(len(triangle)), (triangle, body.twins[triangle, side] // 3)
        graph = coo_array(links, (len(body), len(body)))
        self.pieces, self.piece = connected_components(graph, directed=False)
        self.centre = body.corners.mean(axis=(0, 1))
        self.size = np.abs(body.corners - self.centre).max()
        counts = [3 * self.pieces, *(len(plate.motions) for plate in body.plates)]
        self.starts = np.cumsum(counts)

    def constraints(self) -> Floats:
        """(k, unknowns): the slip or the opening that each support forbids."""
        body = self.body
        rows = [
            self._held(np.flatnonzero(body.beyond == Side.FIXED), 0.0, is_rough=True),
            self._held(np.flatnonzero(body.beyond == Side.ROLLER), 0.0, is_rough=False),
        ]
        for number, plate in enumerate(body.plates):
            sides = np.flatnonzero(body.plate == number)
            arms = (at_ends(body.corners, sides) - plate.centre) / self.size
            rows.append(
                self._held(sides, _velocities(arms) @ self._of_plate(number), plate.roughness > 0)
            )
        return np.concatenate(rows)

    def power(self) -> Floats:
        """(unknowns,): that of the multiplied loads."""
        body, loads = self.body, self.body.multiplied
        weights = loads.body_force * areas(body.corners)[:, None]
        wrenches = np.einsum("ti,tij->tj", weights, self._unit(body.corners.mean(axis=1)))
        # Each end's traction acts on half the side, a third of the way along it.
        places = np.array([[2, 1], [1, 2]]) / 3 @ at_ends(body.corners, loads.sides)
        forces = loads.tractions * lengths_of(body, loads.sides)[:, None, None] / 2
        np.add.at(wrenches, loads.sides // 3, np.einsum("kei,keij->kj", forces, self._unit(places)))
        power = np.zeros(self.starts[-1])
        np.add.at(power, 3 * self.piece[:, None] + np.arange(3), wrenches)
        for number, force in enumerate(loads.plate_forces):
            power += force / (1, 1, self.size) @ self._of_plate(number)
        return power

    def field(self, unknowns: Floats) -> VelocityField:
        body, twins = self.body, self.body.twins.ravel()
        of_pieces = unknowns[: self.starts[0]].reshape(-1, 3)[self.piece]
        corners = np.einsum("tcij,tj->tci", self._unit(body.corners), of_pieces)
        plates = [self._of_plate(n) @ unknowns / (1, 1, self.size) for n in range(len(body.plates))]
        edges = np.flatnonzero(twins > np.arange(len(twins)))
        seams = edges[body.material[edges // 3] != body.material[twins[edges] // 3]]
        return VelocityField(corners, np.reshape(plates, (-1, 3)), seams, at_ends(corners, seams))

    def _unit(self, points: Floats) -> Floats:
        return _velocities((points - self.centre) / self.size)

    def _of_plate(self, number: int) -> Floats:
        """(3, unknowns)"""
        motion = np.zeros((3, self.starts[-1]))
        motion[:, self.starts[number] : self.starts[number + 1]] = self.body.plates[
            number
        ].motions.T
        return motion

    def _held(self, sides: Ints, beyond: Floats | float, is_rough: bool) -> Floats:
        own = np.zeros((len(sides), 2, 2, self.starts[-1]))
        unit = self._unit(at_ends(self.body.corners, sides))
        for motion in range(3):
            own[np.arange(len(sides)), ..., 3 * self.piece[sides // 3] + motion] = unit[..., motion]
        jumps = beyond - own
        if not is_rough:
            jumps = np.einsum("ki,keiu->keu", unit_normals(self.body, sides), jumps)
        return jumps.reshape(-1, self.starts[-1])


def _velocities(arms: Floats) -> Floats:
    """(..., 2, 3): at the arms (..., 2), for a unit vx, vy and spin."""
    velocities = np.zeros((*arms.shape, 3))
    velocities[..., :2], velocities[..., 2] = np.eye(2), arms[..., ::-1] * [-1, 1]
    return velocities
