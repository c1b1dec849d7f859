"""Fit a mesh to the conditions on its outline, so that stresses can meet them.

A condition needs a node where it changes. The stress jumps or kinks there, and can do so only
across the edges that meet at the node: with too few of them, there is no lower bound at all.
"""

import numpy as np

from ddla.arrays import Floats, Ints
from ddla.body.drawing import condition_points, in_section, polyline_points
from ddla.body.locking import locked_hinges
from ddla.body.outline import Outline
from ddla.body.singular_edges import singular_edges
from ddla.body.surface import with_sound_surface
from ddla.body.water import WaterTable
from ddla.mesh.edges import edges_of
from ddla.mesh.fans import with_sectors
from ddla.mesh.mesh import Mesh
from ddla.mesh.refinement import cut_at_zero, with_outline_nodes
from ddla.model.problem import Problem
from ddla.model.table import under

_WIDEST_IN_3D = np.radians(60)  # of the sectors at an edge, where each costs many cells


def with_condition_nodes(problem: Problem, mesh: Mesh, wants_fans: bool = False) -> Mesh:
    """With a node at each point of a boundary's polyline and where open water's pressure kinks,
    and with the edges that the stresses need there. A mesh that lacks nothing is left as it is.

    Tetrahedra get fans at their singular edges if they had to be cut, or on `wants_fans`.
    """
    if mesh.simplex.dimension == 3:
        return _with_condition_edges(problem, mesh, wants_fans)
    first_new = len(mesh.points)
    mesh = with_outline_nodes(mesh, polyline_points(problem))
    if problem.water:
        outline = Outline(mesh)
        breaks, _ = WaterTable(problem.water).breaks(outline.corners, outline.tolerance)
        mesh = with_outline_nodes(mesh, breaks)

    first_sector = len(mesh.points)
    centres = _nodes_at(mesh, condition_points(problem))
    # Adaptivity grows its own fans, and finer ones if it starts without any.
    centres = centres[(centres >= first_new) & (problem.adapt is None)]
    if problem.mesh.kind == "file":
        centres = np.append(centres, locked_hinges(problem, mesh))
    if len(centres):
        mesh = with_sectors(mesh, centres)[0]
    return with_sound_surface(problem, mesh, np.arange(first_new, first_sector))


def _with_condition_edges(problem: Problem, mesh: Mesh, wants_fans: bool) -> Mesh:
    """In 3D a condition changes along a line."""
    from ddla.mesh.flat_polygon import FlatPolygon

    tolerance, count = Outline(mesh).tolerance, len(mesh.cells)
    for index, boundary in enumerate(problem.boundaries):
        if boundary.is_polygon:
            with under(f"boundaries.{index}.on"):
                mesh = FlatPolygon(np.array(boundary.on), tolerance).fitted(mesh)
    if problem.water:
        table = WaterTable(problem.water)
        for kink in [*table.kinks[:, 0], None]:  # and last the shore
            points, sides = in_section(problem, mesh.points), mesh.sides[mesh.twins < 0]
            _, edges = table.breaks(points[edges_of(sides)].reshape(-1, 2, 2), tolerance)
            levels = table.head(points) if kink is None else points[:, 0] - kink
            mesh = cut_at_zero(mesh, sides[edges // 3], levels, tolerance / 2)
    if wants_fans or len(mesh.cells) > count:
        mesh = with_sectors(mesh, singular_edges(problem, mesh), widest=_WIDEST_IN_3D)[0]
    if len(locked := locked_hinges(problem, mesh)):
        mesh = with_sectors(mesh, locked, widest=_WIDEST_IN_3D)[0]
    return mesh


def _nodes_at(mesh: Mesh, points: Floats) -> Ints:
    """(k,): the node of the outline nearest to each of the points (k, 2)."""
    nodes = mesh.triangles[mesh.twins < 0]
    places = mesh.points[nodes]
    return nodes[[np.linalg.norm(places - point, axis=1).argmin() for point in points]]
