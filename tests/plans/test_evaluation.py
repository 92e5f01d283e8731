import itertools
import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import testplan
from testplan import Boundary, InputError, Mtbf, Reliability
from tests.plans.simulation import simulate

TEN = {"producer_risk": 0.1, "consumer_risk": 0.1}


def table(*rows):
    return [Boundary(count, *row) for count, row in enumerate(rows)]


def test_a_small_table_by_hand():
    plan = testplan.check_plan(table((2, None), (3, 0.5), (None, 3)), Mtbf(4, 1))
    # No failure by 2; or one in (0.5, 2] and no other by 3.
    assert plan.consumer_risk == approx(math.exp(-2) + 1.5 * math.exp(-3), rel=1e-13)
    assert plan.producer_risk == approx(1 - math.exp(-0.5) - 1.5 / 4 * math.exp(-0.75), rel=1e-13)
    with_one = (math.exp(-0.5) - math.exp(-2)) - 1.5 * math.exp(-3)
    assert plan.expected_exposure.at_reject == approx(1 - math.exp(-2) + with_one, rel=1e-13)


def test_trials_agree_with_listing_every_sequence():
    rows = table((4, None), (7, 1), (9, 4), (None, 9))
    point = testplan.check_plan(rows, Reliability(0.9, 0.6)).at(0.7)
    acceptance = mean = square = failures = 0
    for sequence in itertools.product((0, 1), repeat=9):
        chance = 0.3 ** sum(sequence) * 0.7 ** (9 - sum(sequence))
        for trial, count in enumerate(itertools.accumulate(sequence), start=1):
            rejected = sequence[trial - 1] and trial <= rows[count].reject_by
            if rejected or trial >= rows[count].accept_at:
                break
        acceptance += chance * (not rejected)
        mean, square, failures = mean + chance * trial, square + chance * trial**2, failures + chance * count
    found = point.acceptance, point.expected_exposure, point.expected_failures, point.standard_deviation
    assert found == approx((acceptance, mean, failures, math.sqrt(square - mean**2)), rel=1e-12)


@pytest.mark.parametrize("method", ["optimal", "wald"])
@pytest.mark.parametrize(
    ("levels", "true"),
    [
        (Mtbf(2000, 1000), 2000),
        (Mtbf(2000, 1000), 1400),
        (Mtbf(1500, 1000), 1000),
        (Reliability(0.95, 0.8), 0.88),
        (Reliability(0.9995, 0.999), 0.999),
    ],
)
def test_simulation_agrees(levels, true, method):
    plan = testplan.sequential_plan(levels, **TEN, method=method)
    trials, runs = isinstance(levels, Reliability), 100_000
    accepted, exposure, failures, _ = simulate(
        plan.boundaries, 1 - true if trials else 1 / true, trials, runs, 1
    )
    point = plan.at(true)
    exact = point.acceptance, point.expected_exposure, point.expected_failures
    for value, sample in zip(exact, (accepted, exposure, failures), strict=True):
        assert value == approx(sample.mean(), abs=4 * sample.std() / math.sqrt(runs))
    assert point.standard_deviation == approx(exposure.std(), rel=0.015)
    for share, quantile in {0.1: point.percentile_10, 0.5: point.median, 0.9: point.percentile_90}.items():
        assert (exposure < quantile).mean() - 0.007 <= share <= (exposure <= quantile).mean() + 0.007
    assert exposure.max() <= plan.max_exposure


def test_calendar_time():
    timed = testplan.sequential_plan(Mtbf(2000, 1000), **TEN, units=10)
    assert timed.calendar_time.longest == timed.max_exposure / 10
    assert timed.calendar_time.expected.at_accept == timed.expected_exposure.at_accept / 10
    plan = testplan.sequential_plan(Reliability(0.95, 0.8), **TEN, units=5)
    trials = simulate(plan.boundaries, 0.2, True, 100_000, 2)[1]
    assert plan.calendar_time.expected.at_reject == approx(np.ceil(trials / 5).mean(), rel=0.01)


