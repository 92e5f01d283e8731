"""Lives as the likelihood wants them: checked once, sorted, and with ties collapsed to counts."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from testplan.errors import InputError, LimitError
from testplan.life.laws import Floats

if TYPE_CHECKING:
    from testplan.records import Log

# Within these, squares and ratios of ages stay finite.
LEAST_AGE, GREATEST_AGE = 1e-100, 1e100

_NOT_LIVES = {
    "exposure": "holds totals of time and failures, not the age of each unit, so no life law can be fitted "
    "to it. For a constant rate, use `testplan bounds mtbf`.",
    "events": "is a history of repairs. The gaps between a machine's repairs are not independent lives, so "
    "no life law is fitted to them. Use `testplan recurrence`, or for a constant rate "
    "`testplan bounds mtbf`. To fit each machine's first failure, read the file with --layout lives.",
}


class Tally(NamedTuple):
    """Distinct ages in rising order, and how many units each stands for."""

    time: Floats
    count: Floats  # type: ignore[assignment]  # hides tuple.count

    @classmethod
    def of(cls, time: Floats, count: Floats) -> Tally:
        if not len(time):
            return cls(time, count)
        if count.max() == 1:
            time = np.sort(time)  # several times faster than finding the order
        else:
            order = np.argsort(time)
            time, count = time[order], count[order]
        is_new = np.concatenate([[True], time[1:] != time[:-1]])
        if is_new.all():
            return cls(time, count)
        starts = np.flatnonzero(is_new)
        return cls(time[starts], np.add.reduceat(count, starts))

    def up_to(self, time: Floats, *, inclusive: bool = True) -> Floats:
        """How many units lie at or before each time."""
        running = np.concatenate([[0.0], np.cumsum(self.count)])
        return running[np.searchsorted(self.time, time, side="right" if inclusive else "left")]

    def coarse(self, most: int) -> Tally:
        """Neighbours merged at their mean age; least so among the oldest, which weigh most in a fit."""
        size = len(self.time)
        if size <= most:
            return self
        starts = np.unique((size * (1 - np.linspace(1, 0, most, endpoint=False) ** 2)).astype(np.intp))
        count = np.add.reduceat(self.count, starts)
        return Tally(np.add.reduceat(self.time * self.count, starts) / count, count)


class Spans(NamedTuple):
    """Failures known only to lie in (lower, upper]. A lower end of zero means "before"."""

    lower: Floats
    upper: Floats
    count: Floats  # type: ignore[assignment]  # hides tuple.count


class Tallies(NamedTuple):
    """All that the likelihood depends on."""

    exact: Tally
    survivors: Tally
    entries: Tally
    spans: Spans

    @property
    def rows(self) -> int:
        return sum(len(part.count) for part in self)

    def coarse(self, most: int) -> Tallies:
        return Tallies(
            self.exact.coarse(most), self.survivors.coarse(most), self.entries.coarse(most), self.spans
        )


@dataclass(frozen=True, eq=False)
class Sample:
    """Rows of lives. `lower` is NaN unless the row failed in (lower, time]; `entry` is 0 unless it came late.

    Rows that say nothing of life are gone: survivors watched for no time, and failures at time zero,
    which `dead_on_arrival` counts.
    """

    time: Floats
    failed: NDArray[np.bool_]
    count: Floats
    entry: Floats
    lower: Floats
    dead_on_arrival: int = 0

    @classmethod
    def of(cls, log: Log, *, keep_dead_on_arrival: bool = False) -> Self:
        return cls._of_columns(_columns(log), keep_dead_on_arrival)

    @classmethod
    def of_each(cls, log: Log, codes: NDArray[np.intp], *, keep_dead_on_arrival: bool = False) -> list[Self]:
        """A sample for each of the codes 0, 1, 2... that the log's rows are marked with."""
        order = np.argsort(codes, kind="stable")
        ends = np.cumsum(np.bincount(codes))[:-1]
        parts = zip(*(np.split(column[order], ends) for column in _columns(log)), strict=True)
        return [cls._of_columns(part, keep_dead_on_arrival) for part in parts]

    @classmethod
    def joined(cls, samples: Sequence[Sample]) -> Self:
        parts = [(each.time, each.failed, each.count, each.entry, each.lower) for each in samples]
        return cls(*map(np.concatenate, zip(*parts, strict=True)))  # type: ignore[arg-type]

    @classmethod
    def _of_columns(cls, columns: tuple[NDArray, ...], keep_dead_on_arrival: bool) -> Self:
        time, failed, count, entry, _ = columns
        dead = failed & (time == 0) & (not keep_dead_on_arrival)
        keep = (failed | (time > entry)) & ~dead & (count > 0)
        kept = columns if keep.all() else [column[keep] for column in columns]
        return cls(*kept, dead_on_arrival=int(count[dead].sum()))  # type: ignore[misc]

    @cached_property
    def units(self) -> int:
        return int(self.count.sum())

    @cached_property
    def failures(self) -> int:
        return int(self.count @ self.failed)

    @cached_property
    def tallies(self) -> Tallies:
        inspected = ~np.isnan(self.lower)
        exact, late = self.failed & ~inspected, self.entry > 0
        (lower, upper), count = collapsed(
            [self.lower[inspected], self.time[inspected]], self.count[inspected]
        )
        return Tallies(
            Tally.of(self.time.compress(exact), self.count.compress(exact)),
            Tally.of(self.time.compress(~self.failed), self.count.compress(~self.failed)),
            Tally.of(self.entry[late], self.count[late]),
            Spans(lower, upper, count),
        )

    @property
    def has_intervals(self) -> bool:
        return len(self.tallies.spans.count) > 0

    @property
    def has_late_entry(self) -> bool:
        return len(self.tallies.entries.count) > 0

    @property
    def stopped_at_failure(self) -> bool:
        """Whether all units started new, and ran until they failed or until the last failure."""
        exact, survivors = self.tallies.exact.time, self.tallies.survivors.time
        if self.has_intervals or self.has_late_entry or not len(exact):
            return False
        return not len(survivors) or survivors[0] == survivors[-1] == exact[-1]


