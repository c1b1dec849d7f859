import cases
import numpy as np
import pytest

import ddla
from ddla.analysis.recheck import recheck

RELAXED = {"analysis.bounds": "upper", "decomposition.method": "relaxation"}


def relax(name, levels, changes, rounds=4):
    settings = {"decomposition.levels": levels, "decomposition.max_rounds": rounds}
    result = ddla.solve(cases.problem(name, RELAXED | settings | changes))
    assert result.status == "solved" and result.upper == result.rounds[-1]
    assert (np.diff([result.start, *result.history["upper"][:, 0]]) <= 0).all()
    assert not recheck(result)["upper"].fault
    return result


@pytest.mark.parametrize(("levels", "target"), [(1, 157.35), (2, 157.52)])
def test_the_compressed_bar_of_the_thesis(levels, target):
    elements = {"elements.velocity_degree": 1, "elements.jumps": "none"}
    result = relax("compressed-bar", levels, {"mesh.cells": [64, 32]} | elements)
    assert 64 * result.start == pytest.approx(159.0051, abs=1e-4)
    assert len(result.rounds) == 4 and (np.diff(result.rounds) < 0).all()
    assert 157.32 < 64 * result.upper < target


def test_quotas_share_out_the_power_of_gravity():
    result = relax("vertical-cut", 1, {"mesh.cells": [24, 24], "mesh.grading": [1, 1]})
    assert 3.805550 < result.upper < 3.8062


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("vertical-cut", {"mesh.cells": [7, 7]}),
        ("gurson-bar", {"mesh.cells": [5, 5]}),
        ("seismic-slope", {"mesh.size": 12}),  # friction, and constant loads
        ("inclined-load", {"mesh.size": 1.0}),  # a plate inside one strip
        ("circular-footing", {"mesh.size": 1.0}),
        ("short-cut", {"mesh.cells": [4, 1, 1]}),
    ],
)
def test_a_mesh_without_a_coarser_parent_closes_in_on_its_optimum(name, changes):
    optimum = ddla.solve(cases.problem(name, {"analysis.bounds": "upper"} | changes)).upper
    result = relax(name, 2, changes)
    assert -1e-6 < result.upper - optimum < 0.75 * (result.start - optimum)


def test_the_lower_bound_comes_from_newton_and_rounds_end_at_the_tolerance():
    changes = {"mesh.cells": [4, 4], "analysis.bounds": "both", "decomposition.tolerance": 1e-3}
    result = relax("notched-bar", 1, changes, rounds=50)
    assert len(result.rounds) < 10
    assert result.lower == pytest.approx(
        ddla.solve(cases.problem("notched-bar", {"mesh.cells": [4, 4]})).lower
    )
