"""Where a multiplier, known at a few strength-reduction factors F, will equal one.

With a share s = 1 / F of its friction, a body needs a share k = 1 / (F * multiplier) of its
cohesion, and the factor sought has k = s. As in a stability chart, k falls gently with s, whereas
the multiplier has a pole. So a power of k is interpolated linearly in s. Where friction does not
help, as in tension, the multiplier is taken as a power of F.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

USUAL_DECAY = 6.0  # of log(k) with tan(phi), between that of footings and that of slopes
USUAL_POWER = 0.6
NOISE = 1e-6  # a multiplier that the solver cannot tell from zero
LONGEST_STEP = 8.0  # as a ratio of factors
LEAST_STEEPNESS = 0.03


@dataclass(frozen=True)
class Trial:
    factor: float
    multiplier: float  # from 0 to infinity
    error: float  # relative

    @property
    def is_finite(self) -> bool:
        return NOISE < self.multiplier < 1 / NOISE

    @property
    def share(self) -> float:
        return 1 / self.factor

    @property
    def need(self) -> float:
        return self.share / self.multiplier


@dataclass
class FactorSearch:
    friction: float  # the largest tan(phi)
    steepness: float | None = None  # -d log(multiplier) / d log(F), perhaps from the other bound
    stride: float = 1.4  # the first step, as a ratio, where there is no slope to follow
    trials: list[Trial] = field(default_factory=list)

    def add(self, trial: Trial) -> None:
        self.trials.append(trial)
        if len(known := self._telling()) > 1:
            newest, older = known[:2]
            fall = math.log(older.multiplier / newest.multiplier)
            self.steepness = max(fall / math.log(newest.factor / older.factor), LEAST_STEEPNESS)

    def limits(self) -> tuple[float, float]:
        """The nearest trials on either side of the root. The multiplier never rises with F."""
        standing = (t.factor for t in self.trials if t.multiplier * (1 - t.error) >= 1)
        failing = (t.factor for t in self.trials if t.multiplier * (1 + t.error) <= 1)
        return max(standing, default=0.0), min(failing, default=math.inf)

    def root(self) -> float:
        """The best estimate of the factor; by bisection where the multiplier jumps, as in sand."""
        (low, high), last = self.limits(), self.trials[-1]
        root = self._interpolated() if last.is_finite else math.nan
        if low <= root <= high and not (low > 0 and high < math.inf and self._creeps()):
            return min(max(root, last.factor / LONGEST_STEP), last.factor * LONGEST_STEP)
        doubled = math.log(self.stride) * 2 ** (len(self.trials) - 1)
        stride = math.exp(min(doubled, math.log(LONGEST_STEP)))
        if high == math.inf:
            return max(low, last.factor) * stride
        middle = math.sqrt(low * high)
        return min(middle, low * stride) if last.factor <= low else max(middle, high / stride)

    def is_near(self, factor: float, precision: float) -> bool:
        """Whether the root is within this relative distance of a factor that has been tried."""
        if all(abs(limit - factor) <= precision * factor for limit in self.limits()):
            return True
        tried = any(t.factor == factor and t.is_finite for t in self.trials)
        measured = tried and self.steepness is not None
        return measured and abs(self._interpolated() - factor) <= precision * factor

    def jumps_within(self, precision: float) -> bool:
        """Whether two trials this close hold the root, one with a multiplier of 0 or infinity."""
        low, high = self.limits()
        ends = (trial for trial in self.trials if trial.factor in (low, high))
        return high <= low * (1 + precision) and not all(trial.is_finite for trial in ends)

    def _creeps(self) -> bool:
        """Whether the last two trials have failed to halve a sizeable distance from one."""
        misses = [abs(math.log(t.multiplier)) for t in self.trials[-3:] if t.is_finite]
        return len(misses) == 3 and misses[2] > max(misses[0] / 2, 1e-3)

    def _telling(self) -> list[Trial]:
        """Up to three finite trials, the newest first, that differ by more than their errors."""
        known: list[Trial] = []
        for trial in reversed(self.trials):
            if trial.is_finite and all(_differ(trial, other) for other in known):
                known.append(trial)
        return known[:3]

    def _interpolated(self) -> float:
        newest, *older = self._telling()
        need, share = newest.need, newest.share
        steepness = self.steepness or 1 + USUAL_DECAY * self.friction * share
        if steepness <= 1:
            return newest.factor * newest.multiplier ** (1 / steepness)
        if not older:
            slope = (1 - steepness) * need / share
            return (1 - slope) / (need - slope * share)

        def chord(trial: Trial, power: float) -> float:
            return ((trial.need / need) ** power - 1) / (trial.share - share)

        power = USUAL_POWER
        if len(older) == 2:
            order = older[0].share - older[1].share
            power = _zero(lambda m: order * (chord(older[0], m) - chord(older[1], m)), 0.05, 1.5)
        fall = chord(older[0], power)
        ends = min(need, share), max(need, share)
        return 1 / _zero(lambda s: (s / need) ** power - 1 - fall * (s - share), *ends)


def _differ(one: Trial, other: Trial) -> bool:
    change = max(abs(math.log(one.multiplier / other.multiplier)), _apart(one, other) / 10)
    return _apart(one, other) > 1e-9 and change > 3 * (one.error + other.error)


def _apart(one: Trial, other: Trial) -> float:
    return abs(math.log(one.factor / other.factor))


def _zero(rising: Callable[[float], float], low: float, high: float) -> float:
    """By bisection between positive ends; the nearer end if there is none."""
    for _ in range(50):
        middle = math.sqrt(low * high)
        low, high = (middle, high) if rising(middle) < 0 else (low, middle)
    return high