def collapsed(columns: list[Floats], count: Floats) -> tuple[list[Floats], Floats]:
    """The distinct rows of some columns, in order, each with its total count."""
    if not len(count):
        return columns, count
    order = np.lexsort(columns[::-1])
    table = np.array(columns)[:, order]
    starts = np.flatnonzero(np.concatenate([[True], (table[:, 1:] != table[:, :-1]).any(axis=0)]))
    return list(table[:, starts]), np.add.reduceat(count[order], starts)


def require_lives(log: Log) -> None:
    if log.time_unit == "trials" and (log.kind == "exposure" or (log.records["time"] == 1).all()):
        raise InputError(
            f"{log.origin.name} holds passes and failures, with no ages, so no life law can be fitted to it. "
            "Use `testplan bounds binomial`."
        )
    if log.kind != "lives":
        raise InputError(f"{log.origin.name} {_NOT_LIVES[log.kind]}")


def _columns(log: Log) -> tuple[NDArray, ...]:
    require_lives(log)
    time, failures, count, entry, lower = (
        log.records[name].to_numpy(dtype=float) for name in ("time", "failures", "count", "entry", "lower")
    )
    extreme = ~(time <= GREATEST_AGE) | ((time < LEAST_AGE) & (time != 0))
    if extreme.any():
        row = int(np.argmax(extreme))
        raise LimitError(
            f"{log.origin.name}, record {row + 1}: an age of {time[row]:g} is outside {LEAST_AGE:g} to "
            f"{GREATEST_AGE:g}. Mend that row, or state the ages in another unit."
        )
    failed = failures > 0
    if not np.isnan(lower).all():
        lower = np.maximum(lower, entry)  # a unit was sound when it came under observation
        lower = np.where(failed & (lower < time), lower, np.nan)
    return time, failed, count, entry, lower
