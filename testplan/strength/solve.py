"""Backwards: the value of one quantity at which the design just reaches its target."""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from scipy import special

from testplan import progress
from testplan.digits import number, probability
from testplan.errors import InputError, NoAnswerError
from testplan.strength.laws import FARTHEST_SCORE
from testplan.strength.methods import Effort, Methods
from testplan.strength.problem import Problem
from testplan.strength.results import Solution
from testplan.strength.targets import assured_index

_RATIOS = (1.05, 1.15, 1.3, 1.6, 2, 3, 5, 10, 100, 1e3, 1e4, 1e6)
_ROUGH_SAMPLES = 10_000
# A simulated index is this near to the target when its own noise hides the difference.
_NEAR_ENOUGH = 0.003


class _Trials:
    """How far the index exceeds the target at each value tried; NaN where there is no answer."""

    def __init__(self, problem_at: Callable[[float], Problem], effort: Effort, target: float) -> None:
        self._problem_at, self._effort, self._target = problem_at, effort, target
        self.excess: dict[float, float] = {}
        self.sampled = False

    def __call__(self, value: float) -> float:
        if value not in self.excess:
            progress.report("Solving", len(self.excess))
            self.excess[value] = self._index(value) - self._target
        return self.excess[value]

    def _index(self, value: float) -> float:
        try:
            methods = Methods(self._problem_at(value), self._effort)
        except InputError:  # the model means nothing here: a negative diameter, say
            return math.nan
        estimate = methods.unchecked()
        index = assured_index(estimate)
        if estimate.method == "simulation":
            self.sampled = True
            index = math.inf if methods.simulated is None else index
        return math.nan if index is None else float(np.clip(index, -FARTHEST_SCORE, FARTHEST_SCORE))

    def bracket(self, start: float) -> tuple[float, float] | None:
        """The neighbouring values nearest to `start` between which the target is crossed."""
        values = sorted(value for value, excess in self.excess.items() if not math.isnan(excess))
        pairs = [(a, b) for a, b in itertools.pairwise(values) if (self(a) >= 0) != (self(b) >= 0)]
        return min(pairs, key=lambda pair: abs(sum(pair) / 2 - start), default=None)


def solve(
    problem_at: Callable[[float], Problem],
    name: str,
    start: float,
    target_index: float,
    effort: Effort,
    between: tuple[float, float] | None = None,
) -> Solution:
    """The crossing nearest to `start`. The value returned is on the safe side of it."""
    rough = _Trials(problem_at, replace(effort, samples=_ROUGH_SAMPLES), target_index)
    bracket = _explore(rough, _candidates(start, between), start)
    if bracket is None:
        raise NoAnswerError(_no_crossing(rough, name, target_index))
    fine = _Trials(problem_at, effort, target_index) if rough.sampled else rough
    # A rough run may put a value close to the crossing on the wrong side of it.
    nearby = sorted(rough.excess, key=lambda value: (value not in bracket, abs(value - sum(bracket) / 2)))
    closer = _explore(fine, iter(nearby[:6]), sum(bracket) / 2)
    if closer is None:
        raise NoAnswerError(_no_crossing(fine, name, target_index))
    safe, unsafe = sorted(closer, key=fine, reverse=True)
    return Solution(name, _narrow(fine, safe, unsafe, name), "least" if safe > unsafe else "greatest")


def _candidates(start: float, between: tuple[float, float] | None) -> Iterator[float]:
    if between is not None:
        low, high = between
        spaced = np.geomspace(low, high, 13) if low > 0 else np.linspace(low, high, 13)
        yield from sorted(spaced.tolist(), key=lambda value: abs(value - start))
        return
    yield start
    for ratio in _RATIOS:
        yield from (start * ratio, start / ratio) if start else (ratio - 1, 1 - ratio)


def _explore(trials: _Trials, candidates: Iterator[float], start: float) -> tuple[float, float] | None:
    for value in candidates:
        trials(value)
        if bracket := trials.bracket(start):
            return bracket
    # Where margins pull both ways, the window that meets the target may lie between two of the values tried.
    for _ in range(6):
        values = sorted(value for value, excess in trials.excess.items() if excess < 0)
        best = max(range(len(values)), key=lambda place: trials(values[place]), default=0)
        if not 0 < best < len(values) - 1:
            break
        trials((values[best - 1] + values[best]) / 2)
        trials((values[best] + values[best + 1]) / 2)
        if bracket := trials.bracket(start):
            return bracket
    return None


def _narrow(trials: _Trials, safe: float, unsafe: float, name: str) -> float:
    """False position, halving the weight of an end that stays put (the Illinois rule)."""
    above, below, moved = trials(safe), trials(unsafe), 0
    tolerance = _NEAR_ENOUGH if trials.sampled else 1e-8
    for _ in range(80):
        if trials(safe) <= tolerance or abs(safe - unsafe) <= 1e-4 * tolerance * abs(safe):
            return safe
        # Aim inside the tolerance, so that the search ends on the safe side.
        value = unsafe + (safe - unsafe) * (min(tolerance, above) / 2 - below) / (above - below)
        excess = trials(value)
        if math.isnan(excess):
            break
        if excess >= 0:
            safe, above, below, moved = value, excess, below / 2 if moved > 0 else below, 1
        else:
            unsafe, below, above, moved = value, excess, above / 2 if moved < 0 else above, -1
    raise NoAnswerError(
        f"the search for {name} did not converge between {number(min(safe, unsafe))} and "
        f"{number(max(safe, unsafe))}, so it gives no number. Try values in that range one at a time."
    )


def _no_crossing(trials: _Trials, name: str, target_index: float) -> str:
    answered = {value: excess for value, excess in trials.excess.items() if not math.isnan(excess)}
    if not answered:
        return f"the search for {name} did not converge at any value tried. Try another --method or range."
    span = f"from {number(min(answered))} to {number(max(answered))}"
    best = max(answered, key=answered.__getitem__)
    if answered[best] >= 0:
        return f"the target is met at every {name} tried, {span}: it is not what limits the design."
    reached = probability(float(special.ndtr(answered[best] + target_index)))
    return (
        f"no {name} {span} reaches the target. The best is a reliability of {reached}, at "
        f"{number(best)}. Reduce the scatter, or change another quantity."
    )
