"""From samples to reported fits: engines, bounds, goodness of fit and ranking."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from testplan import progress
from testplan.errors import NoAnswerError
from testplan.life import figures, lifelines_engine
from testplan.life.bounding import FEW_FAILURES, Bounding
from testplan.life.calibration import median_unbiased_sigma
from testplan.life.figures import BLife
from testplan.life.goodness import lack_of_fit, largest_gap
from testplan.life.laws import Law
from testplan.life.model import LifeModel
from testplan.life.nonparametric import Curve, beta_product_bounds
from testplan.life.quantities import Location, MeanLife, Quantity, Spread
from testplan.life.results import GoodnessOfFit, LifeFit, NonparametricEstimate
from testplan.life.sample import Sample
from testplan.results import Interval, IntervalAtTime

ENGINES = ("auto", "lifelines", "native")
MOST_ROWS_FOR_LIFELINES = 20_000
MOST_STEPS = 500

_ROUTES = {
    "wald": "Wald bounds",
    "likelihood": "likelihood-ratio bounds",
    "chi-square": "χ² bounds",
    "pivots": "bounds calibrated by simulated pivots",
    "simulation": "bounds calibrated by simulating the test",
}


@dataclass(frozen=True)
class Request:
    """What to report of each fit, and how to work it out."""

    percents: tuple[float, ...]
    times: tuple[float, ...]
    bounding: Bounding
    engine: str


def reported_fits(
    models: Mapping[str | None, LifeModel], curves: Mapping[str | None, Curve], request: Request
) -> list[LifeFit]:
    """The fits of one law, a group each."""
    if not models:
        return []
    chosen = [_by_engine(model, request.engine, grouped=group is not None) for group, model in models.items()]
    law = chosen[0][0].law
    quantities: list[Quantity] = [Location(law), MeanLife(law)]
    quantities += [figures.b_life(law, each) for each in request.percents]
    quantities += [figures.reliability(law, each) for each in request.times]
    quantities += [Spread(law)] if law.fixed_sigma is None else []
    rows = figures.intervals([model for model, _ in chosen], quantities, request.bounding)
    fits: list[LifeFit] = []
    for group, (model, engine), row in zip(models, chosen, rows, strict=True):
        progress.report(f"Checking {law.title} fits", len(fits), len(models))
        fits.append(_reported(model, group, engine, row, curves[group], request))
    return fits


def ranked(fits: Sequence[LifeFit]) -> list[LifeFit]:
    """Best first: by AICc, or by AIC where a sample is too small for every law to have one."""
    corrected = all(each.aicc is not None for each in fits)
    return sorted(fits, key=lambda each: (each.aicc or 0.0) if corrected else each.model.aic)


def method_of(fits: Sequence[LifeFit]) -> str:
    """How these fits were made. Where their bounds differ in kind, each kind names its laws."""
    titles = defaultdict(list)
    for each in fits:
        titles[_ROUTES[each.bounding.route(each.model)]].append(each.model.law.title)
    if len(titles) > 1 and len({each.distribution for each in fits}) > 1:
        kinds = [f"{kind} ({', '.join(dict.fromkeys(laws))})" for kind, laws in titles.items()]
    else:
        kinds = list(titles)
    engines = " and ".join(sorted({each.engine for each in fits}))
    return f"{_estimator(fits[0].model.law)} ({engines}), with {' or '.join(kinds)}"


def _estimator(law: Law) -> str:
    return "Weibull of known shape" if law.has_known_shape else "maximum likelihood"


def _by_engine(model: LifeModel, engine: str, grouped: bool) -> tuple[LifeModel, str]:
    ordinary = not grouped and model.sample.tallies.rows <= MOST_ROWS_FOR_LIFELINES
    if lifelines_engine.offers(model.law) and (engine == "lifelines" or (engine == "auto" and ordinary)):
        progress.report("Fitting with lifelines", 0)
        if found := lifelines_engine.refit(model):
            return found, "lifelines"
        if engine == "lifelines":
            raise NoAnswerError(
                f"lifelines did not reach the {model.law.title} likelihood's maximum. Use --engine native."
            )
    return model, "native"


def _reported(
    model: LifeModel, group: str | None, engine: str, row: list[Interval], curve: Curve, request: Request
) -> LifeFit:
    law, sample, route = model.law, model.sample, request.bounding.route(model)
    location, mean_life, *rest = row
    # The exponential law has no spread to report, and a known shape has no bounds.
    spread = rest[-1] if law.fixed_sigma is None else Interval(float(f"{1 / model.sigma:.15g}"))
    b_lives = zip(request.percents, rest, strict=False)
    reliability = zip(request.times, rest[len(request.percents) :], strict=False)
    estimated = sample.failures > 0
    return LifeFit(
        distribution=law.name,
        group=group,
        units=sample.units,
        failures=sample.failures,
        engine=engine,
        method=f"{_estimator(law)}, with {_ROUTES[route]}",
        bounds=route if route in ("wald", "likelihood") else "calibrated",
        log_likelihood=model.log_likelihood if estimated else None,
        aicc=model.aicc if estimated else None,
        parameters={name: location if name == law.location_name else spread for name in model.parameters},
        bias_corrected=_bias_corrected(model, request.bounding),
        mean_life=mean_life,
        b_lives=tuple(BLife(**vars(each), percent=percent) for percent, each in b_lives),
        reliability=tuple(IntervalAtTime(**vars(each), time=time) for time, each in reliability),
        goodness_of_fit=GoodnessOfFit(
            largest_gap=largest_gap(model, curve) if estimated else None, p_value=lack_of_fit(model)
        ),
        model=model,
        bounding=request.bounding,
        curve=curve,
    )


def _bias_corrected(model: LifeModel, bounding: Bounding) -> dict[str, float]:
    law = model.law
    if law.fixed_sigma or not law.spread_name or model.sample.failures > FEW_FAILURES:
        return {}
    if not bounding.may_simulate:
        return {}
    sigma = median_unbiased_sigma(model, bounding.replicates(model), bounding.seed)
    return {law.spread_name: float(law.spread(sigma))}


def nonparametric_estimate(
    group: str | None, sample: Sample, curve: Curve, request: Request
) -> NonparametricEstimate:
    confidence = request.bounding.confidence

    def at(times: np.ndarray) -> tuple[IntervalAtTime, ...]:
        estimate = curve.at(times)
        # Outside the ages seen the data say nothing, unless every unit had failed.
        unseen = ((times > curve.until) & (estimate > 0)) | ((times < curve.since) & (times > 0))
        lower, upper = np.full((2, len(times)), np.nan)
        if curve.failures is not None:
            lower, upper = beta_product_bounds(sample, curve, times, confidence.gamma)
        rows = np.where(times == 0, 1.0, [np.where(unseen, np.nan, estimate), lower, upper]).T
        return tuple(
            IntervalAtTime(**vars(confidence.interval(*row)), time=float(time))
            for time, row in zip(times, rows, strict=True)
        )

    shown = np.unique(
        np.linspace(0, len(curve.time) - 1, min(len(curve.time), MOST_STEPS)).round().astype(np.intp)
    )
    return NonparametricEstimate(
        group=group,
        method=curve.method,
        steps=at(curve.time[shown]),
        reliability=at(np.array(request.times, dtype=float)),
        curve=curve,
    )
