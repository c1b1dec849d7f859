"""An immutable mesh of triangles or tetrahedra, with named regions and boundaries."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ddla.arrays import Floats, Ints, Mask
from ddla.geometry.simplex import Simplex
from ddla.mesh.edges import COINCIDENT, node_keys


@dataclass(frozen=True, eq=False)
class Mesh:
    """Conforming, straight cells of positive size: anticlockwise, if they are triangles.

    Side i of a cell has its corners i, i + 1, ..., cyclically. Sides are numbered cell by cell.
    """

    points: Floats  # (N, dimension)
    cells: Ints  # (C, corners) point numbers
    regions: Mapping[str, Ints] = field(default_factory=dict)  # cell numbers
    boundaries: Mapping[str, Ints] = field(default_factory=dict)  # (k, dimension) point numbers

    @property
    def triangles(self) -> Ints:
        """The cells, by their name in the plane."""
        return self.cells

    @property
    def simplex(self) -> Simplex:
        return Simplex(self.points.shape[1])

    @cached_property
    def corners(self) -> Floats:
        """(C, corners, dimension)"""
        return self.points[self.cells]

    @cached_property
    def tolerance(self) -> float:
        """The distance within which two points are one."""
        return COINCIDENT * float(np.ptp(self.points, axis=0).max())

    def holds(self, points: Floats) -> Mask:
        """(k,): whether each lies in a cell, or on one."""
        normals = self.simplex.side_normals(self.corners)
        normals /= np.linalg.norm(normals, axis=2, keepdims=True)
        heights = (np.vecdot(point - self.corners, normals).max(axis=1).min() for point in points)
        return np.fromiter(heights, float, len(points)) <= 2 * self.tolerance

    def nodes_at(self, points: Floats) -> Ints:
        """(k,): the node at each of the points, or -1."""
        found = np.full(len(points), -1)
        for at, point in enumerate(points):
            distances = np.linalg.norm(self.points - point, axis=1)
            found[at] = distances.argmin() if distances.min() <= 3 * self.tolerance else -1
        return found

    @property
    def sides(self) -> Ints:
        """(C, sides, dimension): the point numbers of each side."""
        return self.cells[:, self.simplex.side_corners]

    @cached_property
    def twins(self) -> Ints:
        """(C, sides): the number of the neighbour's side that matches each, -1 on the outline."""
        side = node_keys(self.sides).ravel()
        order = np.argsort(side)
        paired = np.flatnonzero(np.diff(side[order]) == 0)
        twins = np.full(len(side), -1)
        twins[order[paired]], twins[order[paired + 1]] = order[paired + 1], order[paired]
        return twins.reshape(self.cells.shape)


def upright(points: Floats, cells: Ints) -> Ints:
    """The cells, with two corners swapped in those that are inside out."""
    swapped = cells[:, [1, 0, *range(2, cells.shape[1])]]
    is_inverted = Simplex(points.shape[1]).volumes(points[cells]) < 0
    return np.where(is_inverted[:, None], swapped, cells)
