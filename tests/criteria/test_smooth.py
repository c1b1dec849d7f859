import numpy as np
import pytest
from handmade import Hill

from ddla.criteria.gurson import Gurson
from ddla.criteria.smooth import SmoothCriterion
from ddla.errors import InputError

RNG = np.random.default_rng(0)
RATES = RNG.normal(size=(500, 3)) * 10 ** RNG.uniform(-4, 0, (500, 3))
RATES[:4] = [[1, 0, 0], [-1, 0, 0], [0, 1, 0], [0, 0, 0]]
COHESION = np.full(len(RATES), 3.0)
SHEAR = np.hypot(RATES[:, 1], RATES[:, 2])


class Quartic(SmoothCriterion):
    """Flat where it meets the axes."""

    def value(self, stress):
        return (stress**4).sum(axis=1) - 1

    def gradient(self, stress):
        return 4 * stress**3

    def hessian(self, stress):
        return 12 * stress[:, None] ** 2 * np.eye(3)


class Paraboloid(Hill):
    """|q|^2 + p <= 1: it dilates, and never compacts."""

    def value(self, stress):
        return super().value(stress) + stress[:, 0]

    def gradient(self, stress):
        return super().gradient(stress) + np.array([1, 0, 0])


class Ball(SmoothCriterion):
    """Its value grows linearly along rays, so its Hessian is singular."""

    def value(self, stress):
        return np.linalg.norm(stress, axis=1) - 40

    def gradient(self, stress):
        return stress / np.linalg.norm(stress, axis=1, keepdims=True)

    def hessian(self, stress):
        normal = self.gradient(stress)
        across = np.eye(3) - normal[:, None] * normal[..., None]
        return across / np.linalg.norm(stress, axis=1)[:, None, None]


@pytest.mark.parametrize("porosity", [0.001, 0.16, 0.5])
def test_gurson_in_closed_form_agrees_with_the_search_and_with_sampling(porosity):
    gurson = Gurson(porosity)
    power, _ = gurson.dissipation(RATES, COHESION)
    searched, violation = SmoothCriterion.dissipation(gurson, RATES, COHESION)
    assert searched == pytest.approx(power, rel=1e-8)
    assert violation.max() < 1e-9
    p = -np.log(porosity) * np.sin(np.linspace(0, np.pi / 2, 4000))
    q = np.sqrt(np.maximum(1 + porosity**2 - 2 * porosity * np.cosh(p), 0))
    sampled = 3 * (np.outer(abs(RATES[:, 0]), p) + np.outer(SHEAR, q)).max(axis=1)
    assert power == pytest.approx(sampled, rel=1e-6)


def test_gurson_derivatives():
    gurson, stress, step = Gurson(0.2), RNG.normal(size=(9, 3)), 1e-6
    for axis, shift in enumerate(step * np.eye(3)):
        for function, derivative in (
            (gurson.value, gurson.gradient),
            (gurson.gradient, gurson.hessian),
        ):
            slope = (function(stress + shift) - function(stress - shift)) / (2 * step)
            assert derivative(stress)[..., axis] == pytest.approx(slope, abs=1e-7)
    assert 0 < gurson.value(np.array([[1e9, 0, 0]])) < np.inf


def test_an_unbounded_mean_stress_forbids_dilation():
    power, violation = Hill(2).dissipation(RATES, COHESION)
    assert power == pytest.approx(3 * np.hypot(RATES[:, 1], 2 * RATES[:, 2]), rel=1e-9)
    assert violation == pytest.approx(abs(RATES[:, 0]), abs=1e-10)


def test_flat_surface():
    power, violation = Quartic().dissipation(RATES, COHESION)
    assert power == pytest.approx(3 * np.linalg.norm(RATES, 4 / 3, axis=1), rel=1e-9)
    assert violation.max() < 1e-10


def test_value_that_is_a_distance():
    power, violation = Ball().dissipation(RATES, COHESION)
    assert power == pytest.approx(120 * np.linalg.norm(RATES, axis=1), rel=1e-9)
    assert violation.max() < 1e-10


def test_surface_that_is_open_on_one_side():
    power, violation = Paraboloid(1).dissipation(RATES, COHESION)
    t, dilating = RATES[:, 0], RATES[:, 0] > 0
    expected = 3 * (t[dilating] + SHEAR[dilating] ** 2 / (4 * t[dilating]))
    assert power[dilating] == pytest.approx(expected, rel=1e-6)
    assert violation[dilating].max() < 1e-10
    assert (violation >= -t * (1 - 1e-9)).all()


def test_excess_is_a_stress_and_needs_no_cohesion():
    stress = np.array([[0, 0, 0], [9, 0, 6], [0, 0, 7], [0, 0, 0], [0, 2, 0]], dtype=float)
    excess = Hill(2).excess(stress, np.array([3, 3, 3, 0, 0]))
    assert excess == pytest.approx([-3, 0, 3 * (49 / 36 - 1), 0, 2])


def test_the_origin_must_be_admissible():
    with pytest.raises(InputError, match="zero stress"):
        Gurson(1).excess(RATES, COHESION)
