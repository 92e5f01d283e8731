"""Each way of stating a prior gives the law that was asked for, by scipy.stats's account."""

import math
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

import testplan
from testplan import Beta, Gamma, make_prior
from testplan.errors import InputError, NoAnswerError, TestplanError
from testplan.priors.family import from_family


def frozen(law):
    if law.on_demand:
        return stats.beta(law.shape, law.exposure - law.shape)
    return stats.gamma(law.shape, scale=1 / law.exposure)


@given(st.floats(-12, -2), st.floats(1.01, 30), st.booleans())
def test_a_mean_and_an_error_factor_are_met(exponent, factor, on_demand):
    law = frozen(make_prior(rate=10**exponent, error_factor=factor, on_demand=on_demand))
    assert law.mean() == pytest.approx(10**exponent)
    assert law.ppf(0.95) / law.median() == pytest.approx(factor)


def test_an_error_factor_is_found_for_a_failure_that_is_likely():
    law = frozen(make_prior(reliability=0.4, error_factor=1.2))
    assert (law.mean(), law.ppf(0.95) / law.median()) == pytest.approx((0.6, 1.2))


@given(st.floats(1, 9), st.floats(1.05, 8), st.booleans())
def test_a_median_and_a_low_mtbf_are_met(exponent, ratio, on_demand):
    median = 10**exponent
    law = frozen(make_prior(mtbf_median=median, mtbf_low=median / ratio, on_demand=on_demand))
    assert 1 / law.ppf([0.5, 0.95]) == pytest.approx([median, median / ratio], rel=1e-5)


def test_a_handbook_range_keeps_the_typical_rate_and_the_span():
    law = frozen(make_prior(rate_low=0.1, rate=0.3, rate_high=1.2, per=1e6))
    assert (law.mean(), law.ppf(0.95) / law.ppf(0.05)) == pytest.approx((3e-7, 12))


def test_a_mean_and_what_it_is_worth():
    assert make_prior(rate=0.5, exposure=4, time_unit="yr") == Gamma(2, 4, "years")
    assert make_prior(reliability="99%", trials=50) == Beta(0.5, 50)
    assert make_prior(failures=1, exposure=50, time_unit="demands") == Beta(1, 50)


@pytest.mark.parametrize("on_demand", [False, True])
def test_experts_pool_to_the_moments_of_their_mixture(on_demand):
    opinions = [(1e-3, 2, 3), (5e-3, 4, 1)]
    laws = [frozen(make_prior(rate=rate, error_factor=ef, on_demand=on_demand)) for rate, ef, _ in opinions]
    pooled = frozen(make_prior(experts=opinions, on_demand=on_demand))
    for order in (1, 2):
        mixture = 0.75 * laws[0].moment(order) + 0.25 * laws[1].moment(order)
        assert pooled.moment(order) == pytest.approx(mixture)


def family_of(failures, exposure, column="total hours"):
    return pd.DataFrame(
        {"model": [f"m{n}" for n in range(len(failures))], column: exposure, "failures": failures}
    )


def test_a_family_gives_the_percentiles_of_a_plain_integration():
    failures, hours = np.array([1, 9, 4, 22, 0]), np.array([2e3, 3e3, 4e3, 5e3, 1e3])
    shape, mean = np.meshgrid(np.geomspace(0.1, 1e6, 150), np.geomspace(1e-5, 1, 150))
    weight = stats.halfcauchy.pdf(shape**-0.5) * shape**-0.5
    for count, time in zip(failures, hours, strict=True):
        weight *= stats.nbinom.pmf(count, shape, shape / (shape + mean * time))
    ends = frozen(make_prior(family=family_of(failures, hours), by="model")).ppf([0.05, 0.95])
    below = [np.average(stats.gamma.cdf(end, shape, scale=mean / shape), weights=weight) for end in ends]
    assert below == pytest.approx([0.05, 0.95], abs=0.002)


@pytest.mark.parametrize("column", ["total hours", "trials"])
def test_a_large_family_gives_the_law_that_its_members_came_from(column):
    truth = stats.beta(3, 297)
    failures = np.searchsorted(
        stats.betabinom.pmf(np.arange(500), 5000, 3, 297).cumsum(), (np.arange(100) + 0.5) / 100
    )
    law = make_prior(family=family_of(failures, 5000, column), by="model")
    assert law.on_demand == (column == "trials")
    assert frozen(law).ppf([0.05, 0.95]) == pytest.approx(truth.ppf([0.05, 0.95]), rel=0.05)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("failures", "trials"), [([1, 0, 2], 100), ([1, 0, 0], 1), ([3, 5, 4, 6], 10)])
def test_a_family_of_likely_failures_mirrors_one_of_unlikely_ones(failures, trials):
    counts, sizes = np.array(failures, float), np.full(len(failures), float(trials))
    rare, common = (from_family(each, sizes, None) for each in (counts, sizes - counts))
    assert rare.mean == pytest.approx(1 - common.mean)
    assert rare.quantile(0.05) < counts.sum() / sizes.sum() < rare.quantile(0.95)


def test_alike_members_give_no_more_than_their_failures_are_worth():
    assert make_prior(family=family_of([5] * 6, 1000), by="model").shape < 30


@pytest.mark.parametrize(("failures", "said"), [([1, 2], "at least 3"), ([0, 0, 0], "no member")])
def test_a_family_that_shows_nothing_is_refused(failures, said):
    with pytest.raises(NoAnswerError, match=said):
        make_prior(family=family_of(failures, 1000), by="model")


