"""An interior point iterate, labelled so that it does not depend on the strips."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import astuple, dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from ddla.arrays import Floats, Ints
from ddla.formulation.labels import cells_of
from ddla.formulation.scales import Scales
from ddla.solver.cones.points import Points
from ddla.solver.interior_point.method import InteriorPoint
from ddla.solver.interior_point.regularisation import Regularisation
from ddla.solver.program import Program

WARM_START_WEIGHT = 0.99
PART_BYTES = 2**23  # the most of an iterate that travels at once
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
    def from_record(cls, record: Mapping[str, Any]) -> "Iterate":
        """Whose arrays may have been spooled."""
        groups = {
            name: {key: np.asarray(array) for key, array in group.items()}
            for name, group in record["groups"].items()
        }
        return cls(
            groups, *(np.asarray(record[key]) for key in ("row_labels", "velocities", "numbers"))
        )

    @classmethod
    def joined(cls, parts: Sequence["Iterate"]) -> "Iterate":
        """End to end."""
        if len(parts) == 1:
            return parts[0]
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

    @property
    def size(self) -> int:
        """In bytes."""
        arrays = (array for group in self.groups.values() for array in group.values())
        return sum(array.nbytes for array in (*arrays, self.row_labels, self.velocities))

    def parts(self) -> Iterator["Iterate"]:
        """Views. Points and rows stand in the order of the tree, so each covers few cells."""
        count = math.ceil(self.size / PART_BYTES)
        for number in range(count):

            def part(array: Floats, number: int = number) -> Floats:
                return array[len(array) * number // count : len(array) * (number + 1) // count]

            groups = {
                name: {key: part(array) for key, array in group.items()}
                for name, group in self.groups.items()
            }
            yield Iterate(groups, part(self.row_labels), part(self.velocities), self.numbers)

    def at(self, labels: Labels) -> "Iterate | None":
        """The values for those labels, with zero velocities on rows that no point touched. It is
        None if a point is missing, as when its law has changed."""
        (point_labels, row_labels), groups = labels, {}
        for name, wanted in point_labels.items():
            if name not in self.groups or not len(self.groups[name]["labels"]):
                return None
            points = _find(self.groups[name]["labels"], wanted)
            groups[name] = {key: array[points] for key, array in self.groups[name].items()}
            if not np.array_equal(groups[name]["labels"], wanted):
                return None
        rows = _find(self.row_labels, row_labels)
        velocities = self.velocities[rows] * (self.row_labels[rows] == row_labels)
        return Iterate(groups, row_labels, velocities, self.numbers)

    def rescaled(self, old: Scales, new: Scales) -> "Iterate":
        """With its stresses and multiplier in other units."""
        groups = {
            name: {
                **group,
                **{key: group[key] * (old.stress / new.stress) for key in _UNKNOWNS[:2]},
            }
            for name, group in self.groups.items()
        }
        multiplier = self.multiplier * old.multiplier / new.multiplier
        return replace(self, groups=groups, numbers=np.array([multiplier]))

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


class KeptIterate:
    """An iterate as the coordinator has it: in parts, of which it reads one at a time."""

    def __init__(self, parts: Mapping[str, Mapping[str, Any]]) -> None:
        self._parts = parts
        self._cells: dict[str, Ints] = {}

    def touching(self, cells: Ints | None) -> list[str]:
        """The names of the parts that hold anything of those cells, or of all."""
        if cells is None:
            return list(self._parts)
        for name in self._parts.keys() - self._cells.keys():
            part = self._parts[name]
            groups = {key: np.asarray(group["labels"]) for key, group in part["groups"].items()}
            self._cells[name] = labelled_cells((groups, np.asarray(part["row_labels"])))
        return [name for name in self._parts if np.isin(cells, self._cells[name], True).any()]

    def __getitem__(self, name: str) -> Iterate:
        return Iterate.from_record(self._parts[name])

    def whole(self) -> Iterate:
        return Iterate.joined([self[name] for name in self._parts])


def labelled_cells(labels: Labels) -> Ints:
    return cells_of(np.concatenate([*labels[0].values(), labels[1]]))


def _find(labels: Ints, wanted: Ints) -> Ints | slice:
    if np.array_equal(labels, wanted):
        return slice(None)
    order = np.argsort(labels)
    return order[np.searchsorted(labels, wanted, sorter=order).clip(max=len(labels) - 1)]
