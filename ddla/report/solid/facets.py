"""Surfaces and lines in a lattice of tetrahedra: its skin and edges, cuts and level surfaces."""

from dataclasses import dataclass

import numpy as np

from ddla.analysis.field_values import Lattice, subdivision
from ddla.arrays import Floats, Ints, Mask
from ddla.body.sides import Sides
from ddla.geometry.simplex import TRIANGLE
from ddla.mesh.edges import node_keys

# What a level makes of a simplex, by its count of corners and of those above the level, which come
# first. "1" is that corner, and "12" is where the level crosses the edge from corner 1 to corner 2.
_ABOVE = {
    2: {1: ["0 01"], 2: ["0 1"]},
    3: {1: ["0 01 02"], 2: ["0 1 12", "0 12 02"], 3: ["0 1 2"]},
}
_ON = {
    3: {1: ["01 02"], 2: ["02 12"]},
    4: {1: ["01 02 03"], 2: ["02 03 13", "02 13 12"], 3: ["03 13 23"]},
}


@dataclass(frozen=True, eq=False)
class Facets:
    """Segments, triangles or tetrahedra, each within one piece of a lattice. Whatever is known at
    the lattice's points, their position included, is thereby known on them."""

    nodes: Ints  # (F, 4) points of the lattice
    weights: Floats  # (F, corners, 4): each corner as a mean of those

    @classmethod
    def between(cls, points: Ints) -> "Facets":
        """With those points of the lattice (F, corners) as corners."""
        count, corners = points.shape
        weights = np.broadcast_to(np.eye(corners, 4), (count, corners, 4))
        return cls(points[:, np.arange(4) % corners], weights)

    def __len__(self) -> int:
        return len(self.nodes)

    def __add__(self, other: "Facets") -> "Facets":
        return Facets(
            np.concatenate([self.nodes, other.nodes]), np.concatenate([self.weights, other.weights])
        )

    def at(self, values: Floats) -> Floats:
        """(F, corners, ...), from the values at the points of the lattice."""
        return np.einsum("fcn,fn...->fc...", self.weights, values[self.nodes])

    def cells(self, lattice: Lattice) -> Ints:
        return self.nodes[:, 0] // len(lattice.barycentric)

    def above(self, levels: Floats) -> "Facets":
        """The parts where `levels`, given at the points of the lattice, is positive."""
        return self._split(levels, _ABOVE[self.weights.shape[1]])

    def contour(self, levels: Floats) -> "Facets":
        """Where those parts end: triangles in tetrahedra, and segments in triangles."""
        return self._split(levels, _ON[self.weights.shape[1]])

    def _split(self, levels: Floats, cases: dict[int, list[str]]) -> "Facets":
        at_corners = self.at(levels)
        counts = (at_corners > 0).sum(axis=1)
        nodes, weights = [], []
        for count, parts in cases.items():
            chosen = np.flatnonzero(counts == count)
            sorted_corners = chosen[:, None], np.argsort(-at_corners[chosen], axis=1)
            level, places = at_corners[sorted_corners], self.weights[sorted_corners]
            for part in parts:
                start, end = np.array([(int(at[0]), int(at[-1])) for at in part.split()]).T
                drop = np.where(start == end, np.inf, level[:, start] - level[:, end])
                share = (level[:, start] / drop)[..., None]
                weights.append((1 - share) * places[:, start] + share * places[:, end])
                nodes.append(self.nodes[chosen])
        return Facets(np.concatenate(nodes), np.concatenate(weights))


def faces_of(sides: Sides, lattice: Lattice) -> Facets:
    """`divisions`^2 triangles for each side in turn."""
    pieces = subdivision(TRIANGLE, lattice.divisions)
    return Facets.between(_points_on(sides, lattice)[:, pieces].reshape(-1, 3))


def edges_of(sides: Sides, lattice: Lattice, chosen: Mask) -> Facets:
    """The chosen edges (k, 3) of the sides, in segments."""
    points = _points_on(sides, lattice)[:, TRIANGLE.side_coefficients(lattice.divisions)][chosen]
    return Facets.between(np.stack([points[:, :-1], points[:, 1:]], axis=-1).reshape(-1, 2))


def sides_across(sides: Sides) -> Ints:
    """(k, 3): which of the sides lies across each edge of each, or -1."""
    keys = node_keys(sides.at_corners(sides.body.vertices)[:, TRIANGLE.side_corners]).ravel()
    order = np.argsort(keys)
    paired = np.flatnonzero(np.diff(keys[order]) == 0)
    across = np.full(len(keys), -1)
    across[order[paired]], across[order[paired + 1]] = order[paired + 1], order[paired]
    return across.reshape(-1, 3) // 3


def _points_on(sides: Sides, lattice: Lattice) -> Ints:
    on_side = lattice.simplex.side_coefficients(lattice.divisions)[sides.local]
    return len(lattice.barycentric) * sides.cell[:, None] + on_side
