"""The demo as a story."""

from testplan.reports.demo import Demo
from testplan.reports.summary import Summary, summarise, summary_of


@summary_of.register
def _(result: Demo) -> Summary:
    lines = []
    for count, step in enumerate(result.steps, start=1):
        lines += [f"{count}. {step.story}", *(f"   $ {command}" for command in step.commands)]
        lines += [f"   {summarise(step.result).answer}", ""]
    lines += [
        f"Tables, charts and warnings are in {', '.join(result.files)}.",
        "To type these commands yourself, first run `testplan examples`.",
    ]
    return Summary(
        "How does the loop go?", "One cooling fan, from a first guess to a product's prediction.", notes=lines
    )
