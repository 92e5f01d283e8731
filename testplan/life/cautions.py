"""Plain warnings about what a fit can and cannot support."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

from testplan.digits import number, percent
from testplan.life.bounding import FEW_FAILURES
from testplan.life.law_choice import CLEARLY_BETTER
from testplan.life.nonparametric import Curve
from testplan.life.results import LifeFit
from testplan.life.sample import Sample

# Laws within this much AICc of the best have about as much support.
CLOSE_AICC = 2 * CLEARLY_BETTER
POOR_FIT = 0.01
_MOST_NAMED = 5
_CHOOSE = "Choose one from what is known of the failure, with --dist."


def cautions(ranked: Mapping[str | None, Sequence[LifeFit]]) -> list[str]:
    """About each group's fits, the best first. A warning that several groups share is given once."""
    return _by_group(
        (group, caution)
        for group, fits in ranked.items()
        if fits
        for caution in (*_on_bounds(fits), *_on_laws(fits), *_on_reach(fits[0]))
    )


def curve_cautions(curves: Mapping[str | None, Curve], samples: Mapping[str | None, Sample]) -> list[str]:
    """Late entry can leave so few units under watch at some age that all of them fail."""
    return _by_group(
        (
            group,
            f"Every unit under watch at age {number(ended[0])} failed, so the {curve.method} estimate falls "
            "to 0 there, though older units entered later. Do not rely on it from that age on.",
        )
        for group, curve in curves.items()
        if len(ended := curve.time[curve.reliability == 0]) and samples[group].entry.max() >= ended[0]
    )


def _by_group(said: Iterable[tuple[str | None, str]]) -> list[str]:
    groups = defaultdict(list)
    for group, caution in said:
        groups[caution].append(group)
    return [
        caution if named == [None] else f"{_listed(named)}: {caution}" for caution, named in groups.items()
    ]


def plausible(fits: Sequence[LifeFit]) -> list[LifeFit]:
    """Of one group's ranked fits, the best and then those that the data cannot tell from it."""
    return [each for each in fits if _handicap(each, fits[0]) < CLOSE_AICC]


def _listed(groups: Sequence[str | None]) -> str:
    more = f" and {len(groups) - _MOST_NAMED:,} more" if len(groups) > _MOST_NAMED else ""
    return "For " + ", ".join(f'"{each}"' for each in groups[:_MOST_NAMED]) + more


def _on_bounds(fits: Sequence[LifeFit]) -> Iterator[str]:
    best = fits[0]
    if not best.failures:
        yield "No unit has failed, so there is no estimate: only lower bounds, which rest on the shape given."
    elif best.failures <= 2:
        said = "One failure says" if best.failures == 1 else "Two failures say"
        yield f"{said} little. Go by the bounds, not the estimates."
    if best.failures <= FEW_FAILURES and any(each.bounds != "calibrated" for each in fits):
        yield "With so few failures, these bounds can hold less often than stated. Use --bounds calibrated."
    if best.failures <= 5 and best.model.sample.has_intervals and best.model.free_parameters == 2:
        yield "With inspections and so few failures, upper bounds on life can be a little too low."


def _on_laws(fits: Sequence[LifeFit]) -> Iterator[str]:
    best, tests = fits[0], [each.goodness_of_fit.p_value for each in fits]
    rivals = plausible(fits)[1:]
    if all(each is not None and each < POOR_FIT for each in tests):
        subject = "None of the laws fits" if len(fits) > 1 else f"The {best.model.law.title} law does not fit"
        yield (
            f"{subject} these data (p < {POOR_FIT}), so the figures may be wrong by more than their bounds. "
            "Look at --plot, split mixed modes or batches with --by, or use --nonparametric."
        )
    elif tests[0] is not None and tests[0] < POOR_FIT:
        yield f"The best-ranked law fits poorly (p < {POOR_FIT}). Look at --plot before relying on it."
    elif rivals and best.group is not None:
        yield f"The data cannot tell the laws apart. {_CHOOSE}"
    elif rivals:
        titles = [each.model.law.title for each in (best, *rivals)]
        yield (
            f"The data cannot tell the {', '.join(titles[:-1])} and {titles[-1]} laws apart, "
            f"and each law's bounds take that law as true. {_CHOOSE}"
        )
    if not best.model.law.logarithmic and best.model.mu < 2.326 * best.model.sigma:
        yield f"The normal law puts over {percent(0.01)} of lives below zero; they count as failing at once."


def _handicap(fit: LifeFit, best: LifeFit) -> float:
    if fit.aicc is None or best.aicc is None:
        return fit.model.aic - best.model.aic
    return fit.aicc - best.aicc


def _on_reach(fit: LifeFit) -> Iterator[str]:
    """Figures well past the greatest age seen, or so early that no failure could have shown them."""
    if not fit.failures:
        return
    model = fit.model
    oldest, youngest = model.sample.time.max(), fit.curve.since
    ages = {f"B{number(each.percent)}": each.estimate for each in fit.b_lives}
    ages |= {f"the reliability at {number(each.time)}": each.time for each in fit.reliability if each.time}
    earliest = max(youngest / 2, float(model.b_life(5 / fit.units)))
    # Under steep wear-out, a little more age takes in many times the failures seen.
    thrice_failed = 300 * (1 - float(model.reliability(oldest)))
    latest = min(2 * oldest, float(model.b_life(thrice_failed)) if 0 < thrice_failed < 100 else math.inf)
    far = [name for name, age in ages.items() if age is None or not earliest <= age <= latest]
    far += ["the mean life"] if model.mean_life > latest or model.mean_life < youngest / 2 else []
    if far:
        names = " and ".join(filter(None, [", ".join(far[:-1]), far[-1]]))
        verbs = (
            "lies far beyond the data, and rests" if len(far) == 1 else "lie far beyond the data, and rest"
        )
        yield f"{names[0].upper()}{names[1:]} {verbs} on the law's form alone."
