"""Probability paper, reliability and hazard for life fits."""

import numpy as np
from matplotlib.axes import Axes

from testplan.digits import number, percent
from testplan.life import figures
from testplan.life.laws import WEIBULL, Floats, Law
from testplan.life.nonparametric import Curve
from testplan.life.results import LifeFit, LifeFits, WeibullFromMean
from testplan.reports import chart_style as style
from testplan.reports.figures import chart
from testplan.units import singular

MOST_GROUPS, MOST_BANDS = 7, 3
_PERCENT_TICKS = [*(10.0**power for power in range(-9, 0)), 1, 10, 50, 90, 99, 99.9, 99.999]
_MULTIPLES = {3: "thousand", 6: "million", 9: "billion"}
_FINER_TICKS = [0.02, 0.05, 0.2, 0.5, 2, 5, 20, 30, 70]


def _has_estimates(result: LifeFits) -> bool:
    return any(each.failures for each in result.fits)


def _shown(result: LifeFits, axes: Axes) -> list[LifeFit]:
    """Each group's best fit; of many groups, those with the most failures."""
    best = list(result.best_by_group.values())
    kept = {each.group for each in sorted(best, key=lambda fit: -fit.failures)[:MOST_GROUPS]}
    if len(kept) < len(best):
        axes.set_title(f"{axes.get_title()}: {len(kept)} of {len(best):,} groups")
    return [each for each in best if each.group in kept]


def _name(fit: LifeFit) -> str:
    title = fit.model.law.title
    group = fit.group and style.shortened(fit.group, 24)
    # matplotlib hides a label that starts with an underscore.
    return f"{title[0].upper()}{title[1:]} fit" if group is None else f" {group} ({title})"


def _band_name(result: LifeFits) -> str:
    return f"{percent(result.confidence)} " + ("bounds" if result.sided == "two" else f"{result.sided} bound")


def _reliability_band(fit: LifeFit, times: Floats) -> tuple[Floats, Floats]:
    """The fit's own kind of bounds at a few of the times, joined by lines that are straight on its paper.

    A side that was not asked for lies on the fitted line.
    """
    law, level = fit.model.law, fit.bounding.confidence
    knots = times[np.linspace(0, len(times) - 1, 13 if fit.bounds == "calibrated" else 30).astype(int)]
    limits = fit.bounding.limits([fit.model], [figures.reliability(law, each) for each in knots])[0]
    ends = []
    for side, column in zip(("upper", "lower"), np.clip(limits, -50, 700).T, strict=True):
        z = -np.interp(law.y_of(times), law.y_of(knots), np.minimum.accumulate(column))
        bound = np.exp(-law.standard.cumulative_hazard(z)[0])
        ends.append(fit.model.reliability(times) if level.sided == side else bound)
    return ends[0], ends[1]


def plotting_positions(curve: Curve, reliability_at_entry: float) -> tuple[Floats, Floats]:
    """Ages and shares failed: the middle of each Kaplan–Meier step, or Turnbull's estimate."""
    if curve.failures is None or curve.at_risk is None:
        surviving = curve.reliability
    elif not curve.reliability[:-1].all():
        # With late entry, Kaplan–Meier can reach zero while failures remain. Summed hazards carry on.
        steps = curve.failures / curve.at_risk
        surviving = np.exp(steps / 2 - np.cumsum(steps))
    else:
        surviving = (curve.before + curve.reliability) / 2
    failed = 1 - surviving * reliability_at_entry  # late entry hides what came before
    kept = np.flatnonzero((failed > 0) & (failed < 1))
    kept = kept[style.thinned(len(kept))]
    return curve.time[kept], failed[kept]


