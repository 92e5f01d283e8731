import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import testplan
from testplan import Boundary, InputError, Log, Mtbf, NoAnswerError, Reliability
from tests.plans.simulation import simulate

TEN = {"producer_risk": 0.1, "consumer_risk": 0.1}
ROWS = [Boundary(0, 400, None), Boundary(1, 600, None), Boundary(2, 800, 100), Boundary(3, None, 800)]
TIMED = testplan.check_plan(ROWS, Mtbf(600, 150))
TRIALS = testplan.check_plan(
    [Boundary(0, 5, None), Boundary(1, 8, 1), Boundary(2, 10, 4), Boundary(3, None, 10)],
    Reliability(0.95, 0.6),
)


def said(result):
    return result.decision, result.exposure, result.failures


def warned(result, words):
    return any(words in warning for warning in result.warnings)


def cumulative(failures, end):
    return Log.from_lives([*failures, end], [1] * len(failures) + [0])


def outcomes(text, count=None):
    return Log.from_lives(
        [1] * len(text), [letter == "F" for letter in text], count=count, time_unit="trials"
    )


@pytest.mark.parametrize(
    ("failures", "end", "expected"),
    [
        ([], 399, ("continue", 399, 0)),
        ([], 400, ("accept", 400, 0)),
        ([50, 100], 100, ("reject", 100, 2)),
        ([50, 100.001], 200, ("continue", 200, 2)),
        ([400], 500, ("continue", 500, 1)),
        ([300, 500, 800], 800, ("reject", 800, 3)),
        ([0, 0, 0, 0], 10, ("reject", 0, 2)),
    ],
)
def test_a_path_on_or_beside_a_boundary(failures, end, expected):
    assert said(TIMED.decide(cumulative(failures, end), clock="total")) == expected


def test_later_events_do_not_undo_a_decision():
    accepted = TIMED.decide(cumulative([401, 402, 403], 500), clock="total")
    assert said(accepted) == ("accept", 400, 0) and warned(accepted, "100 more hours and 3 more failures")
    rejected = TIMED.decide(cumulative([10, 20], 5000), clock="total")
    assert said(rejected) == ("reject", 20, 2) and warned(rejected, "ignored")
    assert (accepted.remaining_to_accept, rejected.remaining_to_accept) == (0, None)


@pytest.mark.parametrize(
    ("failures", "end", "contradicted"),
    [(range(401, 420), 500, True), ([10, 20], 5000, True), ([500, 900], 1000, False), ([10, 20], 50, False)],
)
def test_ignored_events_that_contradict_the_bounds_are_pointed_out(failures, end, contradicted):
    assert warned(TIMED.decide(cumulative(failures, end), clock="total"), "does not agree") == contradicted


@pytest.mark.parametrize("plan", [TIMED, testplan.demonstration_plan(mtbf=200, failures=4)])
def test_the_remaining_exposure_is_just_enough(plan):
    remaining = plan.decide(exposure=250.1, failures=1).remaining_to_accept
    assert plan.decide(exposure=250.1 + remaining, failures=1).decision == "accept"
    assert plan.decide(exposure=250.099 + remaining, failures=1).decision == "continue"


def test_units_without_replacement():
    # Three run to 20, which is 60 in all; two run on to 40, which is 100.
    assert said(TIMED.decide(Log.from_lives([40, 900, 20], [1, 0, 1]))) == ("reject", 100, 2)
    assert said(TIMED.decide(Log.from_lives([41, 900, 20], [1, 0, 1]))) == ("accept", 800, 2)
    used = Log.from_lives([1040, 900, 520], [1, 0, 1], entry=[1000, 0, 500])
    assert said(TIMED.decide(used)) == ("reject", 100, 2)


def test_units_with_replacement():
    # On two stands, the third unit starts at 45 and fails at 55, when the exposure is 110.
    log = Log.from_lives([45, 200, 10, 145], [1, 0, 1, 0])
    assert said(TIMED.decide(log, units=2)) == ("continue", 400, 2)
    assert TIMED.decide(log, units=2).path.failures_at.tolist() == [90, 110]
    stands = pd.DataFrame({"serial": list("aaab"), "hours": [45, 55, 200, 200], "status": [1, 1, 0, 0]})
    repaired = TIMED.decide(testplan.read_log(stands, layout="events"))
    assert (repaired.path.failures_at.tolist(), repaired.exposure) == ([90, 110], 400)


def test_a_sum_of_decimals_reaches_its_boundary():
    plan = testplan.check_plan([Boundary(0, 2.1, None), Boundary(1, None, 2.1)], Mtbf(20, 1))
    assert plan.decide(Log.from_lives([0.7], [0], count=[3])).decision == "accept"


def test_a_log_in_another_unit():
    result = TIMED.decide(Log.from_lives([10], [0], time_unit="days"))
    assert said(result) == ("continue", 240, 0) and warned(result, "days were converted")
    assert testplan.decide(TIMED, exposure=10, failures=0, time_unit="days").exposure == 240
    with pytest.raises(InputError, match="is in cycles"):
        TIMED.decide(Log.from_lives([10], [0], time_unit="cycles"))


def test_failures_between_inspections_decide_only_if_their_times_do_not_matter():
    clear = TIMED.decide(Log.from_intervals([0, 10, 30], [10, 20, math.inf]))
    assert clear.decision == "reject" and warned(clear, "between inspections")
    with pytest.raises(NoAnswerError, match="times matter"):
        TIMED.decide(Log.from_intervals([0, 10, 90], [10, 90, math.inf]))


