"""How a problem is to be meshed and solved."""

from typing import Annotated, Literal, TypeAlias

from pydantic import Field

from ddla.errors import InputError
from ddla.model.table import Count, Fraction, Keyword, Pair, Positive, Table, Tolerance, Whole

MAX_TRIANGLES = 50_000_000
_THINNEST_GRID = 1e-5
_THINNEST_CELL = 1e-9

Degree: TypeAlias = Annotated[int, Field(ge=1, le=4), Whole]


class Meshing(Table):
    """A grid (`x`, `y`, `cells`, `grading`), a `file`, or else the regions' polygons (`size`)."""

    x: Pair | None = None
    y: Pair | None = None
    cells: tuple[Count, Count] | None = None
    grading: tuple[Positive, Positive] = (1.0, 1.0)
    file: str | None = None
    size: Positive | None = None

    @property
    def kind(self) -> Literal["grid", "file", "polygons"]:
        return "grid" if self.cells else "polygons" if self.file is None else "file"

    def _check(self) -> None:
        grid = self._given("x", "y", "cells", "grading")
        if len(mixed := grid[:1] + self._given("file", "size")) > 1:
            remedy = "Give a grid (x, y, cells), or a file, or a size for polygons."
            raise InputError(f"this key does not go with '{mixed[0]}'", remedy, mixed[1])
        if not grid:
            return
        if self.x is None or self.y is None or self.cells is None:
            missing = next(key for key in ("x", "y", "cells") if key not in grid)
            remedy = "A grid needs x = [x0, x1], y = [y0, y1] and cells = [nx, ny]."
            raise InputError("this key is missing", remedy, missing)
        extents = {"x": abs(self.x[1] - self.x[0]), "y": abs(self.y[1] - self.y[0])}
        for key, extent in extents.items():
            if extent <= _THINNEST_GRID * max(extents.values()):
                raise InputError("the grid has next to no extent", "Move its two ends apart.", key)
        if 4 * self.cells[0] * self.cells[1] > MAX_TRIANGLES:
            fault = f"the grid would exceed the limit of {MAX_TRIANGLES:,} triangles (4 a cell)"
            raise InputError(fault, "Use fewer cells, and [adapt] to refine them.", "cells")
        for count, power in zip(self.cells, self.grading, strict=True):
            if min((1 / count) ** power, 1 - (1 - 1 / count) ** power) < _THINNEST_CELL:
                fault = f"a cell would be thinner than {_THINNEST_CELL:g} of the grid"
                raise InputError(fault, "Bring the grading nearer to 1.", "grading")


class Analysis(Table):
    """What is to be bounded, and from which sides."""

    type: Annotated[Literal["collapse-load", "safety-factor"], Keyword] = "collapse-load"
    bounds: Annotated[Literal["both", "upper", "lower"], Keyword] = "both"


class Elements(Table):
    """The degrees of the two fields, and how the velocity may jump between triangles."""

    velocity_degree: Degree = 2
    stress_degree: Degree = 2
    jumps: Annotated[Literal["full", "linear", "none"], Keyword] = "full"

    def suited_to(self, gap: float) -> "Elements":
        """Cubic fields reach a narrow gap sooner, so they replace degrees that were not given."""
        unset = {"velocity_degree", "stress_degree"} - self.model_fields_set
        return self.model_copy(update=dict.fromkeys(unset, 3)) if gap < 2e-3 else self


class Adapt(Table):
    """Refine until (upper - lower) / (upper + lower) is at most `gap`."""

    gap: Tolerance
    max_triangles: Annotated[int, Field(ge=1, le=MAX_TRIANGLES), Whole] = 50_000


class Solver(Table):
    """The interior point method's limits, or a linearisation to solve instead."""

    tolerance: Tolerance = 1e-7
    max_iterations: Count = 120
    linearization: Annotated[Literal["pwl", "btn"], Keyword] | None = None
    sides: Annotated[int, Field(ge=3, le=65536), Whole] = 32

    def _check(self) -> None:
        if self.linearization is None and self._given("sides"):
            remedy = 'Add linearization = "pwl" or "btn", or remove this key.'
            raise InputError("only a linearisation has sides", remedy, "sides")
        if self.linearization == "btn" and self.sides.bit_count() != 1:
            raise InputError("btn doubles its sides", "Give a power of two, such as 64.", "sides")


class Decomposition(Table):
    """How the body is cut into 2**levels strips. `max_rounds` and `tolerance` end a relaxation."""

    method: Annotated[Literal["newton", "relaxation"], Keyword] = "newton"
    levels: Annotated[int, Field(ge=0, le=16), Whole] | None = None
    axis: Annotated[Literal["x", "y", "auto"], Keyword] = "auto"
    max_rounds: Count = 10
    tolerance: Fraction = 1e-5
