"""The shapes of the cells in mesh files, and the order of their nodes.

A node or a side is written as the corners that it lies between: "01" is on the edge from 0 to 1.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Shape:
    corners: int
    sides: list[list[int]]  # in Abaqus's order; a face turns anticlockwise, seen from inside
    middles: list[list[int]]  # the nodes of second order, in VTK's order

    @property
    def edges(self) -> list[list[int]]:
        """Their mid-side nodes follow the corners, in this order."""
        return [between for between in self.middles if len(between) == 2]

    def node(self, between: list[int]) -> int:
        """The place of the node that lies between these corners."""
        return self.corners + [set(middle) for middle in self.middles].index(set(between))

    def reordering(self, middles: str) -> list[int]:
        """The place of each node in a file that lists the nodes of second order as `middles`."""
        places = [*range(self.corners), *map(self.node, _corners(middles))]
        return sorted(range(len(places)), key=places.__getitem__)


def _corners(words: str) -> list[list[int]]:
    return [list(map(int, word)) for word in words.split()]


def _shape(corners: int, sides: str, middles: str) -> Shape:
    return Shape(corners, _corners(sides), _corners(middles))


_LINE = _shape(2, "0 1", "01")
_TRIANGLE = _shape(3, "01 12 20", "01 12 20")
_QUADRILATERAL = _shape(4, "01 12 23 30", "01 12 23 30 0123")
_TETRAHEDRON = _shape(4, "012 031 132 230", "01 12 20 03 13 23")
_PYRAMID = _shape(5, "0123 041 142 243 340", "01 12 23 30 04 14 24 34 0123")
_WEDGE = _shape(6, "012 354 0341 1452 2530", "01 12 20 34 45 53 03 14 25 0143 1254 2035")
_HEXAHEDRON = _shape(
    8,
    "0123 4765 0451 1562 2673 3740",
    "01 12 23 30 45 56 67 74 04 15 26 37 0374 1265 0154 3267 0123 4567 01234567",
)

# By dimension and count of nodes.
SHAPES = {
    (dimension, nodes): shape
    for dimension, shapes in enumerate(
        [[_LINE], [_TRIANGLE, _QUADRILATERAL], [_TETRAHEDRON, _PYRAMID, _WEDGE, _HEXAHEDRON]], 1
    )
    for shape in shapes
    for nodes in (shape.corners + more for more in (0, len(shape.edges), len(shape.middles)))
}
SHAPE_NAMES = {2: "triangles or quadrilaterals", 3: "tetrahedra, hexahedra, wedges or pyramids"}
