"""Following a test as it runs: a bench posts running time and failures, and each post gets the verdict."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from testplan import checks
from testplan.confidence import Confidence
from testplan.digits import counted, number
from testplan.errors import ConflictError, InputError, LimitError, NotFoundError, TestplanError
from testplan.plans.paths import Path
from testplan.plans.plan import Decision, Plan
from testplan.plans.process import CONSTANT_RATE, PASS_FAIL
from testplan.plans.repair import RepairPlan
from testplan.results import Result
from testplan.store import bench, history, plans
from testplan.store.bench import BenchEvent, ReceivedEvent, Started
from testplan.store.connection import Connection, StorePath, reading, writing
from testplan.workflows.saved_plans import _restored, saved_plan

MOST_EVENTS = 1_000_000
MOST_EVENTS_A_POST = 1_000
MOST_EXPOSURE = 1e9  # of one event, so that a test's total of trials stays exact
LATEST = 20


@dataclass(frozen=True, kw_only=True)
class RunningTest(Decision):
    """The decision on a test's events so far. Of `events` that count, `latest` lists the last few.

    After a post, `stored` is how many of its events were new, and `repeated` how many were already known.
    """

    topic = "bench"

    name: str
    started_at: datetime.datetime
    events: int
    latest: tuple[ReceivedEvent, ...]
    stored: int | None = None
    repeated: int | None = None


@dataclass(frozen=True, kw_only=True)
class RunningTests(Result):
    topic = "bench"

    tests: tuple[RunningTest, ...]


Post = tuple[str, Sequence[BenchEvent]]


def start_test(name: str, *, plan: str, db: StorePath = None) -> RunningTest:
    """Begin to follow a test under a saved plan. Starting it again under the same plan changes nothing."""
    name = checks.name("a test's name", name)
    if not re.fullmatch(r"\w[^/\\]*", name):
        raise InputError(
            f'a test\'s name is part of its address: start "{name}" with a letter or digit, and use no slash.'
        )
    rule = saved_plan(plan, db=db)
    rule.decide(exposure=0, failures=0)  # refuses a plan that has nothing to decide
    with writing(db) as connection:
        started = bench.tests(connection).get(name)
        if started is None:
            bench.start(connection, name, str(rule.name))
            summary = f'Started the test "{name}" under the plan "{rule.name}".'
            details = {"test": name, "plan": rule.name}
            history.record(connection, "bench start", [name, str(rule.name)], summary, details)
        elif started.plan != rule.name:
            raise ConflictError(
                f'the test "{name}" runs under the plan "{started.plan}", and a test never changes its plan. '
                "Start this one under another name."
            )
        return _state(connection, started_test(connection, name))


def running_test(
    name: str,
    *,
    latest: int = LATEST,
    confidence: float | str = 0.9,
    sided: str = "two",
    db: StorePath = None,
) -> RunningTest:
    """Accept, reject or continue, from a test's events in the order in which they were received."""
    level, latest = Confidence.of(confidence, sided), checks.whole("--latest", latest, most=MOST_EVENTS)
    with reading(db) as connection:
        return _state(connection, started_test(connection, name), level, latest)


def running_tests(*, db: StorePath = None) -> RunningTests:
    """Every test that is followed, decided or not, the newest first."""
    with reading(db) as connection:
        tests = tuple(_state(connection, each, latest=1) for each in bench.tests(connection).values())
    return RunningTests(tests=tests, method="read from the store")


def post_events(test: str, events: BenchEvent | Sequence[BenchEvent], *, db: StorePath = None) -> RunningTest:
    """Add events to a test, all or none. One whose id is known counts once, so a retry is always safe."""
    (outcome,) = post_together([(test, checks.several(events))], db)
    if isinstance(outcome, TestplanError):
        raise outcome
    return outcome


