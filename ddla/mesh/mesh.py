"""An immutable triangle mesh with named regions and boundaries."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ddla.arrays import Floats, Ints
from ddla.mesh.edges import edge_keys, side_ends


@dataclass(frozen=True, eq=False)
class Mesh:
    """Conforming, anticlockwise, straight triangles.

    Side i of triangle t runs from corner i to corner i + 1 and has the number 3 t + i.
    """

    points: Floats  # (N, 2)
    triangles: Ints  # (T, 3) point numbers
    regions: Mapping[str, Ints] = field(default_factory=dict)  # triangle numbers
    boundaries: Mapping[str, Ints] = field(default_factory=dict)  # (k, 2) pairs of point numbers

    @cached_property
    def corners(self) -> Floats:
        """(T, 3, 2)"""
        return self.points[self.triangles]

    @cached_property
    def twins(self) -> Ints:
        """(T, 3): the number of the neighbour's side that matches each side, -1 on the outline."""
        edge = edge_keys(side_ends(self.triangles)).ravel()
        order = np.argsort(edge)
        paired = np.flatnonzero(np.diff(edge[order]) == 0)
        twins = np.full(len(edge), -1)
        twins[order[paired]], twins[order[paired + 1]] = order[paired + 1], order[paired]
        return twins.reshape(-1, 3)
