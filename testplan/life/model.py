"""A law fitted to a sample by maximum likelihood."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from testplan.errors import NoAnswerError
from testplan.life.existence import why_no_estimate
from testplan.life.laws import Floats, Law
from testplan.life.likelihood import Likelihood, Peak
from testplan.life.sample import Sample

_ROWS_WORTH_A_COARSE_START = 20_000
_ROWS_IN_A_BATCH = 250_000


@dataclass(frozen=True, eq=False)
class LifeModel:
    """Point estimates. With a known shape and no failures, μ is infinite and only `draws` says anything."""

    law: Law
    sample: Sample = field(repr=False)
    mu: float
    sigma: float
    # The log-likelihood of y at the maximum, and the information (αα, αβ, ββ) there.
    height: float = field(repr=False)
    information: tuple[float, float, float] = field(repr=False)

    @property
    def parameters(self) -> dict[str, float]:
        law = self.law
        location = {law.location_name: float(law.location(self.mu))}
        spread = {law.spread_name: float(law.spread(self.sigma))} if law.spread_name else {}
        return spread | location if "shape" in spread else location | spread

    @property
    def free_parameters(self) -> int:
        return 2 if self.law.fixed_sigma is None else 1

    @cached_property
    def log_likelihood(self) -> float:
        """On the scale of time, so that laws can be compared."""
        exact = self.sample.tallies.exact
        return self.height - (float(exact.count @ np.log(exact.time)) if self.law.logarithmic else 0.0)

    @property
    def aic(self) -> float:
        return 2 * (self.free_parameters - self.log_likelihood)

    @property
    def aicc(self) -> float | None:
        """None where there are too few units for the correction."""
        k, spare = self.free_parameters, self.sample.units - self.free_parameters - 1
        return self.aic + 2 * k * (k + 1) / spare if spare > 0 else None

    @property
    def covariance(self) -> Floats:
        """Of (μ, ln σ), from the observed information."""
        aa, ab, bb = self.information
        if self.free_parameters == 1:
            return np.diag([self.sigma**2 / aa if aa else math.inf, 0.0])
        return np.array([[bb * self.sigma**2, ab * self.sigma], [ab * self.sigma, aa]]) / (aa * bb - ab * ab)

    @property
    def mean_life(self) -> float:
        return float(self.law.mean(self.mu, self.sigma))

    def reliability(self, time: ArrayLike) -> Floats:
        return self.law.reliability(time, self.mu, self.sigma)

    def hazard(self, time: ArrayLike) -> Floats:
        return self.law.hazard(time, self.mu, self.sigma)

    def b_life(self, percent: ArrayLike) -> Floats:
        return self.law.quantile(np.divide(percent, 100), self.mu, self.sigma)

    def draws(self, size: int, seed: int | np.random.Generator = 0) -> tuple[Floats, Floats]:
        """Values of (μ, σ) that carry the fit's uncertainty, for the functions of `law`."""
        from testplan.life.draws import parameter_draws

        return parameter_draws(self, size, np.random.default_rng(seed))


def fit_law(sample: Sample, law: Law) -> LifeModel:
    """The maximum-likelihood fit, or a `NoAnswerError` that says why there is none."""
    (outcome,) = fit_each([sample], law)
    if isinstance(outcome, str):
        raise NoAnswerError(f"no {law.title} estimate exists: {outcome}.")
    return outcome


def fit_each(samples: Sequence[Sample], law: Law) -> list[LifeModel | str]:
    """Each sample's fit, or the reason why it has none."""
    outcomes: dict[int, LifeModel | str] = {}
    for place, sample in enumerate(samples):
        if not sample.failures and sample.units and law.has_known_shape and law.fixed_sigma:
            outcomes[place] = LifeModel(law, sample, math.inf, law.fixed_sigma, 0.0, (0.0, 0.0, 0.0))
        elif reason := why_no_estimate(sample, law):
            outcomes[place] = reason
    for places in batches({place: each for place, each in enumerate(samples) if place not in outcomes}):
        tallies = [samples[place].tallies for place in places]
        start = None
        if tallies[0].rows > _ROWS_WORTH_A_COARSE_START:
            rough = Likelihood.of(law, [each.coarse(1000) for each in tallies]).maximise()
            start = (rough.mu, rough.sigma) if np.isfinite(rough.value).all() else None
        peak = Likelihood.of(law, tallies).maximise(start)
        for place, (mu, sigma, height, aa, ab, bb) in zip(places, np.transpose(peak).tolist(), strict=True):
            outcomes[place] = (
                LifeModel(law, samples[place], mu, sigma, height, (aa, ab, bb))
                if math.isfinite(height)
                else "the likelihood has no maximum that can be located"
            )
    return [outcomes[place] for place in range(len(samples))]


def batches(samples: dict[int, Sample]) -> Iterator[list[int]]:
    """The keys of samples that are near enough in size to be solved together with little padding."""
    by_size = defaultdict(list)
    for place, sample in samples.items():
        by_size[max(sample.tallies.rows, 16).bit_length()].append(place)
    for bits, places in by_size.items():
        width = max(1, _ROWS_IN_A_BATCH >> bits)
        yield from (places[first : first + width] for first in range(0, len(places), width))


def peaks_of(models: Sequence[LifeModel]) -> Peak:
    return Peak(*np.transpose([(each.mu, each.sigma, each.height, *each.information) for each in models]))
