"""The top of the tree: central problems that join the workers' strips, two halves at a time.

Workers first..last split at their middle one, which solves that central problem. So no worker
holds more than one, and the first, which may also coordinate, holds none.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from ddla.arrays import Ints
from ddla.parallel.pool import Team
from ddla.solver.linalg.cholesky import TreeFactor
from ddla.solver.linalg.symbolic import central_plan

Up = TypeVar("Up")
Down = TypeVar("Down")

_LABEL_BITS = 56
_DEEPEST = 63


def middle(first: int, last: int) -> int:
    """The first worker of the right half of first..last, which excludes last."""
    return (first + last) // 2


def ancestors(rank: int, size: int) -> list[tuple[int, int]]:
    """The ranges of workers that hold `rank`, from the whole team to the last before its own."""
    ranges, first, last = [], 0, size
    while last - first > 1:
        ranges.append((first, last))
        split = middle(first, last)
        first, last = (first, split) if rank < split else (split, last)
    return ranges


def interface_keys(team: Team, labels: Ints, lowest: Ints, highest: Ints) -> Ints:
    """Keys that sort shared rows by the central problem that eliminates them, the root last.

    `lowest` and `highest` are the extreme ranks that touch each row.
    """
    depth = np.full(len(labels), -1)
    for first, last in ancestors(team.rank, team.size):
        depth += (first <= lowest) & (highest < last)
    return (_DEEPEST - depth) << _LABEL_BITS | labels


class Interfaces:
    """Carries messages from a strip up through the central problems, and back down."""

    central: TreeFactor
    places: list[Ints]  # of each half's rows in the central problem

    def __init__(self, team: Team, keys: Ints, components: int) -> None:
        """`keys` are those of the strip's shared rows, ascending."""
        self._team, self._components = team, components
        ranges = ancestors(team.rank, team.size)
        owners = [middle(*span) for span in ranges]
        self._strip_parent = owners[-1] if owners else None
        self._halves: list[int] = []
        if team.rank:
            self._depth = depth = owners.index(team.rank)
            first, last = ranges[depth]
            self._central_parent = owners[depth - 1] if depth else None
            self._halves = [middle(first, team.rank), middle(team.rank, last)]
        self.exchange(keys, self._plan_central, lambda _: None, lambda _: (None, None))

    def _plan_central(self, left: Ints, right: Ints) -> Ints:
        keys = np.union1d(left, right)
        pivots = int(np.count_nonzero(keys >> _LABEL_BITS == _DEEPEST - self._depth))
        self.places = [np.searchsorted(keys, half) for half in (left, right)]
        plan = central_plan(self.places[0], self.places[1], pivots, len(keys))
        self.central = TreeFactor(plan, self._components)
        return keys[pivots:]

    def exchange(
        self,
        message: Up,
        merge: Callable[[Up, Up], Up],
        turn: Callable[[Up], Down],
        split: Callable[[Down], tuple[Any, Any]],
    ) -> Down:
        """Merge messages up the tree, turn the root's into an answer, and split that down."""
        team = self._team
        if self._strip_parent is None:
            return turn(message)
        team.send(self._strip_parent, message)
        if self._halves:
            merged = merge(*(team.receive(half) for half in self._halves))
            if self._central_parent is None:
                answer = turn(merged)
            else:
                team.send(self._central_parent, merged)
                answer = team.receive(self._central_parent)
            for half, part in zip(self._halves, split(answer), strict=True):
                team.send(half, part)
        return team.receive(self._strip_parent)
