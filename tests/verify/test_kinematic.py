import pickle
from dataclasses import replace

import numpy as np
import pytest
from handmade import cohesive, exact, halves, loaded, plated, pushed, square, velocities, weighted

from ddla.body.body import Side
from ddla.criteria.mohr_coulomb import MohrCoulomb
from ddla.verify.kinematic import audit_velocities, powers

ROLLERS = {"left": Side.ROLLER, "bottom": Side.ROLLER}


def squeeze(x, y):
    return x, -y


def bound(body, field):
    return audit_velocities(body, field).bound


def wedge(body, velocity, degree=2):
    """The triangles above the diagonal slide as one block."""
    field = velocities(body, lambda x, y: velocity, degree)
    x, y = body.corners.mean(axis=1).T
    field.coefficients[y < x] = 0
    return field


def cut(**material):
    return weighted(square(4, bottom=Side.FIXED, right=Side.FIXED, **material))


@pytest.mark.parametrize("degree", [1, 2, 3, 4])
def test_uniform_compression(degree):
    body = pushed(square(**ROLLERS), "top", [0, -1])
    assert bound(body, velocities(body, squeeze, degree)) == pytest.approx(2)
    confined = pushed(body, "right", [-3, 0], "constant")
    assert bound(confined, velocities(body, squeeze, degree)) == pytest.approx(5)


def test_pore_pressure_works_on_the_dilation():
    body = pushed(square(criterion=MohrCoulomb(3**-0.5), **ROLLERS), "top", [0, -1])
    field = velocities(body, lambda x, y: (3 * x, -y))
    water = exact(np.full((len(body), 3), 0.25))
    assert bound(body, field) == pytest.approx(2 * 3**0.5)
    wet = loaded(body, "constant", pore_pressure=water)
    assert bound(wet, field) == pytest.approx(2 * 3**0.5 - 0.5)
    assert bound(loaded(body, pore_pressure=water), field) == pytest.approx(2 * 3**0.5 / 1.5)
    assert bound(body, velocities(body, squeeze)) is None


@pytest.mark.parametrize("degree", [1, 3])
def test_sliding_wedge(degree):
    body = cut()
    assert bound(body, wedge(body, (-1, -1), degree)) == pytest.approx(4)
    deeper = replace(body, strengths=cohesive(1 + 3 * body.corners[..., 1]))
    assert bound(deeper, wedge(body, (-1, -1), degree)) == pytest.approx(10)


def test_frictional_wedge_must_dilate():
    phi = np.radians(20)
    body, dip = cut(criterion=MohrCoulomb(np.tan(phi))), np.pi / 4 - phi
    expected = 2 * 2**0.5 * np.cos(phi) / np.sin(dip)
    assert bound(body, wedge(body, (-np.cos(dip), -np.sin(dip)))) == pytest.approx(expected)
    assert bound(body, wedge(body, (-1, -1))) is None


