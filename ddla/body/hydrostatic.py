"""Taking a hydrostatic stress out of a body's loads, where it dwarfs the rest.

Any pressure may be counted as pore pressure, if a material with friction is given the strength
that the pressure lent it. The body is then the same, with the same fields and bounds, but its net
loads are of the size of its strength. The pressure is fitted as a linear function on each zone
of one strength and weight.
"""

from dataclasses import replace

import numpy as np

from ddla.arrays import Floats, Ints
from ddla.body.body import Body, Loads
from ddla.body.net_loads import (
    CANCELLATION,
    LoadSize,
    along_motions,
    at_ends,
    lengths_of,
    net_body_force,
    net_tractions,
    plate_uplift,
    surface_pressure,
    unit_normals,
)

WORTHWHILE = 0.1  # the most of the net loads that a fitted pressure may leave
WIDEST_CONTRAST = 1e5  # of the weights in the fit


def without_hydrostatic_stress(body: Body) -> Body:
    """An equivalent body. A multiplied pressure is taken out only where it lends no strength."""
    frictions = [criterion.coulomb_friction for criterion in body.criteria]
    takes_any = np.array([each is not None for each in frictions])
    pressure = _fitted_pressure(body, body.constant, takes_any)
    if pressure is not None:
        body = body.confined_by(pressure)
    pressure = _fitted_pressure(body, body.multiplied, np.array([each == 0 for each in frictions]))
    if pressure is not None:
        body = replace(body, multiplied=body.multiplied.with_pore_pressure(pressure))
    return body


def _fitted_pressure(body: Body, loads: Loads, materials: Ints) -> Floats | None:
    """(T, 3) in the chosen `materials`, if it carries nearly all of the loads."""
    if not (materials.any() and loads):
        return None
    before = LoadSize.of(body, loads).stress
    pressure = _Fit(body, loads, materials, before).pressure()
    is_unconfined = (pressure < 0) | (surface_pressure(body, loads) == 0)
    pressure[is_unconfined & (body.friction[:, None] > 0)] = 0
    # What is left keeps the direction of loads that are wholly hydrostatic, above the rounding.
    pressure *= 1 - CANCELLATION
    after = LoadSize.of(body, loads.with_pore_pressure(pressure)).stress
    return pressure if after < WORTHWHILE * before else None


class _Fit:
    """Least squares on the net loads, each over the strength that would have to carry it."""

    def __init__(self, body: Body, loads: Loads, materials: Ints, stress: float) -> None:
        self.body, self.loads = body, loads
        _, weight = np.unique(loads.body_force @ [1, 1j], return_inverse=True)
        _, self.first, self.zone = np.unique(
            weight * len(body.criteria) + body.material, return_index=True, return_inverse=True
        )
        self.is_free = materials[body.material[self.first]]
        offsets = body.corners - body.corners[:, 0].mean(axis=0)
        self.extent = np.abs(offsets).max()
        self.terms = np.concatenate([np.ones((len(body), 3, 1)), offsets / self.extent], axis=2)
        cohesion = np.bincount(self.zone, body.cohesion.high[:, 0]) / np.bincount(self.zone)
        strength = cohesion + stress * body.friction[self.first]
        least = strength.min(initial=strength.max() or 1.0, where=strength > 0)
        self.weights = 1 / (strength / least).clip(1, WIDEST_CONTRAST)

    def pressure(self) -> Floats:
        equations = [self._inside(), self._on_free_sides(), self._between_zones()]
        equations += [self._on_plate(number) for number in range(len(self.body.plates))]
        matrix = np.concatenate([rows * weights[:, None, None] for rows, _, weights in equations])
        wanted = np.concatenate([values * weights for _, values, weights in equations])
        matrix = matrix[:, self.is_free].reshape(len(wanted), -1)
        found = np.zeros(matrix.shape[1])
        for _ in range(2):  # once more for the digits that the weights cost
            found += np.linalg.lstsq(matrix, wanted - matrix @ found, rcond=1e-10)[0]
        coefficients = np.zeros((len(self.first), 3))
        coefficients[self.is_free] = found.reshape(-1, 3)
        return np.einsum("tci,ti->tc", self.terms, coefficients[self.zone])

    def _at_ends(self, sides: Ints) -> Floats:
        """(2 k, zones, 3): the pressure at the sides' ends, by its coefficients."""
        rows = np.zeros((len(sides), 2, len(self.first), 3))
        rows[np.arange(len(sides)), :, self.zone[sides // 3]] = at_ends(self.terms, sides)
        return rows.reshape(-1, *rows.shape[2:])

    def _inside(self) -> tuple[Floats, Floats, Floats]:
        count, force = len(self.first), net_body_force(self.body, self.loads) * self.extent
        rows = np.eye(3 * count).reshape(count, 3, count, 3)[:, 1:].reshape(-1, count, 3)
        sums = np.stack([np.bincount(self.zone, part) for part in force.T], axis=1)
        return rows, (sums / np.bincount(self.zone)[:, None]).ravel(), self.weights.repeat(2)

    def _on_free_sides(self) -> tuple[Floats, Floats, Floats]:
        sides, tractions = net_tractions(self.body, self.loads)
        pressing = -np.vecdot(tractions, unit_normals(self.body, sides)[:, None])
        return self._at_ends(sides), pressing.ravel(), self.weights[self.zone[sides // 3]].repeat(2)

    def _between_zones(self) -> tuple[Floats, Floats, Floats]:
        twins, pore = self.body.twins, self.loads.pore_pressure.high
        ours = np.flatnonzero((twins >= 0) & (self.zone[:, None] < self.zone[twins // 3]))
        theirs = twins.ravel()[ours]
        facing = np.arange(2 * len(ours)) ^ 1  # the neighbour's side runs the other way
        steps = at_ends(pore, theirs)[:, ::-1] - at_ends(pore, ours)
        weights = np.minimum(*self.weights[self.zone[np.stack([ours, theirs]) // 3]])
        return self._at_ends(ours) - self._at_ends(theirs)[facing], steps.ravel(), weights.repeat(2)

    def _on_plate(self, number: int) -> tuple[Floats, Floats, Floats]:
        body, sides = self.body, np.flatnonzero(self.body.plate == number)
        uplift, length = plate_uplift(body, number, sides).reshape(-1, 3), lengths_of(body, sides)
        net = along_motions(body, self.loads.plate_forces)[number]
        net += at_ends(self.loads.pore_pressure.high, sides).ravel() @ uplift
        weights = self.weights[self.zone[sides // 3]].min() / length.sum() ** np.array([1, 1, 2])
        return np.tensordot(uplift.T, self._at_ends(sides), 1), -net, weights
