"""The tables that a problem file may have."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from ddla.model.conditions import Boundary, Gravity, Seismic, Water
from ddla.model.materials import Material, Region
from ddla.model.settings import Adapt, Analysis, Decomposition, Elements, Meshing, Solver
from ddla.model.table import Real, Table
from ddla.model.uncertainty import Reliability, Variable


def _dotted(table: Any) -> Any:
    """TOML reads a dotted key without quotes as nested tables; join them up again."""
    if not isinstance(table, dict):
        return table
    flat = {}
    for key, value in table.items():
        if isinstance(value, dict):
            flat.update({f"{key}.{inner}": values for inner, values in _dotted(value).items()})
        else:
            flat[key] = value
    return flat


class ProblemTables(Table):
    """Each is valid by itself; `consistency` checks them together."""

    title: str = ""
    parameters: dict[str, Real] = Field(default_factory=dict)
    variables: dict[str, Variable] = Field(default_factory=dict)
    mesh: Meshing = Field(default_factory=Meshing)
    materials: dict[str, Material] = Field(default_factory=dict)
    regions: tuple[Region, ...] = ()
    boundaries: tuple[Boundary, ...] = ()
    gravity: Gravity = Field(default_factory=Gravity)
    seismic: Seismic | None = None
    water: Water | None = None
    analysis: Analysis = Field(default_factory=Analysis)
    elements: Elements = Field(default_factory=Elements)
    adapt: Adapt | None = None
    solver: Solver = Field(default_factory=Solver)
    decomposition: Decomposition = Field(default_factory=Decomposition)
    sweep: Annotated[
        dict[str, Annotated[tuple[Any, ...], Field(min_length=1)]], BeforeValidator(_dotted)
    ] = Field(default_factory=dict)
    reliability: Reliability | None = None

    @property
    def has_body(self) -> bool:
        """False for a limit state on variables alone."""
        return bool(self.materials)
