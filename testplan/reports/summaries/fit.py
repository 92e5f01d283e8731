"""Life fits in words and tables."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from testplan.digits import counted, number, p_value, percent, probability
from testplan.life.cautions import plausible
from testplan.life.figures import BLife
from testplan.life.laws import LAWS
from testplan.life.results import LifeFit, LifeFits, NonparametricEstimate, WeibullFromMean
from testplan.reports.summary import Summary, Table, bound_headers, bounded, interval_cells, summary_of
from testplan.results import Interval, IntervalAtTime

MOST_ROWS = 60


@summary_of.register
def _fits(result: LifeFits) -> Summary:
    if result.by is None:
        tables = [_figures(result, each) for each in result.fits[:1]] + [_ranking(result)]
    else:
        tables = [_combined(result), *_by_group(result)]
    tables += [_steps(result, each) for each in result.nonparametric[:MOST_ROWS]]
    if result.by != "mode":
        modes = [[mode, number(count)] for mode, count in result.failures_by_mode.items()]
        tables.append(Table(["Mode", "Failures"], modes[:MOST_ROWS], "Failures by mode"))
    return Summary(
        question="How long do the units last" + (f", by {result.by}?" if result.by else "?"),
        answer=_answer(result),
        tables=tables,
        notes=_notes(result),
        assumptions=[
            "Units fail independently, and are alike within each group.",
            "Leaving the test or the fleet, or entering it late, says nothing of a unit's remaining life.",
            "Each law's bounds take that law as true.",
            *(["Failure modes act independently, and none is yet to appear."] if result.by == "mode" else []),
        ],
    )


def _answer(result: LifeFits) -> str:
    data = f"{counted(result.failures, 'failure')} among {counted(result.units, 'unit')}"
    if not result.fits:
        return f"No law can be fitted to {data}; the {result.method} estimate follows."
    if result.by is None:
        best = result.best
        rank = f", the best of {len(result.fits)} laws" if len(result.fits) > 1 else ""
        return f"{_claim(result, _headline(best, result.time_unit)[1])} ({_law(best)}{rank}; {data})."
    if (whole := result.combined) and (whole.b_lives or whole.reliability):
        modes = counted(len(result.best_by_group), "failure mode")
        return f"{_claim(result, (whole.reliability or whole.b_lives)[0])} ({modes} together; {data})."
    if test := result.comparison:
        verdict = "differ" if test.differ else "show no clear difference"
        return (
            f"Lives {verdict} by {result.by}, at {percent(result.confidence)} confidence "
            f"({p_value(test.p_value)}, {counted(test.groups, 'group')}, "
            f"{LAWS[test.distribution].title} law; {data})."
        )
    return f"Lives were fitted for {counted(len(result.best_by_group), 'group')} by {result.by} ({data})."


def _fit_p(fit: LifeFit) -> str:
    value = fit.goodness_of_fit.p_value
    return "<0.001" if value is not None and value < 0.001 else number(value, 2)


def _claim(result: LifeFits, figure: Interval) -> str:
    return f"With {percent(result.confidence)} confidence, {_in_words(figure, result.time_unit)}"


def _in_words(figure: Interval, unit: str) -> str:
    if isinstance(figure, IntervalAtTime):
        return f"reliability at {number(figure.time)} {unit} is {bounded(figure, show=probability)}"
    name = f"B{number(figure.percent)}" if isinstance(figure, BLife) else "mean"
    return f"{name} life is {bounded(figure, unit)}"


def _law(fit: LifeFit) -> str:
    law = fit.model.law
    return f"Weibull of known shape {number(1 / fit.model.sigma)}" if law.has_known_shape else law.title


def _named(
    b_lives: Sequence[BLife], reliability: Sequence[IntervalAtTime], unit: str
) -> list[tuple[str, Interval]]:
    lives: list[tuple[str, Interval]] = [(f"B{number(each.percent)} life ({unit})", each) for each in b_lives]
    return lives + [(f"Reliability at {number(each.time)} {unit}", each) for each in reliability]


def _all_figures(fit: LifeFit, unit: str) -> list[tuple[str, Interval]]:
    of_time = f" (of ln {unit})" if fit.model.law.logarithmic else f" ({unit})"
    names = {"shape": "Shape", "scale": f"Scale ({unit})", "mu": "μ" + of_time, "sigma": "σ" + of_time}
    parameters = [(names[name], each) for name, each in fit.parameters.items() if name in names]
    return [*_named(fit.b_lives, fit.reliability, unit), (f"Mean life ({unit})", fit.mean_life), *parameters]


def _cells(interval: Interval, sided: str) -> list[str]:
    return interval_cells(interval, sided, probability if isinstance(interval, IntervalAtTime) else number)


def _figures(result: LifeFits, fit: LifeFit) -> Table:
    rows = [[name, *_cells(each, result.sided)] for name, each in _all_figures(fit, result.time_unit)]
    headers = bound_headers(result.confidence, result.sided)
    for name, value in fit.bias_corrected.items():
        rows.append(
            [
                f"{'Shape' if name == 'shape' else 'σ'}, bias-corrected",
                number(value),
                *[""] * (len(headers) - 1),
            ]
        )
    title = _law(fit)
    return Table([title[0].upper() + title[1:], *headers], rows)


def _parameters(fit: LifeFit) -> str:
    names = {"mu": "μ", "sigma": "σ"}
    return ", ".join(
        f"{names.get(name, name)} {number(each.estimate)}" for name, each in fit.parameters.items()
    )


def _headline(fit: LifeFit, unit: str) -> tuple[str, Interval]:
    """The first reliability asked for, else the first B-life, else the mean."""
    return _all_figures(fit, unit)[len(fit.b_lives) if fit.reliability else 0]


def _ranking(result: LifeFits) -> Table:
    if len(result.fits) < 2:
        return Table([], [])
    rows = [
        [
            fit.model.law.title,
            _parameters(fit),
            number(fit.aicc, 5),
            _fit_p(fit),
            *_cells(_headline(fit, result.time_unit)[1], result.sided),
        ]
        for fit in result.fits
    ]
    headers = ["Law", "Parameters", "AICc", "Fit p", *bound_headers(result.confidence, result.sided)]
    name = _headline(result.best, result.time_unit)[0]
    return Table(headers, rows, f"{name} by each law, the best first")


def _combined(result: LifeFits) -> Table:
    whole = result.combined
    figures = _named(whole.b_lives, whole.reliability, result.time_unit) if whole else []
    headers = ["All modes together", *bound_headers(result.confidence, result.sided)]
    return Table(headers, [[name, *_cells(each, result.sided)] for name, each in figures])


def _by_group(result: LifeFits) -> list[Table]:
    """Each group's best fit: a table of the laws, then one for each figure."""
    by, laws, figures = str(result.by), [], defaultdict(list)
    for fit in list(result.best_by_group.values())[:MOST_ROWS]:
        group, fits_by = str(fit.group), _fit_p(fit)
        laws.append(
            [group, number(fit.units), number(fit.failures), fit.model.law.title, _parameters(fit), fits_by]
        )
        for name, each in _all_figures(fit, result.time_unit):
            if not name.startswith(("Scale", "μ")):
                figures[name].append([group, *_cells(each, result.sided)])
    headers = [by, *bound_headers(result.confidence, result.sided)]
    first = Table([by, "Units", "Failures", "Law", "Parameters", "Fit p"], laws)
    return [first, *(Table(headers, rows, name) for name, rows in figures.items())]


