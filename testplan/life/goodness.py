"""How well a law fits, in ways that hold under censoring and late entry."""

import itertools

import numpy as np
from scipy import special

from testplan.life.laws import Floats
from testplan.life.model import LifeModel
from testplan.life.nonparametric import Curve
from testplan.life.sample import Tally

_FAILURES_A_BAND, _MOST_BANDS = 4, 10
_MOST_GAPS = 5000


def largest_gap(model: LifeModel, curve: Curve) -> float:
    """The greatest distance between the fitted reliability and the nonparametric one."""
    some = slice(None, None, len(curve.time) // _MOST_GAPS + 1)
    hazard = model.law.cumulative_hazard(np.append(curve.time[some], curve.since), model.mu, model.sigma)
    fitted = np.exp(hazard[-1] - hazard[:-1])
    # Turnbull's estimate does not say where within an interval it falls.
    sides = [curve.reliability] if curve.failures is None else [curve.reliability, curve.before]
    return max(float(np.abs(side[some] - fitted).max(initial=0)) for side in sides)


def lack_of_fit(model: LifeModel) -> float | None:
    """The p-value of a χ² test of the failures in bands of age, against those that the law expects of the
    units at risk there. None if there are too few failures to fill the bands.
    """
    edges = _band_edges(model)
    spare = len(edges) + 1 - model.free_parameters
    if spare < 1:
        return None
    nudge = 1e-4
    laws = [
        (model.mu, model.sigma),
        (model.mu + nudge * model.sigma, model.sigma),
        (model.mu, model.sigma * (1 + nudge)),
    ]
    with np.errstate(all="ignore"):
        residuals = np.array([_residuals(model, edges, *each) for each in laws[: model.free_parameters + 1]])
    if not np.isfinite(residuals).all():
        return None
    # What a change of the parameters could explain is taken out, so the rest is χ² whatever the censoring.
    changes = (residuals[1:] - residuals[0]).T / nudge
    rest = residuals[0] - changes @ np.linalg.lstsq(changes, residuals[0])[0]
    return float(special.chdtrc(spare, rest @ rest))


def _band_edges(model: LifeModel) -> Floats:
    """Ages that part the failures about equally."""
    exact, _, _, spans = model.sample.tallies
    time, count = exact
    if len(spans.count):
        time, count = Tally.of(np.concatenate([time, spans.upper]), np.concatenate([count, spans.count]))
    total = model.sample.failures
    bands = min(total // _FAILURES_A_BAND, _MOST_BANDS)
    places = np.unique(np.searchsorted(np.cumsum(count), total * np.arange(1, bands) / max(bands, 1)))
    places = places[places < len(time) - 1]
    # Halfway to the next failure, so that ages rounded to a whole number fall on their own side.
    return time[places] if len(spans.count) else (time[places] + time[places + 1]) / 2


def _residuals(model: LifeModel, edges: Floats, mu: float, sigma: float) -> Floats:
    exact, survivors, entries, spans = model.sample.tallies

    def hazard(time: Floats) -> Floats:
        return model.law.cumulative_hazard(time, mu, sigma)

    at_edges = np.append(hazard(edges), 1e300)

    def running_totals(tally: Tally) -> Floats:
        """Up to each edge and in all: the units that ended, and the hazard that all units gathered."""
        if not len(tally.time):
            return np.zeros((2, len(at_edges)))
        cuts = [0, *np.searchsorted(tally.time, edges, side="right"), len(tally.time)]
        gathered = hazard(tally.time)
        bands = [
            (tally.count[a:b].sum(), tally.count[a:b] @ gathered[a:b]) for a, b in itertools.pairwise(cuts)
        ]
        ended, total = np.cumsum(bands, axis=0).T
        return np.array([ended, total + (ended[-1] - ended) * at_edges])

    observed, expected = running_totals(exact)
    expected += running_totals(survivors)[1] - running_totals(entries)[1]
    if len(spans.count):
        # A failure within a span is shared among the bands as the law would share it.
        lower, upper = hazard(spans.lower)[:, None], hazard(spans.upper)[:, None]
        inside, chance = np.clip(at_edges, lower, upper) - lower, -np.expm1(lower - upper)
        share = -np.expm1(-inside) / chance
        observed += spans.count @ share
        expected += spans.count @ (np.minimum(at_edges, lower) + share - inside * (1 - chance) / chance)
    observed, expected = np.diff([observed, expected], prepend=0.0)
    # Cube roots make these near normal even with four failures in a band.
    return 3 * observed ** (1 / 6) * (np.cbrt(expected) - np.cbrt(observed))
