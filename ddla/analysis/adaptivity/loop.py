"""Solve, remesh where the gap lies, and solve again, until the bracket is as narrow as asked.

No decision depends on a clock, so a resumed run takes the same steps and finds them solved.
"""

import math
import time
from dataclasses import replace

from ddla.analysis import collapse
from ddla.analysis.adaptivity.metric import error_metric
from ddla.analysis.memory import refuse_if_too_large
from ddla.analysis.result import Result, Step
from ddla.analysis.safety_factor import bracket as safety
from ddla.body.adaptation import adapted_mesh
from ddla.errors import InputError
from ddla.events import Progress
from ddla.job import Job
from ddla.mesh.mesh import Mesh
from ddla.model.problem import Problem
from ddla.model.settings import Adapt

MISSED = "The gap is {gap:.2g}, and adapt.gap asks for {target:.2g}. {reason}"
TOO_MANY = "Raise adapt.max_triangles, which is {most:,}, or the elements' degrees."
STUCK = "Finer meshes no longer narrow it. Ask for less, or raise solver.max_iterations."

_RATE = 1.2  # the gap falls about as this power of the number of triangles
_AIM = 0.85  # of the target, as a near miss costs a whole step
_LEAST_GROWTH, _MOST_GROWTH = 1.7, 2.4  # a step; the least keeps the run near twice its last step
_SLACK = 0.05  # the tolerance of a solve, as a share of the gap that is expected of it
_FIRST_GAP, _WIDEST_GAP = 2e-3, 2e-2  # to expect of the first mesh, and of any
_PATIENCE = 3  # steps in a row that bring no better bracket


def refine_until(problem: Problem, mesh: Mesh, job: Job) -> Result:
    """The narrowest bracket found, starting from `mesh`. The gap needs both bounds."""
    assert problem.adapt is not None
    plan, both = problem.adapt, problem.updated({"analysis.bounds": "both"})
    expected = min(max(plan.gap, _FIRST_GAP), _WIDEST_GAP)
    steps: list[Step] = []
    best: Result | None = None
    iterations = idle = 0
    started = time.perf_counter()
    while True:
        found = _bracket(both, mesh, job, _SLACK * expected, best)
        iterations += found.iterations
        steps.append(Step(found.triangles, found.lower, found.upper, time.perf_counter() - started))
        job.emit(_progress(found, len(steps)))
        idle = 0 if best is None or _gap(found) < _gap(best) else idle + 1
        if best is None or _gap(found) <= _gap(best):
            best = found
        if ending := _ending(best, plan, found.triangles, idle):
            break
        count = _next_count(found, plan)
        try:
            refuse_if_too_large(problem, count, job.pool)
        except InputError as error:
            ending = _missed(best, plan, str(InputError(error.fault, error.remedy)))
            break
        job.stop_if_asked()
        started = time.perf_counter()
        expected = min(_gap(best) * (best.triangles / count) ** _RATE, _WIDEST_GAP)
        mesh = _finer(found if found.gap is not None else best, count)
    return replace(ending, problem=problem, steps=tuple(steps), iterations=iterations)


def _bracket(
    problem: Problem, mesh: Mesh, job: Job, tolerance: float, coarser: Result | None
) -> Result:
    if problem.analysis.type == "safety-factor":
        guess = (coarser.lower, coarser.upper) if coarser else None
        return safety.bracket(problem, mesh, job, tolerance, guess)
    return collapse.bracket(problem, mesh, job, tolerance)


def _progress(found: Result, step: int) -> Progress:
    bare = Progress("adaptation", "step", step, triangles=found.triangles)
    return replace(bare, lower=found.lower, upper=found.upper, gap=found.gap)


def _gap(result: Result) -> float:
    return math.inf if result.gap is None else result.gap


def _ending(best: Result, plan: Adapt, triangles: int, idle: int) -> Result | None:
    """The result, if there is to be no further step."""
    if best.status in ("unstable", "no-collapse"):
        return best
    if _gap(best) <= plan.gap:  # checked bounds stand, even if a solve stopped short
        return replace(best, status="solved", message="")
    if triangles >= 0.99 * plan.max_triangles - 2:
        return _missed(best, plan, TOO_MANY.format(most=plan.max_triangles))
    return _missed(best, plan, STUCK) if idle >= _PATIENCE else None


def _missed(best: Result, plan: Adapt, reason: str) -> Result:
    if best.gap is None:
        return best
    message = MISSED.format(gap=best.gap, target=plan.gap, reason=reason)
    return replace(best, status="not-converged", message=message)


def _next_count(found: Result, plan: Adapt) -> int:
    """The first of equal strides that end on the target, or on the most triangles allowed."""
    needed = (max(_gap(found), plan.gap) / (_AIM * plan.gap)) ** (1 / _RATE)
    growth = min(needed, plan.max_triangles / found.triangles)
    growth **= 1 / math.ceil(math.log(growth, _MOST_GROWTH))
    count = math.ceil(found.triangles * max(growth, _LEAST_GROWTH)) + 2
    return min(count, plan.max_triangles)


def _finer(result: Result, count: int) -> Mesh:
    return adapted_mesh(result.problem, result.mesh, error_metric(result), count)
