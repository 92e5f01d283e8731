"""What an acceptance test must tell apart, and how often it may be wrong."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar, Self

from testplan import checks, units
from testplan.errors import InputError, LimitError
from testplan.plans.process import CONSTANT_RATE, PASS_FAIL, TRIALS, Process

LEAST_RISK = 1e-9
BOUNDARY_DIGITS = 5  # of the rejectable MTBF: boundaries for 1,000 hours are in tenths of an hour


class Levels:
    process: ClassVar[Process]
    accept: Any
    reject: Any
    time_unit: str

    def __post_init__(self) -> None:
        flag = f"--{self.process.quantity}"
        for side in ("accept", "reject"):
            object.__setattr__(self, side, self.process.level(f"{flag}-{side}", getattr(self, side)))
        if self.accept <= self.reject:
            raise InputError(
                f"{flag}-accept ({self.accept:.12g}) must be above {flag}-reject ({self.reject:.12g}): "
                "the first is a good product's level, the second a poor one's. "
                + ("Swap them." if self.accept < self.reject else "Set them apart.")
            )

    @property
    def rates(self) -> tuple[float, float]:
        """Failures per unit of exposure at the acceptable level, and at the rejectable."""
        return self.process.rate_of(self.accept), self.process.rate_of(self.reject)

    @property
    def ratio(self) -> float:
        good, poor = self.rates
        return poor / good

    @property
    def evidence(self) -> tuple[float, float]:
        """What a failure adds to the log of the likelihood ratio, and what a unit of exposure takes off."""
        good, poor = map(self.process.log_weights, self.rates)
        return poor[0] - good[0], poor[1] - good[1]

    @property
    def decimals(self) -> int:
        """Where boundaries are rounded, so that the table as printed is the plan as evaluated."""
        return 0 if self.process.step else BOUNDARY_DIGITS - 1 - math.floor(math.log10(self.reject))


@dataclass(frozen=True)
class Mtbf(Levels):
    """The MTBF of a product that should be accepted, and of one that should be rejected."""

    process = CONSTANT_RATE
    accept: float
    reject: float
    time_unit: str = "hours"

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "time_unit", units.canonical(self.time_unit))


@dataclass(frozen=True)
class Reliability(Levels):
    """The chance that a trial succeeds for a product that should be accepted, and one that should not."""

    process = PASS_FAIL
    time_unit = TRIALS
    accept: float | str
    reject: float | str


def levels_of(quantity: str, accept: float, reject: float, time_unit: str) -> Levels:
    return Reliability(accept, reject) if quantity == PASS_FAIL.quantity else Mtbf(accept, reject, time_unit)


@dataclass(frozen=True)
class Risks:
    producer: float
    consumer: float

    @classmethod
    def of(cls, producer: float | str, consumer: float | str) -> Self:
        """Check what a user gave."""
        risks = cls(risk("--alpha", producer), risk("--beta", consumer))
        if risks.producer + risks.consumer >= 1:
            raise InputError("a coin toss holds risks of 50% and 50%, with no test. Ask for lower risks.")
        return risks

    def within(self, asked: "Risks") -> bool:
        return self.producer <= asked.producer and self.consumer <= asked.consumer


def risk(flag: str, value: float | str) -> float:
    chance = checks.probability(flag, value)
    if chance > 0.5:
        raise InputError(
            f"{flag} is the risk of a wrong decision, and must be at most 0.5, not {chance:g}. "
            f"If {chance:g} is the confidence, the risk is {1 - chance:g}."
        )
    if chance < LEAST_RISK:
        raise LimitError(f"{flag} must be at least {LEAST_RISK:g}, not {chance:g}.")
    return chance
