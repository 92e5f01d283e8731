"""Saved plans, each held as its JSON document."""

import datetime
import json
from collections.abc import Mapping
from typing import Any

from testplan.results import jsonable
from testplan.store.connection import Connection


def document_of(connection: Connection, name: str) -> str | None:
    row = connection.execute("SELECT document FROM plans WHERE name = ?", [name]).fetchone()
    return row[0] if row else None


def names(connection: Connection) -> list[str]:
    return [name for (name,) in connection.execute("SELECT name FROM plans ORDER BY name").fetchall()]


def everything(connection: Connection) -> list[tuple[datetime.datetime, str]]:
    """When each plan was saved, in UTC, and its document."""
    rows = connection.execute("SELECT saved_at, document FROM plans ORDER BY name").fetchall()
    return [(saved_at.replace(tzinfo=datetime.UTC), document) for saved_at, document in rows]


def add(connection: Connection, name: str, document: str) -> None:
    now = datetime.datetime.now(datetime.UTC).replace(tzinfo=None)
    connection.execute("INSERT INTO plans VALUES (?, ?, ?)", [name, now, document])


def is_latest_decision(connection: Connection, subjects: list[str], details: Mapping[str, Any]) -> bool:
    """Whether this is what history last recorded for the plan and dataset."""
    row = connection.execute(
        "SELECT details FROM history WHERE action = 'decide' AND subjects = ? ORDER BY id DESC LIMIT 1",
        [subjects],
    ).fetchone()
    return row is not None and json.loads(row[0]) == jsonable(details)
