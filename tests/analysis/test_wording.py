import numpy as np

from ddla.analysis.wording import bracket_text, lower_text, upper_text


def test_printed_bounds_are_still_bounds_and_close():
    rng = np.random.default_rng(0)
    for value in [0.0, 9.9999999, *(rng.normal(size=500) * 10.0 ** rng.integers(-12, 12, 500))]:
        lower, upper = float(lower_text(value)), float(upper_text(value))
        assert lower <= value <= upper <= lower + 1.01e-6 * abs(value)


def test_a_bracket_names_only_the_sides_that_it_has():
    assert bracket_text("safety-factor", 1.5, None) == "safety factor >= 1.500000"
    assert bracket_text("collapse-load", None, 2 / 3) == "collapse load <= 0.6666667"
    assert bracket_text("collapse-load", None, None) == "no bound on the collapse load"
