"""Where the multiplier of a trial body, known at a few factors F, will equal one.

The utilisation, 1 / multiplier, rises with F, and is linear in it while the mechanism stays the
same. So the secant method serves, with bisection as its safeguard.
"""

import math
from dataclasses import dataclass, field
from itertools import takewhile

LONGEST_STEP = 30.0  # as a ratio of factors, where no slope is to be trusted
LEAST_STEEPNESS = 1e-4
MOST_SECANTS = 8  # after which noise no longer excuses a lack of progress


@dataclass(frozen=True)
class Trial:
    factor: float
    utilisation: float  # from 0 to infinity
    error: float  # relative

    @property
    def is_finite(self) -> bool:
        return 0 < self.utilisation < math.inf


@dataclass
class RootSearch:
    steepness: float | None = None  # d log(utilisation) / d log(F), perhaps from the other bound
    trials: list[Trial] = field(default_factory=list)

    def add(self, trial: Trial) -> None:
        self.trials.append(trial)
        if len(known := self._distinct()) > 1:
            newest, older = known[:2]
            slope = (newest.utilisation - older.utilisation) / (newest.factor - older.factor)
            self.steepness = max(slope * newest.factor / newest.utilisation, LEAST_STEEPNESS)
        if len(alike := self._like_the_last()) > 1 and (apart := _apart(trial, alike[-1])) > 1e-9:
            # They cannot tell the slope, but it is no steeper than their errors allow.
            change = abs(math.log(trial.utilisation / alike[-1].utilisation))
            steepest = (change + trial.error + alike[-1].error) / apart
            self.steepness = max(min(self.steepness or 1, steepest), LEAST_STEEPNESS)

    def limits(self) -> tuple[float, float]:
        """The nearest trials on either side of the root."""
        standing = (t.factor for t in self.trials if t.utilisation * (1 + t.error) <= 1)
        failing = (t.factor for t in self.trials if t.utilisation * (1 - t.error) >= 1)
        return max(standing, default=0.0), min(failing, default=math.inf)

    @property
    def is_level(self) -> bool:
        """Whether a greater factor no longer brings the body nearer to failure."""
        return self.trials[-1].utilisation == 0 or (self.steepness or 0) < 0.1

    @property
    def jumps(self) -> bool:
        """Whether the multiplier seems to go straight from infinity to zero, as in sand without
        weight. Then a trial can only tell on which side it lies."""
        low, high = self.limits()
        return high < 1.2 * low and not any(trial.is_finite for trial in self.trials)

    def root(self) -> float:
        """The best estimate of the factor."""
        (low, high), last = self.limits(), self.trials[-1]
        root = self._interpolated() if last.is_finite else math.nan
        is_bracketed = low > 0 and high < math.inf
        creeps = (
            last.is_finite and self._creeps()
            if is_bracketed
            else len(self.trials) >= MOST_SECANTS + 4
        )
        if low < root < high and not creeps:
            reach = max(LONGEST_STEP, last.utilisation, 1 / last.utilisation)
            return min(max(root, last.factor / reach), last.factor * reach)
        stride = min(2.0 ** len(self.trials), LONGEST_STEP)
        if high == math.inf:
            return max(low, last.factor) * stride
        return math.sqrt(low * high) if low else high / stride

    def is_near(self, factor: float, precision: float, sign: int) -> bool:
        """Whether a proved factor is within this relative distance of the root, or is past it.
        `sign` points from the root to the factors that can be proved."""
        if all(abs(limit - factor) <= 1.1 * precision * factor for limit in self.limits()):
            return True
        newest = next((trial for trial in reversed(self.trials) if trial.is_finite), None)
        if newest is None or self.steepness is None:
            return False
        root, before = self._interpolated(), self.trials[-2:][0]
        if root <= 0:
            return False
        miss = max(sign * (factor / root - 1), 0) + abs(root / newest.factor - 1) / 10
        # The check's allowance may set a floor under the error, which no further solve lowers.
        is_repeated = before is not newest and _apart(before, newest) < precision
        error = 0.0 if is_repeated and newest.error > before.error / 2 else newest.error
        return miss + error / self.steepness <= 1.1 * precision

    def _creeps(self) -> bool:
        """Whether the last two trials have failed to halve the distance from one."""
        recent = [trial for trial in self.trials[-3:] if trial.is_finite]
        misses = [abs(math.log(trial.utilisation)) for trial in recent]
        noise = 10 * recent[-1].error * (len(self.trials) < MOST_SECANTS)
        return len(misses) == 3 and misses[2] > max((misses[0] + recent[0].error) / 2, noise)

    def _like_the_last(self) -> list[Trial]:
        """The run of finite trials at the end that do not differ from the last, which is first."""
        last = self.trials[-1]
        return list(
            takewhile(lambda each: each.is_finite and not _differ(last, each), self.trials[::-1])
        )

    def _distinct(self) -> list[Trial]:
        """Up to three finite trials, the newest first, that differ by more than their errors."""
        known: list[Trial] = []
        for trial in reversed(self.trials):
            if trial.is_finite and all(_differ(trial, other) for other in known):
                known.append(trial)
        return known[:3]

    def _interpolated(self) -> float:
        newest, *older = self._distinct()
        miss = 1 - newest.utilisation
        step = miss * newest.factor / (newest.utilisation * (self.steepness or 1))
        if len(older) == 2:
            (f0, u0), (f1, u1), (f2, u2) = ((t.factor, t.utilisation) for t in (newest, *older))
            if u0 != u1 != u2 != u0:  # inverse quadratic interpolation, if it is a correction
                bend = ((f0 - f1) / (u0 - u1) - (f1 - f2) / (u1 - u2)) / (u0 - u2) * miss * (1 - u1)
                step += bend if abs(bend) < abs(step) / 2 else 0
        return newest.factor + step


def _differ(one: Trial, other: Trial) -> bool:
    apart = _apart(one, other)
    change = max(abs(math.log(one.utilisation / other.utilisation)), apart / 10)
    return apart > 1e-9 and change > 3 * (one.error + other.error)


def _apart(one: Trial, other: Trial) -> float:
    return abs(math.log(one.factor / other.factor))