def _ages(fits: list[LifeFit], logarithmic: bool) -> Floats:
    """The ages that the data and the figures asked for span."""
    first = [each.curve.time[each.curve.time > 0][:1] for each in fits]
    asked = [life.estimate or life.lower for each in fits for life in each.b_lives]
    asked += [point.time for each in fits for point in each.reliability]
    oldest = max(each.model.sample.time.max() for each in fits) or 1.0
    ages = np.concatenate(
        [*first, [oldest], np.clip([each for each in asked if each], oldest / 1e4, oldest * 10)]
    )
    if not logarithmic:
        return np.linspace(0, 1.1 * ages.max(), 241)[1:]
    margin = max((ages.max() / ages.min()) ** 0.08, np.exp(min(0.3 * fits[0].model.sigma, 1)))
    return np.geomspace(ages.min() / margin, ages.max() * margin, 241)


@chart(LifeFits, "probability", "Probability plot", when=_has_estimates)
def probability_paper(result: LifeFits, axes: Axes) -> None:
    laws = [each.model.law for each in result.best_by_group.values()]
    paper = laws[0] if len({each.name for each in laws}) == 1 and laws[0].name != "exponential" else WEIBULL
    axes.set_title(f"{paper.title[0].upper()}{paper.title[1:]} probability plot")
    fits = _shown(result, axes)
    times, heights = _ages(fits, paper.logarithmic), []

    def height(failed: Floats) -> Floats:
        return paper.z_of(np.clip(failed, 1e-15, 1 - 1e-15))

    for index, fit in enumerate(fits):
        if not fit.failures:
            continue
        ages, failed = plotting_positions(fit.curve, float(fit.model.reliability(fit.curve.since)))
        line = height(1 - fit.model.reliability(times))
        heights += [*height(failed), *height(np.array([each.percent / 100 for each in fit.b_lives]))]
        heights += [line[-1]] * (len(fits) == 1)
        alone = result.by is None
        axes.plot(
            ages, height(failed), **style.points(index), label="Failures, adjusted for survivors" * alone
        )
        axes.plot(times, line, **style.line(index), label=_name(fit))
        if len(fits) <= MOST_BANDS:
            ends = (height(1 - each) for each in _reliability_band(fit, times))
            _shade(axes, times, *ends, index=index, label=_band_name(result) * (index == len(fits) - 1))
    axes.set(xscale="log" if paper.logarithmic else "linear", xlim=(times[0], times[-1]))
    axes.set(xlabel=f"Age ({result.time_unit})", ylabel="Failed (%)")
    style.plain_ticks(axes.xaxis)
    percent_axis(axes, paper, min(heights) - 0.6, min(max(heights) + 0.4, float(paper.z_of(1 - 1e-7))))
    axes.legend(loc="upper left" if result.by is None else "best", title=result.by)


def percent_axis(axes: Axes, paper: Law, low: float, high: float) -> None:
    ticks: dict[float, float] = {}
    for share in (*_PERCENT_TICKS, *_FINER_TICKS):
        z = float(paper.z_of(share / 100))
        if low <= z <= high and all(abs(z - other) > (high - low) / 18 for other in ticks):
            ticks[z] = share
    axes.set_yticks(list(ticks), [f"{share:g}" for share in ticks.values()])
    axes.set_ylim(low, high)


def _shade(axes: Axes, times: Floats, one: Floats, other: Floats, *, index: int, label: str) -> None:
    colour = style.line(index)["color"]
    axes.fill_between(times, one, other, color=colour, alpha=style.BAND_ALPHA, linewidth=0, label=label)


