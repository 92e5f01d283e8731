"""Stored datasets: their versions, records and rows set aside. Each function takes an open connection."""

import datetime
import json
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import pandas as pd

from testplan import checks
from testplan.errors import NotFoundError
from testplan.records import Log
from testplan.results import FileRecord, Origin, jsonable
from testplan.store import frames
from testplan.store.connection import Connection
from testplan.store.sql import literal, path_literal


@dataclass(frozen=True, kw_only=True)
class Version:
    """A row of dataset_versions."""

    name: str
    version: int
    ingested_at: datetime.datetime
    source: str
    layout: str
    kind: str
    time_unit: str
    age_per_day: float | None
    units: int
    failures: int
    exposure: float
    other_columns: tuple[str, ...]
    files: tuple[FileRecord, ...]
    options: dict[str, Any]
    reading: dict[str, Any]
    warnings: tuple[str, ...]

    @property
    def origin(self) -> Origin:
        return Origin(self.name, self.version, self.files)


_NAMES = [each.name for each in fields(Version)]
_AS_JSON = ("other_columns", "files", "options", "reading", "warnings")
_FIELDS = ", ".join(frames.FIELDS)
_BAD_ROW = 'file, line, "column", value, reason, cells'


def names(connection: Connection) -> list[str]:
    rows = connection.execute("SELECT DISTINCT name FROM dataset_versions ORDER BY name").fetchall()
    return [name for (name,) in rows]


def current_version(connection: Connection, name: str) -> int | None:
    """None if no dataset has that name."""
    query = f"SELECT max(version) FROM dataset_versions WHERE name = {literal(name)}"
    return connection.execute(query).fetchall()[0][0]


def describe(connection: Connection, name: str, version: int | None = None) -> Version:
    """One version of a dataset: the current one, unless another is asked for."""
    current = current_version(connection, name)
    if current is None:
        known = names(connection)
        hint = checks.known_names(name, known) if known else "Store one with `testplan ingest`."
        raise NotFoundError(f'there is no dataset "{name}". {hint}')
    number = current if version is None else checks.whole("--version", version, least=1)
    if number > current:
        raise NotFoundError(f'"{name}" has no version {number}. Its latest is {current}.')
    return _versions(connection, f"WHERE name = {literal(name)} AND version = {number}")[0]


def current_versions(connection: Connection) -> list[Version]:
    return _versions(connection, "QUALIFY version = max(version) OVER (PARTITION BY name) ORDER BY name")


def load(connection: Connection, name: str, version: int | None = None) -> Log:
    """A version's records: the current one's, unless another is asked for."""
    stored = describe(connection, name, version)
    records = frames.records_frame(connection, f"({_records(stored)})", stored.other_columns)
    return Log(records, stored.kind, stored.time_unit, stored.origin, stored.warnings)


def copy_records(connection: Connection, stored: Version, parquet: Path) -> None:
    connection.execute(f"COPY ({_records(stored)}) TO {literal(str(parquet))} (FORMAT parquet)")


def add(
    connection: Connection, new: Version, records: Path, bad_rows: Path | None, *, appended: bool
) -> None:
    """Store a version, with its records and its bad rows from Parquet files."""
    values = {name: getattr(new, name) for name in _NAMES}
    values |= {name: json.dumps(jsonable(values[name])) for name in _AS_JSON}
    connection.execute(
        f"INSERT INTO dataset_versions ({', '.join(values)}) VALUES ({', '.join('?' * len(values))})",
        list(values.values()),
    )
    key = f"{literal(new.name)} AS name, {new.version} AS version"
    keys = frames.other_keys(len(new.other_columns))
    other = f"[{', '.join(keys)}]" if keys else "NULL"
    connection.execute(
        f"INSERT INTO dataset_records BY NAME SELECT {key}, position, {_FIELDS}, {other} AS other "
        f"FROM read_parquet({path_literal(records)}, hive_partitioning = false)"
    )
    sources = [f"dataset_bad_rows WHERE {_matching(new.name, new.version - 1)}"] if appended else []
    sources += [f"read_parquet({path_literal(bad_rows)})"] if bad_rows else []
    for source in sources:
        connection.execute(f"INSERT INTO dataset_bad_rows BY NAME SELECT {key}, {_BAD_ROW} FROM {source}")


def count_bad_rows(connection: Connection, stored: Version) -> int:
    query = f"SELECT count(*) FROM dataset_bad_rows WHERE {_matching(stored.name, stored.version)}"
    return connection.execute(query).fetchall()[0][0]


def bad_rows(connection: Connection, stored: Version) -> pd.DataFrame:
    query = f"SELECT {_BAD_ROW} FROM dataset_bad_rows WHERE {_matching(stored.name, stored.version)}"
    return connection.execute(f"{query} ORDER BY rowid").df()


def remove(connection: Connection, name: str) -> None:
    """Every version of a dataset."""
    for table in ("dataset_bad_rows", "dataset_records", "dataset_versions"):
        connection.execute(f"DELETE FROM {table} WHERE name = {literal(name)}")


def _matching(name: str, version: int) -> str:
    return f"name = {literal(name)} AND version = {version}"


def _records(stored: Version) -> str:
    keys = frames.other_keys(len(stored.other_columns))
    others = "".join(f", other[{place}] AS {key}" for place, key in enumerate(keys, 1))
    where = _matching(stored.name, stored.version)
    return f"SELECT position, {_FIELDS}{others} FROM dataset_records WHERE {where}"


def _versions(connection: Connection, clause: str) -> list[Version]:
    rows = connection.execute(f"SELECT {', '.join(_NAMES)} FROM dataset_versions {clause}").fetchall()
    return [_version(dict(zip(_NAMES, row, strict=True))) for row in rows]


def _version(row: dict[str, Any]) -> Version:
    row |= {name: json.loads(row[name]) for name in _AS_JSON}
    row |= {name: tuple(row[name]) for name in ("other_columns", "warnings")}
    row["files"] = tuple(FileRecord(**each) for each in row["files"])
    return Version(**row)
