"""Units of age and exposure, and which of them convert."""

from testplan import checks
from testplan.errors import InputError

HOURS_A_YEAR = 8760.0

# name: (what it measures, its size in that measure's base unit, other spellings)
_UNITS: dict[str, tuple[str, float, str]] = {
    "seconds": ("time", 1 / 3600, "s sec secs second с сек"),
    "minutes": ("time", 1 / 60, "min mins minute мин минут минуты"),
    "hours": ("time", 1.0, "h hr hrs hour ч час часа часов часы моточасы"),
    "days": ("time", 24.0, "d day сут сутки суток дн дни дней"),
    "weeks": ("time", 168.0, "wk week нед недели недель"),
    "months": ("time", HOURS_A_YEAR / 12, "mo month мес месяцы месяцев"),
    "years": ("time", HOURS_A_YEAR, "y yr yrs year год годы лет"),
    "cycles": ("cycles", 1.0, "cycle цикл циклы циклов"),
    "kilocycles": ("cycles", 1e3, "kilocycle kcycles"),
    "megacycles": ("cycles", 1e6, "megacycle mcycles"),
    "km": ("distance", 1.0, "kilometres kilometers kilometre kilometer kms км"),
    "miles": ("distance", 1.609344, "mi mile"),
}
_SPELLINGS = {word: unit for unit, (_, _, words) in _UNITS.items() for word in (unit, *words.split())}


def recognise(word: str) -> str | None:
    """The unit that `word` spells, if it is one we know."""
    return _SPELLINGS.get(word.strip().lower().rstrip("."))


def canonical(word: str) -> str:
    """The usual name of a unit. A user's own unit ("landings") stands as it is, and converts to no other."""
    return recognise(word) or checks.name("the time unit", word).lower()


def convertible(source: str, target: str) -> bool:
    source, target = canonical(source), canonical(target)
    if source in _UNITS and target in _UNITS:
        return _UNITS[source][0] == _UNITS[target][0]
    return source == target


def factor(source: str, target: str) -> float:
    """Multiply an amount in `source` by this to have it in `target`."""
    source, target = canonical(source), canonical(target)
    if not convertible(source, target):
        raise InputError(f"{source} cannot be converted to {target}. State both in the same kind of unit.")
    return 1.0 if source == target else _UNITS[source][1] / _UNITS[target][1]


def singular(unit: str) -> str:
    """For rates: failures per hour."""
    return unit.removesuffix("s")
