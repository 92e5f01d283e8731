"""Running tests and the events that benches post to them. Each function takes an open connection."""

import datetime
import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, fields
from typing import Any

from numpy.typing import NDArray

from testplan.store import history
from testplan.store.connection import Connection
from testplan.store.sql import insert


@dataclass(frozen=True)
class BenchEvent:
    """More running time or trials, and with `failures=1`, a failure at their end. An `id` counts once."""

    id: str
    exposure: float = 0
    failures: int = 0
    unit: str | None = None
    mode: str | None = None


@dataclass(frozen=True, kw_only=True)
class ReceivedEvent(BenchEvent):
    number: int
    received_at: datetime.datetime
    withdrawn: bool


@dataclass(frozen=True)
class Started:
    """A row of bench_tests."""

    name: str
    plan: str
    started_at: datetime.datetime
    decision: str


_RECEIVED = [each.name for each in fields(ReceivedEvent)]
_TYPES = {
    "test": "VARCHAR",
    "number": "BIGINT",
    "id": "VARCHAR",
    "exposure": "DOUBLE",
    "failures": "INTEGER",
    "unit": "VARCHAR",
    "mode": "VARCHAR",
    "received_at": "TIMESTAMP",
    "withdrawn": "BOOLEAN",
}


def tests(connection: Connection) -> dict[str, Started]:
    """By name, the newest first."""
    query = "SELECT name, plan, started_at, decision FROM bench_tests ORDER BY started_at DESC, name"
    return {
        name: Started(name, plan, started_at.replace(tzinfo=datetime.UTC), decision)
        for name, plan, started_at, decision in connection.execute(query).fetchall()
    }


def start(connection: Connection, name: str, plan: str) -> None:
    connection.execute("INSERT INTO bench_tests VALUES (?, ?, ?, 'continue')", [name, plan, history.now()])


def note_decision(connection: Connection, test: str, decision: str) -> None:
    connection.execute("UPDATE bench_tests SET decision = ? WHERE name = ?", [decision, test])


def count(connection: Connection, test: str) -> int:
    """Withdrawn events included."""
    return connection.execute("SELECT count(*) FROM bench_events WHERE test = ?", [test]).fetchall()[0][0]


def add(connection: Connection, test: str, events: Sequence[BenchEvent]) -> None:
    shared = {"test": test, "received_at": history.now().isoformat(), "withdrawn": False}
    numbered = enumerate(events, count(connection, test) + 1)
    insert(
        connection, "bench_events", _TYPES, [asdict(each) | shared | {"number": n} for n, each in numbered]
    )


def withdraw(connection: Connection, test: str, id: str) -> None:
    connection.execute("UPDATE bench_events SET withdrawn = true WHERE test = ? AND id = ?", [test, id])


def with_ids(connection: Connection, test: str, ids: Sequence[str]) -> list[ReceivedEvent]:
    clause = """AND id IN (SELECT unnest(from_json(?, '["VARCHAR"]')))"""
    return _received(connection, clause, test, json.dumps(list(ids)))


def latest(connection: Connection, test: str, most: int) -> list[ReceivedEvent]:
    """Oldest first."""
    return _received(connection, "ORDER BY number DESC LIMIT ?", test, most)[::-1]


def counted(connection: Connection, test: str, *columns: str) -> dict[str, NDArray[Any]]:
    """Columns of the events that stand, in order."""
    query = f"SELECT {', '.join(columns)} FROM bench_events WHERE test = ? AND NOT withdrawn ORDER BY number"
    return connection.execute(query, [test]).fetchnumpy()  # type: ignore[return-value]


def units_named(connection: Connection, test: str) -> int:
    query = "SELECT count(DISTINCT unit) FROM bench_events WHERE test = ? AND NOT withdrawn"
    return connection.execute(query, [test]).fetchall()[0][0]


def _received(connection: Connection, clause: str, *values: Any) -> list[ReceivedEvent]:
    query = f"SELECT {', '.join(_RECEIVED)} FROM bench_events WHERE test = ? {clause}"
    rows = [dict(zip(_RECEIVED, row, strict=True)) for row in connection.execute(query, values).fetchall()]
    return [
        ReceivedEvent(**row | {"received_at": row["received_at"].replace(tzinfo=datetime.UTC)})
        for row in rows
    ]
