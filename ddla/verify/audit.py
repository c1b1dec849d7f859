"""What the two checks share: the limit on residuals, and their bookkeeping."""

import math
from collections.abc import Iterator

import numpy as np

from ddla.arrays import Floats, Ints, Mask
from ddla.body.body import Body, Side
from ddla.body.fields import Field, exponents
from ddla.criteria.criterion import Criterion

LIMIT = 1e-6  # no field with a larger residual gives a bound
CHUNK = 2048  # triangles checked at a time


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
    """Whether the field is a finite polynomial on each triangle, and all neighbours are there."""
    values = field.coefficients
    return (
        values.ndim == 3
        and field.degree >= 1
        and values.shape == (len(body), len(exponents(field.degree)), components)
        and bool(np.isfinite(values).all())
        and not (body.beyond[own] == Side.CUT).any()
    )


def chunks(body: Body, own: Mask) -> Iterator[tuple[Criterion, Ints]]:
    """The own triangles, a few of one material at a time."""
    for material, criterion in enumerate(body.criteria):
        triangles = np.flatnonzero(own & (body.material == material))
        for start in range(0, len(triangles), CHUNK):
            yield criterion, triangles[start : start + CHUNK]


def norm(vectors: Floats) -> Floats:
    """The length of each vector along the last axis."""
    return np.sqrt(np.einsum("...i,...i->...", vectors, vectors))
