"""What the interior point method asks of the points that share a law."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from ddla.arrays import Floats
from ddla.solver.interior_point.operators import add_multiple


@dataclass(frozen=True, eq=False)
class PointState:
    """Arrays with a row for each point. A step solves H stress_step = drive, once the step's own
    strain rate has been added to the drive."""

    stress: Floats
    duals: Floats  # the multipliers of the criterion
    rate: Floats
    roots: Floats
    drive: Floats
    stress_step: Floats
    dual_step: Floats

    @classmethod
    def zeros(cls, count: int, duals: int) -> "PointState":
        widths = {"roots": 6, "duals": duals, "dual_step": duals}
        return cls(*(np.zeros((count, widths.get(f.name, 3))) for f in fields(cls)))

    def __getitem__(self, points: slice) -> "PointState":
        return PointState(*(getattr(self, f.name)[points] for f in fields(self)))


class Standing(NamedTuple):
    """Sums over the points, at the current iterate."""

    gap: float  # slacks times duals
    dissipation: float
    flow_error: float
    flow: float


class Reach(NamedTuple):
    """A step reaches the edge of the interior at 1 / `primal` and at 1 / `dual`."""

    primal: float
    dual: float
    # The gap grows by these times the primal length, the dual length, and their product.
    by_primal: float
    by_dual: float
    by_both: float


class Points(ABC):
    def __init__(self, state: PointState, cohesion: Floats) -> None:
        self.state, self.cohesion = state, cohesion

    @abstractmethod
    def start(self, gap: float) -> None:
        """Put each stress and its duals well inside, with `gap` between them."""

    @abstractmethod
    def linearise(self, softness: float, softest: float) -> Standing:
        """Set the roots, and the predictor's drive. A stress that the law leaves free gets at
        least the compliance `softness`: a proximal term, which changes the step alone."""

    @abstractmethod
    def respond(self) -> Reach:
        """Set the duals' step from the flow rule."""

    @abstractmethod
    def correct(self, gap: float) -> None:
        """Set the drive towards `gap` a point, allowing for the predictor's second order."""

    def advance(self, primal: float, dual: float) -> None:
        """Take these lengths of the two steps."""
        state = self.state
        add_multiple(state.stress.ravel(), primal, state.stress_step.ravel())
        add_multiple(state.duals.ravel(), dual, state.dual_step.ravel())
