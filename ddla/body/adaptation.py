"""A finer mesh of a problem, which keeps every line and surface that the problem draws."""

import math

from ddla.arrays import Floats
from ddla.body.drawing import polyline_points
from ddla.body.fitting import with_condition_nodes
from ddla.body.meshing import kink_lines
from ddla.body.singular_edges import singular_edges
from ddla.mesh.fans import with_sectors
from ddla.mesh.mesh import Mesh
from ddla.mesh.remeshing.bisection import bisected
from ddla.mesh.remeshing.remesher import remeshed
from ddla.model.problem import Problem

_WIDEST_SECTOR = math.radians(25)  # at a singular edge


def adapted_mesh(problem: Problem, mesh: Mesh, metric: Floats, count: int) -> Mesh:
    """A mesh of about `count` cells that costs little in the metric on `mesh`."""
    wanted = count
    while True:
        fitted = with_condition_nodes(problem, _finer(problem, mesh, metric, wanted))
        if len(fitted.cells) <= count or wanted <= len(mesh.cells):
            return fitted
        wanted -= 2 * (len(fitted.cells) - count)  # leave room for what the fitting adds


def _finer(problem: Problem, mesh: Mesh, metric: Floats, count: int) -> Mesh:
    if mesh.simplex.dimension == 2:
        lines, pins = kink_lines(problem, mesh.points), polyline_points(problem)
        return remeshed(mesh, metric, count, lines, pins)
    mesh, parents = with_sectors(mesh, singular_edges(problem, mesh), count, _WIDEST_SECTOR)
    return bisected(mesh, metric[parents], count)[0]
