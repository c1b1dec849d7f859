"""Regular polygons in place of the circle |q| <= r, as linear inequalities (Pastor 2007, 4.1).

Each is a matrix G with G (r, q1, q2, auxiliaries) <= 0. The polygon is drawn around the circle;
to inscribe it, multiply r by cos(pi / sides).
"""

import numpy as np

from ddla.arrays import Floats


def pwl(sides: int) -> Floats:
    """(sides, 3): one inequality a side."""
    angles = 2 * np.pi * np.arange(sides) / sides
    return np.column_stack([-np.ones(sides), np.cos(angles), np.sin(angles)])


def btn(sides: int) -> Floats:
    """(2 k + 1, 3 + k) for 2^k sides, after Ben-Tal and Nemirovski (2001).

    The plane is turned and folded k times, each time by half the angle, until all sides lie on one.
    """
    folds = sides.bit_length() - 1
    radius, along, across, *auxiliaries = np.eye(3 + folds)
    rows = []
    for fold, folded in enumerate(auxiliaries):
        along, across = _turned(along, across, np.pi / 2**fold)
        rows += [across - folded, -across - folded]
        across = folded
    return np.array([*rows, _turned(along, across, np.pi / sides)[0] - radius])


def _turned(along: Floats, across: Floats, angle: float) -> tuple[Floats, Floats]:
    cosine, sine = np.round([np.cos(angle), np.sin(angle)], 15)
    return cosine * along + sine * across, cosine * across - sine * along
