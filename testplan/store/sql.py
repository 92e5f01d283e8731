"""Values into SQL where a parameter each will not do: in views, as file names, and many rows at once."""

import glob
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from testplan.store.connection import Connection


def literal(text: str) -> str:
    whole = text.encode("utf-8", "backslashreplace").decode()  # a file name may hold half a character
    return "'" + whole.replace("'", "''").replace("\0", "\\0") + "'"


def path_literal(path: Path) -> str:
    """A path for a function that would take it as a pattern, or as an address on the network."""
    return literal(glob.escape(str(path.absolute())))


def insert(
    connection: Connection, table: str, types: Mapping[str, str], rows: Sequence[Mapping[str, Any]]
) -> None:
    """The rows travel as one JSON text: binding thousands of values one by one takes seconds."""
    connection.execute(
        f"INSERT INTO {table} ({', '.join(types)}) "
        f"SELECT each.* FROM (SELECT unnest(from_json(?, '{json.dumps([types])}')) AS each)",
        [json.dumps(rows)],
    )
