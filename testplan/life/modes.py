"""The life of a unit that any of several independent failure modes can end."""

from collections.abc import Sequence
from dataclasses import astuple

import numpy as np

from testplan.confidence import Confidence
from testplan.life.figures import BLife
from testplan.life.laws import Floats, Law
from testplan.life.model import LifeModel
from testplan.life.results import CombinedModes
from testplan.results import IntervalAtTime

_DRAWS = 10_000
# A mode's law, with values of its μ and σ.
Mode = tuple[Law, Floats, Floats]


def combine_modes(
    models: Sequence[LifeModel],
    percents: Sequence[float],
    times: Sequence[float],
    confidence: Confidence,
    seed: int,
) -> CombinedModes:
    random = np.random.default_rng(seed)
    modes = []
    for model in models:
        mu, sigma = model.draws(_DRAWS, random)
        modes.append((model.law, np.append(model.mu, mu), np.append(model.sigma, sigma)))

    def bounded(values: Floats) -> tuple[float | None, ...]:
        ends = np.quantile(values[1:], [1 - confidence.gamma, confidence.gamma], method="inverted_cdf")
        return astuple(confidence.interval(values[0], *ends))

    return CombinedModes(
        method="the product of each mode's best fit, with bounds from draws of their parameters",
        b_lives=tuple(BLife(*bounded(_age_at(modes, each / 100)), percent=each) for each in percents),
        reliability=tuple(
            IntervalAtTime(*bounded(np.exp(-_hazard(modes, each))), time=each) for each in times
        ),
    )


def _hazard(modes: Sequence[Mode], time: Floats | float) -> Floats:
    return np.sum([law.cumulative_hazard(time, mu, sigma) for law, mu, sigma in modes], axis=0)


def _age_at(modes: Sequence[Mode], fraction_failed: float) -> Floats:
    """By bisection, below the age at which the first mode alone would do it."""
    hazard = -np.log1p(-fraction_failed)
    shares = -np.expm1(-hazard / len(modes)), fraction_failed
    ages = (np.min([law.quantile(share, mu, sigma) for law, mu, sigma in modes], axis=0) for share in shares)
    low, high = (np.log(np.clip(each, 1e-300, 1e300)) for each in ages)
    for _ in range(40):
        middle = (low + high) / 2
        early = _hazard(modes, np.exp(middle)) < hazard
        low, high = np.where(early, middle, low), np.where(early, high, middle)
    return np.where(high < -690, 0.0, np.where(low > 690, np.inf, np.exp((low + high) / 2)))
