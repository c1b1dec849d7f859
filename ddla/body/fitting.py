"""Fit a mesh to the conditions on its outline, so that stresses can meet them.

A condition needs a node where it changes. The stress jumps or kinks there, and can do so only
across the edges that meet at the node: with too few of them, there is no lower bound at all.
"""

import numpy as np

from ddla.arrays import Floats, Ints
from ddla.body.locking import locked_nodes
from ddla.body.outline import Outline
from ddla.body.surface import with_sound_surface
from ddla.body.water import WaterTable
from ddla.mesh.fans import with_sectors
from ddla.mesh.mesh import Mesh
from ddla.mesh.refinement import with_outline_nodes
from ddla.model.problem import Problem


def with_condition_nodes(problem: Problem, mesh: Mesh) -> Mesh:
    """With a node at each point of a boundary's polyline and where open water's pressure kinks,
    and with the edges that the stresses need there. A mesh that lacks nothing is left as it is."""
    first_new = len(mesh.points)
    mesh = with_outline_nodes(mesh, polyline_points(problem))
    if problem.water:
        outline = Outline(mesh)
        breaks = WaterTable(problem.water).breaks(outline.ends, outline.tolerance)
        mesh = with_outline_nodes(mesh, breaks)

    first_sector = len(mesh.points)
    centres = _nodes_at(mesh, condition_points(problem))
    # Adaptivity grows its own fans, and finer ones if it starts without any.
    centres = centres[(centres >= first_new) & (problem.adapt is None)]
    if problem.mesh.kind == "file":
        centres = np.append(centres, locked_nodes(problem, mesh))
    if len(centres):
        mesh = with_sectors(mesh, centres)[0]
    return with_sound_surface(problem, mesh, np.arange(first_new, first_sector))


def condition_points(problem: Problem) -> Floats:
    """(k, 2): where a boundary that is given as a polyline begins or ends."""
    ends = [line[[0, -1]] for line in _polylines(problem) if np.any(line[0] != line[-1])]
    return np.reshape(ends, (-1, 2))


def polyline_points(problem: Problem) -> Floats:
    """(k, 2): every point of the boundaries that are given as polylines."""
    return np.concatenate([np.empty((0, 2)), *_polylines(problem)])


def _polylines(problem: Problem) -> list[Floats]:
    return [np.array(each.on) for each in problem.boundaries if not isinstance(each.on, str)]


def _nodes_at(mesh: Mesh, points: Floats) -> Ints:
    """(k,): the node of the outline nearest to each of the points (k, 2)."""
    nodes = mesh.triangles[mesh.twins < 0]
    places = mesh.points[nodes]
    return nodes[[np.linalg.norm(places - point, axis=1).argmin() for point in points]]
