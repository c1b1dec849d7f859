"""What the loads leave for the effective stresses to carry, once pore pressure has borne its part.

Under deep water the loads are huge, and all but cancel. Every unit and every allowance is
therefore taken from the net loads.
"""

from dataclasses import dataclass

import numpy as np

from ddla.arrays import Floats, Mask
from ddla.body.body import Body, Loads
from ddla.body.sides import Sides
from ddla.geometry.simplex import Simplex

CANCELLATION = 1e-8  # a net load counts as no less than this share of the pressure behind it


@dataclass(frozen=True, eq=False)
class LoadSize:
    """The size of some net loads, whatever their direction. Those on a body's parts add up."""

    simplex: Simplex
    distributed: float  # the sum of the forces, but for those on plates
    outline: Floats  # its area, and its size in the mesh
    peaks: Floats  # the largest traction, body force and pore pressure
    plate_sizes: Floats  # (P,)
    plate_uplift: Floats  # (P, rigid motions) of the pore pressure, along the plate's motions
    plate_forces: Floats  # likewise; every part sees these, so they count once

    @classmethod
    def of(cls, body: Body, loads: Loads, own: Mask | None = None) -> "LoadSize":
        own = np.ones(len(body), bool) if own is None else own
        pore = loads.pore_pressure.high
        weight = np.linalg.norm(net_body_force(body, loads), axis=1) * own
        free, tractions = net_tractions(body, loads)
        on_sides = [(free, np.linalg.norm(tractions, axis=2))]
        if pore.any():
            inner = Sides.inner(body)
            steps = inner.at_corners(pore) - inner.facing(inner.twins.at_corners(pore), 1)
            on_sides.append((inner, np.abs(steps)))
        if body.layers and loads.in_layers:
            present = np.flatnonzero(body.layers.sides >= 0)
            layered = Sides(body, body.layers.sides[present])
            on_sides.append(
                (layered, np.abs(loads.in_layers.high[present] - layered.at_corners(pore)))
            )
        distributed, traction = _on_members(body, loads, own)
        distributed += body.volumes @ weight
        for sides, sizes in on_sides:
            distributed += sides.areas @ (sizes.mean(axis=1) * own[sides.cell])
            traction = sizes[own[sides.cell]].max(initial=traction)
        plate_sizes, uplift = np.zeros(len(body.plates)), np.zeros(loads.plate_forces.shape)
        for number in range(len(body.plates)):
            under = Sides.where(body, own[:, None] & (body.plate == number))
            plate_sizes[number] = under.areas.sum()
            uplift[number] = np.tensordot(under.at_corners(pore), plate_uplift(number, under))
        outline = Sides.where(body, own[:, None] & (body.twins < 0))
        return cls(
            body.simplex,
            float(distributed),
            np.array([outline.areas.sum(), outline.sizes.sum()]),
            np.array([traction, weight.max(), np.abs(pore[own]).max(initial=0)]),
            plate_sizes,
            uplift,
            along_motions(body, loads.plate_forces),
        )

    def __add__(self, other: "LoadSize") -> "LoadSize":
        return LoadSize(
            self.simplex,
            self.distributed + other.distributed,
            self.outline + other.outline,
            np.maximum(self.peaks, other.peaks),
            self.plate_sizes + other.plate_sizes,
            self.plate_uplift + other.plate_uplift,
            self.plate_forces,
        )

    @property
    def pore_pressure(self) -> float:
        return float(self.peaks[2])

    @property
    def gross(self) -> float:
        """The force of the largest pore pressure on one face of the body."""
        return self.pore_pressure * self._face[0]

    @property
    def on_plates(self) -> Floats:
        """(P,)"""
        return self.as_forces(self.plate_forces + self.plate_uplift)

    @property
    def force(self) -> float:
        """All the forces added up."""
        return float(max(self.distributed + self.on_plates.sum(), CANCELLATION * self.gross))

    @property
    def stress(self) -> float:
        """About the largest stress that they cause: on the outline, and then down a column."""
        on_plates = self.on_plates / np.where(self.plate_sizes > 0, self.plate_sizes, np.inf)
        column = self.peaks[1] * self.simplex.side.length(self._face[1])
        net = on_plates.max(initial=self.peaks[0]) + column
        return float(max(net, CANCELLATION * self.pore_pressure))

    def as_forces(self, on_plates: Floats) -> Floats:
        """(P,): each plate's force and moment as one force."""
        arms = self.simplex.side.length(np.where(self.plate_sizes > 0, self.plate_sizes, np.inf))
        force, moment = np.hsplit(on_plates / self.simplex.levers(arms), [self.simplex.dimension])
        return np.linalg.norm(force, axis=1) + np.linalg.norm(moment, axis=1)

    @property
    def _face(self) -> Floats:
        return self.outline / (2 * self.simplex.dimension)


