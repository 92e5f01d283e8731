import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from testplan import load_against_strength, progress, strength_reliability, within_limits
from testplan.errors import LimitError, NoAnswerError
from testplan.strength import form, planes
from tests.strength.exact_cases import CURVED, LARGE, NEARLY_FLAT, model, pair, quad, tail, terms


def by(method, result):
    return next(each for each in result.methods if each.method == method)


@pytest.mark.parametrize("case", NEARLY_FLAT)
def test_form_and_simulation_reach_one_in_ten_million(case):
    design, exact = NEARLY_FLAT[case]()
    assert 3e-8 < exact < 3e-7
    result = strength_reliability(design, samples=100_000)
    assert by("form", result).failure_probability == approx(exact, rel=0.05)
    assert by("simulation", result).failure_probability == approx(exact, rel=0.05)
    assert abs(result.failure_probability - exact) < (
        4 * result.standard_error if result.standard_error else 1e-6 * exact
    )


@pytest.mark.parametrize("case", [*CURVED, "twenty branches in 40 variables"])
def test_the_headline_holds_where_form_does_not(case):
    design, exact = (CURVED | LARGE)[case]()
    result = strength_reliability(design, samples=100_000)
    assert result.basis in ("exact", "simulation")
    assert result.failure_probability == approx(exact, rel=0.05)


@pytest.mark.parametrize(
    ("strength", "load"),
    list(itertools.pairwise(["normal", "lognormal", "weibull", "gumbel", "gamma", "uniform", "normal"])),
)
def test_any_two_laws_by_one_integral(strength, load):
    design, exact = pair((strength, 1.7, 0.15), (load, 1, 0.2))
    result = strength_reliability(design, samples=1000)
    assert (result.basis, result.failure_probability) == ("exact", approx(exact, rel=1e-6))


def test_exponential_against_exponential():
    result = load_against_strength(strength=9, strength_law="exponential", load=1, load_law="exponential")
    assert result.failure_probability == approx(0.1)


@pytest.mark.parametrize(
    ("design", "exact"),
    [
        (model(1, "min(abs(x1 - 3.02) - 1e-5, 5.5 - x1)"), tail(3.01999) - tail(3.02001) + tail(5.5)),
        (model(2, "abs(x1 + x2 - 6.02) - 0.01"), tail(6.01 / 2**0.5) - tail(6.03 / 2**0.5)),
        (model(2, "hypot(x1 - 3.1, x2 - 2.3) - 0.05"), stats.ncx2.cdf(0.05**2, 2, 3.1**2 + 2.3**2)),
    ],
)
def test_the_integral_sees_a_narrow_band_such_as_a_resonance(design, exact):
    result = strength_reliability(design, samples=10_000)
    assert (result.basis, result.failure_probability) == ("exact", approx(exact, rel=1e-3))


def test_a_tiny_reliability_keeps_its_digits():
    assert within_limits(mean=10, sd=1, lower=20, upper=21).reliability == approx(
        tail(10) - tail(11), rel=1e-9, abs=0
    )


def test_several_design_points_are_named():
    result = strength_reliability(model(3, "3 * sqrt(3) - abs(x1 + x2 + x3)"), method="form")
    assert result.failure_probability == approx(tail(3), rel=1e-4)
    assert "Trust that one" in result.warnings[0]
    assert "several design points" in result.warnings[1]


def test_a_method_that_flatters_the_design_is_contradicted():
    design, _ = pair(("normal", 2, 0.05), ("gumbel", 1, 0.2))
    result = strength_reliability(design, method="moments", target=0.9999)
    assert "which misses the target" in result.warnings[0]


def test_a_search_that_does_not_converge_gives_no_number():
    # The margin jumps across 0, so no point lies on its surface.
    stepped = model(3, "0.5 - (x1 + x2 + x3 - 5) / abs(x1 + x2 + x3 - 5)")
    result = strength_reliability(stepped)
    assert result.failure_probability == approx(tail(5 / 3**0.5), rel=0.02)
    assert by("form", result).index is result.margins[0].form_index is None
    assert {each.design_value for each in result.variables} == {None}
    assert "did not converge" in result.warnings[0]
    with pytest.raises(NoAnswerError, match="did not converge"):
        strength_reliability(stepped, method="form")


def test_a_simulation_that_does_not_converge_gives_no_number():
    needle = model(30, f"2 - x1 + 0.2 * ({terms(30, 'x{}^2', first=2)})")
    with pytest.raises(NoAnswerError, match="simulation method gives no number"):
        strength_reliability(needle, samples=20_000)


def test_a_design_with_no_failure_in_reach_gets_no_number():
    with pytest.raises(NoAnswerError, match="no failure was found"):
        strength_reliability(model(3, "1 + x1^2 + x2^2 + x3^2"))


def test_too_many_design_points_are_refused(monkeypatch):
    monkeypatch.setattr(form, "MOST_DESIGN_POINTS", 5)
    for margins in (["4 - max(abs(x1), abs(x2), abs(x3))"], [f"4 - abs(x{i})" for i in (1, 2, 3)]):
        with pytest.raises(LimitError, match="separate ways to fail"):
            strength_reliability(model(3, *margins))


