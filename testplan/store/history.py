"""The record of what was done to the store."""

import datetime
import json
from collections.abc import Mapping, Sequence
from typing import Any

from testplan.results import jsonable
from testplan.store.connection import Connection


def record(
    connection: Connection, action: str, subjects: Sequence[str], summary: str, details: Mapping[str, Any]
) -> None:
    """Add an entry, in the transaction that makes the change. `history NAME` finds it under each subject."""
    now = datetime.datetime.now(datetime.UTC).replace(tzinfo=None)
    connection.execute(
        "INSERT INTO history (recorded_at, action, subjects, summary, details) VALUES (?, ?, ?, ?, ?)",
        [now, action, list(subjects), summary, json.dumps(jsonable(details))],
    )
