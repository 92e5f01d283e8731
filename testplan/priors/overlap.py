"""Counting each hour and each failure once, when several pieces of evidence draw on the same records."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from testplan import units
from testplan.priors.matching import Match, unit_of_row
from testplan.records import Log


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
                "unit": unit_of_row(whole)[rows.index],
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
        if match.rows is None:
            return self
        start, end = self._watched(earlier, match, self.spells["unit"].to_numpy())
        before = self.spells.assign(end=np.minimum(self.spells["end"], start))
        after = self.spells.assign(start=np.maximum(self.spells["start"], end))
        spells = pd.concat([before, after], ignore_index=True)
        # A change of unit leaves slivers of rounding error.
        spells = spells[spells["end"] > spells["start"] * (1 + 1e-6)]
        counted = np.isin(match.rows[self.failed.index], earlier.failed.index)
        return Observed(self.whole, spells, self.failed[~counted])

    def fails_in_sight_of(self, earlier: "Observed", match: Match) -> bool:
        """Whether any of these failures came in time that `earlier` has counted."""
        start, end = self._watched(earlier, match, unit_of_row(self.whole)[self.failed.index])
        time = self.whole.records["time"].to_numpy()[self.failed.index]
        return bool(((start < time) & (time <= end)).any())

    def _watched(self, earlier: "Observed", match: Match, wanted: NDArray[np.intp]) -> NDArray[np.float64]:
        """From and to what age `earlier` watched each of these units. Infinite if it never did."""
        assert match.units is not None
        spells = earlier.spells.set_index("unit").reindex(match.units[wanted])[["start", "end"]]
        ages = spells.fillna(np.inf).to_numpy().T * units.factor(
            earlier.whole.time_unit, self.whole.time_unit
        )
        return ages if match.shift is None else ages + match.shift[wanted]
