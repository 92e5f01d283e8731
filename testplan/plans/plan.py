"""What all plans share, and the decision that a test under one comes to."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

from testplan import checks
from testplan.confidence import Confidence
from testplan.digits import counted, number, probability
from testplan.errors import InputError, NoAnswerError
from testplan.plans.boundaries import Boundaries, Boundary
from testplan.plans.crossing import Crossing, first_crossing, rate_bounds
from testplan.plans.paths import CLOCKS, Path, timed_paths, trial_path
from testplan.plans.process import TRIALS, Process, process_of
from testplan.results import NOT_IN_JSON, Interval, Result

if TYPE_CHECKING:
    from testplan.records import Log

UNLIKELY = 0.001


@dataclass(frozen=True, kw_only=True)
class Decision(Result):
    """Accept, reject or continue, with the exposure and failures at the first crossing of a boundary.

    `remaining_to_accept` is the failure-free exposure that would accept: 0 once accepted, None once
    rejected. The quantity that the plan is about has bounds once the test has ended; the others are None.
    """

    topic = "decisions"

    decision: str
    exposure: float
    failures: int
    remaining_to_accept: float | None
    observed_exposure: float
    observed_failures: int
    mtbf: Interval | None = None
    reliability: Interval | None = None
    mean_repair_time: Interval | None = None
    confidence: float
    sided: str
    time_unit: str
    plan_name: str | None
    plan: Plan = field(metadata=NOT_IN_JSON, repr=False, compare=False)
    path: Path = field(metadata=NOT_IN_JSON, repr=False, compare=False)


@dataclass(frozen=True, kw_only=True)
class Plan(Result):
    """Any plan. `name` is set once it is saved."""

    name: str | None = None
    kind: str
    quantity: str
    time_unit: str

    @property
    def purpose(self) -> str:
        """What the plan is for, in a few words."""
        raise NotImplementedError

    def decide(
        self,
        log: Log | None = None,
        *,
        exposure: float | None = None,
        failures: int | None = None,
        clock: str = "unit",
        units: int | None = None,
        confidence: float | str = 0.9,
        sided: str = "two",
    ) -> Decision:
        """Replay a log, or judge the totals `exposure` and `failures`. No store is touched.

        With `clock="unit"`, a log's times are each unit's own, and the units started together; with
        "total", they are the test's cumulative exposure. With `units`, only so many started together, and
        each later row of the log replaced the next unit to leave.
        """
        level, clock = Confidence.of(confidence, sided), checks.choice("--clock", clock, CLOCKS)
        given = [exposure is not None, failures is not None]
        if log is None:
            if not all(given):
                raise InputError(
                    "give a SOURCE (a dataset or a log file), or both --exposure and --failures."
                )
            if units is not None:
                raise InputError("--units lays out a log, and totals have none. Leave it out.")
            totals = Path(checks.non_negative("--exposure", exposure), checks.whole("--failures", failures))
            return self._decision([totals], level)
        if any(given):
            raise InputError("give either a SOURCE or --exposure and --failures, not both.")
        if not hasattr(log, "records"):
            raise InputError("a plan replays a Log. Use testplan.read_log, or testplan.decide(plan, source).")
        stands = None if units is None else checks.whole("--units", units, least=1)
        decision = self._decision(self._paths(log, clock, stands), level)
        doubts = list(log.warnings)
        if log.time_unit != self.time_unit and TRIALS not in (log.time_unit, self.time_unit):
            doubts.append(f"The log's {log.time_unit} were converted to the plan's {self.time_unit}.")
        return replace(decision, inputs=(log.origin,), warnings=(*doubts, *decision.warnings))

    def _paths(self, log: Log, clock: str, stands: int | None) -> list[Path]:
        """The likeliest path of a log, then any others that it leaves open."""
        raise self._no_rule()

    def _decision(self, paths: list[Path], confidence: Confidence) -> Decision:
        raise self._no_rule()

    def _no_rule(self) -> NoAnswerError:
        return NoAnswerError(
            "this plan sizes an estimate, and has no rule to accept or reject by. "
            "Give its results to `testplan bounds`."
        )


@dataclass(frozen=True, kw_only=True)
class BoundaryPlan(Plan):
    """A plan that counts failures against exposure."""

    max_failures: int
    boundaries: tuple[Boundary, ...] = field(repr=False)

    @property
    def _process(self) -> Process:
        return process_of(self.quantity)

    @cached_property
    def _table(self) -> Boundaries:
        if not self.boundaries:
            raise NoAnswerError("this plan calls for no test, so there is nothing to decide.")
        return Boundaries.from_rows(self._process, self.boundaries)

    @property
    def _exposure_unit(self) -> str:
        return TRIALS if self._process.step else self.time_unit

    def _stated(self, level: float) -> str:
        if self._process.step:
            return f"reliability {probability(level, 6)}"
        return f"MTBF {number(level, 6)} {self.time_unit}"

    def _rate_on_test(self, level: float) -> float:
        return self._process.rate_of(level)

    def _level_in_use(self, rate: float) -> float:
        """The MTBF or reliability that a failure rate on test stands for."""
        return self._process.level_of(rate)

    def _paths(self, log: Log, clock: str, stands: int | None) -> list[Path]:
        if not self._process.step:
            return timed_paths(log, self.time_unit, clock, stands)
        if stands is not None:
            raise InputError("--units is for MTBF plans; trials count one by one. Leave it out.")
        return [trial_path(log, clock)]

    def _decision(self, paths: list[Path], confidence: Confidence) -> Decision:
        path, table = paths[0], self._table
        if self._process.step and checks.whole("--exposure", path.exposure) < path.failures:
            raise InputError(
                f"{counted(path.failures, 'failure')} cannot come from {counted(path.exposure, 'trial')}. "
                "--exposure is the number of trials, failed ones included."
            )
        crossing, *others = (first_crossing(table, each, self._exposure_unit) for each in paths)
        if any(each.decision != crossing.decision for each in others):
            raise NoAnswerError(
                f"failures came between inspections, and their times matter: it is {others[0].decision} "
                f"if each came at the start of its interval, {crossing.decision} if in the middle, and "
                f"{others[1].decision} if at the end. Narrow the intervals, or agree on a time for each."
            )
        remaining: float | None = 0 if crossing.decision == "accept" else None
        if crossing.decision == "continue":
            remaining = table.plain(float(f"{table.accept_at[crossing.failures] - path.exposure:.15g}"))
        level = self._interval(crossing, path, confidence)
        return Decision(
            decision=crossing.decision,
            exposure=crossing.exposure,
            failures=crossing.failures,
            remaining_to_accept=remaining,
            observed_exposure=table.plain(path.exposure),
            observed_failures=path.failures,
            mtbf=None if self._process.step else level,
            reliability=level if self._process.step else None,
            confidence=confidence.level,
            sided=confidence.sided,
            time_unit=self._exposure_unit,
            plan_name=self.name,
            plan=self,
            path=path,
            method=(
                "totals set against the boundaries" if path.failures_at is None else "log replayed in order"
            )
            + ("" if crossing.decision == "continue" else "; exact bounds that allow for the stopping rule"),
            warnings=(*path.warnings, *crossing.warnings, *self._contradiction(crossing, path, level)),
        )

    def _contradiction(self, crossing: Crossing, path: Path, bounds: Interval) -> list[str]:
        """The rest of a log has no say in the decision, but it can show that the rate is not constant."""
        exposure, failures = path.exposure - crossing.exposure, path.failures - crossing.failures
        if path.failures_at is None or exposure <= 0:
            return []
        chances = []
        if bounds.lower and failures:
            chances.append(self._process.at_least(failures, exposure, self._rate_on_test(bounds.lower)))
        if bounds.upper:
            chances.append(self._process.at_most(failures, exposure, self._rate_on_test(bounds.upper)))
        if min(chances, default=1) >= UNLIKELY:
            return []
        return [
            "The ignored part of the log does not agree with these bounds. If failures grow more or less "
            "frequent as the test goes on, neither the bounds nor the plan's risks hold."
        ]

    def _interval(self, crossing: Crossing, path: Path, confidence: Confidence) -> Interval:
        observed = self._level_in_use(crossing.failures / crossing.exposure) if crossing.exposure else None
        if crossing.decision == "continue":
            return confidence.interval(observed, None, None)
        best, worst = map(self._level_in_use, rate_bounds(self._table, crossing, confidence.gamma))
        return confidence.interval(observed, worst if crossing.located and crossing.exposure else None, best)
