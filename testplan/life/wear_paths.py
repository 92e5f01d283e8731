"""From readings of wear or drift to the age at which each unit reaches a limit."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy import special

from testplan.digits import number
from testplan.errors import InputError, NoAnswerError
from testplan.life.laws import Floats

PATHS = ("linear", "power", "exponential")
CURVE_SIGNIFICANCE = 0.01


@dataclass(frozen=True, eq=False)
class Readings:
    """Rows in order of unit and age. `rising` says whether the limit lies above where the units start."""

    names: list[str]
    unit: NDArray[np.intp]
    age: Floats
    value: Floats
    limit: float
    rising: bool

    @classmethod
    def of(
        cls,
        names: list[str],
        unit: NDArray[np.intp],
        age: Floats,
        value: Floats,
        limit: float,
        initial: float | None,
    ) -> Self:
        """With `initial`, a unit that has no reading at age zero is given that one."""
        if initial is not None:
            unread = np.setdiff1d(unit, unit[age == 0])
            unit, age = np.r_[unit, unread], np.r_[age, np.zeros(len(unread))]
            value = np.r_[value, np.full(len(unread), initial)]
        order = np.lexsort((age, unit))
        unit, age, value = unit[order], age[order], value[order]
        starts = value[np.searchsorted(unit, np.arange(len(names)))]
        readings = cls(names, unit, age, value, limit, bool(np.median(starts) < limit))
        readings._check()
        return readings

    @property
    def first(self) -> NDArray[np.intp]:
        return np.searchsorted(self.unit, np.arange(len(self.names)))

    @property
    def last(self) -> NDArray[np.intp]:
        return np.searchsorted(self.unit, np.arange(len(self.names)), "right") - 1

    @property
    def sign(self) -> int:
        return 1 if self.rising else -1

    @property
    def past_limit(self) -> NDArray[np.bool_]:
        return self.sign * (self.value - self.limit) >= 0

    def total(self, values: Floats) -> Floats:
        """Each unit's sum."""
        return np.bincount(self.unit, values, len(self.names)).astype(float)

    def _check(self) -> None:
        if max(np.abs(self.value).max(), self.age.max(), abs(self.limit)) > 1e100:
            raise InputError("a reading, an age or the limit is beyond 1e+100. State it in another unit.")
        if (single := np.flatnonzero(self.age[self.first] == self.age[self.last])).size:
            which = "every unit" if len(single) == len(self.names) else f'unit "{self.names[single[0]]}"'
            raise NoAnswerError(
                f"{which} was read at only one age, and a path needs two. Add a reading, or give the value "
                "when new with --initial. Readings of one unit must share a serial."
            )
        if (spent := np.flatnonzero(self.past_limit[self.first])).size:
            raise NoAnswerError(
                f'unit "{self.names[spent[0]]}" is already at or past the limit of {number(self.limit)} at '
                "its first reading. Check --limit, or give the value when new with --initial."
            )


@dataclass(frozen=True, eq=False)
class Paths:
    """Each unit's least-squares line, on the scales that make its path straight.

    linear: x = a + b·t. exponential: ln|x| = a + b·t. power: ln|x − x₀| = a + b·ln t, where x₀ is the
    reading at age zero, or 0 without one.
    """

    name: str
    readings: Readings
    start: Floats
    intercept: Floats
    slope: Floats
    direction: Floats  # the sign of x − x₀
    crossing_error: Floats  # the standard error of ln(crossing), or NaN with no reading to spare

    @classmethod
    @np.errstate(all="ignore")
    def fit(cls, name: str, readings: Readings) -> Self:
        unit, start = readings.unit, np.zeros(len(readings.names))
        if name == "power":
            new = readings.age == 0
            start = readings.total(readings.value * new) / np.maximum(readings.total(new * 1.0), 1)
        direction = np.sign(readings.limit - start)
        u = np.log(readings.age) if name == "power" else readings.age
        v = _straightened(name, readings.value - start[unit], direction[unit])
        used = np.isfinite(u)
        if not np.isfinite(v[used]).all() or not direction.all():
            raise NoAnswerError(
                f"the {name} path needs every reading to lie on the limit's side of "
                f"{'its start' if name == 'power' else 'zero'}, and not on it. Use --path linear."
            )
        u, v, count = np.where(used, u, 0), np.where(used, v, 0), readings.total(used * 1.0)
        mean_u, mean_v = readings.total(u) / count, readings.total(v) / count
        du, dv = used * (u - mean_u[unit]), used * (v - mean_v[unit])
        spread = readings.total(du**2)
        if not (spread > 1e-20 * mean_u**2).all():
            raise NoAnswerError(
                "a power path needs two readings after age zero for each unit. Use --path linear."
            )
        # A change no larger than rounding is no change.
        slope = readings.total(du * dv) / spread
        slope[np.abs(slope) * np.sqrt(spread) <= 1e-12 * np.abs(mean_v)] = 0
        noise = readings.total((dv - slope[unit] * du) ** 2) / np.where(count > 2, count - 2, np.nan)
        beyond = (_straightened(name, readings.limit - start, direction) - mean_v) / slope
        error = np.sqrt(noise * (1 / count + beyond**2 / spread)) / np.abs(slope)
        relative = error if name == "power" else error / (mean_u + beyond)
        return cls(name, readings, start, mean_v - slope * mean_u, slope, direction, relative)

    @np.errstate(all="ignore")
    def at(self, unit: NDArray[np.intp] | int, age: Floats) -> Floats:
        line = self.intercept[unit] + self.slope[unit] * (np.log(age) if self.name == "power" else age)
        return line if self.name == "linear" else self.start[unit] + self.direction[unit] * np.exp(line)

    @property
    @np.errstate(all="ignore")
    def crossings(self) -> Floats:
        """The age at which each path reaches the limit; infinite if it is level or heads away."""
        readings = self.readings
        u = (
            _straightened(self.name, readings.limit - self.start, self.direction) - self.intercept
        ) / self.slope
        towards = readings.sign * self.slope * (1 if self.name == "linear" else self.direction) > 0
        return np.where(towards, np.exp(u) if self.name == "power" else u, np.inf)

    @property
    def squared_error(self) -> float:
        readings = self.readings
        return float(((readings.value - self.at(readings.unit, readings.age)) ** 2).sum())


def best_paths(readings: Readings) -> Paths:
    """Straight lines, unless a curve fits so much better that chance would seldom do it."""
    straight = Paths.fit("linear", readings)
    units, candidates = len(readings.names), [straight]
    spare = len(readings.age) - 3 * units
    for name in PATHS[1:] if spare > 0 else ():
        try:
            curved = Paths.fit(name, readings)
        except NoAnswerError:
            continue
        # As an F test that charges the curve one more parameter a unit.
        needed = 1 + special.fdtri(units, spare, 1 - CURVE_SIGNIFICANCE) * units / spare
        if straight.squared_error > needed * curved.squared_error + 1e-20 * (readings.value**2).sum():
            candidates.append(curved)
    return min(candidates, key=lambda paths: paths.squared_error)


def _straightened(name: str, change: Floats, direction: Floats) -> Floats:
    return change if name == "linear" else np.log(direction * change)
