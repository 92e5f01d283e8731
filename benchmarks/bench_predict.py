"""Predictions of large products, as whole processes, beside plain numpy and scipy doing part of the work."""

import json
import tempfile
from fractions import Fraction
from pathlib import Path

import numpy as np
from measure import TESTPLAN, process, seconds, show
from scipy import linalg

import testplan

PARTS, STATES = 5_000, 2_000


def parts_model(boards):
    """Parts with uncertain rates: all in series, or on boards that are doubled in pairs."""
    rates = np.random.default_rng(0).uniform(0.001, 0.1, PARTS)
    lines = ["mission = 8760", "rates_per = 1e6", "[parts]"]
    lines += [f"p{n} = {{ rate = {rate:.4g}, error_factor = {2 + n % 5} }}" for n, rate in enumerate(rates)]
    lines.append("[blocks]")
    kind = "p" if boards == PARTS else "b"  # a board of one part is that part
    for board in range(boards):
        if kind == "b":
            members = [f"p{n}" for n in range(board, PARTS, boards)]
            lines.append(f'b{board} = {{ need = "all", of = {json.dumps(members)} }}')
        if board % 2:
            lines.append(f'pair{board} = {{ need = 1, of = ["{kind}{board - 1}", "{kind}{board}"] }}')
    return "\n".join(lines)


def ladder(failure):
    """Units fail one after another and are repaired at a rate of 1; any may also stop the product."""
    rates = np.diag(np.full(STATES - 1, failure), 1) + np.diag(np.ones(STATES - 1), -1)
    rates[:-1, -1] += 1e-9 * np.arange(1, STATES)
    return rates


def drifting():
    """Wear passes slowly through 666 stages, each with three modes that change every few hours."""
    stages = (STATES - 1) // 3
    modes = np.diag([0.3, 0.3], 1) + np.diag([1.0, 1.0], -1)
    rates = np.zeros((3 * stages + 1,) * 2)
    rates[:-1, :-1] = np.kron(np.eye(stages), modes)
    for state in range(3 * stages):
        rates[state, min(state + 3, 3 * stages)] = 5e-5 * (1 + state % 3)
    rates[-1, 0] = 1
    return rates


def graph_model(rates, mission):
    lines = [f"mission = {mission}", "[states]"]
    for state, row in enumerate(rates):
        lines.append(f"s{state}.to = {{ {', '.join(f's{to} = {row[to]}' for to in np.flatnonzero(row))} }}")
    return "\n".join([*lines, f"s{len(rates) - 1}.failed = true"])


def timed(case, text, target, peer, peer_seconds):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.toml")
        path.write_text(text)
        taken, memory = process([*TESTPLAN, "predict", path, "--json"], repeats=2)
    measured = f"{taken:.2f} s and {memory:.0f} MB, {taken / peer_seconds:.2f} × {peer}"
    show(case, measured, f"under {target} s", taken < target)


def stiff_error():
    """Four spares that fail at 1e-9 and are repaired at 1, against exact fractions."""
    rates = np.diag(np.full(5, 1e-9), 1) + np.diag(np.ones(5), -1)
    passage = exact = Fraction(0)
    for _ in range(5):
        passage = (1 + passage) / Fraction(1e-9)
        exact += passage
    states = {
        f"s{n}": {"to": {f"s{to}": row[to] for to in np.flatnonzero(row)}, "failed": n == 5}
        for n, row in enumerate(rates)
    }
    ours = abs(testplan.predict({"states": states}).mttf.estimate / float(exact) - 1)
    plain = abs(
        np.linalg.lstsq(np.diag(rates.sum(1))[:5, :5] - rates[:5, :5], np.ones(5))[0][0] / float(exact) - 1
    )
    show(
        "MTTF of a stiff graph",
        f"relative error {ours:.0e}, and numpy's {plain:.0e}",
        "under 1e-9",
        ours < 1e-9,
    )


def main():
    drawing = seconds(lambda: np.random.default_rng(0).standard_gamma(1.5, (PARTS, 1000)))
    for case, boards in (("in series", 0), ("on 50 pairs of boards", 100), ("in pairs", PARTS)):
        timed(
            f"{PARTS:,} parts {case}, with bounds",
            parts_model(boards),
            2,
            "numpy's 1,000 draws of each",
            drawing,
        )
    for case, rates, mission in (
        ("busy", ladder(0.9), 8760),
        ("stiff", ladder(1e-9), 8760),
        ("stiff and drifting, for 1e7 hours", drifting(), 1e7),
    ):
        generator = mission * (rates - np.diag(rates.sum(1)))
        exponential = seconds(lambda generator=generator: linalg.expm(generator), 1)
        timed(
            f"{len(rates):,} states, {case}",
            graph_model(rates, mission),
            5,
            "one scipy.linalg.expm",
            exponential,
        )
    stiff_error()


if __name__ == "__main__":
    main()
