"""Characteristic and design values: from tests, from a known law, and for a formula calibrated on tests."""

from __future__ import annotations

import math
import os
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from testplan import checks
from testplan.errors import InputError
from testplan.strength import design_values, laws
from testplan.strength.design_values import Basis, Calibration, DesignValue, Knowledge, ValuesFromTests
from testplan.strength.problem import Array
from testplan.strength.targets import index_wanted
from testplan.workflows.strength_tables import bounded_numbers, read_sheet, traced

if TYPE_CHECKING:
    from testplan.logs.table import Table, TableSource

MOST_RESULTS = 1_000_000


def values_from_tests(
    results: Sequence[float] | TableSource | None = None,
    *,
    column: str | None = None,
    count: int | None = None,
    mean: float | None = None,
    sd: float | None = None,
    law: str = "normal",
    known_sd: float | None = None,
    prior_mean: float | None = None,
    prior_count: float | None = None,
    prior_sd: float | None = None,
    prior_degrees: float | None = None,
    prior_doubt: float | str | None = None,
    role: str = "strength",
    fractile: float | str | None = None,
    target: float | str | None = None,
    target_index: float | None = None,
    confidence: float | str = 0.75,
) -> ValuesFromTests:
    """Characteristic and design values from a few results: a list, a table's `column`, or count, mean and sd.

    `law` is "normal" or "lognormal". A prior mean is worth `prior_count` results. A prior deviation is worth
    `prior_degrees` degrees of freedom, or 1 ÷ (2 `prior_doubt`²). `confidence` is the classical value's.
    `role`, `fractile` and the target are as in `design_value`.

    >>> round(values_from_tests([412, 398, 431, 405, 420]).characteristic_value, 1)
    383.1
    """
    law = checks.choice("--law", law, ("normal", "lognormal"))
    basis = _basis(role, fractile, target, target_index)
    level = checks.probability("the confidence", confidence)
    if level < 0.5:
        raise InputError(
            f"a confidence of {level:g} is wrong more often than right. The usual one here is 0.75."
        )
    if results is not None and (count, mean, sd) != (None, None, None):
        raise InputError("give the results, or --count, --mean and --sd; not both.")
    values, table = _results(results, column)
    if values is None:
        measured = _summary(count, mean, sd)
        sample = replace(measured, **_on_scale(law, "--mean", measured.mean, measured.sd))
    else:
        if law == "lognormal" and values.min() <= 0:
            raise InputError(f"lognormal results must all be above 0, not {values.min():g}.")
        measured = design_values.sample_of(values)
        sample = design_values.sample_of(np.log(values)) if law == "lognormal" else measured
    spread = _prior_deviation(known_sd, prior_sd, prior_degrees, prior_doubt)
    prior = _prior(law, measured, prior_mean, prior_count, spread)
    return traced(
        replace(design_values.from_tests(sample, prior, law, basis, level, measured), results=values), table
    )


def design_value(
    *,
    mean: float,
    sd: float | None = None,
    cv: float | str | None = None,
    law: str = "normal",
    role: str = "strength",
    fractile: float | str | None = None,
    target: float | str | None = None,
    target_index: float | None = None,
) -> DesignValue:
    """The design value F⁻¹(Φ(−αβ)) of a known law, with its characteristic value and partial factor.

    `role` sets α: "strength" 0.8, "load" −0.7, and where another leads, "other-strength" 0.32 and
    "other-load" −0.28. `fractile` is the characteristic value's: 0.05 for a strength, 0.95 for a load.
    β is 3.8 by default.
    """
    law, mean = checks.choice("--law", law, laws.LAWS), checks.finite("--mean", mean)
    scatter = checks.positive("the scatter", laws.deviation(mean, sd, cv, law, "--"))
    return design_values.of_law(
        laws.law_of(law, mean, scatter), law, _basis(role, fractile, target, target_index)
    )


def calibrate_formula(
    tests: TableSource,
    *,
    measured: str = "measured",
    predicted: str = "predicted",
    role: str = "strength",
    fractile: float | str | None = None,
    target: float | str | None = None,
    target_index: float | None = None,
) -> Calibration:
    """Factors that turn a formula's prediction into a median, a characteristic and a design value.

    `tests` is a file or DataFrame with a row a test; `measured` and `predicted` name its two columns.
    """
    basis = _basis(role, fractile, target, target_index)
    table = read_sheet(tests, measured, predicted)
    pair = (bounded_numbers(table, name, least=0, strictly=True) for name in (measured, predicted))
    return traced(design_values.calibration(next(pair), next(pair), basis), table)


