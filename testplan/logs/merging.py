"""Appending: a dataset's records and a new file's as one, with nothing counted twice."""

from dataclasses import dataclass, replace

from testplan.digits import counted
from testplan.errors import ConflictError
from testplan.logs.account import Records
from testplan.logs.histories import with_ages_from_dates, without_overlap
from testplan.logs.statuses import listed
from testplan.logs.workspace import Workspace
from testplan.store.frames import FIELDS, other_keys

_FEWEST_TELLING_TIMES = 3  # fewer could match by chance
_SINGLE = "serial NOTNULL AND count = 1"


@dataclass(frozen=True)
class Merged:
    records: Records
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def merged(work: Workspace, old: Records, new: Records, *, layout: str, batches: int) -> Merged:
    """Both are of one kind and in one unit. `batches` is the number of files in `old`."""
    known = {name.casefold() for name in old.others}
    others = (*old.others, *(name for name in new.others if name.casefold() not in known))
    after = work.value(f"SELECT max(position) + 1 FROM {old.table}")
    table = work.table(f"{_aligned(old, others, 0, 0)} UNION ALL {_aligned(new, others, after, batches)}")
    both, is_new = Records(table, old.kind, others, old.age_per_day), f"(batch >= {batches})"
    if old.kind == "events":
        return _of_events(work, both)
    if layout == "nevada":
        return _of_cohorts(work, both, is_new)
    if repeated := _repeated_whole(work, both, is_new):
        return replace(repeated, records=old)
    return _of_units(work, both, is_new, layout) if old.kind == "lives" else Merged(both)


def _aligned(records: Records, others: tuple[str, ...], position: int, batch: int) -> str:
    own = dict(zip(map(str.casefold, records.others), other_keys(len(records.others)), strict=True))
    texts = [
        f"{own.get(name.casefold(), 'NULL')}::VARCHAR AS {key}"
        for name, key in zip(others, other_keys(len(others)), strict=True)
    ]
    fields = [f"batch + {batch} AS batch" if name == "batch" else name for name in FIELDS]
    return f"SELECT position + {position} AS position, {', '.join(fields + texts)} FROM {records.table}"


def _of_events(work: Workspace, both: Records) -> Merged:
    named, rows = work.row(f"SELECT count(serial), count(*) FROM {both.table}")
    if 0 < named < rows:
        raise ConflictError(
            "only one of the two logs names its machines. Give both a serial: --map serial=COLUMN."
        )
    table = work.view(f"SELECT * REPLACE (min(entry) OVER (PARTITION BY serial) AS entry) FROM {both.table}")
    if both.age_per_day:
        table = with_ages_from_dates(work, table, both.age_per_day)
    table = work.table(f"FROM {without_overlap(work, table, len(both.others))}")
    known = rows - work.value(f"SELECT count(*) FROM {table}")
    return Merged(
        replace(both, table=table), (f"{counted(known, 'event')} had been stored before.",) * bool(known)
    )


def _of_cohorts(work: Workspace, both: Records, is_new: str) -> Merged:
    """A later triangle tells all that an earlier one did of the same shipment."""
    cohort = ", ".join(other_keys(len(both.others)))
    states = f"SELECT *, max(time) OVER (PARTITION BY {is_new}, {cohort}) AS age FROM {both.table}"
    latest = f"dense_rank() OVER (PARTITION BY {cohort} ORDER BY age DESC, {is_new} DESC) = 1"
    table = work.table(f"SELECT * EXCLUDE (age) FROM ({states}) QUALIFY {latest}")
    return Merged(replace(both, table=table), ("A shipment in both triangles is kept in its later state.",))


