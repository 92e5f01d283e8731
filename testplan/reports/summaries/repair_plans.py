"""What a plan for mean repair time says."""

from testplan.digits import counted, number, percent
from testplan.plans.repair import RepairPlan
from testplan.reports.summaries.plans import exactly, saved_note
from testplan.reports.summary import Summary, summary_of

ASSUMPTIONS = ["Repair times are exponential, and independent of each other."]


@summary_of.register
def _(plan: RepairPlan) -> Summary:
    limit = f"{exactly(plan.max_total_time)} {plan.time_unit}"
    return Summary(
        "What test will judge the mean repair time?",
        f"Time {counted(plan.repairs, 'repair')} and accept if they take at most {limit} in all; "
        f"the true risks are {percent(plan.producer_risk)} of rejecting at a mean of "
        f"{number(plan.accept_level, 6)} and {percent(plan.consumer_risk)} of accepting at "
        f"{number(plan.reject_level, 6)}.",
        notes=[f"That is a mean of about {number(plan.max_mean_time)} {plan.time_unit}.", *saved_note(plan)],
        assumptions=ASSUMPTIONS,
    )
