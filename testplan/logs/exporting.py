"""A log as a table that a person can read, and that reads back as the same log."""

import numpy as np
import pandas as pd

from testplan.records import COLUMNS, Log


def exported(log: Log) -> pd.DataFrame:
    """Columns that say nothing are left out. `layout` and `time_unit` tell the reader what the rest is."""
    rows = log.records
    columns = {"serial": rows["serial"], "time": rows["time"]}
    if log.kind == "exposure" or (log.kind == "events" and rows["failures"].max() > 1):
        columns["failures"] = rows["failures"]
    else:
        sound = "survived" if log.kind == "lives" else "ok"
        columns["status"] = pd.Series(
            np.where(rows["failures"] > 0, "failed", sound), rows.index, dtype=object
        )
    for name, unset in (("count", int(log.kind != "exposure")), ("entry", 0)):
        if (rows[name] != unset).any():
            columns[name] = rows[name]
    columns |= {name: rows[name] for name in ("lower", "mode", "duration")}
    columns = {name: column for name, column in columns.items() if column.notna().any()}
    columns |= {name: rows[name] for name in rows.columns if name not in COLUMNS}
    return pd.DataFrame(columns).assign(time_unit=log.time_unit, layout=log.kind)
