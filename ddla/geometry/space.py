"""The space of stresses of each geometry.

A stress is its mean, tension positive, and then its deviator, whose size is the root of J2. A
strain rate is its conjugate, so that power is their dot product. In plane strain they are

    (p, q1, q2) = ((sxx + syy) / 2, (sxx - syy) / 2, sxy),  (exx + eyy, exx - eyy, 2 exy).

Axisymmetry counts the hoop stress szz in the mean, and adds q3 = (sxx + syy - 2 szz) / sqrt(12).
Three dimensions add syz and sxz. So the count of components tells the geometry.
"""

import math
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from ddla.arrays import Floats
from ddla.geometry.simplex import TRIANGLE, Simplex

Geometry: TypeAlias = Literal["plane-strain", "axisymmetric", "3d"]


@dataclass(frozen=True, eq=False)
class StressSpace:
    simplex: Simplex
    tensors: Floats  # (components, order, order): the stress of each unit component
    stored: tuple[tuple[int, int], ...]  # the entries of the tensor that a field lists

    @property
    def components(self) -> int:
        return len(self.tensors)

    @property
    def is_plane(self) -> bool:
        return self.tensors.shape[1] == 2

    @property
    def is_revolved(self) -> bool:
        """Whether the mesh is a section of a body of revolution about x = 0."""
        return self.tensors.shape[1] > self.simplex.dimension

    @property
    def in_section(self) -> Floats:
        """The tensors without any hoop stress."""
        return self.tensors[:, : self.simplex.dimension, : self.simplex.dimension]

    @property
    def hoop(self) -> Floats:
        """(components,): the hoop stress of each, in a body of revolution."""
        return self.tensors[:, -1, -1]

    def traction(self, normals: Floats) -> Floats:
        """(..., dimension, components): the force of each component on faces (..., dimension)."""
        flat = normals @ self.in_section.transpose(2, 1, 0).reshape(self.simplex.dimension, -1)
        return flat.reshape(*normals.shape, self.components)

    def rates(self, gradients: Floats) -> Floats:
        """(..., components), from gradients of the velocity (..., dimension, dimension). A
        hoop strain is not among them."""
        flat = gradients.reshape(*gradients.shape[:-2], self.simplex.dimension**2)
        return flat @ self.in_section.reshape(self.components, -1).T

    def to_stored(self, stress: Floats) -> Floats:
        return stress @ self._entries

    def from_stored(self, entries: Floats) -> Floats:
        return entries @ np.linalg.inv(self._entries)

    @property
    def _entries(self) -> Floats:
        return self.tensors[:, *np.transpose(self.stored)]


class TractionSpace:
    """All that works on a jump in three dimensions: the normal stress, and two of shear."""

    components = 3

    def traction(self, normals: Floats) -> Floats:
        """(k, 3, components), on faces (k, 3)."""
        sizes = np.linalg.norm(normals, axis=1, keepdims=True)
        shears = Simplex(3).tangents(normals / sizes) * sizes[..., None]
        return np.concatenate([normals[:, None], shears], axis=1).mT


PointSpace: TypeAlias = StressSpace | TractionSpace


def _shear(first: int, second: int) -> Floats:
    tensor = np.zeros((3, 3))
    tensor[first, second] = tensor[second, first] = 1
    return tensor


_ACROSS = np.diag([1, 1, -2]) / math.sqrt(3)
_TENSORS = np.array(
    [np.eye(3), np.diag([1, -1, 0]), _shear(0, 1), _ACROSS, _shear(1, 2), _shear(0, 2)]
)

PLANE = StressSpace(TRIANGLE, _TENSORS[:3, :2, :2].copy(), ((0, 0), (1, 1), (0, 1)))
REVOLVED = StressSpace(TRIANGLE, _TENSORS[:4], (*PLANE.stored, (2, 2)))
SOLID = StressSpace(Simplex(3), _TENSORS, ((0, 0), (1, 1), (2, 2), (0, 1), (1, 2), (0, 2)))
TRACTIONS = TractionSpace()
SPACES: dict[Geometry, StressSpace] = {"plane-strain": PLANE, "axisymmetric": REVOLVED, "3d": SOLID}


def deviator_size(stress: Floats) -> Floats:
    """(...,): of stresses or strain rates (..., components). In the plane, Mohr's radius."""
    deviator = stress[..., 1:]
    return np.sqrt(np.einsum("...i,...i->...", deviator, deviator))


def mohr_circle(stress: Floats) -> tuple[Floats, Floats]:
    """(n,) each: the centre and the radius of the greatest one."""
    if stress.shape[1] == PLANE.components:
        return stress[:, 0], deviator_size(stress)
    least, _, greatest = _principal_deviators(stress).T
    return stress[:, 0] + (greatest + least) / 2, (greatest - least) / 2


def principal_rates(rate: Floats) -> Floats:
    """(n, 3), ascending, outside plane strain."""
    return rate[:, :1] / 3 + _principal_deviators(rate) / 2


def shear_rate(rate: Floats) -> Floats:
    """(n,): what the radius of Mohr's circle works on, as its centre does on the dilation. That
    is the sum of the principal rates' sizes, unless the dilation is greater still."""
    if rate.shape[1] == PLANE.components:
        return deviator_size(rate)
    return np.abs(principal_rates(rate)).sum(axis=1)


def _principal_deviators(values: Floats) -> Floats:
    is_finite = np.isfinite(values).all(axis=1, keepdims=True)
    tensors = np.tensordot(np.where(is_finite, values[:, 1:], 0), _TENSORS[1 : values.shape[1]], 1)
    return np.where(is_finite, np.linalg.eigvalsh(tensors), np.nan)
