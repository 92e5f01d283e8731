"""Exact bounds from totals or from a log. Totals load neither pandas nor the store."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from testplan import checks, units
from testplan.bounds.mtbf import STOPS
from testplan.bounds.pass_fail import BinomialBounds, SeriesBound, Tally, bound_series, bound_trials, carried
from testplan.bounds.rates import MtbfBounds, RepairTimeBounds, bound_rate, bound_repair_time, reliability_at
from testplan.bounds.transfer import TimeTransfer
from testplan.confidence import Confidence
from testplan.errors import InputError

if TYPE_CHECKING:
    from testplan.records import Log, Where
    from testplan.store.connection import StorePath
    from testplan.workflows.sources import LogSource


def mtbf_bounds(
    source: LogSource | None = None,
    *,
    time: float | None = None,
    failures: int | None = None,
    stopped: str = "time",
    at: Sequence[float] = (),
    by: str | None = None,
    where: Where = None,
    mode: str | None = None,
    confidence: float | str = 0.9,
    sided: str = "two",
    time_unit: str | None = None,
    seed: int = 0,
    db: StorePath = None,
) -> MtbfBounds:
    """χ² bounds on MTBF and the failure rate, from a log, or from the total `time` and its `failures`.

    `stopped` is "time" or "failure". `at` adds the reliability over missions of those lengths. `by` gives
    each group's rate, and tests whether they differ. `sided` speaks of MTBF; the rate takes the other side.

    >>> mtbf_bounds(time=800, failures=2).mtbf
    Interval(estimate=400, lower=127.07, upper=2251.2)
    """
    level = Confidence.of(confidence, sided)
    stopped = checks.choice("--stopped", stopped, STOPS)
    missions = [checks.non_negative("--at", each) for each in checks.several(at)]
    totals = {"--time": time, "--failures": failures}
    log = _log_or_totals(source, totals, where, mode, time_unit, db, by)
    if log is None:
        exposure, count = checks.positive("--time", time), checks.whole("--failures", failures)
    else:
        from testplan.bounds import from_logs

        exposure, count = from_logs.exposure(log), log.failures
    unit = log.time_unit if log else units.canonical(time_unit or "hours")
    rate = bound_rate(exposure, count, level, stopped, unit)
    result = MtbfBounds(
        **vars(rate),
        stopped=stopped,
        reliability=tuple(reliability_at(mission, rate.failure_rate) for mission in missions),
        confidence=level.level,
        sided=level.sided,
        time_unit=unit,
        method=f"χ² bounds for a constant rate, stopped {'by time' if stopped == 'time' else 'at a failure'}",
    )
    if log is None:
        return result
    if by is not None:
        result = from_logs.with_groups(result, log, by, level, checks.whole("--seed", seed))
    return replace(
        result, inputs=(log.origin,), warnings=(*log.warnings, *from_logs.rate_doubts(log), *result.warnings)
    )


def binomial_bounds(
    source: LogSource | None = None,
    *,
    trials: int | None = None,
    failures: int | None = None,
    lot: int | None = None,
    mission: float | None = None,
    test_time: float | None = None,
    shape: float | None = None,
    sigma: float | None = None,
    cv: float | None = None,
    where: Where = None,
    mode: str | None = None,
    confidence: float | str = 0.9,
    sided: str = "two",
    time_unit: str | None = None,
    db: StorePath = None,
) -> BinomialBounds:
    """Clopper–Pearson bounds on reliability, from `trials` and `failures`, or from a log at a `mission` time.

    With `lot`, the trials are a sample of a small lot, and the bounds are on its share of good units.
    With `test_time` and one of `shape` (Weibull), `sigma` (lognormal) and `cv` (normal), the trials lasted
    that long, and the bounds are carried to `mission`.

    >>> binomial_bounds(trials=100, failures=20).reliability
    Interval(estimate=0.8, lower=0.7228, upper=0.86334)
    """
    level = Confidence.of(confidence, sided)
    mission = None if mission is None else checks.positive("--mission", mission)
    test_time = None if test_time is None else checks.positive("--test-time", test_time)
    log = _log_or_totals(source, {"--trials": trials, "--failures": failures}, where, mode, time_unit, db)
    if log is None:
        tally = Tally.of(checks.finite("--trials", trials), checks.finite("--failures", failures), "--")
        result = bound_trials(tally, level, lot)
    else:
        from testplan.bounds import from_logs

        if test_time is None and mission is None:
            mission = from_logs.common_length(log)
        tally, doubts = from_logs.tally(log, test_time or mission)
        result = replace(
            bound_trials(tally, level, lot), inputs=(log.origin,), warnings=(*log.warnings, *doubts)
        )
    if any(each is not None for each in (test_time, shape, sigma, cv)):
        if mission is None or test_time is None or lot is not None:
            raise InputError(
                "to carry bounds to another time, give both --test-time and --mission, and no --lot."
            )
        ratio = checks.positive("--mission over --test-time", mission / test_time)
        result = carried(result, TimeTransfer.of(shape, sigma, cv), ratio)
    unit = log.time_unit if log else units.canonical(time_unit or "hours")
    return replace(result, mission=mission, test_time=test_time, time_unit=unit if mission else None)


def repair_time_bounds(
    source: LogSource | None = None,
    *,
    time: float | None = None,
    repairs: int | None = None,
    where: Where = None,
    mode: str | None = None,
    confidence: float | str = 0.9,
    sided: str = "two",
    time_unit: str | None = None,
    db: StorePath = None,
) -> RepairTimeBounds:
    """χ² bounds on the mean repair time, from a log's durations, or from the total `time` of `repairs`."""
    level = Confidence.of(confidence, sided)
    log = _log_or_totals(source, {"--time": time, "--repairs": repairs}, where, mode, time_unit, db)
    if log is None:
        total, count = checks.positive("--time", time), checks.whole("--repairs", repairs, least=1)
        return bound_repair_time(total, count, level, units.canonical(time_unit or "hours"))
    from testplan.bounds import from_logs

    total, count, doubts = from_logs.repair_totals(log)
    result = bound_repair_time(total, count, level, log.time_unit)
    return replace(result, inputs=(log.origin,), warnings=(*log.warnings, *doubts))


