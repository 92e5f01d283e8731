import functools
import itertools
import math
import pickle
import re

import numpy as np
import pytest
from hypothesis import Phase, example, given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import optimize, stats

import testplan
from testplan import InputError, LimitError, Mtbf, NoAnswerError, Reliability, progress

TEN = {"producer_risk": 0.1, "consumer_risk": 0.1}
risks, ratios = st.floats(0.01, 0.3), st.floats(1.2, 10)
poor_rates = st.sampled_from([0.5, 0.2, 0.03, 0.001])


def assert_sound(plan, alpha, beta):
    assert plan.producer_risk <= alpha and plan.consumer_risk <= beta
    *rows, last = plan.boundaries
    assert [row.failures for row in plan.boundaries] == list(range(len(rows) + 1))
    accept = [row.accept_at for row in rows]
    reject = [row.reject_by for row in plan.boundaries if row.reject_by is not None]
    assert accept == sorted(accept) and reject == sorted(reject)
    assert all(row.reject_by is None or row.reject_by < row.accept_at for row in rows)
    assert last.accept_at is None and last.reject_by == plan.max_exposure == accept[-1]
    chance_of_ending = plan.at(plan.accept_level).acceptance + plan.producer_risk
    assert chance_of_ending == approx(1, abs=1e-10)
    single, _, ours = plan.comparison
    assert ours.expected_exposure.mean <= single.expected_exposure.mean
    assert plan.max_exposure <= 1.5 * single.max_exposure * (1 + 1e-15)


def check_mtbf_plan(alpha, beta, ratio):
    plan = testplan.sequential_plan(Mtbf(730 * ratio, 730), producer_risk=alpha, consumer_risk=beta)
    assert_sound(plan, alpha, beta)
    assert plan.consumer_risk > 0.99 * beta  # and next to no time is spent on a risk lower than asked


def check_pass_fail_plan(alpha, beta, ratio, poor):
    levels = Reliability(1 - poor / ratio, 1 - poor)
    plan = testplan.sequential_plan(levels, producer_risk=alpha, consumer_risk=beta)
    assert_sound(plan, alpha, beta)
    assert all(isinstance(row.accept_at, int) for row in plan.boundaries[:-1])


@settings(max_examples=10)
@given(risks, risks, ratios)
@example(0.3, 0.3, 10)
def test_mtbf_plans_hold_their_risks(alpha, beta, ratio):
    check_mtbf_plan(alpha, beta, ratio)


@settings(max_examples=5)
@given(risks, risks, st.floats(2, 10), poor_rates)
def test_pass_fail_plans_hold_their_risks(alpha, beta, ratio, poor):
    check_pass_fail_plan(alpha, beta, ratio, poor)


@pytest.mark.slow
@settings(max_examples=40, phases=[Phase.explicit, Phase.generate])  # shrinking would take minutes
@given(risks, risks, ratios, poor_rates)
@example(0.01, 0.01, 1.2, 0.2)
@example(0.01, 0.3, 1.2, 0.001)
@example(0.3, 0.01, 10, 0.5)
def test_plans_hold_their_risks_over_the_whole_range(alpha, beta, ratio, poor):
    check_mtbf_plan(alpha, beta, ratio)
    check_pass_fail_plan(alpha, beta, ratio, poor)


@given(risks, risks, st.floats(1.6, 10), st.sampled_from([0.9, 0.5, 0.1]))
def test_single_stage_trials_are_the_fewest(alpha, beta, ratio, poor):
    good = poor / ratio
    plan = testplan.single_stage_plan(
        Reliability(1 - good, 1 - poor), producer_risk=alpha, consumer_risk=beta
    )
    trials, failures = np.arange(1, plan.exposure + 1)[:, None], np.arange(plan.max_failures + 2)
    holds = (stats.binom.sf(failures, trials, good) <= alpha) & (
        stats.binom.cdf(failures, trials, poor) <= beta
    )
    assert holds[-1, plan.max_failures] and not holds[:-1].any()