def _repeated_whole(work: Workspace, both: Records, is_new: str) -> Merged | None:
    """Without serials, a log saved again or a later state of it is known only by its rows."""
    row = ", ".join(
        ["time::FLOAT", "failures", "count", "entry::FLOAT", "mode", "start", *other_keys(len(both.others))]
    )
    rows = (
        f"SELECT any_value(time) AS time, any_value(failures) AS failures, count_if({is_new}) AS new, "
        f"count_if(NOT {is_new}) AS old FROM {both.table} WHERE NOT ({_SINGLE}) GROUP BY ({row})"
    )
    unseen, shared, stored = work.row(
        "SELECT count_if(new > old), "
        "count(DISTINCT time) FILTER (failures > 0 AND new > 0 AND old > 0), "
        f"count(DISTINCT time) FILTER (failures > 0 AND old > 0) FROM ({rows})"
    )
    if shared < max(_FEWEST_TELLING_TIMES, stored):
        return None
    if not unseen and not work.value(f"SELECT count_if({is_new} AND {_SINGLE}) FROM {both.table}"):
        return Merged(both, warnings=("Every row had been stored before, so nothing was added.",))
    raise ConflictError(
        f"the new rows repeat all {stored:,} failure times of the dataset, and have no serials to merge by, "
        "so appending would count those units twice. If this is a later state of the same log, ingest it "
        "without --append. If they are other units, ingest all the files at once, without --append."
    )


def _of_units(work: Workspace, both: Records, is_new: str, layout: str) -> Merged:
    pairs = (
        f"(FROM {both.table} WHERE {_SINGLE} AND NOT {is_new}) AS old "
        f"JOIN (FROM {both.table} WHERE {_SINGLE} AND {is_new}) AS new USING (serial)"
    )
    shared = work.value(f"SELECT count(*) FROM {pairs}")
    if not shared:
        return Merged(both)
    unit = f"PARTITION BY serial, CASE WHEN {_SINGLE} THEN -1 ELSE position END"
    table, warnings = both.table, tuple[str, ...]()
    if layout == "snapshots":
        if both.age_per_day:  # ages count from the first sight in either log
            born = "min(start) OVER (PARTITION BY serial)"
            shift = f"(epoch(start) - epoch({born})) / 86400 * {both.age_per_day!r}::DOUBLE"
            table = work.view(
                f"SELECT * REPLACE (time + {shift} AS time, entry + {shift} AS entry) FROM {table}"
            )
        order = "failures DESC, CASE WHEN failures > 0 THEN time ELSE -time END, position DESC"
    else:
        warnings = _corrections(work, pairs, shared)
        # The new row stands, unless it is only an earlier sight of the unit.
        sight = f"max(time) FILTER ({is_new} AND failures = 0) OVER ({unit})"
        later = f"NOT {is_new} AND (time > {sight} OR time = {sight} AND failures > 0)"
        table = work.view(f"SELECT *, coalesce({later}, false) AS later FROM {table}")
        order = "later DESC, position DESC"
    first = ", ".join(f"min({name}) OVER ({unit}) AS {name}" for name in ("position", "entry"))
    first += f", min(start) OVER ({unit}) AS start" if layout == "snapshots" else ""
    ranked = f"SELECT *, row_number() OVER ({unit} ORDER BY {order}) AS turn FROM {table}"
    kept = ", ".join(["position", *FIELDS, *other_keys(len(both.others))])
    table = work.table(f"SELECT {kept} FROM (SELECT * REPLACE ({first}) FROM ({ranked})) WHERE turn = 1")
    note = (
        f"{counted(shared, 'unit')} had been stored before, and each is still one unit, in its later state."
    )
    return Merged(replace(both, table=table), (note,), warnings)


def _corrections(work: Workspace, pairs: str, shared: int) -> tuple[str, ...]:
    """Where the two rows of a serial cannot both be true."""
    before = "{0}.failures > 0 AND {0}.time < {1}.time * (1 - 1e-9)"
    query = (
        f"SELECT serial FROM {pairs} WHERE {before.format('old', 'new')} OR "
        f"{before.format('new', 'old')} ORDER BY 1"
    )
    serials = [serial for (serial,) in work.rows(query)]
    if len(serials) > max(2, shared / 2):
        raise ConflictError(
            f"{len(serials):,} of the {shared:,} serials in both logs contradict what is stored "
            f"({listed(serials, 3)}). If they are other units with the same numbers, add --map serial= ; "
            "if the new file corrects the old, ingest it without --append."
        )
    said = f"The new file contradicts the old on {counted(len(serials), 'unit')} ({listed(serials, 5)})"
    return (f"{said}, and was taken to correct it.",) * bool(serials)
