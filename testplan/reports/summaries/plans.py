"""What acceptance plans say."""

from testplan.digits import ABSENT, counted, number, percent, probability
from testplan.plans.acceptance import AcceptancePlan, SingleStagePlan
from testplan.plans.plan import BoundaryPlan, Plan
from testplan.reports.summary import Summary, Table, summary_of
from testplan.workflows.saved_plans import SavedPlans

KINDS = {"single": "Single-stage", "wald": "Wald", "optimal": "Optimal", "table": "This table"}
MOST_ROWS = 120


def exactly(exposure: float | None) -> str:
    """A boundary with all its digits: a rounded one would be another plan, with other risks."""
    return number(exposure, 15)


def level_heading(plan: BoundaryPlan) -> str:
    return "True reliability" if plan._process.step else f"True MTBF ({plan.time_unit})"


def level_text(plan: BoundaryPlan, level: float) -> str:
    return probability(level, 6) if plan._process.step else number(level, 6)


def saved_note(plan: Plan) -> list[str]:
    return [f'Saved as "{plan.name}".'] if plan.name else []


def failures_allowed(count: int) -> str:
    return f"at most {counted(count, 'failure')}" if count else "no failure"


def assumptions(plan: BoundaryPlan) -> list[str]:
    if plan._process.step:
        return ["Trials are independent, and each has the same chance of failing."]
    return ["The failure rate does not change with age.", "Failures are independent of each other."]


def _risks(plan: AcceptancePlan) -> str:
    return (
        f"the true risks are {percent(plan.producer_risk)} of rejecting at {plan._stated(plan.accept_level)} "
        f"and {percent(plan.consumer_risk)} of accepting at {level_text(plan, plan.reject_level)}"
    )


@summary_of.register
def _(plan: SingleStagePlan) -> Summary:
    rule = f"{exactly(plan.exposure)} {plan.time_unit} and accept with {failures_allowed(plan.max_failures)}"
    answer = f"Test for {rule}; {_risks(plan)}."
    notes = [f"Stop and reject as soon as failure {plan.max_failures + 1} comes."]
    if plan.budget:
        answer = (
            f"Within a budget of {exactly(plan.budget)} {plan.time_unit}, test for {rule}; {_risks(plan)}."
        )
        notes.append(
            f"The levels' failure rates are in the ratio {number(plan.ratio)}. `testplan plan sequential` "
            "with these levels and risks, and the budget as --max-exposure, finishes sooner on average."
        )
    return _summary(plan, answer, [_operating_points(plan)], notes)


@summary_of.register
def _(plan: AcceptancePlan) -> Summary:
    saving = next((each.saving for each in plan.comparison if each.kind == plan.kind), 0)
    against = f" ({percent(abs(saving), 2)} {'less' if saving > 0 else 'more'} than a single-stage test)"
    answer = (
        f"The test takes {number(plan.expected_exposure.mean)} {plan.time_unit} on average"
        f"{against if abs(saving) >= 0.005 else ''} and {exactly(plan.max_exposure)} at most; {_risks(plan)}."
    )
    notes = ["Averages and savings are over the two levels. Every plan here stops as soon as it rejects."]
    wald = next((each for each in plan.comparison if each.kind == "wald" != plan.kind), None)
    if wald and (wald.producer_risk > (plan.alpha or 1) or wald.consumer_risk > (plan.beta or 1)):
        notes.append("Wald's plan does not hold the risks asked, so its saving is not a like-for-like one.")
    if len(plan.boundaries) > MOST_ROWS:
        notes.append(f"--out FILE.csv writes all {len(plan.boundaries):,} rows of the boundaries.")
    return _summary(plan, answer, [_comparison(plan), _operating_points(plan), _boundaries(plan)], notes)


def _summary(plan: AcceptancePlan, answer: str, tables: list[Table], notes: list[str]) -> Summary:
    if calendar := plan.calendar_time:
        start = f"With {counted(calendar.units, 'unit')} on test and failed ones replaced, it lasts"
        unit = plan.time_unit
        if plan._process.step:
            start, unit = f"At {counted(calendar.units, 'trial')} a round, it lasts", "rounds"
        notes.append(
            f"{start} {number(calendar.expected.at_accept)} {unit} on average for a good product, "
            f"{number(calendar.expected.at_reject)} for a poor one, and {number(calendar.longest)} at most."
        )
    question = f"What test will {plan.purpose.replace(', reject', ' and reject')}?"
    return Summary(question, answer, tables, [*notes, *saved_note(plan)], assumptions(plan))


def _comparison(plan: AcceptancePlan) -> Table:
    rows = [
        [
            KINDS[each.kind],
            percent(each.producer_risk),
            percent(each.consumer_risk),
            number(each.expected_exposure.at_accept),
            number(each.expected_exposure.at_reject),
            number(each.max_exposure),
            ABSENT if each.kind == "single" else f"{each.saving:.0%}",
        ]
        for each in plan.comparison
    ]
    headers = [
        "Plan",
        "Producer's risk",
        "Consumer's risk",
        "Mean if good",
        "Mean if poor",
        "Longest",
        "Saving",
    ]
    return Table(headers, rows, f"Risks, and length in {plan.time_unit}")


def _operating_points(plan: AcceptancePlan) -> Table:
    rows = [
        [
            level_text(plan, each.level),
            percent(each.acceptance),
            number(each.expected_failures, 3),
            *map(number, (each.expected_exposure, each.percentile_10, each.median, each.percentile_90)),
        ]
        for each in plan.operating_points
    ]
    headers = [
        level_heading(plan),
        "Accepted",
        "Failures",
        f"Mean {plan.time_unit}",
        "10% end by",
        "50%",
        "90%",
    ]
    return Table(headers, rows, "What to expect")


def _boundaries(plan: AcceptancePlan) -> Table:
    rows = [[number(row.failures), exactly(row.accept_at), exactly(row.reject_by)] for row in plan.boundaries]
    if len(rows) > MOST_ROWS:
        rows = [*rows[:20], ["...", "", ""], *rows[-5:]]
    headers = ["Failures", "Accept at", "Reject if reached by"]
    return Table(headers, rows, f"Boundaries, in total {plan.time_unit}")


@summary_of.register
def _(result: SavedPlans) -> Summary:
    rows = [[each.name, each.kind, each.purpose, f"{each.saved_at:%Y-%m-%d %H:%M}"] for each in result.plans]
    answer = f"The store holds {counted(len(rows), 'plan')}."
    notes = [] if rows else ["Add --save NAME to any `testplan plan` command to store one."]
    return Summary(
        "Which plans are saved?", answer, [Table(["Name", "Kind", "Purpose", "Saved (UTC)"], rows)], notes
    )
