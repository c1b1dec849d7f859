"""What every yield criterion provides.

A stress is (p, q1, q2) = ((sxx + syy) / 2, (sxx - syy) / 2, sxy), tension positive. A strain
rate is its conjugate (t, g1, g2) = (exx + eyy, exx - eyy, 2 exy). A criterion is a shape: the
cohesion scales it about the origin, and may differ from point to point.
"""

from abc import ABC, abstractmethod

from ddla.arrays import Floats


class Criterion(ABC):
    """A convex set of admissible stresses that holds the origin."""

    @property
    def coulomb_friction(self) -> float | None:
        """The cohesion that a unit of pressure is worth, if the two are interchangeable."""
        return None

    @abstractmethod
    def excess(self, stress: Floats, cohesion: Floats) -> Floats:
        """How far each stress (n, 3) lies outside the set, as a stress; at most zero inside."""

    @abstractmethod
    def dissipation(self, rate: Floats, cohesion: Floats) -> tuple[Floats, Floats]:
        """The power dissipated by each strain rate (n, 3), and its distance from the flow rule."""

    def pricings(self, rate: Floats, cohesion: Floats) -> list[tuple[Floats, Floats]]:
        """`dissipation`, and any other way to split the rates into a power and an error."""
        return [self.dissipation(rate, cohesion)]
