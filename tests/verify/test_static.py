import pickle
from dataclasses import replace

import numpy as np
import pytest
from handmade import (
    Hill,
    cohesive,
    exact,
    halves,
    loaded,
    plated,
    pushed,
    square,
    stresses,
    weighted,
)

from ddla.body.body import Side
from ddla.body.envelopes import Envelope
from ddla.criteria.gurson import Gurson
from ddla.criteria.mohr_coulomb import MohrCoulomb
from ddla.verify.static import audit_stresses

SAND = MohrCoulomb(3**-0.5)


def column(cells=2, **material):
    return pushed(square(cells, left=Side.ROLLER, bottom=Side.ROLLER, **material), "top", [0, -1])


def compression(body, load, lateral=0.0, degree=2):
    return stresses(body, lambda x, y: (-lateral, -load, 0), load, degree)


def bound(body, field):
    return audit_stresses(body, field).bound


@pytest.mark.parametrize("degree", [1, 2, 3, 4])
@pytest.mark.parametrize(
    ("criterion", "strength"),
    [(MohrCoulomb(), 2), (SAND, 2 * 3**0.5), (Hill(2), 2), (Gurson(0), 2)],
)
def test_uniform_compression(criterion, strength, degree):
    body = column(criterion=criterion)
    assert bound(body, compression(body, strength, 0, degree)) == pytest.approx(strength)
    assert bound(body, compression(body, 1.01 * strength, 0, degree)) is None


def test_a_field_slightly_outside_is_pulled_back_unless_loads_are_constant():
    body = column()
    assert bound(body, compression(body, 2.001)) == pytest.approx(2, abs=1e-14)
    confined = pushed(body, "right", [-1, 0], "constant")
    assert bound(confined, compression(body, 3, 1)) == pytest.approx(3)
    assert bound(confined, compression(body, 3.001, 1)) is None


def test_weight_against_strength_that_grows_with_depth():
    body = weighted(square(3, bottom=Side.FIXED))
    body = replace(body, strengths=cohesive(1 - body.corners[..., 1]))
    assert bound(body, stresses(body, lambda x, y: (0, 2 * (y - 1), 0), 2)) == pytest.approx(2)
    assert bound(body, stresses(body, lambda x, y: (0, y - 1, 0), 2)) is None


def test_sand_yields_in_effective_stress():
    body = pushed(column(criterion=SAND, cohesion=0.0), "right", [-1, 0], "constant")
    assert bound(body, compression(body, 3, 1)) == pytest.approx(3)
    wet = loaded(body, "constant", pore_pressure=exact(np.full((len(body), 3), 0.5)))
    assert bound(wet, compression(body, 2, 1)) == pytest.approx(2)
    assert bound(wet, compression(body, 2.001, 1)) is None


def test_a_negative_multiplier_takes_the_least_suction():
    body, ones = column(criterion=SAND, cohesion=0.0), np.ones((8, 3))
    assert bound(
        loaded(body, pore_pressure=exact(2 * ones)), compression(body, -1)
    ) == pytest.approx(-1)
    assert (
        bound(loaded(body, pore_pressure=Envelope(ones, 2 * ones)), compression(body, -1)) is None
    )


@pytest.mark.parametrize(
    ("roughness", "holds"), [(0, False), (0.29, False), (0.31, True), (1, True)]
)
def test_contact_law(roughness, holds):
    body = square(left=Side.FIXED, right=Side.FIXED, bottom=Side.FIXED)
    body = plated(body, [0.3, -1, 0], roughness, free=True)
    field = stresses(body, lambda x, y: (-1, -1, 0.3), 1)
    assert bound(body, field) == (pytest.approx(1) if holds else None)


def test_plate_balances_only_along_its_motions():
    body = square(bottom=Side.FIXED)
    field = stresses(body, lambda x, y: (0, -2 * x, 0), 1)
    assert bound(plated(body, [0, -1, 0], 0), field) == pytest.approx(1)
    assert bound(plated(body, [0, -1, 0], 0, free=True), field) is None
    assert bound(plated(body, [0, -1, -1 / 6], 0, free=True), field) == pytest.approx(1)


