"""The points and segments that a mesh of polygons must contain, the spokes of its fans included."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import KDTree

from ddla.arrays import Floats, Ints
from ddla.mesh.edges import feet, side_ends

_SECTOR = math.radians(15.5)  # the widest sector of a fan; no round angle is a multiple of it
_CORNER = math.radians(12.5)  # an outline that turns by less stands for a curve, and gets no fan
_FAN_REACH = 0.45  # of the distance to the next feature, so that two fans never meet


@dataclass(frozen=True, eq=False)
class Skeleton:
    """Segments that meet only at their ends."""

    points: Floats  # (N, 2)
    edges: Ints  # (E, 2)

    @property
    def lines(self) -> Floats:
        """(E,) of shapely lines."""
        return shapely.linestrings(self.points[self.edges])


@dataclass(frozen=True, eq=False)
class Ground:
    """The regions' polygons, and the distance under which two points are one."""

    polygons: Sequence[shapely.Polygon]
    tolerance: float

    def holds(self, points: Floats) -> Ints:
        """(k,): whether each point lies in a polygon or on its edge."""
        found = shapely.STRtree(shapely.points(points)).query(
            self.polygons, "dwithin", self.tolerance
        )
        return np.isin(np.arange(len(points)), found[1])


def skeleton_of(ground: Ground, nodes: Floats, lines: Sequence[Floats]) -> Skeleton:
    """The polygons' edges, and the `nodes` (k, 2) and parts of `lines` that lie in them."""
    rings = [shapely.get_coordinates(ring) for ring in shapely.get_rings(ground.polygons)]
    drawn, paths = _segments(rings), [*rings, *lines]
    loose = [_onto(point, drawn, ground.tolerance) for point in np.concatenate([nodes, *lines])]
    points = np.concatenate([*rings, np.reshape(loose, (-1, 2))])
    skeleton = _joined(points, _segments(paths), ground.tolerance)

    # Lines that run along an edge have merged with it by now, so these crossings are real.
    pieces = skeleton.lines
    first, second = shapely.STRtree(pieces).query(pieces, "crosses")
    crossings = shapely.get_coordinates(shapely.intersection(pieces[first], pieces[second]))
    points = np.concatenate([skeleton.points, crossings])
    skeleton = _joined(points, skeleton.points[skeleton.edges], ground.tolerance)

    kept = ground.holds(skeleton.points)
    inside = kept[skeleton.edges].all(axis=1)
    inside &= ground.holds(skeleton.points[skeleton.edges].mean(axis=1))
    return Skeleton(skeleton.points[kept], (np.cumsum(kept) - 1)[skeleton.edges[inside]])


def with_fans(
    skeleton: Skeleton, ground: Ground, centres: Floats, radius: float
) -> tuple[Skeleton, Floats]:
    """Add a fan at each of `centres` (k, 2) and each corner; also returns its sectors (S, 3, 2)."""
    asked = KDTree(centres).query(skeleton.points)[0] <= 2 * ground.tolerance
    lines, vertices = skeleton.lines, shapely.points(skeleton.points)
    sectors = [np.empty((0, 3, 2))]
    for node, centre in enumerate(skeleton.points):
        meets = (skeleton.edges == node).any(axis=1)
        if not meets.any():
            continue
        rays = skeleton.points[skeleton.edges[meets].sum(axis=1) - node] - centre
        starts = np.sort(np.arctan2(rays[:, 1], rays[:, 0]))
        spans = np.diff(starts, append=starts[0] + 2 * math.pi)
        others = np.concatenate([lines[~meets], np.delete(vertices, node)])
        reach = min(radius, _FAN_REACH * shapely.distance(vertices[node], others).min())
        solid = ground.holds(centre + reach * _directions(starts + spans / 2))
        is_corner = not solid.all() and abs(spans[solid].sum() - math.pi) > _CORNER
        if not (asked[node] or is_corner) or reach < 100 * ground.tolerance:
            continue
        for start, span in zip(starts[solid], spans[solid], strict=True):
            angles = np.linspace(start, start + span, math.ceil(span / _SECTOR) + 1)
            rim = centre + reach * _directions(angles)
            sectors.append(np.stack(np.broadcast_arrays(centre, rim[:-1], rim[1:]), axis=1))
    corners = np.concatenate(sectors)
    sides = side_ends(corners).reshape(-1, 2, 2)
    segments = np.concatenate([skeleton.points[skeleton.edges], sides])
    points = np.concatenate([skeleton.points, corners.reshape(-1, 2)])
    return _joined(points, segments, ground.tolerance), corners


def subdivided(skeleton: Skeleton, size: float) -> Skeleton:
    """With each edge cut into equal pieces about `size` long."""
    points, edges, count = [skeleton.points], [], len(skeleton.points)
    for start, end in skeleton.edges:
        ends = skeleton.points[[start, end]]
        pieces = max(1, math.ceil(math.dist(*ends) / size - 0.123))  # no tie at round lengths
        points.append(np.linspace(ends[0], ends[1], pieces + 1)[1:-1])
        chain = [start, *range(count, count + pieces - 1), end]
        edges.append(np.column_stack([chain[:-1], chain[1:]]))
        count += pieces - 1
    return Skeleton(np.concatenate(points), np.concatenate(edges))


def _directions(angles: Floats) -> Floats:
    """(k, 2), exactly along an axis where the angle is."""
    return np.column_stack([np.cos(angles), np.sin(angles)]).round(15)


def _segments(paths: Sequence[Floats]) -> Floats:
    """(S, 2, 2): the segments of polylines, but for those without length."""
    segments = np.concatenate([np.stack([path[:-1], path[1:]], axis=1) for path in paths])
    return segments[(segments[:, 0] != segments[:, 1]).any(axis=1)]


def _onto(point: Floats, segments: Floats, tolerance: float) -> Floats:
    """The point, put on a segment that it nearly lies on so that it does not bend it."""
    nearest, _ = feet(point, segments)
    distances = np.linalg.norm(nearest - point, axis=1)
    return nearest[distances.argmin()] if distances.min() <= tolerance else point


def _joined(points: Floats, segments: Floats, tolerance: float) -> Skeleton:
    """Merge near points into the first of them, and cut each segment at the points on it."""
    repeats = KDTree(points).query_pairs(tolerance, output_type="ndarray")[:, 1]
    points = np.delete(points, repeats, axis=0)
    segment, point = shapely.STRtree(shapely.points(points)).query(
        shapely.linestrings(segments), "dwithin", tolerance
    )
    order = np.lexsort([feet(points[point], segments[segment])[1], segment])
    segment, point = segment[order], point[order]
    edges = np.column_stack([point[:-1], point[1:]])[np.diff(segment) == 0]
    return Skeleton(points, np.unique(np.sort(edges, axis=1), axis=0))
