"""Reliability of any limit state: an expression or a Python function of uncertain variables."""

from ddla.reliability.assessment import assess
from ddla.reliability.result import Reliability
from ddla.reliability.variables import Gumbel, Interval, Lognormal, Normal, Uniform, Weibull

__all__ = [
    "Gumbel",
    "Interval",
    "Lognormal",
    "Normal",
    "Reliability",
    "Uniform",
    "Weibull",
    "assess",
]
