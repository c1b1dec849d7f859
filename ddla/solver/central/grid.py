"""Which worker holds which part of a central front.

The front is cut into square blocks, and the workers stand in a grid of R rows by C columns. Block
(i, j) belongs to the worker at (i mod R, j mod C). C is a multiple of R, so the blocks of one
row of the grid are those of C / R of its columns.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ddla.arrays import Ints
from ddla.solver.linalg.elimination import DEPTH
from ddla.solver.linalg.staircase import padded
from ddla.solver.linalg.symbolic import front_cost

LEAST_DIVIDED = 1.5e8  # flops. A smaller front is done before the messages could arrive.
LEAST_SHARE = 2e7  # flops, for each worker
LEAST_BUSY = 0.85  # of the workers, where a squarer grid leaves some out
BLOCKS_EACH = 8  # in a column of the grid. With fewer the triangle is shared out unevenly.
BLOCK_STEP, LEAST_BLOCK = 24, 96  # rows
STAGE = 1200  # pivots, about the most that one step of a substitution takes


@dataclass(frozen=True, eq=False)
class Grid:
    ranks: Ints  # (R, C); the first leads
    edges: Ints  # where each block begins in the padded front, and one to end
    pivot_blocks: int

    @classmethod
    def of(cls, ranks: Ints, pivots: int, border: int) -> "Grid":
        """For as many of the workers as the front can keep busy."""
        flops = front_cost(pivots, border)
        count = 1 if flops < LEAST_DIVIDED else min(len(ranks), int(flops / LEAST_SHARE))
        sides = range(1, math.isqrt(count) + 1)
        rows = max(side for side in sides if count - count % side**2 >= LEAST_BUSY * count)
        columns = count // rows**2 * rows
        steps = (pivots + border) // (BLOCKS_EACH * columns * BLOCK_STEP)
        block = DEPTH if count == 1 else min(max(BLOCK_STEP * steps, LEAST_BLOCK), DEPTH)
        return cls.in_blocks(ranks[: rows * columns].reshape(rows, columns), pivots, border, block)

    @classmethod
    def in_blocks(cls, ranks: Ints, pivots: int, border: int, block: int) -> "Grid":
        rows, size = padded(pivots), padded(pivots) + padded(border)
        of_pivots = np.arange(0, rows, block)
        return cls(ranks, np.r_[of_pivots, rows:size:block, size], len(of_pivots))

    @property
    def pivots(self) -> int:
        """With their padding."""
        return int(self.edges[self.pivot_blocks])

    @cached_property
    def blocks(self) -> Ints:
        """Of each of the front's rows."""
        return np.arange(len(self.edges) - 1).repeat(np.diff(self.edges))

    @cached_property
    def rows(self) -> list[Ints]:
        """Those of the front that each row of the grid holds."""
        return self._dealt(self.ranks.shape[0])

    @cached_property
    def columns(self) -> list[Ints]:
        return self._dealt(self.ranks.shape[1])

    @property
    def leader(self) -> int:
        return int(self.ranks[0, 0])

    @property
    def stage_edges(self) -> list[int]:
        """Those of runs of about STAGE pivots."""
        blocks = np.linspace(0, self.pivot_blocks, math.ceil(self.pivots / STAGE) + 1)
        return np.unique(self.edges[blocks.round().astype(int)]).tolist()

    def _dealt(self, hands: int) -> list[Ints]:
        return [np.flatnonzero(self.blocks % hands == hand) for hand in range(hands)]
