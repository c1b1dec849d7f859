"""What is asked of one solve, and what comes back."""

from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

from ddla.arrays import Floats, Ints
from ddla.body.body import BoundKind
from ddla.body.fields import StressField, VelocityField

Status: TypeAlias = Literal["solved", "no-collapse", "unstable", "not-converged"]


@dataclass(frozen=True)
class Request:
    """One bound of one body."""

    kind: BoundKind
    degree: int
    jumps: Literal["full", "linear", "none"] = "full"
    tolerance: float = 1e-7  # on the relative duality gap
    max_iterations: int = 120
    strips: int | None = None  # by default, one a worker
    axis: Literal["x", "y", "z", "auto"] = "auto"
    decide: float | None = None  # stop once the field proves the multiplier beyond this, or cannot
    keep_iterate: bool = False

    def is_decided_by(self, value: float | None) -> bool:
        level, is_upper = self.decide, self.kind == "upper"
        return level is not None and value is not None and (value < level) == is_upper


@dataclass(frozen=True, eq=False)
class Bound:
    """`value` is None unless `field` passed the check; `estimate` is only the solver's word.

    So is the status, which is that of this mesh's program: "no-collapse" if it is unbounded, and
    "unstable" if it is infeasible or its optimum is not positive.
    """

    status: Status
    value: float | None
    estimate: float
    field: VelocityField | StressField | None
    residuals: dict[str, float]
    history: Floats  # (iterations, 2): the solver's estimate and relative gap
    strips: Ints  # (C,) the strip of each cell
    rounds: Floats | None = None  # of a relaxation: the checked bound at the start and each round
    iterate: dict[str, Any] | None = None  # if it was asked for: its parts and their scales
    seconds: dict[str, float] | None = None  # by phase, on the first worker
    stress_unit: float | None = None  # in which it was solved
    allowance: float = 0.0  # by which the check widened `value` for the field's residuals


def bound_of(record: dict[str, Any]) -> Bound:
    """From a checkpoint."""
    stored = record["field"]
    field: Any = stored and (VelocityField if "plates" in stored else StressField)(**stored)
    return Bound(**(record | {"field": field}))
