"""The life likelihood written plainly on scipy's laws, sharing no code with the package."""

from dataclasses import dataclass

import numpy as np
from scipy import optimize, special, stats

from testplan import Log

STANDARD = {
    "exponential": stats.gumbel_l,
    "weibull": stats.gumbel_l,
    "lognormal": stats.norm,
    "normal": stats.norm,
}


@dataclass
class Lives:
    """Each row failed in (lower, upper]. Equal ends are exact, and an infinite upper end is a survivor."""

    lower: np.ndarray
    upper: np.ndarray
    count: np.ndarray
    entry: np.ndarray

    def log(self):
        return Log.from_intervals(self.lower, self.upper, count=self.count, entry=self.entry)

    def times(self, factor):
        return Lives(self.lower * factor, self.upper * factor, self.count, self.entry * factor)

    def log_likelihood(self, name, mu, sigma):
        law, exact = STANDARD[name], self.lower == self.upper
        with np.errstate(all="ignore"):
            ages = np.array([self.lower, self.upper, self.entry])
            z = ((np.where(ages > 0, ages, -np.inf) if name == "normal" else np.log(ages)) - mu) / sigma
            start, end, entered = law.logsf(z)
            density = law.logpdf(z[0]) - np.log(sigma * (1 if name == "normal" else self.lower))
            total = self.count @ (np.where(exact, density, start + np.log(-np.expm1(end - start))) - entered)
        # Past this, the subtraction for late entry is all rounding.
        return total if np.isfinite(total) and self.count @ entered > -1e9 else -np.inf

    def climb(self, name, mu, sigma):
        """The highest log-likelihood that Nelder and Mead's search finds from a starting point."""

        def fall(x):
            spread = sigma * np.exp(x[1] * (name != "exponential"))
            return min(-self.log_likelihood(name, mu + sigma * x[0], spread), 1e300)

        options = {"initial_simplex": [[0, 0], [0.3, 0], [0, 0.3]], "xatol": 1e-4, "fatol": 1e-8}
        return -optimize.minimize(fall, [0, 0], method="Nelder-Mead", options=options).fun

    def best_at_sigma(self, name, mu, sigma):
        """The highest log-likelihood with σ held."""

        def fall(z):
            return min(-self.log_likelihood(name, mu + z * sigma, sigma), 1e12)

        return -optimize.minimize_scalar(fall, bracket=(0, -0.5)).fun

    def profile(self, name, mu_at, sigma):
        """The highest log-likelihood along a curve μ(σ), within 4 e-folds of `sigma`."""

        def fall(x):
            return min(-self.log_likelihood(name, mu_at(sigma * np.exp(x)), sigma * np.exp(x)), 1e12)

        grid = np.linspace(-4, 4, 33)
        near = grid[np.argmin([fall(x) for x in grid])]
        return -optimize.minimize_scalar(fall, bounds=(near - 0.25, near + 0.25)).fun


def weibull_by_score(time, failed, count):
    """Shape and ln scale of right-censored lives, from the textbook equation in the shape alone."""
    y = np.log(time / time.max())

    def score(log_shape):
        shape = np.exp(log_shape)
        tilted = np.average(y, weights=count * np.exp(shape * y))
        return 1 / shape + np.average(y, weights=count * failed) - tilted

    shape = np.exp(optimize.brentq(score, -10, 30, xtol=1e-13))
    return shape, np.log(time.max()) + (
        special.logsumexp(shape * y, b=count) - np.log(count @ failed)
    ) / shape


def mixed_lives(random, rows, shape=2.0, scale=1000.0, share=0.6, late=0.3):
    """Weibull lives with counts: exact, right-, left- and interval-censored, and some entering late."""
    stop = scale * (-np.log1p(-share)) ** (1 / shape)
    entry = stop * random.random(rows) ** (1 / shape) * 0.9 ** (1 / shape) * (random.random(rows) < late)
    life = scale * ((entry / scale) ** shape + random.exponential(size=rows)) ** (1 / shape)
    end = np.maximum(stop * random.uniform(0.5, 1.5, rows) ** (1 / shape), entry * 1.1 ** (1 / shape))
    kind, (below, above) = random.integers(3, size=rows), random.uniform(1, 2, (2, rows)) ** (1 / shape)
    lower = np.maximum(np.choose(kind, [life, life / below, 0 * life]), entry)
    upper = np.where(kind == 0, life, life * above)
    failed = life <= end
    count = random.integers(1, 4, rows).astype(float)
    return Lives(np.where(failed, lower, end), np.where(failed, upper, np.inf), count, entry)
