import numpy as np
import pytest
from scipy.optimize import linprog

from ddla.solver.polyhedra import btn, pwl


@pytest.mark.parametrize(("polygon", "sides"), [(pwl, 5), (pwl, 32), (btn, 4), (btn, 32)])
def test_polygons_are_regular_and_touch_the_circle(polygon, sides):
    matrix = polygon(sides)

    def reach(angle):
        direction = np.pad([np.cos(angle), np.sin(angle)], (0, matrix.shape[1] - 3))
        return -linprog(-direction, matrix[:, 1:], -matrix[:, 0], bounds=(None, None)).fun

    reaches = np.sort([reach(np.pi * step / sides) for step in range(2 * sides)])
    assert reaches == pytest.approx(np.repeat([1, 1 / np.cos(np.pi / sides)], sides))