def post_together(posts: Sequence[Post], db: StorePath) -> list[RunningTest | TestplanError]:
    """Several posts in one transaction. Each has its own outcome, so a refused one spares the rest."""
    outcomes: dict[int, RunningTest | TestplanError] = {}
    places: dict[str, list[int]] = {}
    for place, (test, _) in enumerate(posts):
        places.setdefault(test, []).append(place)
    try:
        with writing(db) as connection:
            for test, own in places.items():
                answers = _post(connection, test, [posts[place][1] for place in own])
                outcomes.update(zip(own, answers, strict=True))
            if not any(isinstance(each, RunningTest) for each in outcomes.values()):
                raise _NothingToStore
    except _NothingToStore:
        pass
    return [outcomes[place] for place in range(len(posts))]


def withdraw_event(test: str, id: str, *, db: StorePath = None) -> RunningTest:
    """Stop counting an event that was posted by mistake. It stays on record, and its id stays taken."""
    id = checks.name("an event's id", id)
    with writing(db) as connection:
        started = started_test(connection, test)
        found = bench.with_ids(connection, started.name, [id])
        if not found:
            raise NotFoundError(f'the test "{started.name}" has no event "{id}". Check the id.')
        if not found[0].withdrawn:
            bench.withdraw(connection, started.name, id)
            summary = f'Withdrew the event "{id}" ({_content(found[0])}) from the test "{started.name}".'
            details = {"test": started.name, "event": found[0]}
            history.record(connection, "bench withdraw", [started.name], summary, details)
        return _recorded_state(connection, started)


class _NothingToStore(Exception):
    """Ends a transaction without a commit, so that a refused post creates no store."""


def _post(
    connection: Connection, test: str, posts: Sequence[Sequence[BenchEvent]]
) -> list[RunningTest | TestplanError]:
    try:
        started = started_test(connection, test)
    except InputError as error:
        return [error] * len(posts)
    plan, room = plan_of(connection, started), MOST_EVENTS - bench.count(connection, started.name)
    ids = [str(event.id).strip() for events in posts for event in events if isinstance(event, BenchEvent)]
    stored = bench.with_ids(connection, started.name, [each for each in ids if each.isprintable()])
    known: dict[str, BenchEvent] = {event.id: event for event in stored}
    added: list[BenchEvent] = []
    counts: list[int | TestplanError] = []
    for events in posts:
        try:
            new = _new_events(events, known, plan, room - len(added))
        except TestplanError as error:
            counts.append(error)
        else:
            known |= new
            added += new.values()
            counts.append(len(new))
    if added:
        bench.add(connection, started.name, added)
    state = _recorded_state(connection, started, latest=0)
    return [
        replace(state, stored=count, repeated=len(events) - count) if isinstance(count, int) else count
        for count, events in zip(counts, posts, strict=True)
    ]


def _new_events(
    events: Sequence[BenchEvent], known: dict[str, BenchEvent], plan: Plan, room: int
) -> dict[str, BenchEvent]:
    if not 1 <= len(events) <= MOST_EVENTS_A_POST:
        raise LimitError(f"post 1 to {MOST_EVENTS_A_POST:,} events at a time, not {len(events):,}.")
    new: dict[str, BenchEvent] = {}
    for event in (_checked(each, plan) for each in events):
        first = known.get(event.id) or new.setdefault(event.id, event)
        if any(getattr(first, each.name) != getattr(event, each.name) for each in fields(BenchEvent)):
            raise ConflictError(
                f'the id "{event.id}" already stands for another event ({_content(first)}). Nothing was '
                "stored. Give each event its own id. To mend one, withdraw it and post it under a new id."
            )
    if len(new) > room:
        raise LimitError(f"a test holds at most {MOST_EVENTS:,} events. Post less often, in a new test.")
    return new