def shortest_of_all(rates, alpha, beta, cap):
    """Tries every way to trim the undecided counts after each trial."""
    best = math.inf

    def step(trial, undecided, producer, consumer, length):
        nonlocal best
        length += undecided.sum() / 2
        if producer > alpha or consumer > beta or length >= best or (trial == cap and undecided.size):
            return
        if not undecided.size:
            best = length
            return
        after = np.array(
            [np.convolve(row, [1 - rate, rate]) for row, rate in zip(undecided, rates, strict=True)]
        )
        width = after.shape[1]
        for low, high in itertools.combinations_with_replacement(range(width + 1), 2):
            if low == high or (low <= 1 and high >= width - 1):
                risked = producer + after[0, high:].sum(), consumer + after[1, :low].sum()
                step(trial + 1, after[:, low:high], *risked, length)

    step(0, np.ones((2, 1)), 0, 0, 0)
    return best


@pytest.mark.parametrize(
    ("good", "poor", "alpha", "beta", "cap"),
    [(0.8, 0.4, 0.2, 0.1, 10), (0.95, 0.6, 0.05, 0.2, 10), (0.461, 0.1, 0.183, 0.142, 9)],
)
def test_small_pass_fail_plans_are_the_best_of_all(good, poor, alpha, beta, cap):
    levels = Reliability(good, poor)
    plan = testplan.sequential_plan(levels, producer_risk=alpha, consumer_risk=beta, max_exposure=cap)
    assert plan.expected_exposure.mean == approx(shortest_of_all((1 - good, 1 - poor), alpha, beta, cap))


def least_possible(rates, alpha, beta, cap):
    """Lagrange's bound: no test of at most `cap` trials, even one that tosses coins, is shorter."""

    def bound(log_prices):
        prices = np.exp(log_prices)
        cost = np.full(cap + 2, np.inf)
        for trials in range(cap, -1, -1):
            count = np.arange(trials + 1)
            good, poor = (rate**count * (1 - rate) ** (trials - count) for rate in rates)
            going_on = (good + poor) / 2 + cost[:-1] + cost[1:]
            cost = np.minimum(np.minimum(prices[0] * good, prices[1] * poor), going_on)
        return cost[0] - prices @ (alpha, beta)

    start = np.log([cap, cap])
    return -optimize.minimize(lambda x: -bound(x), start, method="Nelder-Mead", tol=1e-3).fun


@pytest.mark.parametrize(
    ("good", "poor", "alpha"),
    [
        (0.95, 0.8, 0.1),
        *(
            pytest.param(*case, marks=pytest.mark.slow)
            for case in [(0.99, 0.95, 0.05), (0.9, 0.8, 0.1), (0.99, 0.98, 0.2), (0.6, 0.5, 0.1)]
        ),
    ],
)
def test_no_test_at_all_is_much_shorter(good, poor, alpha):
    plan = testplan.sequential_plan(Reliability(good, poor), producer_risk=alpha, consumer_risk=0.1)
    cap = int(1.5 * plan.comparison[0].max_exposure)
    share = plan.expected_exposure.mean / least_possible((1 - good, 1 - poor), alpha, 0.1, cap)
    print(f"{good} against {poor}: {share:.4f} of the bound")
    assert 1 <= share < 1.01


@functools.cache
def least_cap(levels):
    with pytest.raises(NoAnswerError) as refusal:
        testplan.sequential_plan(levels, **TEN, max_exposure=50)
    return float(re.search(r"works is ([\d.]+)", str(refusal.value))[1])


@pytest.mark.parametrize(("levels", "tick"), [(Mtbf(2000, 1000), 0.1), (Reliability(0.99, 0.95), 1)])
def test_too_short_a_cap_is_told_the_least_that_works(levels, tick):
    least = least_cap(levels)
    plan = testplan.sequential_plan(levels, **TEN, max_exposure=least)
    assert max(plan.producer_risk, plan.consumer_risk) <= 0.1 and plan.max_exposure <= least
    with pytest.raises(NoAnswerError):
        testplan.sequential_plan(levels, **TEN, max_exposure=least - tick)


