"""The errors for two cells, by their file's numbers, that do not fit together."""

from ddla.arrays import Ints
from ddla.errors import InputError


def overlap(cells: Ints) -> InputError:
    return InputError(
        f"The mesh is tangled: cells {cells.min()} and {cells.max()} overlap",
        "Mend or remesh it there.",
    )


def mismatch(cells: Ints, dimension: int) -> InputError:
    side, remedy = "side", "Mesh the parts together and with one order, so that their nodes match."
    if dimension == 3:
        side = "face"
        remedy = (
            "Mesh the parts together, so that their nodes and diagonals match, with pyramids "
            "between quadrilateral and triangular faces."
        )
    return InputError(
        f"Cells {cells[0]} and {cells[1]} touch without sharing a whole {side}", remedy
    )
