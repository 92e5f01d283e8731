"""State graphs, against scipy where that is accurate, and against exact arithmetic where it is not."""

import math
from decimal import Decimal, localcontext
from fractions import Fraction

import numpy as np
import pytest
from pytest import approx
from scipy import linalg, stats

from testplan import predict


def graph(rates, failed, mission):
    states = {
        f"s{i}": {"to": {f"s{j}": float(row[j]) for j in np.flatnonzero(row)}, "failed": i in failed}
        for i, row in enumerate(rates)
    }
    return predict({"mission": mission, "states": states})


def ladder(failures, repairs):
    return np.diag(failures, 1) + np.diag(repairs, -1)


@pytest.mark.parametrize(("seed", "size"), [(0, 2), (1, 3), (2, 8), (3, 25), (4, 320)])
def test_any_graph_agrees_with_scipy(seed, size):
    random = np.random.default_rng(seed)
    rates = random.uniform(0.1, 2, (size, size)) * (random.random((size, size)) < 3 / size) + np.roll(
        np.eye(size), 1, 1
    )
    np.fill_diagonal(rates, 0)
    generator, up = rates - np.diag(rates.sum(1)), size - 1 - size // 8
    result, working = graph(rates, range(up, size), 1.5), generator[:up, :up]
    times, steady = np.linalg.inv(-working), linalg.null_space(generator.T)[:, 0]
    mean, steady = times.sum(1)[0], steady / steady.sum()
    assert [each.estimate for each in result.over_time[::6]] == approx(
        [linalg.expm(working * each.time)[0].sum() for each in result.over_time[::6]], rel=1e-9
    )
    assert result.mttf.estimate == approx(mean, rel=1e-9)
    assert result.life_deviation == approx(math.sqrt(2 * (times @ times).sum(1)[0] - mean**2), rel=1e-8)
    assert result.availability == approx(steady[:up].sum(), rel=1e-9)
    assert result.mtbf.estimate == approx(steady[:up].sum() / (steady[:up] @ rates[:up, up:]).sum(), rel=1e-9)


def exact_failure(rates, time):
    """The chance of having reached the last state, in 120-digit arithmetic."""
    with localcontext(prec=120):
        step = np.array([[Decimal(each) for each in row] for row in rates]) * Decimal(time) / 2**150
        step[-1] = 0
        moves = step + np.diag(1 - step.sum(1))
        for _ in range(150):
            moves = moves @ moves
        return float(moves[0, -1])


@pytest.mark.parametrize("spares", [1, 2, 4])
@pytest.mark.parametrize("time", [0.01, 1e4, 1e12])
def test_a_stiff_graph_keeps_its_digits(spares, time):
    rates = ladder([1e-9] * (spares + 1), [1.0] * (spares + 1))
    result, passage, mean = graph(rates, [spares + 1], time), Fraction(0), Fraction(0)
    for _ in range(spares + 1):
        passage = (1 + passage) / Fraction(1e-9)
        mean += passage
    assert result.mttf.estimate == approx(float(mean), rel=1e-13)
    assert result.mtbf.estimate == approx(float(passage), rel=1e-13)
    assert result.failure_probability.estimate == approx(exact_failure(rates, time), rel=1e-11, abs=0)


def test_a_long_chain_is_an_erlang_life():
    result = graph(ladder([2.0] * 400, [0.0] * 400), [400], 190)
    assert result.reliability.estimate == approx(stats.gamma.sf(190, 400, scale=0.5), rel=1e-9)
    assert (result.mttf.estimate, result.life_deviation) == approx((200, 10))


@pytest.mark.parametrize("time", [10, 1e9])
def test_a_large_stiff_graph_equals_the_small_one_that_it_lumps_to(time):
    small, phases = ladder([1e-9, 1e-9], [1.0, 0.0]), 160
    large = np.kron(small, np.eye(phases)) + np.kron(
        np.eye(3), ladder([0.7] * (phases - 1), [0.3] * (phases - 1))
    )
    result = graph(large, range(2 * phases, 3 * phases), time)
    assert result.failure_probability.estimate == approx(exact_failure(small, time), rel=1e-7, abs=0)


def test_capacities_of_states_give_throughput():
    states = {
        "full": {"to": {"half": 1}},
        "half": {"to": {"full": 2, "down": 1}, "capacity": 0.5},
        "down": {"to": {"half": 2}, "failed": True},
    }
    result = predict({"states": states})
    assert (result.availability, result.throughput.estimate) == approx((6 / 7, 5 / 7))


def test_states_that_are_left_for_good_drop_out_of_availability():
    states = {
        "new": {"to": {"down": 9}},
        "mended": {"to": {"down": 1}},
        "down": {"to": {"mended": 3}, "failed": True},
    }
    result = predict({"states": states})
    assert (result.mttf.estimate, result.availability, result.mtbf.estimate) == approx((1 / 9, 0.75, 1))


def test_a_failure_that_is_never_restored_leaves_no_availability():
    states = {
        "up": {"to": {"down": 1, "lost": 1}},
        "down": {"to": {"up": 5}, "failed": True},
        "lost": {"failed": True},
    }
    result = predict({"states": states})
    assert result.availability is None
    assert "Availability is left out" in result.warnings[0]


def test_a_graph_carries_its_parts_uncertainty_as_blocks_do():
    model = {"mission": 500, "parts": {"unit": {"rate": 1e-3, "error_factor": 4}}}
    states = {
        "two": {"to": {"one": {"unit": 2}}},
        "one": {"to": {"none": {"unit": 1}}},
        "none": {"failed": True},
    }
    one = predict(model | {"states": states})
    other = predict(model | {"blocks": {"pair": {"need": 1, "of": "unit", "copies": 2}}})
    assert vars(one.reliability) == approx(vars(other.reliability), rel=1e-5)
    assert vars(one.mttf) == approx(vars(other.mttf), rel=1e-4)


@pytest.mark.parametrize("time", [4e6, 3e7])
def test_slow_wear_under_fast_modes_is_an_erlang_life(time, monkeypatch):
    monkeypatch.delattr("testplan.systems.markov._transition_matrix")  # squaring would take seconds
    stages, modes = 20, 50
    large = np.kron(ladder([1e-6] * stages, [0.0] * stages), np.eye(modes)) + np.kron(
        np.eye(stages + 1), ladder([1.0] * (modes - 1), [0.9] * (modes - 1))
    )
    result = graph(large, range(stages * modes, len(large)), time)
    life = stats.gamma(stages, scale=1e6)
    assert result.failure_probability.estimate == approx(life.cdf(time), rel=1e-7)
    assert [each.estimate for each in result.over_time] == approx(
        [life.sf(each.time) for each in result.over_time], abs=1e-7
    )
