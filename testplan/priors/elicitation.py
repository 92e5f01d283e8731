"""Finding the law that has a stated centre and spread. A `time_unit` of None means on demand."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import special

from testplan.errors import InputError, NoAnswerError
from testplan.priors.laws import Beta, Gamma, Law, law_of

# The widest law here has an error factor of 300,000, and the narrowest one of 1.0002.
WIDEST_SHAPE, NARROWEST_SHAPE = 0.05, 1e8
FEWEST_FAMILY_MEMBERS = 3
_HALVINGS = 48


def from_error_factor(mean: float, factor: float, time_unit: str | None) -> Law:
    """The law with this mean whose 95th percentile is `factor` times its median."""
    return _with_mean(mean, 0.5, factor, time_unit, f"an error factor of {factor:g}")


def from_range(low: float, mean: float, high: float, time_unit: str | None) -> Law:
    """The law with this mean whose 5th and 95th percentiles are as far apart, by ratio, as low and high."""
    if not low <= mean <= high or low == high:
        raise InputError(f"the low, typical and high rates must rise, not {low:g}, {mean:g} and {high:g}.")
    return _with_mean(mean, 0.05, high / low, time_unit, f"a range from {low:g} to {high:g}")


def from_percentiles(median: float, high: float, time_unit: str | None) -> Law:
    """The law of a rate with this median and this 95th percentile."""
    what = f"a ratio of {high / median:g} between the median and the low MTBF"
    if time_unit is not None:
        shape = _gamma_shape(0.5, high / median, what)
        return Gamma(shape, special.gammaincinv(shape, 0.5) / median, time_unit)

    def beta(shape: float) -> Beta:
        return Beta(shape, shape + special.btdtrib(shape, 0.5, median))

    return beta(_solved(lambda shape: float(beta(shape).quantile(0.95)), high, what))


def pooled(opinions: Sequence[Law], weights: Sequence[float], time_unit: str | None) -> Law:
    """The law with the mean and variance of the weighted mixture, so that disagreement widens it."""
    means = np.array([opinion.mean for opinion in opinions])
    shares = np.divide(weights, max(weights))
    mean = float(np.average(means, weights=shares))
    variance = np.average([each.variance for each in opinions] + (means - mean) ** 2, weights=shares)
    exposure = mean * (1 - mean) / variance - 1 if time_unit is None else mean / variance
    return law_of(mean * exposure, exposure, time_unit)


def from_family(failures: NDArray, exposure: NDArray, time_unit: str | None) -> Law:
    """The law of the rate of one more member of a family, by gamma–Poisson or beta–binomial likelihood.

    The spread between members is fitted by maximum likelihood. The doubt about the family's own mean is
    then added, so that the prior is never worth more than the failures it came from.
    """
    from scipy.optimize import minimize

    if len(failures) < FEWEST_FAMILY_MEMBERS:
        raise NoAnswerError(
            f"a family needs at least {FEWEST_FAMILY_MEMBERS} members with exposure to show its spread, "
            f"not {len(failures)}. Use --like for one similar product."
        )
    if not failures.sum() or (time_unit is None and failures.sum() == exposure.sum()):
        raise NoAnswerError(
            f"{'every trial' if failures.sum() else 'no member'} of the family has failed, so it gives no "
            "rate. State the prior another way."
        )
    mean = failures.sum() / exposure.sum()
    on_demand = time_unit is None

    def parameters(point: NDArray) -> tuple[float, float]:
        shape = math.exp(point[0])
        return shape, shape / mean * math.exp(point[1]) * (1 - mean * on_demand)

    def deviance(point: NDArray) -> float:
        shape, other = parameters(point)
        if on_demand:
            both = special.betaln(shape + failures, other + exposure - failures)
            return -float((both - special.betaln(shape, other)).sum())
        counts = special.gammaln(shape + failures) - special.gammaln(shape)
        odds = shape * np.log1p(exposure / other) + failures * np.log1p(other / exposure)
        return -float((counts - odds).sum())

    limits = [(math.log(WIDEST_SHAPE), math.log(1e6)), (-30, 30)]
    options = {"xatol": 1e-7, "fatol": 1e-10, "maxiter": 2000}
    fits = (
        minimize(deviance, [start, 0.1], method="Nelder-Mead", bounds=limits, options=options)
        for start in (0.1, 4)
    )
    shape, other = parameters(min(fits, key=lambda fit: fit.fun).x)
    spread = law_of(shape, other + shape * on_demand, time_unit)
    expected = spread.mean * exposure
    information = float((expected / (1 + expected / shape)).sum())
    return spread.discounted(information / (information + shape + 1))


def _with_mean(mean: float, level: float, ratio: float, time_unit: str | None, what: str) -> Law:
    def beta_ratio(shape: float) -> float:
        low, high = Beta(shape, shape / mean).quantile([level, 0.95])
        return float(high / low)

    if time_unit is not None:
        shape = _gamma_shape(level, ratio, what)
    elif mean >= 1:
        raise InputError(f"a failure probability on demand must be below 1, not {mean:g}.")
    else:
        shape = _solved(beta_ratio, ratio, f"{what} about a failure probability of {mean:g}")
    return law_of(shape, shape / mean, time_unit)


@lru_cache(maxsize=1024)
def _gamma_shape(level: float, ratio: float, what: str) -> float:
    return _solved(
        lambda shape: special.gammaincinv(shape, 0.95) / special.gammaincinv(shape, level), ratio, what
    )


def _solved(spread: Callable[[float], float], wanted: float, what: str) -> float:
    """The shape at which a spread that falls with the shape is the one wanted."""
    wide, narrow = WIDEST_SHAPE, NARROWEST_SHAPE
    if not spread(narrow) < wanted:
        raise InputError(f"{what} leaves no doubt about the rate. State a wider spread.")
    if not wanted < spread(wide):
        raise InputError(f"{what} is wider than a prior can be. State a narrower spread.")
    # Plain bisection: importing scipy.optimize would take longer than all the rest of `prior set`.
    for _ in range(_HALVINGS):
        middle = math.sqrt(wide * narrow)
        wide, narrow = (middle, narrow) if spread(middle) > wanted else (wide, middle)
    return middle
