"""The figures that get bounds, each as a function ψ(μ, σ) on a scale where any real value is in range."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from testplan.life.laws import Derivatives, Floats, Law
from testplan.life.likelihood import Peak


@dataclass(frozen=True)
class Age:
    """ψ = μ + zσ: the y by which a given share has failed. With z = 0 it is μ itself."""

    law: Law
    z: float

    def _excess(self, sigma: Floats) -> Derivatives:
        return self.z * sigma, self.z, 0.0

    def value(self, mu: Floats, sigma: Floats) -> Floats:
        return mu + self._excess(sigma)[0]

    def gradient(self, mu: Floats, sigma: Floats) -> tuple[Any, Any]:
        """With respect to (α, β)."""
        return sigma, -sigma * self._excess(sigma)[1]

    def mu_at(self, value: Floats, sigma: Floats) -> Derivatives:
        """The μ that holds ψ at `value`, with its derivatives in σ."""
        excess, first, second = self._excess(sigma)
        return value - excess, -first, -second

    def shown(self, value: ArrayLike) -> Floats:
        """ψ as users state it."""
        return self.law.time_of(value)


@dataclass(frozen=True)
class Location(Age):
    z: float = 0.0

    def shown(self, value: ArrayLike) -> Floats:
        return self.law.location(value)


@dataclass(frozen=True)
class MeanLife(Age):
    z: float = 0.0

    def _excess(self, sigma: Floats) -> Derivatives:
        return self.law.standard.log_moment(sigma) if self.law.logarithmic else super()._excess(sigma)


@dataclass(frozen=True)
class Survival:
    """ψ = (μ − y)/σ, which rises with the reliability at y."""

    law: Law
    y: float

    def value(self, mu: Floats, sigma: Floats) -> Floats:
        return (mu - self.y) / sigma

    def gradient(self, mu: Floats, sigma: Floats) -> tuple[Any, Any]:
        return 1.0, self.value(mu, sigma)

    def mu_at(self, value: Floats, sigma: Floats) -> Derivatives:
        return self.y + value * sigma, value, 0.0

    def shown(self, value: ArrayLike) -> Floats:
        return np.exp(-self.law.standard.cumulative_hazard(np.negative(value))[0])


@dataclass(frozen=True)
class Spread:
    """ψ = ln σ."""

    law: Law

    def value(self, mu: Floats, sigma: Floats) -> Floats:
        return np.log(sigma)

    def gradient(self, mu: Floats, sigma: Floats) -> tuple[Any, Any]:
        return 0.0, -1.0

    def shown(self, value: ArrayLike) -> Floats:
        return self.law.spread(np.exp(value))


Quantity = Age | Survival | Spread


def wald_terms(quantity: Quantity, peak: Peak) -> tuple[Floats, Floats]:
    """The standard error of ψ, and how far β moves along the ridge for one such error."""
    by_alpha, by_beta = quantity.gradient(peak.mu, peak.sigma)
    if quantity.law.fixed_sigma is not None:
        alpha, beta = by_alpha / peak.aa, np.zeros_like(peak.aa)
    else:
        determinant = peak.aa * peak.bb - peak.ab**2
        alpha = (peak.bb * by_alpha - peak.ab * by_beta) / determinant
        beta = (peak.aa * by_beta - peak.ab * by_alpha) / determinant
    error = np.sqrt(alpha * by_alpha + beta * by_beta)
    return error, beta / error