def series_bound(
    parts: Mapping[str, tuple[int, int]] | Sequence[tuple[int, int]],
    *,
    calculated: Sequence[float | str] = (),
    confidence: float | str = 0.9,
) -> SeriesBound:
    """A lower bound on a series system's reliability, from each part's own (trials, failures).

    `calculated` holds the reliabilities of parts that were not tested; they are taken as known.

    >>> series_bound({"valve": (22, 0), "pump": (50, 0)}).reliability
    Interval(estimate=1, lower=0.90063, upper=None)
    """
    named = (
        parts if isinstance(parts, Mapping) else {f"part {n}": test for n, test in enumerate(parts, start=1)}
    )
    if not named:
        raise InputError("give at least one tested part, as --part NAME=FAILURES/TRIALS.")
    return bound_series(
        {name: Tally.of(trials, failures, f"{name}'s ") for name, (trials, failures) in named.items()},
        [checks.probability("--calculated", each, ends=True) for each in checks.several(calculated)],
        Confidence.of(confidence, "lower"),
    )


def _log_or_totals(
    source: LogSource | None,
    totals: Mapping[str, Any],
    where: Where,
    mode: str | None,
    time_unit: str | None,
    db: StorePath,
    by: str | None = None,
) -> Log | None:
    """The log asked for, or None when totals were given in its place."""
    flags = " and ".join(totals)
    given = [value is not None for value in totals.values()]
    if source is None:
        if not all(given):
            raise InputError(f"give a SOURCE (a dataset or a log file), or both {flags}.")
        if where or mode or by:
            raise InputError(f"--where, --mode and --by choose among a log's rows, and {flags} have none.")
        return None
    if any(given):
        raise InputError(f"give either a SOURCE or {flags}, not both.")
    from testplan.workflows.sources import load_log

    return load_log(source, db=db, **({"time_unit": time_unit} if time_unit else {})).select(where, mode)
