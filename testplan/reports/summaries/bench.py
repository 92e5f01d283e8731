"""What a running test says."""

from dataclasses import replace

from testplan.digits import counted, number
from testplan.plans.plan import Decision
from testplan.reports.summaries import decisions  # noqa: F401  (registers the summary that this extends)
from testplan.reports.summary import Summary, Table, summary_of
from testplan.workflows.bench import RunningTest, RunningTests

ORDER = "Events count in the order received, and each failure came at the end of its event's exposure."


@summary_of.register
def _(result: RunningTest) -> Summary:
    decided = summary_of.dispatch(Decision)(result)
    events = Table(
        ["Received (UTC)", "Id", "Unit", result.time_unit.capitalize(), "Failure"],
        [
            [
                f"{event.received_at:%Y-%m-%d %H:%M:%S}",
                event.id + (" (withdrawn)" if event.withdrawn else ""),
                event.unit or "",
                number(event.exposure, 6),
                (event.mode or "yes") if event.failures else "",
            ]
            for event in result.latest
        ],
        "Latest events",
    )
    tally = f'The test "{result.name}" has {counted(result.events, "event")}.'
    if result.repeated:
        tally += f" {counted(result.repeated, 'event')} came again, and counted only once."
    return replace(
        decided,
        question=f'Does the product pass the test "{result.name}"?',
        tables=[*decided.tables, events],
        notes=[tally, *decided.notes],
        assumptions=[*decided.assumptions, ORDER],
    )


@summary_of.register
def _(result: RunningTests) -> Summary:
    running = sum(test.decision == "continue" for test in result.tests)
    rows = [
        [
            test.name,
            str(test.plan_name),
            test.decision,
            f"{number(test.exposure, 6)} {test.time_unit}",
            number(test.failures),
        ]
        for test in result.tests
    ]
    return Summary(
        "Which tests are running?",
        f"The store follows {counted(len(rows), 'test')}, with {running:,} still running.",
        [Table(["Test", "Plan", "Decision", "Exposure", "Failures"], rows)],
    )
