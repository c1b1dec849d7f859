"""Divide a body into strips, and those among the workers, by halving both again and again."""

import math
from itertools import combinations

import numpy as np

from ddla.arrays import Floats, Ints
from ddla.body.body import Body
from ddla.decomposition.workload import Workload
from ddla.mesh.dissection import Dissection
from ddla.solver.central.problem import middle

LEEWAY = 0.005  # of a part's cells, that a half may gain for a shorter interface
EVEN_ENOUGH = 1.06  # the work of one half's workers, over that of the other's
MOST_BALANCED = {2: 16, 3: 256}  # workers, by dimension; more would wait longer than they gain
MOST_CUTS = 3  # that are tried in one part
LOOK_AHEAD = 3  # levels below the first cut, down to which its halves are cut to learn their work


def positions(body: Body, axis: str = "auto") -> Floats:
    """(directions, C): where each cell lies along that axis, or else along the axes and their
    diagonals."""
    axes = np.eye(body.simplex.dimension)
    diagonals = [one + sign * other for one, other in combinations(axes, 2) for sign in (1, -1)]
    directions = [*axes, *diagonals] if axis == "auto" else [axes["xyz".index(axis)]]
    return np.array(directions) @ np.einsum("tci->it", body.corners)


def divide(body: Body, strips: int, workers: int, axis: str, degree: int = 2) -> tuple[Ints, Ints]:
    """The strip and the worker of each cell. Workers get equal work, in fields of that degree, and
    the strips of one worker get equal counts of cells."""
    strip, worker = np.zeros((2, len(body)), np.int32)
    if strips == 1:
        return strip, worker
    dissection, simplex = Dissection(positions(body, axis), body.neighbours), body.simplex
    side_rows = simplex.side.count(degree) * simplex.dimension
    workload = Workload(dissection, simplex.dimension, side_rows)

    def halve(start: int, end: int, numbers: range, ranks: range, depth: int) -> None:
        if len(numbers) == 1:
            cells = dissection.elements(start, end)
            strip[cells], worker[cells] = numbers[0], ranks[0]
            return
        left_ranks = middle(0, len(ranks))
        share = left_ranks / len(ranks) or middle(0, len(numbers)) / len(numbers)
        left = round(share * len(numbers))
        limits = start + left, end - len(numbers) + left
        if left_ranks and workers <= MOST_BALANCED[simplex.dimension]:
            teams = left_ranks, len(ranks) - left_ranks
            split = _even_cut(workload, start, end, limits, teams, LOOK_AHEAD - depth)
        else:
            split = _cut(dissection, start, end, limits, share)
        halve(start, split, numbers[:left], ranks[: left_ranks or 1], depth + 1)
        halve(split, end, numbers[left:], ranks[left_ranks:], depth + 1)

    halve(0, len(body), range(strips), range(workers), 0)
    return strip, worker


def _cut(
    dissection: Dissection, start: int, end: int, limits: tuple[int, int], share: float
) -> int:
    target, leeway = start + round(share * (end - start)), int(LEEWAY * (end - start))
    least, most = np.clip([target - leeway, target + leeway], *limits).tolist()
    return dissection.cut(start, end, least, most)


def _even_cut(
    workload: Workload,
    start: int,
    end: int,
    limits: tuple[int, int],
    teams: tuple[int, int],
    depth: int,
) -> int:
    """The one of a few cuts after which the slower team would finish first."""
    dissection, share = workload.dissection, teams[0] / sum(teams)
    uncut = best = dissection.state(start, end)
    least, chosen = math.inf, start
    for _ in range(MOST_CUTS):
        dissection.restore(start, uncut)
        split = _cut(dissection, start, end, limits, share)
        state, front = dissection.state(start, end), workload.of_front(start, split, end)
        left = workload.of_part(start, split, depth) / teams[0]
        right = workload.of_part(split, end, depth) / teams[1]
        if not (time := front / sum(teams) + max(left, right)) < least:
            break
        least, best, chosen = time, state, split
        if max(left, right) < EVEN_ENOUGH * min(left, right):
            break
        share = workload.evener_share((split - start) / (end - start), left, right)
    dissection.restore(start, best)
    return chosen
