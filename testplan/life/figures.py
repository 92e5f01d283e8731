"""Quantities as users ask for them, and their bounds as users read them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from testplan import checks
from testplan.errors import InputError
from testplan.life.bounding import Bounding
from testplan.life.laws import Law
from testplan.life.model import LifeModel
from testplan.life.quantities import Age, Quantity, Survival
from testplan.results import Interval


@dataclass(frozen=True, repr=False, kw_only=True)
class BLife(Interval):
    """The age by which `percent` of units have failed."""

    percent: float


def checked_percent(percent: float) -> float:
    number = checks.finite("--b-life", percent)
    if not 1e-12 <= number < 100:
        raise InputError(f"--b-life is a percentage above 0 and below 100, such as 10; not {number:g}.")
    return number


def b_life(law: Law, percent: float) -> Age:
    return Age(law, float(law.z_of(percent / 100)))


def reliability(law: Law, time: float) -> Survival:
    return Survival(law, float(law.y_of(time)) if time else -np.inf)


def intervals(
    models: Sequence[LifeModel], quantities: Sequence[Quantity], bounding: Bounding
) -> list[list[Interval]]:
    """For each fit, each quantity's estimate and bounds."""
    mu, sigma = np.transpose([(each.mu, each.sigma) for each in models])
    # No unit has failed by time zero, whatever the parameters.
    uncertain = [
        each for each in dict.fromkeys(quantities) if not (isinstance(each, Survival) and each.y == -np.inf)
    ]
    limits = dict(zip(uncertain, bounding.limits(models, uncertain).swapaxes(0, 1), strict=True))
    columns = []
    with np.errstate(all="ignore"):
        for quantity in quantities:
            if quantity not in limits:
                columns.append([bounding.confidence.interval(1.0, 1.0, 1.0)] * len(models))
                continue
            estimates = np.where(np.isfinite(mu), quantity.shown(quantity.value(mu, sigma)), np.nan)
            rows = np.column_stack([estimates, np.sort(quantity.shown(limits[quantity]))]).tolist()
            columns.append([bounding.confidence.interval(*row) for row in rows])
    return [list(row) for row in zip(*columns, strict=True)]
