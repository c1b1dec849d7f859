"""Graded grids. A rectangle is cut into four triangles, and a box into 24 tetrahedra."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from ddla.arrays import Floats, Ints
from ddla.mesh.mesh import Mesh, upright

_SIDES = {2: ("left right", "bottom top"), 3: ("left right", "front back", "bottom top")}
# A rectangle's triangles, in half cells from its first corner.
_CROSSED = np.array([(0, 0), (2, 0), (2, 2), (0, 2), (1, 1)])[
    [(0, 1, 4), (1, 2, 4), (2, 3, 4), (3, 0, 4)], :
]


def mesh_grid(
    ends: Sequence[tuple[float, float]],
    cells: Sequence[int],
    grading: Sequence[float] | None = None,
) -> Mesh:
    """Line i lies at x0 + (x1 - x0) (i / nx)**gx, so an axis given backwards is graded backwards.

    In the plane, cell (i, j) holds triangles 4 (i ny + j) + 0..3: those on its bottom, right, top
    and left. The last corner of each is the cell's centre. A box joins the triangles of its six
    faces to its centre.
    """
    dimension = len(cells)
    lines = [_lines(*axis) for axis in zip(ends, cells, grading or [1.0] * dimension, strict=True)]
    shape = [len(each) for each in lines]
    halves = 2 * np.indices(cells).reshape(dimension, -1).T[:, None, None] + _pieces(dimension)
    numbers = np.ravel_multi_index(tuple(np.moveaxis(halves, -1, 0)), shape)
    # The lines' own nodes come first, and the centres last.
    ranked, nodes = np.unique(
        (halves % 2).sum(axis=-1) * np.prod(shape) + numbers, return_inverse=True
    )
    places = np.unravel_index(ranked % np.prod(shape), shape)
    points = np.column_stack([line[at] for line, at in zip(lines, places, strict=True)])
    nodes = nodes.reshape(-1, dimension + 1)
    boundaries = {
        name: nodes[(places[axis][nodes[:, :-1]] == level).all(axis=1), :-1]
        for axis, names in enumerate(_SIDES[dimension])
        for name, level in zip(names.split(), (0, shape[axis] - 1), strict=True)
    }
    return Mesh(points, upright(points, nodes), boundaries=boundaries)


def _pieces(dimension: int) -> Ints:
    """(pieces, corners, dimension), in half cells."""
    if dimension == 2:
        return _CROSSED
    faces = [np.insert(_CROSSED, axis, level, axis=2) for axis, level in product(range(3), (0, 2))]
    return np.insert(np.concatenate(faces), 3, 1, axis=1)


def _lines(ends: tuple[float, float], count: int, grading: float) -> Floats:
    """With the middles between them."""
    share = (np.arange(count + 1) / count) ** grading
    lines = np.sort(ends[0] * (1 - share) + ends[1] * share).repeat(2)
    return (lines[:-1] + lines[1:]) / 2
