"""The rigid motions that a body's supports leave to its pieces and its plates."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ddla.arrays import Floats
from ddla.body.body import Body
from ddla.body.contacts import Contact, contacts
from ddla.body.fields import VelocityField
from ddla.body.members import SHEAR
from ddla.body.sides import Sides
from ddla.verify.members import MemberMotion

FREE = 1e-9  # a motion that the supports resist by less than this, relatively


def rigid_motion(body: Body) -> VelocityField | None:
    """The free motion on which the multiplied loads work most, if there is any."""
    motions = _Motions(body)
    _, resistance, directions = np.linalg.svd(np.linalg.qr(motions.constraints(), mode="r"))
    free = directions[np.count_nonzero(resistance > FREE * resistance.max(initial=0)) :]
    return motions.field(motions.power() @ free.T @ free) if len(free) else None


class _Motions:
    """The unknowns are the rigid motions of each piece, and then those of each plate."""

    def __init__(self, body: Body) -> None:
        self.body, self.simplex, inner = body, body.simplex, Sides.inner(body)
        pairs = np.stack([inner.cell, inner.twins.cell])
        if members := body.members:  # they move with the ground that they are in
            through = members.cells[members.nodes.segments[members.ends]]
            tied = np.where(members.faces < 0, through, members.faces // body.simplex.corners)
            pairs = np.hstack([pairs, *([members.cells, each] for each in (*through.T, *tied.T))])
        links = np.ones(pairs.shape[1]), tuple(pairs)
        pieces, piece = connected_components(coo_array(links, (len(body),) * 2), directed=False)
        self.unknowns = self.simplex.motions * piece[:, None] + np.arange(self.simplex.motions)
        self.centre = body.corners.mean(axis=(0, 1))
        self.levers = self.simplex.levers(np.abs(body.corners - self.centre).max())
        counts = [self.simplex.motions * pieces, *(len(plate.motions) for plate in body.plates)]
        self.starts = np.cumsum(counts)

    def constraints(self) -> Floats:
        """(k, unknowns): the slip or the opening that each support forbids."""
        # A ring stretches in any motion but that along its axis.
        stretching = np.unique(self.unknowns[:, [0, 2] * self.body.space.is_revolved])
        held = [self._held(each) for each in contacts(self.body) if each.segments is None]
        return np.concatenate([np.eye(self.starts[-1])[stretching], *held, *self._pinned()])

    def power(self) -> Floats:
        """(unknowns,): that of the multiplied loads."""
        body, loads, power = self.body, self.body.multiplied, np.zeros(self.starts[-1])
        weights, middles = loads.body_force * body.volumes[:, None], body.corners.mean(axis=1)
        np.add.at(power, self.unknowns, np.einsum("ti,tij->tj", weights, self._unit(middles)))
        sides, side = Sides(body, loads.sides), self.simplex.side
        forces = loads.tractions * (sides.areas / side.corners)[:, None, None]
        wrenches = np.einsum("kci,kcij->kj", forces, self._unit(side.centroids(1) @ sides.corners))
        np.add.at(power, self.unknowns[sides.cell], wrenches)
        for number, force in enumerate(loads.plate_forces):
            power += force @ self._of_plate(number)
        for unknown, unit in enumerate(np.eye(len(power)) if body.members else ()):
            power[unknown] += MemberMotion.of(body, self.field(unit)).power(loads).sum()
        return power

    def field(self, unknowns: Floats) -> VelocityField:
        body, inner = self.body, Sides.inner(self.body)
        corners = np.einsum("tcij,tj->tci", self._unit(body.corners), unknowns[self.unknowns])
        plates = [self._of_plate(number) @ unknowns for number in range(len(body.plates))]
        seams, on_plates = inner[inner.is_seam], np.reshape(plates, (-1, self.simplex.motions))
        on_seams = seams.numbers, seams.at_corners(corners)
        parts: dict[str, Any] = {"dimension": self.simplex.dimension}
        if body.layers:
            parts["layers"] = np.zeros((len(body.layers), *[self.simplex.dimension] * 2))
        if members := body.members:
            own = unknowns[self.unknowns[members.cells]]
            moved = np.einsum("ecij,ej->eci", self._unit(members.corners), own)
            spins, nodes = own[:, 2:] / self.levers[2], np.zeros((len(members.nodes), 3))
            nodes[members.ends, :2], nodes[members.ends, 2] = moved, spins
            parts |= {"members": moved, "lines": moved, "spins": spins, "nodes": nodes}
        return VelocityField(corners, on_plates, *on_seams, **parts)

    def _pinned(self) -> Iterator[Floats]:
        """The motions that a member's node may not make."""
        if not (members := self.body.members):
            return
        nodes = members.nodes
        for node in np.flatnonzero(~nodes.translations[:, 1].any(axis=1)):
            segment, free = nodes.segments[node], nodes.translations[node]
            moves = (
                self._unit(nodes.points[node])
                @ np.eye(self.starts[-1])[self.unknowns[members.cells[segment]]]
            )
            if (plate := nodes.plates[node]) >= 0:
                arm = nodes.points[node] - self.body.plates[plate].centre
                moves -= self.simplex.rigid_velocities(arm) @ self._of_plate(plate)
            felt = members.frames[segment, : 1 + (members.capacities[segment, SHEAR] > 0)]
            yield felt @ (moves - free.T @ free @ moves)

    def _unit(self, points: Floats) -> Floats:
        return self.simplex.rigid_velocities(points - self.centre) / self.levers

    def _of_plate(self, number: int) -> Floats:
        """(rigid motions, unknowns)"""
        motion = np.zeros((self.simplex.motions, self.starts[-1]))
        own = slice(self.starts[number], self.starts[number + 1])
        motion[:, own] = (self.body.plates[number].motions / self.levers).T
        return motion

    def _held(self, contact: Contact) -> Floats:
        sides = contact.sides
        jumps = -self._unit(sides.corners) @ np.eye(self.starts[-1])[
            self.unknowns[sides.cell], None
        ].swapaxes(1, 2)
        if contact.plate is not None:
            arms = sides.corners - self.body.plates[contact.plate].centre
            jumps += self.simplex.rigid_velocities(arms) @ self._of_plate(contact.plate)
        if not contact.roughness:
            jumps = np.einsum("ki,kciu->kcu", sides.unit_normals, jumps)
        return jumps.reshape(-1, self.starts[-1])
