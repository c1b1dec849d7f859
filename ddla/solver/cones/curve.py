"""A tabulated concave curve, with its first two derivatives."""

import math

from ddla.compiled import Matrix, inlined


@inlined
def curve_at(table: Matrix, first: float, step: float, x: float) -> tuple[float, float, float]:
    """By cubic Hermite interpolation between logarithms, and along the tangents beyond the ends."""
    place = (math.log(max(x, 1e-300)) - first) / step
    within = min(max(place, 0.0), len(table) - 1.000001) if place == place else 0.0
    knot = int(within)
    t, rise = within - knot, (table[knot + 1, 0] - table[knot, 0]) / step
    start, end = table[knot, 1], table[knot + 1, 1]
    square, cube = 3 * rise - 2 * start - end, start + end - 2 * rise
    value = math.exp(table[knot, 0] + step * t * (start + t * (square + t * cube)))
    power, bend = start + t * (2 * square + 3 * t * cube), (2 * square + 6 * t * cube) / step
    if within == place:
        ratio = value / x
        return value, power * ratio, min(power * (power - 1) + bend, 0.0) * ratio / x
    at = math.exp(first + step * within)
    return value + power * value / at * (x - at), power * value / at, 0.0
