"""Two-level fractions that keep effects as far apart as their size allows.

A set of factors is a bit mask. Each factor beyond the base ones is the product of a set of base factors.
"""

import numpy as np
from numpy.typing import NDArray

from testplan.experiments.factors import Floats

_KEPT_AT_EACH_STEP = 40


def least_aberration(factors: int, base: int) -> tuple[tuple[int, ...], int | None]:
    """Generators for `factors` in 2^`base` runs, and the resolution, which is None for a full factorial.

    The search adds a generator at a time, keeping the designs with the fewest short words.
    """
    candidates = np.array([mask for mask in range(2**base) if mask.bit_count() > 1])
    # A design: its generators, and the words of its defining relation, with the empty word first.
    designs: list[tuple[tuple[int, ...], NDArray[np.int64]]] = [((), np.zeros(1, np.int64))]
    for added in range(base, factors):
        found: dict[tuple[int, ...], tuple[tuple[int, ...], NDArray[np.int64]]] = {}
        for generators, words in designs:
            longer = np.hstack(
                [np.tile(words, (len(candidates), 1)), words ^ (candidates[:, None] | 1 << added)]
            )
            lengths = np.bitwise_count(longer)
            patterns = np.column_stack([(lengths == size).sum(axis=1) for size in range(2, factors + 1)])
            for mask, pattern, row in zip(candidates.tolist(), patterns.tolist(), longer, strict=True):
                found.setdefault(tuple(pattern), ((*generators, mask), row))
        designs = [found[pattern] for pattern in sorted(found)[:_KEPT_AT_EACH_STEP]]
    generators, words = designs[0]
    return generators, int(np.bitwise_count(words[1:]).min()) if generators else None


def two_level_runs(base: int, generators: tuple[int, ...]) -> Floats:
    """Coded runs in standard order: the first factor changes fastest."""
    masks = np.array([*(1 << place for place in range(base)), *generators])
    lows = np.bitwise_count(~np.arange(2**base)[:, None] & masks)
    return np.where(lows % 2, -1.0, 1.0)
