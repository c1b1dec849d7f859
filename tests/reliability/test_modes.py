"""Several failure modes: finding them, and the probability of their union."""

import math
import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import quad

import ddla
from ddla.reliability import Normal, assess
from ddla.reliability.curvature import Paraboloid
from ddla.reliability.limit_state import Function
from ddla.reliability.probing import start_for_other_mode
from ddla.reliability.series import union_probability
from ddla.reliability.space import Space
from ddla.reliability.surface import Surface

System = runpy.run_path(str(Path(__file__).parents[2] / "drivers/trials/series_systems.py"))[
    "System"
]
STANDARD = dict.fromkeys("abc", Normal(0, 1))
tail = stats.norm.sf


def independent(*indices):
    return -math.expm1(sum(stats.norm.logcdf(indices)))


@pytest.mark.parametrize("seed", range(12))
def test_random_series_systems(seed):
    system = System.drawn(seed)
    assert system.assessed(as_function=seed < 8).beta == pytest.approx(system.index, abs=1e-3)


@pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
def test_every_mode_is_listed_whatever_its_scale(scale):
    result = assess(f"min(3 - a, {scale}*(2.5 + b), (3.2 - c)/{scale})", STANDARD)
    assert [mode.beta for mode in result.modes] == pytest.approx([2.5, 3, 3.2], abs=1e-4)
    assert [max(mode.importance, key=mode.importance.get) for mode in result.modes] == list("bac")
    assert result.beta == result.modes[0].beta
    assert result.pf == result.pf_union == pytest.approx(independent(2.5, 3, 3.2), rel=1e-3)
    assert "3 design points" in result.message


def test_a_single_mode_has_the_probability_of_its_index():
    result = assess("3 - a - b**2/10", STANDARD)
    assert result.pf == result.pf_union == result.modes[0].pf == tail(result.beta)
    assert (len(result.modes), result.message) == (1, "")


def test_a_hidden_mode_is_found_through_noise():
    rng = np.random.default_rng(0)

    def noisy(a, b, c):
        return min(3 - a, 20 * (2.5 - 0.6 * b - 0.8 * c)) + 1e-3 * rng.uniform(-1, 1)

    result = assess(noisy, STANDARD, noise=1e-3)
    assert [mode.beta for mode in result.modes] == pytest.approx([2.5, 3], abs=0.01)


def test_a_mode_is_found_short_of_where_the_model_is_undefined():
    assert assess("min(3 - a, 100*(sqrt(b + 3) - 1))", STANDARD).beta == pytest.approx(2, abs=1e-4)


def test_if_the_medians_fail_it_is_the_ways_to_survive_that_unite():
    result = assess("max(a - 1, 50*(b - 1.5))", STANDARD)
    assert (result.beta, 1 - result.pf) == pytest.approx((-1, independent(1, 1.5)), abs=1e-3)


@pytest.mark.parametrize("jump", [2.0, 2.7])
def test_a_mode_without_a_design_point_is_reported_and_sampled(jump):
    limit_state = f"min(2.5 - a, 100*floor(b + {jump} + 1) - 50)"
    assert "importance-sampling" in assess(limit_state, STANDARD).message
    sampled = assess(limit_state, STANDARD, method="importance-sampling", samples=20_000)
    assert sampled.pf == pytest.approx(independent(2.5, jump), rel=0.05)


def test_importance_sampling_covers_the_hidden_modes():
    result = assess(
        "min(4 - a, 1e3*(3.9 + a), 1e5*(4 - b))", STANDARD, method="importance-sampling"
    )
    exact = 1 - (1 - tail(4) - tail(3.9)) * (1 - tail(4))
    assert result.pf == pytest.approx(exact, rel=0.1)
    assert result.pf_union == pytest.approx(exact, rel=1e-3)


