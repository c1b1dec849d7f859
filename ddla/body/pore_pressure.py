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
from ddla.model.conditions import Water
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
    for at, each in enumerate(materials):
        if (water := problem.water_in(each)) and (ours := pores == at).any():
            found = hydrostatic(problem, water, mesh, cells[ours], noise)
            low[ours], high[ours] = found.low, found.high
    unit_weight = np.array([each.unit_weight for each in materials])[material]
    ru = np.array([each.ru for each in materials])[pores]
    if len(pressed := np.flatnonzero(ru)):
        weight = overburden(mesh, unit_weight, cells[pressed], noise)
        low[pressed] += ru[pressed, None] * weight.low
        high[pressed] += ru[pressed, None] * weight.high
    return Envelope(low, high)


def hydrostatic(problem: Problem, water: Water, mesh: Mesh, cells: Ints, noise: float) -> Envelope:
    return WaterTable(water).pore_pressure(in_section(problem, mesh.corners[cells]), noise)


def spurious_tension(
    problem: Problem, mesh: Mesh, supports: Supports, envelope: Envelope, noise: float
) -> Floats:
    """(C, corners): the effective tension on free sides that is due to the envelope's width."""
    tension = np.zeros(mesh.cells.shape)
    at = np.isin(mesh.cells, supports.outline.nodes[supports.beyond == Side.FREE])
    table = problem.free_water and WaterTable(problem.free_water)
    ponded = table.pressure_at(in_section(problem, mesh.corners[at]), noise) if table else 0.0
    tension[at] = envelope.high[at] - np.maximum(envelope.low[at], ponded)
    return np.maximum(tension, 0)
