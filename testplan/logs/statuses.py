"""What each value in a status column means. An unknown value is never guessed at."""

from collections.abc import Sequence

from testplan.errors import InputError
from testplan.logs import words
from testplan.logs.words import FAILED, FAILED_BY, SURVIVED


def meanings(header: str, values: Sequence[str], failed: Sequence[str] = ()) -> dict[str, str]:
    """Each known value's state. Given the values that mean `failed`, all the others mean survival."""
    if failed:
        wanted = set(map(_key, failed))
        return {value: _chosen(value, _key(value) in wanted) for value in values}
    yes = words.yes_means(header)
    flags = {True: yes, False: yes and (FAILED if yes == SURVIVED else SURVIVED)}
    found = {}
    for value in values:
        flag = words.flag_of(value)
        if state := words.state_of(value) if flag is None else flags[flag]:
            found[value] = state
    return found


def is_failure(state: str) -> bool:
    return state in (FAILED, FAILED_BY)


def unmatched(failed: Sequence[str], values: Sequence[str]) -> list[str]:
    present = set(map(_key, values))
    return [word for word in failed if _key(word) not in present]


def unknown_values(place: str, header: str, values: Sequence[str], unknown: Sequence[str]) -> InputError:
    return InputError(
        f'{place}, column "{header}": the meaning of {listed(unknown, 5)} is not known. The values found are '
        f"{listed(values, 20)}. Name each value that means a failure with --failed VALUE; the others then "
        "count as survivals."
    )


def listed(values: Sequence[str], most: int, width: int = 40) -> str:
    shown = ", ".join(f'"{value[:width]}"' for value in values[:most])
    return shown + (f" and {len(values) - most:,} more" if len(values) > most else "")


def _chosen(value: str, failed: bool) -> str:
    """A word keeps its finer sense, such as "left", as long as it is on the side that the user says."""
    state = words.state_of(value)
    if state and is_failure(state) == failed:
        return state
    return FAILED if failed else SURVIVED


def _key(value: str) -> str:
    text = value.strip().casefold()
    whole, _, fraction = text.replace(",", ".").partition(".")
    return whole if whole.lstrip("-").isdigit() and not fraction.strip("0") else text
