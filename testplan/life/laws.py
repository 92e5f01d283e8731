"""The life laws. Each is location-scale in y = ln t (the normal: in t), so z = (y − μ)/σ has a fixed law."""

import math
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from testplan import checks
from testplan.errors import InputError

Floats = NDArray[np.float64]
# A function's value with its first and second derivatives.
Derivatives = tuple[Any, Any, Any]
# The counted column sums of f, f′, f′z, f″, f″z and f″z². Fits spend most of their time on these.
Sums = tuple[Floats, ...]

_LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)


class Standard(Protocol):
    """The law of z."""

    def log_density(self, z: Floats) -> Derivatives: ...

    def cumulative_hazard(self, z: Floats) -> Derivatives: ...

    def log_density_sums(self, z: Floats, count: Floats) -> Sums: ...

    def cumulative_hazard_sums(self, z: Floats, count: Floats) -> Sums: ...

    def z_at(self, cumulative_hazard: ArrayLike) -> Floats: ...

    def log_moment(self, sigma: Floats) -> Derivatives:
        """ln E[exp(σz)]."""


@dataclass(frozen=True)
class SmallestExtremeValue:
    def log_density(self, z: Floats) -> Derivatives:
        hazard = self.cumulative_hazard(z)[0]
        return z - hazard, 1 - hazard, -hazard

    def cumulative_hazard(self, z: Floats) -> Derivatives:
        # Capped, so that a solver that strays far still sees finite numbers of the right sign.
        hazard = np.exp(np.minimum(z, 300.0))
        return hazard, hazard, hazard

    def log_density_sums(self, z: Floats, count: Floats) -> Sums:
        units, by_z = count.sum(axis=0), _dot(count, z)
        hazard, hazard_z, hazard_zz = _moments(self.cumulative_hazard(z)[0] * count, z)
        return by_z - hazard, units - hazard, by_z - hazard_z, -hazard, -hazard_z, -hazard_zz

    def cumulative_hazard_sums(self, z: Floats, count: Floats) -> Sums:
        hazard, hazard_z, hazard_zz = _moments(self.cumulative_hazard(z)[0] * count, z)
        return hazard, hazard, hazard_z, hazard, hazard_z, hazard_zz

    def z_at(self, cumulative_hazard: ArrayLike) -> Floats:
        return np.log(cumulative_hazard)

    def log_moment(self, sigma: Floats) -> Derivatives:
        # The trigamma function only steers a solver, and this form of it is twenty times faster.
        trigamma = 1 / (1 + sigma) ** 2 + 1 / (1.5 + sigma)
        return special.gammaln(1 + sigma), special.digamma(1 + sigma), trigamma


@dataclass(frozen=True)
class Gaussian:
    def log_density(self, z: Floats) -> Derivatives:
        return -0.5 * z * z - _LOG_ROOT_TWO_PI, -z, -1.0

    def cumulative_hazard(self, z: Floats) -> Derivatives:
        z = np.clip(z, -1e4, 1e4)
        total = -special.log_ndtr(-z)
        hazard = np.exp(total - 0.5 * z * z - _LOG_ROOT_TWO_PI)
        return total, hazard, hazard * np.minimum(np.abs(hazard - z), 1 / np.maximum(z, 1e-4))

    def log_density_sums(self, z: Floats, count: Floats) -> Sums:
        units, by_z, by_zz = _moments(count, z)
        return -0.5 * by_zz - _LOG_ROOT_TWO_PI * units, -by_z, -by_zz, -units, -by_z, -by_zz

    def cumulative_hazard_sums(self, z: Floats, count: Floats) -> Sums:
        total, hazard, rise = self.cumulative_hazard(z)
        hazard *= count
        return _dot(total, count), hazard.sum(axis=0), _dot(hazard, z), *_moments(rise * count, z)

    def z_at(self, cumulative_hazard: ArrayLike) -> Floats:
        return -special.ndtri_exp(np.negative(cumulative_hazard))

    def log_moment(self, sigma: Floats) -> Derivatives:
        return 0.5 * sigma * sigma, sigma, 1.0


def _dot(one: Floats, other: Floats) -> Floats:
    return np.einsum("ij,ij->j", one, other)


def _moments(weight: Floats, z: Floats) -> Sums:
    weighted = weight * z
    return weight.sum(axis=0), weighted.sum(axis=0), _dot(weighted, z)


