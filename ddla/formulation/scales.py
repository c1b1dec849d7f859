"""The units in which a program is dimensionless."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ddla.body.body import Body
from ddla.body.net_loads import CANCELLATION, LoadSize
from ddla.mesh.geometry import areas
from ddla.solver.interior_point.termination import UNBOUNDED

# No cohesion enters a program as more than this many units of stress: beside the others, the
# normal equations could not hold its compliance. If such a point yields, the unit is raised.
COHESION_CAP = 1e3
UNBOUNDED_GROSS = 1e7  # with their hydrostatic part, larger loads would leave the check no digits


@dataclass(frozen=True)
class Scales:
    length: float
    stress: float
    load: float  # the size of the net multiplied loads, as a force
    weakest: float  # the least mean strength of a material that has any, or else `stress`
    unbounded: float  # the dimensionless multiplier at which to give up looking for collapse

    @classmethod
    def of(cls, body: Body) -> "Scales":
        """The unit of stress is the weakest strength, or what the constant loads cause if more."""
        area = areas(body.corners)
        length = math.sqrt(area.sum())
        multiplied = LoadSize.of(body, body.multiplied)
        load, pressure = multiplied.force or 1.0, LoadSize.of(body, body.constant).force / length
        strength = body.cohesion.high.mean(axis=1) + pressure * body.friction
        held, summed = (np.bincount(body.material, weights) for weights in (area, area * strength))
        weakest = min(summed[summed > 0] / held[summed > 0], default=0.0)
        stress = float(max(weakest, pressure) or load / length)
        gross = multiplied.pore_pressure * multiplied.outline / 4
        is_hydrostatic = load < 10 * CANCELLATION * gross
        unbounded = UNBOUNDED_GROSS * load / gross if is_hydrostatic else UNBOUNDED
        return cls(length, stress, load, float(weakest or stress), unbounded)

    @property
    def multiplier(self) -> float:
        """The true multiplier for a dimensionless one of 1."""
        return self.stress * self.length / self.load

    def raised(self, body: Body) -> "Scales":
        """With a unit of stress that is nearer the strongest material's."""
        return replace(self, stress=min(COHESION_CAP * self.stress, body.cohesion.high.max()))
