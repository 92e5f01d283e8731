"""Deciding a test under a plan, and keeping the record of it."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from testplan import checks
from testplan import units as time_units
from testplan.digits import counted, number
from testplan.errors import InputError
from testplan.plans.plan import Decision, Plan
from testplan.workflows.saved_plans import saved_plan

if TYPE_CHECKING:
    from testplan.records import Where
    from testplan.store.connection import StorePath
    from testplan.workflows.sources import LogSource


def decide(
    plan: Plan | str,
    source: LogSource | None = None,
    *,
    exposure: float | None = None,
    failures: int | None = None,
    clock: str = "unit",
    units: int | None = None,
    where: Where = None,
    mode: str | None = None,
    confidence: float | str = 0.9,
    sided: str = "two",
    time_unit: str | None = None,
    db: StorePath = None,
) -> Decision:
    """Accept, reject or continue under a plan or a saved plan's name, from a log or from totals.

    A log is replayed in order up to the first boundary that it crosses; see `Plan.decide` for `clock` and
    `units`. `time_unit` is that of the data, if not the plan's. A decision under a saved plan on a stored
    dataset is recorded in `history`.
    """
    plan = plan if isinstance(plan, Plan) else saved_plan(plan, db=db)
    log = None
    if source is not None:
        from testplan.workflows.sources import load_log

        log = load_log(source, db=db, **({"time_unit": time_unit} if time_unit else {})).select(where, mode)
    elif where or mode:
        raise InputError("--where and --mode choose among a log's rows, and totals have none.")
    elif time_unit and exposure is not None:
        exposure = checks.non_negative("--exposure", exposure) * time_units.factor(time_unit, plan.time_unit)
    decision = plan.decide(
        log,
        exposure=exposure,
        failures=failures,
        clock=clock,
        units=units,
        confidence=confidence,
        sided=sided,
    )
    if log is None or log.origin.version is None:
        return decision
    if plan.name is None:
        unrecorded = "The plan is not saved, so this decision is not recorded in the history."
        return replace(decision, warnings=(*decision.warnings, unrecorded))
    _record(decision, clock, units, db)
    return decision


def _record(decision: Decision, clock: str, units: int | None, db: StorePath) -> None:
    from testplan.store import history, plans
    from testplan.store.connection import writing

    name, data = str(decision.plan_name), decision.inputs[0]
    details = {
        "plan": name,
        "dataset": data.name,
        "version": data.version,
        "where": data.where,
        "clock": clock,
        "units": units,
        "decision": decision.decision,
        "exposure": decision.exposure,
        "failures": decision.failures,
    }
    summary = (
        f'{decision.decision.capitalize()}: "{data.name}" version {data.version} under the plan "{name}", at '
        f"{number(decision.exposure, 6)} {decision.time_unit} with {counted(decision.failures, 'failure')}."
    )
    with writing(db) as connection:
        if not plans.is_latest_decision(connection, [name, data.name], details):
            history.record(connection, "decide", [name, data.name], summary, details)
