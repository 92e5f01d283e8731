"""Lives from readings of wear or drift."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from testplan import checks
from testplan.digits import counted, number
from testplan.errors import InputError, NoAnswerError
from testplan.life.degradation import Degradation, likelier_law, path_warnings, unit_lives
from testplan.life.law_choice import rival_warning
from testplan.life.laws import LAWS
from testplan.life.sample import Sample
from testplan.life.wear_paths import PATHS, Paths, Readings, best_paths
from testplan.records import COLUMNS, Log, Where, label
from testplan.store.connection import StorePath
from testplan.workflows.fit import fit
from testplan.workflows.sources import LogSource, load_log


def degradation(
    source: LogSource,
    *,
    limit: float,
    measure: str | None = None,
    path: str = "auto",
    initial: float | None = None,
    horizon: float | None = None,
    dist: str = "auto",
    b_life: Sequence[float] = (10,),
    at: Sequence[float] = (),
    where: Where = None,
    confidence: float | str = 0.9,
    sided: str = "two",
    seed: int = 0,
    db: StorePath = None,
) -> Degradation:
    """Fit each unit's path, find the age at which it reaches `limit`, and fit a life law to those ages.

    The log has a row for each reading: the unit's serial, its age, and the column `measure`. `path` is
    "linear", "power", "exponential", or "auto" for straight lines unless a curve fits clearly better.
    `initial` is the value when new, for units with no reading at age zero. A unit whose path never reaches
    the limit is a survivor, as is one that reaches it only after `horizon`. `dist` is a law of `fit`, or
    "auto" for the likelier of the lognormal and the Weibull.
    """
    limit, form = checks.finite("--limit", limit), checks.choice("--path", path, ["auto", *PATHS])
    initial = None if initial is None else checks.finite("--initial", initial)
    horizon = None if horizon is None else checks.positive("--horizon", horizon)
    law = checks.choice("--dist", dist, ["auto", *LAWS])
    log = load_log(source, db=db).select(where)
    column = _measure(log, measure)
    readings, blanks = _readings(log, column, limit, initial)
    paths = best_paths(readings) if form == "auto" else Paths.fit(form, readings)
    lives = unit_lives(paths, horizon)
    failing = [each.life for each in lives if not each.survivor]
    if not failing:
        raise NoAnswerError(
            f"no unit's {paths.name} path reaches {number(limit)}{' by --horizon' * bool(horizon)}, "
            "so all are survivors and no life can be predicted. Check --limit, or take later readings."
        )
    if not np.ptp(failing) > 1e-9 * max(failing):
        raise NoAnswerError(
            f"the only life predicted is {number(failing[0])} {log.time_unit}, and a life law needs two "
            "that differ. "
            + ("Raise --horizon, or add units." if horizon else "Add units, or see --map serial=COLUMN.")
        )
    predicted = Log.from_lives(
        [each.life for each in lives], [not each.survivor for each in lives], time_unit=log.time_unit
    )
    chosen, rival = likelier_law(Sample.of(predicted)) if law == "auto" else (LAWS[law], None)
    fits = fit(
        predicted,
        chosen.name,
        b_life=checks.several(b_life) or 10,
        at=at,
        confidence=confidence,
        sided=sided,
        seed=seed,
    )
    best, doubts = fits.best, list(fits.warnings)
    if rival:
        share = best.b_lives[0].percent
        doubts.append(rival_warning(chosen, rival.law, share, float(rival.b_life(share)), log.time_unit))
    return Degradation(
        measure=column,
        limit=limit,
        path=paths.name,
        units=len(lives),
        past_limit=sum(each.past_limit for each in lives),
        survivors=len(lives) - len(failing),
        distribution=best.distribution,
        parameters=dict(best.parameters),
        mean_life=best.mean_life,
        b_lives=best.b_lives,
        reliability=best.reliability,
        paths=lives,
        confidence=fits.confidence,
        sided=fits.sided,
        time_unit=log.time_unit,
        fits=fits,
        model=paths,
        method=f"a {paths.name} path for each unit by least squares; "
        f"{best.model.law.title} law by {best.method}",
        warnings=(
            *(each for each in log.warnings if "no status column" not in each),  # readings need none
            *([f'Left out: {counted(blanks, "row")} with no reading of "{column}".'] if blanks else []),
            *path_warnings(paths, lives, horizon),
            *doubts,
        ),
        inputs=(log.origin,),
    )


def _measure(log: Log, name: str | None) -> str:
    if name is not None:
        column = str(log.column(name).name)
        if column in COLUMNS:
            raise InputError(f'--measure names the column of wear or drift, and "{column}" is not that.')
        return column
    others = [each for each in log.records.columns if each not in COLUMNS]
    numeric = [each for each in others if pd.api.types.is_numeric_dtype(log.records[each])]
    if len(others) == 1 or len(numeric) == 1:
        return str((numeric or others)[0])
    if not others:
        raise InputError(
            f"{log.origin.name} has no column of readings. Give a row for each reading, with the unit's "
            "serial, its age and the value read."
        )
    raise InputError(
        f"name the column of {log.origin.name} that holds the readings, with --measure. "
        f"{checks.known_names('', others)}"
    )


def _readings(log: Log, column: str, limit: float, initial: float | None) -> tuple[Readings, int]:
    """The readings, and the number of rows that have none."""
    if log.kind == "exposure":
        raise InputError(f"{log.origin.name} holds totals. Give a row for each reading of each unit.")
    rows = log.records[log.records[column].notna()]
    if rows.empty:
        raise InputError(f'the column "{column}" of {log.origin.name} is empty.')
    unit, names = pd.factorize(rows["serial"], use_na_sentinel=False)
    values = Log(rows, origin=log.origin).numbers(column)
    readings = Readings.of(
        list(map(label, names)), unit, rows["time"].to_numpy(dtype=float), values, limit, initial
    )
    return readings, len(log.records) - len(rows)
