"""The sides of a mesh that belong to one cell only, and where points lie beside them."""

import numpy as np

from ddla.arrays import Floats, Ints
from ddla.mesh.mesh import Mesh
from ddla.mesh.readers.searches import boxes

TOUCHING = {2: 1e-6, 3: 1e-5}  # of the size of a side
ROUNDING = 1e-10  # of a barycentric coordinate


class Outline:
    def __init__(self, mesh: Mesh) -> None:
        self.dimension = mesh.simplex.dimension
        self.cells, sides = np.nonzero(mesh.twins < 0)
        self.nodes = mesh.sides[self.cells, sides]
        self.corners = mesh.points[self.nodes]
        normals = mesh.simplex.normals_of(self.corners, sides)
        measures = np.linalg.norm(normals, axis=1)
        self.normals = normals / measures[:, None]
        self.reach = TOUCHING[self.dimension] * mesh.simplex.side.length(measures)
        self.boxes = boxes(self.corners, self.reach)
        edges = self.corners[:, 1:] - self.corners[:, :1]
        self._frames = np.linalg.inv(np.concatenate([edges, self.normals[:, None]], axis=1))

    def locate(self, points: Floats, sides: Ints) -> tuple[Floats, Floats]:
        """For each point and its side: the barycentric coordinates of the point's foot on the
        side, and its height outside the body."""
        local = np.einsum("ki,kij->kj", points - self.corners[sides, 0], self._frames[sides])
        return np.column_stack([1 - local[:, :-1].sum(axis=1), local[:, :-1]]), local[:, -1]
