"""The one search for a design point. A method only proposes points; this judges them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import TypeAlias

from ddla.arrays import Floats
from ddla.events import Listener, Progress
from ddla.reliability.result import Iterate
from ddla.reliability.surface import SearchError, Surface

# Each new point, and whether the method's own rule would stop there. A method that is resumed
# after saying so has been overruled.
Steps: TypeAlias = Iterator[tuple[Floats, bool]]
Method: TypeAlias = Callable[[Surface, Floats, float], Steps]

LONGEST_STEP = 2.0  # a longer one may jump a pole of the limit state


@dataclass
class Search:
    surface: Surface
    tolerance: float
    max_iterations: int
    emit: Listener
    history: list[Iterate] = field(default_factory=list)

    def run(self, method: Method, start: Floats) -> Floats:
        """A point on the surface whose normal meets the origin, or a SearchError."""
        surface = self.surface
        for u, converged in islice(method(surface, start, self.tolerance), self.max_iterations):
            self.history.append(Iterate(surface.calls, surface.index(u), surface.space.named(u)))
            self.emit(
                Progress("design point", "iteration", len(self.history), estimate=surface.index(u))
            )
            if converged and surface.optimality(u).within(self.tolerance, self.tolerance):
                self._refuse_singularity(u)
                return u
        raise SearchError(f"did not reach a design point in {self.max_iterations} iterations")

    def _refuse_singularity(self, u: Floats) -> None:
        """At a pole or the end of a root, an unbounded gradient makes any value look small."""
        surface = self.surface
        value, gradient = surface.value(u), surface.gradient(u)
        if abs(value) > 1e-3 * abs(surface.value(surface.origin)) + 4 * surface.noise(u):
            beyond = u - 3 * value * gradient / (gradient @ gradient)
            if not value * surface.value(beyond) <= 0:
                raise SearchError(f"ended on a cliff at {surface.space.describe(u)}")

    def nearer_failures(self, u: Floats) -> list[Floats]:
        """The points already tried that are beyond the surface and nearer than `u`, in order."""
        norm = self.surface.space.norm
        limit = norm(u) - 2 * self.tolerance - 12 * self.surface.optimality(u).noise
        return sorted((x for x in self.surface.points_beyond() if norm(x) < limit), key=norm)


def onto_surface(
    surface: Surface, u: Floats, feasibility: float, moves: Floats | None = None
) -> Floats:
    """Damped Newton steps to G = 0, if need be only along the columns of `moves` (n, k)."""
    for _ in range(60):
        value, gradient = surface.defined_value(u), surface.gradient(u)
        normal = gradient if moves is None else moves @ (gradient @ moves)
        if not (slope := normal @ gradient) > 0:
            break
        if abs(value) <= feasibility * slope**0.5 + surface.noise(u):
            return u
        step = shortened(-value * normal / slope, max(LONGEST_STEP, surface.space.norm(u)))
        trials = (u + step / 2**halvings for halvings in range(20))
        nearer = next((trial for trial in trials if abs(surface.value(trial)) < abs(value)), None)
        if nearer is None:
            break
        u = nearer
    raise SearchError(f"could not reach the surface from {surface.space.describe(u)}")


def shortened(step: Floats, longest: float) -> Floats:
    return step * longest / max(float(step @ step) ** 0.5, longest)