def test_a_divisor_that_changes_sign_is_not_passed_in_silence():
    variables = {"F": {"mean": 1, "cv": 0.1}, "A": {"mean": 1, "cv": 0.25}}
    divided = strength_reliability(model(variables, "20 - F / A"), target=0.99995)
    assert divided.failure_probability < 5e-5
    assert (divided.verdict, "A divisor" in divided.warnings[0]) == ("undecided", True)
    multiplied = strength_reliability(model(variables, "20 * A - F"), target=0.99995)
    assert (multiplied.verdict, multiplied.warnings) == ("not met", ())


def test_a_margin_with_no_value_counts_as_failed():
    result = strength_reliability(model(1, "sqrt(x1 + 3) + 1"), target=0.9999)
    assert (result.failure_probability, result.undefined_probability) == approx((tail(3), tail(3)), rel=1e-6)
    assert result.verdict == "undecided"
    assert "is at least 0.99865" in str(result)


def test_a_target_within_the_noise_is_undecided():
    design = model(3, "5 - x1 - x2 - x3 - 0.01 * x1^2")
    found = strength_reliability(design)
    verdicts = [strength_reliability(design, target_index=found.index + d).verdict for d in (-0.02, 0, 0.02)]
    assert verdicts == ["met", "undecided", "not met"]


def test_the_seed_fixes_the_answer():
    design = model(3, "9 - x1 * x2 - x3")
    first, again, other = (strength_reliability(design, samples=5000, seed=seed) for seed in (1, 1, 2))
    assert first == again
    assert first.index != other.index


def test_sensitivities_design_values_and_partial_factors_by_hand():
    strength, load = load_against_strength(strength=30, strength_sd=4, load=15, load_sd=3).variables
    assert (strength.sensitivity, load.sensitivity) == approx((0.8, -0.6))
    assert (strength.design_value, load.design_value) == approx((20.4, 20.4))
    assert (strength.partial_factor, load.partial_factor) == approx((23.42059 / 20.4, 20.4 / 19.93456))


def test_the_order_of_correlated_variables_does_not_matter():
    variables = {"R": {"mean": 30, "sd": 4}, "S": {"mean": 15, "sd": 3}}
    keys = {"correlations": [{"between": ["R", "S"], "coefficient": 0.5}]}
    for order in (variables, dict(reversed(variables.items()))):
        result = strength_reliability(model(order, "R - S", **keys))
        assert result.index == approx(15 / math.sqrt(16 + 9 - 12))
        assert {v.name: v.sensitivity for v in result.variables} == approx({"R": 0.8, "S": -0.6})


def test_a_correlation_is_that_of_the_values_and_not_of_their_logarithms():
    variables = {name: {"law": "lognormal", "mean": mean, "cv": 0.5} for name, mean in (("R", 4), ("S", 1))}
    design = model(variables, "R - S", correlations=[{"between": ["R", "S"], "coefficient": 0.6}])
    variance = 2 * math.log(1.25) - 2 * math.log(1 + 0.6 * 0.25)
    assert strength_reliability(design).index == approx(math.log(4) / math.sqrt(variance))


def test_a_parallel_pair_under_one_load_in_series_with_a_third():
    variables = {"F": {"mean": 10, "sd": 2}, **{name: {"mean": 15, "sd": 1.5} for name in "ABC"}}
    result = strength_reliability(model(variables, "A - F", "B - F", "C + 2 - F", parallel=[["g1", "g2"]]))
    broken = stats.norm(15, 1.5).cdf
    exact = quad(lambda f: stats.norm.pdf(f, 10, 2) * (1 - (1 - broken(f) ** 2) * (1 - broken(f - 2))), 0, 30)
    assert (result.basis, result.failure_probability) == ("exact", approx(exact))
    assert by("simulation", result).failure_probability == approx(exact, rel=0.02)


@given(st.floats(-3, 4), st.floats(-3, 4), st.floats(-0.99, 0.99))
def test_two_planes_against_quadrature(a, b, rho):
    spread = math.sqrt(1 - rho**2)
    both = {"a": planes.Plane(a, np.array([1.0, 0])), "b": planes.Plane(b, np.array([rho, spread]))}
    joint = quad(lambda x: math.exp(-x * x / 2) * math.erfc((b - rho * x) / spread / 2**0.5), a, 12)
    joint /= 2 * math.sqrt(2 * math.pi)
    assert tail(planes.system_index([("a", "b")], both)) == approx(joint, rel=1e-4, abs=1e-13)
    assert tail(planes.system_index([("a",), ("b",)], both)) == approx(tail(a) + tail(b) - joint, rel=1e-5)


@pytest.mark.parametrize("unit", [1e-60, 1e-6, 1e9, 1e60])
def test_the_unit_does_not_matter(unit):
    def indices(unit):
        laws = {"strength_law": "weibull", "strength_cv": 0.1, "load_law": "gumbel", "load_cv": 0.2}
        result = load_against_strength(strength=3 * unit, load=unit, samples=2000, **laws)
        return [each.index for each in result.methods]

    assert indices(unit) == approx(indices(1), rel=1e-4)


def test_a_listener_can_end_long_work():
    def impatient(task, done, total):
        if task == "Simulating" and done:
            raise TimeoutError

    with progress.listening(impatient), pytest.raises(TimeoutError):
        strength_reliability(model(3, "9 - x1 * x2 - x3"), samples=20_000_000)
