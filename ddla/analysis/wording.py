"""Bounds as text. They are rounded outward, so that what is printed is still a bound."""

from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal

DIGITS = 7


def lower_text(value: float) -> str:
    return _rounded(value, ROUND_FLOOR)


def upper_text(value: float) -> str:
    return _rounded(value, ROUND_CEILING)


def bracket_text(analysis: str, lower: float | None, upper: float | None) -> str:
    """Such as "3.771 <= collapse load <= 3.779", for that `[analysis] type`."""
    quantity = analysis.replace("-", " ")
    if upper is None:
        return (
            f"no bound on the {quantity}" if lower is None else f"{quantity} >= {lower_text(lower)}"
        )
    below = "" if lower is None else f"{lower_text(lower)} <= "
    return f"{below}{quantity} <= {upper_text(upper)}"


def _rounded(value: float, rounding: str) -> str:
    rounded = Context(prec=DIGITS, rounding=rounding).plus(Decimal(repr(float(value))))
    return f"{float(rounded):#.{DIGITS}g}".removesuffix(".")
