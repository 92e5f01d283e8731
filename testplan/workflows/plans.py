"""Acceptance plans: design one, evaluate a table, or ask what a budget can do."""

from __future__ import annotations

import math
import os
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from testplan import checks
from testplan import units as time_units
from testplan.errors import InputError
from testplan.plans import acceptance, repair
from testplan.plans.acceptance import AcceptancePlan, Extras, SingleStagePlan
from testplan.plans.boundaries import Boundary
from testplan.plans.budget import least_risks, nearest_level
from testplan.plans.levels import Levels, Mtbf, Reliability, Risks, levels_of, risk
from testplan.plans.plan import BoundaryPlan, Plan
from testplan.plans.process import CONSTANT_RATE, PASS_FAIL, TRIALS, Process
from testplan.plans.repair import RepairPlan
from testplan.results import Origin
from testplan.workflows.saved_plans import saved_if_asked

if TYPE_CHECKING:
    from testplan.logs.table import TableSource
    from testplan.store.connection import StorePath

COLUMNS = ("failures", "accept_at", "reject_by")
NEVER_WORDS = ("-", "–", "—", "n/a", "na", "never", "null")


def single_stage_plan(
    levels: Mtbf | Reliability,
    *,
    producer_risk: float | str,
    consumer_risk: float | str,
    at: Sequence[float | str] = (),
    units: int | None = None,
    save: str | None = None,
    db: StorePath = None,
) -> SingleStagePlan:
    """The least fixed exposure, and its acceptance number, with both true risks at or below those asked.

    `at` adds true levels to evaluate the plan at. `units` adds calendar time with so many on test.

    >>> plan = single_stage_plan(Reliability(0.95, 0.8), producer_risk=0.1, consumer_risk=0.1)
    >>> plan.exposure, plan.max_failures
    (32, 3)
    """
    extras = Extras.of(_checked(levels), at, units)
    plan = acceptance.single_stage_plan(levels, Risks.of(producer_risk, consumer_risk), extras)
    return saved_if_asked(plan, save, db)


def sequential_plan(
    levels: Mtbf | Reliability,
    *,
    producer_risk: float | str,
    consumer_risk: float | str,
    method: str = "optimal",
    max_exposure: float | None = None,
    at: Sequence[float | str] = (),
    units: int | None = None,
    save: str | None = None,
    db: StorePath = None,
) -> AcceptancePlan:
    """A test that stops as soon as the evidence is enough.

    The "optimal" method gives the least mean of the expected exposures at the two levels, with true risks
    never above those asked. `max_exposure` defaults to 1.5 times the single-stage exposure. The "wald"
    method gives the usual truncated lines, which may miss the risks.

    >>> plan = sequential_plan(Mtbf(accept=2000, reject=1000), producer_risk=0.1, consumer_risk=0.1)
    >>> plan.decide(exposure=2500, failures=1).decision
    'continue'
    """
    extras = Extras.of(_checked(levels), at, units)
    method = checks.choice("--method", method, ("optimal", "wald"))
    cap = None if max_exposure is None else levels.process.exposure("--max-exposure", max_exposure)
    plan = acceptance.sequential_plan(levels, Risks.of(producer_risk, consumer_risk), method, cap, extras)
    return saved_if_asked(plan, save, db)


def check_plan(
    boundaries: TableSource | Sequence[Boundary],
    levels: Mtbf | Reliability,
    *,
    multiples: bool = False,
    sheet: str | None = None,
    at: Sequence[float | str] = (),
    units: int | None = None,
    save: str | None = None,
    db: StorePath = None,
) -> AcceptancePlan:
    """The true risks and lengths of your own table, with the columns failures, accept_at and reject_by.

    With `multiples`, its exposures are multiples of the rejectable MTBF, as handbooks print them.
    """
    extras = Extras.of(_checked(levels), at, units)
    if multiples and levels.process.step:
        raise InputError("--multiples scales by the rejectable MTBF, so it is not for pass/fail levels.")
    rows, inputs, doubts = _rows_of(boundaries, sheet)
    if multiples:
        rows = [
            Boundary(row.failures, _scaled(row.accept_at, levels), _scaled(row.reject_by, levels))
            for row in rows
        ]
    plan = acceptance.checked_plan(sorted(rows, key=lambda row: row.failures), levels, extras)
    return saved_if_asked(replace(plan, inputs=inputs, warnings=(*doubts, *plan.warnings)), save, db)


