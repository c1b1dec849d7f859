"""The outline of a mesh, and which of its sides a name or a polyline means."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ddla.arrays import Floats, Ints
from ddla.errors import InputError
from ddla.mesh.edges import COINCIDENT, closest_points, look_up, node_keys
from ddla.mesh.mesh import Mesh
from ddla.model.spelling import suggestion


def shown(point: Floats) -> str:
    """A point as a problem file would give it."""
    return f"[{point[0]:.10g}, {point[1]:.10g}]"


class Outline:
    """The sides without a neighbour. Methods pick among them by position, not by side number."""

    def __init__(self, mesh: Mesh) -> None:
        self._boundaries = mesh.boundaries
        self.sides = np.flatnonzero(mesh.twins.ravel() < 0)  # (k,)
        triangle, corner = np.divmod(self.sides[:, None], 3)
        self.nodes = mesh.triangles[triangle, (corner + np.arange(2)) % 3]  # (k, 2)
        self.ends = mesh.points[self.nodes]  # (k, 2, 2)
        self._along = self.ends[:, 1] - self.ends[:, 0]
        self.lengths = np.linalg.norm(self._along, axis=1)
        self.normals = self._along[:, ::-1] * [1, -1] / self.lengths[:, None]  # outward
        self.extent = float(np.ptp(self.ends[:, 0], axis=0).max())
        self.tolerance = COINCIDENT * self.extent

    def on(self, place: str | Sequence[tuple[float, float]]) -> Ints:
        """The sides, ascending, of a named boundary or along a polyline."""
        if isinstance(place, str):
            return self._named(place)
        segments = [ends for ends in pairwise(np.array(place)) if math.dist(*ends) > self.tolerance]
        found = [self._between(*ends) for ends in segments]
        if not sum(map(len, found)):
            raise InputError("the polyline has no length", "Give points that lie apart.")
        return np.unique(np.concatenate(found))

    def _named(self, name: str) -> Ints:
        if name not in self._boundaries:
            remedy = f"{suggestion(name, self._boundaries)} Or give a polyline [[x, y], ...]."
            raise InputError(f"the mesh has no boundary named '{name}'", remedy)
        found = look_up(node_keys(self.nodes), node_keys(self._boundaries[name]))
        if not len(found) or found.min() < 0:
            remedy = "Name a group that lies wholly on the outline, or give a polyline."
            raise InputError(f"the group '{name}' is not on the outline", remedy)
        return np.unique(found)

    def _between(self, start: Floats, end: Floats) -> Ints:
        length = np.linalg.norm(end - start)
        tangent = (end - start) / length
        distance = np.linalg.norm(
            closest_points(self.ends, np.array([start, end]))[0] - self.ends, axis=-1
        )
        # A tiny side just round a corner is near the segment too, but does not run along it.
        parallel = np.abs(self._along @ tangent) > 0.999 * self.lengths
        position = (self.ends.mean(axis=1) - start) @ tangent
        near = (distance.max(axis=1) <= 2 * self.tolerance) & (position > 0) & (position < length)
        found = np.flatnonzero(near & parallel)
        if self.lengths[found].sum() < length - 4 * self.tolerance:
            raise self._off_outline(start, end)
        return found

    def _off_outline(self, start: Floats, end: Floats) -> InputError:
        for point in (start, end):
            candidates, _ = closest_points(point, self.ends)
            distances = np.linalg.norm(candidates - point, axis=1)
            if distances.min() > self.tolerance:
                remedy = f"The nearest point on it is {shown(candidates[distances.argmin()])}."
                return InputError(f"the point {shown(point)} is off the outline", remedy)
        return InputError(
            f"the segment from {shown(start)} to {shown(end)} leaves the outline",
            "List every corner of the outline that the polyline passes.",
        )
