"""Labels name rows and points alike on every worker: a cell's number, followed by a slot."""

import numpy as np

from ddla.arrays import Ints, Mask
from ddla.body.body import Body
from ddla.body.sides import Sides

SLOT_BITS = 12
RANGE = 256  # slots inside a cell, and for each family on each of its sides
PLATE_LABELS, PLATE_SLOTS = 1 << 51, 8
# The entries of these tables are numbered as if they were further cells.
LAYERS, SEGMENTS, NODES, EXTENSION = ((1 << 38) + (table << 32) for table in range(4))


def inside(body: Body, cells: Ints, count: int) -> Ints:
    """(cells, count)"""
    assert count <= RANGE
    return (body.numbers[cells, None].astype(np.int64) << SLOT_BITS) + np.arange(count)


def on_sides(sides: Sides, count: int, family: int = 0) -> Ints:
    """(sides, count)"""
    first = RANGE * (1 + family * sides.body.simplex.corners + sides.local[:, None])
    return inside(sides.body, sides.cell, count) + first


def in_table(table: int, entries: Ints, count: int, family: int = 0) -> Ints:
    """(entries, count)"""
    first = (table + entries[:, None].astype(np.int64)) << SLOT_BITS
    return first + RANGE * (1 + family) + np.arange(count)


def from_table(table: int, labels: Ints, family: int = 0) -> tuple[Mask, Ints, Ints]:
    """Which of the labels are of that table and family, with their entries and places."""
    entries, places = (labels >> SLOT_BITS) - table, slots(labels) - RANGE * (1 + family)
    chosen = (entries >> 32 == 0) & (places // RANGE == 0)
    return chosen, entries[chosen], places[chosen]


def cells_of(labels: Ints) -> Ints:
    """The distinct numbers of their cells. All plates count as one more cell."""
    numbers = labels >> SLOT_BITS
    return np.unique(numbers[np.diff(numbers, prepend=-1) != 0])


def slots(labels: Ints) -> Ints:
    return labels & ((1 << SLOT_BITS) - 1)
