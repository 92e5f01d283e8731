"""Opening the store. Connections are short, because DuckDB lets one process write at a time."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb

Connection = duckdb.DuckDBPyConnection
StorePath = str | os.PathLike[str] | None


def store_path(db: StorePath) -> Path:
    return Path(db or os.environ.get("TESTPLAN_DB") or "testplan.duckdb")


def _create(connection: Connection) -> None:
    for script in sorted((Path(__file__).parent / "migrations").glob("*/*.sql")):
        connection.execute(script.read_text(encoding="utf-8"))


@contextmanager
def reading(db: StorePath) -> Iterator[Connection]:
    """The store, read-only. One that does not exist reads as empty, and is not created."""
    path = store_path(db)
    with duckdb.connect(str(path), read_only=True) if path.exists() else duckdb.connect() as connection:
        if not path.exists():
            _create(connection)
        yield connection


@contextmanager
def writing(db: StorePath) -> Iterator[Connection]:
    """One transaction: all of it is stored when the block ends, or none if it raises."""
    path = store_path(db)
    new = not path.exists()
    with duckdb.connect(str(path)) as connection:
        if new:
            _create(connection)
        connection.begin()
        yield connection
        connection.commit()