@pytest.mark.parametrize(("failures", "exposure"), [(0, 10), (3, 40), (40, 500), (9, 100_000), (10, 10)])
def test_predictive_tails(failures, exposure):
    for law, counts in (
        (Gamma(1.7, 90), stats.nbinom(1.7, 90 / (90 + exposure))),
        (Beta(1.7, 90), stats.betabinom(exposure, 1.7, 88.3)),
    ):
        expected = counts.cdf(failures), counts.sf(failures - 1)
        assert law.predictive_tails(failures, exposure) == pytest.approx(expected, rel=1e-3, abs=1e-5)


def test_the_posterior_is_bayes_rule():
    result = testplan.posterior(Beta(0.5, 50), failures=2, trials=120, sided="lower")

    def density(p):
        return stats.beta.pdf(p, 0.5, 49.5) * stats.binom.pmf(2, 120, p)

    within = integrate.quad(density, 0, 1 - result.reliability.lower)[0] / integrate.quad(density, 0, 1)[0]
    assert within == pytest.approx(0.9)
    assert result.prior_share == pytest.approx(50 / 170)
    assert pickle.loads(pickle.dumps(result)) == result


def test_a_strength_model_sets_a_prior_on_demand_that_tests_update(cli):
    prior = cli.json("prior set bearing --strength datasets/models/rolling-bearing.toml --trials 200")
    assert prior["failure_rate"]["estimate"] == pytest.approx(0.01114, abs=1e-5)
    assert "rolling-bearing.toml" in prior["source"]
    updated = cli.json("prior update bearing --failures 1 --trials 300")
    assert updated["reliability"]["estimate"] == pytest.approx(1 - (0.01114 * 200 + 1) / 500, abs=1e-5)


def test_a_rate_that_has_lost_its_scale_earns_a_warning(cli):
    assert "--per 1e6" in cli.json("prior set relay --rate 0.3 --error-factor 3")["warnings"][0]
    assert not cli.json("prior set relay --rate 0.3 --error-factor 3 --per 1e6")["warnings"]


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ("", "no prior is stated"),
        ("--rate 1e-5", "Add --error-factor"),
        ("--rate -1 --error-factor 3", "above 0"),
        ("--rate nan --error-factor 3", "finite"),
        ("--rate 1e-5 --error-factor 1", "above 1"),
        ("--rate 1e-5 --error-factor 1e9", "wider"),
        ("--rate 1e-5 --error-factor 3 --failures 2 --exposure 5", "one prior"),
        ("--rate 20 --error-factor 3 --time-unit FIT", "--per 1e+09"),
        ("--failures 0 --exposure 100", "0.5"),
        ("--failures 2 --exposure 100 --per 1e6", "--per"),
        ("--failures 5 --trials 4", "fewer failures"),
        ("--mtbf-median 250 --mtbf-low 600", "swapped"),
        ("--rate-low 3 --rate 2 --rate-high 1", "must rise"),
        ("--reliability 99 --trials 50", "0.99"),
        ("--reliability 0.9999 --trials 5", "--error-factor"),
        ("--reliability 0.9 --trials 50 --time-unit days", "no --time-unit"),
        ("--expert 1e-5", "RATE:ERROR_FACTOR"),
        ("--like other --discount 0.5", 'no component "other"'),
        ("--family fleet --by model", 'no dataset "fleet"'),
        ("--strength datasets/models/weld.toml", "--error-factor"),
        ("--rate 1e-5 --error-factor 3 --confidence 95", "0.95"),
    ],
)
def test_a_wrong_statement_is_refused_and_leaves_no_store(cli, folder, options, said):
    assert said in cli.error(f"prior set part {options}")
    assert not (folder / "testplan.duckdb").exists()


EXTREMES = [0, 5e-324, 1e-300, 1e-40, 0.5, 1, 3, 1e40, 1e308, math.inf]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("on_demand", [False, True])
@pytest.mark.parametrize(
    "keys",
    [("rate", "error_factor"), ("rate", "exposure"), ("failures", "exposure"), ("mtbf_median", "mtbf_low")],
)
def test_extreme_figures_give_a_usable_prior_or_a_refusal(keys, on_demand):
    for first in EXTREMES:
        for second in [*EXTREMES, first / 3]:
            try:
                law = make_prior(**dict(zip(keys, (first, second), strict=True)), on_demand=on_demand)
            except TestplanError:
                continue
            rate = testplan.posterior(law, failures=0, exposure=1).failure_rate
            assert 0 <= rate.lower <= rate.upper and rate.estimate > 0


def test_like_needs_a_store():
    with pytest.raises(InputError, match="discounted"):
        make_prior(like="pump", discount=0.5)


def test_a_lopsided_handbook_range_is_pointed_out(tmp_path):
    def warnings(typical):
        figures = {"rate_low": 1, "rate": typical, "rate_high": 100, "per": 1e6}
        return testplan.set_prior("relay", **figures, db=tmp_path / "store.duckdb").warnings

    assert "95th percentile is only 6.37" in warnings(2)[0]
    assert warnings(30) == ()


def test_opinions_too_far_apart_are_refused_as_such():
    with pytest.raises(testplan.InputError, match="too far apart"):
        testplan.make_prior(experts=["1:10:100", "100000:10"], per=1e6)


def test_a_prior_too_extreme_to_chart_is_refused_plainly(cli):
    assert "too extreme to chart" in cli.error("prior set part --reliability 1e-9 --trials 50 --plot p.png")
