"""The sides of a mesh on a joint or a plate, wherever in the body that lies."""

import numpy as np

from ddla.arrays import Ints
from ddla.body.drawing import extrusion_of, in_section
from ddla.body.outline import Outline, is_along
from ddla.mesh.edges import node_keys
from ddla.mesh.lines import sides_along
from ddla.mesh.mesh import Mesh
from ddla.model.conditions import Surface
from ddla.model.problem import Problem
from ddla.model.table import under


def sides_on(problem: Problem, mesh: Mesh, surface: Surface) -> Ints:
    """From both faces. Whatever of it lies outside the body is left out."""
    if isinstance(surface.on, str):
        named = mesh.boundaries.get(surface.on, mesh.sides[:0, 0])
        found = np.flatnonzero(np.isin(node_keys(mesh.sides), node_keys(named)))
    elif surface.is_polygon:
        from ddla.mesh.flat_polygon import FlatPolygon

        found = FlatPolygon(np.array(surface.on), mesh.tolerance).sides_of(mesh)
    else:
        points = in_section(problem, mesh.points)
        found = sides_along(mesh, points, np.array(surface.on), mesh.tolerance)
    if not surface.along:
        return found
    corners = mesh.points[mesh.sides.reshape(-1, mesh.simplex.dimension)[found]]
    return found[is_along(surface, extrusion_of(problem), corners)]


def outline_of(problem: Problem, mesh: Mesh) -> Outline:
    """With both faces of each plate that lies inside the body."""
    found = [np.zeros(0, int)]
    for index, boundary in enumerate(problem.boundaries):
        if boundary.type == "plate":
            with under(f"boundaries.{index}.on"):
                found.append(sides_on(problem, mesh, boundary))
    return Outline(mesh, np.concatenate(found))
