"""The record of what was done to the store."""

import datetime
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from testplan.results import jsonable
from testplan.store.connection import Connection


@dataclass(frozen=True)
class Entry:
    recorded_at: datetime.datetime
    action: str
    subjects: tuple[str, ...]
    summary: str
    details: dict[str, Any]


def now() -> datetime.datetime:
    """The time as the store keeps it: UTC, with no zone."""
    return datetime.datetime.now(datetime.UTC).replace(tzinfo=None, microsecond=0)


def record(
    connection: Connection, action: str, subjects: Sequence[str], summary: str, details: Mapping[str, Any]
) -> None:
    """Add an entry, in the transaction that makes the change. `history NAME` finds it under each subject."""
    connection.execute(
        "INSERT INTO history (recorded_at, action, subjects, summary, details) VALUES (?, ?, ?, ?, ?)",
        [now(), action, list(subjects), summary, json.dumps(jsonable(details))],
    )


def entries(connection: Connection, subject: str | None = None) -> list[Entry]:
    """Oldest first."""
    rows = connection.execute(
        "SELECT recorded_at, action, subjects, summary, details FROM history "
        "WHERE $1::VARCHAR IS NULL OR list_contains(subjects, $1) ORDER BY id",
        [subject],
    ).fetchall()
    return [
        Entry(when.replace(tzinfo=datetime.UTC), action, tuple(subjects), summary, json.loads(details))
        for when, action, subjects, summary, details in rows
    ]


def subjects(connection: Connection) -> list[str]:
    rows = connection.execute("SELECT DISTINCT unnest(subjects) FROM history ORDER BY 1").fetchall()
    return [name for (name,) in rows]
