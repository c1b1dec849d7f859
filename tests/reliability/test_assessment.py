"""Awkward limit states, and what the user is told."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats

from ddla.errors import InputError
from ddla.reliability import Gumbel, Interval, Lognormal, Normal, Uniform, Weibull, assess

STANDARD = dict.fromkeys("abc", Normal(0, 1))
BOX = dict.fromkeys("abc", Interval(-1, 1))
BEAM = {"R": Lognormal(10, cov=0.3), "S": Lognormal(4, cov=0.5)}
SEARCHES = ["auto", "hlrf", "ihlrf", "grace", "rotation-gradient", "fr", "dy", "mfr", "mdy"]
SAMPLERS = ["monte-carlo", "importance-sampling"]
FOUR_BRANCHES = (
    "min(3 + 0.1*(a - b)**2 - abs(a + b)/sqrt(2), 7/sqrt(2) - abs(a - b))"  # Waarts (2000)
)


@pytest.mark.parametrize(
    ("limit_state", "beta"),
    [
        ("3 - a*b", math.sqrt(6)),  # no slope at the origin
        ("3 - a*b*c", 3 ** (5 / 6)),
        ("min(1, 3 - a)", 3),
        ("3 - a - b**2/2", math.sqrt(5)),  # a saddle at (3, 0)
        ("3 - a - b*c", math.sqrt(5)),  # one that no axis shows
        ("min(3 - a, 10*(2.5 - b))", 2.5),  # a nearer mode, hidden at the origin
        ("sqrt(a + 2) - 0.1", 1.99),  # NaN just beyond the design point
        ("1e6 - exp(3*a)", math.log(1e6) / 3),
        ("max(3 - a, 3 - b)", math.sqrt(18)),  # on a ridge
        ("exp(3 + abs(b - 0.2) - a) - 1", math.hypot(3, 0.2)),
        ("30 - a", 30),
        ("a + b", 0),
    ],
)
def test_auto_finds_the_nearest_design_point(limit_state, beta):
    assert assess(limit_state, STANDARD).beta == pytest.approx(beta, abs=1e-4)


@pytest.mark.parametrize(
    ("limit_state", "eta"),
    [
        ("3 - a*b", math.sqrt(3)),
        ("2 - a + b**2 + (c - 0.3)**2", 2),
        ("min(3 - a, 10*(2 - b))", 2),
        ("a + b - 1", -0.5),
        ("100 - a", 100),
    ],
)
def test_auto_finds_the_interval_index(limit_state, eta):
    result = assess(limit_state, BOX)
    assert result.eta == pytest.approx(eta, abs=1e-4)
    assert result.beta is result.pf is None


def test_importance_sampling_counts_every_design_point():
    first_order = assess(FOUR_BRANCHES, STANDARD)
    others = [point.value for point in first_order.other_points]
    assert [first_order.beta, *others] == pytest.approx([3, 3, 3.5, 3.5], abs=1e-3)
    assert "4 design points" in first_order.message
    low, high = assess(FOUR_BRANCHES, STANDARD, method="importance-sampling").confidence
    assert low < 2.222e-3 < high < 1.3 * low


@pytest.mark.parametrize("method", SAMPLERS)
@pytest.mark.parametrize("beta", [1.5, -1.5])
def test_confidence_intervals_hold_the_truth_19_times_in_20(method, beta):
    held = 0
    for seed in range(200):
        low, high = assess(
            f"{beta} - a", STANDARD, method=method, samples=500, seed=seed
        ).confidence
        held += low <= stats.norm.sf(beta) <= high
    assert 180 <= held < 200


@pytest.mark.parametrize("method", SAMPLERS)
def test_sampling_depends_on_the_seed_alone(method):
    options = {"method": method, "samples": 700, "seed": 3}
    expected = assess("R - S", BEAM, **options).pf
    with ThreadPoolExecutor(3) as executor:
        spread = assess(lambda R, S: R - S, BEAM, executor=executor, **options)
    assert spread.pf == pytest.approx(expected, rel=1e-12)
    assert assess("R - S", BEAM, **options | {"seed": 4}).pf != expected


@pytest.mark.parametrize("rho", [-0.6, 0.0, 0.7])
def test_correlated_lognormals_have_a_closed_form(rho):
    r, s = math.log1p(0.3**2), math.log1p(0.5**2)
    deviation = math.sqrt(r + s - 2 * math.log1p(rho * 0.3 * 0.5))
    result = assess("R - S", BEAM, correlation=[("S", "R", rho)])
    assert result.beta == pytest.approx((math.log(2.5) - (r - s) / 2) / deviation, abs=1e-4)
    assert result.pf == pytest.approx(stats.norm.sf(result.beta))
    assert result.importance == pytest.approx({"R": r / (r + s), "S": s / (r + s)}, abs=1e-4)
    assert result.omission["R"] == pytest.approx(deviation / math.sqrt(s), abs=1e-4)


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (Normal(3, cov=0.5), stats.norm(3, 1.5)),
        (Lognormal, stats.lognorm(0.4, scale=2)),
        (Gumbel, stats.gumbel_r(5, 2)),
        (Weibull, stats.weibull_min(2.5, scale=7)),
        (Uniform(1, 4), stats.uniform(1, 3)),
    ],
)
def test_distributions_agree_with_scipy_in_both_tails(ours, theirs):
    ours = ours(theirs.mean(), theirs.std()) if isinstance(ours, type) else ours
    tail = stats.norm.sf(4.5)
    for limit_state in f"x - {theirs.ppf(tail)}", f"{theirs.isf(tail)} - x":
        for law in ours, theirs:
            assert assess(limit_state, {"x": law}).beta == pytest.approx(4.5, abs=1e-3)


def test_a_gradient_replaces_the_differences_that_it_covers():
    plain, partly, wholly = (
        assess(lambda R, S: R - S, BEAM, gradient=gradient)
        for gradient in (None, lambda R, S: {"R": 1}, lambda R, S: {"R": 1, "S": -1})
    )
    assert [partly.beta, wholly.beta] == pytest.approx([plain.beta] * 2, abs=1e-6)
    assert (plain.calls, partly.calls) == (3 * wholly.calls, 2 * wholly.calls)


@pytest.mark.parametrize("method", SEARCHES + SAMPLERS)
def test_an_unused_variable_changes_nothing(method):
    alone = assess("R - S", BEAM, method=method)
    more = assess("R - S", {"T": Gumbel(1, 1)} | BEAM, method=method, correlation=[("T", "S", 0.5)])
    assert (more.beta, more.calls) == (alone.beta, alone.calls)
    assert more.design_point.items() >= alone.design_point.items()
    assert more.importance.get("T", 0) == 0


@pytest.mark.parametrize("method", SEARCHES + SAMPLERS)
def test_a_failed_mean_gives_a_negative_index(method):
    result = assess("S - R", BEAM, method=method)
    assert result.beta == pytest.approx(-assess("R - S", BEAM).beta, abs=0.03)
    assert result.pf > 0.9


@pytest.mark.parametrize("method", SEARCHES + SAMPLERS)
@pytest.mark.parametrize("limit_state", ["1 + a**2", "exp(a)", "a - a + 1"])
def test_a_limit_state_that_never_fails_has_no_index(method, limit_state):
    result = assess(limit_state, STANDARD, method=method)
    assert (result.status, result.beta) == ("not-converged", None)
    assert "never failed" in result.message or "None of the 100,000" in result.message


def test_a_jump_defeats_the_search_but_not_the_sampling():
    assert assess("floor(a + 3.5)", STANDARD).status == "not-converged"
    low, high = assess("floor(a + 3.5)", STANDARD, method="importance-sampling").confidence
    assert low < stats.norm.sf(2.5) < high < 2 * low


def test_an_unbounded_gradient_is_not_mistaken_for_failure():
    assert assess("sqrt(a + 2) + 1", STANDARD).status == "not-converged"


def test_a_search_that_jumped_over_failure_says_so():
    result = assess("min(4 - a, 10*abs(a - 2) - 1)", STANDARD, method="hlrf")
    assert result.beta is None
    assert "changes sign nearer" in result.message


@pytest.mark.parametrize(
    ("attempt", "words"),
    [
        (lambda: Normal(1, -0.1), "deviation must be positive"),
        (lambda: Normal(0, cov=0.1), "deviation must be positive"),
        (lambda: Normal(1, 1, cov=1), "std or cov"),
        (lambda: Lognormal(-1, 1), "Make it positive"),
        (lambda: Interval(2, 1), "lower below upper"),
        (lambda: assess("x", {"x": stats.norm(1, -1)}), "variables.x: .* valid parameters"),
        (lambda: assess("x", {"x": stats.poisson(3)}), "continuous"),
        (lambda: assess("R - a", BEAM | BOX), r"\(a\) and random ones \(R\) cannot be mixed"),
        (lambda: assess("R - Q", BEAM), "needs Q, .* R, S"),
        (lambda: assess(lambda x: x[0], BEAM), "needs x"),
        (lambda: assess("3", BEAM), "no variable"),
        (lambda: assess("log(S - R)", BEAM), "undefined at R = 9.578.*NaN"),
        (lambda: assess(lambda R: math.sqrt(-R), BEAM), "NaN"),
        (lambda: assess(lambda R: np.nan, BEAM, method="monte-carlo"), "NaN"),
        (lambda: assess(lambda R: None, BEAM), "Return a number"),
        (lambda: assess(lambda R: R, BEAM, precision=1e-3), "absolute noise"),
        (lambda: assess("R - S", BEAM, method="hlfr"), "hlrf"),
        (lambda: assess("R - S", BEAM, method="interval"), "random variables"),
        (lambda: assess("2 - a", BOX, method="monte-carlo"), "interval variables"),
        (lambda: assess("R - S", BEAM, samples=0), "samples"),
        (lambda: assess("R - S", BEAM, start={"R": -1}), "R is never -1"),
        (lambda: assess("R - S", BEAM, correlation=[("R", "S", -0.99)]), "strictly between -0.8"),
        (lambda: assess("R - S", BEAM, correlation=[("R", "Q", 0.1)]), "names from R, S"),
        (lambda: assess("2 - a", BOX, correlation=[("a", "b", 0.1)]), "cannot be correlated"),
        (
            lambda: assess("3 - a", STANDARD, correlation=[("a", "b", 0.9), ("a", "c", 0.9)]),
            "not positive definite .* a, b, c",
        ),
    ],
)
def test_bad_input_is_named(attempt, words):
    with pytest.raises(InputError, match=words):
        attempt()
