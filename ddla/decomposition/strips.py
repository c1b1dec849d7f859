"""Divide a body into strips, and cut out what one worker needs."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ddla.arrays import Floats, Ints, Mask
from ddla.body.body import Body
from ddla.formulation.labels import PLATE_LABELS, PLATE_SLOTS
from ddla.mesh.dissection import Dissection
from ddla.solver.linalg.interfaces import middle
from ddla.solver.linalg.symbolic import row_spans
from ddla.solver.program import Program

IMBALANCE = 0.005  # of a part's cells, that a strip may gain for a shorter interface


def positions(body: Body, axis: str = "auto") -> Floats:
    """(directions, C): where each cell lies along that axis, or else along the axes and their
    diagonals."""
    axes = np.eye(body.simplex.dimension)
    diagonals = [one + sign * other for one, other in combinations(axes, 2) for sign in (1, -1)]
    directions = [*axes, *diagonals] if axis == "auto" else [axes["xyz".index(axis)]]
    return np.array(directions) @ np.einsum("tci->it", body.corners)


def divide(body: Body, strips: int, workers: int, axis: str) -> tuple[Ints, Ints]:
    """The strip and the worker of each cell, by halving both again and again."""
    strip, worker = np.zeros((2, len(body)), np.int32)
    if strips == 1:
        return strip, worker
    dissection = Dissection(positions(body, axis), body.neighbours)

    def halve(start: int, end: int, numbers: range, ranks: range) -> None:
        if len(numbers) == 1:
            cells = dissection.elements(start, end)
            strip[cells], worker[cells] = numbers[0], ranks[0]
            return
        left_ranks = middle(0, len(ranks))
        share = left_ranks / len(ranks) or middle(0, len(numbers)) / len(numbers)
        left = round(share * len(numbers))
        target, slack = start + round(share * (end - start)), int(IMBALANCE * (end - start))
        limits = np.clip([target - slack, target + slack], start + left, end - len(numbers) + left)
        split = dissection.cut(start, end, *map(int, limits))
        halve(start, split, numbers[:left], ranks[: left_ranks or 1])
        halve(split, end, numbers[left:], ranks[left_ranks:])

    halve(0, len(body), range(strips), range(workers))
    return strip, worker


def elimination_tree(body: Body, own: Mask, strips: Ints | None = None) -> tuple[Ints, Ints]:
    """A tree over the own cells, and the leaf of each cell (any, in the halo)."""
    index = np.append(np.where(own, np.cumsum(own) - 1, -1), -1)
    neighbours = index[body.neighbours[own]]
    own_strips = None if strips is None else strips[own]
    children, leaf = Dissection(positions(body)[:, own], neighbours, own_strips).tree()
    return children, leaf[index[:-1]]


@dataclass(frozen=True, eq=False)
class Piece:
    """The cells of one holder, in a halo of all that touch them. The halo's points tell which
    rows are shared, but for those of plates, which may reach far."""

    body: Body
    holders: Ints  # (C,)
    holder: int
    plate_spans: Ints

    @property
    def own(self) -> Mask:
        return self.holders == self.holder

    @property
    def own_plates(self) -> Mask:
        """The plates whose forces this piece carries."""
        return self.plate_spans[:, 0] == self.holder

    @property
    def whole_plates(self) -> Mask:
        """The plates that touch no other piece."""
        return self.own_plates & (self.plate_spans[:, 1] == self.holder)

    def spans(self, program: Program) -> tuple[Ints, Ints, Ints]:
        """The rows that own points touch, with the least and greatest holder that touches each."""
        lowest, highest = row_spans(program, self.holders)
        on_plates = np.flatnonzero(program.row_labels >= PLATE_LABELS)
        plates = (program.row_labels[on_plates] - PLATE_LABELS) // PLATE_SLOTS
        lowest[on_plates], highest[on_plates] = self.plate_spans[plates].T
        rows = np.flatnonzero(row_spans(program, self.own)[1] == 1)
        return rows, lowest[rows], highest[rows]


def plate_spans(body: Body, holders: Ints) -> Ints:
    """(P, 2): the least and greatest holder under each plate."""
    under_plates = [holders[(body.plate == n).any(axis=1)] for n in range(len(body.plates))]
    return np.array([(under.min(), under.max()) for under in under_plates], int).reshape(-1, 2)


def pieces(body: Body, holders: Ints, wanted: range) -> list[Piece]:
    spans = plate_spans(body, holders)
    if not holders.any():
        return [Piece(body, holders, 0, spans)]
    order = np.argsort(holders, kind="stable")
    starts = np.searchsorted(holders[order], np.arange(wanted.stop + 1))
    corners = np.argsort(body.vertices, axis=None)  # so that those at one vertex are a range
    first = np.append(0, np.cumsum(np.bincount(body.vertices.ravel())))
    cut_out = []
    for holder in wanted:
        vertices = _distinct(body.vertices[order[starts[holder] : starts[holder + 1]]])
        counts = first[vertices + 1] - first[vertices]
        ranges = np.repeat(first[vertices + 1] - np.cumsum(counts), counts) + np.arange(
            counts.sum()
        )
        cells = _distinct(corners[ranges] // body.simplex.corners)
        cut_out.append(Piece(body.part(cells), holders[cells], holder, spans))
    return cut_out


def _distinct(numbers: Ints) -> Ints:
    """np.unique, for numbers that are dense within their range."""
    least = numbers.min()
    return np.flatnonzero(np.bincount(numbers.ravel() - least)) + least
