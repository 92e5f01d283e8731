"""Failures to come among the units in the field and those yet to ship."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import ClassVar

import numpy as np
from scipy import special

from testplan import checks, progress
from testplan.confidence import Confidence
from testplan.digits import counted, number, p_value, percent
from testplan.errors import InputError, NoAnswerError
from testplan.life.cautions import POOR_FIT
from testplan.life.counts import Count, Prospect
from testplan.life.draws import log_exposure
from testplan.life.goodness import lack_of_fit
from testplan.life.law_choice import CLEARLY_BETTER
from testplan.life.laws import LAWS, LOGNORMAL, WEIBULL, Floats, Law, weibull_of_shape
from testplan.life.model import LifeModel, fit_each, fit_law
from testplan.life.sample import Sample, Tally
from testplan.results import Interval, Result

DRAWS = 2000
MOST_PERIODS = 240
AGE_GROUPS = 120
FEW_FAILURES = 5
FAR_BEYOND = 2  # times the oldest age in the log
SHARE_THAT_FAILS_TWICE = 0.2


@dataclass(frozen=True)
class Period:
    """`failures` in this period, and `cumulative` up to its `end`, which is counted from now."""

    period: int
    end: float
    shipped: int
    failures: Interval
    cumulative: Interval
    cost: Interval | None


@dataclass(frozen=True)
class Spares:
    """With `count` spares, the chance of no shortage is `chance`, which is at least the one `asked`."""

    asked: float
    count: int
    chance: float


@dataclass(frozen=True, kw_only=True)
class Forecast(Result):
    """Each interval is a prediction interval: it holds the count that will be seen, not only its mean.

    Estimates are those of `distribution`. The limits allow for every law in `expected_by_law`.
    """

    topic: ClassVar[str] = "forecast"

    failures: Interval
    cost: Interval | None
    spares: Spares | None
    periods: tuple[Period, ...]
    in_field: int
    shipped: int
    warranty: float | None
    distribution: str
    parameters: dict[str, float]
    expected_by_law: dict[str, float]
    fitted_units: int
    fitted_failures: int
    confidence: float
    sided: str
    time_unit: str


@dataclass(frozen=True, eq=False)
class Outlook:
    """The units that can still fail. `shipments` enter service at the start of each period."""

    survivors: Tally
    period: float
    shipments: Floats = field(repr=False)
    warranty: float = np.inf

    @property
    def units(self) -> float:
        return float(self.survivors.count.sum() + self.shipments.sum())

    @property
    def horizon(self) -> float:
        return self.period * len(self.shipments)

    def grouped(self) -> "Outlook":
        """Like ages merged. A hazard may change fastest among the youngest or the oldest, so least there."""
        ages, count = self.survivors
        if len(ages) <= AGE_GROUPS:
            return self
        by_rank = (1 - np.cos(np.linspace(0, np.pi, AGE_GROUPS // 2, endpoint=False))) / 2 * len(ages)
        by_age = np.searchsorted(ages, np.linspace(ages[0], ages[-1], AGE_GROUPS // 2, endpoint=False))
        starts = np.union1d(by_rank.astype(np.intp), by_age)
        units = np.add.reduceat(count, starts)
        return replace(self, survivors=Tally(np.add.reduceat(ages * count, starts) / units, units))

    def chances(self, law: Law, mu: Floats, sigma: Floats) -> Iterator[tuple[Count, Count]]:
        """For each period, the failures in it and up to its end. A unit of age a fails within h with the
        chance 1 − R(a + h)/R(a)."""
        mu, sigma = mu[:, None], sigma[:, None]
        shipping = np.flatnonzero(self.shipments)
        ages = np.r_[self.survivors.time, -self.period * shipping]  # a unit yet to ship has a negative age
        count = np.r_[self.survivors.count, self.shipments[shipping]]

        def hazard_by(time: float) -> Floats:
            return law.cumulative_hazard(np.clip(ages + time, 0, self.warranty), mu, sigma)

        now, before = hazard_by(0.0), np.zeros(len(ages))
        for place in range(len(self.shipments)):
            failed = -np.expm1(now - hazard_by((place + 1) * self.period))
            within = np.maximum(failed - before, 0.0)
            yield Count(within @ count, within**2 @ count), Count(failed @ count, failed**2 @ count)
            before = failed

    def expected(self, model: LifeModel) -> Floats:
        """The failures expected in each period, at the fit's estimate."""
        chances = self.chances(model.law, np.array([model.mu]), np.array([model.sigma]))
        return np.array([within.mean[0] for within, _ in chances])