def _on_members(body: Body, loads: Loads, own: Mask) -> tuple[float, float]:
    """The sum of the net forces on the members, and about the largest traction that they cause."""
    if not (members := body.members) or loads.on_members is None or loads.on_nodes is None:
        return 0.0, 0.0
    net, ours = loads.on_members.copy(), members.within(own)
    for face, numbers in enumerate(members.faces.T):
        sides = Sides(body, numbers[numbers >= 0])
        pushes = sides.at_corners(loads.pore_pressure.high)[..., None] * sides.unit_normals[:, None]
        net[numbers >= 0] += pushes[:, ::-1] if face else pushes
    sizes, nodes = np.linalg.norm(net, axis=2) * ours[:, None], members.nodes.segments
    spans = np.bincount(members.member, members.lengths)[members.member[nodes]]
    forces = np.linalg.norm(loads.on_nodes[:, :2], axis=1) + np.abs(loads.on_nodes[:, 2]) / spans
    forces *= ours[nodes]
    return members.lengths @ sizes.mean(axis=1) + forces.sum(), max(
        sizes.max(), (forces / spans).max()
    )


def net_body_force(body: Body, loads: Loads) -> Floats:
    """(C, dimension): the body force less the gradient of the pore pressure."""
    pore, simplex = loads.pore_pressure.high, body.simplex
    if not pore.any():
        return loads.body_force
    gradient = np.einsum("tc,tci->ti", pore - pore[:, :1], simplex.gradients(body.corners))
    return loads.body_force - gradient


def net_tractions(body: Body, loads: Loads) -> tuple[Sides, Floats]:
    """The free sides, and the effective traction at their corners."""
    sides = Sides.free(body)
    tractions = sides.at_corners(loads.pore_pressure.high)[..., None] * sides.unit_normals[:, None]
    np.add.at(tractions, np.searchsorted(sides.numbers, loads.sides), loads.tractions)
    return sides, tractions


def surface_pressure(body: Body, loads: Loads) -> Floats:
    """(C, corners): the least effective pressure on the free sides at each corner, or infinity."""
    sides, tractions = net_tractions(body, loads)
    pressing = -np.vecdot(tractions, sides.unit_normals[:, None])
    noise = 1e-9 * np.abs(pressing).max(initial=0) + 1e-13 * loads.pore_pressure.high.max()
    at_vertex = np.full(body.vertices.max() + 1, np.inf)
    np.minimum.at(at_vertex, sides.at_corners(body.vertices), pressing * (pressing > noise))
    return at_vertex[body.vertices]


def plate_uplift(number: int, sides: Sides) -> Floats:
    """(k, side's corners, rigid motions): the push on a plate, along its motions, of a pressure
    that is one at that corner and none at the others."""
    plate, side = sides.body.plates[number], sides.body.simplex.side
    velocities = sides.rigid_velocities(plate.centre, side.centroids(1))
    pushes = np.einsum("ki,kcij->kcj", sides.normals / side.corners, velocities)
    if sides.girths is not None:  # then the plate only translates
        pushes *= (sides.girths @ side.centroids(1).T)[..., None]
    return pushes @ plate.motions.T @ plate.motions


def along_motions(body: Body, on_plates: Floats) -> Floats:
    """The part of each plate's force and moment that no guide takes."""
    pairs = zip(on_plates, body.plates, strict=True)
    return np.reshape(
        [force @ each.motions.T @ each.motions for force, each in pairs], on_plates.shape
    )
