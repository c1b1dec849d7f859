"""The weight of the column of ground above each point."""

import numpy as np

from ddla.arrays import Floats, Ints
from ddla.body.envelopes import Envelope, Slices, between, snapped, vertical_cuts
from ddla.mesh.mesh import Mesh


def overburden(mesh: Mesh, unit_weight: Floats, triangles: Ints, noise: float) -> Envelope:
    """On the given triangles, from the `unit_weight` (T,) of all; `noise` is a length.

    Going down, the unit weight rises by a step at each surface passed. So the overburden is the
    sum of step * (level of the surface - y) over the surfaces above: a function of x, less
    y times the triangle's own unit weight.
    """
    surfaces, steps = _surfaces(mesh, unit_weight, noise)
    corners = mesh.corners[triangles]
    slices = Slices.of(corners, np.unique(surfaces[..., 0]), noise)
    inner_x = slices.ends.mean(axis=1)
    inner_y = vertical_cuts(corners[slices.cell], inner_x).mean(axis=1)
    order = np.argsort(inner_x)
    reaches = np.searchsorted(inner_x[order], surfaces[..., 0])
    of_x = np.zeros(slices.ends.shape)
    for surface, step, (first, last) in zip(surfaces, steps, reaches, strict=True):
        (x, y), (run, rise) = surface[0], surface[1] - surface[0]
        near = order[first:last]
        below = near[inner_y[near] < y + (inner_x[near] - x) * rise / run]
        of_x[below] += step * (y + (slices.ends[below] - x) * rise / run)

    stress_noise = noise * unit_weight.max()
    top = slices.envelope(of_x, stress_noise)
    own = unit_weight[triangles, None] * corners[..., 1]
    return between(snapped(top.low - own, stress_noise), snapped(top.high - own, stress_noise))


def _surfaces(mesh: Mesh, unit_weight: Floats, noise: float) -> tuple[Floats, Floats]:
    """The straight runs (S, 2, 2), left to right, where the unit weight steps, and the steps."""
    beyond = np.where(mesh.twins < 0, 0, unit_weight[mesh.twins // 3])
    triangle, side = np.nonzero(unit_weight[:, None] > beyond)
    nodes = mesh.triangles[triangle[:, None], (side[:, None] + np.arange(2)) % 3]
    run = np.diff(mesh.points[nodes, 0])[:, 0]
    # An anticlockwise triangle lies below a side that runs to the left.
    steps = (unit_weight[triangle] - beyond[triangle, side]) * -np.sign(run)
    nodes[run < 0] = nodes[run < 0, ::-1]
    nodes, steps = nodes[run != 0], steps[run != 0]

    runs: list[tuple[int, int, float]] = []
    ending: dict[tuple[int, float], int] = {}
    for index in np.argsort(mesh.points[nodes[:, 0], 0]):
        (start, end), step = nodes[index], steps[index]
        place = ending.pop((start, step), None)
        if place is not None and _in_line(mesh.points[[runs[place][0], start, end]], noise):
            runs[place] = (runs[place][0], end, step)
        else:
            place = len(runs)
            runs.append((start, end, step))
        ending[end, step] = place
    ends = np.array([run[:2] for run in runs], dtype=int).reshape(-1, 2)
    return mesh.points[ends], np.array([run[2] for run in runs])


def _in_line(points: Floats, noise: float) -> bool:
    (near_x, near_y), (far_x, far_y) = points[1:] - points[0]
    return bool(abs(near_y * far_x - near_x * far_y) <= noise * far_x / 100)
