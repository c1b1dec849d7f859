"""The conic form of any criterion that limits Mohr's circle, and so ignores the middle stress.

Its limits are on the circle's centre p and an auxiliary radius R. All that depends on the space of
stresses is what holds the principal stresses within p - R and p + R: in the plane, |q| <= R.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ddla.arrays import Floats
from ddla.criteria.laws import Conic, Curve
from ddla.geometry.space import StressSpace


class Limit(NamedTuple):
    """radius * R + centre * p <= by_strengths . strengths"""

    radius: float
    centre: float
    by_strengths: tuple[float, float]


def circle_law(
    space: StressSpace,
    limits: Sequence[Limit],
    inside: Callable[[Floats], tuple[Floats, Floats]],
    curve: tuple[Curve, Limit] | None = None,
) -> Conic:
    """`inside` gives a centre and a radius well within the limits. A curve's argument is the slack
    of the limit that comes with it."""
    count = space.components

    def rows(some: Sequence[Limit]) -> Floats:
        padding = [0.0] * (count - 1)
        table = [[*each.by_strengths, each.centre, *padding, each.radius] for each in some]
        return np.reshape(table, (-1, count + 3))

    def interior(strengths: Floats) -> Floats:
        unknowns = np.zeros((len(strengths), count + 1))
        unknowns[:, 0], unknowns[:, -1] = inside(strengths)
        return unknowns

    cone = np.pad(-np.eye(count + 1)[[count, *range(1, count)]], ((0, 0), (2, 0)))
    table = np.concatenate([rows(limits), cone, rows(curve[1:] if curve else [])])
    by_strengths, by_unknowns = map(np.ascontiguousarray, np.hsplit(table, [2]))
    return Conic(by_strengths, by_unknowns, len(limits), (count,), interior, curve and curve[0])
