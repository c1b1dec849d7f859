"""The collapse load on one mesh: solve for each bound, and say what the two mean together."""

from dataclasses import replace

import numpy as np

from ddla.analysis.result import Result
from ddla.body.assembly import make_body
from ddla.body.body import Body, BoundKind, Side
from ddla.body.fields import StressField, VelocityField, side_coefficients
from ddla.decomposition.bound import Bound, Request, Status
from ddla.decomposition.newton import solve_bound
from ddla.events import Notice, Progress
from ddla.job import Job
from ddla.mesh.geometry import areas, side_normals
from ddla.mesh.mesh import Mesh
from ddla.model.problem import Problem

NO_COLLAPSE = (
    "No multiple of the multiplied loads brings the body to collapse. Check that it is not "
    "confined on all sides, that those loads do not just press on a support, and that friction "
    "alone does not hold it."
)
UNSTABLE = (
    "The body collapses before any multiplied load is applied. Lower the constant loads or raise "
    'the strength, or set analysis.type = "safety-factor" to see by how much it falls short.'
)
LOCKED = (
    "This mesh has no mechanism, though the stresses point to a finite collapse load. Refine it, "
    'raise elements.velocity_degree, or set elements.jumps = "full".'
)
NO_STRESSES = (
    "This mesh has no stress field that carries the constant loads, though no mechanism fails "
    "under them. Refine it, raise elements.stress_degree, or add [adapt]."
)
STALLED = (
    "The {kind} bound stopped short of its tolerance after {iterations} iterations. Raise "
    "solver.max_iterations or solver.tolerance, or mend any very thin triangles."
)
LEANING = (
    "The mechanism slides along a fixed side. If that side only cuts the model out of a larger "
    "ground, move it further away: the bounds hold for the meshed body alone."
)
HELD_UP = (
    "The constant loads alone would collapse the body: it stands only while some of the "
    "multiplied load holds it. The bounds are on the most that it then carries."
)


def request_for(problem: Problem, kind: BoundKind, tolerance: float | None = None) -> Request:
    elements, levels = problem.elements, problem.decomposition.levels
    return Request(
        kind,
        elements.velocity_degree if kind == "upper" else elements.stress_degree,
        elements.jumps,
        tolerance or problem.solver.tolerance,
        problem.solver.max_iterations,
        None if levels is None else 2**levels,
        problem.decomposition.axis,
    )


def wanted_kinds(problem: Problem) -> list[BoundKind]:
    bounds = problem.analysis.bounds
    return ["upper", "lower"] if bounds == "both" else [bounds]


def bracket(problem: Problem, mesh: Mesh, job: Job, tolerance: float | None = None) -> Result:
    """`tolerance` replaces the problem's, on the relative gap of each solve."""
    body, found = make_body(problem, mesh), {}
    for kind in wanted_kinds(problem):
        found[kind] = bound = _solve(problem, body, request_for(problem, kind, tolerance), job)
        values = {name: each.value for name, each in found.items()}
        lower, upper = values.get("lower"), values.get("upper")
        job.emit(Progress(f"{kind} bound", "iteration", len(bound.history), None, lower, upper))
        if _is_conclusive(kind, bound):
            break
    status, message = _judge(problem, body, found, job)
    velocity, stress = (found[kind].field if kind in found else None for kind in ("upper", "lower"))
    assert not isinstance(velocity, StressField) and not isinstance(stress, VelocityField)
    first = next(iter(found.values()))
    rounds = [] if first.rounds is None else first.rounds.tolist()
    return Result(
        problem=problem,
        mesh=mesh,
        status=status,
        message=message,
        lower=lower,
        upper=upper,
        velocity=velocity,
        stress=stress,
        checks={kind: bound.residuals for kind, bound in found.items()},
        iterations=sum(len(bound.history) for bound in found.values()),
        history={kind: bound.history for kind, bound in found.items()},
        start=rounds[0] if rounds else None,
        rounds=tuple(rounds[1:]),
        strips=first.strips,
        notices=_notices(problem, body, velocity, job) if status == "solved" else (),
    )


def _solve(problem: Problem, body: Body, request: Request, job: Job) -> Bound:
    if method := problem.solver.linearization:
        from ddla.decomposition.linearised import solve_linearised

        return solve_linearised(body, request, method, problem.solver.sides, job)
    if (
        problem.decomposition.method == "relaxation"
        and request.kind == "upper"
        and request.strips != 1
    ):
        from ddla.analysis.coarse import coarse_start
        from ddla.decomposition.relaxation import relax

        limits = problem.decomposition.max_rounds, problem.decomposition.tolerance
        return relax(body, request, coarse_start(problem, body, request, job), *limits, job)
    return solve_bound(body, request, job)


def _is_conclusive(kind: BoundKind, bound: Bound) -> bool:
    """Mechanisms prove instability and stresses strength; the lack of one may be the mesh's."""
    return bound.status == ("unstable" if kind == "upper" else "no-collapse")


def _judge(
    problem: Problem, body: Body, found: dict[BoundKind, Bound], job: Job
) -> tuple[Status, str]:
    if all(bound.status == "solved" for bound in found.values()):
        return "solved", ""
    from ddla.analysis.restraint import UNSUPPORTED, is_loose

    if is_loose(body):
        return "unstable", UNSUPPORTED
    statuses = {kind: bound.status for kind, bound in found.items()}
    if statuses in ({"upper": "no-collapse"}, {"lower": "unstable"}):
        witness: BoundKind = "lower" if "upper" in found else "upper"
        statuses[witness] = solve_bound(body, request_for(problem, witness), _quiet(job)).status
    if statuses.get("upper") == "unstable":
        return "unstable", UNSTABLE
    if statuses.get("lower") == "no-collapse":
        return "no-collapse", NO_COLLAPSE
    if statuses.get("upper") == "no-collapse":
        return "not-converged", LOCKED
    if statuses.get("lower") == "unstable":
        return "not-converged", NO_STRESSES
    kind = next(kind for kind, status in statuses.items() if status != "solved")
    return "not-converged", STALLED.format(kind=kind, iterations=len(found[kind].history))


def _quiet(job: Job) -> Job:
    """For a solve that only serves a message, and whose figures would mislead."""
    return replace(job, emit=lambda event: job.emit(event) if isinstance(event, Notice) else None)


def _notices(
    problem: Problem, body: Body, velocity: VelocityField | None, job: Job
) -> tuple[str, ...]:
    notices = [LEANING] if velocity and leans_on_a_fixed_side(body, velocity) else []
    if body.constant:
        alone = replace(body, multiplied=body.constant, constant=body.constant.removed())
        glance = replace(request_for(problem, "upper"), degree=1, jumps="full", decide=1.0)
        factor = solve_bound(alone, glance, _quiet(job)).value
        notices += [HELD_UP] if factor is not None and factor < 1 else []
    return tuple(notices)


def leans_on_a_fixed_side(body: Body, velocity: VelocityField) -> bool:
    """Whether the slip on fixed sides is more than slight, for the mechanism's size and speed."""
    triangle, side = np.nonzero(body.beyond == Side.FIXED)
    slips = velocity.coefficients[triangle[:, None], side_coefficients(velocity.degree)[side]]
    lengths = np.hypot(*side_normals(body.corners[triangle])[np.arange(len(side)), side].T)
    squares = np.einsum("tki,tki->t", velocity.coefficients, velocity.coefficients)
    motion = np.sqrt(areas(body.corners) @ squares / velocity.coefficients.shape[1])
    return bool(lengths @ np.linalg.norm(slips, axis=2).mean(axis=1) > 0.05 * motion)
