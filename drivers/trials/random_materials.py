"""Every criterion and every key of a material, drawn in place of a random problem's plain ones."""

from typing import Any

import numpy as np

Table = dict[str, Any]
SHARE = 0.4  # of the materials that are changed


def with_any_materials(document: Table, seed: int, stress: float) -> Table:
    """Each new material is about as strong as the one that it replaces."""
    rng, materials = np.random.default_rng([seed, 2]), dict(document["materials"])
    odd_one = rng.choice(list(materials)) if len(materials) > 1 else None
    for name, table in materials.items():
        changes = [_cut_off, _cut_off, _rock, _power_law, _drucker_prager, _dilation, _unreduced]
        changes += [_metal, _rigid, _fluid] if name == odd_one else [_metal]
        if rng.random() < SHARE:
            materials[name] = changes[rng.integers(len(changes))](table, rng, stress)
    return document | {"materials": materials}


def stronger(table: Table, ratio: float) -> Table:
    """The material with its main strength raised by that ratio, if it has any."""
    keys = table.keys() & {"cohesion", "yield_stress", "sigma_ci", "coefficient"}
    return table | {key: (table[key] or 1e-3) * ratio for key in keys}


def _kept(table: Table, *keys: str) -> Table:
    return {key: table[key] for key in ("unit_weight", *keys) if key in table}


def _soil(table: Table) -> Table:
    keys = "cohesion", "friction_angle", "cohesion_gradient", "datum", "ru"
    return {"criterion": "mohr-coulomb", "friction_angle": 0.0} | _kept(table, *keys)


def _cut_off(table: Table, rng: np.random.Generator, stress: float) -> Table:
    share = rng.choice([0, rng.random()])
    return _soil(table) | {"tensile_strength": float(share * table["cohesion"])}


def _rock(table: Table, rng: np.random.Generator, stress: float) -> Table:
    gsi = rng.uniform(5, 100)
    rock = {"criterion": "hoek-brown", "gsi": gsi, "mi": rng.uniform(2, 35)}
    rock["sigma_ci"] = (table["cohesion"] or stress) * 10 ** ((100 - gsi) / 50)
    extra: list[Table] = [{}, {}, {"disturbance": rng.random()}, {"tensile_strength": 0.0}]
    return _kept(table, "ru") | rock | extra[rng.integers(len(extra))]


def _power_law(table: Table, rng: np.random.Generator, stress: float) -> Table:
    exponent, tension = rng.uniform(0.3, 1), table["cohesion"] * rng.choice([0, 0.1, 1])
    law = {"criterion": "power-law", "exponent": exponent, "tensile_strength": float(tension)}
    return (
        _kept(table, "ru") | law | {"coefficient": rng.uniform(0.5, 2) * stress ** (1 - exponent)}
    )


def _drucker_prager(table: Table, rng: np.random.Generator, stress: float) -> Table:
    return _soil(table) | {"criterion": "drucker-prager"}


def _dilation(table: Table, rng: np.random.Generator, stress: float) -> Table:
    soil = _soil(table)
    return soil | {"dilation_angle": float(soil["friction_angle"] * rng.choice([0, rng.random()]))}


def _unreduced(table: Table, rng: np.random.Generator, stress: float) -> Table:
    return table | {"reduced": False}


def _metal(table: Table, rng: np.random.Generator, stress: float) -> Table:
    criterion = str(rng.choice(["tresca", "von-mises"]))
    return _kept(table) | {"criterion": criterion, "yield_stress": table["cohesion"] or stress}


def _rigid(table: Table, rng: np.random.Generator, stress: float) -> Table:
    return _kept(table) | {"criterion": "rigid"}


def _fluid(table: Table, rng: np.random.Generator, stress: float) -> Table:
    return _kept(table) | {"criterion": "tresca", "cohesion": 0.0}
