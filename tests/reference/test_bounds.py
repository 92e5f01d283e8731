import csv

import pytest
from pytest import approx

from testplan import binomial_bounds, example, mtbf_bounds


@pytest.mark.parametrize(
    ("trials", "failures", "confidence", "sided", "lower", "upper"),
    [
        (3, 1, 0.9, "lower", 0.195800, None),
        (10, 0, 0.7, "lower", 0.886568, None),
        (100, 20, 0.9, "two", 0.722800, 0.863339),
    ],
)
def test_clopper_pearson(trials, failures, confidence, sided, lower, upper):
    found = binomial_bounds(trials=trials, failures=failures, confidence=confidence, sided=sided).reliability
    assert (found.lower, found.upper) == approx((lower, upper), abs=1e-6)


def test_mtbf_from_totals():
    found = mtbf_bounds(time=1800, failures=4, confidence="80%", sided="lower")
    assert found.mtbf.lower == approx(267.818, abs=1e-3)


def test_nist_8_4_5_1():
    found = mtbf_bounds(time=800, failures=2).mtbf
    assert (found.lower, found.upper) == approx((127, 2251), abs=0.5)


def test_generator_fans():
    fans = example("generator-fans.csv")
    found = mtbf_bounds(fans)
    assert (found.exposure, found.failures) == (344_440, 12)
    assert (found.mtbf.lower, found.mtbf.upper) == approx((17_715.77, 49_744.28), abs=0.01)
    assert mtbf_bounds(fans, sided="lower").mtbf.lower == approx(19_370.60, abs=0.01)


def test_nist_interval_factors(outside_data):
    with outside_data("nist/mtbf_ci_factors_8451.csv").open() as file:
        rows = list(csv.DictReader(file))
    for row in rows:
        failures = int(row["r"])
        for level in (60, 80, 90, 95):
            if (failures, level) == (500, 60):  # misprinted in the handbook
                continue
            found = mtbf_bounds(time=max(failures, 1), failures=failures, confidence=level / 100).mtbf
            assert found.lower == approx(float(row[f"lo{level}"]), abs=2e-3)
            assert found.upper == (approx(float(row[f"hi{level}"]), abs=2e-3) if failures else None)


def test_published_annualised_failure_rates(outside_data):
    path = outside_data("field/published_q1_2026_afr.csv")
    with path.open() as file:
        published = {row["model_short"]: float(row["afr_pct"]) for row in csv.DictReader(file)}
    found = {
        each.group: 100 * each.annualised_rate.estimate for each in mtbf_bounds(path, by="model_short").groups
    }
    assert found == approx(published, abs=0.0051)
