"""Supports and loads: on the outline, and through the body."""

from itertools import pairwise
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeAlias

from pydantic import Field, ValidatorFunctionWrapHandler, WrapValidator

from ddla.errors import InputError
from ddla.model.table import (
    Evaluated,
    Keyword,
    Pair,
    Polyline,
    Positive,
    Real,
    Table,
    Triple,
    Vector,
    number,
)

_KEYS_OF_TYPE = {
    "fixed": (),
    "roller": (),
    "load": ("pressure", "traction", "multiplied"),
    "plate": ("force", "free", "at", "moment", "roughness", "multiplied"),
}


def _name_or_points(value: Any, as_points: ValidatorFunctionWrapHandler) -> Any:
    return str(value).strip() if isinstance(value, str | int) else as_points(value)


def _number_or_triple(value: Any, as_triple: ValidatorFunctionWrapHandler) -> Any:
    return as_triple(value) if isinstance(value, list | tuple) else number(value)


if TYPE_CHECKING:
    Place: TypeAlias = str | tuple[Vector, ...]
    Moment: TypeAlias = float | Triple
else:  # A union would report a bad point twice, once as not being a name.
    Place = Annotated[tuple[Vector, ...], Field(min_length=2), WrapValidator(_name_or_points)]
    Moment = Annotated[Triple, WrapValidator(_number_or_triple)]


class Boundary(Table):
    """A support, a load or a rigid plate, `on` a named part of the outline, along a polyline or,
    in 3D, on a flat polygon."""

    on: Place
    along: Pair | None = None
    type: Annotated[Literal["fixed", "roller", "load", "plate"], Keyword]
    pressure: Real | None = None
    traction: Vector | None = None
    force: Vector | None = None
    free: bool = False
    at: Vector | None = None
    moment: Moment = 0.0
    roughness: Annotated[float, Field(ge=0, le=1), Evaluated] = 1.0
    multiplied: bool = False

    @property
    def is_polyline(self) -> bool:
        """Whether it is given in the plane, or in the section of a body in 3D."""
        return not isinstance(self.on, str) and len(self.on[0]) == 2

    @property
    def is_polygon(self) -> bool:
        return not isinstance(self.on, str) and not self.is_polyline

    def _check(self) -> None:
        for owner, keys in _KEYS_OF_TYPE.items():
            for key in self._given(*keys):
                if key not in _KEYS_OF_TYPE[self.type]:
                    remedy = f'Remove it, or set type = "{owner}".'
                    raise InputError(f'type "{self.type}" has no such key', remedy, key)
        if self.type == "load" and not self._given("pressure", "traction"):
            raise InputError("the load has no size", "Add a pressure, or a traction = [tx, ty].")
        if self.type == "plate" and self.force is None:
            raise InputError("the plate carries no force", "Add force = [fx, fy].", "force")
        if self.type == "plate" and not self.free:
            for key in self._given("at", "moment"):
                raise InputError("a guided plate cannot turn", "Add free = true.", key)
            if not any(self.force or ()):
                remedy = "Give a force that is not zero, or add free = true."
                raise InputError("a guided plate moves along its force", remedy, "force")


class Gravity(Table):
    """Weight acts along -y, or -z in 3D. If it is multiplied, so is the weight of the water."""

    multiplied: bool = False


class Seismic(Table):
    """A body force of `coefficient` times the unit weight."""

    coefficient: Vector
    multiplied: bool = False


class Water(Table):
    """Water that is hydrostatic below `table`, which runs on level beyond its ends."""

    table: Polyline
    unit_weight: Positive

    def _check(self) -> None:
        steps = [end[0] - start[0] for start, end in pairwise(self.table)]
        if min(steps) <= 0 <= max(steps):
            remedy = "List its points from left to right, each with a greater x."
            raise InputError("the water table must have one level at each x", remedy, "table")
