"""An interior point iterate, labelled so that it does not depend on the strips."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ddla.arrays import Floats, Ints
from ddla.formulation.scales import Scales
from ddla.solver.interior_point.method import InteriorPoint
from ddla.solver.interior_point.regularisation import Regularisation


@dataclass(frozen=True, eq=False)
class Iterate:
    point_labels: Ints  # (n,)
    stress: Floats  # (n, 3)
    duals: Floats  # (n, 3)
    row_labels: Ints  # (m,); a shared row may stand more than once
    velocities: Floats  # (m,)
    numbers: Floats  # the multiplier, and the regularisation

    @classmethod
    def of(cls, solver: InteriorPoint) -> "Iterate":
        """A view, which the solver's next step changes."""
        program, points = solver.program, solver.points
        on_points = program.point_labels, points.stress, points.duals
        numbers = np.array([solver.multiplier, *astuple(solver.regularisation)])
        return cls(*on_points, program.row_labels, solver.velocities, numbers)

    @classmethod
    def joined(cls, parts: Sequence["Iterate"]) -> "Iterate":
        """A copy of the strips' iterates, end to end."""
        names = "point_labels", "stress", "duals", "row_labels", "velocities"
        arrays = {name: np.concatenate([getattr(part, name) for part in parts]) for name in names}
        return cls(**arrays, numbers=parts[0].numbers)

    @property
    def multiplier(self) -> float:
        return float(self.numbers[0])

    @cached_property
    def _orders(self) -> tuple[Ints, Ints]:
        return np.argsort(self.point_labels), np.argsort(self.row_labels)

    def at(self, point_labels: Ints, row_labels: Ints) -> "Iterate":
        """The values for those labels; zero velocities on rows that no point touched."""
        points = _find(self.point_labels, self._orders[0], point_labels)
        rows = _find(self.row_labels, self._orders[1], row_labels)
        velocities = self.velocities[rows] * (self.row_labels[rows] == row_labels)
        on_points = point_labels, self.stress[points], self.duals[points]
        return Iterate(*on_points, row_labels, velocities, self.numbers)

    def restore(self, solver: InteriorPoint) -> None:
        solver.points.stress[:], solver.points.duals[:] = self.stress, self.duals
        solver.velocities[:] = self.velocities
        solver.multiplier, *rest = self.numbers.tolist()
        solver.regularisation = Regularisation(*rest)


def rescaled(kept: dict[str, Any], scales: Scales) -> Iterate:
    """A bound's kept iterate, with its stresses and multiplier in other units."""
    iterate, old = Iterate(**kept["values"]), Scales(**kept["scales"])
    numbers = np.array([iterate.multiplier * old.multiplier / scales.multiplier])
    return replace(iterate, stress=iterate.stress * (old.stress / scales.stress), numbers=numbers)


def _find(labels: Ints, order: Ints, wanted: Ints) -> Ints:
    return order[np.searchsorted(labels, wanted, sorter=order).clip(max=len(labels) - 1)]
