"""Loads over time: return periods, and combinations of loads that seldom peak together."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import ClassVar

from scipy import special

from testplan.errors import InputError
from testplan.results import NOT_IN_JSON, Result
from testplan.strength.design_values import SENSITIVITIES
from testplan.strength.laws import Greatest, Law


@dataclass(frozen=True, kw_only=True)
class ReturnPeriod(Result):
    """`value` is exceeded once in `period` on average: in one `interval` with `interval_probability`.

    With a `life`: the chance that it is exceeded in that time, and the scatter of the life's greatest load.
    """

    topic: ClassVar[str] = "loading"

    value: float | None
    period: float
    interval: float
    interval_probability: float
    life: float | None
    life_probability: float | None
    life_maximum_mean: float | None
    life_maximum_sd: float | None
    time_unit: str
    law: Law | None = field(metadata=NOT_IN_JSON, repr=False, compare=False)


@dataclass(frozen=True)
class LoadCase:
    """One load at its `maximum` and all the others at their `everyday` values give `total`."""

    leading: str
    maximum: float
    everyday: float
    total: float


@dataclass(frozen=True, kw_only=True)
class LoadCombination(Result):
    """`total` is that of the worst case, in which the load `leading` is at its maximum."""

    topic: ClassVar[str] = "loading"

    total: float
    leading: str
    sum_of_maxima: float
    target_index: float | None
    cases: tuple[LoadCase, ...]


def return_period(
    law: Law | None,
    value: float | None,
    period: float | None,
    interval: float,
    life: float | None,
    time_unit: str,
) -> ReturnPeriod:
    """`law` is that of the greatest load in one interval. Of `value` and `period`, one is given."""
    if period is not None:
        if not 1 < period / interval < 1e200:
            raise InputError(
                f"--period must be longer than the interval ({interval:g}), and under 1e200 of them."
            )
        score = -float(special.ndtri(interval / period))
        value = float(law.at(score)) if law else None
    else:
        assert law is not None and value is not None
        score = law.score(value)
        period = interval / chance if (chance := float(special.ndtr(-score))) else math.inf
    repeats = None if life is None else life / interval
    if repeats is not None and not 1 <= repeats <= 1e12:
        raise InputError(f"--life must be from 1 to 1e12 intervals long, and the interval is {interval:g}.")
    mean, sd = Greatest(law, repeats).moments() if law and repeats else (None, None)
    return ReturnPeriod(
        value=value,
        period=period,
        interval=interval,
        interval_probability=interval / period,
        life=life,
        life_probability=-math.expm1(repeats * special.log_ndtr(score)) if repeats else None,
        life_maximum_mean=mean,
        life_maximum_sd=sd,
        time_unit=time_unit,
        law=law,
        method="independent intervals, so the greatest load in r of them has the law Fʳ",
    )


def design_pair(law: Law, intervals: float, target_index: float) -> tuple[float, float]:
    """A load's design value when it leads, from its greatest over the life; and when another leads."""
    maximum = Greatest(law, intervals).at(-SENSITIVITIES["load"] * target_index)
    return float(maximum), float(law.at(-SENSITIVITIES["other-load"] * target_index))


def turkstra(
    names: Sequence[str], pairs: Sequence[tuple[float, float]], target_index: float | None
) -> LoadCombination:
    """`pairs` are each load's maximum and its everyday value."""
    everyday_total = math.fsum(everyday for _, everyday in pairs)
    cases = tuple(
        LoadCase(name, maximum, everyday, everyday_total + (maximum - everyday))
        for name, (maximum, everyday) in zip(names, pairs, strict=True)
    )
    worst = max(cases, key=lambda case: case.total)
    return LoadCombination(
        total=worst.total,
        leading=worst.leading,
        sum_of_maxima=math.fsum(case.maximum for case in cases),
        target_index=target_index,
        cases=cases,
        method="Turkstra's rule"
        + ", on design values with α −0.7 leading and −0.28 accompanying" * (target_index is not None),
    )
