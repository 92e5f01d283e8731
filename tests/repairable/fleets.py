"""Logs of repairs, made from arrays."""

import numpy as np
import pandas as pd

from testplan.records import COLUMNS, Log


def events(system, age, end, duration=np.nan, entry=0.0):
    """A row for each failure, and a last row for each system. Systems are numbered from 0."""
    serial = np.r_[system, np.arange(len(end))].astype(int)
    failed = np.arange(len(serial)) < len(age)
    values = (
        serial,
        np.r_[age, end].astype(float),
        failed.astype(int),
        1,
        np.broadcast_to(entry, len(end))[serial].astype(float),
        np.nan,
        np.nan,
        np.r_[np.broadcast_to(duration, len(age)), np.full(len(end), np.nan)],
    )
    return Log(pd.DataFrame(dict(zip(COLUMNS, values, strict=True))), "events")


def power_law_failures(random, end, scale, shape=1):
    """The system and age of each failure, where a system expects scale·t^shape by age t."""
    system = np.repeat(np.arange(len(end)), random.poisson(scale * end**shape))
    return system, end[system] * random.random(len(system)) ** (1 / shape)
