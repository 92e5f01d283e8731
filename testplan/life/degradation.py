"""Lives predicted from wear or drift: each unit's path gives a life, and a law is fitted to those."""

from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from testplan.digits import counted, number
from testplan.errors import NoAnswerError
from testplan.life.figures import BLife
from testplan.life.law_choice import CLEARLY_BETTER
from testplan.life.laws import LOGNORMAL, WEIBULL, Floats, Law
from testplan.life.model import LifeModel, fit_each
from testplan.life.results import LifeFits
from testplan.life.sample import Sample
from testplan.life.wear_paths import Paths
from testplan.results import NOT_IN_JSON, Interval, IntervalAtTime, Result

FAR_BEYOND = 3  # times a unit's last reading
# Noise of this share of the variance of ln(life), over √units, costs a bound on B10 3% of its confidence.
NOISY_SHARE = 0.3


@dataclass(frozen=True)
class UnitPath:
    """`life` is where the unit's path reaches the limit; for a survivor, the age that it is known to pass."""

    unit: str
    readings: int
    last_age: float
    last_value: float
    past_limit: bool
    life: float
    survivor: bool


@dataclass(frozen=True, kw_only=True)
class Degradation(Result):
    """`past_limit` counts units read at or past the limit; `survivors` those whose paths fall short."""

    topic: ClassVar[str] = "degradation"

    measure: str
    limit: float
    path: str
    units: int
    past_limit: int
    survivors: int
    distribution: str
    parameters: dict[str, Interval]
    mean_life: Interval
    b_lives: tuple[BLife, ...]
    reliability: tuple[IntervalAtTime, ...]
    paths: tuple[UnitPath, ...] = field(repr=False)
    confidence: float
    sided: str
    time_unit: str
    fits: LifeFits = field(metadata=NOT_IN_JSON, repr=False, compare=False)
    model: Paths = field(metadata=NOT_IN_JSON, repr=False, compare=False)


def unit_lives(paths: Paths, horizon: float | None) -> tuple[UnitPath, ...]:
    """A path that never reaches the limit survives to its last reading, or to `horizon` if there is one."""
    readings, life = paths.readings, paths.crossings
    last = readings.last
    past = readings.total(readings.past_limit.astype(float)) > 0
    # Where the fitted path misses a crossing that was seen, the readings either side of it decide.
    late = readings.past_limit[last] & (life > readings.age[last])
    for unit in np.flatnonzero(late | (past & ~((life > 0) & np.isfinite(life)))):
        after = readings.first[unit] + np.argmax(readings.past_limit[readings.first[unit] : last[unit] + 1])
        pair = slice(after - 1, after + 1)
        life[unit] = np.interp(
            readings.sign * readings.limit, readings.sign * readings.value[pair], readings.age[pair]
        )
    # Nor did a unit fail before a last reading that, like all its others, was short of the limit.
    life = np.where(past, life, np.maximum(life, readings.age[last]))
    if not (life > 0).all():
        raise NoAnswerError(
            f'the {paths.name} path of unit "{readings.names[np.argmin(life > 0)]}" passes the limit before '
            "age zero. Try another --path."
        )
    known_until = np.maximum(readings.age[last], horizon or 0.0)
    survivor = life > known_until if horizon else ~np.isfinite(life)
    columns = last - readings.first + 1, readings.age[last], readings.value[last], past
    rows = (each.tolist() for each in (*columns, np.where(survivor, known_until, life), survivor))
    return tuple(UnitPath(*row) for row in zip(readings.names, *rows, strict=True))


def likelier_law(sample: Sample) -> tuple[Law, LifeModel | None]:
    """The lognormal or the Weibull, and the other fit if it is about as good. Wear is not exponential."""
    fits = [fit for law in (LOGNORMAL, WEIBULL) if isinstance(fit := fit_each([sample], law)[0], LifeModel)]
    if len(fits) < 2:
        return fits[0].law if fits else LOGNORMAL, None
    best, other = sorted(fits, key=lambda fit: -fit.log_likelihood)
    return best.law, other if best.log_likelihood - other.log_likelihood < CLEARLY_BETTER else None


def path_warnings(paths: Paths, lives: tuple[UnitPath, ...], horizon: float | None) -> list[str]:
    warnings = []
    failing = np.array([not each.survivor for each in lives])
    life, last_age = np.array([(each.life, each.last_age) for each in lives])[failing].T
    if (survivors := int((~failing).sum())) and not horizon:
        warnings.append(
            f"Not heading for the limit: {counted(survivors, 'unit')}, "
            "counted as surviving to the last reading."
        )
    if far := int((life > FAR_BEYOND * last_age).sum()):
        warnings.append(
            f"The path is carried over {FAR_BEYOND} times as far as the readings for {counted(far, 'unit')} "
            f"(up to {number((life / last_age).max(), 2)} times). The bounds hold only if it keeps its "
            f"{paths.name} form{'' if horizon else '; --horizon limits how far it is trusted'}."
        )
    if bend := paths.bend:
        wear, error = ("gains on", "long") if bend > 0 else ("falls behind", "short")
        warnings.append(
            f"The readings bend away from the {paths.name} paths: wear {wear} them, so lives beyond the "
            f"readings come out too {error}. Look at --plot, and try another --path, with --initial if units "
            "were not read when new."
        )
    elif _noise_share(paths.crossing_error[failing], life) > NOISY_SHARE / np.sqrt(len(life)):
        warnings.append(
            "Noise in the readings adds to the scatter of these lives, so early lives and their bounds come "
            "out too short, and late ones too long. More readings, or later ones, would mend that."
        )
    return warnings


def _noise_share(error: Floats, life: Floats) -> float:
    known, scatter = np.isfinite(error), np.log(life).var()
    return float(np.mean(error[known] ** 2) / scatter) if known.any() and scatter else 0.0
