"""From cited logs to the failures and exposure that each entry of evidence adds."""

import difflib
import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from testplan import units
from testplan.bounds.from_logs import tally
from testplan.digits import counted, number
from testplan.errors import ConflictError, InputError, TestplanError
from testplan.priors.constancy import ageing_warning
from testplan.priors.evidence import Evidence
from testplan.priors.laws import Law
from testplan.priors.overlap import Match, Observed, match_logs
from testplan.records import Log, label

DEMAND_UNITS = ("trials", "demands", "cycles")

LogOf = Callable[[Evidence], Log]


class Counter:
    """Counts evidence, and remembers how logs match, since many components may cite the same ones."""

    def __init__(self, log_of: LogOf) -> None:
        self._log_of = log_of
        self._matches: dict[tuple[int, int], Match] = {}

    def count(
        self, prior: Law, evidence: Sequence[Evidence], strict: Sequence[int] = ()
    ) -> tuple[Evidence, ...]:
        """Each entry with what it adds. A record belongs to the first entry that cites it.

        An entry that cannot be counted is refused if its number is in `strict`. Any other has been made so
        by a new version of a dataset, and adds nothing but a warning.
        """
        seen: list[tuple[Evidence, Observed]] = []
        entries = []
        for entry in evidence:
            try:
                entries.append(self._counted(prior, entry, seen, entry.number in strict))
            except TestplanError as error:
                if entry.number in strict:
                    raise
                warning = f"Evidence {entry.number}, {entry.title}, is left out: {error}"
                entries.append(replace(entry, failures=0, exposure=0.0, warnings=(warning,)))
            if entry.dataset is not None:
                entries[-1] = replace(entries[-1], version=self._log_of(entry).origin.version)
        return tuple(entries)

    def _counted(
        self, prior: Law, entry: Evidence, seen: list[tuple[Evidence, Observed]], strict: bool
    ) -> Evidence:
        unit = None if prior.on_demand else prior.time_unit
        if prior.on_demand and entry.acceleration != 1:
            raise InputError(
                "--acceleration stretches time, and a prior on demand counts trials. Leave it out."
            )
        if entry.totals is not None:
            scale = exposure_scale(entry.title, entry.totals.time_unit, unit)
            return replace(
                entry, failures=entry.totals.failures, exposure=entry.totals.exposure * scale, warnings=()
            )
        whole = self._log_of(entry)
        chosen, warnings = selected(whole, entry)
        cited = Observed.of(whole, chosen)
        if entry.inherited:
            seen.append((entry, cited))
            return replace(entry, warnings=())
        fresh = self._not_yet_seen(entry, cited, seen, warnings, strict)
        if entry.mission is None:
            failures = fresh.failures
            exposure = fresh.exposure * exposure_scale(entry.title, whole.time_unit, unit)
        else:
            failures, exposure = _trials(chosen, fresh, entry.mission, prior, warnings)
        if prior.on_demand and cited.failures > cited.exposure and entry.mission is None:
            raise InputError(f"{entry.title} holds more failures than {whole.time_unit}. Check its columns.")
        if not prior.on_demand and not cited.exposure:
            raise InputError(
                f"{entry.title} holds no running time, so it gives no rate. Check its time column."
            )
        if not prior.on_demand and (ageing := ageing_warning(chosen)):
            warnings.append(ageing)
        seen.append((entry, cited))
        return replace(entry, failures=failures, exposure=exposure, warnings=tuple(warnings))

    def _not_yet_seen(
        self,
        entry: Evidence,
        cited: Observed,
        seen: list[tuple[Evidence, Observed]],
        warnings: list[str],
        strict: bool,
    ) -> Observed:
        fresh = cited
        for earlier, observed in seen:
            if entry.independent and not _same_dataset(cited.whole, observed.whole):
                continue
            pair = id(cited.whole), id(observed.whole)
            if pair not in self._matches:
                self._matches[pair] = match_logs(cited.whole, observed.whole)
            match = self._matches[pair]
            warnings += [match.doubt] if match.doubt and match.doubt not in warnings else []
            left = fresh.without(observed, match)
            if left.failures == fresh.failures and math.isclose(left.exposure, fresh.exposure, rel_tol=1e-9):
                continue
            if strict and not earlier.inherited and _terms(entry) != _terms(earlier):
                raise ConflictError(
                    f"{entry.title} overlaps evidence {earlier.number}, {earlier.title}, which has another "
                    "acceleration, weight or mission. Withdraw that, and cite each part with its own --where."
                )
            warnings.append(_overlap_warning(entry, earlier, fresh, left))
            fresh = left
        return fresh


