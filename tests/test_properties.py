"""The bounds of random problems never cross, tighten with the elements, and have no units."""

import runpy
from pathlib import Path

import pytest

Case = runpy.run_path(str(Path(__file__).parents[1] / "drivers" / "random_problems.py"))["Case"]


@pytest.mark.parametrize("seed", range(30))
def test_collapse_load(seed):
    assert not list(Case(seed).faults())


@pytest.mark.parametrize("seed", range(12))
def test_safety_factor(seed):
    assert not list(Case(seed).safety_faults())


def test_rounding_at_a_submerged_surface_of_sand_is_not_instability():
    assert not list(Case(208).faults())
