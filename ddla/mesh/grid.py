"""Graded rectangular grids, with each cell cut into four triangles by its diagonals."""

import numpy as np

from ddla.arrays import Floats, Ints
from ddla.mesh.mesh import Mesh


def mesh_grid(
    x: tuple[float, float],
    y: tuple[float, float],
    cells: tuple[int, int],
    grading: tuple[float, float] = (1.0, 1.0),
) -> Mesh:
    """Line i lies at x0 + (x1 - x0) (i / nx)**gx, so an axis given backwards is graded backwards.

    Cell (i, j), counted from the bottom left, holds triangles 4 (i ny + j) + 0..3: those on its
    bottom, right, top and left. The third corner of each is the cell's centre.
    """
    lines = [_lines(*axis) for axis in zip((x, y), cells, grading, strict=True)]
    nodes = np.stack(np.meshgrid(*lines, indexing="ij"), axis=-1)
    centres = (nodes[:-1, :-1] + nodes[1:, 1:]) / 2
    node = np.arange(nodes.size // 2).reshape(nodes.shape[:2])
    around = np.stack([node[:-1, :-1], node[1:, :-1], node[1:, 1:], node[:-1, 1:]], axis=-1)
    centre = np.repeat(node.size + np.arange(cells[0] * cells[1]), 4)
    edges = {"left": node[0], "right": node[-1], "bottom": node[:, 0], "top": node[:, -1]}
    return Mesh(
        np.concatenate([nodes.reshape(-1, 2), centres.reshape(-1, 2)]),
        np.stack([around.ravel(), np.roll(around, -1, axis=-1).ravel(), centre], axis=-1),
        boundaries={name: _pairs(chain) for name, chain in edges.items()},
    )


def _lines(ends: tuple[float, float], count: int, grading: float) -> Floats:
    share = (np.arange(count + 1) / count) ** grading
    return np.sort(ends[0] * (1 - share) + ends[1] * share)


def _pairs(chain: Ints) -> Ints:
    return np.stack([chain[:-1], chain[1:]], axis=-1)