def _steps(result: LifeFits, estimate: NonparametricEstimate) -> Table:
    steps = estimate.steps
    shown = [*steps[: -1 : len(steps) // MOST_ROWS + 1], *steps[-1:]]
    points = sorted({each.time: each for each in (*shown, *estimate.reliability)}.items())
    headers = [f"Age ({result.time_unit})", *bound_headers(result.confidence, result.sided)]
    group = "" if estimate.group is None else f", {result.by} {estimate.group}"
    since = f", among units sound at {number(estimate.curve.since)}" if estimate.curve.since else ""
    rows = [[number(time), *_cells(each, result.sided)] for time, each in points]
    return Table(headers, rows, f"Reliability by {estimate.method}{group}{since}")


def _across_laws(result: LifeFits, fits: Sequence[LifeFit]) -> str:
    """The headline figure, from the least lower bound to the greatest upper."""
    figures = [_headline(each, result.time_unit)[1] for each in fits]
    lower = min(-math.inf if each.lower is None else each.lower for each in figures)
    upper = max(math.inf if each.upper is None else each.upper for each in figures)
    widest = fits[0].bounding.confidence.interval(None, lower, upper)
    claim = _in_words(replace(figures[0], **vars(widest)), result.time_unit)
    return f"By any of the {len(fits)} laws that fit about as well, {claim}."


def _notes(result: LifeFits) -> list[str]:
    notes = []
    if result.by is None and result.fits and result.best.failures:
        test, curve = result.best.goodness_of_fit, result.best.curve
        verdict = (
            "too few failures for a test" if test.p_value is None else f"χ² test, {p_value(test.p_value)}"
        )
        notes.append(
            f"Goodness of fit: at most {number(test.largest_gap, 2)} from {curve.method}; {verdict}."
        )
    if result.by is None and result.fits and len(close := plausible(result.fits)) > 1:
        notes.append(_across_laws(result, close))
    if (groups := len(result.best_by_group)) > MOST_ROWS:
        notes.append(f"The first {MOST_ROWS} of {groups:,} groups are shown; --json has them all.")
    if result.by is not None and len(result.fits) > groups:
        notes.append("Each group's best law is shown; --json has the others, and --dist chooses one for all.")
    reasons = defaultdict(list)
    for each in result.no_estimate:
        reasons[each.group, each.reason].append(LAWS[each.distribution].title)
    for (group, reason), titles in list(reasons.items())[:MOST_ROWS]:
        laws = " or ".join(filter(None, [", ".join(titles[:-1]), titles[-1]]))
        place = "" if group is None else f" for {result.by} {group}"
        notes.append(f"No {laws} estimate exists{place}: {reason}.")
    if len(reasons) > MOST_ROWS:
        notes.append(f"--json lists {len(reasons) - MOST_ROWS:,} more without an estimate.")
    return notes


@summary_of.register
def _from_mean(result: WeibullFromMean) -> Summary:
    unit = result.time_unit
    rows = [[name, _cells(each, "two")[0]] for name, each in _named(result.b_lives, result.reliability, unit)]
    return Summary(
        question="Which Weibull law has this mean and scatter?",
        answer=f"A Weibull life with a mean of {number(result.mean)} {unit} and a coefficient of variation "
        f"of {number(result.cv)} has shape {number(result.shape)} and scale {number(result.scale)} {unit}.",
        tables=[Table(["Figure", "Value"], rows)],
        assumptions=["The mean and the coefficient of variation are known exactly."],
    )
