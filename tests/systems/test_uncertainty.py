"""Bounds, verdicts, the catalogue, and two designs side by side."""

import math
import pickle

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import testplan
from testplan import compare_designs, predict

FAN = {"component": "fan"}
PRIOR, POSTERIOR = stats.gamma(2, scale=1 / 100_000), stats.gamma(14, scale=1 / 444_440)


@pytest.fixture
def fan(folder):
    testplan.set_prior("fan", failures=2, exposure=100_000)


@pytest.fixture
def updated_fan(fan):
    testplan.ingest("datasets/generator-fans.csv", name="fans", source="field")
    testplan.update_prior("fan", "fans")


def ends(interval):
    return [interval.lower, interval.upper]


def test_the_prediction_follows_the_evidence_with_the_a_priori_beside_it(updated_fan):
    result = predict({"mission": 2000, "parts": {"fan": FAN}, "requirement": {"mttf": 20_000}})
    for prediction, law in ((result, POSTERIOR), (result.a_priori, PRIOR)):
        assert prediction.reliability.estimate == approx(math.exp(-2000 * law.mean()))
        assert ends(prediction.reliability) == approx(np.exp(-2000 * law.ppf([0.95, 0.05])), rel=1e-6)
        assert ends(prediction.mttf) == approx(1 / law.ppf([0.95, 0.05]), rel=1e-5)
        assert prediction.probability == approx(law.cdf(1 / 20_000), abs=1e-4)
    assert result.expected_reliability == approx((1 + 2000 / 444_440) ** -14, rel=1e-5)
    assert (result.inputs[1].name, result.inputs[1].version) == ("fans", 1)
    assert pickle.loads(pickle.dumps(result)) == result


def test_without_evidence_there_is_nothing_to_set_beside(fan):
    assert predict({"mission": 1, "parts": {"fan": FAN}}).a_priori is None


def test_a_component_used_twice_shares_one_draw(fan):
    result = predict({"mission": 2000, "parts": {"left": FAN, "right": FAN}})
    assert ends(result.mttf) == approx(0.5 / PRIOR.ppf([0.95, 0.05]), rel=1e-5)


def test_different_components_are_drawn_independently(fan):
    testplan.set_prior("blower", failures=3, exposure=100_000)
    result = predict({"mission": 1, "parts": {"a": FAN, "b": {"component": "blower"}}})
    assert ends(result.mttf) == approx(100_000 / stats.gamma.ppf([0.95, 0.05], 5), rel=0.015)


@pytest.mark.parametrize("shape", [0.1, 2, 50])
def test_bounds_on_a_redundant_mttf(shape, folder):
    testplan.set_prior("fan", failures=shape, exposure=1000)
    blocks = {"set": {"need": 2, "of": "fan", "copies": 3}}
    result = predict({"mission": 1, "parts": {"fan": FAN}, "blocks": blocks})
    assert ends(result.mttf) == approx(5 / 6 * 1000 / stats.gamma.ppf([0.95, 0.05], shape), rel=1e-4)


def test_a_component_is_converted_to_the_models_unit(fan):
    assert predict({"time_unit": "days", "parts": {"fan": FAN}}).mttf.estimate == approx(50_000 / 24)
    with pytest.raises(testplan.InputError, match=r'parts.fan: the component "fan" is in hours.*usage'):
        predict({"time_unit": "km", "parts": {"fan": FAN}})


def test_a_component_on_demand(folder):
    testplan.set_prior("starter", failures=2, trials=100)
    once = predict({"parts": {"it": {"component": "starter"}}}, sided="lower")
    assert vars(once.reliability) == {
        "estimate": approx(0.98),
        "lower": approx(stats.beta.ppf(0.1, 98, 2)),
        "upper": None,
    }
    assert once.failure_probability.upper == approx(1 - once.reliability.lower)
    often = predict({"mission": 10, "parts": {"it": {"component": "starter", "usage": "5 starts"}}})
    assert often.reliability.estimate == approx(0.98**5)


