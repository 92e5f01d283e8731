"""An operation's arguments as the fields of a form."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from testplan.store import datasets, plans, priors
from testplan.store.connection import reading
from testplan.web.arguments import Argument
from testplan.web.forms import Fields

_LABELS = {
    "mtbf_accept": "Acceptable MTBF",
    "mtbf_reject": "Rejectable MTBF",
    "reliability_accept": "Acceptable reliability",
    "reliability_reject": "Rejectable reliability",
    "mttr_accept": "Acceptable mean repair time",
    "mttr_reject": "Rejectable mean repair time",
    "producer_risk": "Producer's risk α",
    "consumer_risk": "Consumer's risk β",
    "dist": "Life distribution",
    "b_life": "B-life (%)",
    "at": "Evaluate at",
    "by": "Group by",
    "where": "Only rows where",
    "subject": "Log",
    "good": "A good product's level",
    "skip_bad": "Skip bad rows",
}
_WORDS = {"mtbf": "MTBF", "sd": "SD", "cv": "CV"}
# The arguments that name something stored, and on which shelf.
_SHELVES = {
    "plan": "plans",
    "dataset": "datasets",
    "component": "components",
    "like": "components",
    "prior": "components",
}


@dataclass(frozen=True)
class Field:
    argument: Argument
    label: str
    value: str
    hint: str
    names: Sequence[str]  # stored names to choose from


def shelves(db: Path) -> dict[str, list[str]]:
    with reading(db) as connection:
        return {
            "datasets": datasets.names(connection),
            "plans": plans.names(connection),
            "components": priors.names(connection),
        }


def fields_of(
    arguments: Mapping[str, Argument],
    given: Fields,
    stored: Mapping[str, Sequence[str]],
    example: Mapping[str, Any],
) -> dict[str, Field]:
    fields = {}
    for name, argument in arguments.items():
        words = " ".join(_WORDS.get(word, word) for word in name.split("_"))
        is_log = argument.shape.control == "log"
        label = "Log" if is_log and name == "source" else _LABELS.get(name, words[0].upper() + words[1:])
        value = "\n".join(each for each in given.getlist(name) if isinstance(each, str))
        default, instance = _written(argument.stated_default), _written(example.get(name))
        hint = default or (f"e.g. {instance}" if instance else "")
        names = stored.get("datasets" if is_log else _SHELVES.get(name, ""), ())
        if argument.shape.control:
            fields[name] = Field(argument, label, value, hint, names)
    return fields


def _written(value: Any) -> str:
    if isinstance(value, list | tuple):
        return ("\n" if any(isinstance(each, str) for each in value) else ", ").join(map(_written, value))
    if isinstance(value, dict):
        return "\n" + value.get("text", "")
    return "" if value is None else f"{value:g}" if isinstance(value, float) else str(value)
