"""Small problems of walls, joints and structures, as tables."""

import ddla
from ddla.analysis.recheck import recheck

CLAY = {"criterion": "tresca", "cohesion": 1}
SAND = {"criterion": "mohr-coulomb", "cohesion": 0, "friction_angle": 30, "unit_weight": 18}
RIGID = {"criterion": "rigid"}
HOLDING, SAFETY = {"type": "holding-load"}, {"type": "safety-factor"}


def grid(x, y, cells):
    return {"x": x, "y": y, "cells": cells}


def held(*places, kind="fixed", **keys):
    return [{"on": on, "type": kind, **keys} for on in places]


def plate(on, force, **keys):
    return {"on": on, "type": "plate", "force": force, "multiplied": True, **keys}


def solved(**tables):
    """With bounds that pass the check again."""
    result = ddla.solve(ddla.Problem(**tables))
    assert result.status == "solved", result.message
    assert [verdict.fault for verdict in recheck(result).values()] == ["", ""]
    return result


def assert_brackets(result, exact, within=0.005):
    """Each bound is on its side of the exact value, and near it."""
    size = abs(exact)
    assert exact - within * size <= result.lower <= exact + 1e-9 * size, result
    assert exact - 1e-9 * size <= result.upper <= exact + within * size, result
