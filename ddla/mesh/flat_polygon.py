"""A flat polygon in space, and the faces of a mesh that it covers."""

from itertools import pairwise

import numpy as np
import shapely

from ddla.arrays import Floats, Ints
from ddla.errors import InputError
from ddla.geometry.simplex import Simplex
from ddla.mesh.edges import COINCIDENT
from ddla.mesh.mesh import Mesh
from ddla.mesh.refinement import cut_at_zero


class FlatPolygon:
    def __init__(self, points: Floats, tolerance: float) -> None:
        """Anything within `tolerance` of its plane lies in it."""
        self._origin, self._tolerance = points.mean(axis=0), tolerance
        normal = np.linalg.svd(points - self._origin)[2][-1:]
        self._axes = np.concatenate([Simplex(3).tangents(normal)[0], normal])
        local = self._local(points)
        if np.abs(local[:, 2]).max() > tolerance:
            raise InputError(
                "the polygon is not flat", "Give each flat part by itself, with all its digits."
            )
        self._shape = shapely.Polygon(local[:, :2]) if len(points) > 2 else shapely.Polygon()
        if not self._shape.is_valid or self._shape.area <= tolerance * self._shape.length:
            remedy = "List three or more corners in order, going once round."
            raise InputError("the polygon crosses itself, or encloses no area", remedy)

    def covered(self, faces: Floats) -> Ints:
        """Which of the faces (k, 3, 3) of a mesh's outline make it up."""
        near, local = self._in_plane(faces)
        inside = shapely.intersects_xy(self._shape, *local.mean(axis=1).T)
        missing = self._shape.area - np.abs(Simplex(2).volumes(local[inside])).sum()
        if missing > 2 * self._tolerance * self._shape.length or not inside.any():
            fault = f"{missing / self._shape.area:.1%} of the polygon is off the body's surface"
            if not len(near):
                offset = np.abs(self._local(faces)[..., 2]).max(axis=1).min()
                fault = f"the polygon is off the body's surface, by {offset:.2g} at the least"
                raise InputError(fault, "Give its corners on one flat face, with all their digits.")
            raise InputError(fault, "Draw it on one flat face of the body; z is up.")
        return near[inside]

    def sides_of(self, mesh: Mesh) -> Ints:
        """The numbers of all those that lie in it."""
        is_level = np.abs(self._local(mesh.points)[:, 2]) <= 2 * self._tolerance
        sides = mesh.sides.reshape(-1, 3)
        near = np.flatnonzero(is_level[sides].all(axis=1))
        middles = self._local(mesh.points[sides[near]].mean(axis=1))
        return near[shapely.intersects_xy(self._shape, *middles[:, :2].T)]

    def cut_into(self, mesh: Mesh) -> Mesh:
        """With faces on all of it that lies in the body, be that on the outline or inside."""
        local = self._local(mesh.points)
        heights = local[mesh.cells, 2]
        cells = mesh.cells[np.minimum(-heights.min(axis=1), heights.max(axis=1)) > self._tolerance]
        shadows = shapely.convex_hull(shapely.multipoints(local[cells, :2]))
        is_met = shapely.intersects(shadows, self._shape.buffer(-2 * self._tolerance))
        return self.fitted(cut_at_zero(mesh, cells[is_met], local[:, 2], self._tolerance), True)

    def fitted(self, mesh: Mesh, is_inside: bool = False) -> Mesh:
        """With edges of the outline, or of any faces in its plane, along each of its own."""
        ring = shapely.get_coordinates(self._shape)
        for start, end in pairwise(ring):
            if (length := np.linalg.norm(end - start)) <= self._tolerance:
                continue
            faces = mesh.sides[(mesh.twins < 0) | is_inside]
            near, local = self._in_plane(mesh.points[faces])
            inset = (end - start) * min(self._tolerance / length, COINCIDENT**0.5)
            edge = shapely.LineString([start + inset, end - inset])
            crossed = faces[near[shapely.intersects(shapely.polygons(local), edge)]]
            across = (end - start)[::-1] * [1, -1] / length
            levels = (self._local(mesh.points)[:, :2] - start) @ across
            mesh = cut_at_zero(mesh, crossed, levels, self._tolerance)
        return mesh

    def _local(self, points: Floats) -> Floats:
        return (points - self._origin) @ self._axes.T

    def _in_plane(self, faces: Floats) -> tuple[Ints, Floats]:
        local = self._local(faces)
        near = np.flatnonzero(np.abs(local[..., 2]).max(axis=1) <= 2 * self._tolerance)
        return near, local[near, :, :2]
