"""What the two checks share: the limit on residuals, and their bookkeeping."""

import math
from collections.abc import Iterator

import numpy as np

from ddla.arrays import Floats, Ints, Mask
from ddla.body.body import Body, Side
from ddla.body.fields import Field, VelocityField
from ddla.body.sides import Sides

LIMIT = 1e-6  # no field with a larger residual gives a bound
EPSILON = float(np.finfo(float).eps)
CHUNK = 2048  # cells checked at a time


def relative(error: float, scale: float) -> float:
    """A residual, always finite: 1 stands for an error that cannot be measured."""
    if not (math.isfinite(error) and math.isfinite(scale)):
        return 1.0
    return float(error / scale) if error < scale else float(error > 0)


def passes(residuals: dict[str, float]) -> bool:
    return max(residuals.values()) <= LIMIT


def owned(body: Body, own: Mask | None) -> Mask:
    return np.ones(len(body), dtype=bool) if own is None else own


def fits(body: Body, field: Field, components: int, own: Mask) -> bool:
    """Whether the field is a finite polynomial on each cell, and all neighbours are there."""
    values = field.coefficients
    return (
        values.ndim == 3
        and field.dimension == body.simplex.dimension
        and field.degree >= 1
        and values.shape == (len(body), body.simplex.count(field.degree), components)
        and bool(np.isfinite(values).all())
        and not (body.beyond[own] == Side.CUT).any()
        and _fits_the_tables(body, field)
    )


def _fits_the_tables(body: Body, field: Field) -> bool:
    """Whether the field has all its parts for the body's tables, finite and of the right shapes."""
    count, wanted = body.simplex.side.count(field.degree), dict[str, tuple[int, ...]]()
    if isinstance(field, VelocityField):
        wanted["plates"] = len(body.plates), body.simplex.motions
        if body.layers:
            wanted["layers"] = len(body.layers), count, body.simplex.dimension
        if members := body.members:
            wanted |= dict.fromkeys(("members", "lines"), (len(members), count, 2))
            wanted |= {"spins": (len(members), count - 1), "nodes": (len(members.nodes), 3)}
    else:
        if body.extension:
            wanted["beneath"] = (1,)
        if members := body.members:
            wanted |= dict.fromkeys(("axial", "shear"), (len(members), count + 1))
            wanted["moment"] = len(members), count + 2
    parts = field.whole_arrays
    is_finite = all(np.isfinite(each).all() for each in parts.values())
    return is_finite and {name: np.shape(each) for name, each in parts.items()} == wanted


def chunks(body: Body, own: Mask) -> Iterator[tuple[int, Ints, Sides]]:
    """The own cells, a few of one material at a time, with their sides on neighbours."""
    numbers = np.arange(body.twins.size).reshape(body.twins.shape)
    for material in range(len(body.criteria)):
        of_material = np.flatnonzero(own & (body.material == material))
        for start in range(0, len(of_material), CHUNK):
            cells = of_material[start : start + CHUNK]
            yield material, cells, Sides(body, numbers[cells][body.twins[cells] >= 0])


def norm(vectors: Floats) -> Floats:
    """The length of each vector along the last axis."""
    return np.sqrt(np.einsum("...i,...i->...", vectors, vectors))
