"""Lives under raised stress, carried to the conditions of use."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from testplan import checks
from testplan.confidence import Confidence
from testplan.digits import counted, p_value
from testplan.errors import NoAnswerError
from testplan.life.figures import BLife
from testplan.life.law_choice import CLEARLY_BETTER, rival_warning
from testplan.life.laws import LOGNORMAL, WEIBULL, Floats, Law
from testplan.life.regression import RegressionFit
from testplan.life.regression_checks import Check, common_scatter, lack_of_fit
from testplan.life.regression_draws import regression_draws
from testplan.life.stress import Stress, conditions_text
from testplan.life.stress_fit import StressTest, fit_by_lifelines
from testplan.records import Log
from testplan.results import NOT_IN_JSON, Interval, IntervalAtTime, Result

STRESS_LAWS = {law.name: law for law in (WEIBULL, LOGNORMAL)}
FEW_FAILURES = 10
FAR_BEYOND = 100  # times the longest test
MOST_LEVELS_LISTED = 50
MOST_ACCELERATION = 1e30
IN_STEP = 0.99  # the correlation of two stresses


@dataclass(frozen=True)
class StressLevel:
    """One set of test conditions. An hour there is worth `acceleration_factor` hours in use."""

    stress: dict[str, float]
    units: int
    failures: int
    median_life: Interval
    acceleration_factor: Interval


@dataclass(frozen=True, kw_only=True)
class AcceleratedLife(Result):
    """ln(life) = intercept + activation_energy/(kT) − exponent·ln(load) + σz. Lives are at use conditions.

    `acceleration_factor` is that of the test conditions asked about, and None if none were.
    """

    topic: ClassVar[str] = "accelerated"

    distribution: str
    engine: str
    stresses: tuple[Stress, ...]
    units: int
    failures: int
    log_likelihood: float
    parameters: dict[str, Interval]
    median_life: Interval
    b_lives: tuple[BLife, ...]
    reliability: tuple[IntervalAtTime, ...]
    acceleration_factor: Interval | None
    levels: tuple[StressLevel, ...]
    common_shape: Check | None
    lack_of_fit: Check | None
    confidence: float
    sided: str
    time_unit: str
    model: "StressModel" = field(metadata=NOT_IN_JSON, repr=False, compare=False)


@dataclass(frozen=True, eq=False)
class StressModel:
    """A fit with its uncertainty. Stresses are given as a value for each of the test's, in order."""

    test: StressTest
    fit: RegressionFit
    draws: tuple[Floats, Floats]
    confidence: Confidence

    @property
    def law(self) -> Law:
        return self.fit.regression.law

    @property
    def use(self) -> list[float]:
        return [stress.use for stress in self.test.stresses]

    @np.errstate(all="ignore")
    def bound(self, quantity: Callable[[Floats, Floats], Floats]) -> Interval:
        """Of any function of the coefficients and σ."""
        tails = [1 - self.confidence.gamma, self.confidence.gamma]
        lower, upper = np.quantile(quantity(*self.draws), tails, method="nearest")
        return self.confidence.interval(
            float(quantity(self.fit.coefficients, np.array(self.fit.sigma))), lower, upper
        )

    def b_life(self, percent: float, stress: ArrayLike) -> Interval:
        x = self.test.x(stress)
        return self.bound(lambda beta, sigma: self.law.quantile(percent / 100, beta @ x, sigma))

    def reliability(self, time: float, stress: ArrayLike) -> Interval:
        x = self.test.x(stress)
        return self.bound(lambda beta, sigma: self.law.reliability(time, beta @ x, sigma))

    def acceleration(self, stress: ArrayLike) -> Interval:
        gap = self.test.x(self.use) - self.test.x(stress)
        return self.bound(lambda beta, sigma: np.exp(beta @ gap))

    def parameters(self) -> dict[str, Interval]:
        test = self.test
        # Each row turns the coefficients of the scaled design into one of the law's own.
        rows = np.diag(np.r_[1, 1 / test.term_spread])
        rows[0, 1:] = -test.terms(test.levels).mean(axis=0) / test.term_spread
        names = ["intercept", *(stress.parameter for stress in test.stresses)]
        found = {name: self._linear(row) for name, row in zip(names, rows, strict=True)}
        return found | {str(self.law.spread_name): self.bound(lambda beta, sigma: self.law.spread(sigma))}

    def _linear(self, weights: Floats) -> Interval:
        return self.bound(lambda beta, sigma: beta @ weights)


