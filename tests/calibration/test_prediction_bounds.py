"""Bounds on a product hold as often as they say, when the truth is drawn from the priors."""

import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import testplan
from testplan.confidence import Confidence
from testplan.priors.component import Component
from testplan.priors.laws import Gamma
from testplan.results import Origin
from testplan.systems.diagnosis import Cases, Observation, diagnosis_of
from testplan.systems.prediction import Request, prediction_of
from testplan.systems.product import product_of
from testplan.systems.schema import ProductSpec
from testplan.systems.stating import References

pytestmark = pytest.mark.slow


def holds(interval, truth):
    return interval.lower <= truth <= interval.upper


def test_bounds_and_verdicts_after_an_update():
    random, runs = np.random.default_rng(0), 1000
    parts = {"left": {"component": "pump"}, "right": {"component": "pump"}, "motor": {"component": "motor"}}
    blocks = {"pumps": {"need": 1, "of": ["left", "right"]}}
    model = ProductSpec(mission=300, parts=parts, blocks=blocks, requirement={"reliability": 0.85})
    priors = {"pump": Gamma(1.5, 1500), "motor": Gamma(0.8, 4000)}
    held, stated, met = [], [], []
    for run in range(runs):
        rates = {name: random.gamma(law.shape) / law.exposure for name, law in priors.items()}
        components = {
            name: Component(name=name, prior=law.updated(random.poisson(3000 * rates[name]), 3000))
            for name, law in priors.items()
        }
        product = product_of(model, References(components), (Origin("model"),))
        result = prediction_of(product, None, Request(Confidence(), 1000, run))
        pump, motor = rates.values()
        reliability = math.exp(-300 * motor) * (1 - math.expm1(-300 * pump) ** 2)
        held.append(
            [
                holds(result.reliability, reliability),
                holds(result.mttf, 2 / (pump + motor) - 1 / (2 * pump + motor)),
            ]
        )
        stated.append(result.probability)
        met.append(reliability >= 0.85)
    print("coverage", np.mean(held, 0), "stated", np.mean(stated), "met", np.mean(met))
    assert np.mean(held, 0) == approx([0.9, 0.9], abs=0.03)
    assert np.mean(stated) == approx(np.mean(met), abs=0.03)


def test_bounds_from_a_fit_of_few_failures(folder):
    random, runs, held = np.random.default_rng(1), 300, []
    lives = 1000 * random.weibull(2, (runs, 20))
    rows = {
        "run": np.arange(runs).repeat(20),
        "time": np.minimum(lives, 800).ravel(),
        "status": (lives < 800).ravel(),
    }
    testplan.ingest(pd.DataFrame(rows), name="tests")
    for run in range(runs):
        part = {"fit": "tests", "dist": "weibull", "where": {"run": run}}
        model = {
            "mission": 500,
            "parts": {"it": part},
            "blocks": {"pair": {"need": 1, "of": "it", "copies": 2}},
        }
        result = testplan.predict(model, draws=1000)
        mean = 1000 * math.gamma(1.5) * (2 - 0.5**0.5)
        held.append([holds(result.reliability, 1 - math.expm1(-0.25) ** 2), holds(result.mttf, mean)])
    print("coverage", np.mean(held, 0))
    assert np.mean(held, 0) == approx([0.9, 0.9], abs=0.05)


def test_bounds_on_a_diagnosis_by_independent_signs():
    random, held = np.random.default_rng(2), []
    shares, showing = np.array([0.5, 0.3, 0.2]), np.array([[0.8, 0.3, 0.5], [0.3, 0.7, 0.6], [0.5, 0.5, 0.2]])
    truth = shares * showing.prod(1) / (shares @ showing.prod(1))
    for run in range(600):
        faults = random.choice(3, 60, p=shares)
        shown = random.random((60, 3)) < showing[faults]
        observed = [Observation(str(sign), "yes", np.ones(60, bool), shown[:, sign], 2) for sign in range(3)]
        result = diagnosis_of(Cases("012", faults, np.ones(60)), observed, "independent", Confidence(), run)
        held += [holds(each.probability, truth[int(each.fault)]) for each in result.faults]
    print("coverage", np.mean(held))
    assert np.mean(held) == approx(0.9, abs=0.03)
