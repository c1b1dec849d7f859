"""What an analysis concludes on one mesh, with the solves that it shows for it."""

from dataclasses import dataclass, replace

from ddla.analysis.diagnosis import messages
from ddla.analysis.diagnosis.surface import edge_of_a_load_on_sand
from ddla.analysis.result import Result
from ddla.body.body import Body, BoundKind
from ddla.body.fields import StressField, VelocityField
from ddla.decomposition.bound import Bound, Status
from ddla.mesh.mesh import Mesh
from ddla.model.problem import Problem


@dataclass(frozen=True)
class Findings:
    """Each bound's `value` is on the quantity asked for. A mechanism without one is the proof
    that the constant loads alone collapse the body."""

    status: Status
    message: str
    bounds: dict[BoundKind, Bound]

    def result(self, problem: Problem, mesh: Mesh, iterations: int) -> Result:
        bounds, first = self.bounds, next(iter(self.bounds.values()))
        lower, upper = (bounds[k].value if k in bounds else None for k in ("lower", "upper"))
        fields = [bound.field for bound in bounds.values()]
        stress = next((each for each in fields if isinstance(each, StressField)), None)
        velocity = next((each for each in fields if isinstance(each, VelocityField)), None)
        rounds = [] if first.rounds is None else first.rounds.tolist()
        result = Result(
            problem=problem,
            mesh=mesh,
            status=self.status,
            message=self.message,
            lower=lower,
            upper=upper,
            velocity=velocity,
            stress=stress,
            checks={kind: bound.residuals for kind, bound in bounds.items()},
            iterations=iterations,
            history={kind: bound.history for kind, bound in bounds.items()},
            start=rounds[0] if rounds else None,
            rounds=tuple(rounds[1:]),
            strips=first.strips,
        )
        if lower is None or upper is None or lower <= upper:
            return result
        message = messages.CROSSED.format(lower=lower, upper=upper)
        return replace(result, status="not-converged", message=message, lower=None, upper=None)


def cause(problem: Problem, body: Body, kind: BoundKind, last: Bound, loads: str) -> str:
    """Why a bound was not found, from its last solve. `loads` are those that it failed to carry."""
    if kind == "lower" and (place := edge_of_a_load_on_sand(body)):
        return messages.LOAD_EDGE.format(place=place)
    if (kind, last.status) == ("upper", "no-collapse"):
        return messages.NO_MECHANISM
    if (kind, last.status) == ("lower", "unstable"):
        return messages.NO_STRESSES.format(loads=loads)
    if len(last.history) >= problem.solver.max_iterations:
        return messages.OUT_OF_ITERATIONS.format(kind=kind, iterations=len(last.history))
    return messages.STALLED.format(kind=kind)
