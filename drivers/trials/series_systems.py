"""`auto` on random series systems, g = min(g1, ..., gk), whose modes have indices in closed form.

    python drivers/trials/series_systems.py [COUNT] [FIRST_SEED]

Each system has two to five modes in two to ten variables. In two of three, the scales of the modes
differ by up to a million. It is solved as an expression, and as a Python function, which is allowed
fewer probes. The exit code is 1 if a nearest design point is missed.
"""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations
from statistics import median
from typing import Any, TypeAlias

import numpy as np
from numpy.linalg import norm
from numpy.random import Generator
from scipy import stats
from scipy.linalg import null_space

from ddla.model.expressions import Expression
from ddla.reliability import Lognormal, Normal, Reliability, assess

# The variables, their correlation, and an expression for each of the wanted indices.
Modes: TypeAlias = tuple[dict[str, Any], list[tuple[str, str, float]], list[str]]


def combination(weights: np.ndarray, form: str = "x{}") -> str:
    terms = [f"{w:+.8g}*{form.format(i)}" for i, w in enumerate(weights) if abs(w) > 1e-12]
    return f"({' '.join(terms)})"


def weights_of(rng: Generator, size: int) -> np.ndarray:
    """On all the variables, or on some."""
    count = size if rng.random() < 0.5 else rng.integers(1, size + 1)
    weights = rng.normal(size=size) * (rng.permutation(size) < count)
    return weights / norm(weights)


def correlation_of(rng: Generator, size: int) -> np.ndarray:
    """None, or that of one common factor."""
    loadings = rng.uniform(-0.85, 0.85, size) * rng.integers(2)
    return np.outer(loadings, loadings) + np.diag(1 - loadings**2)


def pairs(matrix: np.ndarray) -> list[tuple[str, str, float]]:
    places = combinations(range(len(matrix)), 2)
    return [(f"x{i}", f"x{j}", matrix[i, j]) for i, j in places if matrix[i, j]]


def linear(rng: Generator, size: int, indices: np.ndarray) -> Modes:
    """Sums of correlated normal variables."""
    means, stds = rng.uniform(-5, 20, size), rng.uniform(0.3, 3, size)
    matrix, modes = correlation_of(rng, size), []
    for index in indices:
        w = weights_of(rng, size)
        limit = w @ (means / stds) + index * np.sqrt(w @ matrix @ w)
        modes.append(f"{limit} - {combination(w / stds)}")
    return {f"x{i}": Normal(means[i], stds[i]) for i in range(size)}, pairs(matrix), modes


def lognormal(rng: Generator, size: int, indices: np.ndarray) -> Modes:
    """A product of powers of correlated lognormal variables, against 1."""
    means, covs = rng.uniform(1, 50, size), rng.uniform(0.05, 0.6, size)
    sigmas, matrix, modes = np.sqrt(np.log1p(covs**2)), correlation_of(rng, size), []
    covariance = matrix * np.outer(sigmas, sigmas)
    for index in indices:
        w = 2 * weights_of(rng, size)
        limit = w @ (np.log(means) - sigmas**2 / 2) + index * np.sqrt(w @ covariance @ w)
        ratio = f"{combination(w, 'log(x{})')} - {limit}"
        modes.append(f"1 - exp({ratio})" if rng.random() < 0.5 else f"exp(-({ratio})) - 1")
    variables = {f"x{i}": Lognormal(means[i], cov=covs[i]) for i in range(size)}
    return variables, pairs(np.expm1(covariance) / np.outer(covs, covs)), modes


def separate(rng: Generator, size: int, indices: np.ndarray) -> Modes:
    """Each mode is one tail of a variable of its own."""
    laws = [stats.norm(9, 2), stats.lognorm(0.5, 0, 9), stats.gumbel_r(9, 2), stats.weibull_min(4)]
    variables, modes = {}, []
    for i, tail in enumerate(stats.norm.sf(indices)):
        variables[f"x{i}"] = law = laws[rng.integers(len(laws))]
        modes.append(f"x{i} - {law.ppf(tail)}" if rng.random() < 0.5 else f"{law.isf(tail)} - x{i}")
    return variables, [], modes


def curved(rng: Generator, size: int, indices: np.ndarray) -> Modes:
    """Paraboloids. The apex is their nearest point, as none bends inwards by 1 / index."""
    modes = []
    for index in indices:
        normal = weights_of(rng, size)
        axes = rng.permutation(null_space(normal[None]).T)[:3]
        bends = [f"{rng.uniform(-0.8, 1) / index / 2:+}*{combination(axis)}**2" for axis in axes]
        modes.append(f"{index} - {combination(normal)} {' '.join(bends)}")
    return {f"x{i}": Normal(0, 1) for i in range(size)}, [], modes


FAMILIES: list[Callable[[Generator, int, np.ndarray], Modes]] = [
    linear,
    lognormal,
    separate,
    curved,
]


@dataclass(frozen=True)
class System:
    family: str
    limit_state: str
    variables: dict[str, Any]
    correlation: list[tuple[str, str, float]]
    index: float

    @classmethod
    def drawn(cls, seed: int) -> "System":
        rng, family = np.random.default_rng(seed), FAMILIES[seed % len(FAMILIES)]
        indices = rng.uniform(1, 4) + rng.uniform(0, 2, rng.integers(2, 6))
        variables, correlation, modes = family(rng, int(rng.integers(2, 11)), indices)
        scales = 10 ** (rng.uniform(-3, 3, len(modes)) * (seed % 3 > 0))
        terms = [f"{scale}*({mode})" for scale, mode in zip(scales, modes, strict=True)]
        return cls(
            family.__name__, f"min({', '.join(terms)})", variables, correlation, min(indices)
        )

    def assessed(self, as_function: bool) -> Reliability:
        expression = Expression(self.limit_state)
        limit_state = (lambda **x: expression(x)) if as_function else self.limit_state
        return assess(limit_state, self.variables, correlation=self.correlation)


def main(count: int = 200, first_seed: int = 0) -> None:
    misses = 0
    for form in "expression", "function":
        calls, found = [], 0
        for seed in range(first_seed, first_seed + count):
            system = System.drawn(seed)
            result = system.assessed(as_function=form == "function")
            calls.append(result.calls + result.further_calls)
            if result.beta is not None and abs(result.beta - system.index) <= 1e-3:
                found += 1
            else:
                print(
                    f"seed {seed}, {system.family} in {len(system.variables)} variables: "
                    f"{result.beta} for {system.index:.4f}. {result.message}"
                )
        print(f"{form}: {found} of {count} found, in a median of {median(calls):g} calls")
        misses += count - found
    raise SystemExit(int(misses > 0))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
