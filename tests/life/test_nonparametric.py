import numpy as np
import pytest
from scipy import stats

import testplan
from testplan import Log
from tests.life.oracle import mixed_lives


def estimate(log, **options):
    return testplan.fit(log, "exponential", nonparametric=True, engine="native", bounds="wald", **options)


def test_kaplan_meier_by_hand():
    log = Log.from_lives([3, 5, 5, 8, 9, 12], [1, 1, 0, 0, 1, 0])
    (found,) = estimate(log, at=[0, 1, 6, 20]).nonparametric
    assert found.method == "Kaplan–Meier"
    assert [each.time for each in found.steps] == [3, 5, 9]
    assert [each.estimate for each in found.steps] == pytest.approx([5 / 6, 4 / 6, 2 / 6])
    assert [each.estimate for each in found.reliability] == [1, 1, pytest.approx(4 / 6), None]


def test_kaplan_meier_with_late_entry_and_counts_matches_lifelines():
    from lifelines import KaplanMeierFitter

    random = np.random.default_rng(2)
    entry = random.integers(0, 20, 200) * (random.random(200) < 0.5)
    time, failed, count = (
        entry + random.integers(1, 40, 200),
        random.random(200) < 0.6,
        random.integers(1, 4, 200),
    )
    steps = estimate(Log.from_lives(time, failed, entry=entry, count=count)).nonparametric[0].steps
    theirs = KaplanMeierFitter().fit(
        np.repeat(time, count), np.repeat(failed, count), entry=np.repeat(entry, count)
    )
    assert [each.estimate for each in steps] == pytest.approx(
        list(theirs.predict([each.time for each in steps]))
    )


def test_without_censoring_the_bounds_are_clopper_and_pearsons():
    for failures, step in enumerate(estimate(np.arange(1.0, 11)).nonparametric[0].steps, start=1):
        exact = stats.binomtest(10 - failures, 10).proportion_ci(0.9)
        assert (step.lower, step.upper) == pytest.approx(exact)


def test_turnbull_on_one_schedule_of_inspections_is_the_share_found(folder):
    log = testplan.read_log("datasets/turbine-cracks.csv", total_units=167)
    (found,) = estimate(log).nonparametric
    assert found.method == "Turnbull"
    expected = 1 - np.cumsum([5, 16, 12, 18, 18, 2, 6, 17]) / 167
    assert [each.estimate for each in found.steps] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_turnbull_matches_the_self_consistency_iteration(seed):
    lives = mixed_lives(np.random.default_rng(seed), 40, late=0)
    ages = np.unique(np.append(lives.upper, np.inf))
    inside = (ages <= lives.upper[:, None]) & ((ages > lives.lower[:, None]) | (ages == lives.upper[:, None]))
    mass = np.full(len(ages), 1 / len(ages))
    for _ in range(5000):
        mass *= (lives.count / (inside @ mass)) @ inside / lives.count.sum()
    curve = estimate(lives.log()).nonparametric[0].curve
    assert curve.at(ages[:-1]) == pytest.approx(1 - np.cumsum(mass)[:-1], abs=1e-4)


def test_an_estimate_cut_short_by_late_entry_is_flagged():
    result = estimate(Log.from_lives([2, 9, 12, 14], [1, 1, 0, 0], entry=[0, 5, 5, 6]))
    assert any("falls to 0 there" in each for each in result.warnings)
    assert all(each.lower <= each.estimate <= each.upper for each in result.nonparametric[0].steps)


def test_it_answers_where_no_law_does():
    result = testplan.fit(Log.from_lives([100] * 22, [0] * 22), nonparametric=True, at=50, sided="lower")
    assert (result.fits, len(result.no_estimate)) == ((), 4)
    assert result.nonparametric[0].reliability[0].lower == pytest.approx(0.1 ** (1 / 22))
