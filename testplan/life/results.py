"""What a life fit reports."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar

from testplan import checks
from testplan.errors import InputError, NoAnswerError
from testplan.life import figures
from testplan.life.figures import BLife
from testplan.results import NOT_IN_JSON, Interval, IntervalAtTime, Result

if TYPE_CHECKING:
    from testplan.life.bounding import Bounding
    from testplan.life.model import LifeModel
    from testplan.life.nonparametric import Curve


@dataclass(frozen=True, kw_only=True)
class GoodnessOfFit:
    """The greatest gap between fitted and nonparametric reliability, and a χ² test of the fit."""

    largest_gap: float | None
    p_value: float | None


@dataclass(frozen=True, kw_only=True)
class LifeFit:
    """One law fitted to one group. `bias_corrected` has a small sample's median-unbiased shape or σ."""

    distribution: str
    group: str | None
    units: int
    failures: int
    engine: str
    method: str
    bounds: str
    log_likelihood: float | None
    aicc: float | None
    parameters: Mapping[str, Interval]
    bias_corrected: Mapping[str, float]
    mean_life: Interval
    b_lives: tuple[BLife, ...]
    reliability: tuple[IntervalAtTime, ...]
    goodness_of_fit: GoodnessOfFit
    model: LifeModel = field(metadata=NOT_IN_JSON, repr=False, compare=False)
    bounding: Bounding = field(metadata=NOT_IN_JSON, repr=False, compare=False)
    curve: Curve = field(metadata=NOT_IN_JSON, repr=False, compare=False)

    def b_life(self, percent: float) -> Interval:
        """The age by which `percent` of units fail, bounded as the rest of this fit is."""
        quantity = figures.b_life(self.model.law, figures.checked_percent(percent))
        return figures.intervals([self.model], [quantity], self.bounding)[0][0]

    def reliability_at(self, time: float) -> Interval:
        """The share of units that outlive `time`, bounded as the rest of this fit is."""
        quantity = figures.reliability(self.model.law, checks.non_negative("the time", time))
        return figures.intervals([self.model], [quantity], self.bounding)[0][0]

    def to_lifelines(self) -> Any:
        """This fit as a fitted lifelines model, in the log's own time unit."""
        from testplan.life.lifelines_engine import fitter_of

        return fitter_of(self.model)


@dataclass(frozen=True, kw_only=True)
class NoEstimate:
    distribution: str
    group: str | None
    reason: str


@dataclass(frozen=True, kw_only=True)
class GroupComparison:
    """A likelihood-ratio test of one law for all groups, against a law of the same kind for each."""

    distribution: str
    groups: int
    statistic: float
    degrees_of_freedom: int
    p_value: float
    differ: bool


@dataclass(frozen=True, kw_only=True)
class CombinedModes:
    """The life of a unit that any of the failure modes can end."""

    method: str
    b_lives: tuple[BLife, ...]
    reliability: tuple[IntervalAtTime, ...]


@dataclass(frozen=True, kw_only=True)
class NonparametricEstimate:
    """Reliability after each step, and at the times asked for, with no law assumed."""

    group: str | None
    method: str
    steps: tuple[IntervalAtTime, ...]
    reliability: tuple[IntervalAtTime, ...]
    curve: Curve = field(metadata=NOT_IN_JSON, repr=False, compare=False)


@dataclass(frozen=True, kw_only=True)
class LifeFits(Result):
    """Every fit asked for: group by group, and within a group the best first."""

    topic: ClassVar[str] = "fit"

    units: int
    failures: int
    dead_on_arrival: int
    failures_by_mode: Mapping[str, int]
    by: str | None
    fits: tuple[LifeFit, ...]
    no_estimate: tuple[NoEstimate, ...]
    comparison: GroupComparison | None
    combined: CombinedModes | None
    nonparametric: tuple[NonparametricEstimate, ...]
    confidence: float
    sided: str
    time_unit: str

    @property
    def best_by_group(self) -> dict[str | None, LifeFit]:
        best: dict[str | None, LifeFit] = {}
        for fit in self.fits:
            best.setdefault(fit.group, fit)
        return best

    @property
    def best(self) -> LifeFit:
        """The best fit of a log that was not split into groups."""
        if self.by is not None:
            raise InputError(f"these fits are by {self.by}. Take one from `best_by_group`.")
        if not self.fits:
            raise NoAnswerError(f"no law has an estimate: {self.no_estimate[0].reason}.")
        return self.fits[0]

    @property
    def parameters(self) -> Mapping[str, Interval]:
        """Those of the best fit."""
        return self.best.parameters

    @property
    def mean_life(self) -> Interval:
        """That of the best fit."""
        return self.best.mean_life

    def b_life(self, percent: float) -> Interval:
        """The age by which `percent` of units fail, by the best fit."""
        return self.best.b_life(percent)

    def reliability_at(self, time: float) -> Interval:
        """The share of units that outlive `time`, by the best fit."""
        return self.best.reliability_at(time)

    def to_lifelines(self) -> Any:
        """The best fit as a fitted lifelines model."""
        return self.best.to_lifelines()


@dataclass(frozen=True, kw_only=True)
class WeibullFromMean(Result):
    """The Weibull law with a given mean and coefficient of variation. No data, so no bounds."""

    topic: ClassVar[str] = "fit"

    mean: float
    cv: float
    shape: float
    scale: float
    b_lives: tuple[BLife, ...]
    reliability: tuple[IntervalAtTime, ...]
    time_unit: str
