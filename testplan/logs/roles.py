"""Which column plays which role, and which layout that makes. Where two readings are likely, it asks."""

import re
from collections.abc import Callable

from testplan import checks, units
from testplan.errors import InputError
from testplan.logs import words
from testplan.logs.dates import looks_like_date
from testplan.logs.grid import Grid
from testplan.logs.numbers import looks_like_number
from testplan.logs.options import LAYOUTS, Options
from testplan.logs.statuses import listed
from testplan.store.frames import NO_VALUE
from testplan.store.sql import literal

Roles = dict[str, int]  # role: column

_ALWAYS = ("serial", "status", "mode", "time_unit", "layout")
ROLES_OF = {
    "lives": (*_ALWAYS, "time", "entry", "lower", "upper", "duration", *words.COUNT_ROLES),
    "dates": (*_ALWAYS, "start", "end", "failed_on", "count"),
    "events": (*_ALWAYS, "time", "entry", "duration", "failures", "count", "date", "start", "end"),
    "snapshots": (*_ALWAYS, "time", "date", "start"),
    "exposure": ("mode", "time_unit", "layout", "time", "failures", "count"),
    "nevada": ("start", "count"),
}
# The columns of an export. Beside them, no other header is taken for a role.
EXPORTED = ("serial", "time", "status", "failures", "count", "entry", "lower", "mode", "duration")
_CLOCKS = {"time", "lower", "upper", *words.DATE_ROLES}
_AGE = re.compile(r"[<>]?\s*[\d.,][\d.,:\s'’]*(e[+-]?\d+)?\s*([^\W\d]+\.?)?\s*\+?", re.I)


def sample_of(grid: Grid, column: int) -> list[str]:
    """The first values of a column, without blanks."""
    cells = (row[column] for row in grid.sample)
    return [cell for cell in cells if cell.lower() not in NO_VALUE and cell != grid.headers[column]]


def find_roles(grid: Grid, options: Options) -> tuple[Roles, dict[str, list[int]]]:
    """Each role's column, and for a role that several columns claim equally, those columns."""
    roles = {role: _column(grid, role, header) for role, header in options.map.items() if header}
    _check_distinct(grid, roles)
    closed = set(options.map)
    if exported_layout(grid):
        named = [role for role in (*EXPORTED, "time_unit", "layout") if role in grid.headers]
        return {role: grid.headers.index(role) for role in named if role not in closed} | roles, {}
    claims = sorted(
        (rank, words.ROLES.index(role), column, role)
        for column, header in enumerate(grid.headers)
        for role, rank in words.claims(header).items()
        if role not in closed and _suits(grid, role, column)
    )
    ties: dict[str, list[int]] = {}
    for rank, _, column, role in claims:
        if role not in roles and column not in roles.values():
            equal = [c for r, _, c, claimed in claims if (r, claimed) == (rank, role)]
            if len(equal := [c for c in equal if c not in roles.values()]) > 1:
                ties[role] = equal
            roles[role] = column
    _by_content(grid, roles, closed)
    if "duration" in roles and not closed & {"time", "duration"} and not roles.keys() & _CLOCKS:
        roles["time"] = roles.pop("duration")  # as survival analysis calls a life
    if options.all_failed and "status" in roles:
        raise InputError(
            f"--all-failed is for a log with no status, and {grid.name} has "
            f'"{grid.headers[roles["status"]]}". Leave it out, or add --map status= to set that column aside.'
        )
    _counts_or_flags(grid, roles, options)
    return roles, ties


def exported_layout(grid: Grid) -> str | None:
    if not {"layout", "time_unit", "time"} <= set(grid.headers):
        return None
    named = set(sample_of(grid, grid.headers.index("layout")))
    return named.pop() if len(named) == 1 and named <= set(LAYOUTS) else None


def likely_layout(grid: Grid, roles: Roles, options: Options) -> str:
    """The layout that the columns suggest. What the rows turn out to hold may yet change it."""
    if "failures" in roles and "survivors" not in roles and not roles.keys() & {"lower", "upper"}:
        return "lives" if options.total_units else _of_counts(grid, roles)
    if roles.keys() & {"lower", "upper", "survivors"}:
        return "lives"
    dated_rows = {"date", "serial"} <= roles.keys() and _serials_return(grid, roles["serial"])
    if "time" not in roles:
        if "start" in roles and not dated_rows:
            return "dates"
        if "date" not in roles or _holds_trials(grid, roles):
            return "lives"
    elif not dated_rows:
        return "lives"
    return "snapshots" if dated_rows and "status" in roles and "duration" not in roles else "events"