def test_each_material_slips_against_the_seam():
    body = cut()
    x, y = body.corners.mean(axis=1).T
    material = (y > x).astype(int)
    cohesion = cohesive(np.repeat(1.0 + 2 * material[:, None], 3, axis=1))
    body = replace(body, material=material, criteria=body.criteria * 2, strengths=cohesion)
    twins, sides = body.twins.ravel(), np.arange(3 * len(body))
    seam_sides = sides[(sides < twins) & (material[sides // 3] != material[twins // 3])]
    field = wedge(body, (-1, -1))
    assert audit_velocities(body, field).residuals == {"malformed": 1}
    for speed, expected in (1, 4), (0, 12), (0.5, 8):
        seams = np.full((len(seam_sides), 3, 2), -speed)
        with_seams = replace(field, seam_sides=seam_sides, seams=seams)
        assert bound(body, with_seams) == pytest.approx(expected)


@pytest.mark.parametrize("roughness", [0, 0.4, 1])
def test_plate(roughness):
    body = plated(square(**ROLLERS), [0, -1, 0], roughness)
    field = velocities(body, squeeze, plates=[0, -1, 0])
    assert bound(body, field) == pytest.approx(2 + roughness / 2)
    for motion in [0, -1.01, 0], [0.5, -1, 0]:
        assert bound(body, replace(field, plates=np.array([motion]))) is None


def test_free_plate_turns_with_the_body():
    body = plated(square(), [0, 0, 1], 1, free=True)
    body = pushed(body, "right", [0, -2], "constant")
    field = velocities(body, lambda x, y: (1 - y, x - 0.5), plates=[0, 0, 1])
    assert bound(body, field) == pytest.approx(1)


def test_parts_add_up_to_the_whole():
    body = weighted(plated(square(4, **ROLLERS), [0, -1, 0], 0.5), "constant")
    field = velocities(body, squeeze, plates=[0, -1, 0])
    field.coefficients[...] += 1e-9 * np.random.default_rng(0).normal(size=(len(body), 6, 2))
    first, second = (
        audit_velocities(
            body.part(part), replace(field, coefficients=field.coefficients[part]), own
        )
        for part, own in halves(body)
    )
    whole, added = audit_velocities(body, field), first + pickle.loads(pickle.dumps(second))
    assert added.bound == pytest.approx(whole.bound, rel=1e-13) == pytest.approx(2.25 - 0.5)
    assert added.residuals == pytest.approx(whole.residuals, rel=1e-9, abs=0)


def test_powers_lie_where_they_are_spent():
    body = cut()
    spent = powers(body, wedge(body, (-1, -1)))
    assert spent.inside == pytest.approx(0)
    assert np.sort(spent.on_sides.ravel())[-5:] == pytest.approx([0, 0.5, 0.5, 0.5, 0.5])
    assert not spent.on_sides[1::2].any()
    assert (spent.multiplied.sum(), spent.constant.sum()) == pytest.approx((0.5, 0))


TAMPERING = {
    "zero": lambda v: 0 * v,
    "reversed": lambda v: -v,
    "through the floor": lambda v: v - [0, 0.01],
    "one coefficient": lambda v: v + 1e-3 * (np.arange(v.size) == 40).reshape(v.shape),
    "compressed": lambda v: v * [0.999, 1],
    "hidden by a glide": lambda v: v * [0.999, 1] + [1e3, 0],
    "nan": lambda v: np.where(v > 0.9, np.nan, v),
    "overflow": lambda v: 1e300 * v,
    "short": lambda v: v[1:],
    "no polynomial": lambda v: v[:, :5],
    "flat": lambda v: v.ravel(),
}


@pytest.mark.parametrize("name", TAMPERING)
def test_tampering_is_refused(name):
    body = pushed(square(bottom=Side.ROLLER), "top", [0, -1])
    field = velocities(body, squeeze)
    assert bound(body, field) == pytest.approx(2)
    audit = audit_velocities(body, replace(field, coefficients=TAMPERING[name](field.coefficients)))
    assert audit.bound is None
    assert 1e-6 < max(audit.residuals.values()) <= 1


def test_power_that_comes_only_from_a_tolerated_error_is_refused():
    body = pushed(pushed(square(**ROLLERS), "top", [0, -1]), "right", [-1, 0])
    audit = audit_velocities(body, velocities(body, lambda x, y: (x, -y * (1 + 1e-8))))
    assert audit.residuals["flow_rule"] < 1e-6
    assert audit.bound is None


def test_a_tolerated_error_widens_the_bound():
    body = pushed(square(**ROLLERS), "top", [0, -1])
    # The compaction saves 1e-6, and is charged four times the load and the cohesion, 2 + 1.
    widened = bound(body, velocities(body, lambda x, y: (x * (1 - 1e-6), -y)))
    assert widened - 2 == pytest.approx(-1e-6 + 12e-6, rel=1e-4)
