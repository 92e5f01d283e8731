"""Published values for repairable fleets, growth, acceleration, wear, forecasts and experiments."""

import pytest
from pytest import approx

import testplan

NIST_FAILURES = [5, 40, 43, 175, 389, 712, 747, 795, 1299, 1478]  # e-Handbook 8.4.5.2; stopped at 1,500


def test_valve_seats(cli):
    found = cli.json("recurrence datasets/valve-seats.csv --time-unit days --at 400 --at 653")
    assert (found["systems"], found["failures"], found["exposure"]) == (41, 48, 25363)
    assert [each["estimate"] for each in found["mcf"]] == approx([0.658537, 1.542688], abs=1e-6)
    assert found["mtbf"]["estimate"] == approx(25363 / 48)


def test_nist_growth():
    found = testplan.growth(NIST_FAILURES, end=1500)
    assert found.shape.estimate == approx(0.5372, abs=5e-5)
    assert (found.unbiased.shape, found.unbiased.scale) == approx((0.4835, 0.2913), abs=5e-5)
    assert found.unbiased.mtbf == approx(310.234, abs=5e-4)
    assert found.trend.chi_square.statistic == approx(37.23, abs=5e-3)
    assert found.trend.chi_square.degrees_of_freedom == 20


def test_motor_insulation(cli):
    found = cli.json(
        "accelerated datasets/motor-insulation.csv --temperature temp --use-temperature 130 --dist lognormal"
    )
    estimates = {name: each["estimate"] for name, each in found["parameters"].items()}
    expected = {"intercept": -13.85750, "activation_energy": 0.855258, "sigma": 0.596787}
    assert estimates == approx(expected, rel=2e-6)
    assert found["log_likelihood"] == approx(-148.5373, abs=5e-5)
    assert found["median_life"]["estimate"] == approx(47135, abs=0.5)
    assert found["engine"] == "lifelines"


def test_device_a(outside_data):
    path = outside_data("textbook/devicea.csv")
    found = testplan.accelerated(path, temperature="celsius", use_temperature=10, dist="lognormal")
    assert found.parameters["activation_energy"].estimate == approx(0.62785, abs=5e-5)
    assert found.parameters["sigma"].estimate == approx(0.977823, abs=2e-6)
    assert found.log_likelihood == approx(-321.7028, abs=5e-5)


def test_gallium_arsenide_lasers(outside_data):
    found = testplan.degradation(outside_data("textbook/gaaslaser.csv"), limit=10)
    assert (found.units, found.past_limit, found.path) == (15, 3, "linear")
    assert sum(each.life <= 4000 for each in found.paths) == 3


def test_excavator_work_orders(outside_data):
    found = testplan.recurrence(outside_data("field/excavators.csv"))
    assert (found.systems, found.failures) == (5, 5485)
    # Five unlike machines: Poisson bounds of ±2% would be far too sure.
    assert found.mtbf.upper > 2 * found.mtbf.lower
    assert found.trend.in_bursts


@pytest.mark.parametrize(("factors", "arm"), [(2, 1), (3, 1.215), (4, 1.414), (5, 1.547)])
def test_star_arms(factors, arm):
    design = testplan.design_experiment(dict.fromkeys("abcde"[:factors], (1, 2)), composite=True)
    assert design.star_arm == approx(arm, abs=5e-4)


def test_coefficients_of_a_two_factor_plan():
    runs = {"a": [1, 1, -1, -1], "b": [-1, 1, 1, -1], "life": [6.8232, 5.95, 6.6156, 7.9455]}
    found = testplan.analyse_experiment(runs, scale="linear")
    assert [each.coded.estimate for each in found.coefficients] == approx(
        [6.8336, -0.4470, -0.5508, 0.1142], abs=5e-5
    )