def _checked(event: BenchEvent, plan: Plan) -> BenchEvent:
    if not isinstance(event, BenchEvent):
        raise InputError("give each event as BenchEvent(id, exposure=..., failures=...).")
    id = checks.name("an event's id", "" if event.id is None else event.id)
    exposure = checks.non_negative(f'event "{id}": the exposure', event.exposure)
    failures = checks.whole(f'event "{id}": the failures', event.failures)
    if exposure > MOST_EXPOSURE:
        raise LimitError(f'event "{id}": the exposure must be at most {MOST_EXPOSURE:g}, not {exposure:g}.')
    if failures > 1:
        raise InputError(
            f'event "{id}" has {failures:,} failures, but the verdict depends on when each came. '
            "Post each as its own event, with the exposure up to it."
        )
    if plan.quantity == PASS_FAIL.quantity and (exposure % 1 or exposure < failures):
        raise InputError(
            f'event "{id}": the plan counts trials, so the exposure is a whole number of them, a failed one '
            f"included; not {exposure:g}."
        )
    if isinstance(plan, RepairPlan) and not exposure:
        raise InputError(f'event "{id}": the plan times repairs, so give the time taken as the exposure.')
    if event.mode is not None and not failures:
        raise InputError(
            f'event "{id}" has a failure mode but no failure. Set failures to 1, or give no mode.'
        )
    unit, mode = (
        None if text is None else checks.name(f'event "{id}": the {what}', text)
        for what, text in (("unit", event.unit), ("mode", event.mode))
    )
    return BenchEvent(id, exposure, failures, unit, mode)


def _content(event: BenchEvent) -> str:
    named = "".join(f', {what} "{text}"' for what in ("unit", "mode") if (text := getattr(event, what)))
    return f"exposure {number(event.exposure, 12)}, {counted(event.failures, 'failure')}{named}"


def started_test(connection: Connection, name: str) -> Started:
    name, tests = checks.name("a test's name", name), bench.tests(connection)
    if name not in tests:
        known = checks.known_names(name, tests)
        raise NotFoundError(f'there is no test "{name}". {known} Start one with `testplan bench start`.')
    return tests[name]


def plan_of(connection: Connection, started: Started) -> Plan:
    return _restored(str(plans.document_of(connection, started.plan)))


def running_total(exposures: np.ndarray) -> np.ndarray:
    # In extended precision, so that ten thousand tenths of an hour reach a boundary at 1,000.
    return np.cumsum(exposures, dtype=np.longdouble).astype(float)


def _state(
    connection: Connection, started: Started, level: Confidence | None = None, latest: int = LATEST
) -> RunningTest:
    events = bench.counted(connection, started.name, "exposure", "failures")
    totals = running_total(events["exposure"])
    plan, failures_at = plan_of(connection, started), totals[events["failures"] > 0]
    path = Path(float(totals.max(initial=0)), len(failures_at), failures_at)
    if isinstance(plan, RepairPlan) and path.failures >= plan.repairs:  # it judges only its own repairs
        path = Path(float(failures_at[-1]), path.failures, failures_at[: plan.repairs])
    decision = plan._decision([path], level or Confidence())
    doubts = []
    timed = plan.quantity == CONSTANT_RATE.quantity
    if timed and decision.decision == "reject" and bench.units_named(connection, started.name) > 1:
        doubts.append(
            "Each failure stands after the exposure posted before it. If other units had run for longer "
            "than they had posted by then, the test looks worse than it was."
        )
    decision = replace(decision, warnings=(*decision.warnings, *doubts))
    return RunningTest(
        **{each.name: getattr(decision, each.name) for each in fields(decision)},
        name=started.name,
        started_at=started.started_at,
        events=len(totals),
        latest=tuple(bench.latest(connection, started.name, latest)) if latest else (),
    )


def _recorded_state(connection: Connection, started: Started, latest: int = LATEST) -> RunningTest:
    """The state after a change, with a change of verdict put in the history."""
    state = _state(connection, started, latest=latest)
    if state.decision != started.decision:
        bench.note_decision(connection, started.name, state.decision)
        summary = (
            f'{state.decision.capitalize()}: the test "{started.name}" under the plan "{started.plan}", at '
            f"{number(state.exposure, 6)} {state.time_unit} with {counted(state.failures, 'failure')}."
        )
        details = {key: getattr(state, key) for key in ("decision", "exposure", "failures", "events")}
        details |= {"test": started.name, "plan": started.plan}
        history.record(connection, "bench decide", [started.name, started.plan], summary, details)
    return state
