"""Each method on the examples of its own paper, and `auto` on them all."""

import numpy as np
import pytest
from reliability_cases import CASES, KESHTEGAR, LI, NGUYEN, PROBABILISTIC, YANG

from ddla.model.expressions import Expression
from ddla.reliability import assess
from ddla.reliability.interval import descend
from ddla.reliability.limit_state import Formula
from ddla.reliability.search import onto_surface
from ddla.reliability.space import Space
from ddla.reliability.surface import Surface

OWN_EXAMPLES = {
    "auto": CASES,
    "hlrf": [*NGUYEN, "cantilever-moment"],
    "ihlrf": PROBABILISTIC,
    "grace": NGUYEN,
    "rotation-gradient": [*YANG, "three-span-beam", "plate"],
    **dict.fromkeys(["fr", "dy", "mfr", "mdy"], (*KESHTEGAR, "cubic", "log-sum-exp-p15")),
    "interval": LI,
}


def run(name, **options):
    return assess(CASES[name].limit_state, CASES[name].variables, **options)


def path(result):
    return np.array([list(iterate.point.values()) for iterate in result.history])


@pytest.mark.parametrize(
    ("method", "name"), [(method, name) for method, names in OWN_EXAMPLES.items() for name in names]
)
def test_index_and_design_point(method, name):
    case, result = CASES[name], run(name, method=method)
    assert result.status == "solved"
    assert (result.eta if name in LI else result.beta) == pytest.approx(case.index, abs=1e-3)
    if method in ("auto", "interval"):
        for (key, variable), expected in zip(
            case.variables.items(), case.design_point, strict=False
        ):
            assert result.design_point[key] == pytest.approx(expected, abs=0.01 * variable.std)


def test_auto_is_frugal_and_counts_every_call():
    calls = []
    for case in PROBABILISTIC.values():
        expression, points = Expression(case.limit_state), []

        def counted(expression=expression, points=points, **point):
            points.append(point)
            return expression(point)

        result = assess(lambda f=counted, **point: f(**point), case.variables)
        assert result.calls + result.further_calls == len(points)
        calls.append(result.calls)
    assert np.median(calls) <= 45


def test_hlrf_takes_the_printed_steps_on_the_cubic_and_admits_its_cycle():
    result = run("cubic", method="hlrf")
    printed = [[6.3665, 7.0251], [4.2552, 4.7666], [2.8363, 3.3870], [2.2534, 2.3118]]
    assert path(result)[:4] == pytest.approx(np.array(printed), abs=1e-4)
    assert (result.status, result.beta) == ("not-converged", None)
    assert "did not reach a design point" in result.message


def test_rotation_gradient_takes_the_printed_steps_on_the_cubic():
    x1 = [6.3665, 4.1605, 2.8688, 2.0913, 1.775, 1.6686, 1.7054, 1.6762, 1.6875, 1.6855]
    x2 = [7.0251, 4.8727, 3.3524, 2.4769, 2.0489, 1.9937, 1.9479, 1.9781, 1.9659, 1.968]
    assert (
        pytest.approx(np.array([x1, x2]), abs=1e-4)
        == path(run("cubic", method="rotation-gradient")).T
    )


@pytest.mark.parametrize(
    ("sharpness", "printed"), [(0.1, 7), (0.5, 10), (0.8, 15), (1, 17), (3, 40), (5, 59), (8, 87)]
)
def test_rotation_gradient_takes_the_printed_number_of_steps(sharpness, printed):
    assert len(run(f"log-sum-exp-p{sharpness}", method="rotation-gradient").history) == printed


@pytest.mark.parametrize(("name", "grace", "hlrf"), [("pipeline", 25, 25), ("rc-section", 29, 32)])
def test_grace_saves_calls_by_keeping_derivatives(name, grace, hlrf):
    """The calls before the final check; the paper, at another precision, has 23 and 26."""
    assert run(name, method="grace").history[-1].calls == grace
    assert run(name, method="hlrf", tolerance=5e-3).history[-1].calls == hlrf


@pytest.mark.parametrize("method", ["grace", "auto"])
@pytest.mark.parametrize("precision", [1e-5, 1e-4, 1e-3])
def test_a_stated_precision_overcomes_noise(method, precision):
    case, rng = CASES["rc-section"], np.random.default_rng(1)

    def noisy(x1, x2, x3, x4, x5, x6, x7):
        resistance = x2 * x3 * x4 - x5 * (x3 * x4) ** 2 / (x6 * x7)
        return np.array([resistance, x1]) * (1 + precision * rng.uniform(-1, 1, 2))

    options = {"method": method, "tolerance": 0.05, "max_iterations": 30}
    for _ in range(10):
        result = assess(noisy, case.variables, precision=precision, **options)
        assert result.beta == pytest.approx(case.index, abs=0.05)
    assert assess(noisy, case.variables, **options | {"method": "hlrf"}).status == "not-converged"


@pytest.mark.parametrize(
    ("name", "iterations"),
    [
        ("three-span-beam", [5, 8, 5, 8]),
        ("two-dof-oscillator", [9, 11, 10, 11]),
        ("plate", [4] * 4),
    ],
)
def test_the_conjugate_gradients_differ_by_their_memory(name, iterations):
    methods = "fr", "dy", "mfr", "mdy"
    assert [len(run(name, method=method).history) for method in methods] == iterations


@pytest.mark.parametrize(
    ("name", "start", "first_trial", "stall"),
    [
        ("interval-paraboloid", [2.457, 0.8, 1.5], [1.54, 0.8, 1.386], 1.4048),
        ("interval-product", [2.5, -6.4979, 2], [2.1563, -5.6225, 2.339], 1.1631),
        ("interval-cantilever", [-4, 0, 0, 0, 0], None, 1.7816),
    ],
)
def test_gradient_projection_stalls_as_printed_until_it_merges(name, start, first_trial, stall):
    case = CASES[name]
    space = Space(case.variables, case.variables, ())
    surface = Surface(Formula.of(case.limit_state, case.variables, 0), space)
    u = onto_surface(surface, np.array(start, float), 1e-8)
    points = list(descend(surface, u, np.eye(len(u))))
    assert first_trial is None or points[0] == pytest.approx(first_trial, abs=2e-4)
    assert space.norm(points[-1]) == pytest.approx(stall, abs=1e-4)
    merged = run(name, method="interval", start=space.named(u))
    assert merged.eta == pytest.approx(case.index, abs=1e-5)


def test_omission_factors_foretell_the_printed_indices():
    """Table 8 of Nguyen et al. fixes each variable in turn; ours are of first order."""
    printed = [5.5614, 3.515, 4.0203, 3.5052, 3.4133, 3.4132, 3.4136]
    case, result = CASES["rc-section"], run("rc-section")
    for (name, variable), index in zip(case.variables.items(), printed, strict=True):
        fixed = assess(case.limit_state.replace(name, str(variable.mean)), case.variables)
        assert fixed.beta == pytest.approx(index, abs=1e-3)
        assert result.omission[name] * result.beta == pytest.approx(index, rel=0.05)
