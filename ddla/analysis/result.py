"""What an analysis found: the checked bounds, and the fields that prove them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from ddla.analysis.wording import bracket_text
from ddla.arrays import Floats, Ints
from ddla.body.fields import StressField, VelocityField
from ddla.decomposition.bound import Status
from ddla.mesh.mesh import Mesh

if TYPE_CHECKING:
    from ddla.model.problem import Problem


@dataclass(frozen=True)
class Step:
    """One mesh of an adaptive run."""

    triangles: int
    lower: float | None
    upper: float | None
    seconds: float


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """Bounds on the collapse load, or on the safety factor, of a problem on a mesh.

    `lower` and `upper` are None unless their field passed the independent check. The fields of a
    safety factor F are those of the body with its strength divided by F.
    """

    problem: "Problem"
    mesh: Mesh
    status: Status
    message: str = ""
    lower: float | None = None
    upper: float | None = None
    velocity: VelocityField | None = None
    stress: StressField | None = None
    checks: Mapping[str, Mapping[str, float]] = field(default_factory=dict)  # residuals, by bound
    iterations: int = 0
    history: Mapping[str, Floats] = field(default_factory=dict)  # (n, 2) estimate and gap, by bound
    start: float | None = None  # the checked bound that a relaxation starts from
    rounds: tuple[float, ...] = ()  # and the one after each of its rounds
    steps: tuple[Step, ...] = ()
    strips: Ints | None = None  # (T,) the strip of each triangle
    notices: tuple[str, ...] = ()
    seconds: float = 0.0
    peak_memory_mb: tuple[float, ...] = ()  # of each worker
    resumed: bool = False

    @property
    def triangles(self) -> int:
        return len(self.mesh.triangles)

    @property
    def gap(self) -> float | None:
        """(upper - lower) / (upper + lower): the relative error of the bracket's middle, at most."""
        if self.lower is None or self.upper is None or not self.upper + self.lower:
            return None
        return (self.upper - self.lower) / abs(self.upper + self.lower)

    def __repr__(self) -> str:
        found = bracket_text(self.problem.analysis.type, self.lower, self.upper)
        return f"<Result {self.status}: {found}, on {self.triangles:,} triangles>"
