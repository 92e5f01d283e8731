"""A forecast for a million units, and the mean cumulative function of a million events, from a CSV file."""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from measure import TESTPLAN, process, show

ROWS = 1_000_000
SYSTEMS = 50_000
MOST_SECONDS, MOST_MEGABYTES = 10, 1000

# The peers only read the file and give an estimate: no forecast, and no variance between systems.
WEIBULL_PEER = """
import sys, lifelines, pandas
log = pandas.read_csv(sys.argv[1])
lifelines.WeibullFitter().fit(log.hours, log.status)
"""
NELSON_PEER = """
import sys, lifelines, pandas
log = pandas.read_csv(sys.argv[1]).sort_values(["serial", "hours"])
entry = log.groupby("serial").hours.shift(fill_value=0)
lifelines.NelsonAalenFitter(nelson_aalen_smoothing=False).fit(log.hours, log.status, entry=entry)
"""


def write_logs(folder):
    random = np.random.default_rng(0)
    age, life = random.uniform(1, 20_000, ROWS), 80_000 * random.weibull(1.8, ROWS)
    lives = pd.DataFrame({"hours": np.minimum(age, life), "status": (life <= age).astype(int)})
    lives.to_csv(folder / "lives.csv", index=False, float_format="%.4f")
    end, system = random.uniform(5_000, 20_000, SYSTEMS), random.integers(0, SYSTEMS, ROWS)
    events = {
        "serial": np.r_[system, np.arange(SYSTEMS)],
        "hours": np.r_[end[system] * random.random(ROWS) ** 0.8, end],
        "status": np.repeat([1, 0], [ROWS, SYSTEMS]),
    }
    pd.DataFrame(events).to_csv(folder / "events.csv", index=False, float_format="%.4f")


def compare(case, command, path, options, peer, peer_name):
    seconds, megabytes = process([*TESTPLAN, command, path, *options])
    peer_seconds, _ = process([sys.executable, "-c", peer, path])
    show(
        case,
        f"{seconds:.1f} s and {megabytes:,.0f} MB; {seconds / peer_seconds:.2f} times {peer_name}",
        f"{MOST_SECONDS} s and {MOST_MEGABYTES:,} MB",
        seconds < MOST_SECONDS and megabytes < MOST_MEGABYTES,
    )


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_logs(folder)
        compare(
            "12-month forecast for a million units",
            "forecast",
            folder / "lives.csv",
            ["--spares", "95%"],
            WEIBULL_PEER,
            "lifelines' Weibull fit",
        )
        compare(
            "mean cumulative function of a million events",
            "recurrence",
            folder / "events.csv",
            [],
            NELSON_PEER,
            "lifelines' Nelson–Aalen estimate",
        )


if __name__ == "__main__":
    main()
