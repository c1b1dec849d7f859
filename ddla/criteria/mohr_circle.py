"""The conic form of any criterion that limits Mohr's circle, and so ignores the middle stress.

Its limits are on the circle's centre p and its radius R. All that depends on the space is what
holds the stress within the circle: in the plane |q| <= R, elsewhere two matrix inequalities, and
for a traction, that it lies in the disc.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ddla.arrays import Floats
from ddla.criteria.constraints import Constraints
from ddla.criteria.laws import Conic, Curve
from ddla.geometry.space import PointSpace, TractionSpace


class Limit(NamedTuple):
    """radius * R + centre * p <= by_strengths . strengths"""

    radius: float
    centre: float
    by_strengths: tuple[float, float]


def circle_law(
    space: PointSpace,
    limits: Sequence[Limit],
    inside: Callable[[Floats], tuple[Floats, Floats]],
    curve: tuple[Curve, Limit] | None = None,
) -> Conic:
    """`inside` gives a centre and a radius well within the limits. A curve's argument is the slack
    of the limit that comes with it."""
    is_plane = not isinstance(space, TractionSpace) and space.is_plane
    # A lone limit gives the radius, and in the plane the centre is the mean stress.
    has_radius, has_offset = len(limits) > 1, not is_plane
    constraints = Constraints(space.components, has_offset + has_radius)
    mean, deviator = constraints.stress[0], constraints.stress[1:]
    offset = constraints.auxiliaries[0] if has_offset else 0 * mean

    def slack(limit: Limit, radius: Floats | float) -> Floats:
        given = np.array(limit.by_strengths) @ constraints.strengths
        return given - limit.centre * (mean + offset) - limit.radius * radius

    radius = constraints.auxiliaries[-1] if has_radius else slack(limits[0], 0) / limits[0].radius
    for limit in limits if has_radius else ():
        constraints.not_negative(slack(limit, radius))
    if isinstance(space, TractionSpace):
        constraints.no_longer_than(np.vstack([offset, deviator]), radius)
    elif is_plane:
        constraints.no_longer_than(deviator, radius)
    else:
        for sign in (1, -1):
            constraints.principal_values_at_most(space, sign * deviator, radius + sign * offset)

    def interior(strengths: Floats) -> Floats:
        unknowns = np.zeros((len(strengths), len(mean) - 2))
        unknowns[:, 0], half_way = inside(strengths)
        unknowns[:, -1] = half_way * has_radius
        return unknowns

    return constraints.law(interior, curve and (curve[0], slack(curve[1], radius)))
