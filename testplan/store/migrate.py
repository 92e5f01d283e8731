"""The store's format version, and the steps from one version to the next.

Each folder under migrations/ is one step, and its number is the format it leads to. A released step
never changes: a later release adds a folder.
"""

from pathlib import Path

import duckdb

FOLDER = Path(__file__).parent / "migrations"


def _steps() -> dict[int, Path]:
    return {int(step.name.partition("_")[0]): step for step in sorted(FOLDER.glob("[0-9]*_*"))}


def latest_format() -> int:
    return max(_steps())


def stored_format(connection: duckdb.DuckDBPyConnection) -> int | None:
    """None for a database that is not a Testplan store."""
    try:
        return connection.execute("SELECT max(version) FROM testplan_format").fetchall()[0][0]
    except (duckdb.CatalogException, duckdb.BinderException):
        return None


def upgrade(connection: duckdb.DuckDBPyConnection, version: int) -> None:
    """Take the steps after `version`, in the caller's transaction."""
    for number, step in _steps().items():
        if number > version:
            for script in sorted(step.glob("*.sql")):
                connection.execute(script.read_text(encoding="utf-8"))
            connection.execute(f"UPDATE testplan_format SET version = {number}")
