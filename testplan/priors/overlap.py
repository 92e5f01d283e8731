"""Counting each hour and each failure once, when several pieces of evidence draw on the same records."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from testplan import units
from testplan.digits import counted
from testplan.errors import ConflictError
from testplan.records import COLUMNS, Log

# Logs without serials are taken for copies when this share of the smaller one's rows is in the other,
# and suspected of overlap when this share of its failures is. Fewer distinct times could match by chance.
COPY_SHARE, SUSPECT_SHARE, FEWEST_DISTINCT_TIMES = 0.9, 0.3, 3
UNMATCHED = -1


@dataclass(frozen=True)
class Match:
    """For each row and each unit of one log, its counterpart in another; None if they share nothing."""

    rows: NDArray[np.intp] | None = None
    units: NDArray[np.intp] | None = None
    doubt: str | None = None


@dataclass(frozen=True)
class Observed:
    """Spells of watching (unit, start, end, count) and failures (by row), drawn from the log `whole`."""

    whole: Log
    spells: pd.DataFrame
    failed: pd.Series

    @classmethod
    def of(cls, whole: Log, chosen: Log) -> "Observed":
        """`chosen` holds some of the rows of `whole`, which are labelled by their position."""
        rows = chosen.records
        middle = (np.maximum(rows["lower"], rows["entry"]) + rows["time"]) / 2
        spells = pd.DataFrame(
            {
                "unit": _unit_of(whole)[rows.index],
                "start": rows["entry"],
                "end": middle.fillna(rows["time"]),
                "count": rows["count"] if whole.kind == "lives" else 1,
            }
        )
        if whole.kind == "events":
            spells = spells.groupby("unit", as_index=False).agg(
                {"start": "min", "end": "max", "count": "max"}
            )
        return cls(whole, spells, rows["failures"][rows["failures"] > 0])

    @property
    def exposure(self) -> float:
        return float(((self.spells["end"] - self.spells["start"]) * self.spells["count"]).sum())

    @property
    def failures(self) -> int:
        return int(self.failed.sum())

    def without(self, earlier: "Observed", match: Match) -> "Observed":
        """What is left after taking out all that `earlier` observed."""
        if match.rows is None or match.units is None:
            return self
        scale = units.factor(earlier.whole.time_unit, self.whole.time_unit)
        taken = earlier.spells.set_index("unit").reindex(match.units[self.spells["unit"]])
        start, end = (taken[side].fillna(np.inf).to_numpy() * scale for side in ("start", "end"))
        before = self.spells.assign(end=np.minimum(self.spells["end"], start))
        after = self.spells.assign(start=np.maximum(self.spells["start"], end))
        spells = pd.concat([before, after], ignore_index=True)
        # A change of unit leaves slivers of rounding error.
        spells = spells[spells["end"] > spells["start"] * (1 + 1e-6)]
        return Observed(
            self.whole, spells, self.failed[~np.isin(match.rows[self.failed.index], earlier.failed.index)]
        )


def match_logs(log: Log, other: Log) -> Match:
    """Which records of `log` are also in `other`: by place, by serial, or failing those by content."""
    if log is other:
        return Match(np.arange(len(log.records)), np.arange(len(log.records)))
    same_file = bool(
        {each.sha256 for each in log.origin.files} & {each.sha256 for each in other.origin.files}
    )
    match = Match()
    if units.convertible(other.time_unit, log.time_unit):
        named = all(each.records["serial"].notna().all() for each in (log, other))
        other = other.in_unit(log.time_unit)
        match = _by_serial(log, other) if named else _by_content(log, other, same_file)
    if same_file and match.rows is None:
        raise ConflictError(
            f'"{log.origin.name}" was read from the same file as "{other.origin.name}", which is already '
            "counted, but in another way. Withdraw one, or if they are other units, add --independent."
        )
    return match


def _unit_of(log: Log) -> NDArray[np.intp]:
    if log.kind == "events":
        return pd.factorize(log.records["serial"], use_na_sentinel=False)[0]
    return np.arange(len(log.records))


def _by_serial(log: Log, other: Log) -> Match:
    serials = [each.records[["serial"]].astype(str).groupby(_unit_of(each)).first() for each in (log, other)]
    same_unit = _counterparts(*serials)
    shared = int((same_unit != UNMATCHED).sum())
    if not shared:
        return Match()
    rows = _counterparts(
        *(_keys(each, ["serial"]).assign(failed=each.records["failures"] > 0) for each in (log, other))
    )
    agreed = int(((rows != UNMATCHED) & (log.records["failures"] > 0)).sum())
    disputed = _watched_by(log, other, same_unit) + _watched_by(other, log, _counterparts(*serials[::-1]))
    if disputed - 2 * agreed > agreed:
        return Match(
            doubt=f'"{log.origin.name}" shares {counted(shared, "serial")} with "{other.origin.name}", but '
            "their failures disagree, so they are counted as other units. If they are the same, withdraw one."
        )
    if log.kind == other.kind == "lives":
        rows = same_unit  # a unit has one failure, even if its time was corrected
    return Match(rows, same_unit)


def _watched_by(log: Log, other: Log, same_unit: NDArray[np.intp]) -> int:
    """How many of the failures in `log` came while `other` was watching the same unit."""
    failed = log.records[log.records["failures"] > 0]
    spells = other.records.groupby(_unit_of(other)).agg({"entry": "min", "time": "max"})
    spells = spells.reindex(same_unit[_unit_of(log)[failed.index]])
    time, start, end = (
        each.to_numpy(np.float32) for each in (failed["time"], spells["entry"], spells["time"])
    )
    return int(((start < time) & (time <= end)).sum())


def _by_content(log: Log, other: Log, same_file: bool) -> Match:
    common = [name for name in log.records if name in other.records and name not in COLUMNS]
    keys = [_keys(each, common).assign(count=each.records["count"]) for each in (log, other)]
    if not same_file:
        keys = [
            key.assign(failures=each.records["failures"])
            for key, each in zip(keys, (log, other), strict=True)
        ]
    rows = _counterparts(*keys)
    found, sizes = log.records[rows != UNMATCHED], (len(log.records), len(other.records))
    telling = found["time"].nunique() >= FEWEST_DISTINCT_TIMES
    identical = len(found) == max(sizes)
    if (
        identical
        or (len(found) >= COPY_SHARE * min(sizes) and (telling or same_file))
        or (same_file and telling)
    ):
        if log.kind == other.kind != "events":
            return Match(rows, rows)
        if log.units == other.units == 1:
            return Match(rows, np.zeros(1, np.intp))
    return Match(doubt=_resemblance(log, other))


def _resemblance(log: Log, other: Log) -> str | None:
    """A later state of the same fleet has the same failures, though its survivors are older."""
    mine, theirs = (
        np.unique(each.records["time"][each.records["failures"] > 0].to_numpy(np.float32))
        for each in (log, other)
    )
    shared = len(np.intersect1d(mine, theirs))
    if shared < max(FEWEST_DISTINCT_TIMES, SUSPECT_SHARE * min(len(mine), len(theirs))):
        return None
    said = f'"{log.origin.name}" and "{other.origin.name}" have {shared:,} failure times in common'
    if shared >= COPY_SHARE * min(len(mine), len(theirs)):
        raise ConflictError(
            f"{said}, and look like two states of one log. Withdraw the older, or if they are other units, "
            "add --independent."
        )
    return f"{said}, and no serials to tell their units apart. If they overlap, some evidence counts twice."


def _keys(log: Log, texts: list[str]) -> pd.DataFrame:
    # Single precision forgives the rounding of a change of unit.
    return log.records[texts].astype(str).assign(time=log.records["time"].astype(np.float32))


def _counterparts(keys: pd.DataFrame, others: pd.DataFrame) -> NDArray[np.intp]:
    """The position in `others` of each row of `keys`. Rows that repeat pair off one to one."""

    def numbered(frame: pd.DataFrame) -> pd.MultiIndex:
        content = pd.util.hash_pandas_object(frame, index=False)
        return pd.MultiIndex.from_arrays([content, content.groupby(content.to_numpy()).cumcount()])

    return numbered(others).get_indexer(numbered(keys))