def test_tiny_risks_keep_their_digits():
    plan = testplan.check_plan(table((1, None), (1, None), (None, 1)), Mtbf(1e9, 0.02))
    assert plan.producer_risk == approx(0.5e-18, rel=1e-8, abs=0)
    assert plan.consumer_risk == approx(51 * math.exp(-50), rel=1e-10, abs=0)


def test_a_trillion_trials_behave_as_a_constant_rate():
    trials = testplan.single_stage_plan(Reliability(0.999999999999, 0.999999999998), **TEN)
    assert (trials.max_failures, trials.exposure * 2e-12) == (14, approx(20.128, abs=1e-3))
    assert trials.producer_risk == approx(0.0868, abs=1e-4)


def test_a_table_in_multiples_of_the_rejectable_mtbf():
    frame = pd.DataFrame({"Failures": [0, 1, 2], "Accept at": [2, 3, None], "Reject by": [None, 0.5, 3]})
    plan = testplan.check_plan(frame, Mtbf(400, 100), multiples=True)
    assert plan.boundaries == tuple(table((200, None), (300, 50), (None, 300)))
    assert "multiples" in testplan.check_plan(frame, Mtbf(400, 100)).warnings[0]


def test_never_as_contracts_print_it():
    frame = pd.DataFrame({"failures": [0, 1, 2], "accept_at": [2, 3, "N/A"], "reject_by": ["–", 0.5, 3]})
    assert testplan.check_plan(frame, Mtbf(4, 1)).boundaries == tuple(table((2, None), (3, 0.5), (None, 3)))


def test_rows_that_cannot_matter_are_named():
    levels = Mtbf(4, 1)
    plan = testplan.check_plan(table((2, None), (3, 2), (4, 2.5), (None, 4)), levels)
    assert (plan.max_exposure, plan.consumer_risk) == (2, approx(math.exp(-2)))
    assert "never reached" in plan.warnings[0]
    typo = testplan.check_plan(table((2, None), (3, 1), (4, 0.1), (None, 4)), levels)
    assert "typing error" in typo.warnings[0]
    same = testplan.check_plan(table((2, None), (3, 1), (4, None), (None, None)), levels)
    assert typo.consumer_risk == same.consumer_risk


def test_rows_past_the_one_that_always_rejects_are_padding():
    padded = testplan.check_plan(table((2, None), (3, 1), (None, 3), (None, 3)), Mtbf(4, 1))
    assert padded.boundaries == tuple(table((2, None), (3, 1), (None, 3)))


@pytest.mark.slow
def test_a_table_too_large_to_evaluate_is_refused():
    rows = table(*((1 + count // 2000, None) for count in range(60_000)), (None, 30))
    with pytest.raises(testplan.LimitError, match="too large"):
        testplan.check_plan(rows, Mtbf(2, 1))


def test_fractions_of_a_trial_round_to_what_they_mean():
    plan = testplan.check_plan(table((4.2, None), (7, 1.9), (None, 7)), Reliability(0.95, 0.5))
    assert plan.boundaries == tuple(table((5, None), (7, 1), (None, 7)))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (table((2, None)), "two rows"),
        (table((2, None), (3, 1)), "Add a row for 2 failures"),
        (table((2, 1), (None, 2)), "no failure to reject on"),
        (table((3, None), (2, None), (None, 3)), "speed acceptance"),
        (table((3, None), (None, 1), (None, 3)), "no longest length"),
        (table((-3, None), (None, 3)), "above 0"),
        (table((math.inf, None), (None, 3)), "above 0"),
        ([Boundary(0, 1, None), Boundary(2, None, 1)], "where 1 should be"),
    ],
)
def test_tables_that_are_no_plan(rows, message):
    with pytest.raises(InputError, match=message):
        testplan.check_plan(rows, Mtbf(2, 1))
