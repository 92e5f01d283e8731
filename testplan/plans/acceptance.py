"""Acceptance plans, which hold two risks: single-stage, sequential, or a user's own table."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from testplan import checks, progress
from testplan.digits import number, percent
from testplan.errors import LimitError
from testplan.plans.boundaries import Boundaries, Boundary, checked
from testplan.plans.evaluation import Outcomes, Performance, performance
from testplan.plans.levels import LEAST_RISK, Levels, Risks, levels_of
from testplan.plans.optimal import optimal
from testplan.plans.plan import BoundaryPlan
from testplan.plans.single import single_stage
from testplan.plans.wald import wald

DEFAULT_CAP, LONGEST_CAP = 1.5, 5  # times the single-stage exposure
MOST_SEQUENTIAL_FAILURES = 3_000  # of the single-stage plan
MOST_LEVELS = 200
METHODS = {
    "single": "single-stage plan",
    "optimal": "least expected exposure under a cap, by backward induction",
    "wald": "Wald's sequential test, truncated",
    "table": "the boundary table given",
}


@dataclass(frozen=True)
class AtLevels:
    at_accept: float
    at_reject: float

    @property
    def mean(self) -> float:
        return (self.at_accept + self.at_reject) / 2


@dataclass(frozen=True)
class OperatingPoint:
    """What the plan does with a product of this true level. The last four give the spread of its length."""

    level: float
    acceptance: float
    expected_failures: float
    expected_exposure: float
    standard_deviation: float
    percentile_10: float
    median: float
    percentile_90: float


@dataclass(frozen=True)
class Alternative:
    """A plan for the same levels. `saving` is the share off the single-stage mean expected exposure."""

    kind: str
    producer_risk: float
    consumer_risk: float
    expected_exposure: AtLevels
    max_exposure: float
    max_failures: int
    saving: float


@dataclass(frozen=True)
class Calendar:
    """Elapsed time with so many units always on test; for pass/fail, rounds of so many trials."""

    units: int
    expected: AtLevels
    longest: float


@dataclass(frozen=True, kw_only=True)
class AcceptancePlan(BoundaryPlan):
    """A boundary table with its true risks, computed exactly. `alpha` and `beta` are the risks asked."""

    topic = "plans"

    accept_level: float
    reject_level: float
    ratio: float
    alpha: float | None
    beta: float | None
    producer_risk: float
    consumer_risk: float
    max_exposure: float
    expected_exposure: AtLevels
    expected_failures: AtLevels
    operating_points: tuple[OperatingPoint, ...]
    comparison: tuple[Alternative, ...] = ()
    calendar_time: Calendar | None = None

    @property
    def levels(self) -> Levels:
        return levels_of(self.quantity, self.accept_level, self.reject_level, self.time_unit)

    @property
    def purpose(self) -> str:
        return f"accept {self._stated(self.accept_level)}, reject {self._stated(self.reject_level)}"

    def at(self, level: float | str) -> OperatingPoint:
        """The chance of acceptance and the test's length, for a product of this true MTBF or reliability."""
        return _operating_point(self._table, self._process.level("--at", level))


@dataclass(frozen=True, kw_only=True)
class SingleStagePlan(AcceptancePlan):
    """Test for `exposure`, and accept with at most `max_failures`."""

    exposure: float
    budget: float | None = None


@dataclass(frozen=True)
class Extras:
    """What a user wants to see besides: more true levels, and calendar time with so many units."""

    at: Sequence[float]
    units: int | None

    @classmethod
    def of(cls, levels: Levels, at: Any, units: int | None) -> "Extras":
        wanted = checks.several(at)
        if len(wanted) > MOST_LEVELS:
            raise LimitError(f"--at takes at most {MOST_LEVELS} levels, not {len(wanted):,}.")
        count = None if units is None else checks.whole("--units", units, least=1)
        return cls([levels.process.level("--at", each) for each in wanted], count)


def single_stage_plan(levels: Levels, risks: Risks, extras: Extras) -> SingleStagePlan:
    table = single_stage(levels, risks)
    return SingleStagePlan(**_described("single", table, levels, risks, extras), exposure=table.max_exposure)