def test_parts_add_up_to_the_whole():
    body = weighted(plated(square(4, bottom=Side.ROLLER), [0, -1, 0], 0.5), "constant")
    field = stresses(body, lambda x, y: (0, y - 2, 0), 1)
    field.coefficients[...] += 1e-9 * np.random.default_rng(0).normal(size=(len(body), 6, 3))
    first, second = (
        audit_stresses(body.part(part), replace(field, coefficients=field.coefficients[part]), own)
        for part, own in halves(body)
    )
    added = first + pickle.loads(pickle.dumps(second))
    assert added.bound == pytest.approx(1)
    assert added.residuals == pytest.approx(audit_stresses(body, field).residuals, rel=1e-4, abs=0)


def test_residuals_have_no_units_and_no_direction():
    body = column()
    field = compression(body, 1)
    field.coefficients[...] += 1e-4 * np.random.default_rng(0).normal(size=(len(body), 6, 3))
    turn = np.array([[0.6, -0.8], [0.8, 0.6]])
    moved = replace(
        body, corners=1e3 * body.corners @ turn.T, strengths=cohesive(np.full((8, 3), 1e6))
    )
    moved = loaded(moved, tractions=1e6 * body.multiplied.tractions @ turn.T)
    tensors = 1e6 * turn @ field.coefficients[..., [[0, 2], [2, 1]]] @ turn.T
    turned = replace(field, coefficients=tensors[..., [0, 1, 0], [0, 1, 1]])
    expected = audit_stresses(body, field).residuals
    assert audit_stresses(moved, turned).residuals == pytest.approx(expected, rel=1e-6)


def test_a_huge_pressure_hides_nothing():
    body = pushed(pushed(column(), "right", [-1e6, 0], "constant"), "top", [0, -1e6], "constant")
    field = stresses(body, lambda x, y: (-1e6, -1e6 - 2, 0), 2)
    assert bound(body, field) == pytest.approx(2)
    assert bound(body, replace(field, multiplier=2.001)) is None


def test_fine_triangles_hide_nothing():
    body = column(60)
    field = compression(body, 1)
    field.coefficients[..., 1] -= 1e-5 * (1 - body.corners[..., 1].mean(axis=1))[:, None]
    assert audit_stresses(body, field).residuals["continuity"] == pytest.approx(1e-5, rel=0.05)


TAMPERING = {
    "zero": lambda s: 0 * s,
    "one coefficient": lambda s: s + 1e-3 * (np.arange(s.size) == 40).reshape(s.shape),
    "shear on the rollers": lambda s: s + np.array([0, 0, 1e-3]),
    "nan": lambda s: np.where(s < 0, np.nan, s),
    "overflow": lambda s: 1e300 * s,
    "short": lambda s: s[1:],
    "two components": lambda s: s[..., :2],
}


@pytest.mark.parametrize("name", TAMPERING)
def test_tampering_is_refused(name):
    body = column()
    field = compression(body, 1)
    audit = audit_stresses(body, replace(field, coefficients=TAMPERING[name](field.coefficients)))
    assert audit.bound is None
    assert 1e-6 < max(audit.residuals.values()) <= 1


@pytest.mark.parametrize("multiplier", [1.001, np.nan, np.inf])
def test_a_false_multiplier_is_refused(multiplier):
    body = column()
    assert bound(body, replace(compression(body, 1), multiplier=multiplier)) is None


def test_a_tolerated_error_widens_the_bound():
    body = column()
    # The unbalanced traction has a density of 2 x 8e-7 on these triangles, and is charged tenfold.
    widened = bound(body, replace(compression(body, 2), multiplier=2 + 8e-7))
    assert widened - 2 == pytest.approx(8e-7 - 16e-6, rel=1e-4)