@dataclass(frozen=True)
class Fits:
    """The first of `used` gives the estimates, and all of them the limits. `rivals` only give warnings."""

    used: list[LifeModel]
    rivals: list[LifeModel]


def choose_fits(sample: Sample, dist: str, shape: float | None) -> Fits:
    """For "auto", the Weibull and the lognormal in that order, less one that fits clearly worse."""
    dist = checks.choice("--dist", dist, ["auto", *LAWS])
    if shape is not None:
        if dist not in ("auto", "weibull"):
            raise InputError(f"--shape is the Weibull's. Leave it out, or leave out --dist {dist}.")
        return Fits([fit_law(sample, weibull_of_shape(shape))], [])
    try:
        model = fit_law(sample, LAWS.get(dist, WEIBULL))
    except NoAnswerError as error:
        raise NoAnswerError(f"{error} If the Weibull shape is known, give it with --shape.") from None
    others = [fit_each([sample], law)[0] for law in (WEIBULL, LOGNORMAL) if law is not model.law]
    rivals = [each for each in others if isinstance(each, LifeModel)]
    if dist != "auto":
        return Fits([model], rivals)
    best = max(each.log_likelihood for each in (model, *rivals))
    return Fits([each for each in (model, *rivals) if each.log_likelihood >= best - CLEARLY_BETTER], [])


@np.errstate(all="ignore")
def forecast_failures(
    fits: Fits,
    outlook: Outlook,
    confidence: Confidence,
    *,
    cost: float | None,
    no_shortage: float | None,
    time_unit: str,
    seed: int,
) -> Forecast:
    model, grouped = fits.used[0], outlook.grouped()
    expected = [outlook.expected(each) for each in fits.used]
    by_law = [_counts(*each, grouped, seed) for each in zip(fits.used, expected, strict=True)]
    weights = special.softmax([each.log_likelihood for each in fits.used])
    estimates, periods = np.c_[expected[0], expected[0].cumsum()], []
    for place, pairs in enumerate(zip(*by_law, strict=True)):
        progress.report("Forecasting", place, len(estimates))
        prospects = [Prospect(counts, weights) for counts in zip(*pairs, strict=True)]
        within, so_far = (
            confidence.interval(estimate, *prospect.limits(confidence))
            if model.sample.failures
            else confidence.interval(None, 0, prospect.enough(confidence.gamma))
            for estimate, prospect in zip(estimates[place], prospects, strict=True)
        )
        end, shipped = (place + 1) * outlook.period, int(outlook.shipments[place])
        periods.append(Period(place + 1, end, shipped, within, so_far, _priced(within, cost)))
    titles = [each.law.title for each in fits.used]
    return Forecast(
        failures=so_far,
        cost=_priced(so_far, cost),
        spares=None if no_shortage is None else _spares(prospects[1], no_shortage),
        periods=tuple(periods),
        in_field=int(outlook.survivors.count.sum()),
        shipped=int(outlook.shipments.sum()),
        warranty=outlook.warranty if np.isfinite(outlook.warranty) else None,
        distribution=model.law.name,
        parameters=model.parameters,
        expected_by_law={
            each.law.name: float(by.sum()) for each, by in zip(fits.used, expected, strict=True)
        },
        fitted_units=model.sample.units,
        fitted_failures=model.sample.failures,
        confidence=confidence.level,
        sided=confidence.sided,
        time_unit=time_unit,
        method=f"{titles[0]} fit; prediction intervals over chance and the uncertainty of the "
        + (f"{' and '.join(titles)} fits" if len(titles) > 1 else "fit"),
        warnings=(
            *_warnings(model, outlook, so_far, time_unit),
            *_rival_warnings(model, fits.rivals, grouped, so_far),
        ),
    )


