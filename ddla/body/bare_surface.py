"""Where soil without cohesion can have no effective stress at all.

Such soil admits only one stress that leaves a plane without traction: none. That holds on a bare
side, and so in every cell round a vertex or an edge of one. A program that knows it has an
interior.
"""

import numpy as np

from ddla.arrays import Mask
from ddla.body.body import Body, Loads
from ddla.body.net_loads import net_tractions
from ddla.body.sides import Sides
from ddla.mesh.edges import edges_of, node_keys

TOKEN = 1e-7  # a strength that is less than this share of the stresses is lost in the residuals
ROUNDING = 1e-13  # of the pore pressure


def unstressed_coefficients(body: Body, degree: int, stress: float) -> Mask:
    """(C, count), of a field of that degree whose stresses are about that large."""
    simplex = body.simplex
    unstressed = np.zeros((len(body), simplex.count(degree)), bool)
    if not (needs_pressure := body.needs_pressure).any():
        return unstressed
    is_loose = needs_pressure[:, None] & (body.shear_strength(bound="lower") <= TOKEN * stress)
    sides, loads = Sides.free(body), (body.multiplied, body.constant)
    is_bare = sides.at_corners(is_loose) & np.all([_is_unloaded(body, each) for each in loads], 0)
    bare_sides = sides[is_bare.all(axis=1)]
    unstressed[bare_sides.cell[:, None], simplex.side_coefficients(degree)[bare_sides.local]] = True

    passes_on = is_loose & np.all([_is_continuous(body, each) for each in loads], axis=0)
    vertices = np.setdiff1d(sides.at_corners(body.vertices)[is_bare], body.vertices[~passes_on])
    unstressed[:, simplex.exponents(degree).argmax(axis=0)] |= np.isin(body.vertices, vertices)
    if simplex.dimension == 3:
        ends = edges_of(np.where(is_bare, sides.at_corners(body.vertices), -1))
        bare_edges = node_keys(ends[np.isin(ends, vertices).all(axis=2)])
        for coefficient, powers in enumerate(simplex.exponents(degree)):
            if np.count_nonzero(powers) == 2:
                edges = node_keys(body.vertices[:, powers > 0])
                unstressed[:, coefficient] |= np.isin(edges, bare_edges)
    return unstressed


def _is_unloaded(body: Body, loads: Loads) -> Mask:
    """(free sides, side's corners)"""
    sides, tractions = net_tractions(body, loads)
    pore = sides.at_corners(loads.pore_pressure.high)
    return np.abs(tractions).max(axis=2) <= ROUNDING * np.abs(pore)


def _is_continuous(body: Body, loads: Loads) -> Mask:
    """(C, corners): whether no cell has a greater pore pressure at that vertex."""
    pore, greatest = loads.pore_pressure.high, np.full(body.vertices.max() + 1, -np.inf)
    np.maximum.at(greatest, body.vertices, pore)
    return greatest[body.vertices] - pore <= ROUNDING * np.abs(pore)
