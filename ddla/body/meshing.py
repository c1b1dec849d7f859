"""The mesh of a problem: a grid, a file or polygons, with nodes wherever a condition changes."""

import math
from dataclasses import replace

import numpy as np

from ddla.arrays import Floats
from ddla.body.fitting import condition_points, polyline_points, with_condition_nodes
from ddla.body.regions import region_name
from ddla.body.water import WaterTable
from ddla.errors import InputError
from ddla.events import Listener, Notice, ignore
from ddla.mesh.geometry import areas
from ddla.mesh.grid import mesh_grid
from ddla.mesh.mesh import Mesh
from ddla.model.problem import Problem
from ddla.model.settings import MAX_TRIANGLES
from ddla.model.table import under

_TRIANGLES_PER_SQUARE = 2.5  # in a square whose side is the mesh size
_TRIANGLES_TO_ADAPT = 90  # besides the fans: adaptation places the rest better


def make_mesh(problem: Problem, emit: Listener = ignore) -> Mesh:
    with under(file=problem.file):
        if not problem.has_body:
            remedy = "Run `ddla reliability` on it, or add [mesh] and [materials]."
            raise InputError("the problem describes no body", remedy, "materials")
        if problem.mesh.kind == "polygons":
            mesh = _from_polygons(problem)
        else:
            mesh = _with_drawn_regions(problem, _given_mesh(problem, emit), emit)
        return with_condition_nodes(problem, mesh)


def adapted_mesh(problem: Problem, mesh: Mesh, metric: Floats, count: int) -> Mesh:
    """A mesh of about `count` triangles that costs little in the metric (T, 2, 2) on `mesh`."""
    from ddla.mesh.remeshing.remesher import remeshed

    lines, pins = kink_lines(problem, mesh.points), polyline_points(problem)
    wanted = count
    while True:
        fitted = with_condition_nodes(problem, remeshed(mesh, metric, wanted, lines, pins))
        if len(fitted.triangles) <= count or wanted <= len(mesh.triangles):
            return fitted
        wanted -= 2 * (len(fitted.triangles) - count)  # leave room for what the fitting adds


def expected_triangles(problem: Problem) -> int | None:
    """About how many `make_mesh` will give, if that can be told without making them."""
    if cells := problem.mesh.cells:
        return 4 * cells[0] * cells[1]
    if size := problem.mesh.size:
        return math.ceil(min(_TRIANGLES_PER_SQUARE * _drawn_area(problem) / size / size, 1e18))
    return None


def kink_lines(problem: Problem, points: Floats) -> list[Floats]:
    """The polylines, in the box around `points`, where cohesion or water pressure has a kink."""
    (left, bottom), (right, top) = points.min(axis=0), points.max(axis=0)
    materials = problem.materials.values()
    datums = sorted({each.datum or 0.0 for each in materials if each.grows})
    lines = [np.array([[left, y], [right, y]]) for y in datums if bottom < y < top]
    kinks = [np.empty((0, 2))]
    if any(each.ru for each in materials):
        kinks += [part for ring, holes in _drawn(problem).values() for part in (ring, *holes)]
    if problem.water:
        table = WaterTable(problem.water)
        lines.append(table.line(left, right))
        kinks.append(table.kinks)
    for x, y in np.unique(np.concatenate(kinks), axis=0):
        if left < x < right and y > bottom:
            lines.append(np.array([[x, min(y, top)], [x, bottom]]))
    return lines


def _area(ring: Floats) -> float:
    fan = np.stack(np.broadcast_arrays(ring[0], ring[:-1], ring[1:]), axis=1)
    return abs(float(areas(fan).sum()))


def _drawn_area(problem: Problem) -> float:
    drawn = _drawn(problem).values()
    return max(sum(_area(ring) - sum(map(_area, holes)) for ring, holes in drawn), 0)


def _drawn(problem: Problem) -> dict[str, tuple[Floats, list[Floats]]]:
    """The outline and the holes of each region that is a polygon."""
    return {
        region_name(index): (np.array(region.polygon), [np.array(hole) for hole in region.holes])
        for index, region in enumerate(problem.regions)
        if region.polygon
    }


def _given_mesh(problem: Problem, emit: Listener) -> Mesh:
    plan = problem.mesh
    if plan.x and plan.y and plan.cells:
        return mesh_grid([plan.x, plan.y], plan.cells, plan.grading)
    from ddla.mesh.readers.files import read_mesh

    assert problem.mesh_file
    return read_mesh(problem.mesh_file, emit)


def _with_drawn_regions(problem: Problem, mesh: Mesh, emit: Listener) -> Mesh:
    """Each polygon takes the triangles whose centroids it holds, and keeps them when refined."""
    if not (drawn := _drawn(problem)):
        return mesh
    import shapely

    from ddla.mesh.polygons.regions import checked_polygons

    polygons, tolerance = checked_polygons(drawn)
    centroids, free = mesh.corners.mean(axis=1), np.ones(len(mesh.triangles), dtype=bool)
    regions = dict(mesh.regions)
    for name, polygon in polygons.items():
        wider = polygon.buffer(tolerance)
        regions[name] = np.flatnonzero(free & shapely.intersects_xy(wider, *centroids.T))
        free[regions[name]] = False
        if not len(regions[name]):
            remedy = "Move it onto the mesh, or make the mesh finer."
            raise InputError("the polygon holds no triangle", remedy, f"{name}.polygon")
        if not shapely.intersects_xy(wider, mesh.corners[regions[name]].reshape(-1, 2)).all():
            text = "cuts through triangles, each of which takes the material at its centroid"
            emit(Notice(f"The polygon of {name} {text}."))
    return replace(mesh, regions=regions)


def _from_polygons(problem: Problem) -> Mesh:
    from ddla.mesh.polygons.mesher import mesh_polygons
    from ddla.mesh.polygons.regions import merged

    if (expected := expected_triangles(problem) or 0) > MAX_TRIANGLES:
        fault = f"this makes about {expected:.2g} triangles, and the limit is {MAX_TRIANGLES:,}"
        raise InputError(fault, "Give a larger size, and let [adapt] refine.", "mesh.size")
    drawn = _drawn(problem)
    lines = kink_lines(problem, np.concatenate([ring for ring, _ in drawn.values()]))
    fans, nodes = condition_points(problem), polyline_points(problem)
    size = problem.mesh.size
    if problem.adapt and not size:
        size = math.sqrt(_TRIANGLES_PER_SQUARE * _drawn_area(problem) / _TRIANGLES_TO_ADAPT)
    materials = {region_name(at): each.material for at, each in enumerate(problem.regions)}
    # A variable may move a vertex that merging would remove.
    wholes = drawn if problem.variables else merged(drawn, materials)
    mesh = mesh_polygons(wholes, size, fans, nodes, lines)
    emptied = dict.fromkeys(drawn, np.zeros(0, int))
    return replace(mesh, regions=emptied | dict(mesh.regions))