def _basis(
    role: str, fractile: float | str | None, target: float | str | None, target_index: float | None
) -> Basis:
    sensitivity = design_values.SENSITIVITIES[checks.choice("--role", role, design_values.SENSITIVITIES)]
    usual = (
        design_values.CHARACTERISTIC_FRACTILE
        if sensitivity > 0
        else 1 - design_values.CHARACTERISTIC_FRACTILE
    )
    share = usual if fractile is None else checks.probability("--fractile", fractile)
    if (share - 0.5) * sensitivity > 0:
        raise InputError(
            f"--fractile {share:g} is on the unsafe side for a {role}. "
            f"Write {1 - share:.12g}, or change --role."
        )
    if not 1e-9 <= share <= 1 - 1e-9:
        raise InputError(f"--fractile must be at least 1e-09 from 0 and from 1, not {share:.12g}.")
    index = index_wanted(target, target_index)
    return Basis(share, sensitivity, design_values.USUAL_INDEX if index is None else index)


def _results(results: Any, column: str | None) -> tuple[Array | None, Table | None]:
    listed = not isinstance(results, str | os.PathLike) and np.ndim(results) == 1
    if results is not None and not listed:
        table = read_sheet(results, *filter(None, [column]))
        if column is None and len(table.columns) > 1:
            raise InputError(
                f"say which --column of {table.origin.name} holds the results: "
                f"{', '.join(table.columns[:30])}."
            )
        return bounded_numbers(table, column or table.columns[0]), table
    if column is not None:
        raise InputError("--column names a column of a file of results. Give the file.")
    if results is None:
        return None, None
    checks.whole("the number of results", len(results), least=1, most=MOST_RESULTS)
    return np.array([laws.in_range(f"result {place}", each) for place, each in enumerate(results, 1)]), None


def _summary(count: int | None, mean: float | None, sd: float | None) -> Knowledge:
    if count is None or mean is None or (sd is None and count != 1):
        raise InputError("give the test results, a file of them, or all of --count, --mean and --sd.")
    count = checks.whole("--count", count, least=1, most=MOST_RESULTS)
    if count == 1 and sd:
        raise InputError("one result has no deviation. Give it as --known-sd, or as --prior-sd.")
    return Knowledge(
        count,
        laws.in_range("--mean", mean),
        checks.non_negative("--sd", laws.in_range("--sd", sd or 0)),
        count - 1,
    )


def _on_scale(law: str, flag: str, mean: float, sd: float) -> dict[str, Any]:
    if law == "lognormal":
        if sd > laws.MOST_CV * checks.positive(f"with the lognormal law, {flag}", mean):
            raise InputError(
                f"with the lognormal law, a deviation may be at most {laws.MOST_CV:g} times the mean."
            )
        mean, sd = laws.log_moments(mean, sd)
    return {"mean": mean, "sd": sd}


def _prior_deviation(
    known_sd: float | None, sd: float | None, degrees: float | None, doubt: float | str | None
) -> Knowledge:
    if known_sd is not None:
        if (sd, degrees, doubt) != (None, None, None):
            raise InputError("--known-sd leaves no doubt about the deviation. Leave out the prior on it.")
        return Knowledge(
            sd=checks.positive("--known-sd", laws.in_range("--known-sd", known_sd)), degrees=math.inf
        )
    if (degrees is not None) + (doubt is not None) != (sd is not None):
        raise InputError(
            "--prior-sd goes with one of --prior-degrees and --prior-doubt, which say what it is worth."
        )
    if sd is None:
        return Knowledge()
    if doubt is not None:
        degrees = 1 / (2 * max(checks.probability("--prior-doubt", doubt), 1e-6) ** 2)
    weight = checks.non_negative("--prior-degrees", degrees)
    return Knowledge(
        sd=checks.positive("--prior-sd", laws.in_range("--prior-sd", sd)), degrees=min(weight, 1e12)
    )


def _prior(
    law: str, measured: Knowledge, mean: float | None, count: float | None, spread: Knowledge
) -> Knowledge:
    weight = min(checks.non_negative("--prior-count", count or 0), 1e12)
    if (mean is not None and count is None) or (mean is None and weight):
        raise InputError("--prior-mean goes with --prior-count, the number of results that it is worth.")
    centre = measured.mean if mean is None else laws.in_range("--prior-mean", mean)
    return Knowledge(
        count=weight,
        degrees=spread.degrees,
        **_on_scale(law, "--prior-mean", centre, spread.sd or measured.sd),
    )
