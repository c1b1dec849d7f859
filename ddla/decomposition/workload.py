"""An estimate of the work in the subtree of some cells, by which workers share a body.

Equal counts of cells are not equal work. A compact part, or one with a wide border on the others,
has larger fronts than a slender one in a corner.
"""

from dataclasses import dataclass

from ddla.mesh.dissection import Dissection
from ddla.solver.linalg.symbolic import front_cost

GROWTH = {2: 1.2, 3: 1.7}  # by the dimension: work grows as this power of a part's cells
SUBTREE = 1.5  # the cost of a part's subtree, over that of its first front
CELL = 3000  # and the cost of each cell besides, over the square of the rows on a side


@dataclass(frozen=True)
class Workload:
    dissection: Dissection
    dimension: int
    side_rows: int

    def of_front(self, start: int, split: int, end: int) -> float:
        """That which joins two halves of a part."""
        whole, left, right = map(self.dissection.border, (start, start, split), (end, split, end))
        return self._cost((left + right - whole) / 2, whole)

    def of_part(self, start: int, end: int, depth: int) -> float:
        """From that many levels of quick cuts. Below them, parts are taken to be compact."""
        cells = end - start
        if depth <= 0 or cells < 16:
            across = cells ** (1 - 1 / self.dimension) / 2
            fronts = SUBTREE * self._cost(across, self.dissection.border(start, end))
            return fronts + CELL * self.side_rows**2 * cells
        split = self.dissection.cut(start, end, start + 2 * cells // 5, end - 2 * cells // 5, 1)
        halves = self.of_part(start, split, depth - 1) + self.of_part(split, end, depth - 1)
        return self.of_front(start, split, end) + halves

    def evener_share(self, share: float, left: float, right: float) -> float:
        """Of a part's cells for its left half, given each half's work for one of its workers."""
        odds = share / (1 - share) * (right / left) ** (1 / GROWTH[self.dimension])
        return odds / (1 + odds)

    def _cost(self, sides_across: float, sides_round: float) -> float:
        return front_cost(self.side_rows * sides_across, self.side_rows * sides_round)
