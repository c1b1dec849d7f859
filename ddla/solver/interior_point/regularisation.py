"""The proximal term of a Newton step. It changes the step, and not the solution.

The normal equations lose as many digits as the points' compliances span, so no point may be more
compliant than a limit. A stiffer limit keeps equilibrium exact, and a softer one the flow rule;
whichever of the two falls behind moves it.
"""

import math
from dataclasses import dataclass

from ddla.solver.cones.points import Compliances

SOFTEST = 1e10
LEAST_LIMIT = 1e3
MOST_LIFT = 1e6
RUNAWAY = 100.0  # times the working stress, beyond which nothing pushes a stress further


@dataclass
class Regularisation:
    """Compliances are those of a whole body of such points, in units of its working stress."""

    free: float = 1e4
    dual_residual_due: float = math.inf  # what the last step should have left
    limit: float = 1e8
    last_limit: float = math.inf  # that the central path allows as well
    last_target: float = 0.0  # the gap that the last step aimed at
    lift: float = 1.0  # of the pivots, over the least

    def compliances(self, count: int, stress: float) -> Compliances:
        free, limit = count * self.free * stress, count * self.last_limit * stress
        return Compliances(free, limit, self.last_target / count)

    def stiffen(self, relative_gap: float) -> None:
        self.limit = max(min(self.limit, 100 / max(relative_gap, 1e-300)) / 10, LEAST_LIMIT)

    def raise_lift(self) -> bool:
        """After a factor that rounding has ruined: rows that are all but dependent leave pivots of
        the size of its errors. False if there is no more to give."""
        can_rise = self.lift < MOST_LIFT
        self.lift *= 30 if can_rise else 1
        return can_rise

    def soften(self) -> None:
        self.free, self.limit = min(10 * self.free, SOFTEST), 10 * self.limit

    def follow(self, gap: float, target: float, stress: float) -> None:
        """On the central path a point's compliance is its slack squared over its gap. Confined
        soil has no analytic centre: unchecked, its pressure would grow without end."""
        central = (RUNAWAY * stress) ** 2 / max(gap, 1e-300) / max(stress, 1)
        self.last_limit = min(max(central, 10 * self.free), self.limit)
        self.last_target = target