@pytest.mark.parametrize("beta", [0.5, 3, 8, 20])
@pytest.mark.parametrize("rho", [0.0, 0.5, 0.99])
@pytest.mark.parametrize("count", [2, 5])
def test_the_union_of_equally_correlated_modes(beta, rho, count):
    """Given their common part t, the modes are independent (Dunnett & Sobel 1955)."""

    def density(t):
        return stats.norm.pdf(t) * independent(*[(beta - rho**0.5 * t) / (1 - rho) ** 0.5] * count)

    middle = beta * rho**0.5
    exact = quad(density, middle - 9, middle + 9, points=[middle], epsabs=0, epsrel=1e-6)[0]
    normals = np.column_stack([np.full(count, rho**0.5), (1 - rho) ** 0.5 * np.eye(count)])
    assert union_probability(normals, np.full(count, beta)) == pytest.approx(exact, rel=1e-3, abs=0)


def test_the_union_of_more_modes_than_variables():
    normals = np.array([[1.0, 0], [-1, 0], [0, 1], [0, -1], [1, 0]])
    outside_box = 1 - (1 - tail(1) - tail(2)) * (1 - 2 * tail(1.5))
    assert union_probability(normals, np.array([1, 2, 1.5, 1.5, 3])) == pytest.approx(
        outside_box, rel=1e-4
    )


def test_a_column_fails_in_the_layer_that_is_strongest_at_the_medians():
    """A layer twice as high as it is wide crushes under twice its cohesion."""
    layers = {"low": (30, 0.08), "middle": (90, 0.7), "high": (45, 0.25)}
    problem = ddla.Problem(
        variables={
            name: {"distribution": "lognormal", "mean": mean, "cov": cov}
            for name, (mean, cov) in layers.items()
        },
        mesh={"x": [0, 1], "y": [0, 6], "cells": [1, 6]},
        materials={name: {"criterion": "tresca", "cohesion": name} for name in layers},
        regions=[
            {"material": name, "polygon": [[0, y], [1, y], [1, y + 2], [0, y + 2]]}
            for name, y in zip(layers, (0, 2, 4), strict=True)
        ],
        boundaries=[
            {"on": "bottom", "type": "fixed"},
            {"on": "top", "type": "load", "pressure": 48, "multiplied": True},
        ],
        reliability={"limit_state": "collapse - 1"},
    )
    variances = {mean: math.log1p(cov**2) for mean, cov in layers.values()}
    indices = sorted((math.log(mean / 24) - v / 2) / v**0.5 for mean, v in variances.items())
    for side in ddla.solve_reliability(problem).sides.values():
        assert [mode.beta for mode in side.modes] == pytest.approx(indices, abs=1e-3)
        assert side.pf == pytest.approx(independent(*indices), rel=2e-3)


def test_a_thin_band_of_failure_is_reported_but_is_no_mode():
    result = assess("min(3 - a, 100*(abs(b - 2) - 0.01 - max(abs(c) - 2.5, 0)))", STANDARD)
    assert [mode.beta for mode in result.modes] == pytest.approx([3], abs=1e-4)
    assert "thin band" in result.message


def test_a_supplied_gradient_points_past_a_safe_probe_to_another_mode():
    def margin(a, b):
        return min(3 - a, 3.5 - b)

    def gradient(a, b):
        return {"a": -1, "b": 0} if 3 - a < 3.5 - b else {"a": 0, "b": -1}

    def start(gradient, probe):
        limit_state = Function(margin, STANDARD, gradient, 0, 0, None)
        surface = Surface(limit_state, Space(STANDARD, limit_state.names, ()))
        known = Paraboloid.half_space(np.array([1.0, 0]), 3)
        return start_for_other_mode(surface, np.array(probe), [known])

    a, b = start(gradient, [2.0, 3.0])
    assert a < 3 and b > 3.5
    assert start(gradient, [2.0, 0.0]) is None  # the known mode governs there
    assert start(None, [2.0, 3.0]) is None


def test_a_corner_of_the_intervals_fails_before_the_limit_state_ceases_to_be_defined():
    """The flatter mode governs at the centre. At its index, the other's corner has no root."""

    def margin(a, b):
        if b < -1.5:
            return math.nan
        return min(1 - a / 3 - b / 100, 20 * (math.sqrt(1.5 + b) - 0.5))

    box = dict.fromkeys("ab", ddla.reliability.Interval(-1, 1))
    assert assess(margin, box).eta == pytest.approx(1.25, abs=1e-3)
