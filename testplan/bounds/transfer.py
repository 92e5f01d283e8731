"""Carrying a reliability from one length of time to another, given the form of the life law."""

import math
from dataclasses import dataclass
from typing import Self

from scipy.special import ndtr, ndtri

from testplan import checks
from testplan.errors import InputError, NoAnswerError


@dataclass(frozen=True)
class TimeTransfer:
    """A life law known but for its scale. With u = Φ⁻¹(1−R) and k = t₂/t₁:

    Weibull, shape b:  ln R₂ = kᵇ ln R₁
    lognormal, σ:      u₂ = u₁ + ln k / σ
    normal, c.v. v:    1 + u₂v = k (1 + u₁v)
    """

    law: str
    spread: float

    @classmethod
    def of(cls, shape: float | None = None, sigma: float | None = None, cv: float | None = None) -> Self:
        """From the one of --shape, --sigma and --cv that a user gave."""
        options = [("weibull", "--shape", shape), ("lognormal", "--sigma", sigma), ("normal", "--cv", cv)]
        given = [cls(law, checks.positive(flag, value)) for law, flag, value in options if value is not None]
        if len(given) != 1:
            raise InputError(
                "to carry a result from the test's length to the mission's, give exactly one of "
                "--shape (Weibull; 1 is a constant rate), --sigma (lognormal) and --cv (normal)."
            )
        return given[0]

    def __str__(self) -> str:
        return {
            "weibull": "a Weibull life of shape {:g}",
            "lognormal": "a lognormal life of σ {:g}",
            "normal": "a normal life with a coefficient of variation of {:g}",
        }[self.law].format(self.spread)

    def carry(self, reliability: float, ratio: float) -> float:
        """The reliability at `ratio` times the age at which it is `reliability`."""
        if reliability in (0, 1):
            return reliability
        if self.law == "weibull":
            log_hazard = math.log(-math.log(reliability)) + self.spread * math.log(ratio)
            return math.exp(-math.exp(min(log_hazard, 700)))
        u = -ndtri(reliability)
        if self.law == "lognormal":
            return float(ndtr(-u - math.log(ratio) / self.spread))
        # Under a normal law no age is safer than age 0, where u is -1/v.
        return float(ndtr((1 - ratio * max(0, 1 + u * self.spread)) / self.spread))

    def ratio(self, reliability: float, other: float) -> float:
        """The age at which reliability is `other`, over the age at which it is `reliability`."""
        if self.law == "weibull":
            return math.exp(min(math.log(math.log(other) / math.log(reliability)) / self.spread, 700))
        u, other_u = -ndtri(reliability), -ndtri(other)
        if self.law == "lognormal":
            return math.exp(min(self.spread * (other_u - u), 700))
        if min(u, other_u) * self.spread <= -1:
            raise NoAnswerError(
                f"{self} never has a reliability of {max(reliability, other):g}, even when new. "
                "Use --sigma or --shape instead."
            )
        return float((1 + other_u * self.spread) / (1 + u * self.spread))
