"""Which kind of bounds a fit gets, and those bounds on any quantity."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from testplan import progress
from testplan.confidence import Confidence
from testplan.errors import LimitError
from testplan.life.calibration import calibrated_bound, pivotal_parameters
from testplan.life.draws import log_exposure
from testplan.life.laws import Floats
from testplan.life.likelihood import Likelihood
from testplan.life.model import LifeModel, batches, peaks_of
from testplan.life.profile import Profile
from testplan.life.quantities import Location, Quantity, wald_terms
from testplan.life.scheme import Schemes

METHODS = ("auto", "wald", "likelihood", "calibrated")
# Past these numbers of failures, the next cheaper method holds its level to about a point.
FEW_FAILURES, MANY_FAILURES = 100, 5000
MOST_FAILURES_SIMULATED = 2000
MOST_CONFIDENCE_SIMULATED = 0.9995


@dataclass(frozen=True)
class Bounding:
    """A way to make bounds.

    `in_bulk` is for studies of coverage: fits are simulated together, with a tenth of the replicates.
    """

    method: str
    confidence: Confidence
    seed: int = 0
    may_simulate: bool = True
    in_bulk: bool = False

    def route(self, model: LifeModel) -> str:
        """wald, likelihood, or one of the calibrated kinds: chi-square, pivots or simulation."""
        sample = model.sample
        if not sample.failures:
            return "chi-square"
        if self.method in ("wald", "likelihood"):
            return self.method
        if model.free_parameters == 1 and not sample.has_intervals:
            return "chi-square"
        affordable = self.confidence.gamma <= MOST_CONFIDENCE_SIMULATED
        if self.method == "auto" and not (
            sample.failures <= FEW_FAILURES and affordable and self.may_simulate
        ):
            return "likelihood" if sample.failures <= MANY_FAILURES else "wald"
        if sample.failures > MOST_FAILURES_SIMULATED or not affordable:
            raise LimitError(
                f"bounds are calibrated for at most {MOST_FAILURES_SIMULATED:,} failures, and a one-sided "
                f"confidence of at most {MOST_CONFIDENCE_SIMULATED:.2%}. Use --bounds likelihood."
            )
        return "pivots" if sample.stopped_at_failure else "simulation"

    def replicates(self, model: LifeModel) -> int:
        """Enough for 75 beyond each bound; eight times as many where one simulation serves every bound."""
        each = max(1500, 75 / (1 - self.confidence.gamma))
        return round(each * (0.1 if self.in_bulk else 1) * (8 if model.sample.stopped_at_failure else 1))

    def limits(self, models: Sequence[LifeModel], quantities: Sequence[Quantity]) -> Floats:
        """The least and greatest ψ, indexed by (fit, quantity, side). The fits are of one law."""
        found = np.empty((len(models), len(quantities), 2))
        if not quantities:
            return found
        routes: dict[str, dict[int, LifeModel]] = defaultdict(dict)
        for place, model in enumerate(models):
            routes[self.route(model)][place] = model
        with np.errstate(all="ignore"):
            for route, chosen in routes.items():
                # Simulated alone, a group gets the very bounds that it would get by itself.
                together = route in ("wald", "likelihood") or (route == "simulation" and self.in_bulk)
                samples = {place: model.sample for place, model in chosen.items()}
                for places in batches(samples) if together else ([place] for place in chosen):
                    progress.report("Working out bounds", places[0], len(models))
                    found[places] = self._by(route, [chosen[each] for each in places], quantities)
        # A bound that could not be located is no bound.
        return np.where(np.isnan(found), [-np.inf, np.inf], found)

    def _by(self, route: str, models: Sequence[LifeModel], quantities: Sequence[Quantity]) -> Floats:
        if route == "chi-square":
            return self._by_chi_square(models[0], quantities)
        if route == "pivots":
            return self._by_pivots(models[0], quantities)
        law = models[0].law
        if law.fixed_sigma is None:
            return self._by_likelihood(route, models, quantities)
        # With σ known, every figure rises with μ, so one pair of bounds serves them all.
        mu = self._by_likelihood(route, models, [Location(law)])[:, 0]
        return np.stack([each.value(mu, np.full_like(mu, law.fixed_sigma)) for each in quantities], axis=1)

    def _by_chi_square(self, model: LifeModel, quantities: Sequence[Quantity]) -> Floats:
        failures, gamma = model.sample.failures, self.confidence.gamma
        most = special.gammaincinv(failures + (not model.sample.stopped_at_failure), gamma)
        least = special.gammainccinv(failures, gamma) if failures else 0.0
        mu = model.sigma * (log_exposure(model) - np.log([most, least]))
        return np.array([each.value(mu, np.full(2, model.sigma)) for each in quantities])

    def _by_pivots(self, model: LifeModel, quantities: Sequence[Quantity]) -> Floats:
        mu, sigma = pivotal_parameters(model, self.replicates(model), self.seed)
        rank = max(math.ceil((1 - self.confidence.gamma) * len(mu)) - 1, 0)
        return np.sort([each.value(mu, sigma) for each in quantities])[:, [rank, -1 - rank]]

    def _by_likelihood(
        self, route: str, models: Sequence[LifeModel], quantities: Sequence[Quantity]
    ) -> Floats:
        twice = np.repeat(np.arange(len(models)), 2)
        root = np.tile([-1.0, 1.0], len(models)) * special.ndtri(self.confidence.gamma)
        peak = peaks_of(models).take(twice)
        if route == "wald":
            found = [
                each.value(peak.mu, peak.sigma) + root * wald_terms(each, peak)[0] for each in quantities
            ]
        else:
            likelihood = Likelihood.of(models[0].law, [each.sample.tallies for each in models]).take(twice)
            if route == "likelihood":
                found = [Profile(likelihood, peak, each).bound(root) for each in quantities]
            else:
                simulation = Schemes.of(models).take(twice), root, self.replicates(models[0]), self.seed
                found = [
                    calibrated_bound(Profile(likelihood, peak, each, 1e-6), *simulation)
                    for each in quantities
                ]
        return np.reshape(found, (len(quantities), len(models), 2)).swapaxes(0, 1)
