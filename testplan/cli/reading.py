"""The options that say how to read a log, for `ingest` and for every command that takes a SOURCE."""

from typing import Annotated, Any

import typer

from testplan.cli.shell import Shared


def _reading_options(
    roles: Annotated[list[str] | None, typer.Option("--map", metavar="ROLE=COLUMN")] = None,
    time_unit: Annotated[str | None, typer.Option("--time-unit", metavar="UNIT")] = None,
) -> dict[str, Any]:
    options = {"map": roles, "time_unit": time_unit}
    return {name: value for name, value in options.items() if value}


# Only the options that were given, as keywords for `read_log`, `load_log` and `ingest`.
Reading = Annotated[dict[str, Any], Shared(_reading_options)]