def test_an_error_factor_is_the_95th_percentile_over_the_median():
    model = {"mission": 1, "parts": {"it": {"mtbf": 100, "error_factor": 3}}}
    median, low = (predict(model, confidence=level, sided="lower").mttf.lower for level in (0.5, 0.95))
    assert median / low == approx(3, rel=1e-5)


@pytest.mark.parametrize(
    ("required", "verdict"), [(20_000, "met"), (50_000, "undecided"), (250_000, "not met")]
)
def test_the_verdict_needs_the_confidence_asked_for(required, verdict, fan):
    result = predict({"parts": {"fan": FAN}, "requirement": {"mttf": required}})
    assert (result.verdict, result.requirements[0].margin) == (verdict, approx(50_000 / required))


@pytest.mark.parametrize("required", [0.3, 0.9, 0.95, 0.999, 0.9999, 0.9999993])
def test_a_figure_equal_to_its_requirement_meets_it(required):
    model = {
        "mission": 7,
        "parts": {"it": {"reliability": required, "over": 7}},
        "requirement": {"reliability": required},
    }
    assert (predict(model).verdict, predict(model).probability) == ("met", None)
    assert predict(model | {"requirement": {"reliability": required + 1e-10}}).verdict == "not met"


def test_a_requirement_stays_at_the_mission_whatever_time_is_asked():
    model = {"mission": 1000, "parts": {"it": {"mtbf": 1000}}, "requirement": {"reliability": 0.9}}
    result = predict(model, at=1)
    assert (result.verdict, result.requirements[0].predicted) == ("not met", approx(1 / math.e))


def test_requirements_are_judged_together(fan):
    result = predict(
        {"mission": 1000, "parts": {"fan": FAN}, "requirement": {"mttf": 20_000, "reliability": 0.98}}
    )
    assert result.probability == approx(PRIOR.cdf(-math.log(0.98) / 1000), abs=1e-4)
    assert [each.verdict for each in result.requirements] == ["undecided", "met"]


def test_bounds_warn_of_parts_stated_as_exact():
    result = predict({"mission": 1, "parts": {"a": {"rate": 1, "error_factor": 2}, "b": {"rate": 3}}})
    assert '"b", stated as exact, which weighs 75%' in result.warnings[0]


def test_the_seed_alone_changes_the_draws():
    parts = {name: {"rate": 0.1, "error_factor": 3} for name in "abc"}
    first = predict({"mission": 1, "parts": parts}).mttf
    assert vars(predict({"mission": 1, "parts": dict(reversed(parts.items()))}).mttf) == approx(
        vars(first), rel=1e-12
    )
    assert predict({"mission": 1, "parts": parts}, seed=1).mttf.lower != first.lower


def test_designs_are_compared_on_the_same_draws(fan):
    first, second = ({"mission": 1000, "parts": {"fan": FAN | {"factors": factor}}} for factor in (1, 0.8))
    result = compare_designs(first, second)
    assert [each.probability for each in result.gains] == [1, 1]
    assert ends(result.gains[1].difference) == approx(0.25 / PRIOR.ppf([0.95, 0.05]), rel=1e-5)
    assert result.gains[0].difference.estimate == approx(math.exp(-0.016) - math.exp(-0.02))
    assert result.designs[0].name != result.designs[1].name


def test_the_chance_that_another_component_is_better(fan):
    testplan.set_prior("blower", failures=3, exposure=200_000)
    first, second = ({"mission": 1, "parts": {"it": {"component": name}}} for name in ("fan", "blower"))
    assert compare_designs(first, second).gains[0].probability == approx(
        stats.beta.cdf(2 / 3, 3, 2), abs=0.01
    )


def test_designs_need_one_time_and_one_unit():
    model = {"mission": 1, "parts": {"it": {"rate": 1}}}
    with pytest.raises(testplan.InputError, match="different missions"):
        compare_designs(model, model | {"mission": 2})
    with pytest.raises(testplan.InputError, match="one time_unit"):
        compare_designs(model, model | {"time_unit": "days"})
    assert compare_designs(model, model | {"mission": 2}, at=3).gains[0].difference.estimate == 0
