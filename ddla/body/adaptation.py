"""A finer mesh of a problem, which keeps every line and surface that the problem draws."""

import math
from itertools import pairwise

import numpy as np

from ddla.arrays import Floats
from ddla.body.drawing import in_section, kink_lines, polyline_points
from ddla.body.fitting import with_condition_nodes
from ddla.body.outline import Outline
from ddla.body.singular_edges import singular_edges
from ddla.body.supports import lay_supports
from ddla.mesh.edges import closest_points
from ddla.mesh.fans import with_sectors
from ddla.mesh.mesh import Mesh
from ddla.mesh.remeshing.bisection import bisected
from ddla.mesh.remeshing.coarsening import coarsened
from ddla.mesh.remeshing.metric import costing, costs
from ddla.mesh.remeshing.remesher import remeshed
from ddla.model.problem import Problem

_WIDEST_SECTOR = math.radians(25)  # at a singular edge
_IDLE = 0.03  # of the gap, in all the cells that may be merged


def adapted_mesh(problem: Problem, mesh: Mesh, metric: Floats, count: int) -> Mesh:
    """A mesh of about `count` cells that costs little in the metric on `mesh`."""
    wanted = count
    while True:
        fitted = with_condition_nodes(problem, _finer(problem, mesh, metric, wanted))
        if len(fitted.cells) <= count or wanted <= len(mesh.cells):
            return fitted
        wanted -= 2 * (len(fitted.cells) - count)  # leave room for what the fitting adds


def without_idle_cells(problem: Problem, mesh: Mesh, metric: Floats) -> tuple[Mesh, Floats]:
    """Coarser where the cells add next to nothing to the gap, and the metric that is left."""
    cost = costs(metric, mesh.corners)
    shares = np.sort(cost - cost.min())
    is_idle = cost - cost.min() < shares[np.searchsorted(np.cumsum(shares), _IDLE * shares.sum())]
    points, outline = in_section(problem, mesh.points), Outline(mesh)
    # The fitting of the mesh to the water and to any datum stays as it is.
    for line in kink_lines(problem, points):
        for segment in (np.array(ends) for ends in pairwise(line) if math.dist(*ends)):
            distances = np.linalg.norm(closest_points(points, segment)[0] - points, axis=1)
            is_idle &= (distances[mesh.cells] > outline.tolerance).all(axis=1)
    if problem.mesh.revolve and problem.water:  # which is linear only within each facet
        is_idle[:] = False
    kept = [outline.nodes[sides] for sides in lay_supports(problem, outline).covered]
    coarser, numbers = coarsened(mesh, is_idle, kept)
    return coarser, costing(cost[numbers], metric[numbers], coarser.corners)


def _finer(problem: Problem, mesh: Mesh, metric: Floats, count: int) -> Mesh:
    if mesh.simplex.dimension == 2:
        lines, pins = kink_lines(problem, mesh.points), polyline_points(problem)
        return remeshed(mesh, metric, count, lines, pins)
    mesh, parents = with_sectors(mesh, singular_edges(problem, mesh), count, _WIDEST_SECTOR)
    return bisected(mesh, metric[parents], count)[0]
