"""What the terminal says of a written report: its verdict, and where it is."""

from testplan.reports.document import Report
from testplan.reports.summary import Summary, summarise, summary_of


@summary_of.register
def _(result: Report) -> Summary:
    verdict = summarise(result.sections[0])
    return Summary(verdict.question, verdict.answer, notes=[f"Wrote {result.file}."])
