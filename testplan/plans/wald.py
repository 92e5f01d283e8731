"""Wald's sequential probability ratio test, cut off at a longest exposure."""

import math

import numpy as np

from testplan.plans.boundaries import Boundaries
from testplan.plans.levels import Levels, Risks


def wald(levels: Levels, risks: Risks, single: Boundaries, cap: float | None = None) -> Boundaries:
    """Wald's two lines. At the cap, failures are allowed in the proportion of the single-stage plan."""
    usual = usual_cap(levels, risks, single)
    cap = cap or usual
    per_failure, per_exposure = levels.evidence
    evidence = per_failure * np.arange(max(1, round((single.max_failures + 1) * cap / usual)))
    accept = (evidence + math.log((1 - risks.producer) / risks.consumer)) / per_exposure
    reject = (evidence - math.log((1 - risks.consumer) / risks.producer)) / per_exposure
    return on_scale(levels, accept, reject, cap)


def usual_cap(levels: Levels, risks: Risks, single: Boundaries) -> float:
    """Where handbooks cut the test off: the longest that the single-stage plan holds the producer's risk."""
    process = levels.process
    cap = process.least_exposure(single.max_failures, levels.rates[0], 1 - risks.producer) - process.step
    return max(single.max_exposure, round(cap, levels.decimals))


def on_scale(levels: Levels, accept_at: np.ndarray, reject_by: np.ndarray, cap: float) -> Boundaries:
    """Round boundaries to whole trials, or to the decimals in which the plan is printed."""
    if levels.process.step:
        accept, reject = np.ceil(accept_at - 1e-9), np.floor(reject_by + 1e-9)
    else:
        accept, reject = (
            np.array([round(each, levels.decimals) for each in column.tolist()])
            for column in (accept_at, reject_by)
        )
    return Boundaries.of(levels.process, np.minimum(np.maximum(accept, 10.0**-levels.decimals), cap), reject)
