"""A conic law, written as constraints on linear forms in the strengths and the unknowns."""

import math
from collections.abc import Callable

import numpy as np

from ddla.arrays import Floats
from ddla.criteria.laws import Conic, Curve
from ddla.geometry.space import StressSpace


class Constraints:
    """A form is a row of coefficients. Forms are sums of the `strengths`, the components of the
    `stress` and the `auxiliaries`."""

    def __init__(self, components: int, auxiliaries: int) -> None:
        units = np.eye(2 + components + auxiliaries)
        self.strengths, self.stress, self.auxiliaries = np.split(units, [2, 2 + components])
        self._half_lines: list[Floats] = []
        self._cones: list[Floats] = []
        self._matrices: list[Floats] = []

    def not_negative(self, form: Floats) -> None:
        self._half_lines.append(form)

    def no_longer_than(self, vector: Floats, length: Floats) -> None:
        self._cones.append(np.vstack([length, -vector]))

    def principal_values_at_most(self, space: StressSpace, deviator: Floats, level: Floats) -> None:
        """Outside plane strain. The hoop stress is principal by itself."""
        room = np.eye(3)[..., None] * level - np.tensordot(space.tensors[1:], deviator, (0, 0))
        if space.is_revolved:
            half_difference = (room[0, 0] - room[1, 1]) / 2
            self.no_longer_than(
                np.array([half_difference, room[0, 1]]), room[1, 1] + half_difference
            )
            self.not_negative(room[2, 2])
        else:
            shears = math.sqrt(2) * room[[0, 1, 0], [1, 2, 2]]
            self._matrices.append(np.vstack([room[[0, 1, 2], [0, 1, 2]], shears]))

    def law(
        self,
        interior: Callable[[Floats], Floats],
        curve: tuple[Curve, Floats] | None = None,
    ) -> Conic:
        """A curve comes with its argument. `interior` must give each matrix no shear."""
        arguments = curve[1:] if curve else ()
        table = np.vstack([*self._half_lines, *self._cones, *self._matrices, *arguments])
        return Conic(
            table[:, :2].copy(),
            np.ascontiguousarray(-table[:, 2:]),
            len(self._half_lines),
            tuple(map(len, self._cones)),
            interior,
            curve[0] if curve else None,
            matrices=len(self._matrices),
        )