def for_layout(grid: Grid, roles: Roles, layout: str, options: Options) -> Roles:
    """The roles that a layout uses. Columns that lose theirs are kept like any other."""
    roles = dict(roles)
    renamed = {
        "dates": ("date", "end"),
        "exposure": ("status", "failures"),
        "snapshots": ("failures", "status"),
    }
    old, new = renamed.get(layout, ("", ""))
    if old in roles and new not in roles and new not in options.map:
        roles[new] = roles.pop(old)
    if layout == "events" and "date" not in roles and "time" not in roles:
        for role in ("failed_on", "start"):
            if role in roles and "date" not in roles:
                roles["date"] = roles.pop(role)
    unused = {role for role in roles if role not in ROLES_OF[layout]}
    if "time" in roles and layout in ("events", "snapshots"):
        unused |= {"start", "end"}
    if layout == "lives" and not roles.keys() & {"time", "lower", "upper"}:
        unused.add("serial")  # a unit may be tried many times, and each trial counts
    if layout == "lives" and "time" in roles and not roles.keys() & {"status", "failures"}:
        unused.discard("failed_on")  # a unit with a date of failure has failed
    if layout == "events" and "count" not in options.map:
        unused.add("count")  # in a work order, a quantity is seldom one of failures
    roles = {role: column for role, column in roles.items() if role not in unused}
    for role, column in roles.items():
        if role not in ("mode", "entry", "duration", "time_unit") and (sheet := grid.lacking(column)):
            raise InputError(
                f'{sheet.name} has no column "{grid.headers[column]}", which holds the {role} in the other '
                "files. Give the files the same headers, or ingest them one by one with --append."
            )
    return roles


def missing(grid: Grid, role: str, what: str) -> InputError:
    return InputError(
        f"{grid.name} has no column for {what}. Name it with --map {role}=COLUMN. "
        f"The columns are {listed(grid.headers, 30)}."
    )


def require_of_snapshots(grid: Grid, roles: Roles) -> None:
    for role, what in (("serial", "the unit's serial"), ("date", "the day"), ("status", "the status")):
        if role not in roles:
            raise missing(grid, role, what)


def check_no_status_is_hidden(grid: Grid, roles: Roles, options: Options) -> None:
    """Before every row is taken for a failure, make sure that no column could say otherwise."""
    if options.all_failed or "status" in options.map:
        return
    for column, header in enumerate(grid.headers):
        values = sample_of(grid, column)
        if column == roles.get("mode"):
            blanks = 0 < len(values) < len(sample_of(grid, roles.get("time", column)))
            suspect = blanks or any(len(v) > 1 and words.state_of(v) == words.SURVIVED for v in values)
        else:
            flags = bool(values) and all(words.flag_of(value) is not None for value in values)
            states = 2 * sum(bool(words.state_of(value)) for value in values if len(value) > 1) > len(values)
            suspect = column not in roles.values() and (flags or states or words.hints_at_status(header))
        if suspect:
            raise InputError(
                f'{grid.name} has no status column that is known by its name, but "{header}" may be one. If '
                f'it is, add --map status="{header}" and --failed VALUE. If every row is a failure, add '
                "--all-failed."
            )


def check_no_time_is_hidden(grid: Grid, roles: Roles, options: Options) -> None:
    """Before rows are taken for pass/fail trials, make sure that no column could be their time."""
    if options.time_unit == "trials" or "time" in options.map:
        return
    if options.time_unit not in (None, "demands", "cycles"):
        raise missing(grid, "time", "the time")
    for column in set(range(len(grid.headers))) - set(roles.values()):
        values = sample_of(grid, column)
        numbering = values == [str(turn) for turn in range(1, len(values) + 1)]
        serial = "serial" in words.claims(grid.headers[column])
        figures = values and all(map(_AGE.fullmatch, values)) and not looks_like_date(values[0])
        if figures and not (numbering or serial or _holds_trials(grid, roles)):
            raise InputError(
                f"{missing(grid, 'time', 'the time')} If each row is a pass/fail "
                "trial, add --time-unit trials."
            )


