"""Published plans, and values worked out elsewhere."""

import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import testplan
from testplan import Mtbf, Reliability

TEN = {"producer_risk": 0.1, "consumer_risk": 0.1}

# plan: ratio, true risks, cap, expected times, and a coarse optimum's share of them at the cap and 1.5 × it
PUBLISHED = {
    1: (1.5, 0.1113, 0.1197, 49.5, 27.363, 24.735, 0.984, 0.907),
    2: (1.5, 0.2270, 0.2320, 21.9, 11.347, 9.600, 0.980, 0.940),
    3: (2, 0.1283, 0.1282, 20.6, 10.235, 7.671, 0.972, 0.940),
    4: (2, 0.2231, 0.2250, 9.74, 4.822, 3.721, 0.978, 0.950),
    5: (3, 0.1111, 0.1094, 10.35, 6.126, 3.980, 0.981, 0.925),
    6: (3, 0.1825, 0.1926, 4.5, 3.431, 2.582, 0.991, 0.893),
    7: (1.5, 0.3192, 0.3216, 6.8, 5.082, 4.342, 0.985, 0.878),
    8: (2, 0.2928, 0.2994, 4.5, 2.528, 2.265, 0.916, 0.885),
}


def test_demonstrations():
    assert testplan.demonstration_plan(reliability=0.9).units == 22
    assert testplan.demonstration_plan(reliability=0.99, confidence=0.8).units == 161
    # NIST/SEMATECH e-Handbook, 8.3.1.1
    assert testplan.demonstration_plan(mtbf=200, failures=4).total_time == approx(1598.7, abs=0.05)


def test_nist_test_length_factors(outside_data):
    factors = pd.read_csv(outside_data("nist/test_length_factors_8311.csv"), index_col="r")
    for (failures, column), factor in factors.stack().items():
        plan = testplan.demonstration_plan(mtbf=1, failures=failures, confidence=column[1:] + "%")
        assert plan.total_time == approx(factor, abs=0.015)


@pytest.mark.parametrize(("ratio", "time", "failures"), [(2, 20.128, 14), (1.5, 49.390, 40), (3, 9.2747, 5)])
def test_single_stage_mtbf(ratio, time, failures):
    plan = testplan.single_stage_plan(Mtbf(ratio, 1), **TEN)
    assert (plan.exposure, plan.max_failures) == (approx(time, rel=2e-5), failures)
    assert plan.producer_risk <= 0.1 and plan.consumer_risk <= 0.1


@pytest.mark.parametrize(
    ("levels", "alpha", "expected"),
    [((0.95, 0.8), 0.1, (32, 3, 0.07381, 0.09309)), ((0.99, 0.95), 0.05, (132, 3, 0.04425, 0.09923))],
)
def test_single_stage_pass_fail(levels, alpha, expected):
    plan = testplan.single_stage_plan(Reliability(*levels), producer_risk=alpha, consumer_risk=0.1)
    found = plan.exposure, plan.max_failures, plan.producer_risk, plan.consumer_risk
    assert found == approx(expected, abs=5e-6)


def test_truncated_wald_misses_its_risks():
    plan = testplan.sequential_plan(Mtbf(2, 1), **TEN, method="wald")
    assert (plan.producer_risk, plan.consumer_risk) == approx((0.110, 0.119), abs=5e-4)


@pytest.mark.parametrize(
    ("levels", "alpha", "mean", "margin"),
    [
        (Mtbf(2, 1), 0.1, 10.52, 1.005),
        (Mtbf(1.5, 1), 0.1, 26.84, 1.005),
        (Mtbf(3, 1), 0.1, 5.114, 1.005),
        (Reliability(0.95, 0.8), 0.1, 16.45, 1),
        (Reliability(0.99, 0.95), 0.05, 73.9, 1),
    ],
)
def test_optima_at_the_default_cap(levels, alpha, mean, margin):
    plan = testplan.sequential_plan(levels, producer_risk=alpha, consumer_risk=0.1)
    assert 0.96 * mean < plan.expected_exposure.mean <= margin * mean
    assert plan.producer_risk <= alpha and plan.consumer_risk <= 0.1


@pytest.mark.parametrize("number", PUBLISHED)
def test_published_plans_evaluate_to_their_true_risks(number, outside_data):
    ratio, alpha, beta, cap, at_accept, at_reject, *_ = PUBLISHED[number]
    rows = pd.read_csv(outside_data("plans/published_sequential_boundaries.csv")).query("plan == @number")
    rows = rows.rename(columns={"reject_if_time_le": "reject_by", "accept_if_time_ge": "accept_at"})
    plan = testplan.check_plan(rows, Mtbf(ratio, 1))
    assert (plan.producer_risk, plan.consumer_risk, plan.max_exposure) == approx((alpha, beta, cap), abs=5e-5)
    expected = plan.expected_exposure  # plan 4's 3.721 is 3.72047, rounded twice
    assert (expected.at_accept, expected.at_reject) == approx((at_accept, at_reject), abs=6e-4)


@pytest.mark.parametrize("number", PUBLISHED)
def test_ours_are_shorter_than_the_published_plans(number):
    ratio, alpha, beta, cap, at_accept, at_reject, *shares = PUBLISHED[number]
    for longest, share in zip((cap, 1.5 * cap), shares, strict=True):
        plan = testplan.sequential_plan(
            Mtbf(ratio, 1), producer_risk=alpha, consumer_risk=beta, max_exposure=longest
        )
        assert plan.producer_risk <= alpha and plan.consumer_risk <= beta and plan.max_exposure <= longest
        ours = 2 * plan.expected_exposure.mean / (at_accept + at_reject)
        print(f"plan {number}, cap {longest:g}: {ours:.3f}")
        assert ours < 1 and ours <= share + 0.003


def test_gost_plans_are_no_shorter_unless_they_miss_a_risk(outside_data):
    rows = pd.read_csv(outside_data("plans/gostr27403_tableA1_partial.csv"))
    assert len(rows) == 25
    extra_trials = {}
    for good, ratio, percent, trials, failures in rows.itertuples(index=False):
        risk, poor = percent / 100, round(1 - ratio * (1 - good), 9)
        plan = testplan.single_stage_plan(Reliability(good, poor), producer_risk=risk, consumer_risk=risk)
        assert plan.max_failures == failures
        assert stats.binom.sf(failures, plan.exposure, 1 - good) <= risk
        assert stats.binom.cdf(failures, plan.exposure, 1 - poor) <= risk
        if plan.exposure != trials:
            extra_trials[good, ratio, percent] = plan.exposure - trials
        if plan.exposure > trials:  # the printed plan is over the consumer's risk, by a hair
            assert risk < stats.binom.cdf(failures, trials, 1 - poor) < risk + 1e-5
    assert extra_trials == {
        (0.9995, 1.5, 5): 1,
        (0.9995, 1.75, 5): 1,
        (0.9995, 1.75, 10): 1,
        (0.9995, 2, 5): 1,
        (0.9995, 3, 5): -9,
        (0.999, 1.5, 10): 1,
    }
