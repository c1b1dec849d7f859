"""The envelope of the pore pressure, and the tension that it would put on a free surface."""

import numpy as np

from ddla.arrays import Floats, Ints
from ddla.body.body import Side
from ddla.body.drawing import in_section
from ddla.body.envelopes import Envelope, between
from ddla.body.overburden import overburden
from ddla.body.supports import Supports
from ddla.body.water import WaterTable
from ddla.mesh.mesh import Mesh
from ddla.model.problem import Problem


def pore_pressure(
    problem: Problem, mesh: Mesh, material: Ints, supports: Supports, noise: float
) -> Envelope:
    """That of the water table, plus ru times the overburden. `noise` is a negligible length."""
    cells, materials = np.arange(len(material)), problem.materials.values()
    found = in_pores_of(problem, mesh, material, cells, material, noise)
    # A kink that coincides with a node is at that node, as it is for the open water's pressure.
    gradient = np.array([each.ru * each.unit_weight for each in materials])[material, None]
    gradient += problem.water.unit_weight if problem.water else 0.0
    tension = spurious_tension(problem, mesh, supports, found, noise)
    slight = np.where(tension <= 2 * supports.outline.tolerance * gradient, tension, 0)
    return between(found.low, found.high - slight)


def in_pores_of(
    problem: Problem, mesh: Mesh, material: Ints, cells: Ints, pores: Ints, noise: float
) -> Envelope:
    """(k, corners): what those cells would have, were their pores those of these materials."""
    materials = problem.materials.values()
    low, high = np.zeros((2, len(cells), mesh.simplex.corners))
    porous = np.flatnonzero(np.array([each.feels_pore_pressure for each in materials])[pores])
    if problem.water and len(porous):
        found = hydrostatic(problem, mesh, cells[porous], noise)
        low[porous], high[porous] = found.low, found.high
    unit_weight = np.array([each.unit_weight for each in materials])[material]
    ru = np.array([each.ru for each in materials])[pores]
    if len(pressed := np.flatnonzero(ru)):
        weight = overburden(mesh, unit_weight, cells[pressed], noise)
        low[pressed] += ru[pressed, None] * weight.low
        high[pressed] += ru[pressed, None] * weight.high
    return Envelope(low, high)


def hydrostatic(problem: Problem, mesh: Mesh, cells: Ints, noise: float) -> Envelope:
    assert problem.water
    return WaterTable(problem.water).pore_pressure(in_section(problem, mesh.corners[cells]), noise)


def spurious_tension(
    problem: Problem, mesh: Mesh, supports: Supports, envelope: Envelope, noise: float
) -> Floats:
    """(C, corners): the effective tension on free sides that is due to the envelope's width."""
    tension = np.zeros(mesh.cells.shape)
    at = np.isin(mesh.cells, supports.outline.nodes[supports.beyond == Side.FREE])
    table = problem.water and WaterTable(problem.water)
    ponded = table.pressure_at(in_section(problem, mesh.corners[at]), noise) if table else 0.0
    tension[at] = envelope.high[at] - np.maximum(envelope.low[at], ponded)
    return np.maximum(tension, 0)