def _counts(model: LifeModel, expected: Floats, grouped: Outlook, seed: int) -> Iterator[list[Count]]:
    """For each period, the failures in it and up to its end, over the draws of one fit."""
    # Merging ages moves the mean a little; `expected`, which takes every age, says by how much.
    rough = grouped.expected(model)
    corrections = np.c_[expected / rough, expected.cumsum() / rough.cumsum()]
    pairs = grouped.chances(model.law, *_draws(model, seed))
    for pair, factors in zip(pairs, np.nan_to_num(corrections, nan=1.0, posinf=1.0), strict=True):
        yield [Count(each.mean * by, each.squares * by**2) for each, by in zip(pair, factors, strict=True)]


def _draws(model: LifeModel, seed: int) -> tuple[Floats, Floats]:
    """With no failures only an upper limit exists, and it is charged a whole failure, as in `fit`."""
    if model.sample.failures:
        return model.draws(DRAWS, seed)
    expected = -np.log((np.arange(DRAWS) + 0.5) / DRAWS)
    return model.sigma * (log_exposure(model) - np.log(expected)), np.full(DRAWS, model.sigma)


def _priced(failures: Interval, cost: float | None) -> Interval | None:
    if cost is None:
        return None
    return Interval(*(None if each is None else each * cost for each in vars(failures).values()))


def _spares(prospect: Prospect, no_shortage: float) -> Spares:
    needed = prospect.enough(no_shortage)
    return Spares(no_shortage, needed, prospect.chance_of_enough(needed))


def _warnings(model: LifeModel, outlook: Outlook, total: Interval, unit: str) -> list[str]:
    sample, warnings = model.sample, []
    if sample.dead_on_arrival:
        warnings.append(
            f"Left out: {counted(sample.dead_on_arrival, 'unit')} that failed at time zero. "
            "Such failures among new shipments are not forecast."
        )
    if not sample.failures:
        warnings.append("Nothing has failed, so the limits rest wholly on the shape that was given.")
    elif sample.failures < FEW_FAILURES:
        warnings.append(
            f"The fit rests on {counted(sample.failures, 'failure')}, so the limits hold their confidence "
            "only roughly."
        )
    if sample.failures and (chance := lack_of_fit(model)) is not None and chance < POOR_FIT:
        warnings.append(
            f"The {model.law.title} law does not fit the log ({p_value(chance)}), so the limits may fail. "
            "Look at `testplan fit --plot`, and forecast each batch or mode with --where or --mode."
        )
    oldest = min(outlook.survivors.time.max(initial=0.0) + outlook.horizon, outlook.warranty)
    if oldest > FAR_BEYOND * sample.time.max():
        warnings.append(
            f"The forecast reaches an age of {number(oldest)} {unit}, and the log only "
            f"{number(sample.time.max())}. It cannot foresee wear-out that has not begun."
        )
    if (share := (total.estimate or 0) / outlook.units) > SHARE_THAT_FAILS_TWICE:
        warnings.append(
            f"Only first failures are counted. With {percent(share, 2)} of the units failing, their "
            "replacements may add more."
        )
    return warnings


def _rival_warnings(
    model: LifeModel, rivals: list[LifeModel], outlook: Outlook, total: Interval
) -> list[str]:
    warnings = []
    for rival in rivals:
        lead, expected = rival.log_likelihood - model.log_likelihood, outlook.expected(rival).sum()
        outside = (
            not (total.lower or 0) - 1 <= expected <= (np.inf if total.upper is None else total.upper + 1)
        )
        if lead > CLEARLY_BETTER or (lead > -CLEARLY_BETTER and outside):
            warnings.append(
                f"The {rival.law.title} law fits {'better' if lead > CLEARLY_BETTER else 'about as well'}, "
                f"and expects {number(expected, 3)} failures. See --dist {rival.law.name}."
            )
    return warnings
