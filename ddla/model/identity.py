"""What of a problem's tables goes into its fingerprint, which must outlast new keys.

The first release digested all of its keys, defaults included. Any other key counts only when it is
not at its default, so adding one leaves every stored checkpoint and sweep with its problem.
"""

from typing import Any

from pydantic import BaseModel

# By the table's place in a problem file. This is a record of the first release: never extend it.
_ALWAYS_COUNTED = {
    "": "parameters variables mesh materials regions boundaries gravity seismic water analysis "
    "elements adapt solver decomposition reliability",
    "variables": "distribution mean std cov lower upper value",
    "mesh": "x y cells grading file size",
    "materials": "criterion cohesion unit_weight porosity friction_angle cohesion_gradient "
    "datum ru",
    "regions": "material polygon holes group",
    "boundaries": "on type pressure traction force free at moment roughness multiplied",
    "gravity": "multiplied",
    "seismic": "coefficient multiplied",
    "water": "table unit_weight",
    "analysis": "type bounds",
    "elements": "velocity_degree stress_degree jumps",
    "adapt": "gap max_triangles",
    "solver": "tolerance max_iterations linearization sides",
    "decomposition": "method levels axis max_rounds tolerance",
    "reliability": "limit_state method correlation samples seed noise",
}


def identifying_keys(table: BaseModel, place: str = "") -> dict[str, Any]:
    """The table as nested dicts, without the later keys that are at their defaults."""
    always, keys = _ALWAYS_COUNTED.get(place, "").split(), {}
    for key, field in type(table).model_fields.items():
        inner = f"{place}.{key}".removeprefix(".")
        value = _reduced(getattr(table, key), inner)
        if key in always or value != _reduced(field.get_default(call_default_factory=True), inner):
            keys[key] = value
    return keys


def _reduced(value: Any, place: str) -> Any:
    if isinstance(value, BaseModel):
        return identifying_keys(value, place)
    if isinstance(value, dict):
        return {name: _reduced(item, place) for name, item in value.items()}
    if isinstance(value, tuple):
        return [_reduced(item, place) for item in value]
    return value
