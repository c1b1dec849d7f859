"""The chain of central problems from a worker's strip to the root, and the way along it.

Matrices pass between all the workers of two problems. Vectors pass between their leaders.
"""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np

from ddla.arrays import Ints
from ddla.parallel.pool import Team
from ddla.solver.central.pieces import Part
from ddla.solver.central.problem import CentralProblem, Shape, middle
from ddla.solver.linalg.staircase import padded

Down = TypeVar("Down")

_LABEL_BITS = 56
_DEEPEST = 63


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
    def __init__(self, team: Team, keys: Ints, strip: Part) -> None:
        """`keys` are those of the strip's shared rows, ascending, and `strip` holds their Schur
        complement."""
        self._team, self._ranges = team, ancestors(team.rank, team.size)
        self.problems: list[CentralProblem] = []  # by depth, so the root is first
        below, border, shapes = strip, slice(0, len(keys)), self._shapes(keys)
        for span, shape in reversed(list(zip(self._ranges, shapes, strict=True))):
            self.problems.insert(0, CentralProblem(team, range(*span), shape, below, border))
            below, border = self.problems[0].part, shape.border_rows

    def _shapes(self, keys: Ints) -> list[Shape]:
        """Each leader unites its halves' rows, and tells all the workers beneath it."""
        led: list[Shape] = []

        def merge(depth: int, halves: Sequence[Ints]) -> Ints | None:
            if not halves:
                return None
            united = np.union1d(*halves)
            pivots = int(np.count_nonzero(united >> _LABEL_BITS == _DEEPEST - depth))
            border = len(united) - pivots
            rows = np.r_[:pivots, padded(pivots) + np.arange(border)]
            left, right = (rows[np.searchsorted(united, half)] for half in halves)
            led.append(Shape(pivots, border, (left, right)))
            return united[pivots:]

        def split(depth: int, above: list[Shape] | None) -> Sequence[list[Shape]]:
            return () if above is None else (above + led, above + led)

        return self.exchange(keys, merge, lambda _: [], split)

    def factorise(self) -> None:
        for problem in reversed(self.problems):
            problem.factorise()
        for problem in reversed(self.problems):  # last, when all the leaders can do it at once
            problem.collect_triangles()

    def exchange(
        self,
        message: Any,
        merge: Callable[[int, Sequence[Any]], Any],
        turn: Callable[[Any], Down],
        split: Callable[[int, Any], Sequence[Down]],
    ) -> Down:
        """Merge messages up the tree, turn the root's into an answer, and split that down.

        `merge` and `split` are called at each depth on all the workers of that problem. Those
        that do not lead it get no halves and None for an answer, and split that into nothing.
        """
        team, holder = self._team, self._team.rank
        joins = [(middle(*span), span) for span in self._ranges]
        for depth, (leader, span) in reversed(list(enumerate(joins))):
            if team.rank == holder:
                team.send(leader, message)
            halves = [team.receive(half) for half in _halves(*span) if team.rank == leader]
            message, holder = merge(depth, halves), leader
        answer: Any = turn(message) if team.rank == holder else None
        for depth, (leader, span) in enumerate(joins):
            for half, part in zip(_halves(*span), split(depth, answer), strict=False):
                team.send(half, part)
            answer = team.receive(leader) if team.rank in _halves(*span) else None
        return answer


def _halves(first: int, last: int) -> tuple[int, int]:
    """Their leaders. A half of one worker is a strip."""
    return middle(first, middle(first, last)), middle(middle(first, last), last)
