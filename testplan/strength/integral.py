"""The exact answer, where one integral gives it: P = ∫ f(F) ∏ Pⱼ(F) dF.

That holds when, one coordinate being fixed, the limits fall into independent groups of one coordinate each:
any two variables, and any number of elements under one load.
"""

import functools
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

from testplan import progress
from testplan.strength.laws import FARTHEST_SCORE
from testplan.strength.problem import Array, Cut, Limit, Problem, any_cut, fails, limits_of

TOLERANCE = 1e-8
MOST_PANELS = 600
MOST_ROOTS = 40

_BATCH = 600  # lines scanned at once, which bounds the memory
_FAR = np.geomspace(9, FARTHEST_SCORE, 30)
_SCAN = np.concatenate([-_FAR[:0:-1], np.linspace(-9, 9, 361), _FAR[1:]])
_EDGES = np.concatenate([-_FAR[:0:-4], np.linspace(-9, 9, 19), _FAR[1::4]])
# Lobatto's rule has nodes at a panel's ends, so a step there cannot go unseen.
_NODES = np.concatenate([[-1.0], special.roots_jacobi(5, 1, 1)[0], [1.0]])
_WEIGHTS = 2 / (42 * special.eval_legendre(6, _NODES) ** 2)


class _TooRough(Exception):
    """The failure region has more pieces than the integral can follow."""


@dataclass(frozen=True)
class _Line:
    """Cuts that depend on the shared coordinate and on at most one other, their own."""

    cuts: tuple[Cut, ...]
    own: int | None


def exact_index(problem: Problem) -> float | None:
    """The reliability index, or None if the problem is not of this form or the integral does not settle."""
    for shared in [None, *range(problem.size)]:
        if groups := _independent_groups(problem, shared):
            break
    else:
        return None

    def chances(given: Array) -> Array:
        """Rows: the probabilities of failure and of survival, each accurate when it is small."""
        whole = np.array([np.zeros(len(given)), np.ones(len(given))])
        for lines in groups:
            progress.report("Integrating", 0)
            group = np.array([np.ones(len(given)), np.zeros(len(given))])
            for line in lines:
                fail, survive = _line_chances(problem, line, shared, given)
                group = np.array([group[0] * fail, group[1] + group[0] * survive])
            whole = np.array([whole[0] + whole[1] * group[0], whole[1] * group[1]])
        return whole

    try:
        fail, survive = chances(np.zeros(1))[:, 0] if shared is None else _normal_average(chances)
    except _TooRough:
        return None
    return float(-special.ndtri(fail) if fail < survive else special.ndtri(survive))


def _independent_groups(problem: Problem, shared: int | None) -> list[list[_Line]] | None:
    """The design fails when any group does, and a group when all of its lines do."""

    def own(limits: Iterable[Limit]) -> frozenset[int]:
        return frozenset(problem.coordinates(limits)) - {shared}

    by_own: dict[frozenset[int], list[Cut]] = {}
    for cut in problem.cuts:
        by_own.setdefault(own(cut), []).append(cut)
    if sum(map(len, by_own)) > len(frozenset().union(*by_own)):
        return None
    groups = []
    for coordinates, cuts in by_own.items():
        if len(coordinates) <= 1:
            groups.append([_Line(tuple(cuts), min(coordinates, default=None))])
            continue
        parts: dict[frozenset[int], Cut] = {}
        for limit in cuts[0]:
            parts[own([limit])] = (*parts.get(own([limit]), ()), limit)
        if len(cuts) > 1 or max(map(len, parts)) > 1:
            return None
        groups.append([_Line((part,), min(key, default=None)) for key, part in parts.items()])
    return groups


