"""The law of a count of failures to come, over both chance and the uncertainty of the fit."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from testplan.confidence import Confidence
from testplan.life.laws import Floats

_POISSON_BELOW = 1e-9


@dataclass(frozen=True, eq=False)
class Count:
    """A sum of independent chances of failure. For each draw of the fit, `mean` is Σp and `squares` Σp².

    Given a draw, the count is taken as the binomial with that mean and variance. That is exact for units
    of one age, and tends to the Poisson law as the chances get small.
    """

    mean: Floats
    squares: Floats

    @cached_property
    def _binomial(self) -> tuple[Floats, Floats]:
        mean = np.maximum(self.mean, 1e-100)
        chance = np.clip(self.squares / mean, _POISSON_BELOW, 1.0)
        return np.maximum(mean / chance, 1.0), np.minimum(chance, mean)

    def at_most(self, count: int) -> float:
        """The chance of `count` failures or fewer."""
        if count < 0:
            return 0.0
        trials, chance = self._binomial
        beyond = trials - count
        exceeded = special.betainc(count + 1, np.maximum(beyond, 1e-9), chance)
        return float(1 - np.where(beyond > 1e-9 * trials, exceeded, 0.0).mean())

    def bracket(self, probability: float) -> tuple[int, int]:
        """Either side of a quantile, and close, as the count lies within a few deviations of its mean."""
        reach = 9 * np.sqrt(self.mean) + 30
        low = max(0, int(np.quantile(self.mean - reach, probability, method="lower"))) - 1
        return low, int(np.quantile(self.mean + reach, probability, method="higher")) + 1


@dataclass(frozen=True, eq=False)
class Prospect:
    """A count under each life law that the data allow, with weights that add up to 1.

    An interval comes from their mixture: what one law loses at one end, it gains at the other. A limit on
    one side has no such slack, so it must hold under every law.
    """

    counts: Sequence[Count]
    weights: Floats

    def _chances(self, count: int) -> Floats:
        return np.array([each.at_most(count) for each in self.counts])

    def _least(self, chance_of: Callable[[Floats], float], probability: float) -> int:
        """The least count that is not exceeded with this chance."""
        lows, highs = zip(*(each.bracket(probability) for each in self.counts), strict=True)
        low, high = min(lows), max(highs)
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (low, middle) if chance_of(self._chances(middle)) >= probability else (middle, high)
        return high

    def enough(self, probability: float) -> int:
        return self._least(np.min, probability)

    def chance_of_enough(self, count: int) -> float:
        return float(self._chances(count).min())

    def limits(self, confidence: Confidence) -> tuple[int, int]:
        """Whole-number limits. Two-sided ones overshoot their confidence, so give up an end if they can."""
        gamma, mixed = confidence.gamma, self.weights.dot
        if confidence.sided != "two":
            return self._least(np.max, 1 - gamma), self.enough(gamma)
        lower, upper = self._least(mixed, 1 - gamma), self._least(mixed, gamma)
        if lower == upper:
            return lower, upper
        chance, best = max(
            (mixed(self._chances(high) - self._chances(low - 1)), (low, high))
            for low, high in [(lower + 1, upper), (lower, upper - 1)]
        )
        return best if chance >= confidence.level else (lower, upper)
