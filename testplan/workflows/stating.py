"""From a statement to a prior, including the ways that draw on another component, a log or a model."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from testplan import checks
from testplan.digits import percent
from testplan.errors import InputError, LimitError, NoAnswerError
from testplan.priors import elicitation
from testplan.priors.component import Component
from testplan.priors.evidence import Evidence
from testplan.priors.laws import Law
from testplan.priors.statement import law_from, unit_of, way_of
from testplan.workflows.ledger import Ledger

if TYPE_CHECKING:
    from testplan.records import Log

MOST_FAMILY_MEMBERS = 500


def given(keywords: Mapping[str, Any]) -> dict[str, Any]:
    """The keywords that say something."""
    stated = {key: value for key, value in keywords.items() if value is not None and value is not False}
    if experts := checks.several(stated.pop("experts", None)):
        stated["experts"] = [
            each if isinstance(each, str) else ":".join(map(str, checks.several(each))) for each in experts
        ]
    return stated


def in_figures(stated: Mapping[str, Any]) -> tuple[dict[str, Any], str | None, tuple[str, ...]]:
    """The statement with any strength model replaced by its failure probability; its source; its warnings."""
    way_of(stated)
    if "strength" not in stated:
        return dict(stated), None, ()
    from testplan.workflows.strength import strength_reliability

    unit_of(stated)
    if "per" in stated:
        raise InputError("--per does not apply to a strength model. Leave it out.")
    design = strength_reliability(stated["strength"])
    probability, origin, warnings = design.failure_probability, design.inputs[0], design.warnings
    if not 1e-90 < probability < 1:
        raise NoAnswerError(
            f"{origin.name} gives a failure probability of {probability:g}, which no test could move. "
            "State the prior with --reliability."
        )
    figures = {key: value for key, value in stated.items() if key != "strength"}
    return figures | {"rate": probability, "on_demand": True}, f"the strength model {origin.name}", warnings


def stated_component(ledger: Ledger, name: str, stated: Mapping[str, Any], source: str | None) -> Component:
    """A component as its statement makes it, with no evidence of its own."""
    way = way_of(stated)
    if way == ("like", "discount"):
        made = _like(ledger, name, stated)
    elif way == ("family", "by"):
        made = Family(ledger.log(checks.name("--family", stated["family"])), stated).newcomer(name)
    else:
        made = Component(name=name, prior=law_from(stated))
    return replace(
        made, statement=dict(stated), source=checks.name("--source", source) if source else made.source
    )


def restated(ledger: Ledger, before: Component | None, made: Component) -> Component:
    """A new prior under the evidence that was listed before, which must still fit it."""
    if before is None or not before.listed:
        return made
    after = replace(made, evidence=(*made.evidence, *before.listed))
    changes_unit = (before.prior.on_demand, before.prior.time_unit) != (
        made.prior.on_demand,
        made.prior.time_unit,
    )
    try:
        return ledger.recounted(after, [each.number for each in before.listed] if changes_unit else ())
    except InputError as error:
        raise InputError(f"{error} Or withdraw that evidence from {made.name} first.") from None


def _like(ledger: Ledger, name: str, stated: Mapping[str, Any]) -> Component:
    other = ledger.component(stated["like"])
    if other.name == name:
        raise InputError(
            f"{name} cannot be --like itself: its evidence would count twice. Name another component."
        )
    if "time_unit" in stated or "on_demand" in stated:
        raise InputError(
            f"a prior --like {other.name} has that one's unit. Leave out --time-unit and --on-demand."
        )
    share = checks.positive("--discount", checks.probability("--discount", stated["discount"], ends=True))
    inherited = [
        replace(each, number=0, inherited=True, failures=0, exposure=0.0, warnings=())
        for each in other.evidence
        if each.dataset and (each.inherited or each.exposure or each.failures)
    ]
    return Component(
        name=name,
        prior=other.posterior.discounted(share),
        source=f"{percent(share)} of what was then known of {other.name}",
        evidence=tuple(inherited),
    )


class Family:
    """The totals of each member of a family of like parts."""

    def __init__(self, log: Log, stated: Mapping[str, Any], citation: Evidence | None = None) -> None:
        from testplan.priors.counting import exposure_scale, selected

        self.by = str(log.column(stated["by"]).name)
        if (size := log.column(self.by).nunique()) > MOST_FAMILY_MEMBERS:
            raise LimitError(
                f'column "{self.by}" has {size:,} values; a family may have {MOST_FAMILY_MEMBERS}.'
            )
        self.origin = log.origin
        self.citation = citation or Evidence(dataset=log.origin.name)
        self.unit = (
            unit_of(stated, log.time_unit) if log.time_unit != "trials" or "time_unit" in stated else None
        )
        scale = exposure_scale(log.origin.name, log.time_unit, self.unit)
        members = {
            name: selected(log, self.citation.narrowed(self.by, [name]))[0]
            for name in member_names(log, self.by, self.citation)
        }
        totals = {
            name: (part.failures, part.exposure * scale * self.citation.acceleration)
            for name, part in members.items()
        }
        self.totals = {name: total for name, total in totals.items() if total[1] > 0}

    def law(self, without: str | None = None) -> Law:
        others = [total for name, total in self.totals.items() if name != without]
        failures, exposure = np.array(others, dtype=float).reshape(-1, 2).T
        return elicitation.from_family(failures, exposure, self.unit)

    def newcomer(self, name: str) -> Component:
        """A prior from the other members alone, so that the component's own records can still update it."""
        others = [each for each in self.totals if each != name]
        drawn_on = self.citation if self.by == "mode" else self.citation.narrowed(self.by, others)
        return Component(
            name=name,
            prior=self.law(without=name),
            source=f"a family of {len(others):,} by {self.by} in {self.origin.name}, version {self.origin.version}",
            statement={"family": self.origin.name, "by": self.by},
            evidence=(replace(drawn_on, version=self.origin.version, inherited=True),)
            if self.by != "mode"
            else (),
        )


def member_names(log: Log, by: str, citation: Evidence) -> list[str]:
    """The values that a column takes among the rows cited."""
    from testplan.records import label

    return sorted({label(each) for each in log.select(citation.where).column(by).dropna().unique()})
