"""Fit life distributions to a log."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from testplan import checks, units
from testplan.confidence import Confidence
from testplan.digits import counted
from testplan.errors import InputError, LimitError, NoAnswerError
from testplan.life import analysis, figures
from testplan.life.bounding import FEW_FAILURES, METHODS, Bounding
from testplan.life.cautions import cautions, curve_cautions
from testplan.life.comparison import compare_groups
from testplan.life.laws import LAWS, NORMAL, WEIBULL, Law, weibull_of_shape, weibull_sigma_of
from testplan.life.lifelines_engine import offers
from testplan.life.model import LifeModel, fit_each
from testplan.life.modes import combine_modes
from testplan.life.nonparametric import curve_of
from testplan.life.results import LifeFit, LifeFits, NoEstimate, WeibullFromMean
from testplan.life.sample import Sample, require_lives
from testplan.records import Log, Where, label
from testplan.results import IntervalAtTime
from testplan.store.connection import StorePath
from testplan.workflows.sources import LogSource, load_log

MOST_GROUPS = 20_000
MOST_MODES = 200
MOST_FIGURES = 200
# Each takes a simulation for every law and every figure.
MOST_GROUPS_CALIBRATED_UNASKED = 50

Samples = Mapping[str | None, Sample]


def fit(
    source: LogSource,
    dist: str = "all",
    *,
    b_life: float | Sequence[float] = 10,
    at: float | Sequence[float] = (),
    bounds: str = "auto",
    by: str | None = None,
    where: Where = None,
    mode: str | None = None,
    shape: float | None = None,
    nonparametric: bool = False,
    engine: str = "auto",
    confidence: float | str = 0.9,
    sided: str = "two",
    seed: int = 0,
    db: StorePath = None,
) -> LifeFits:
    """Fit life laws by maximum likelihood, and bound their parameters, B-lives, mean life and reliability.

    `dist` is exponential, weibull, lognormal, normal, or all, which ranks them best first. `b_life` takes
    percentages failed, and `at` the ages at which to give reliability. `bounds` is wald, likelihood,
    calibrated, or auto, which calibrates where failures are few. `shape` fixes the Weibull shape, and then
    no failure is needed. `by` fits each value of a column and tests whether they differ; by "mode" it fits
    each failure mode and combines them. `nonparametric` adds the Kaplan–Meier or Turnbull estimate.
    `engine` is lifelines, native or auto.

    Raises `NoAnswerError` if no law asked for has an estimate.

        >>> fit([17, 29, 33, 42, 46, 52], "weibull", bounds="likelihood").b_life(10)
        Interval(estimate=22.029, lower=11.423, upper=30.564)
    """
    laws = _laws(dist, shape)
    percents, times = _figures(b_life, at)
    method, engine = (
        checks.choice("--bounds", bounds, METHODS),
        checks.choice("--engine", engine, analysis.ENGINES),
    )
    level, seed = Confidence.of(confidence, sided), checks.whole("--seed", seed)
    if engine == "lifelines" and not any(map(offers, laws)):
        raise InputError("lifelines fits neither the normal law nor a known shape. Leave out --engine.")
    log = load_log(source, db=db)
    require_lives(log)
    log = log.select(where, mode)
    by = None if by is None else str(log.column(by).name)
    if by == "mode" and mode is not None:
        raise InputError("--mode fits one failure mode, and --by mode fits each. Give one of them.")
    # A failure at time zero has no logarithm, and laws can be ranked only on the same rows.
    samples = _samples(log, by, keep_dead_on_arrival=laws == [NORMAL])
    small = sum(0 < each.failures <= FEW_FAILURES for each in samples.values())
    bounding = Bounding(
        method, level, seed, method == "calibrated" or small <= MOST_GROUPS_CALIBRATED_UNASKED
    )
    return _fitted(log, by, samples, laws, analysis.Request(percents, times, bounding, engine), nonparametric)


def _fitted(
    log: Log,
    by: str | None,
    samples: Samples,
    laws: Sequence[Law],
    request: analysis.Request,
    nonparametric: bool,
) -> LifeFits:
    outcomes = {law: fit_each(list(samples.values()), law) for law in laws}
    missing = tuple(
        NoEstimate(distribution=law.name, group=group, reason=reason)
        for place, group in enumerate(samples)
        for law in laws
        if isinstance(reason := outcomes[law][place], str)
    )
    if len(missing) == len(samples) * len(laws) and not nonparametric:
        raise NoAnswerError(_refusal(missing, samples, laws))
    curves = {group: curve_of(sample) for group, sample in samples.items()}
    ranked: dict[str | None, list[LifeFit]] = {group: [] for group in samples}
    for law in laws:
        models = {
            group: each
            for group, each in zip(samples, outcomes[law], strict=True)
            if isinstance(each, LifeModel)
        }
        for each in analysis.reported_fits(models, curves, request):
            ranked[each.group].append(each)
    ranked = {group: analysis.ranked(fits) for group, fits in ranked.items()}
    fits = tuple(each for group in ranked.values() for each in group)
    level, dead = request.bounding.confidence, sum(each.dead_on_arrival for each in samples.values())
    unwatched = 0 if by == "mode" else log.units - dead - sum(each.units for each in samples.values())
    left_out = _left_out(dead, unwatched, by == "mode" and not all(map(_has_estimate, ranked.values())))
    comparison = combined = None
    if by == "mode" and all(map(_has_estimate, ranked.values())):
        best = [each[0].model for each in ranked.values()]
        combined = combine_modes(best, request.percents, request.times, level, request.bounding.seed)
    elif by not in (None, "mode"):
        comparison = compare_groups(list(samples.values()), outcomes, level.level)
    return LifeFits(
        units=log.units,
        failures=log.failures,
        dead_on_arrival=dead,
        failures_by_mode=_failures_by_mode(log),
        by=by,
        fits=fits,
        no_estimate=missing,
        comparison=comparison,
        combined=combined,
        nonparametric=tuple(
            analysis.nonparametric_estimate(group, sample, curves[group], request)
            for group, sample in (samples.items() if nonparametric else ())
        ),
        confidence=level.level,
        sided=level.sided,
        time_unit=log.time_unit,
        method=analysis.method_of(fits)
        if fits
        else " and ".join(sorted({each.method for each in curves.values()})),
        warnings=(
            *log.warnings,
            *left_out,
            *cautions(ranked),
            *curve_cautions(curves if nonparametric else {}, samples),
        ),
        inputs=(log.origin,),
    )


def _has_estimate(fits: Sequence[LifeFit]) -> bool:
    return bool(fits and fits[0].failures)


def weibull_from_mean(
    mean: float,
    *,
    cv: float,
    b_life: float | Sequence[float] = 10,
    at: float | Sequence[float] = (),
    time_unit: str | None = None,
) -> WeibullFromMean:
    """The Weibull law with this mean life and coefficient of variation (standard deviation ÷ mean)."""
    mean, cv = checks.positive("--mean", mean), checks.positive("--cv", cv)
    if not 0.001 <= cv <= 100:
        raise InputError(f"--cv must be from 0.001 to 100, not {cv:g}.")
    if not 1e-100 <= mean <= 1e100:
        raise InputError(f"--mean must be from 1e-100 to 1e+100, not {mean:g}.")
    percents, times = _figures(b_life, at)
    sigma = weibull_sigma_of(cv)
    mu = math.log(mean) - math.lgamma(1 + sigma)
    return WeibullFromMean(
        mean=mean,
        cv=cv,
        shape=1 / sigma,
        scale=math.exp(mu),
        b_lives=tuple(
            figures.BLife(float(WEIBULL.quantile(p / 100, mu, sigma)), percent=p) for p in percents
        ),
        reliability=tuple(IntervalAtTime(float(WEIBULL.reliability(t, mu, sigma)), time=t) for t in times),
        time_unit=units.canonical(time_unit or "hours"),
        method="the Weibull law with these two moments",
    )


def _laws(dist: str, shape: float | None) -> list[Law]:
    name = checks.choice("--dist", dist, [*LAWS, "all"])
    if shape is None:
        return list(LAWS.values()) if name == "all" else [LAWS[name]]
    if name not in ("weibull", "all"):
        raise InputError(f"--shape is the Weibull law's. Leave out --shape, or --dist {name}.")
    return [weibull_of_shape(shape)]


def _figures(
    b_life: float | Sequence[float], at: float | Sequence[float]
) -> tuple[tuple[float, ...], tuple[float, ...]]:
    percents, times = checks.several(b_life), checks.several(at)
    if len(percents) + len(times) > MOST_FIGURES:
        raise LimitError(f"ask for at most {MOST_FIGURES} values of --b-life and --at together.")
    return tuple(map(figures.checked_percent, percents)), tuple(
        checks.non_negative("--at", each) for each in times
    )


def _samples(log: Log, by: str | None, keep_dead_on_arrival: bool) -> Samples:
    if by is None:
        return {None: Sample.of(log, keep_dead_on_arrival=keep_dead_on_arrival)}
    if by == "mode" and not _failures_by_mode(log):
        raise InputError(
            f"no failure in {log.origin.name} has a mode. Name its column with --map mode=COLUMN."
        )
    codes, values = pd.factorize(log.column(by), sort=True, use_na_sentinel=False)
    if len(values) > (most := MOST_MODES if by == "mode" else MOST_GROUPS):
        raise LimitError(
            f'column "{by}" has {len(values):,} values, and --by takes at most {most:,}. Add --where.'
        )
    if by != "mode":
        parts = Sample.of_each(log, codes, keep_dead_on_arrival=keep_dead_on_arrival)
        return dict(zip(map(label, values), parts, strict=True))
    return {name: Sample.of(part, keep_dead_on_arrival=keep_dead_on_arrival) for name, part in log.groups(by)}


def _failures_by_mode(log: Log) -> dict[str, int]:
    """The commonest first; empty if no failure has a mode."""
    modes, failures = log.records["mode"], log.records["failures"].to_numpy()
    failed = np.flatnonzero(failures)
    if not modes.notna().to_numpy()[failed].any():
        return {}
    codes, names = pd.factorize(modes.iloc[failed], sort=True, use_na_sentinel=False)
    counts = np.bincount(codes, failures[failed])
    return {label(names[code]): int(counts[code]) for code in np.argsort(-counts, kind="stable")}


def _left_out(dead: int, unwatched: int, not_combined: bool) -> list[str]:
    said = []
    if dead:
        said.append(
            f"{counted(dead, 'unit')} failed at time zero: dead on arrival, and left out of the fit. "
            "The figures are for units that work at the start."
        )
    if unwatched:
        said.append(f"The fit leaves out {counted(unwatched, 'unit')} watched for no time at all.")
    if not_combined:
        said.append("The modes are not combined, because one has no estimate. Try --dist all, or --shape.")
    return said


def _refusal(missing: Sequence[NoEstimate], samples: Samples, laws: Sequence[Law]) -> str:
    first = missing[0]
    subject = f"no {laws[0].title} estimate exists" if len(laws) == 1 else "no law has an estimate"
    place = "" if first.group is None else f' for any group. For "{first.group}"'
    sample = samples[first.group]
    if not sample.units:
        return f"{subject}{place}: no unit was watched for any time. Check the column read as time."
    if sample.failures and isinstance(fit_each([sample], LAWS["exponential"])[0], str):
        remedy = "For the share failed by a given age, use `testplan bounds binomial` with --mission."
    else:
        remedy = (
            "If the Weibull shape is known from experience, add --shape B. "
            "For bounds on a constant failure rate, use `testplan bounds mtbf`."
        )
    return f"{subject}{place}: {first.reason}. {remedy}"
