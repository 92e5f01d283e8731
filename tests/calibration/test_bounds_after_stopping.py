"""Bounds after a sequential test hold as often as they say."""

import bisect

import numpy as np
import pytest

import testplan
from testplan import Log, Mtbf, Reliability
from tests.plans.simulation import simulate

RUNS = 40_000


def coverage(plan, true):
    """How often one-sided 90% lower and upper bounds hold.

    Bounds rise with the outcome, so the runs are sorted and only the turning point is looked for.
    """
    trials = plan.quantity == "reliability"
    accepted, exposure, failures, arrivals = simulate(
        plan.boundaries, 1 - true if trials else 1 / true, trials, RUNS, 7
    )
    order = np.lexsort((np.where(accepted, -failures, exposure), accepted))

    def bounds(run):
        log = Log.from_lives(arrivals[run])
        result = plan.decide(log, clock="total", confidence=0.8)
        found = result.reliability or result.mtbf
        return found.lower, found.upper or np.inf

    spread = np.array([bounds(run) for run in order[:: RUNS // 12]])
    assert (spread[1:] >= spread[:-1]).all()
    lower_holds = bisect.bisect(order, true, key=lambda run: bounds(run)[0])
    upper_fails = bisect.bisect_left(order, true, key=lambda run: bounds(run)[1])
    return lower_holds / RUNS, 1 - upper_fails / RUNS


CASES = [(Mtbf(2000, 1000), true) for true in (700, 1000, 1400, 2000, 3500)]
CASES += [(Reliability(0.95, 0.8), true) for true in (0.6, 0.8, 0.88, 0.95)]


@pytest.mark.parametrize(
    ("levels", "true"),
    [case if case[1] == 1000 else pytest.param(*case, marks=pytest.mark.slow) for case in CASES],
)
def test_coverage(levels, true):
    lower, upper = coverage(testplan.sequential_plan(levels, producer_risk=0.1, consumer_risk=0.1), true)
    print(f"{true}: lower {lower:.1%}, upper {upper:.1%}")
    assert min(lower, upper) >= 0.895
    if true in (700, 1000, 1400, 2000):  # rejections come at any time, so this bound is exact
        assert upper <= 0.905