def _same_dataset(log: Log, other: Log) -> bool:
    return log is other or (log.origin.version is not None and log.origin.name == other.origin.name)


def _terms(entry: Evidence) -> tuple[float | None, ...]:
    return entry.acceleration, entry.weight, entry.mission


def _overlap_warning(entry: Evidence, earlier: Evidence, before: Observed, after: Observed) -> str:
    exposure = f"{number(before.exposure - after.exposure)} {before.whole.time_unit}"
    place = (
        f"the prior, from {earlier.title}"
        if earlier.inherited
        else f"evidence {earlier.number}, {earlier.title}"
    )
    return (
        f"{counted(before.failures - after.failures, 'failure')} and {exposure} of {entry.title} are already in "
        f"{place}, and count once."
        + (
            " If these are other units, update again with --independent."
            if entry.dataset != earlier.dataset
            else ""
        )
    )


def exposure_scale(name: str, time_unit: str, prior_unit: str | None) -> float:
    """What turns an exposure in `time_unit` into the prior's unit, which is None on demand."""
    if prior_unit is None:
        if time_unit in DEMAND_UNITS:
            return 1.0
        raise InputError(
            f"the prior is on demand, but {name} is in {time_unit}. Give --trials in place of --exposure, or "
            "for a log, say with --mission at what age a unit has passed."
        )
    if not units.convertible(time_unit, prior_unit):
        raise InputError(
            f"the prior is a rate in {prior_unit}, but {name} is in {time_unit}, which do not convert. "
            "State the prior in the evidence's unit, with --time-unit or --on-demand."
        )
    return units.factor(time_unit, prior_unit)


def selected(log: Log, entry: Evidence) -> tuple[Log, list[str]]:
    """The rows that an entry cites. A mode that never occurred is evidence too, unless it looks mistyped."""
    for name in entry.where:
        column, survived = log.column(name), log.records["failures"] == 0
        if log.kind == "lives" and survived.any() and column[survived].isna().all() and column.notna().any():
            raise InputError(
                f'only failed units have a "{column.name}" in {log.origin.name}, so choosing by it would lose '
                f"the survivors' time. Ingest with --map mode={column.name}, and use --mode."
            )
    chosen = log.select(entry.where)
    if entry.mode is None:
        return chosen, []
    rows = chosen.records
    failed = rows[rows["failures"] > 0]
    modes = {label(each).casefold() for each in failed["mode"].dropna().unique()}
    unknown = int(failed["failures"][failed["mode"].isna()].sum())
    doubts = [f"{entry.title} leaves out {counted(unknown, 'failure')} with no mode recorded."] * bool(
        unknown
    )
    if entry.mode.casefold() not in modes and not unknown:
        known = {label(each).casefold() for each in log.records["mode"].dropna().unique()}
        if entry.mode.casefold() in known or not difflib.get_close_matches(
            entry.mode.casefold(), known, cutoff=0.8
        ):
            doubt = f'No failure in {entry.title} has the mode "{entry.mode}": its time counts as free of it.'
            time = np.maximum(rows["lower"], rows["entry"]).fillna(rows["time"])
            return replace(chosen, records=rows.assign(failures=0, time=time, lower=np.nan)), [doubt]
    return chosen.select(mode=entry.mode), doubts


def _trials(
    chosen: Log, fresh: Observed, mission: float, prior: Law, warnings: list[str]
) -> tuple[int, float]:
    """Failures and trials not yet counted, when a unit's trial is to reach the age `mission`."""
    if not prior.on_demand:
        raise InputError("--mission turns lives into trials, for a prior on demand. A rate needs none.")
    if tally(chosen, mission)[1]:
        warnings.append(
            f"Not every unit of {chosen.origin.name} is known to have passed or failed at {number(mission)} "
            f"{chosen.time_unit}. The unfinished are left out and the doubtful are failed, which is pessimistic."
        )
    rows, spells = chosen.records[chosen.records["entry"] == 0], fresh.spells
    failed = (rows["failures"] > 0) & ((rows["time"] <= mission) | (rows["lower"] < mission))
    reached = rows.index.isin(spells["unit"][(spells["start"] < mission) & (spells["end"] >= mission)])
    failures = int(rows["count"][failed & rows.index.isin(fresh.failed.index)].sum())
    return failures, float(failures + rows["count"][reached & ~failed].sum())
