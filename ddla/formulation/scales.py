"""The units in which a program is dimensionless."""

import math
from dataclasses import dataclass

import numpy as np

from ddla.body.body import Body, Loads
from ddla.mesh.geometry import areas, side_normals


@dataclass(frozen=True)
class Scales:
    length: float
    stress: float
    load: float  # the size of the multiplied loads, as a force

    @classmethod
    def of(cls, body: Body) -> "Scales":
        area = areas(body.corners)
        length = math.sqrt(area.sum())
        cohesion = float(area @ body.cohesion.high.mean(axis=1)) / length**2
        load = _force(body, body.multiplied, length) or 1.0
        stress = max(cohesion, _force(body, body.constant, length) / length) or load / length
        return cls(length, stress, load)

    @property
    def multiplier(self) -> float:
        """The true multiplier for a dimensionless one of 1."""
        return self.stress * self.length / self.load


def _force(body: Body, loads: Loads, length: float) -> float:
    """All the forces added up, whatever their directions."""
    area = areas(body.corners)
    normals = side_normals(body.corners[loads.sides // 3])[
        np.arange(len(loads.sides)), loads.sides % 3
    ]
    on_sides = np.hypot(*normals.T) @ np.linalg.norm(loads.tractions, axis=2).mean(axis=1)
    on_plates = np.linalg.norm(loads.plate_forces / (1, 1, length), axis=1).sum()
    total = area @ np.hypot(*loads.body_force.T) + on_sides + on_plates
    return float(total or area @ loads.pore_pressure.high.mean(axis=1) / length)
