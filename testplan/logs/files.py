"""From what a user names (paths, patterns, standard input, uploads) to files on disk with their hashes."""

import glob
import gzip
import hashlib
import os
import shutil
import sys
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from testplan import progress
from testplan.errors import InputError, LimitError, NotFoundError
from testplan.logs import limits
from testplan.logs.workspace import Workspace

CHUNK_BYTES = limits.LINE_BYTES


@dataclass(frozen=True)
class Upload:
    """A file's content in memory. `name` is only shown: it is never opened, or taken as a pattern."""

    name: str
    data: bytes = field(repr=False)


FileSource: TypeAlias = str | os.PathLike[str] | Upload | pd.DataFrame
FileSources: TypeAlias = FileSource | Sequence[FileSource]


@dataclass(frozen=True)
class File:
    name: str  # as shown to the user
    path: Path  # unpacked
    sha256: str  # of the file as given
    ascii: bool


def expanded(sources: FileSources) -> list[FileSource]:
    """Each pattern replaced by the files that match it, in order of name."""
    given = sources if isinstance(sources, list | tuple) else [sources]
    if not given:
        raise InputError("there is no file to read. Name at least one.")
    found: list[FileSource] = []
    for source in given:
        if isinstance(source, Upload | pd.DataFrame):
            found.append(source)
        elif not isinstance(source, str | os.PathLike):
            raise InputError(
                f"expected a file's path, an Upload or a DataFrame, not {type(source).__name__}."
            )
        elif paths := matches(os.fspath(source)):
            found += paths
        else:
            raise NotFoundError(f'there is no file "{os.fspath(source)}". Check its name and folder.')
    return found


def matches(name: str) -> list[str]:
    """The files that a name or a pattern stands for. "-" is standard input."""
    if name == "-" or os.path.exists(name):
        return [name]
    if "\0" in name:
        return []
    return sorted(filter(os.path.isfile, glob.glob(os.path.expanduser(name), recursive=True)))


def on_disk(source: str | os.PathLike[str] | Upload, work: Workspace) -> File:
    name = source.name if isinstance(source, Upload) else os.fspath(source)
    name = name.encode("utf-8", "backslashreplace").decode()
    try:
        if isinstance(source, Upload):
            path = work.new_file()
            path.write_bytes(source.data)
        elif name == "-":
            name, path = "standard input", _standard_input(work)
        elif os.path.isdir(source):
            raise InputError(f'{name} is a folder. Name the files in it, such as "{name.rstrip("/")}/*.csv".')
        elif os.path.isfile(source) and name == os.fspath(source) and "\\" not in Path(source).name:
            path = Path(source)
        else:  # a pipe can be read only once, and DuckDB cannot spell every name
            path = work.new_file()
            with open(source, "rb") as stream, path.open("wb") as copy:
                shutil.copyfileobj(stream, copy)
        return _examined(name, path, work)
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror}.") from None


def chunks(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        while chunk := file.read(CHUNK_BYTES):
            yield chunk


def first_bytes(path: Path, count: int) -> bytes:
    with path.open("rb") as file:
        return file.read(count)


def _standard_input(work: Workspace) -> Path:
    if sys.stdin is None or sys.stdin.isatty():
        raise InputError('"-" reads standard input, but nothing is piped in. Pipe a log in, or name a file.')
    path = work.new_file()
    with path.open("wb") as copy:
        shutil.copyfileobj(sys.stdin.buffer, copy)
    return path


def _examined(name: str, path: Path, work: Workspace) -> File:
    digest, plain = hashlib.sha256(), True
    for chunk in chunks(path):
        digest.update(chunk)
        plain = plain and chunk.isascii()
    if first_bytes(path, 2) == b"\x1f\x8b":
        path = _unpacked(name, path, work.new_file())
    return File(name, path, digest.hexdigest(), plain)


def _unpacked(name: str, packed: Path, path: Path) -> Path:
    most = max(limits.WORKBOOK_BYTES, limits.GZIP_RATIO * packed.stat().st_size)
    try:
        with gzip.open(packed) as stream, path.open("wb") as out:
            while chunk := stream.read(CHUNK_BYTES):
                out.write(chunk)
                progress.report("Unpacking", out.tell())
                if out.tell() > most:
                    raise LimitError(f"{name} unpacks to over the limit of {most:,} bytes. Unpack it first.")
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise InputError(f"{name} is a damaged or incomplete gzip file. Get a new copy of it.") from None
    return path