def budget_plan(
    exposure: float,
    *,
    mtbf_accept: float | None = None,
    mtbf_reject: float | None = None,
    reliability_accept: float | str | None = None,
    reliability_reject: float | str | None = None,
    producer_risk: float | str | None = None,
    consumer_risk: float | str | None = None,
    time_unit: str | None = None,
    at: Sequence[float | str] = (),
    units: int | None = None,
    save: str | None = None,
    db: StorePath = None,
) -> SingleStagePlan:
    """The best single-stage plan within a budget of time or trials.

    Give both levels to find the least risks: equal ones, or the other if you give one. Give one level and
    both risks to find the nearest other level.
    """
    process, accept, reject, unit = stated_levels(
        mtbf_accept, mtbf_reject, reliability_accept, reliability_reject, time_unit
    )
    budget = process.exposure("--exposure", exposure)
    producer = None if producer_risk is None else risk("--alpha", producer_risk)
    consumer = None if consumer_risk is None else risk("--beta", consumer_risk)
    if accept and reject and not (producer and consumer):
        levels, risks = least_risks(
            budget, levels_of(process.quantity, accept, reject, unit), producer, consumer
        )
    elif producer and consumer and not (accept and reject):
        levels, risks = nearest_level(budget, process, accept, reject, Risks.of(producer, consumer), unit)
    else:
        raise InputError(
            "leave open what the budget is to settle: give both levels and at most one of --alpha and "
            "--beta, or one level and both risks."
        )
    plan = acceptance.single_stage_plan(levels, risks, Extras.of(levels, at, units))
    return saved_if_asked(replace(plan, budget=budget), save, db)


def repair_plan(
    *,
    mttr_accept: float,
    mttr_reject: float,
    producer_risk: float | str,
    consumer_risk: float | str,
    time_unit: str = "hours",
    save: str | None = None,
    db: StorePath = None,
) -> RepairPlan:
    """How many repairs to time, and the total they may take. `mttr_accept` is the shorter, good level."""
    plan = repair.repair_plan(
        CONSTANT_RATE.level("--mttr-accept", mttr_accept),
        CONSTANT_RATE.level("--mttr-reject", mttr_reject),
        Risks.of(producer_risk, consumer_risk),
        time_units.canonical(time_unit),
    )
    return saved_if_asked(plan, save, db)


def write_boundaries(plan: Plan, path: str | os.PathLike[str]) -> None:
    """Write a plan's boundary table to a .csv or .xlsx file, in the form that `check_plan` reads."""
    import pandas as pd

    from testplan.logs.table import write_table

    if not (isinstance(plan, BoundaryPlan) and plan.boundaries):
        raise InputError("this plan has no boundary table to write. Leave out --out.")
    rows = [(row.failures, row.accept_at, row.reject_by) for row in plan.boundaries]
    write_table(pd.DataFrame(rows, columns=COLUMNS), path)


def stated_levels(
    mtbf_accept: float | None,
    mtbf_reject: float | None,
    reliability_accept: float | str | None,
    reliability_reject: float | str | None,
    time_unit: str | None,
) -> tuple[Process, float | None, float | None, str]:
    """Which kind of levels the four options state, the levels as far as given, and the exposure's unit."""
    pairs = {CONSTANT_RATE: (mtbf_accept, mtbf_reject), PASS_FAIL: (reliability_accept, reliability_reject)}
    given = [(process, pair) for process, pair in pairs.items() if pair != (None, None)]
    if len(given) != 1:
        raise InputError(
            "give the levels either as --mtbf-accept and --mtbf-reject, or as --reliability-accept and "
            "--reliability-reject."
        )
    process, pair = given[0]
    if process.step and time_unit is not None:
        raise InputError("a pass/fail plan counts trials. Leave out --time-unit.")
    accept, reject = (
        None if level is None else process.level(f"--{process.quantity}-{side}", level)
        for side, level in zip(("accept", "reject"), pair, strict=True)
    )
    return process, accept, reject, TRIALS if process.step else time_units.canonical(time_unit or "hours")


def _checked(levels: object) -> Levels:
    if not isinstance(levels, Levels):
        raise InputError(
            "give the levels as Mtbf(accept=..., reject=...) or Reliability(accept=..., reject=...)."
        )
    return levels


def _scaled(multiple: float | None, levels: Levels) -> float | None:
    return multiple and float(f"{multiple * levels.reject:.15g}")


def _rows_of(
    source: TableSource | Sequence[Boundary], sheet: str | None
) -> tuple[list[Boundary], tuple[Origin, ...], tuple[str, ...]]:
    if isinstance(source, list | tuple):
        if not all(isinstance(row, Boundary) for row in source):
            raise InputError("give the table as a file, a DataFrame, or a list of Boundary rows.")
        return list(source), (), ()
    from testplan.logs.table import read_table

    table = read_table(source, sheet=sheet, expected=COLUMNS)
    counts = table.numbers("failures", blanks=False).tolist()

    def exposures(column: str) -> list[float | None]:
        cells = [None if str(cell).lower() in NEVER_WORDS else cell for cell in table.texts(column)]
        values = table._numbers(table.require(column), cells)
        return [None if math.isnan(value) else value for value in values.tolist()]

    accept, reject = map(exposures, COLUMNS[1:])
    whole = [checks.whole(f"{table.origin.name}: a count of failures", count) for count in counts]
    return list(map(Boundary, whole, accept, reject)), (table.origin,), table.warnings
