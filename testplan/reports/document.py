"""`testplan.report`: choose the analyses for a subject, and write them as one document."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from testplan import checks
from testplan.plans.plan import Plan
from testplan.records import Where
from testplan.reports.destinations import report_path
from testplan.reports.html import write_report
from testplan.results import Result
from testplan.store.connection import StorePath
from testplan.workflows.report import Questions, sections_for
from testplan.workflows.requirement import Requirement
from testplan.workflows.sources import LogSource


@dataclass(frozen=True, kw_only=True)
class Report(Result):
    """A written report. The first of its `sections` gives the verdict."""

    topic: ClassVar[str] = "report"

    file: str
    sections: tuple[Result, ...]

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"sections": [each.to_dict() for each in self.sections]}


def report(
    subject: LogSource | Plan,
    out: str | os.PathLike[str],
    *,
    kind: str | None = None,
    title: str | None = None,
    plan: Plan | str | None = None,
    clock: str = "unit",
    units: int | None = None,
    require_mtbf: float | None = None,
    require_reliability: float | str | None = None,
    require_life: float | None = None,
    dist: str = "all",
    b_life: float | Sequence[float] = (),
    at: float | Sequence[float] = (),
    by: str | None = None,
    where: Where = None,
    mode: str | None = None,
    confidence: float | str = 0.9,
    sided: str = "two",
    seed: int = 0,
    command: str | None = None,
    db: StorePath = None,
) -> Report:
    """Write the HTML report on a log, a saved plan, a catalogue component or a model file.

    A log is judged under `plan`, or against the least values required: `require_mtbf`, `require_life` (the
    B-life `b_life`, by default B10) and `require_reliability` (over the mission `at`). `kind` is log, plan,
    component or model, for a name that is more than one. `command` is quoted as the way to reproduce the
    report. To report results that you already hold, use `write_report`.
    """
    path = report_path(out)
    asked = Questions(
        plan=plan,
        clock=clock,
        units=units,
        requirement=Requirement(require_mtbf, require_reliability, require_life),
        dist=dist,
        b_life=checks.several(b_life),
        at=checks.several(at),
        by=by,
        where=where,
        mode=mode,
        confidence=checks.probability("the confidence", confidence),
        sided=sided,
        seed=seed,
    )
    sections = sections_for(subject, kind, asked, db)
    write_report(sections, path, title=title, command=command)
    return Report(
        file=str(path),
        sections=tuple(sections),
        method=sections[0].method,
        warnings=tuple(dict.fromkeys(warning for each in sections for warning in each.warnings)),
        inputs=tuple(dict.fromkeys(origin for each in sections for origin in each.inputs)),
    )
