"""What every reader finds in a mesh file, whatever its format."""

from dataclasses import dataclass, field

from ddla.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Cells:
    """Cells of one shape. Corners come first, in order round the cell, then mid-side nodes."""

    dimension: int
    numbers: Ints  # (k,) as the file has them
    nodes: Ints  # (k, nodes a cell) the file's node numbers


@dataclass(eq=False)
class Listing:
    """A mesh in its file's own numbering."""

    node_numbers: Ints  # (N,)
    points: Floats  # (N, 3)
    cells: list[Cells]
    regions: dict[str, list[Ints]] = field(default_factory=dict)  # cell numbers
    boundaries: dict[str, list[Ints]] = field(default_factory=dict)  # (k, 2) node numbers
    node_sets: dict[str, list[Ints]] = field(default_factory=dict)  # name the outline they cover

    def name(self, group: str, cells: Cells) -> None:
        """Add the cells to a region or, if they are lines, to a boundary."""
        if cells.dimension == 2:
            self.regions.setdefault(group, []).append(cells.numbers)
        elif cells.dimension == 1:
            self.boundaries.setdefault(group, []).append(cells.nodes[:, :2])
