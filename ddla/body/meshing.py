"""The mesh of a problem: a grid, a file or polygons, with nodes wherever a condition changes."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from ddla.arrays import Floats
from ddla.body.drawing import (
    condition_points,
    drawn_area,
    drawn_points,
    drawn_regions,
    extrusion_of,
    in_section,
    polyline_points,
    region_name,
)
from ddla.body.fitting import with_condition_nodes
from ddla.body.outline import shown
from ddla.body.water import WaterTable
from ddla.errors import InputError
from ddla.events import Listener, Notice, ignore
from ddla.mesh.edges import COINCIDENT
from ddla.mesh.extrusion import Extrusion
from ddla.mesh.grid import mesh_grid
from ddla.mesh.mesh import Mesh
from ddla.model.conditions import Boundary
from ddla.model.problem import Problem
from ddla.model.settings import MAX_TETRAHEDRA, MAX_TRIANGLES, Analysis, Meshing
from ddla.model.table import under

FACETS = (
    "The body is revolved in flat facets of up to {angle:.3g} degrees, which lie up to "
    "{share:.2g} % inside its circles. The bounds are for that faceted body."
)
KEYED = " Unlike a round surface, smooth facets resist any turning about the axis."

_TRIANGLES_PER_SQUARE = 2.5  # in a square whose side is the mesh size
_TRIANGLES_TO_ADAPT = 90  # besides the fans: adaptation places the rest better
# Likewise, of a section in 3D that is given no size, and the most layers that it is extruded in.
_IN_SECTION, _LAYERS = {"fixed": 60, "adapted": 10}, {"fixed": 6, "adapted": 3}
_MOST_CROSSED = 150  # prisms


def make_mesh(problem: Problem, emit: Listener = ignore) -> Mesh:
    with under(file=problem.file):
        if not problem.has_body:
            remedy = "Run `ddla reliability` on it, or add [mesh] and [materials]."
            raise InputError("the problem describes no body", remedy, "materials")
        if problem.mesh.kind != "polygons":
            mesh = _with_drawn_regions(problem, _given_mesh(problem, emit), emit)
        elif extrusion := _extrusion(problem):
            mesh = _extruded(problem, extrusion, emit)
        else:
            mesh = _from_polygons(problem)
        if problem.analysis.space.is_revolved:
            mesh = _beside_the_axis(mesh)
        return with_condition_nodes(problem, mesh, wants_fans=bool(extrusion_of(problem)))


def expected_elements(problem: Problem) -> int | None:
    """About how many `make_mesh` will give, if that can be told without making them."""
    if not (size := problem.mesh.size):
        return problem.mesh.grid_elements or None
    triangles = math.ceil(min(_TRIANGLES_PER_SQUARE * drawn_area(problem) / size / size, 1e18))
    return (
        triangles * 3 * len(extrusion.middles) if (extrusion := _extrusion(problem)) else triangles
    )


def kink_lines(problem: Problem, points: Floats) -> list[Floats]:
    """The polylines, in the box around `points`, where cohesion or water pressure has a kink."""
    (left, bottom), (right, top) = points.min(axis=0), points.max(axis=0)
    materials = problem.materials.values()
    datums = sorted({each.datum or 0.0 for each in materials if each.grows})
    lines = [np.array([[left, y], [right, y]]) for y in datums if bottom < y < top]
    kinks = [np.empty((0, 2))]
    if any(each.ru for each in materials):
        kinks += [
            part for ring, holes in drawn_regions(problem).values() for part in (ring, *holes)
        ]
    if problem.water:
        table = WaterTable(problem.water)
        lines.append(table.line(left, right))
        kinks.append(table.kinks)
    for x, y in np.unique(np.concatenate(kinks), axis=0):
        if left < x < right and y > bottom:
            lines.append(np.array([[x, min(y, top)], [x, bottom]]))
    return lines


def _given_mesh(problem: Problem, emit: Listener) -> Mesh:
    plan = problem.mesh
    if plan.cells:
        grading = plan.grading if len(plan.grading) == len(plan.cells) else None
        return mesh_grid(plan.ends, plan.cells, grading)
    from ddla.mesh.readers.files import read_mesh

    assert problem.mesh_file
    mesh = read_mesh(problem.mesh_file, emit, problem.analysis.space.simplex.dimension)
    if plan.up == "y":
        return replace(mesh, points=mesh.points[:, [0, 2, 1]] * (1, -1, 1) + 0.0)
    return mesh


def _beside_the_axis(section: Mesh) -> Mesh:
    """With the nodes that all but lie on it put there."""
    points = section.points.copy()
    points[np.abs(points[:, 0]) <= COINCIDENT * np.ptp(points, axis=0).max(), 0] = 0
    if points[:, 0].min() < 0:
        fault = f"the point {shown(points[points[:, 0].argmin()])} lies beyond the axis"
        raise InputError(fault, "x is the radius: draw only the half with x >= 0.", "mesh")
    return replace(section, points=points)


def _with_drawn_regions(problem: Problem, mesh: Mesh, emit: Listener) -> Mesh:
    """Each polygon takes the cells whose centroids it holds, and keeps them when refined."""
    if not (drawn := drawn_regions(problem)):
        return mesh
    import shapely

    from ddla.mesh.polygons.regions import checked_polygons

    polygons, tolerance = checked_polygons(drawn)
    corners, cells = in_section(problem, mesh.corners), mesh.simplex.plural
    centroids, free = corners.mean(axis=1), np.ones(len(corners), dtype=bool)
    regions = dict(mesh.regions)
    for name, polygon in polygons.items():
        wider = polygon.buffer(tolerance)
        regions[name] = np.flatnonzero(free & shapely.intersects_xy(wider, *centroids.T))
        free[regions[name]] = False
        if not len(regions[name]):
            remedy = "Move it onto the mesh, or make the mesh finer."
            raise InputError(f"the polygon holds none of the {cells}", remedy, f"{name}.polygon")
        if not shapely.intersects_xy(wider, corners[regions[name]].reshape(-1, 2)).all():
            text = f"cuts through {cells}, each of which takes the material at its centroid"
            emit(Notice(f"The polygon of {name} {text}."))
    return replace(mesh, regions=regions)


def _from_polygons(problem: Problem) -> Mesh:
    from ddla.mesh.polygons.regions import merged

    drawn, size = drawn_regions(problem), problem.mesh.size
    if problem.adapt and not size:
        size = _size_for(problem, _TRIANGLES_TO_ADAPT)
    materials = {region_name(at): each.material for at, each in enumerate(problem.regions)}
    # A variable may move a vertex that merging would remove.
    mesh = _section(problem, drawn if problem.variables else merged(drawn, materials), size)
    emptied = dict.fromkeys(drawn, np.zeros(0, int))
    return replace(mesh, regions=emptied | dict(mesh.regions))


def _size_for(problem: Problem, triangles: int) -> float:
    return math.sqrt(_TRIANGLES_PER_SQUARE * drawn_area(problem) / triangles)


def _section(
    problem: Problem, drawn: Mapping[str, tuple[Floats, Sequence[Floats]]], size: float | None
) -> Mesh:
    from ddla.mesh.polygons.mesher import mesh_polygons

    simplex = problem.analysis.space.simplex
    most = MAX_TRIANGLES if simplex.dimension == 2 else MAX_TETRAHEDRA
    if (expected := expected_elements(problem) or 0) > most:
        fault = f"this makes about {expected:.2g} {simplex.plural}, and the limit is {most:,}"
        raise InputError(fault, "Give a larger size, and let [adapt] refine.", "mesh.size")
    lines = kink_lines(problem, drawn_points(problem))
    fans, nodes = condition_points(problem), polyline_points(problem)
    return mesh_polygons(drawn, size, fans, nodes, lines, _fans(problem))


def _fans(problem: Problem) -> Literal["full", "lean", "none"]:
    """Adaptation grows better ones in an extrusion that starts without any."""
    if problem.mesh.extrude and problem.adapt and not problem.mesh.size:
        return "none"
    return "lean" if problem.analysis.geometry == "3d" else "full"


def _section_size(problem: Problem) -> float:
    return problem.mesh.size or _size_for(problem, _IN_SECTION[_purpose(problem)])


def _purpose(problem: Problem) -> str:
    return "adapted" if problem.adapt else "fixed"


def _extrusion(problem: Problem) -> Extrusion | None:
    if not problem.mesh.extrude or problem.mesh.size:
        return extrusion_of(problem, problem.mesh.size or math.inf)
    thinnest = np.ptp(problem.mesh.extrude) / _LAYERS[_purpose(problem)]
    return extrusion_of(problem, max(_section_size(problem), thinnest))


def _extruded(problem: Problem, extrusion: Extrusion, emit: Listener) -> Mesh:
    """Regions that lie along different parts of it may overlap in the section."""
    import shapely

    from ddla.mesh.polygons.regions import overlaid

    drawn = drawn_regions(problem)
    if any(region.along for region in problem.regions):
        pieces, polygons = overlaid(drawn)
        section = _section(problem, pieces, _section_size(problem))
        held = [shapely.contains_xy(each, *section.corners.mean(axis=1).T) for each in polygons]
    else:
        section = _section(problem, drawn, _section_size(problem))
        section = with_condition_nodes(_in_plane_strain(problem), section)
        held = [np.isin(np.arange(len(section.cells)), section.regions[name]) for name in drawn]
    if extrusion.is_revolved:
        section, widest = _beside_the_axis(section), np.radians(np.diff(extrusion.stations).max())
        share = 100 * (1 - np.cos(widest / 2))
        is_keyed = any(
            each.is_polyline and (each.type == "roller" or each.roughness < 1)
            for each in problem.boundaries
        )
        emit(Notice(FACETS.format(angle=np.degrees(widest), share=share) + KEYED * is_keyed))
    prisms, middles = {}, extrusion.middles[:, None]
    for name, region, triangles in zip(drawn, problem.regions, held, strict=True):
        start, end = region.along or (-math.inf, math.inf)
        prisms[name] = triangles & (start < middles) & (middles < end)
    is_small = len(section.cells) * len(middles) <= _MOST_CROSSED
    return extrusion.mesh(section, prisms, is_crossed=is_small and _fans(problem) == "none")


def _in_plane_strain(problem: Problem) -> Problem:
    """As much of it as tells where the section's surface is free."""
    held = [
        Boundary(on=each.on, type="fixed")
        for each in problem.boundaries
        if each.is_polyline and each.type != "load" and not each.along
    ]
    return problem.model_copy(
        update={"boundaries": held, "analysis": Analysis(), "mesh": Meshing()}
    )
