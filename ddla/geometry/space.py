"""The space of stresses of a geometry.

A stress is its mean, tension positive, and then its deviator. In plane strain that is
(p, q1, q2) = ((sxx + syy) / 2, (sxx - syy) / 2, sxy). A strain rate is its conjugate, there
(t, g1, g2) = (exx + eyy, exx - eyy, 2 exy), so that power is their dot product.
"""

from dataclasses import dataclass

import numpy as np

from ddla.arrays import Floats
from ddla.geometry.simplex import TRIANGLE, Simplex


@dataclass(frozen=True, eq=False)
class StressSpace:
    simplex: Simplex
    tensors: Floats  # (components, dimension, dimension): the stress of each unit component
    stored: tuple[tuple[int, int], ...]  # the entries of the tensor that a field lists

    @property
    def components(self) -> int:
        return len(self.tensors)

    def traction(self, normals: Floats) -> Floats:
        """(..., dimension, components): the force of each component on faces (..., dimension)."""
        flat = normals @ self.tensors.transpose(2, 1, 0).reshape(self.simplex.dimension, -1)
        return flat.reshape(*normals.shape, self.components)

    def rates(self, gradients: Floats) -> Floats:
        """(..., components), from gradients of the velocity (..., dimension, dimension)."""
        flat = gradients.reshape(*gradients.shape[:-2], self.tensors[0].size)
        return flat @ self.tensors.reshape(self.components, -1).T

    def to_stored(self, stress: Floats) -> Floats:
        return stress @ self._entries

    def from_stored(self, entries: Floats) -> Floats:
        return entries @ np.linalg.inv(self._entries)

    @property
    def _entries(self) -> Floats:
        return self.tensors[:, *np.transpose(self.stored)]


PLANE = StressSpace(
    TRIANGLE,
    np.array([[[1, 0], [0, 1]], [[1, 0], [0, -1]], [[0, 1], [1, 0]]], float),
    ((0, 0), (1, 1), (0, 1)),
)


def deviator_size(stress: Floats) -> Floats:
    """(...,): of stresses or strain rates (..., components). In the plane, Mohr's radius."""
    deviator = stress[..., 1:]
    return np.sqrt(np.einsum("...i,...i->...", deviator, deviator))