@pytest.mark.parametrize(
    ("exposure", "failures", "expected", "warning"),
    [
        (0, 0, ("continue", 0, 0), None),
        (300, 1, ("continue", 300, 1), None),
        (400, 0, ("accept", 400, 0), None),
        (500, 1, ("continue", 500, 1), "No earlier boundary is assumed"),
        (300, 2, ("continue", 300, 2), "No earlier boundary is assumed"),
        (700, 1, ("accept", 600, 1), "assumed to have come before it"),
        (100, 2, ("reject", 100, 2), "stopped at its last failure"),
        (90, 7, ("reject", 90, 7), "had rejected by failure 2"),
        (900, 5, ("reject", 900, 5), "Rejection is assumed"),
    ],
)
def test_totals_say_what_they_assume(exposure, failures, expected, warning):
    result = TIMED.decide(exposure=exposure, failures=failures)
    assert said(result) == expected
    assert warned(result, warning) if warning else not result.warnings


def test_totals_far_past_the_end_decide_nothing():
    with pytest.raises(NoAnswerError, match="which came first"):
        TIMED.decide(exposure=100_000, failures=5)


@pytest.mark.parametrize(
    ("log", "expected"),
    [
        (outcomes("PPPPPFFF"), ("accept", 5, 0)),
        (outcomes("FPPPPPPP"), ("reject", 1, 1)),
        (outcomes("PPPPF"), ("continue", 5, 1)),
        (outcomes("PFPPPPPFPP"), ("accept", 10, 2)),
        (outcomes("PFPPPPPFPF"), ("reject", 10, 3)),
        (outcomes("PFP", count=[2, 2, 20]), ("reject", 4, 2)),
        (outcomes("PF", count=[6, 1]), ("continue", 7, 1)),  # a tally, which has no order
        (Log.from_lives([3, 1, 2, 4], [0, 1, 0, 0], time_unit="trials"), ("reject", 1, 1)),  # numbered
        (Log.from_lives([7, 7, 3], [0, 0, 1]), ("continue", 3, 1)),
    ],
)
def test_trials_in_order(log, expected):
    assert said(TRIALS.decide(log)) == expected


def test_trials_on_the_total_clock():
    assert said(TRIALS.decide(cumulative([3], 9), clock="total")) == ("accept", 8, 1)
    with pytest.raises(InputError, match="whole numbers"):
        TRIALS.decide(cumulative([3.5], 9), clock="total")
    with pytest.raises(InputError, match="cannot come from"):
        TRIALS.decide(exposure=2, failures=3)


def test_each_unit_of_a_demonstration_must_last_its_time():
    plan = testplan.demonstration_plan(reliability=0.9, mission=1000, test_time=2000, shape=2)
    assert said(plan.decide(Log.from_lives([2000, 1500], [0, 0], count=[5, 1]))) == ("continue", 5, 0)
    passed = plan.decide(Log.from_lives([2000, 2100], [0, 1], count=[5, 1]), sided="lower")
    assert (passed.decision, passed.reliability.lower) == ("accept", approx(0.1 ** (1 / 24)))
    early = plan.decide(Log.from_lives([300, 300], [0, 1], count=[5, 1]), sided="upper")
    assert (early.decision, early.reliability.upper) == ("reject", approx(0.9 ** (1 / 24)))


def test_bounds_after_an_accelerated_test_are_for_use():
    plan = testplan.demonstration_plan(mtbf=5000, acceleration=10)
    assert plan.decide(exposure=plan.total_time, failures=0, sided="lower").mtbf.lower == approx(5000)


def test_after_a_single_stage_test_the_bounds_are_the_usual_ones():
    plan = testplan.single_stage_plan(Mtbf(3, 1), **TEN)
    passed = plan.decide(exposure=plan.exposure, failures=2).mtbf
    assert (passed.lower, passed.upper) == approx(2 * plan.exposure / stats.chi2.ppf([0.95, 0.05], [6, 4]))
    failed = plan.decide(exposure=4, failures=6).mtbf
    assert (failed.lower, failed.upper) == approx(8 / stats.chi2.ppf([0.95, 0.05], 12))
    lot = (
        testplan.single_stage_plan(Reliability(0.95, 0.8), **TEN).decide(exposure=32, failures=2).reliability
    )
    assert (lot.lower, lot.upper) == approx(stats.beta.ppf([0.05, 0.95], [30, 31], [3, 2]))


def test_no_bounds_while_the_test_runs():
    assert TIMED.decide(exposure=300, failures=1).mtbf == testplan.Interval(300, None, None)


@pytest.mark.parametrize("plan", [TIMED, TRIALS])
def test_replay_agrees_with_the_simulation(plan):
    trials = plan is TRIALS
    runs = zip(*simulate(plan.boundaries, 0.25 if trials else 1 / 250, trials, 40, 3), strict=True)
    for accepted, exposure, failures, arrivals in runs:
        result = plan.decide(cumulative(arrivals, arrivals[-1]), clock="total")
        assert said(result) == ("accept" if accepted else "reject", exposure, failures)


@pytest.mark.slow
def test_a_million_units():
    ages = np.random.default_rng(0).exponential(100, 1_000_000)
    result = TIMED.decide(Log.from_lives(ages))
    assert result.observed_exposure == approx(ages.sum()) and result.observed_failures == 1_000_000
    assert result.exposure <= 800