def _column(grid: Grid, role: str, wanted: str) -> int:
    for form in (str, words.plain, lambda header: words.parse_header(header).words):
        found = [place for place, header in enumerate(grid.headers) if form(header) == form(wanted) != ""]
        if len(found) > 1:
            raise InputError(f'{grid.name} has {len(found)} columns "{wanted}". Rename all but one.')
        if found:
            return found[0]
    known = checks.known_names(wanted, grid.headers, 30)
    raise InputError(f'--map {role}={wanted}: {grid.name} has no column "{wanted}". {known}')


def _check_distinct(grid: Grid, roles: Roles) -> None:
    seen: dict[int, str] = {}
    for role, column in roles.items():
        if (other := seen.setdefault(column, role)) != role and {role, other} != {"status", "mode"}:
            raise InputError(f'--map gives "{grid.headers[column]}" two roles, {other} and {role}. Keep one.')


def _suits(grid: Grid, role: str, column: int) -> bool:
    """Whether a column's values let its header mean this role: "in service" may be a date or an age."""
    values = sample_of(grid, column)
    dated = sum(map(looks_like_date, values))
    figures = sum(bool(_AGE.fullmatch(value.lstrip("-−"))) for value in values)
    # Under a header that can mean nothing else, text is a fault to report.
    header = words.parse_header(grid.headers[column])
    certain = not values or header.words == words.plain(role) or (role == "time" and header.unit is not None)
    if role in words.DATE_ROLES:
        excel = sum(bool(re.fullmatch(r"[2-6]\d{4}([.,]\d+)?|(19|20)\d{6}", value)) for value in values)
        return dated + excel > 0 or (certain and not figures)
    if role in words.AGE_ROLES or role in words.COUNT_ROLES:
        return 2 * dated <= len(values) and (figures > 0 or certain)
    if role == "status":
        return 2 * dated <= len(values)
    if role == "serial":  # a column "unit" that says "hours" all the way down
        return not _all_units(values)
    return role != "layout"


def _by_content(grid: Grid, roles: Roles, closed: set[str]) -> None:
    """Give a role that no header names to the one column whose values plainly fit it."""

    def take(role: str, fits: Callable[[str, list[str]], bool]) -> None:
        free = [column for column in range(len(grid.headers)) if column not in roles.values()]
        found = [c for c in free if (values := sample_of(grid, c)) and fits(grid.headers[c], values)]
        if role not in roles and role not in closed and len(found) == 1:
            roles[role] = found[0]

    def states(_: str, values: list[str]) -> bool:
        meant = {words.state_of(value) for value in values}
        return None not in meant and words.FAILED in meant and (len(meant) > 1 or len(values[0]) > 1)

    if "status" in roles and "status" not in closed:
        # "state" may as well be Texas. A column of status words is then the better claim.
        values = sample_of(grid, roles["status"])
        if not any(words.state_of(v) or words.flag_of(v) is not None or looks_like_number(v) for v in values):
            named = roles.pop("status")
            take(
                "status", lambda header, _: "status" in words.claims(header) and header != grid.headers[named]
            )
            roles.setdefault("status", named)
    if "failures" not in roles:
        take("status", states)
    take("time_unit", lambda header, values: words.plain(header) in ("unit", "units") and _all_units(values))
    take(
        "failed_on", lambda header, values: words.names_failure(header) and all(map(looks_like_date, values))
    )
    if not roles.keys() & _CLOCKS:
        take("time", lambda header, values: _names_age(header) and all(map(_AGE.fullmatch, values)))
    if not roles.keys() & _CLOCKS:
        take("date", lambda _, values: 2 * sum(map(looks_like_date, values)) > len(values))
        if len(grid.headers) == 1 + ("status" in roles) and not grid.sheets[0].about.header_line:
            take(
                "time",
                lambda header, values: header.startswith("column ") and all(map(_AGE.fullmatch, values)),
            )


def _all_units(values: list[str]) -> bool:
    return bool(values) and all(map(units.recognise, values)) and not all(map(str.isupper, values))


def _names_age(header: str) -> bool:
    parsed = words.parse_header(header)
    return bool(units.recognise(parsed.unit or "")) and not words.claims(header)


