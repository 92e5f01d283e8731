"""Load against strength at failure probabilities near 1e-7: accuracy and time, against plain Monte Carlo.

Run from the project's root: python benchmarks/bench_strength.py
"""

import sys
from functools import partial
from pathlib import Path

import numpy as np
from measure import TESTPLAN, process, seconds, show

from testplan import strength_reliability

ROOT = Path(__file__).parent.parent
sys.path.insert(0, str(ROOT))

from tests.strength.exact_cases import CURVED, LARGE, NEARLY_FLAT  # noqa: E402

TOLERANCE, MOST_SECONDS = 0.05, 2.0


def plain_sampling_seconds(failure_probability, variables):
    """The time that numpy needs just to draw enough normals for two standard errors to be `TOLERANCE`."""
    rng, drawn = np.random.default_rng(0), 2_000_000
    needed = variables * (2 / TOLERANCE) ** 2 / failure_probability
    return seconds(lambda: rng.standard_normal(drawn)) * needed / drawn


def measure(name, design, exact, *, flat, timed):
    result = strength_reliability(design)
    errors = {each.method: (each.failure_probability or np.nan) / exact - 1 for each in result.methods}
    judged = [result.basis, "simulation", *["form"] * flat]
    took = seconds(partial(strength_reliability, design), repeats=2)
    ratio = plain_sampling_seconds(exact, len(design["variables"])) / took
    show(
        name,
        f"exact {exact:.2e}; headline {errors[result.basis]:+.1%}, simulation {errors['simulation']:+.1%}, "
        f"FORM {errors['form']:+.1%}; {took:.2f} s, {ratio:,.0f} times as fast as plain sampling",
        f"{'all' if flat else 'headline and simulation'} within {TOLERANCE:.0%}"
        + f", under {MOST_SECONDS:g} s" * timed,
        all(abs(errors[method]) < TOLERANCE for method in judged) and (took < MOST_SECONDS or not timed),
    )


def main():
    for name, case in (NEARLY_FLAT | CURVED | LARGE).items():
        measure(name, *case(), flat=name in NEARLY_FLAT, timed=name not in LARGE)
    start_up, _ = process([sys.executable, "-c", "import scipy.optimize"], repeats=3)
    command = [*TESTPLAN, "strength", ROOT / "datasets/models/bolted-joint.toml", "--json"]
    took, memory = process(command, repeats=3)
    show(
        "the bolted joint, as a whole command",
        f"{took:.2f} s and {memory:.0f} MB, {took / start_up:.1f} times the import of scipy.optimize",
        f"under {MOST_SECONDS:g} s",
        took < MOST_SECONDS,
    )


if __name__ == "__main__":
    main()
