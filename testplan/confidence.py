"""A confidence level with its sidedness."""

import math
from dataclasses import dataclass
from typing import Self

from testplan import checks
from testplan.errors import InputError
from testplan.results import Interval

SIDES = ("two", "lower", "upper")


@dataclass(frozen=True)
class Confidence:
    level: float = 0.9
    sided: str = "two"

    @classmethod
    def of(cls, level: float | str = 0.9, sided: str = "two") -> Self:
        """Check what a user gave."""
        stated = cls(checks.probability("the confidence", level), checks.choice("--sided", sided, SIDES))
        if stated.gamma < 0.5:
            raise InputError(
                f"a one-sided confidence of {stated.level:g} is wrong more often than right. "
                f"If {stated.level:g} is the risk, the confidence is {1 - stated.level:g}."
            )
        return stated

    @property
    def gamma(self) -> float:
        """The one-sided confidence of each bound."""
        return (1 + self.level) / 2 if self.sided == "two" else self.level

    def interval(self, estimate: float | None, lower: float | None, upper: float | None) -> Interval:
        """Keep the sides asked for, from bounds that each hold with `gamma`. Infinite ends become None."""
        return Interval(
            _finite_or_none(estimate),
            _finite_or_none(lower) if self.sided != "upper" else None,
            _finite_or_none(upper) if self.sided != "lower" else None,
        )

    def mirrored(self) -> "Confidence":
        """For a quantity that falls as the main one rises: a lower bound on MTBF is an upper on the rate."""
        return Confidence(self.level, {"two": "two", "lower": "upper", "upper": "lower"}[self.sided])


def _finite_or_none(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None