@dataclass(frozen=True)
class Law:
    """A row of the table of laws. Its functions broadcast over times and over (μ, σ)."""

    name: str
    title: str
    standard: Standard
    logarithmic: bool
    # What users call exp(μ) or μ, and 1/σ or σ.
    location_name: str
    spread_name: str | None
    fixed_sigma: float | None = None

    @property
    def has_known_shape(self) -> bool:
        """A Weibull law whose shape the user gave."""
        return self.spread_name is not None and self.fixed_sigma is not None

    def y_of(self, time: ArrayLike) -> Floats:
        with np.errstate(divide="ignore"):
            return np.log(time) if self.logarithmic else np.asarray(time, dtype=float)

    def time_of(self, y: ArrayLike) -> Floats:
        """No life is negative: what the normal law puts below zero fails at once."""
        with np.errstate(over="ignore"):
            return np.exp(y) if self.logarithmic else np.maximum(y, 0.0)

    def z_of(self, fraction_failed: ArrayLike) -> Floats:
        with np.errstate(divide="ignore"):
            return self.standard.z_at(-np.log1p(np.negative(fraction_failed)))

    def _z_at_time(self, time: ArrayLike, mu: ArrayLike, sigma: ArrayLike) -> Floats:
        return np.divide(np.subtract(self.y_of(time), mu), sigma)

    def cumulative_hazard(self, time: ArrayLike, mu: ArrayLike, sigma: ArrayLike) -> Floats:
        """−ln R(t)."""
        with np.errstate(over="ignore"):
            total = self.standard.cumulative_hazard(self._z_at_time(time, mu, sigma))[0]
        return np.where(np.greater(time, 0), total, 0.0)

    def reliability(self, time: ArrayLike, mu: ArrayLike, sigma: ArrayLike) -> Floats:
        return np.exp(-self.cumulative_hazard(time, mu, sigma))

    def hazard(self, time: ArrayLike, mu: ArrayLike, sigma: ArrayLike) -> Floats:
        """Failures per unit of time among the survivors, at times above zero."""
        per_y = self.standard.cumulative_hazard(self._z_at_time(time, mu, sigma))[1] / sigma
        return per_y / time if self.logarithmic else per_y

    def quantile(self, fraction_failed: ArrayLike, mu: ArrayLike, sigma: ArrayLike) -> Floats:
        return self.time_of(np.add(np.multiply(self.z_of(fraction_failed), sigma), mu))

    def mean(self, mu: ArrayLike, sigma: ArrayLike) -> Floats:
        excess = self.standard.log_moment(np.asarray(sigma, dtype=float))[0] if self.logarithmic else 0.0
        return self.time_of(np.add(mu, excess))

    def location(self, mu: ArrayLike) -> Floats:
        """μ as users state it: the Weibull scale, the exponential mean, or μ itself."""
        return np.asarray(mu, dtype=float) if self.location_name == "mu" else self.time_of(mu)

    def spread(self, sigma: ArrayLike) -> Floats:
        """σ as users state it: the Weibull shape, or σ itself."""
        with np.errstate(divide="ignore"):
            return np.divide(1.0, sigma) if self.spread_name == "shape" else np.asarray(sigma, dtype=float)


EXPONENTIAL = Law("exponential", "exponential", SmallestExtremeValue(), True, "mean", None, fixed_sigma=1.0)
WEIBULL = Law("weibull", "Weibull", SmallestExtremeValue(), True, "scale", "shape")
LOGNORMAL = Law("lognormal", "lognormal", Gaussian(), True, "mu", "sigma")
NORMAL = Law("normal", "normal", Gaussian(), False, "mu", "sigma")
LAWS = {law.name: law for law in (EXPONENTIAL, WEIBULL, LOGNORMAL, NORMAL)}


def weibull_of_shape(shape: float) -> Law:
    """The Weibull law with only its scale left to estimate."""
    known = checks.positive("--shape", shape)
    if not 0.01 <= known <= 1000:
        raise InputError(f"--shape must be from 0.01 to 1,000, not {known:g}.")
    return replace(WEIBULL, fixed_sigma=1 / known)


def weibull_sigma_of(cv: float) -> float:
    """The σ = 1/shape at which a Weibull law's standard deviation is `cv` times its mean."""
    from scipy.optimize import brentq

    def excess(log_sigma: float) -> float:
        sigma = math.exp(log_sigma)
        return special.gammaln(1 + 2 * sigma) - 2 * special.gammaln(1 + sigma) - math.log1p(cv * cv)

    return math.exp(brentq(excess, -10, 5, xtol=1e-13))
