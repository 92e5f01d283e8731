"""The share of nominal flow that a line keeps in the long run, when its parts have capacities."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from testplan import progress
from testplan.errors import InputError, LimitError
from testplan.systems.gates import Vote
from testplan.systems.parts import Floats, Part, failure_of
from testplan.systems.structure import Node, evaluate, walk

MOST_LEVELS = 200

# The chance of each share of nominal flow.
Flows = Mapping[float, Any]


def retained_throughput(top: Node, down: Mapping[str, Floats]) -> Floats:
    """Σ probability × flow. `down` is −ln of each part's availability."""
    return np.asarray(sum(flow * chance for flow, chance in _flows(top, down).items()))


def _flows(node: Node, down: Mapping[str, Floats]) -> Flows:
    if isinstance(node, Part) or not any(isinstance(each, Part) and each.capacity for each in walk(node)):
        hazard = evaluate(node, lambda part: down[part.name], spares_run=True)
        return {0.0: failure_of(hazard), getattr(node, "capacity", None) or 1.0: np.exp(-hazard)}
    gate = node.gate
    if not isinstance(gate, Vote) or (gate.alike and gate.size > MOST_LEVELS):
        raise InputError(
            "parts: those with a capacity may not be among shared or correlated parts, in standby, or in "
            f"over {MOST_LEVELS} copies. Give capacities to the states of a state graph instead."
        )
    members = [_flows(member, down) for member in node.members] * (gate.size if gate.alike else 1)
    return _least(members) if node.in_series else _added(node.name, members, gate.need)


def _least(members: list[Flows]) -> Flows:
    flows: Flows = {1.0: 1.0}
    for member in members:
        merged: dict[float, Any] = defaultdict(float)
        for flow, chance in flows.items():
            for own, its_chance in member.items():
                merged[min(flow, own)] = merged[min(flow, own)] + chance * its_chance
        flows = merged
    return flows


def _added(name: str, members: list[Flows], need: int) -> Flows:
    """Flows side by side add up to nominal at most, and to nothing while fewer than `need` members work."""
    chances: dict[tuple[int, float], Any] = {(0, 0.0): 1.0}
    for member in members:
        progress.report("Adding up capacities", 0)
        merged: dict[tuple[int, float], Any] = defaultdict(float)
        for (working, flow), chance in chances.items():
            for own, its_chance in member.items():
                joined = min(working + (own > 0), need), min(round(flow + own, 12), 1.0)
                merged[joined] = merged[joined] + chance * its_chance
        chances = merged
        if len(chances) > MOST_LEVELS:
            raise LimitError(
                f"blocks.{name}: its capacities add up in over {MOST_LEVELS} ways. "
                "Round them to fewer values."
            )
    flows: dict[float, Any] = defaultdict(float)
    for (working, flow), chance in chances.items():
        level = flow if working >= need else 0.0
        flows[level] = flows[level] + chance
    return flows
