"""What a decision says."""

from testplan.digits import counted, number, percent, probability
from testplan.plans.acceptance import AcceptancePlan
from testplan.plans.demonstration import DemonstrationPlan
from testplan.plans.plan import BoundaryPlan, Decision
from testplan.plans.repair import RepairPlan
from testplan.reports.summaries.demonstrations import at_least
from testplan.reports.summaries.plans import assumptions, exactly
from testplan.reports.summaries.repair_plans import ASSUMPTIONS
from testplan.reports.summary import Show, Summary, Table, bound_headers, bounded, interval_cells, summary_of


@summary_of.register
def _(result: Decision) -> Summary:
    plan = result.plan
    named = f'The plan "{plan.name}"' if plan.name else "The plan"
    notes = [f"{named} is to {plan.purpose}."]
    if isinstance(plan, AcceptancePlan | RepairPlan):
        notes.append(
            f"Its true risks are {percent(plan.producer_risk)} for the producer and "
            f"{percent(plan.consumer_risk)} for the consumer."
        )
    if isinstance(plan, DemonstrationPlan) and plan.prior and result.decision != "continue":
        notes.append("The bounds are from this test alone; `testplan prior update` adds it to the prior.")
    if isinstance(plan, BoundaryPlan):
        verdict, assumed = _verdict(result, plan), assumptions(plan)
    else:
        assert isinstance(plan, RepairPlan)
        verdict, assumed = _repair_verdict(result, plan), ASSUMPTIONS
    clause, tables = _bounds(result)
    return Summary("Does the product pass its test?", f"{verdict}{clause}.", tables, notes, assumed)


def _verdict(result: Decision, plan: BoundaryPlan) -> str:
    unit = result.time_unit
    exposure = (
        counted(result.exposure, "trial") if plan._process.step else f"{number(result.exposure, 6)} {unit}"
    )
    state = f"{counted(result.failures, 'failure')} in {exposure}"
    if result.decision == "continue":
        more = f"{at_least(result.remaining_to_accept)} more {unit}"
        if plan._process.step:
            more = counted(result.remaining_to_accept or 0, "more trial")
        return f"Continue: after {state}, {more} without a failure would accept"
    if result.decision == "accept" and isinstance(plan, DemonstrationPlan):
        return f"Accept: {state} {plan.purpose}"
    return f"{result.decision.capitalize()}, with {state}"


def _repair_verdict(result: Decision, plan: RepairPlan) -> str:
    state = (
        f"{result.decision.capitalize()}: {counted(result.failures, 'repair')} took "
        f"{number(result.exposure, 6)} {plan.time_unit}"
    )
    return f"{state}, and the plan allows {exactly(plan.max_total_time)} for {plan.repairs:,}"


def _bounds(result: Decision) -> tuple[str, list[Table]]:
    """The bounds as the end of the answer, and as a table."""
    subject, unit, interval = "MTBF", result.time_unit, result.mtbf
    show: Show = number
    if result.reliability:
        subject, unit, interval, show = "reliability", "", result.reliability, probability
    elif result.mean_repair_time:
        subject, interval = "the mean repair time", result.mean_repair_time
    if interval is None or (interval.lower is None and interval.upper is None):
        return "", []
    label = subject.removeprefix("the ")
    label = label[0].upper() + label[1:] + (f" ({unit})" if unit else "")
    table = Table(
        ["", *bound_headers(result.confidence, result.sided)],
        [[label, *interval_cells(interval, result.sided, show)]],
    )
    if result.decision == "accept" and isinstance(result.plan, DemonstrationPlan):
        return "", [table]  # the answer already states a confidence
    return f"; with {percent(result.confidence)} confidence, {subject} is {bounded(interval, unit, show)}", [
        table
    ]