def test_the_least_cap_is_that_of_the_randomised_most_powerful_test():
    def consumer_risk(time):
        count = stats.poisson.ppf(0.9, time / 2000)
        rejected = (0.1 - stats.poisson.sf(count, time / 2000)) / stats.poisson.pmf(count, time / 2000)
        return stats.poisson.cdf(count, time / 1000) - rejected * stats.poisson.pmf(count, time / 1000)

    least = optimize.brentq(lambda time: consumer_risk(time) - 0.1, 15_000, 21_000)
    assert least <= least_cap(Mtbf(2000, 1000)) < least + 0.5  # boundaries are in tenths of an hour


def test_a_longer_cap_never_costs_time():
    caps = 19500, 20200, 25000, 40000, 1e9
    plans = [testplan.sequential_plan(Mtbf(2000, 1000), **TEN, max_exposure=cap) for cap in caps]
    means = [plan.expected_exposure.mean for plan in plans]
    assert means == sorted(means, reverse=True)
    assert "lowered" in plans[-1].warnings[0]


@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_the_unit_of_time_does_not_matter(scale):
    plain, scaled = (testplan.sequential_plan(Mtbf(3 * each, each), **TEN) for each in (1, scale))
    assert scaled.expected_exposure.mean / scale == approx(plain.expected_exposure.mean, rel=1e-4)


def test_wald_says_when_it_misses():
    assert "misses the risks" in testplan.sequential_plan(Mtbf(2, 1), **TEN, method="wald").warnings[0]
    long = testplan.sequential_plan(Mtbf(2, 1), **TEN, method="wald", max_exposure=90)
    assert long.max_exposure == 90 and long.producer_risk < 0.1


def test_levels_too_close_are_refused_before_any_search():
    def searched(*_):
        raise AssertionError("the search began")

    with progress.listening(searched), pytest.raises(LimitError, match=r"about 6,580,000,000 hours"):
        testplan.sequential_plan(Mtbf(1001, 1000), **TEN)


def test_the_search_reports_progress_and_its_result_pickles():
    heard = []
    with progress.listening(lambda *report: heard.append(report)):
        plan = testplan.sequential_plan(Mtbf(2, 1), **TEN)
    assert len(heard) > 2
    assert pickle.loads(pickle.dumps(plan.decide(exposure=9, failures=0))).plan == plan


class TestBudget:
    def test_equal_risks(self):
        plan = testplan.budget_plan(10_000, mtbf_accept=2000, mtbf_reject=1000)
        time, count = np.linspace(8000, 10_000, 4001)[:, None], np.arange(20)
        best = np.maximum(stats.poisson.sf(count, time / 2000), stats.poisson.cdf(count, time / 1000)).min()
        assert max(plan.producer_risk, plan.consumer_risk) == approx(best, rel=1e-3)
        assert plan.exposure <= 10_000

    def test_the_other_risk(self):
        plan = testplan.budget_plan(32, reliability_accept=0.95, reliability_reject=0.8, producer_risk=0.1)
        assert (plan.exposure, plan.max_failures, plan.consumer_risk) == (32, 3, approx(0.09309, abs=1e-5))

    def test_the_other_level(self):
        # With 20,129 hours and 14 failures, the producer's risk is 10% at 2T/χ²(0.1; 30).
        plan = testplan.budget_plan(20_129, mtbf_reject=1000, **TEN)
        assert plan.accept_level == math.ceil(2 * 20_128.1 / stats.chi2.ppf(0.1, 30))
        plan = testplan.budget_plan(32, reliability_accept=0.95, **TEN)
        assert plan.reject_level == approx(stats.beta.ppf(0.1, 29, 4), abs=1e-4)
        assert plan.consumer_risk <= 0.1

    def test_too_small(self):
        with pytest.raises(NoAnswerError, match="too small"):
            testplan.budget_plan(2000, mtbf_reject=1000, **TEN)
        with pytest.raises(NoAnswerError, match="cannot tell"):
            testplan.budget_plan(100, mtbf_accept=2000, mtbf_reject=1000)

    def test_nothing_left_open(self):
        with pytest.raises(InputError, match="leave open"):
            testplan.budget_plan(1e4, mtbf_accept=2000, mtbf_reject=1000, **TEN)
