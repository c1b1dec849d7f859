"""Labels name rows and points alike on every worker: a cell's number, followed by a slot."""

import numpy as np

from ddla.arrays import Ints
from ddla.body.body import Body
from ddla.body.sides import Sides

SLOT_BITS = 12
RANGE = 256  # slots inside a cell, and for each family on each of its sides
PLATE_LABELS, PLATE_SLOTS = 1 << 51, 8


def inside(body: Body, cells: Ints, count: int) -> Ints:
    """(cells, count)"""
    assert count <= RANGE
    return (body.numbers[cells, None].astype(np.int64) << SLOT_BITS) + np.arange(count)


def on_sides(sides: Sides, count: int, family: int = 0) -> Ints:
    """(sides, count)"""
    first = RANGE * (1 + family * sides.body.simplex.corners + sides.local[:, None])
    return inside(sides.body, sides.cell, count) + first


def cells_of(labels: Ints) -> Ints:
    """The distinct numbers of their cells. All plates count as one more cell."""
    numbers = labels >> SLOT_BITS
    return np.unique(numbers[np.diff(numbers, prepend=-1) != 0])


def slots(labels: Ints) -> Ints:
    return labels & ((1 << SLOT_BITS) - 1)
