"""What the loads leave for the effective stresses to carry, once pore pressure has borne its part.

Under deep water the loads are huge, and all but cancel. Every unit and every allowance is
therefore taken from the net loads.
"""

from dataclasses import dataclass

import numpy as np

from ddla.arrays import Floats, Ints, Mask
from ddla.body.body import Body, Loads, Side
from ddla.mesh.geometry import areas, side_normals

CANCELLATION = 1e-8  # a net load counts as no less than this share of the pressure behind it


@dataclass(frozen=True, eq=False)
class LoadSize:
    """The size of some net loads, whatever their direction. Those on a body's parts add up."""

    distributed: float  # the sum of the forces, but for those on plates
    outline: float  # its length
    peaks: Floats  # the largest traction, body force and pore pressure
    plate_lengths: Floats  # (P,)
    plate_uplift: Floats  # (P, 3) of the pore pressure, along the plate's motions
    plate_forces: Floats  # (P, 3); every part sees these, so they count once

    @classmethod
    def of(cls, body: Body, loads: Loads, own: Mask | None = None) -> "LoadSize":
        own = np.ones(len(body), bool) if own is None else own
        pore = loads.pore_pressure.high
        weight = np.hypot(*net_body_force(body, loads).T) * own
        sides, tractions = net_tractions(body, loads)
        sizes = np.linalg.norm(tractions, axis=2)
        if pore.any():
            inner = np.flatnonzero(body.twins.ravel() > np.arange(body.twins.size))
            steps = at_ends(pore, inner) - at_ends(pore, body.twins.ravel()[inner])[:, ::-1]
            sides, sizes = np.append(sides, inner), np.concatenate([sizes, np.abs(steps)])
        sizes *= own[sides // 3, None]
        outline = np.flatnonzero(own[:, None] & (body.twins < 0))
        lengths, uplift = np.zeros(len(body.plates)), np.zeros((len(body.plates), 3))
        for number in range(len(body.plates)):
            under = np.flatnonzero(own[:, None] & (body.plate == number))
            lengths[number] = lengths_of(body, under).sum()
            uplift[number] = np.tensordot(at_ends(pore, under), plate_uplift(body, number, under))
        peaks = sizes.max(initial=0), weight.max(), np.abs(pore[own]).max(initial=0)
        return cls(
            float(areas(body.corners) @ weight + lengths_of(body, sides) @ sizes.mean(axis=1)),
            float(lengths_of(body, outline).sum()),
            np.array(peaks),
            lengths,
            uplift,
            along_motions(body, loads.plate_forces),
        )

    def __add__(self, other: "LoadSize") -> "LoadSize":
        return LoadSize(
            self.distributed + other.distributed,
            self.outline + other.outline,
            np.maximum(self.peaks, other.peaks),
            self.plate_lengths + other.plate_lengths,
            self.plate_uplift + other.plate_uplift,
            self.plate_forces,
        )

    @property
    def pore_pressure(self) -> float:
        return float(self.peaks[2])

    @property
    def force(self) -> float:
        """All the forces added up."""
        net = self.distributed + self.as_forces(self.plate_forces + self.plate_uplift).sum()
        return float(max(net, CANCELLATION * self.pore_pressure * self.outline / 4))

    @property
    def stress(self) -> float:
        """About the largest stress that they cause: on the outline, and then down a column."""
        forces = self.as_forces(self.plate_forces + self.plate_uplift)
        on_plates = forces / np.where(self.plate_lengths > 0, self.plate_lengths, np.inf)
        net = on_plates.max(initial=self.peaks[0]) + self.peaks[1] * self.outline / 4
        return float(max(net, CANCELLATION * self.pore_pressure))

    def as_forces(self, on_plates: Floats) -> Floats:
        """(P,): each plate's force and moment (P, 3) as one force."""
        arms = np.where(self.plate_lengths > 0, self.plate_lengths, np.inf)
        return np.hypot(*on_plates[:, :2].T) + np.abs(on_plates[:, 2]) / arms


def net_body_force(body: Body, loads: Loads) -> Floats:
    """(T, 2): the body force less the gradient of the pore pressure."""
    pore = loads.pore_pressure.high
    if not pore.any():
        return loads.body_force
    opposite = np.roll(side_normals(body.corners), -1, axis=1)
    gradient = -np.einsum("tc,tci->ti", pore - pore[:, :1], opposite)
    return loads.body_force - gradient / (2 * areas(body.corners))[:, None]


def net_tractions(body: Body, loads: Loads) -> tuple[Ints, Floats]:
    """The free sides (k,), and the effective traction at their ends (k, 2, 2)."""
    sides = np.flatnonzero(body.beyond == Side.FREE)
    pore = at_ends(loads.pore_pressure.high, sides)
    tractions = pore[..., None] * unit_normals(body, sides)[:, None]
    np.add.at(tractions, np.searchsorted(sides, loads.sides), loads.tractions)
    return sides, tractions


def surface_pressure(body: Body, loads: Loads) -> Floats:
    """(T, 3): the least effective pressure on the free sides at each corner, or infinity."""
    sides, tractions = net_tractions(body, loads)
    pressing = -np.vecdot(tractions, unit_normals(body, sides)[:, None])
    noise = 1e-9 * np.abs(pressing).max(initial=0) + 1e-13 * loads.pore_pressure.high.max()
    at_vertex = np.full(body.vertices.max() + 1, np.inf)
    np.minimum.at(at_vertex, at_ends(body.vertices, sides), pressing * (pressing > noise))
    return at_vertex[body.vertices]


def plate_uplift(body: Body, number: int, sides: Ints) -> Floats:
    """(k, 2, 3): the push on a plate, along its motions, of a unit pressure at each side's ends."""
    plate, ends = body.plates[number], at_ends(body.corners, sides)
    # A pressure that falls to zero along a side acts a third of the way along it.
    x, y = np.moveaxis(np.array([[2, 1], [1, 2]]) / 3 @ (ends - plate.centre), -1, 0)
    fx, fy = (unit_normals(body, sides) * lengths_of(body, sides)[:, None] / 2).T[..., None]
    pushes = np.stack(np.broadcast_arrays(fx, fy, x * fy - y * fx), axis=-1)
    return pushes @ plate.motions.T @ plate.motions


def along_motions(body: Body, on_plates: Floats) -> Floats:
    """(P, 3): the part of each plate's force that no guide takes."""
    pairs = zip(on_plates, body.plates, strict=True)
    return np.reshape([force @ plate.motions.T @ plate.motions for force, plate in pairs], (-1, 3))


def at_ends(at_corners: Floats, sides: Ints) -> Floats:
    """(k, 2, ...): the values (T, 3, ...) at the start and the end of each side."""
    following = sides + np.where(sides % 3 == 2, -2, 1)
    flat = at_corners.reshape(-1, *at_corners.shape[2:])
    return flat.take(np.stack([sides, following], axis=1), axis=0)


def lengths_of(body: Body, sides: Ints) -> Floats:
    return np.hypot(*np.diff(at_ends(body.corners, sides), axis=1)[:, 0].T)


def unit_normals(body: Body, sides: Ints) -> Floats:
    """(k, 2), outward."""
    along = np.diff(at_ends(body.corners, sides), axis=1)[:, 0]
    return along[:, ::-1] * [1, -1] / np.hypot(*along.T)[:, None]
