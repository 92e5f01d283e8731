"""Runs tests under a boundary table, one failure at a time. It shares no code with the product."""

import numpy as np


def simulate(rows, rate, trials, runs, seed):
    """Whether each test accepted, with its exposure and failures, and the exposure at every failure."""
    generator = np.random.default_rng(seed)
    shape = runs, len(rows) - 1
    gaps = generator.geometric(rate, shape) if trials else generator.exponential(1 / rate, shape)
    arrivals = gaps.cumsum(axis=1)
    accepted, exposure, failures = np.zeros(runs, bool), np.zeros(runs), np.zeros(runs, int)
    running = np.ones(runs, bool)
    for row in rows:
        count = row.failures
        if count and row.reject_by is not None:
            ends = running & ((arrivals[:, count - 1] <= row.reject_by) | (row is rows[-1]))
            exposure[ends], failures[ends] = arrivals[ends, count - 1], count
            running &= ~ends
        if row.accept_at is not None:
            ends = running & (arrivals[:, count] > row.accept_at)
            accepted[ends], exposure[ends], failures[ends] = True, row.accept_at, count
            running &= ~ends
    assert not running.any()
    return accepted, exposure, failures, arrivals
