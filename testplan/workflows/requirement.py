"""Compare a log with what a specification requires of it."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

from testplan import checks
from testplan.bounds.requirement import Comparison, RequirementCheck, compare, overall
from testplan.errors import InputError
from testplan.life.cautions import plausible
from testplan.life.results import LifeFit, LifeFits
from testplan.records import Log
from testplan.results import Result
from testplan.workflows.bounds import binomial_bounds, mtbf_bounds
from testplan.workflows.fit import fit


@dataclass(frozen=True)
class Requirement:
    """Least allowed values. `reliability` is over the mission; `life` is a B-life."""

    mtbf: float | None = None
    reliability: float | str | None = None
    life: float | None = None

    def __bool__(self) -> bool:
        return any(getattr(self, each.name) is not None for each in fields(self))


def check_requirement(
    log: Log,
    requirement: Requirement,
    *,
    fitted: LifeFits | None,
    missions: Sequence[float],
    percents: Sequence[float],
    dist: str,
    confidence: float,
    seed: int,
) -> RequirementCheck:
    """`fitted` is the log's life fit, if it has one. Without it, only bounds that need no law are used."""
    if confidence <= 0.5:
        raise InputError(f"a requirement needs a confidence above 0.5, not {confidence:g}.")
    # Each end of this two-sided level is a one-sided bound at `confidence`.
    both = 2 * confidence - 1
    comparisons: list[Comparison] = []
    used: list[Result] = []
    if requirement.mtbf is not None:
        if log.time_unit == "trials":
            raise InputError(
                f"{log.origin.name} holds trials, which have no MTBF. Use --require-reliability."
            )
        used.append(rate := mtbf_bounds(log, confidence=both))
        least = checks.positive("--require-mtbf", requirement.mtbf)
        comparisons.append(compare("mtbf", None, least, [rate.mtbf], "constant rate"))
    laws: list[LifeFit] = []
    if fitted and (requirement.life is not None or requirement.reliability is not None):
        used.append(fitted)
        laws = plausible(fit(log, dist, confidence=both, seed=seed).fits)
    titles = ", ".join(each.model.law.title for each in laws)
    if requirement.life is not None:
        if not laws:
            raise InputError(
                f"no life law can be fitted to {log.origin.name}, so it has no B-life. "
                "Use --require-reliability with --at, or --require-mtbf."
            )
        least, percent = checks.positive("--require-life", requirement.life), _one(percents, "life", "b-life")
        comparisons.append(compare("b_life", percent, least, [each.b_life(percent) for each in laws], titles))
    if requirement.reliability is not None:
        least = checks.probability("--require-reliability", requirement.reliability)
        mission = None if log.time_unit == "trials" else _one(missions, "reliability", "at")
        if laws and mission is not None:
            found, basis = [each.reliability_at(mission) for each in laws], titles
        elif log.kind == "lives" or mission is None:
            used.append(trials := binomial_bounds(log, mission=mission, confidence=both))
            found, basis = [trials.reliability], "pass/fail"
        else:
            used.append(rate := mtbf_bounds(log, at=[mission], confidence=both))
            found, basis = [rate.reliability[0]], "constant rate"
        comparisons.append(compare("reliability", mission, least, found, basis))
    return RequirementCheck(
        verdict=overall(comparisons),
        comparisons=tuple(comparisons),
        confidence=confidence,
        time_unit=log.time_unit,
        method="one-sided bounds against each required value",
        warnings=tuple(dict.fromkeys(warning for each in used for warning in each.warnings)),
        inputs=(log.origin,),
    )


def _one(values: Sequence[float], requirement: str, option: str) -> float:
    if len(values) != 1:
        raise InputError(f"--require-{requirement} needs exactly one --{option}, to say where it applies.")
    return values[0]
