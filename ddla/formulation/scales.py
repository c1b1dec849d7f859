"""The units in which a program is dimensionless."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ddla.body.body import Body
from ddla.body.net_loads import CANCELLATION, LoadSize
from ddla.solver.interior_point.termination import UNBOUNDED

# No strength enters a program as more than this many units of stress: beside the others, the
# normal equations could not hold its compliance. If the cap is felt, the unit is raised.
STRENGTH_CAP = 1e3
UNBOUNDED_GROSS = 1e7  # with their hydrostatic part, larger loads would leave the check no digits


@dataclass(frozen=True)
class Scales:
    length: float
    face: float  # on which a stress makes a force: a length in the plane
    stress: float
    load: float  # the size of the net multiplied loads, as a force
    gross: float  # and no less than that, with their hydrostatic part
    weakest: float  # the least mean strength of a material that has any, or else `stress`
    inflation: float = 1.0  # of `stress`, for a solve that is to start far out

    @classmethod
    def of(cls, body: Body) -> "Scales":
        """The unit of stress is the weakest strength, or what the constant loads cause if more."""
        length, multiplied = body.length, LoadSize.of(body, body.multiplied)
        face, load = float(body.volumes.sum()) / length, multiplied.force or 1.0
        pressure = LoadSize.of(body, body.constant).force / face
        strength = body.volumes * body.shear_strength(pressure).mean(axis=1)
        held, summed = (np.bincount(body.material, weights) for weights in (body.volumes, strength))
        counted = (summed > 0) & (summed < np.inf)
        strengths = [*(summed[counted] / held[counted]), *_of_joints(body, pressure)]
        weakest = min((each for each in strengths if 0 < each < np.inf), default=0.0)
        stress = float(max(weakest or _without_strength(body, load / face), pressure))
        return cls(
            length, face, stress, load, max(multiplied.gross, load), float(weakest or stress)
        )

    @property
    def multiplier(self) -> float:
        """The true multiplier for a dimensionless one of 1."""
        return self.stress * self.face / self.load

    @property
    def beyond_collapse(self) -> float:
        """The dimensionless multiplier that stresses must reach to prove that there is none."""
        return min(UNBOUNDED, UNBOUNDED_GROSS * self.load / self.gross)

    @property
    def unbounded(self) -> float:
        """The one at which to give up looking for collapse. Loads that are all but hydrostatic
        do so sooner, before their rounding errors can bring the body down."""
        return UNBOUNDED / max(1e3 * (self.load < 10 * CANCELLATION * self.gross), self.inflation)

    def raised(self, body: Body) -> "Scales":
        """With a unit of stress that is nearer the strongest material's."""
        strongest = max(float(body.strengths.high.max()), 10 * self.stress)
        return replace(self, stress=min(STRENGTH_CAP * self.stress, strongest))


def _of_joints(body: Body, pressure: float) -> list[float]:
    if not (layers := body.layers):
        return []
    return [
        float(
            layers.criteria[law]
            .shear_strength(layers.strengths.high[layers.law == law], pressure)
            .mean()
        )
        for law in np.unique(layers.law)
    ]


def _without_strength(body: Body, applied: float) -> float:
    """A unit for a body without any strength yet. Friction has none of its own."""
    scales = [each.log_stress_scale for each in body.criteria]
    least = min((scale for scale in scales if scale is not None), default=math.log(applied))
    return applied * math.exp(np.clip(least - math.log(applied), -40, 40))