def sequential_plan(
    levels: Levels, risks: Risks, method: str, cap: float | None, extras: Extras
) -> AcceptancePlan:
    single, doubts = single_stage(levels, risks, MOST_SEQUENTIAL_FAILURES), []
    if cap is not None and cap > LONGEST_CAP * single.max_exposure:
        cap = _times(single, LONGEST_CAP, levels)
        doubts.append(
            f"The cap was lowered to {number(cap, 6)} {levels.time_unit}, {LONGEST_CAP} times the "
            "single-stage exposure. A longer one would change next to nothing."
        )
    tables = {"single": single, "wald": wald(levels, risks, single, cap if method == "wald" else None)}
    if method == "optimal":
        tables["optimal"] = optimal(levels, risks, single, cap or _times(single, DEFAULT_CAP, levels))
    plan = AcceptancePlan(**_described(method, tables[method], levels, risks, extras))
    if not Risks(plan.producer_risk, plan.consumer_risk).within(risks):
        doubts.append(
            f"Wald's plan misses the risks asked: it has {percent(plan.producer_risk, 4)} and "
            f"{percent(plan.consumer_risk, 4)}, not {percent(risks.producer)} and {percent(risks.consumer)}. "
            "--method optimal holds them."
        )
    return replace(plan, comparison=_compared(tables, levels), warnings=tuple(doubts))


def checked_plan(rows: Sequence[Boundary], levels: Levels, extras: Extras) -> AcceptancePlan:
    """A user's own table, beside the single-stage plan that holds the same true risks."""
    table, doubts = checked(levels.process, rows)
    plan = AcceptancePlan(**_described("table", table, levels, None, extras))
    tables = {"table": table}
    risks = Risks(plan.producer_risk, plan.consumer_risk)
    if max(risks.producer, risks.consumer) >= 0.5:
        doubts.append(
            "At one of the levels this table is wrong more often than right. Check that its exposures are "
            f"in {levels.time_unit}, and not multiples of a level."
        )
    elif min(risks.producer, risks.consumer) >= LEAST_RISK:
        # A hair of room, so that a single-stage table is matched by itself.
        same = Risks(risks.producer * (1 + 1e-7), risks.consumer * (1 + 1e-7))
        tables = {"single": single_stage(levels, same), **tables}
    comparison = _compared(tables, levels) if "single" in tables else ()
    return replace(plan, comparison=comparison, warnings=tuple(doubts))


def _times(single: Boundaries, factor: float, levels: Levels) -> float:
    ticks = math.floor(factor * single.max_exposure * 10.0**levels.decimals)
    return single.plain(round(ticks / 10.0**levels.decimals, levels.decimals))


def _described(
    kind: str, table: Boundaries, levels: Levels, asked: Risks | None, extras: Extras
) -> dict[str, Any]:
    found = performance(table, levels)
    shown = sorted({levels.accept, levels.reject, *extras.at}, reverse=True)
    points: dict[float, OperatingPoint] = {}
    for level in shown:
        progress.report("Evaluating the plan", len(points), len(shown))
        points[level] = _operating_point(table, level)
    good, poor = points[levels.accept], points[levels.reject]
    return {
        "kind": kind,
        "quantity": levels.process.quantity,
        "time_unit": levels.time_unit,
        "max_failures": table.max_failures,
        "boundaries": table.rows(),
        "accept_level": levels.accept,
        "reject_level": levels.reject,
        "ratio": levels.ratio,
        "alpha": asked and asked.producer,
        "beta": asked and asked.consumer,
        "producer_risk": found.risks.producer,
        "consumer_risk": found.risks.consumer,
        "max_exposure": table.max_exposure,
        "expected_exposure": AtLevels(*found.exposures),
        "expected_failures": AtLevels(good.expected_failures, poor.expected_failures),
        "operating_points": tuple(points.values()),
        "calendar_time": _calendar(found, levels, extras.units) if extras.units else None,
        "method": f"{METHODS[kind]}; risks and lengths evaluated exactly",
    }


def _operating_point(table: Boundaries, level: float) -> OperatingPoint:
    outcomes = Outcomes(table, table.process.rate_of(level))
    return OperatingPoint(
        level,
        outcomes.acceptance,
        outcomes.expected_failures,
        outcomes.expected_exposure,
        outcomes.length_deviation(),
        *map(outcomes.length_quantile, (0.1, 0.5, 0.9)),
    )


def _calendar(found: Performance, levels: Levels, units: int) -> Calendar:
    table = found.table
    if table.process.step:  # a round is run whole, so a test lasts to the end of the round that decides it
        rounds = math.ceil(table.max_exposure / units)
        expected = (Outcomes(table, rate).expected_rounds(units) for rate in levels.rates)
        return Calendar(units, AtLevels(*expected), rounds)
    return Calendar(units, AtLevels(*(each / units for each in found.exposures)), table.max_exposure / units)


def _compared(tables: dict[str, Boundaries], levels: Levels) -> tuple[Alternative, ...]:
    found = {kind: performance(table, levels) for kind, table in tables.items()}
    return tuple(
        Alternative(
            kind,
            each.risks.producer,
            each.risks.consumer,
            AtLevels(*each.exposures),
            each.table.max_exposure,
            each.table.max_failures,
            1 - each.mean_exposure / found["single"].mean_exposure,
        )
        for kind, each in found.items()
    )
