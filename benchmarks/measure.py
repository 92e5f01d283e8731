"""Timing for the benchmarks. Every figure is set beside a peer measured in the same run."""

import os
import subprocess
import sys
import time

TESTPLAN = [sys.executable, "-m", "testplan"]


def seconds(work, repeats=3):
    """The best wall time of a few calls."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def process(arguments, repeats=1):
    """The best wall time of a whole process, and its peak memory in MB."""
    runs = []
    for _ in range(repeats):
        start = time.perf_counter()
        child = subprocess.Popen(list(map(str, arguments)), stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
        if child.returncode:
            raise RuntimeError(f"{arguments} exited with {child.returncode}")
        runs.append(
            (time.perf_counter() - start, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3))
        )
    return min(runs)


def show(case, measured, target, met):
    print(f"{'met ' if met else 'MISS'}  {case}: {measured} (target: {target})", flush=True)
