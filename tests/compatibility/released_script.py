"""A program written against the first release. Never change it: it stands for users' own."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

import ddla
from ddla.reliability import Gumbel, Interval, Lognormal, Normal, Uniform, Weibull, assess


@dataclass(frozen=True)
class Ellipse(ddla.SmoothCriterion):
    shear: float

    def value(self, stress):
        return stress**2 @ [0, 1, self.shear**-2] - 1

    def gradient(self, stress):
        return 2 * stress * [0, 1, self.shear**-2]

    def hessian(self, stress):
        return np.broadcast_to(2 * np.diag([0, 1, self.shear**-2]), (len(stress), 3, 3))


class Capped(ddla.SmoothCriterion):
    """No dataclass, and its attributes have names that a library might want for itself."""

    def __init__(self, reduced):
        self.reduced, self.laws, self.contact = reduced, np.array([reduced**-2, 1, 1]), "rough"

    def value(self, stress):
        return stress**2 @ self.laws - 1

    def gradient(self, stress):
        return 2 * stress * self.laws

    def hessian(self, stress):
        return np.tile(2 * np.diag(self.laws), (len(stress), 1, 1))


def footing(criterion):
    return ddla.Problem(
        title="Half of a strip footing",
        parameters={"q": 1},
        mesh={"x": [0, 3], "y": [-2, 0], "cells": [3, 2]},
        materials={"clay": ddla.Material(criterion=criterion, cohesion=10)},
        regions=[ddla.Region(material="clay", polygon=[(0, 0), (0, -2), (3, -2), (3, 0)])],
        boundaries=[
            ddla.Boundary(on="left", type="roller"),
            ddla.Boundary(on=[(0, -2), (3, -2), (3, 0)], type="fixed"),
            {"on": [(0, 0), (1, 0)], "type": "plate", "force": (0, "-q"), "multiplied": True},
        ],
    )


def bounds(result):
    assert result.status == "solved", result.message
    return [result.lower, result.upper]


def main(folder):
    """Its figures and its fingerprints, by name."""
    folder, events, figures = Path(folder), [], {}
    problem = footing(Ellipse(0.7))
    result = ddla.solve(problem, backend="serial", out=folder / "run", progress=events.append)
    figures["ellipse"] = bounds(result)
    assert any(isinstance(each, ddla.Progress) and each.stage == "upper bound" for each in events)
    assert all(isinstance(each, ddla.Progress | ddla.Notice) for each in events)
    assert ddla.solve(problem, out=folder / "run", resume=True).resumed

    centroid = np.full((1, 3), 1 / 3)
    assert result.stress.at(centroid).shape == (result.triangles, 1, 3)
    assert result.velocity.at(centroid).shape == (len(result.mesh.triangles), 1, 2)
    assert result.mesh.points.shape[1] == result.history["upper"].shape[1] == 2
    assert max(result.checks["lower"].values()) < 1e-6 < result.gap

    result.save(folder / "saved.h5")
    opened = ddla.Result.open(folder / "saved.h5")
    assert bounds(opened) == bounds(result)
    for picture in "mechanism", "stresses", "model", "strips", "convergence":
        assert replace(opened, problem=problem).plot(picture).axes
    assert "<img" in result._repr_html_() and "<img" not in opened._repr_html_()

    capped = footing(Capped(4)).updated({"boundaries.2.roughness": 0.5})
    figures["capped"] = bounds(ddla.solve(capped))
    safety = problem.updated({"analysis.type": "safety-factor", "parameters.q": 20})
    figures["safety factor"] = bounds(ddla.solve(safety))

    swept = ddla.sweep(problem, [{"materials.clay.cohesion": c} for c in (5, 20)], out=folder / "s")
    assert swept.status == "solved" and swept.plot().axes
    figures["sweep"] = [ddla.Result.open(case.result).upper for case in swept.cases]

    uncertain = footing("tresca").updated(
        {
            "variables.c": {"distribution": "lognormal", "mean": 10, "cov": 0.2},
            "materials.clay.cohesion": "c",
            "reliability.limit_state": "collapse - 30",
        }
    )
    figures["beta"] = [each.beta for each in ddla.solve_reliability(uncertain).sides.values()]
    laws = {"a": Normal(9, 1), "b": Lognormal(2, 0.3), "c": Gumbel(2, 0.4), "d": Weibull(1, 0.2)}
    found = assess("a - b - c - d - e", laws | {"e": Uniform(0, 1)})
    figures["assess"] = [found.beta, found.design_point["a"], found.importance["a"]]
    figures["eta"] = [assess("r - s", {"r": Interval(4, 6), "s": Interval(1, 3)}).eta]

    try:
        problem.updated({"materials.clay.cohesion": -1})
    except ddla.InputError as error:
        assert error.key == "materials.clay.cohesion" and error.fault and error.remedy
    else:
        raise AssertionError("a negative cohesion was taken")

    problems = {
        "ellipse": problem,
        "capped": capped,
        "uncertain": uncertain,
        "relaxed": problem.updated({"decomposition.method": "relaxation"}),
        "adaptive": problem.updated({"adapt.gap": 1e-3}),
    }
    return {"figures": figures, "fingerprints": {k: p.fingerprint() for k, p in problems.items()}}
