"""A running test as a dataset, so that every analysis of logs can read it."""

import json
from typing import Any

import numpy as np
import pandas as pd

from testplan.errors import NoAnswerError
from testplan.logs.files import Upload
from testplan.plans.process import PASS_FAIL
from testplan.plans.repair import RepairPlan
from testplan.store import bench
from testplan.store.connection import StorePath, reading
from testplan.workflows.bench import plan_of, running_total, started_test
from testplan.workflows.datasets import Dataset
from testplan.workflows.ingest import ingest


def ingest_test(test: str, *, name: str | None = None, db: StorePath = None) -> Dataset:
    """Store a test's events so far as a dataset, or as its next version. `name` defaults to the test's.

    Running time becomes one history on the test's total clock; trials and repairs become rows in order.
    """
    with reading(db) as connection:
        started = started_test(connection, test)
        plan = plan_of(connection, started)
        events = pd.DataFrame(bench.counted(connection, started.name, "exposure", "failures", "mode"))
    totals = running_total(events["exposure"].to_numpy())
    failed = events["failures"].to_numpy() > 0
    if not totals.any() or (isinstance(plan, RepairPlan) and not failed.any()):
        raise NoAnswerError(f'the test "{started.name}" has nothing to store yet. Post its events first.')
    at, modes = totals[failed], events["mode"][failed].tolist()
    options: dict[str, Any]
    if isinstance(plan, RepairPlan):
        rows = pd.DataFrame({"time": np.diff(at, prepend=0), "status": "failed", "mode": modes})
        options = {"layout": "lives", "time_unit": plan.time_unit}
    elif plan.quantity == PASS_FAIL.quantity:
        rows, options = _trials(at, modes, totals[-1]), {"layout": "lives"}
    else:
        statuses = ["failed"] * len(at) + ["end"]
        rows = pd.DataFrame({"time": [*at, totals[-1]], "status": statuses, "mode": [*modes, None]})
        options = {"layout": "events", "time_unit": plan.time_unit}
    # As JSON, whose numbers cannot be read in two ways as 1.125 in a CSV file can.
    lines = "\n".join(json.dumps(row) for row in rows.replace({np.nan: None}).to_dict("records"))
    file = Upload(f"bench test {started.name}", lines.encode())
    return ingest(file, name=name or started.name, source="test", db=db, **options)


def _trials(at: np.ndarray, modes: list[str | None], total: float) -> pd.DataFrame:
    """Each run of passes, and the failure that ended it."""
    passes = np.diff([0, *at, total + 1]).astype(np.int64) - 1
    rows = []
    for count, mode in zip(passes[:-1], modes, strict=True):
        rows += [("passed", count, None), ("failed", 1, mode)]
    rows.append(("passed", passes[-1], None))
    return pd.DataFrame([row for row in rows if row[1]], columns=["status", "count", "mode"])