@chart(LifeFits, "reliability", "Reliability")
def reliability_over_time(result: LifeFits, axes: Axes) -> None:
    fits = _shown(result, axes)
    times = _ages(fits, logarithmic=False) if fits else np.zeros(0)
    for index, fit in enumerate(fits):
        if fit.failures:
            axes.plot(times, fit.model.reliability(times), **style.line(index), label=_name(fit))
            alone = result.by is None
            start = float(fit.model.reliability(fit.curve.since))
            colour = style.INK if alone else style.line(index)["color"]
            _staircase(axes, fit.curve, start, colour, fit.curve.method * alone)
        if len(fits) <= MOST_BANDS or not fit.failures:
            # Knots spaced by ratio follow the curve's start better than even ones.
            dense = np.geomspace(times[0], times[-1], 241) if fit.model.law.logarithmic else times
            label = (
                _band_name(result) * (index == len(fits) - 1)
                if fit.failures
                else f"{_name(fit)}: {_band_name(result)}"
            )
            _shade(axes, dense, *_reliability_band(fit, dense), index=index, label=label)
    if result.combined:
        whole = np.prod([each.model.reliability(times) for each in result.best_by_group.values()], axis=0)
        axes.plot(times, whole, color=style.INK, linewidth=2.6, label="All modes together")
    for index, each in enumerate(() if fits else result.nonparametric[:MOST_GROUPS]):
        _staircase(axes, each.curve, 1.0, style.line(index)["color"], f" {each.group or each.method}")
    low = max(axes.get_ylim()[0], 0)
    axes.set(xlabel=f"Age ({result.time_unit})", ylabel="Reliability", ylim=(low, 1 + (1 - low) / 50))
    _from_zero(axes)
    axes.legend(title=result.by)


def _staircase(axes: Axes, curve: Curve, start: float, colour: str, label: str) -> None:
    kept = style.thinned(len(curve.time))
    ages, values = np.append(curve.since, curve.time[kept]), start * np.append(1, curve.reliability[kept])
    if curve.failures is None:  # Turnbull's estimate is known only at the inspections
        axes.plot(ages[1:], values[1:], "o", color=colour, markersize=3.5, label=label)
    else:
        axes.step(
            np.append(ages, curve.until),
            np.append(values, values[-1]),
            where="post",
            color=colour,
            linewidth=0.9,
            label=label,
        )


@chart(LifeFits, "hazard", "Failure rate of the survivors", when=_has_estimates)
def hazard_over_time(result: LifeFits, axes: Axes) -> None:
    """One group shows every law fitted, since they part most here."""
    shown = result.fits if result.by is None else _shown(result, axes)
    fits = [each for each in shown if each.failures]
    times = _ages(fits[:1] if result.by is None else fits, logarithmic=False)
    # Once next to no unit is left, the rate is of no interest, and it would flatten the rest.
    left = [each.model.reliability(times) > 1e-3 * each.model.reliability(each.curve.since) for each in fits]
    rates = np.where(left, [each.model.hazard(times) for each in fits], np.nan)
    # So would a rate that is infinite at zero.
    peaks = [np.nanmax(each[np.isfinite(each).sum() // 25 :], initial=0) for each in rates]
    top = max(peaks) or 1.0
    power = int(np.clip(-3 * (np.log10(top) // 3), 0, 9))
    for fit, rate in zip(fits, rates, strict=True):
        axes.plot(times, rate * 10**power, **style.line(shown.index(fit)), label=_name(fit))
    if result.by is not None and 0 < min(peaks) < top / 20:
        axes.set(yscale="log", ylim=(min(peaks) * 10**power / 30, 2 * top * 10**power))
    else:
        axes.set_ylim(0, 1.15 * top * 10**power)
    per = f"{_MULTIPLES[power]} {result.time_unit}" if power else singular(result.time_unit)
    axes.set(xlabel=f"Age ({result.time_unit})", ylabel=f"Failures per {per}")
    _from_zero(axes)
    axes.legend(title=result.by)


@chart(WeibullFromMean, "reliability", "Reliability")
def reliability_from_mean(result: WeibullFromMean, axes: Axes) -> None:
    parameters = np.log(result.scale), 1 / result.shape
    times = np.linspace(0, float(WEIBULL.quantile(0.99, *parameters)), 300)
    axes.plot(times, WEIBULL.reliability(times, *parameters), **style.line(0))
    axes.set(xlabel=f"Age ({result.time_unit})", ylabel="Reliability", ylim=(0, 1.02))
    axes.set_title(f"Weibull life of shape {number(result.shape)}")
    _from_zero(axes)


def _from_zero(axes: Axes) -> None:
    axes.margins(x=0)
    axes.set_xlim(left=0)
    axes.locator_params(axis="x", nbins=6)
    style.plain_ticks(axes.xaxis)
    style.plain_ticks(axes.yaxis)
