"""The bounds of random problems never cross, tighten with the elements, and have no units. Their
verdicts are proved, and agree with those of like problems."""

import pytest
from bound_properties import BoundsCase, rotated
from numpy.random import default_rng
from verdict_properties import VerdictCase

from ddla.analysis.requests import request_for
from ddla.decomposition.newton import solve_bound
from ddla.job import Job


@pytest.mark.parametrize("seed", range(30))
def test_bounds(seed):
    assert not list(BoundsCase(seed).faults())


@pytest.mark.parametrize("seed", range(6))
def test_bounds_of_bodies_of_revolution(seed):
    assert not list(BoundsCase(seed, geometry="axisymmetric").faults())


@pytest.mark.parametrize("seed", [10, 11])  # the smallest
def test_bounds_of_solids(seed):
    assert not list(BoundsCase(seed, geometry="3d").faults())


@pytest.mark.parametrize("seed", range(40))
def test_verdicts(seed):
    case = VerdictCase(seed)
    assert not list(case.faults())
    assert not case.stalls


def test_turning_a_solid_without_tension_changes_only_the_check_s_allowance():
    case = BoundsCase(7, geometry="3d")
    request, turned = request_for(case.problem, "lower"), rotated(case.body, default_rng(0))
    first, second = (solve_bound(body, request, Job()) for body in (case.body, turned))
    assert first.estimate == pytest.approx(second.estimate, rel=1e-6)
    assert all(0 < each.estimate - each.value < 3e-3 * each.estimate for each in (first, second))


def test_a_token_friction_angle_needs_great_pressures_in_a_body_of_revolution():
    assert not list(BoundsCase(562, geometry="axisymmetric").crossings())


def test_rounding_at_a_submerged_surface_of_sand_is_not_instability():
    assert not list(BoundsCase(208, any_material=False).faults())


@pytest.mark.parametrize("seed", [409, 2710])
def test_a_mechanism_that_the_loads_hardly_work_on(seed):
    assert not list(BoundsCase(seed, any_material=False).faults())


def test_a_cut_off_under_pressure_makes_the_factor_differ_from_the_multiplier():
    assert not list(VerdictCase(7563).faults())


def test_a_free_plate_that_leaves_the_sand_at_one_end_unstressed():
    case = VerdictCase(950, any_material=False)
    assert not list(case.faults()) and not case.stalls