def fit_accelerated(
    log: Log,
    stresses: tuple[Stress, ...],
    confidence: Confidence,
    *,
    dist: str = "auto",
    percents: Sequence[float] = (10,),
    times: Sequence[float] = (),
    seed: int = 0,
) -> AcceleratedLife:
    dist = checks.choice("--dist", dist, ["auto", *STRESS_LAWS])
    test = StressTest.of(log, stresses)
    fits = [fit for law in STRESS_LAWS.values() if (fit := test.regression(law).fit())]
    allowed = [fit for fit in fits if dist in ("auto", fit.regression.law.name)]
    if not allowed:
        raise NoAnswerError(
            "no estimate exists: one life at each stress would explain every row, so nothing shows the "
            "scatter. It takes failures at different ages within a level."
        )
    best = max(allowed, key=lambda fit: fit.log_likelihood)
    rivals = [fit for fit in fits if fit is not best]
    by_lifelines = fit_by_lifelines(best.regression)
    fit = by_lifelines or best
    _check_reach(test, fit)
    model = StressModel(test, fit, regression_draws(fit, seed), confidence)
    shape_test, fit_test = (
        common_scatter(fit.regression, test.level_of_row),
        lack_of_fit(fit, test.level_of_row),
    )
    planned = [stress.test for stress in stresses if stress.test is not None]
    relation = " and ".join(stress.relation for stress in stresses)
    return AcceleratedLife(
        distribution=model.law.name,
        engine="lifelines" if by_lifelines else "native",
        stresses=stresses,
        units=fit.regression.sample.units,
        failures=test.failures,
        log_likelihood=fit.log_likelihood,
        parameters=model.parameters(),
        median_life=model.b_life(50, model.use),
        b_lives=tuple(BLife(**vars(model.b_life(each, model.use)), percent=each) for each in percents),
        reliability=tuple(
            IntervalAtTime(**vars(model.reliability(each, model.use)), time=each) for each in times
        ),
        acceleration_factor=model.acceleration(planned) if planned else None,
        levels=_levels(model),
        common_shape=shape_test,
        lack_of_fit=fit_test,
        confidence=confidence.level,
        sided=confidence.sided,
        time_unit=log.time_unit,
        model=model,
        method=f"{model.law.title} life with the {relation} law, by maximum likelihood"
        f"{' (lifelines)' if by_lifelines else ''}; conditional bounds",
        warnings=(
            *log.warnings,
            *_data_warnings(model),
            *_model_warnings(shape_test, fit_test),
            *(
                text
                for rival in rivals
                for text in _rival_warnings(model, rival, percents[0], log.time_unit, dist == "auto")
            ),
        ),
        inputs=(log.origin,),
    )


def _check_reach(test: StressTest, fit: RegressionFit) -> None:
    planned = [each.test for each in test.stresses if each.test is not None]
    for values in ([each.use for each in test.stresses], planned):
        if values and abs(test.x(values)[1:] @ fit.coefficients[1:]) > np.log(MOST_ACCELERATION):
            raise NoAnswerError(
                f"life at {conditions_text(test.stresses, values)} would differ over {MOST_ACCELERATION:g} "
                "times from that on test, and no law reaches so far. Check the figures and their units."
            )


def _levels(model: StressModel) -> tuple[StressLevel, ...]:
    test = model.test
    if len(test.levels) > MOST_LEVELS_LISTED:
        return ()
    return tuple(
        StressLevel(
            {stress.kind: float(value) for stress, value in zip(test.stresses, level, strict=True)},
            sample.units,
            sample.failures,
            model.b_life(50, level),
            model.acceleration(level),
        )
        for level, sample in zip(test.levels, test.samples, strict=True)
    )


def _data_warnings(model: StressModel) -> list[str]:
    test, warnings = model.test, []
    if dead := sum(sample.dead_on_arrival for sample in test.samples):
        warnings.append(f"Left out: {counted(dead, 'unit')} that failed at time zero.")
    if test.failures < FEW_FAILURES:
        warnings.append(
            f"With only {test.failures} failures the bounds are wide, and hold their confidence only roughly."
        )
    for stress, slope in zip(test.stresses, model.fit.coefficients[1:], strict=True):
        if slope <= 0:
            warnings.append(
                f"Life rises with {stress.kind} in these data. Check the column and the failure mode."
            )
    for stress, tested in zip(test.stresses, test.levels.T, strict=True):
        if stress.test is not None and stress.test > tested.max():
            warnings.append(
                f"No unit was tested as hard as {stress.shown(stress.test)}, where other mechanisms may act."
            )
    if len(test.stresses) > 1 and np.abs(np.corrcoef(test.terms(test.levels).T)).min() > IN_STEP:
        warnings.append(
            "Temperature and load moved almost in step, so only the laws' forms tell their effects apart. "
            "Add a level that changes one without the other."
        )
    median, longest = model.b_life(50, model.use).estimate or np.inf, model.fit.regression.sample.time.max()
    if median > FAR_BEYOND * longest:
        warnings.append(
            f"The median life at {conditions_text(test.stresses, model.use)} is over {FAR_BEYOND} times the "
            "longest test. The bounds do not cover a change of failure mechanism on the way."
        )
    return warnings


def _model_warnings(shape_test: Check | None, fit_test: Check | None) -> list[str]:
    warnings = []
    if shape_test and shape_test.failed:
        warnings.append(
            f"The scatter of life differs between levels ({p_value(shape_test.p_value)}), so the failure "
            "mechanism may too, and no one acceleration factor holds. Try --where without the odd level."
        )
    if fit_test and fit_test.failed:
        warnings.append(
            f"The levels do not follow the life–stress law ({p_value(fit_test.p_value)}), so lives at other "
            "stresses are in doubt. Try --where without the highest level."
        )
    return warnings


def _rival_warnings(
    model: StressModel, rival: RegressionFit, percent: float, unit: str, law_was_chosen: bool
) -> list[str]:
    law, lead = rival.regression.law, rival.log_likelihood - model.fit.log_likelihood
    life = float(law.quantile(percent / 100, rival.coefficients @ model.test.x(model.use), rival.sigma))
    ours = model.b_life(percent, model.use)
    outside = not (ours.lower or 0) <= life <= (ours.upper or np.inf)
    if lead > CLEARLY_BETTER or (lead > -CLEARLY_BETTER and (outside or law_was_chosen)):
        return [rival_warning(model.law, law, percent, life, unit, better=lead > CLEARLY_BETTER)]
    return []
