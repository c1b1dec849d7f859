"""Faults that show only between two faces on the outline of a solid."""

import numpy as np

from ddla.arrays import Ints
from ddla.mesh.edges import node_keys
from ddla.mesh.readers.faults import mismatch, overlap
from ddla.mesh.readers.outline import ROUNDING, Outline
from ddla.mesh.readers.searches import meeting

_FACING = -0.5  # the cosine between two normals; a regular tetrahedral hole has -1/3


def check_surface(outline: Outline, coincident: Ints, numbers: Ints) -> None:
    """`coincident` (2, k) are pairs of its faces, and `numbers` the file's cell of each face."""
    doubled = coincident[:, np.vecdot(*outline.normals[coincident]) > 0]
    near = meeting(outline.boxes, outline.boxes)
    near = near[:, outline.cells[near[0]] != outline.cells[near[1]]]
    for pair in np.concatenate([doubled, _piercing(outline, near)], axis=1).T[:1]:
        raise overlap(numbers[pair])
    for pair in _across_slivers(outline, near).T[:1]:
        raise mismatch(numbers[pair], 3)


def _piercing(outline: Outline, pairs: Ints) -> Ints:
    """The pairs in which an edge of the first face passes through the second."""
    face, other = pairs
    reach = outline.reach[pairs].max(axis=0)
    located = [outline.locate(outline.corners[face, corner], other) for corner in range(3)]
    pierces = np.zeros(len(face), bool)
    for corner, (start, height) in enumerate(located):
        end, next_height = located[corner - 1]
        rows = np.flatnonzero(
            (height * next_height < 0) & (np.minimum(abs(height), abs(next_height)) > reach)
        )
        share = height[rows] / (height - next_height)[rows]
        crossing = start[rows] + share[:, None] * (end[rows] - start[rows])
        pierces[rows] |= crossing.min(axis=1) >= -ROUNDING
    return pairs[:, pierces]


def _across_slivers(outline: Outline, pairs: Ints) -> Ints:
    """The pairs that face each other across a void of four faces, which is what a warped
    quadrilateral leaves if its two sides are cut along different diagonals."""
    ours, theirs = outline.nodes[pairs]
    is_new = (theirs[:, :, None] != ours[:, None]).all(axis=2)
    rows = np.flatnonzero(is_new.sum(axis=1) == 1)
    pairs, void = pairs[:, rows], np.column_stack([ours[rows], theirs[rows][is_new[rows]]])
    faces = node_keys(void[:, [(0, 1, 3), (1, 2, 3), (2, 0, 3)]])
    pairs = pairs[:, np.isin(faces, node_keys(outline.nodes)).all(axis=1)]
    _, heights = outline.locate(outline.corners[pairs[1]].mean(axis=1), pairs[0])
    return pairs[:, (heights > 0) & (np.vecdot(*outline.normals[pairs]) < _FACING)]
