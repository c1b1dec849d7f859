"""The surface to second order at a stationary point, which tells a minimum from a saddle."""

from dataclasses import dataclass

import numpy as np
from numpy.linalg import norm
from scipy.linalg import null_space

from ddla.arrays import Floats
from ddla.reliability.surface import SearchError, Surface


@dataclass(frozen=True)
class Paraboloid:
    """The region normal @ u + sum(curvatures * (axes @ u)^2) / 2 >= distance.

    A positive curvature bends its boundary towards the origin.
    """

    normal: Floats  # (n,)
    distance: float
    curvatures: Floats  # (k,), ascending
    axes: Floats  # (k, n)

    @classmethod
    def half_space(cls, normal: Floats, distance: float) -> "Paraboloid":
        return cls(normal, distance, np.zeros(0), np.zeros((0, len(normal))))

    def ray_length(self, directions: Floats, clearance: float) -> Floats:
        """(m,): how far each ray from the origin runs until it is within `clearance` of it."""
        # Far from where it was measured, only a bend towards the origin is trusted.
        bend = (directions @ self.axes.T) ** 2 @ np.maximum(self.curvatures, 0)
        along, distance = directions @ self.normal, max(self.distance - clearance, 1e-3)
        return 2 * distance / np.maximum(along + np.sqrt(along**2 + 2 * bend * distance), 1e-12)


def osculating(surface: Surface, u: Floats, depth: float = 0.0) -> Paraboloid:
    """At a stationary point, from the gradients around it, taken `depth` beyond the surface."""
    normal, size = surface.normal(u), norm(surface.gradient(u))
    tangents = null_space(normal[None]).T
    plane = Paraboloid.half_space(normal, float(norm(u)))
    if not len(tangents):
        return plane
    centre, step = u + depth * normal, max(0.1, 10 * surface.optimality(u).noise ** 0.5)
    try:
        changes = [surface.gradient(centre + step * t) - surface.gradient(centre) for t in tangents]
    except SearchError:  # the edge of the model's domain is near
        return plane
    hessian = -surface.side * np.array(changes) @ tangents.T / (step * size)
    curvatures, vectors = np.linalg.eigh((hessian + hessian.T) / 2)
    return Paraboloid(normal, plane.distance, curvatures, vectors.T @ tangents)


def off_saddle(surface: Surface, u: Floats, shape: Paraboloid) -> Floats | None:
    """A point beyond the surface on the sphere through `u`, if the surface bends inside it."""
    if not len(shape.curvatures) or shape.curvatures[-1] * shape.distance < 1.02:
        return None
    # A kink or noise can pass for curvature, so see that the sphere does cross the surface.
    for step in np.outer([0.3, -0.3, 0.1, -0.1], shape.axes[-1]) * norm(u):
        turned = (u + step) * norm(u) / norm(u + step)
        if surface.side * (surface.value(turned) - surface.value(u)) < -2 * surface.noise(u):
            return turned
    return None
