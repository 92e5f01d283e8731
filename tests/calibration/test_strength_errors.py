"""The simulation's standard error, and the fractiles from a few tests, mean what they say."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from testplan import strength_reliability, values_from_tests
from tests.strength.exact_cases import CURVED, LARGE, NEARLY_FLAT


@pytest.mark.slow
@pytest.mark.parametrize("case", LARGE)
def test_large_models(case):
    design, exact = LARGE[case]()
    assert strength_reliability(design).failure_probability == approx(exact, rel=0.03)


@pytest.mark.slow
def test_two_standard_errors_cover_the_exact_value():
    scores = []
    for case in (NEARLY_FLAT | CURVED).values():
        design, exact = case()
        for seed in range(20):
            run = strength_reliability(design, method="simulation", samples=50_000, seed=seed)
            scores.append((run.failure_probability - exact) / run.standard_error)
    covered = np.mean(np.abs(scores) < 2)
    print(f"{len(scores)} runs: {covered:.1%} within two errors; mean score {np.mean(scores):.2f}")
    assert 0.915 < covered < 0.99
    assert abs(np.mean(scores)) < 0.25


@pytest.mark.parametrize("count", [3, 10])
def test_fractiles_from_a_few_results(count):
    truth = stats.norm(100, 2)
    found = [values_from_tests(row) for row in truth.rvs((3000, count), random_state=count)]
    assert np.mean([each.classical_value < truth.ppf(0.05) for each in found]) == approx(0.75, abs=0.025)
    assert truth.cdf([each.characteristic_value for each in found]).mean() == approx(0.05, abs=0.005)