def _line_chances(problem: Problem, line: _Line, shared: int | None, given: Array) -> tuple[Array, Array]:
    """For each value of the shared coordinate: the normal mass of the failing stretches, and of the rest."""

    def g(limit: Limit, fixed: Array, own: Array) -> Array:
        u = {key: value for key, value in ((shared, fixed), (line.own, own)) if key is not None}
        return np.broadcast_to(limit.g(problem.at(u)), np.broadcast_shapes(fixed.shape, own.shape))

    limits, far = limits_of(line.cuts), np.full((len(given), 1), math.inf)
    roots = [_roots(functools.partial(g, limit), given) for limit in limits]
    edges = np.sort(np.hstack([-far, *roots, far]), axis=1)
    low, high = edges[:, :-1], edges[:, 1:]
    inner = np.clip(edges, -FARTHEST_SCORE, FARTHEST_SCORE)
    middle = (inner[:, :-1] + inner[:, 1:]) / 2
    lost = any_cut(line.cuts, {limit: fails(g(limit, given[:, None], middle)) for limit in limits})
    mass = np.where(low > 0, special.ndtr(-low) - special.ndtr(-high), special.ndtr(high) - special.ndtr(low))
    return (mass * lost).sum(axis=1), (mass * ~lost).sum(axis=1)


def _roots(g: Callable[[Array, Array], Array], given: Array) -> Array:
    """Where a limit changes sign along its own coordinate: a row for each of `given`, padded with inf."""
    points, scanned = _scan(g, given)
    changes = scanned[:, 1:] != scanned[:, :-1]
    most = int(changes.sum(axis=1).max())
    if most > MOST_ROOTS:
        raise _TooRough
    row, column = np.nonzero(changes)
    low, high, at_low = points[row, column], points[row, column + 1], scanned[row, column]
    for _ in range(36 if most else 0):
        middle = (low + high) / 2
        same = fails(g(given[row], middle)) == at_low
        low, high = np.where(same, middle, low), np.where(same, high, middle)
    roots = np.full((len(given), most), math.inf)
    roots[row, changes.cumsum(axis=1)[row, column] - 1] = (low + high) / 2
    return roots


def _scan(g: Callable[[Array, Array], Array], given: Array) -> tuple[Array, NDArray[np.bool_]]:
    """Points along each line, and whether the limit fails there.

    Where g dips towards 0, the point moves to the foot of the dip, so a band narrower than a step is seen.
    """
    values = g(given[:, None], _SCAN[None, :])
    points, failed, size = np.tile(_SCAN, (len(given), 1)), fails(values), np.abs(values)
    before, here, after = size[:, :-2], size[:, 1:-1], size[:, 2:]
    unchanged = (failed[:, :-2] == failed[:, 1:-1]) & (failed[:, 2:] == failed[:, 1:-1])
    dips = unchanged & (here < before) & (here <= after) & (here < 0.9 * np.maximum(before, after))
    row, column = np.nonzero(dips)
    if len(row) > MOST_ROOTS * len(given):
        raise _TooRough
    low, high, sign = _SCAN[column], _SCAN[column + 2], np.where(failed[row, column], -1, 1)
    for _ in range(40 if len(row) else 0):
        left, right = 0.55 * low + 0.45 * high, 0.45 * low + 0.55 * high
        falling = sign * g(given[row], left) > sign * g(given[row], right)
        low, high = np.where(falling, left, low), np.where(falling, high, right)
    points[row, column + 1], failed[row, column + 1] = low, fails(g(given[row], low))
    return points, failed


def _normal_average(chances: Callable[[Array], Array]) -> Array:
    """Average over a standard normal, halving at once all the panels that have not settled."""

    def panels(low: Array, high: Array) -> Array:
        half = (high - low)[:, None] / 2
        u = low[:, None] + half * (_NODES + 1)
        batches = [chances(batch) for batch in np.array_split(u.ravel(), 1 + u.size // _BATCH)]
        heights = np.hstack(batches).reshape(2, *u.shape) * np.exp(-(u**2) / 2) / math.sqrt(2 * math.pi)
        return (heights * half) @ _WEIGHTS

    low, high, settled = _EDGES[:-1], _EDGES[1:], np.zeros(2)
    coarse = panels(low, high)
    for _ in range(45):
        middle = (low + high) / 2
        low, high = np.concatenate([low, middle]), np.concatenate([middle, high])
        halves = panels(low, high)
        fine = halves.reshape(2, 2, -1).sum(axis=1)
        total = settled + fine.sum(axis=1)
        rarer = total.argmin()
        rough = np.abs(fine - coarse)[rarer] > TOLERANCE * total[rarer]
        settled += fine[:, ~rough].sum(axis=1)
        if not rough.any():
            return settled
        if rough.sum() > MOST_PANELS:
            break
        rough = np.tile(rough, 2)
        low, high, coarse = low[rough], high[rough], halves[:, rough]
    raise _TooRough
