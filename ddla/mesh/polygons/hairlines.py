"""Where the lines and nodes that a mesh should follow come very near the drawing.

A long gap would take thousands of slivers, so the line is left out there. A near miss at one point
takes a few triangles, graded down to its size.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import shapely
from scipy.spatial import KDTree

from ddla.arrays import Floats, Mask
from ddla.mesh.polygons.planar_graph import Domain, PlanarGraph

_SLENDER = 100  # a hairline's length over its width


def without_hairlines(
    lines: Sequence[Floats], domain: Domain, shortest: float, others: Sequence[Floats] = ()
) -> list[Floats]:
    """The polylines, broken off where they run beside a polygon's edge, an earlier line or one of
    the `others`, at less than the mesh's `shortest` edge."""
    if not lines:
        return []
    body, edges = shapely.union_all(domain.polygons), list(shapely.get_rings(domain.polygons))
    edges += map(shapely.LineString, others)
    kept: list[Floats] = []
    for line in lines:
        gaps = []
        for segment in map(shapely.LineString, pairwise(line)):
            near = shapely.intersection(edges, segment.buffer(2 * shortest))
            near = shapely.GeometryCollection(list(near[~shapely.is_empty(near)]))
            gaps += _hairlines(segment.intersection(body), near, shortest, domain.tolerance)
        parts = [shapely.LineString(line)]
        if gaps:
            rest = parts[0].difference(shapely.union_all(shapely.buffer(gaps, shortest)))
            on_edges = shapely.union_all(edges).buffer(2 * domain.tolerance)
            parts = [part for part in shapely.get_parts(rest) if not on_edges.contains(part)]
            parts = [part for part in parts if part.length > shortest]
        kept += map(shapely.get_coordinates, parts)
        edges += parts
    return kept


def near_misses(graph: PlanarGraph, domain: Domain, reach: float) -> tuple[Floats, Floats]:
    """The points (k, 2) that lie within `reach` of an edge not their own, and the distances (k,).

    Gaps between the polygons' own edges do not count: those may be long.
    """
    rings, points, edges = shapely.get_rings(domain.polygons), graph.points, graph.edges
    vertices, lines, drawn = shapely.points(points), graph.lines, shapely.STRtree(rings)

    def on_rings(places: Floats) -> Mask:
        found = drawn.query(shapely.points(places), "dwithin", domain.tolerance)[0]
        return np.isin(np.arange(len(places)), found)

    is_drawn = on_rings(points[edges].mean(axis=1))
    point, edge = shapely.STRtree(lines).query(vertices, "dwithin", reach)
    counts = (edges[edge] != point[:, None]).all(axis=1) & ~(
        on_rings(points)[point] & is_drawn[edge]
    )
    point, edge = point[counts], edge[counts]

    is_corner = KDTree(shapely.get_coordinates(rings)).query(points)[0] <= domain.tolerance
    lengths = shapely.length(lines)
    short = is_drawn & (lengths < reach) & ~is_corner[edges].all(axis=1)
    distances = shapely.distance(vertices[point], lines[edge])
    return points[np.append(point, edges[short, 0])], np.append(distances, lengths[short])


def _hairlines(
    segment: shapely.Geometry, edges: shapely.Geometry, shortest: float, tolerance: float
) -> list[shapely.Geometry]:
    """The long stretches of the segment that lie near the edges, but not on them."""
    beside = segment.intersection(edges.buffer(shortest)).difference(edges.buffer(tolerance))
    return [
        part
        for part in shapely.get_parts(beside)
        if part.length > _SLENDER * part.centroid.distance(edges)
    ]
