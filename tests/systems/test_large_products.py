"""The short cuts that large products take, against plain sums."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import linalg, stats

from testplan import predict


def test_branches_of_one_shape_keep_their_own_figures():
    random, time = np.random.default_rng(0), 300
    parts, blocks, expected = {}, {}, 1.0
    for pair in range(120):
        sides = []
        for side in "ab":
            names, works = [f"{side}{pair}-{each}" for each in range(3)], 1.0
            for name in names:
                rate, scale, age = random.uniform([1e-6, 2e3, 0], [1e-4, 9e3, 900]).tolist()
                count, shape = int(random.integers(1, 4)), random.uniform(1, 4)
                wear = {"weibull": {"shape": shape, "scale": scale}, "age": age, "count": count}
                if pair % 3:
                    parts[name], sudden = wear | {"rate": rate}, rate * time
                else:
                    periods = [{"rate": 1e-4, "until": 500}, {"rate": 0}]
                    parts[name], sudden = wear | {"periods": periods}, 1e-4 * np.clip(500 - age, 0, time)
                works *= math.exp(
                    -count * (sudden + ((age + time) / scale) ** shape - (age / scale) ** shape)
                )
            blocks[f"{side}{pair}"] = {"need": "all", "of": names}
            sides.append(works)
        blocks[f"pair{pair}"] = {"need": 1, "of": [f"a{pair}", f"b{pair}"]}
        expected *= 1 - (1 - sides[0]) * (1 - sides[1])
    result = predict({"mission": time, "parts": parts, "blocks": blocks})
    assert result.reliability.estimate == approx(expected, rel=1e-10)


def test_bounds_on_the_mttf_of_many_pairs_follow_from_the_one_rate_in_doubt():
    """With one uncertain part, each bound is the exact MTTF at a percentile of its rate."""
    parts = {f"p{n}": {"rate": 1e-6 * (1 + n % 7)} for n in range(400)}
    blocks = {f"b{n}": {"need": 1, "of": [f"p{2 * n}", f"p{2 * n + 1}"]} for n in range(200)}

    def mttf(**common):
        return predict({"parts": parts | {"common": common}, "blocks": blocks}, draws=2000).mttf

    found = mttf(rate=1e-5, error_factor=float(stats.gamma.ppf(0.95, 30) / stats.gamma.median(30)))
    exact = [mttf(rate=float(stats.gamma.ppf(level, 30) / 3e6)).estimate for level in (0.95, 0.05)]
    assert [found.lower, found.upper] == approx(exact, rel=1e-3)


@pytest.mark.parametrize(("standby", "switch"), [("cold", 1), ("cold", 0.9), (0.3, 1), (1, 0.7)])
def test_an_unlike_standby_pair(standby, switch):
    def failure(main, spare):
        parts = {"a": {"rate": main}, "b": {"rate": spare}}
        block = {"need": 1, "of": ["a", "b"], "standby": standby, "switch": switch}
        return predict({"mission": 1, "parts": parts, "blocks": {"s": block}}).failure_probability.estimate

    for main, spare in ((2, 2), (0.5, 3), (9e-4, 4e-4), (1.1e-3, 1e-9), (1e-9, 2e-9), (4, 1e-12)):
        waiting = spare * (0 if standby == "cold" else standby)
        rates = np.array(
            [[0, main * switch, waiting, main * (1 - switch)], [0, 0, 0, spare], [0, 0, 0, main], [0] * 4]
        )
        exact = linalg.expm(rates - np.diag(rates.sum(1)))[0, -1]
        assert failure(main, spare) == approx(exact, rel=1e-9, abs=0)


def test_an_estimate_outside_its_bounds_is_pointed_out():
    def warnings(pairs):
        parts = {f"p{n}": {"rate": 1e-6, "error_factor": 5} for n in range(pairs)}
        blocks = {f"b{n}": {"need": 1, "of": f"p{n}", "copies": 2} for n in range(pairs)}
        return predict({"mission": 1000, "parts": parts, "blocks": blocks}, draws=1000).warnings

    assert "outside its bounds for reliability and MTTF" in warnings(300)[0]
    assert warnings(1) == ()