def _counts_or_flags(grid: Grid, roles: Roles, options: Options) -> None:
    """A column "failed" may count failures, and a column "failures" may only flag them."""
    both = {"status", "failures"} <= roles.keys() and "failures" not in options.map
    if both and ("status" in options.map or not _counts(grid, roles["failures"])):
        del roles["failures"]
    if "status" in options.map or "failures" in options.map:
        return
    failing = roles.get("failures", roles.get("status"))
    if failing is None or not words.names_failure(grid.headers[failing]):
        return
    if "survivors" not in roles and "survivors" not in options.map:
        for column, header in enumerate(grid.headers):
            free = column not in roles.values() or column == roles.get("status")
            surviving = "status" in words.claims(header) and words.yes_means(header) == words.SURVIVED
            if free and surviving and _counts(grid, column):
                roles["survivors"] = column
    if "failures" in roles and roles.get("status") not in (None, roles.get("survivors")):
        return
    out_of = "count" in roles and ("failures" in roles or words.names_trials(grid.headers[roles["count"]]))
    totals = "failures" in roles and (_is_total(grid, roles) or options.total_units)
    beside = out_of or totals or "survivors" in roles
    figures = all(map(looks_like_number, sample_of(grid, failing)))
    counted = figures and not options.failed and (beside or _counts(grid, failing))
    roles.pop("status", None)
    roles.pop("failures", None)
    roles["failures" if counted else "status"] = failing


def _counts(grid: Grid, column: int) -> bool:
    """Whether a column holds numbers, and not only 0 and 1."""
    values = sample_of(grid, column)
    return all(map(looks_like_number, values)) and any(words.flag_of(value) is None for value in values)


def _is_total(grid: Grid, roles: Roles) -> bool:
    if "time" not in roles:
        return False
    return words.parse_header(grid.headers[roles["time"]]).stem in words.TOTAL_TIME


def _of_counts(grid: Grid, roles: Roles) -> str:
    """A time and a number of failures: a group's totals, or what an inspection found?"""
    if "time" not in roles:
        return "events" if "date" in roles and "count" not in roles else "exposure"
    if "serial" in roles and _serials_return(grid, roles["serial"]):
        raise InputError(
            f'{grid.name} has several rows for one "{grid.headers[roles["serial"]]}", each with a number of '
            "failures. Add --layout events if the time is a meter's reading, or --layout exposure if it is "
            "the time run in that period."
        )
    header = grid.headers[roles["failures"]]
    free = [c for c in range(len(grid.headers)) if c not in roles.values() or c == roles.get("serial")]
    labelled = any(not all(map(looks_like_number, sample_of(grid, column))) for column in free)
    plural = "failures" in words.claims(header)
    if _is_total(grid, roles) or len(grid.sample) == 1 or (labelled and plural):
        return "exposure"
    values = list(dict.fromkeys(sample_of(grid, roles["failures"])))
    raise InputError(
        f'{grid.name}, column "{header}" holds {listed(values, 8)}, '
        "which can be read in several ways. If they are failures found at each inspection, say how many "
        "units were inspected with --total-units N. If they are failures in a total of running time, add "
        "--layout exposure. If they are codes, name those that mean a failure with --failed VALUE."
    )


def _holds_trials(grid: Grid, roles: Roles) -> bool:
    if "status" not in roles:
        return False
    return any(map(words.tells_of_trial, [grid.headers[roles["status"]], *sample_of(grid, roles["status"])]))


def _serials_return(grid: Grid, column: int) -> bool:
    """Whether a serial has two different rows. A large file is scanned until one of its first returns."""
    work, serial = grid.work, f"c{column}"
    cells = ", ".join(f"c{place}" for place in range(len(grid.headers)))
    distinct = f"(SELECT DISTINCT {cells} FROM {grid.profile})"
    rows, serials = work.row(
        f"SELECT count({grid.text(column)}), count(DISTINCT {grid.text(column)}) FROM {distinct}"
    )
    if rows > serials or grid.careful:
        return rows > serials
    first = work.rows(f"SELECT DISTINCT {serial} FROM {grid.profile} WHERE {serial} > '' ORDER BY 1 LIMIT 5")
    among = " OR ".join(f"{serial} = {literal(text)}" for (text,) in first) or "false"
    again = f"SELECT 1 FROM {grid.unnumbered} WHERE {among} LIMIT {len(first) + 1}"
    return len(work.rows(again)) > len(first)
