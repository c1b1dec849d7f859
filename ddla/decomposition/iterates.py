"""An interior point iterate, labelled so that it does not depend on the strips."""

from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from ddla.arrays import Floats, Ints
from ddla.formulation.scales import Scales
from ddla.solver.cones.points import Points
from ddla.solver.interior_point.method import InteriorPoint
from ddla.solver.interior_point.regularisation import Regularisation
from ddla.solver.program import Program

WARM_START_WEIGHT = 0.99
_UNKNOWNS = "stress", "auxiliaries", "duals"

# Of the points of each group, and of the rows.
Labels: TypeAlias = tuple[dict[str, Ints], Ints]


def labels_of(program: Program) -> Labels:
    return {group.name: group.labels for group in program.groups}, program.row_labels


@dataclass(frozen=True, eq=False)
class Iterate:
    groups: Mapping[str, Mapping[str, Floats]]  # by name: the labels, and each of the unknowns
    row_labels: Ints  # (m,); a shared row may stand more than once
    velocities: Floats  # (m,)
    numbers: Floats  # the multiplier, and the regularisation

    @classmethod
    def of(cls, solver: InteriorPoint) -> "Iterate":
        """A view, which the solver's next step changes."""
        groups = {
            each.group.name: {"labels": each.group.labels}
            | {k: getattr(each, k) for k in _UNKNOWNS}
            for each in solver.points
        }
        numbers = np.array([solver.multiplier, *astuple(solver.regularisation)])
        return cls(groups, solver.program.row_labels, solver.velocities, numbers)

    @classmethod
    def joined(cls, parts: Sequence["Iterate"]) -> "Iterate":
        """A copy of the strips' iterates, end to end."""
        groups = {}
        for name in sorted({name for part in parts for name in part.groups}):
            held = [part.groups[name] for part in parts if name in part.groups]
            groups[name] = {key: np.concatenate([each[key] for each in held]) for key in held[0]}
        rows = [
            np.concatenate(each)
            for each in zip(*((p.row_labels, p.velocities) for p in parts), strict=True)
        ]
        return cls(groups, rows[0], rows[1], parts[0].numbers)

    @property
    def multiplier(self) -> float:
        return float(self.numbers[0])

    def at(self, wanted: Sequence[Labels]) -> list["Iterate | None"]:
        """The values for each strip's labels, with zero velocities on rows that no point touched.
        It is None if a point is missing, as when its law has changed."""
        orders = {name: np.argsort(group["labels"]) for name, group in self.groups.items()}
        row_order = np.argsort(self.row_labels)

        def one(point_labels: dict[str, Ints], row_labels: Ints) -> "Iterate | None":
            groups = {}
            for name, labels in point_labels.items():
                if name not in orders:
                    return None
                points = _find(self.groups[name]["labels"], orders[name], labels)
                groups[name] = {key: array[points] for key, array in self.groups[name].items()}
                if not np.array_equal(groups[name]["labels"], labels):
                    return None
            rows = _find(self.row_labels, row_order, row_labels)
            velocities = self.velocities[rows] * (self.row_labels[rows] == row_labels)
            return Iterate(groups, row_labels, velocities, self.numbers)

        return [one(*labels) for labels in wanted]

    def restore_points(self, points: Points) -> None:
        for key in _UNKNOWNS:
            getattr(points, key)[:] = self.groups[points.group.name][key]

    def restore(self, solver: InteriorPoint) -> None:
        for points in solver.points:
            self.restore_points(points)
        solver.velocities[:] = self.velocities
        solver.multiplier, *rest = self.numbers.tolist()
        solver.regularisation = Regularisation(*rest)

    def warm_start(self, solver: InteriorPoint) -> None:
        """Take the solver most of the way from its start to this, a like program's optimum."""
        for points in solver.points:
            stress, auxiliaries, duals = (self.groups[points.group.name][k] for k in _UNKNOWNS)
            points.start_near(stress, auxiliaries, duals, WARM_START_WEIGHT)
        solver.velocities[:] = WARM_START_WEIGHT * self.velocities
        solver.multiplier = WARM_START_WEIGHT * self.multiplier


def rescaled(kept: dict[str, Any], scales: Scales) -> Iterate:
    """A bound's kept iterate, with its stresses and multiplier in other units."""
    iterate, old = Iterate(**kept["values"]), Scales(**kept["scales"])
    groups = {
        name: {**group, **{key: group[key] * (old.stress / scales.stress) for key in _UNKNOWNS[:2]}}
        for name, group in iterate.groups.items()
    }
    multiplier = iterate.multiplier * old.multiplier / scales.multiplier
    return replace(iterate, groups=groups, numbers=np.array([multiplier]))


def _find(labels: Ints, order: Ints, wanted: Ints) -> Ints:
    return order[np.searchsorted(labels, wanted, sorter=order).clip(max=len(labels) - 1)]
