"""Materials, and the regions that they fill."""

import math
from typing import Annotated, Any, Literal, TypeAlias, get_args

from pydantic import BeforeValidator, Field, PlainSerializer, PlainValidator, WithJsonSchema

from ddla.criteria.criterion import Criterion
from ddla.criteria.mohr_coulomb import MohrCoulomb
from ddla.errors import InputError
from ddla.model.documents import CriterionRecord
from ddla.model.spelling import suggestion
from ddla.model.table import Evaluated, Fraction, NotNegative, Polygon, Real, Table, keyword

CriterionName: TypeAlias = Literal["tresca", "von-mises", "gurson", "mohr-coulomb"]
_NAMES = get_args(CriterionName)


def _criterion(value: Any) -> object:
    if isinstance(value, Criterion | CriterionRecord):
        return value
    if isinstance(value, dict) and value.keys() == set(CriterionRecord.__annotations__):
        return CriterionRecord(**value)
    if keyword(value) not in _NAMES:
        raise InputError(f"unknown criterion {value!r}", suggestion(value, _NAMES))
    return keyword(value)


def _numeral(value: object) -> object:
    return str(value) if isinstance(value, int) else value


# Mesh files may number their groups instead of naming them.
GroupName: TypeAlias = Annotated[
    str, BeforeValidator(_numeral), WithJsonSchema({"type": ["string", "integer"]})
]


class Material(Table):
    """A perfectly plastic material. From Python, `criterion` may be your own `SmoothCriterion`."""

    criterion: Annotated[
        Any,
        PlainValidator(_criterion),
        PlainSerializer(lambda criterion: criterion),
        WithJsonSchema({"enum": list(_NAMES)}),
    ]
    cohesion: NotNegative
    unit_weight: NotNegative = 0.0
    porosity: Fraction = 0.0
    friction_angle: Annotated[float, Field(ge=0, lt=90), Evaluated] = 0.0
    cohesion_gradient: NotNegative = 0.0
    datum: Real | None = None
    ru: Fraction = 0.0

    def _check(self) -> None:
        for key, owner in (("porosity", "gurson"), ("friction_angle", "mohr-coulomb")):
            if self.criterion == owner and key not in self.model_fields_set:
                raise InputError(f"the {owner} criterion needs this key", "Add it.", key)
            if self.criterion != owner and self._given(key):
                remedy = f'Remove it, or set criterion = "{owner}".'
                raise InputError(f"only the {owner} criterion has this key", remedy, key)
        if self.ru and not self.feels_pore_pressure:
            remedy = 'Remove it, or set criterion = "mohr-coulomb".'
            raise InputError("pore pressure acts only on a mohr-coulomb material", remedy, "ru")
        if self.cohesion_gradient and self.datum is None:
            remedy = "Add the level y below which the cohesion grows."
            raise InputError("cohesion_gradient needs a datum", remedy, "datum")
        if not self.cohesion and not (self.is_cone and (self.friction_angle or self.grows)):
            remedy = "Give a positive cohesion, or mohr-coulomb with a friction angle."
            raise InputError("the material has no strength", remedy, "cohesion")

    @property
    def grows(self) -> bool:
        """Whether the cohesion grows with depth."""
        return self.cohesion_gradient > 0

    @property
    def feels_pore_pressure(self) -> bool:
        return self.criterion == "mohr-coulomb" or isinstance(self.criterion, MohrCoulomb)

    @property
    def is_cone(self) -> bool:
        return self.feels_pore_pressure or self.criterion in ("tresca", "von-mises")

    def yield_criterion(self) -> Criterion:
        if isinstance(self.criterion, Criterion):
            return self.criterion
        if isinstance(self.criterion, CriterionRecord):
            raise InputError(
                f"the criterion {self.criterion.python_class} was supplied from Python, "
                "and stored files hold no code",
                "Supply it again: problem.updated({'materials.NAME.criterion': criterion}).",
                "criterion",
            )
        if self.porosity:
            from ddla.criteria.gurson import Gurson

            return Gurson(self.porosity)
        return MohrCoulomb(math.tan(math.radians(self.friction_angle)))


class Region(Table):
    """The part of the body that a material fills: a polygon, or a group of a mesh file."""

    material: str
    polygon: Polygon | None = None
    holes: tuple[Polygon, ...] = ()
    group: GroupName | None = None

    def _check(self) -> None:
        if (self.polygon is None) == (self.group is None):
            raise InputError("a region takes a polygon or a group", "Give exactly one of them.")
        if self.holes and self.polygon is None:
            raise InputError("only a polygon can have holes", "Remove this key.", "holes")
