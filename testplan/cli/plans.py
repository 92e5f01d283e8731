"""`testplan plan`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import testplan
from testplan.cli import options
from testplan.cli import plan_options as shared
from testplan.cli.shell import command, new_app
from testplan.results import Result

if TYPE_CHECKING:
    from testplan.plans.plan import Plan

MTBF = "--mtbf-accept 2000 --mtbf-reject 1000"
PASS_FAIL = "--reliability-accept 0.95 --reliability-reject 0.8"
RISKS = "--alpha 10% --beta 10%"

app = new_app()
group = new_app(
    "Design a demonstration or acceptance test.",
    ["testplan plan demo --reliability 0.9", f"testplan plan sequential {MTBF} {RISKS}"],
)
app.add_typer(group, name="plan")


def _filed(plan: "Plan", out: Path | None, save: str | None, db: Path | None) -> Result:
    """A name that is taken leaves the file as it was, and a file that cannot be written the store."""
    from testplan.workflows.saved_plans import refuse_if_taken

    if out is not None:
        if save is not None:
            refuse_if_taken(plan, save, db)
        testplan.write_boundaries(plan, out)
    if save is not None:
        plan = testplan.save_plan(plan, save, db=db)
    if out is not None:
        typer.echo(f"Wrote {out}.", err=True)
    return plan


@command(
    group,
    "demo",
    charts=True,
    examples=[
        "testplan plan demo --reliability 0.9",
        "testplan plan demo --mtbf 200 --failures 4 --save pump-demo",
        "testplan plan demo --reliability 0.9 --mission 1000 --test-time 2000 --shape 2",
        "testplan plan demo --mtbf 50000 --use-temperature 40 --test-temperature 85 --halving 10 --units 10",
    ],
)
def demo(
    reliability: shared.Reliability = None,
    mtbf: shared.Mtbf = None,
    confidence: options.ConfidenceLevel = "0.9",
    failures: Annotated[int, typer.Option(metavar="C", help="The failures allowed.")] = 0,
    mission: shared.Mission = None,
    test_time: Annotated[float | None, typer.Option(metavar="TIME", help="How long each unit runs.")] = None,
    units: Annotated[int | None, typer.Option(metavar="N", help="Or: how many units there are.")] = None,
    shape: shared.Shape = None,
    sigma: shared.Sigma = None,
    cv: shared.Cv = None,
    acceleration: shared.Acceleration = None,
    lot: Annotated[int | None, typer.Option(metavar="N", help="The size of a small lot to sample.")] = None,
    prior: Annotated[
        str | None, typer.Option(metavar="COMPONENT", help="Count what the store knows of this component.")
    ] = None,
    at: shared.At = None,
    time_unit: shared.TimeUnit = None,
    out: shared.Out = None,
    save: shared.Save = None,
    db: options.Db = None,
) -> Result:
    """Find the least test that shows a reliability or an MTBF at a confidence."""
    plan = testplan.demonstration_plan(
        reliability=reliability,
        mtbf=mtbf,
        confidence=confidence,
        failures=failures,
        mission=mission,
        test_time=test_time,
        units=units,
        shape=shape,
        sigma=sigma,
        cv=cv,
        acceleration=acceleration,
        lot=lot,
        prior=prior,
        at=at or (),
        time_unit=time_unit,
        db=db,
    )
    return _filed(plan, out, save, db)


@command(
    group,
    "options",
    charts=True,
    examples=[
        "testplan plan options --mtbf 1000 --good 3000 --units 5",
        "testplan plan options --reliability 0.9 --mission 1000 --shape 2 --units 6 --units 12",
    ],
)
def demo_options(
    reliability: shared.Reliability = None,
    mtbf: shared.Mtbf = None,
    confidence: options.ConfidenceLevel = "0.9",
    good: Annotated[
        str | None,
        typer.Option(metavar="LEVEL", help="A good product's level. Default: a third of the failures."),
    ] = None,
    failures: Annotated[
        list[int] | None,
        typer.Option(metavar="C", help="Failures allowed. Repeatable. Default: 0 to 3, and 5."),
    ] = None,
    mission: shared.Mission = None,
    test_time: Annotated[
        list[float] | None, typer.Option(metavar="TIME", help="How long each unit runs. Repeatable.")
    ] = None,
    units: Annotated[list[int] | None, typer.Option(metavar="N", help="How many units. Repeatable.")] = None,
    shape: shared.Shape = None,
    sigma: shared.Sigma = None,
    cv: shared.Cv = None,
    acceleration: shared.Acceleration = None,
    time_unit: shared.TimeUnit = None,
) -> Result:
    """Compare demonstrations across failures allowed, units and test length."""
    return testplan.demonstration_options(
        reliability=reliability,
        mtbf=mtbf,
        confidence=confidence,
        good=good,
        failures=failures or (),
        mission=mission,
        test_time=test_time or (),
        units=units or (),
        shape=shape,
        sigma=sigma,
        cv=cv,
        acceleration=acceleration,
        time_unit=time_unit,
    )


@command(
    group,
    "single",
    charts=True,
    examples=[f"testplan plan single {MTBF} {RISKS}", f"testplan plan single {PASS_FAIL} {RISKS} --save lot"],
)
def single(
    levels: shared.LevelOptions,
    alpha: Annotated[str, shared.Alpha],
    beta: Annotated[str, shared.Beta],
    at: shared.At = None,
    units: shared.UnitsOnTest = None,
    out: shared.Out = None,
    save: shared.Save = None,
    db: options.Db = None,
) -> Result:
    """Find the shortest test of fixed length that holds both risks."""
    plan = testplan.single_stage_plan(
        shared.both_levels(levels), producer_risk=alpha, consumer_risk=beta, at=at or (), units=units
    )
    return _filed(plan, out, save, db)


@command(
    group,
    "sequential",
    charts=True,
    examples=[
        f"testplan plan sequential {MTBF} {RISKS} --units 10 --save pumps",
        f"testplan plan sequential {PASS_FAIL} {RISKS} --out plan.csv",
    ],
)
def sequential(
    levels: shared.LevelOptions,
    alpha: Annotated[str, shared.Alpha],
    beta: Annotated[str, shared.Beta],
    method: Annotated[
        str, typer.Option(metavar="optimal|wald", help="Wald's usual lines may miss the risks asked.")
    ] = "optimal",
    max_exposure: Annotated[
        float | None,
        typer.Option(metavar="X", help="The longest the test may run. Default: 1.5 × the single-stage test."),
    ] = None,
    at: shared.At = None,
    units: shared.UnitsOnTest = None,
    out: shared.Out = None,
    save: shared.Save = None,
    db: options.Db = None,
) -> Result:
    """Find the test that holds both risks and is shortest on average."""
    plan = testplan.sequential_plan(
        shared.both_levels(levels),
        producer_risk=alpha,
        consumer_risk=beta,
        method=method,
        max_exposure=max_exposure,
        at=at or (),
        units=units,
    )
    return _filed(plan, out, save, db)


@command(
    group, "check", charts=True, examples=[f"testplan plan check datasets/synthetic-contract-plan.csv {MTBF}"]
)
def check(
    boundaries: Annotated[
        str,
        typer.Argument(metavar="FILE", help="A table with the columns failures, accept_at and reject_by."),
    ],
    levels: shared.LevelOptions,
    multiples: Annotated[
        bool, typer.Option("--multiples", help="The table is in multiples of the rejectable MTBF.")
    ] = False,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="The sheet of a workbook.")] = None,
    at: shared.At = None,
    units: shared.UnitsOnTest = None,
    out: shared.Out = None,
    save: shared.Save = None,
    db: options.Db = None,
) -> Result:
    """Find the true risks and length of your own boundary table."""
    plan = testplan.check_plan(
        boundaries, shared.both_levels(levels), multiples=multiples, sheet=sheet, at=at or (), units=units
    )
    return _filed(plan, out, save, db)


@command(
    group,
    "budget",
    charts=True,
    examples=[
        f"testplan plan budget --exposure 10000 {MTBF}",
        f"testplan plan budget --exposure 50 --reliability-reject 0.9 {RISKS}",
    ],
)
def budget(
    exposure: Annotated[
        float, typer.Option(metavar="X", help="The total time, or the trials, that you have.")
    ],
    levels: shared.LevelOptions,
    alpha: Annotated[str | None, shared.Alpha] = None,
    beta: Annotated[str | None, shared.Beta] = None,
    at: shared.At = None,
    units: shared.UnitsOnTest = None,
    out: shared.Out = None,
    save: shared.Save = None,
    db: options.Db = None,
) -> Result:
    """Find the risks, or the other level, that a budget allows.

    Give both levels to find the risks. Give one level and both risks to find the other level.
    """
    plan = testplan.budget_plan(
        exposure, **levels, producer_risk=alpha, consumer_risk=beta, at=at or (), units=units
    )
    return _filed(plan, out, save, db)


@command(
    group, "repair", charts=True, examples=[f"testplan plan repair --mttr-accept 1 --mttr-reject 2 {RISKS}"]
)
def repair(
    mttr_accept: Annotated[float, typer.Option(metavar="A", help="A good product's mean repair time.")],
    mttr_reject: Annotated[float, typer.Option(metavar="R", help="A poor product's: the longer one.")],
    alpha: Annotated[str, shared.Alpha],
    beta: Annotated[str, shared.Beta],
    time_unit: shared.TimeUnit = None,
    save: shared.Save = None,
    db: options.Db = None,
) -> Result:
    """Find how many repairs to time, to judge the mean repair time."""
    return testplan.repair_plan(
        mttr_accept=mttr_accept,
        mttr_reject=mttr_reject,
        producer_risk=alpha,
        consumer_risk=beta,
        time_unit=time_unit or "hours",
        save=save,
        db=db,
    )


@command(
    group,
    "precision",
    examples=[
        "testplan plan precision --reliability 0.95 --margin 0.02",
        "testplan plan precision --mtbf 1000 --margin 20%",
    ],
)
def precision(
    margin: Annotated[
        str,
        typer.Option(
            metavar="P", help="How far a bound may be from the estimate; for MTBF, as a share of it."
        ),
    ],
    reliability: Annotated[str | None, typer.Option(metavar="R", help="The reliability you expect.")] = None,
    mtbf: Annotated[float | None, typer.Option(metavar="M", help="Or: the MTBF you expect.")] = None,
    confidence: options.ConfidenceLevel = "0.9",
    sided: options.Sided = "two",
    time_unit: shared.TimeUnit = None,
    save: shared.Save = None,
    db: options.Db = None,
) -> Result:
    """Find how much testing gives an estimate of a stated precision."""
    return testplan.precision_plan(
        margin=margin,
        reliability=reliability,
        mtbf=mtbf,
        confidence=confidence,
        sided=sided,
        time_unit=time_unit,
        save=save,
        db=db,
    )


@command(group, "list", report=False, examples=["testplan plan list"])
def list_plans(db: options.Db = None) -> Result:
    """List the saved plans."""
    return testplan.saved_plans(db=db)


@command(
    group,
    "show",
    charts=True,
    examples=[
        f"testplan plan single {MTBF} {RISKS} --save pumps",
        "testplan plan show pumps --out pumps.csv",
    ],
)
def show(
    name: Annotated[str, typer.Argument(metavar="NAME", help="A saved plan's name.")],
    out: shared.Out = None,
    db: options.Db = None,
) -> Result:
    """Show a saved plan, as it was saved."""
    return _filed(testplan.saved_plan(name, db=db), out, None, db)
