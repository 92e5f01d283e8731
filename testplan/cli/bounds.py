"""`testplan bounds`."""

import re
from typing import Annotated

import typer

import testplan
from testplan.cli import options
from testplan.cli.reading import Reading
from testplan.cli.shell import command, new_app
from testplan.cli.sources import log_or_none
from testplan.errors import InputError
from testplan.results import Result

app = new_app()
group = new_app(
    "Put exact bounds on MTBF or pass/fail reliability.",
    ["testplan bounds mtbf --time 800 --failures 2", "testplan bounds binomial --trials 22 --failures 0"],
)
app.add_typer(group, name="bounds")

Failures = Annotated[int | None, typer.Option(metavar="N", help="The number of failures.")]


@command(
    group,
    "mtbf",
    charts=True,
    examples=[
        "testplan bounds mtbf --time 800 --failures 2",
        "testplan bounds mtbf datasets/generator-fans.csv --sided lower",
        "testplan bounds mtbf datasets/motor-insulation.csv --by temp",
    ],
)
def mtbf(
    reading: Reading,
    source: options.OptionalSource = None,
    time: Annotated[
        float | None, typer.Option(metavar="T", help="Total time on test, over all units.")
    ] = None,
    failures: Failures = None,
    stopped: Annotated[str, typer.Option(metavar="time|failure", help="What ended the test.")] = "time",
    at: options.At = None,
    by: options.By = None,
    where: options.Where = None,
    mode: options.Mode = None,
    confidence: options.ConfidenceLevel = "0.9",
    sided: options.Sided = "two",
    seed: options.Seed = 0,
    db: options.Db = None,
) -> Result:
    """Bound MTBF and the failure rate (χ²), from a log or from totals."""
    return testplan.mtbf_bounds(
        log_or_none(source, reading, db),
        time=time,
        failures=failures,
        stopped=stopped,
        at=at or (),
        by=by,
        where=where,
        mode=mode,
        confidence=confidence,
        sided=sided,
        time_unit=reading.get("time_unit"),
        seed=seed,
    )


@command(
    group,
    "binomial",
    charts=True,
    examples=[
        "testplan bounds binomial --trials 22 --failures 0 --sided lower",
        "testplan bounds binomial datasets/generator-fans.csv --mission 2000",
        "testplan bounds binomial --trials 6 --failures 0 --test-time 2000 --mission 1000 --shape 2",
    ],
)
def binomial(
    reading: Reading,
    source: options.OptionalSource = None,
    trials: Annotated[int | None, typer.Option(metavar="N", help="The number of trials.")] = None,
    failures: Failures = None,
    lot: Annotated[int | None, typer.Option(metavar="N", help="The size of the small lot sampled.")] = None,
    mission: Annotated[
        float | None, typer.Option(metavar="TIME", help="The age that a unit must reach.")
    ] = None,
    test_time: Annotated[
        float | None, typer.Option(metavar="TIME", help="How long each trial lasted, if not the mission.")
    ] = None,
    shape: Annotated[float | None, typer.Option(metavar="B", help="With --test-time: Weibull shape.")] = None,
    sigma: Annotated[float | None, typer.Option(metavar="S", help="With --test-time: lognormal σ.")] = None,
    cv: Annotated[
        float | None,
        typer.Option(metavar="V", help="With --test-time: a normal life's coefficient of variation."),
    ] = None,
    where: options.Where = None,
    mode: options.Mode = None,
    confidence: options.ConfidenceLevel = "0.9",
    sided: options.Sided = "two",
    db: options.Db = None,
) -> Result:
    """Bound pass/fail reliability (Clopper–Pearson), from a log or from totals."""
    return testplan.binomial_bounds(
        log_or_none(source, reading, db),
        trials=trials,
        failures=failures,
        lot=lot,
        mission=mission,
        test_time=test_time,
        shape=shape,
        sigma=sigma,
        cv=cv,
        where=where,
        mode=mode,
        confidence=confidence,
        sided=sided,
        time_unit=reading.get("time_unit"),
    )


@command(
    group, "repair", charts=True, examples=["testplan bounds repair --time 26 --repairs 10 --sided upper"]
)
def repair(
    reading: Reading,
    source: options.OptionalSource = None,
    time: Annotated[float | None, typer.Option(metavar="T", help="Total time under repair.")] = None,
    repairs: Annotated[int | None, typer.Option(metavar="N", help="The number of repairs.")] = None,
    where: options.Where = None,
    mode: options.Mode = None,
    confidence: options.ConfidenceLevel = "0.9",
    sided: options.Sided = "two",
    db: options.Db = None,
) -> Result:
    """Bound the mean repair time (χ²), from a log or from totals."""
    return testplan.repair_time_bounds(
        log_or_none(source, reading, db),
        time=time,
        repairs=repairs,
        where=where,
        mode=mode,
        confidence=confidence,
        sided=sided,
        time_unit=reading.get("time_unit"),
    )


@command(
    group,
    "series",
    charts=True,
    examples=["testplan bounds series --part valve=0/22 --part pump=1/50 --calculated 0.999"],
)
def series(
    part: Annotated[
        list[str], typer.Option(metavar="NAME=FAILURES/TRIALS", help="A part and its own test. Repeatable.")
    ],
    calculated: Annotated[
        list[str] | None, typer.Option(metavar="P", help="The reliability of an untested part. Repeatable.")
    ] = None,
    confidence: options.ConfidenceLevel = "0.9",
) -> Result:
    """Bound a series system's reliability from below, from its parts' tests."""
    parts: dict[str, tuple[int, int]] = {}
    for place, text in enumerate(part, start=1):
        match = re.fullmatch(r"(?:(.+)=)?\s*(\d{1,16})\s*/\s*(\d{1,16})\s*", text)
        if not match:
            raise InputError(f'--part takes NAME=FAILURES/TRIALS, such as valve=0/22; not "{text}".')
        name = (match[1] or f"part {place}").strip()
        if name in parts:
            raise InputError(f'--part names "{name}" twice. Add its tests together, or use two names.')
        parts[name] = int(match[3]), int(match[2])
    return testplan.series_bound(parts, calculated=calculated or (), confidence=confidence)
