"""Uncertain variables, each known by its value at a standard coordinate."""

import math
from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any

import numpy as np
from scipy.optimize import brentq
from scipy.special import gammaln, log_ndtr, ndtr

from ddla.arrays import Floats
from ddla.errors import InputError


class Variable(ABC):
    mean: float
    std: float

    @abstractmethod
    def at(self, z: Floats) -> Floats:
        """The values that are exceeded as rarely as `z` is by a standard normal variable."""


class _ByMoments(Variable):
    positive = False

    def __init__(self, mean: float, std: float | None = None, *, cov: float | None = None) -> None:
        """Give the variable's own mean, and its standard deviation or coefficient of variation."""
        kind = type(self).__name__.lower()
        if cov is not None and std is None:
            std = cov * abs(mean)
        elif cov is not None or std is None:
            raise InputError(f"A {kind} variable needs one measure of spread", "Give std or cov.")
        if not math.isfinite(mean) or (self.positive and mean <= 0):
            needed = "positive" if self.positive else "finite"
            raise InputError(f"A {kind} variable cannot have the mean {mean}", f"Make it {needed}.")
        if not 0 < std < math.inf:
            raise InputError(
                f"The standard deviation must be positive, and is {std:g}",
                "Give a positive std or cov, or use a plain number for a certain quantity.",
            )
        self.mean, self.std = float(mean), float(std)

    def __repr__(self) -> str:
        return f"{type(self).__name__}(mean={self.mean:g}, std={self.std:g})"


class Normal(_ByMoments):
    """`Normal(40, 8)` or `Normal(40, cov=0.2)`."""

    def at(self, z: Floats) -> Floats:
        return self.mean + self.std * z


class Lognormal(_ByMoments):
    """By the moments of the variable itself, not of its logarithm."""

    positive = True

    def at(self, z: Floats) -> Floats:
        variance = math.log1p((self.std / self.mean) ** 2)
        return self.mean * np.exp(math.sqrt(variance) * z - variance / 2)


class Gumbel(_ByMoments):
    """The law of largest values, usual for loads."""

    def at(self, z: Floats) -> Floats:
        scale = self.std * math.sqrt(6) / math.pi
        return self.mean - scale * (np.euler_gamma + np.log(-log_ndtr(z)))


class Weibull(_ByMoments):
    """The two-parameter law of smallest values, usual for strengths."""

    positive = True

    @cached_property
    def _exponent(self) -> float:
        """The inverse of the shape parameter."""
        spread = math.log1p((self.std / self.mean) ** 2)
        return brentq(lambda e: gammaln(1 + 2 * e) - 2 * gammaln(1 + e) - spread, 0, 100)

    def at(self, z: Floats) -> Floats:
        return self.mean / math.gamma(1 + self._exponent) * (-log_ndtr(-z)) ** self._exponent


class _ByEnds(Variable):
    def __init__(self, lower: float, upper: float) -> None:
        if not -math.inf < lower < upper < math.inf:
            raise InputError(
                f"The range from {lower:g} to {upper:g} is empty or endless",
                "Give finite ends, with lower below upper.",
            )
        self.lower, self.upper = float(lower), float(upper)
        self.mean, self.std = (lower + upper) / 2, (upper - lower) / math.sqrt(12)

    def __repr__(self) -> str:
        return f"{type(self).__name__}(lower={self.lower:g}, upper={self.upper:g})"


class Uniform(_ByEnds):
    """Equally likely anywhere between two ends."""

    def at(self, z: Floats) -> Floats:
        return self.lower + (self.upper - self.lower) * ndtr(z)


class Interval(_ByEnds):
    """Somewhere between two ends, with no probability attached."""

    def at(self, z: Floats) -> Floats:
        """The values `z` half-widths from the centre."""
        return self.mean + (self.upper - self.lower) / 2 * z


class _FromScipy(Variable):
    def __init__(self, law: Any) -> None:
        if hasattr(law, "icdf"):
            self.below, self.above, std = law.icdf, law.iccdf, law.standard_deviation()
        else:
            self.below, self.above, std = law.ppf, law.isf, law.std()
        self.mean, self.std = float(law.mean()), float(std)

    def at(self, z: Floats) -> Floats:
        tail = ndtr(-np.abs(z))  # from the nearer end, which keeps the digits
        return np.where(z < 0, self.below(tail), self.above(tail))


def as_variable(name: str, law: Any) -> Variable:
    """One of ours as it is, or a continuous distribution of scipy.stats wrapped."""
    if isinstance(law, Variable):
        return law
    if hasattr(law, "pdf") and (hasattr(law, "icdf") or hasattr(getattr(law, "dist", 0), "pdf")):
        variable = _FromScipy(law)
        if np.isfinite(variable.at(np.zeros(1))).all():
            return variable
    raise InputError(
        "This is not a continuous distribution with valid parameters",
        "Give one such as Normal(40, 8) or scipy.stats.gamma(4, scale=10), with a positive scale.",
        f"variables.{name}",
    )
