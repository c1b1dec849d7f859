"""What an analysis found: the checked bounds, and the fields that prove them."""

from collections.abc import Mapping
from dataclasses import astuple, dataclass, field
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Literal, TypeAlias

from ddla.analysis.wording import bracket_text
from ddla.arrays import Floats, Ints
from ddla.body.fields import StressField, VelocityField
from ddla.decomposition.bound import Status
from ddla.mesh.mesh import Mesh
from ddla.model.problem import Problem
from ddla.storage.results import read_result, result_at, write_result
from ddla.verify.check import CHECK_VERSION

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PictureName: TypeAlias = Literal["mechanism", "stresses", "model", "strips", "convergence"]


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

    problem: Problem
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
    check_version: int = CHECK_VERSION  # of the check that the bounds passed

    @property
    def triangles(self) -> int:
        return len(self.mesh.triangles)

    @property
    def gap(self) -> float | None:
        """(upper - lower) / (upper + lower): the most by which the bracket's middle is off."""
        if self.lower is None or self.upper is None or not self.upper + self.lower:
            return None
        return (self.upper - self.lower) / abs(self.upper + self.lower)

    def save(self, path: str | PathLike[str]) -> None:
        """Write one HDF5 file that holds the problem, the mesh, the fields and the bounds."""
        write_result(Path(path), vars(self) | {"steps": [astuple(step) for step in self.steps]})

    @classmethod
    def open(cls, path: str | PathLike[str]) -> "Result":
        """Read a saved result, or that of a run's folder, as it is; `ddla verify` checks it."""
        parts = read_result(result_at(Path(path)))
        parts["steps"] = tuple(Step(*step) for step in parts["steps"])
        return cls(**parts)

    def plot(self, picture: PictureName | None = None) -> "Figure":
        """A matplotlib figure: by default the mechanism, or else the stresses, or the model."""
        from ddla.report.pictures import draw

        return draw(self, picture)

    def __repr__(self) -> str:
        found = bracket_text(self.problem.analysis.type, self.lower, self.upper)
        return f"<Result {self.status}: {found}, on {self.triangles:,} triangles>"

    def _repr_html_(self) -> str:
        from ddla.report.result_page import notebook_view

        return notebook_view(self)
