"""`testplan bench`."""

from typing import Annotated

import typer

import testplan
from testplan.cli import options
from testplan.cli.shell import command, new_app
from testplan.results import Result

PLAN = "testplan plan single --mtbf-accept 2000 --mtbf-reject 1000 --alpha 10% --beta 10% --save pumps"
START = [PLAN, "testplan bench start rig-1 --plan pumps"]
POST = "testplan bench post rig-1 monday --exposure 240"

Test = Annotated[str, typer.Argument(metavar="TEST", help="The test's name.")]
EventId = Annotated[str, typer.Argument(metavar="ID", help="The event's id, unique within the test.")]

app = new_app()
group = new_app(
    "Follow a running test, event by event. `testplan serve` shows the same tests.", [*START, POST]
)
app.add_typer(group, name="bench")


@command(group, "start", examples=START, report=False)
def start(
    name: Test,
    plan: Annotated[str, typer.Option("--plan", metavar="PLAN", help="A saved plan's name.")],
    db: options.Db = None,
) -> Result:
    """Begin to follow a test under a saved plan."""
    return testplan.start_test(name, plan=plan, db=db)


@command(
    group,
    "post",
    examples=[*START, POST, "testplan bench post rig-1 tuesday --exposure 90 --failures 1 --mode seal"],
    report=False,
)
def post(
    test: Test,
    id: EventId,
    exposure: Annotated[
        float, typer.Option(metavar="X", help="Running time or trials to add, in the plan's unit.")
    ] = 0,
    failures: Annotated[int, typer.Option(metavar="0|1", help="1 if that exposure ended in a failure.")] = 0,
    unit: Annotated[str | None, typer.Option(metavar="SERIAL", help="The unit or stand.")] = None,
    mode: Annotated[str | None, typer.Option("--mode", metavar="MODE", help="How it failed.")] = None,
    db: options.Db = None,
) -> Result:
    """Add running time or a failure, and give the verdict. The same ID counts once."""
    return testplan.post_events(test, testplan.BenchEvent(id, exposure, failures, unit, mode), db=db)


@command(group, "show", examples=[*START, POST, "testplan bench show rig-1 --plot path.png"], charts=True)
def show(
    name: Test,
    latest: Annotated[int, typer.Option(metavar="N", help="List so many of the last events.")] = 20,
    confidence: options.ConfidenceLevel = "0.9",
    sided: options.Sided = "two",
    db: options.Db = None,
) -> Result:
    """Give a test's verdict so far."""
    return testplan.running_test(name, latest=latest, confidence=confidence, sided=sided, db=db)


@command(group, "list", examples=[*START, "testplan bench list"], report=False)
def list_tests(db: options.Db = None) -> Result:
    """List the tests, with their verdicts."""
    return testplan.running_tests(db=db)


@command(group, "withdraw", examples=[*START, POST, "testplan bench withdraw rig-1 monday"], report=False)
def withdraw(test: Test, id: EventId, db: options.Db = None) -> Result:
    """Stop counting an event that was posted by mistake."""
    return testplan.withdraw_event(test, id, db=db)


@command(
    group,
    "ingest",
    examples=[*START, POST, "testplan bench ingest rig-1", "testplan bounds mtbf rig-1 --sided lower"],
    report=False,
)
def ingest(
    test: Test,
    name: Annotated[
        str | None, typer.Option("--name", metavar="NAME", help="The dataset's name. Default: the test's.")
    ] = None,
    db: options.Db = None,
) -> Result:
    """Store a test's events so far as a dataset, for `prior update` and every other analysis."""
    return testplan.ingest_test(test, name=name, db=db)
