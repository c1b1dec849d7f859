"""A bound by linear programming, with a polygon in place of each yield circle (Pastor 2007, 4.1).

The polygon is inscribed for a lower bound, so that its stresses are admissible, and circumscribed
for an upper bound. Either field is then checked against the true criterion. It is for comparison,
and runs undivided.
"""

import math
from typing import Literal

import numpy as np

from ddla.arrays import Floats
from ddla.body.body import Body
from ddla.body.hydrostatic import without_hydrostatic_stress
from ddla.criteria.laws import Free, PlaneCone
from ddla.criteria.limits import Capacity
from ddla.decomposition.bound import Bound, Request, Status
from ddla.decomposition.records import once
from ddla.errors import InputError
from ddla.events import Progress
from ddla.formulation.choice import discretise
from ddla.formulation.discretisation import Solution
from ddla.formulation.scales import Scales
from ddla.job import Job
from ddla.solver.linear_program import maximise
from ddla.solver.polyhedra import btn, pwl
from ddla.verify.check import audit

_STATUS: dict[str, Status] = {
    "unbounded": "no-collapse",
    "infeasible": "unstable",
    "stalled": "not-converged",
}


def solve_linearised(
    body: Body, request: Request, method: Literal["pwl", "btn"], sides: int, job: Job
) -> Bound:
    criteria = [*body.criteria, *[Capacity()] * bool(body.members)]
    criteria += [body.layers.criteria[at] for at in set(body.layers.law)] if body.layers else []
    if not all(isinstance(each.laws(body.space)[0], PlaneCone | Free) for each in criteria):
        raise InputError(
            "only the cones of Tresca, von Mises and Mohr-Coulomb, uncut, can be linearised, "
            "without structures or contacts that open",
            "Remove this key: the default solver takes any criterion.",
            "solver.linearization",
        )
    job.emit(Progress(f"{request.kind} bound", "iteration", 0, triangles=len(body)))
    polygon = (pwl if method == "pwl" else btn)(sides)
    if request.kind == "lower":
        polygon[:, 0] *= math.cos(math.pi / sides)
    return once(f"{method}{sides}", body, request, job, lambda _: _solve(body, request, polygon))


def _solve(body: Body, request: Request, polygon: Floats) -> Bound:
    body = without_hydrostatic_stress(body)
    scales = Scales.of(body)
    discretisation = discretise(body, request.kind, request.degree, request.jumps, scales)
    discretisation.strength_cap = math.inf
    program = discretisation.program(np.ones(len(body), bool), np.ones(len(body.plates), bool))
    found = maximise(program, polygon)
    history, strips = np.zeros((0, 2)), np.zeros(len(body), int)
    if isinstance(found, str):
        return Bound(_STATUS[found], None, math.nan, None, {}, history, strips)
    stresses = list(zip(program.groups, found.stresses, strict=True))
    field = discretisation.field(Solution(found.velocities, stresses, found.multiplier))
    checked = audit(body, field)
    value = checked.bound
    return Bound(
        "not-converged" if value is None else "solved" if value > 0 else "unstable",
        value,
        found.multiplier * scales.multiplier,
        None if value is None else field,
        checked.residuals,
        history,
        strips,
    )
