"""The edges of second-order solids whose mid-side nodes lie off the straight line."""

from dataclasses import dataclass

import numpy as np

from ddla.arrays import Floats, Ints
from ddla.errors import InputError
from ddla.mesh.edges import closest_points, look_up, node_keys
from ddla.mesh.readers.cells import Cells

_STRAIGHT = 1e-3  # of an edge's length: an arc of half a degree, or the rounding of a text file


@dataclass(frozen=True, eq=False)
class Curves:
    ends: Ints  # (k, 2), the longest edge first
    middles: Floats  # (k, 3)

    def bulges(self, edges: Ints, points: Floats) -> Floats:
        """(..., 3): from the middle of the chord of each edge (..., 2) to its mid-side node."""
        bulges = np.concatenate([self.middles - points[self.ends].mean(axis=1), np.zeros((1, 3))])
        return bulges[look_up(node_keys(self.ends), node_keys(edges))]


def curved_edges(cells: list[Cells], points: Floats) -> Curves:
    rows = [np.empty((0, 4), np.int64)]  # the ends of an edge, its mid-side node and its cell
    for block in cells:
        if block.is_second_order:
            for edge in block.shape.edges:
                nodes = block.nodes[:, [*edge, block.shape.node(edge)]]
                rows.append(np.column_stack([nodes, block.numbers]))
    table = np.concatenate(rows)
    chords = points[table[:, :2]]
    lengths = np.linalg.norm(chords[:, 1] - chords[:, 0], axis=1)
    table, chords, lengths = (each[lengths > 0] for each in (table, chords, lengths))
    middles = points[table[:, 2]]
    offsets = middles - closest_points(middles, chords)[0]

    _, first, same = np.unique(node_keys(table[:, :2]), return_index=True, return_inverse=True)
    differs = np.linalg.norm(offsets - offsets[first[same]], axis=1) > _STRAIGHT * lengths
    for row in np.flatnonzero(differs)[:1]:
        raise InputError(
            f"Cells {table[first[same[row]], 3]} and {table[row, 3]} curve their common edge "
            "differently",
            "Mesh the parts together, so that they share their mid-side nodes.",
        )
    curved = first[np.linalg.norm(offsets[first], axis=1) > _STRAIGHT * lengths[first]]
    curved = curved[np.argsort(-lengths[curved], kind="stable")]
    return Curves(table[curved, :2], middles[curved])
