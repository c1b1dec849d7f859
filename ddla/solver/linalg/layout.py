"""Where the points of all the groups stand in flat arrays, so that one kernel can walk them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ddla.arrays import Floats, Ints
from ddla.compiled import IntegerTable, inlined

# The columns of a layout's table. Each of the first five holds where a group starts in that array.
POINT, ROW, BLOCK, ROOT, VECTOR, WIDTH, COMPONENTS = range(7)


@dataclass(frozen=True, eq=False)
class Layout:
    table: Ints  # a row for each group, and one to end

    @classmethod
    def of(cls, shapes: Sequence[tuple[int, ...]]) -> "Layout":
        """From each group's count of points, width and count of components."""
        count, width, components = np.reshape(shapes, (-1, 3)).T
        root = components * (components + 1) // 2
        table = np.zeros((len(shapes) + 1, 7), np.int64)
        each = np.stack([count**0, width, width * components, root, components], axis=1)
        table[1:, :WIDTH] = np.cumsum(each * count[:, None], axis=0)
        table[:-1, WIDTH], table[:-1, COMPONENTS] = width, components
        return cls(table)

    def zeros(self, column: int, dtype: type = float) -> Floats:
        return np.zeros(self.table[-1, column], dtype)

    def views(self, column: int, flat: Floats) -> list[Floats]:
        """Each group's part of a flat array, with a row for each point."""
        counts, starts = np.diff(self.table[:, POINT]), self.table[1:-1, column]
        return [part.reshape(n, -1) for part, n in zip(np.split(flat, starts), counts, strict=True)]


@inlined
def group_of(table: IntegerTable, point: int, group: int) -> int:
    """That of a point which is in `group` or a later one."""
    while point >= table[group + 1, POINT]:
        group += 1
    return group
