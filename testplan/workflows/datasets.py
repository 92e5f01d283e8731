"""What the store holds: listing, describing, exporting and dropping datasets, and its history."""

import datetime
import os
from dataclasses import dataclass
from typing import Any, ClassVar, Self

from testplan import checks
from testplan.digits import counted
from testplan.errors import ConflictError, NotFoundError
from testplan.logs.account import HowRead
from testplan.logs.exporting import exported
from testplan.logs.writing import write_table
from testplan.results import FileRecord, Result
from testplan.store import datasets
from testplan.store import history as journal
from testplan.store.connection import StorePath, reading, store_path, writing


@dataclass(frozen=True, kw_only=True)
class Dataset(Result):
    """A version of a dataset. `reading` tells how its latest files were read."""

    topic: ClassVar[str] = "logs"

    name: str
    version: int | None  # None after a dry run
    units: int
    failures: int
    exposure: float
    time_unit: str
    source: str
    kind: str
    ingested_at: datetime.datetime | None
    bad_rows: int
    files: tuple[FileRecord, ...]
    options: dict[str, Any]
    reading: HowRead
    stored: bool = False  # whether this call made the version
    changes: tuple[str, ...] = ()

    @classmethod
    def of(cls, version: datasets.Version, bad_rows: int) -> Self:
        same = ("name", "version", "units", "failures", "exposure", "time_unit", "source", "kind", "files")
        return cls(
            **{name: getattr(version, name) for name in (*same, "options", "warnings")},
            ingested_at=version.ingested_at.replace(tzinfo=datetime.UTC),
            bad_rows=bad_rows,
            reading=HowRead.from_dict(version.reading),
            method=f"read in the layout {version.layout}",
            inputs=(version.origin,),
        )


@dataclass(frozen=True, kw_only=True)
class Datasets(Result):
    topic: ClassVar[str] = "logs"

    datasets: tuple[Dataset, ...]


@dataclass(frozen=True, kw_only=True)
class Export(Result):
    topic: ClassVar[str] = "logs"

    name: str
    version: int
    file: str
    rows: int


@dataclass(frozen=True, kw_only=True)
class Dropped(Result):
    topic: ClassVar[str] = "logs"

    name: str
    versions: int


@dataclass(frozen=True, kw_only=True)
class History(Result):
    topic: ClassVar[str] = "logs"

    name: str | None
    entries: tuple[journal.Entry, ...]


def list_datasets(*, db: StorePath = None) -> Datasets:
    """The current version of every dataset."""
    with reading(db) as connection:
        versions = datasets.current_versions(connection)
        found = tuple(Dataset.of(each, datasets.count_bad_rows(connection, each)) for each in versions)
    return Datasets(datasets=found, method="the current version of each dataset")


def show_dataset(name: str, *, version: int | None = None, db: StorePath = None) -> Dataset:
    """A dataset's totals, files and options, and how it was read."""
    with reading(db) as connection:
        stored = datasets.describe(connection, dataset_name(name), version)
        return Dataset.of(stored, datasets.count_bad_rows(connection, stored))


def export_dataset(
    name: str,
    file: str | os.PathLike[str],
    *,
    version: int | None = None,
    bad_rows: bool = False,
    db: StorePath = None,
) -> Export:
    """Write a dataset, or with `bad_rows` the rows that were set aside, in the format that `file` ends in."""
    with reading(db) as connection:
        stored = datasets.describe(connection, dataset_name(name), version)
        if bad_rows:
            table = datasets.bad_rows(connection, stored)
        else:
            table = exported(datasets.load(connection, stored.name, stored.version))
    if os.path.exists(file):
        if os.path.samefile(file, store_path(db)):
            raise ConflictError(f"{file} is the store itself. Name another file.")
        if any(os.path.exists(each.file) and os.path.samefile(file, each.file) for each in stored.files):
            raise ConflictError(f'{file} is the log that "{stored.name}" was read from. Name another file.')
    write_table(table, file)
    return Export(
        name=stored.name,
        version=stored.version,
        file=os.fspath(file),
        rows=len(table),
        method="the rows set aside, each with its reason"
        if bad_rows
        else "tidy records that read back unchanged",
        inputs=(stored.origin,),
    )


def drop_dataset(name: str, *, db: StorePath = None) -> Dropped:
    """Remove every version of a dataset. One that a component cites as evidence is refused."""
    from testplan.workflows.priors import refuse_if_cited

    with writing(db) as connection:
        stored = datasets.describe(connection, dataset_name(name))
        refuse_if_cited(connection, stored.name)
        datasets.remove(connection, stored.name)
        said = f"Dropped {stored.name}, with {counted(stored.version, 'version')}."
        journal.record(
            connection, "drop", [stored.name], said, {"name": stored.name, "versions": stored.version}
        )
    return Dropped(
        name=stored.name, versions=stored.version, method="every version removed; its history stays"
    )


def history(name: str | None = None, *, db: StorePath = None) -> History:
    """What was done to the store, oldest first: everything, or what concerns a dataset, plan or component."""
    name = None if name is None else checks.name("the name", name)
    with reading(db) as connection:
        entries = journal.entries(connection, name)
        if name is not None and not entries:
            known = checks.known_names(name, journal.subjects(connection))
            raise NotFoundError(f'nothing in the store\'s history is called "{name}". {known}')
    return History(name=name, entries=tuple(entries), method="the store's own record, in UTC")


def dataset_name(name: str) -> str:
    return checks.name("the dataset's name", name)
