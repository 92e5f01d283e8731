"""Searches for the edge of a condition, and rounding to the safe side of it."""

from collections.abc import Callable
from decimal import ROUND_CEILING, ROUND_FLOOR, Context


def least_whole(holds: Callable[[int], object], start: int, most: int) -> int | None:
    """The least whole number from `start` to `most` from which on a condition holds, if there is one."""
    low, high, stride = start - 1, start, 1
    while not holds(high):
        if high >= most:
            return None
        low, high, stride = high, min(most, high + stride), 2 * stride
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high


def edge(holds: Callable[[float], object], inside: float, outside: float, halvings: int = 60) -> float:
    """The point nearest `outside` at which a condition, true at `inside`, was seen to hold."""
    for _ in range(halvings):
        middle = (inside + outside) / 2
        inside, outside = (middle, outside) if holds(middle) else (inside, middle)
    return inside


def rounded_up(value: float, digits: int) -> float:
    return float(Context(digits, ROUND_CEILING).create_decimal(repr(float(value))))


def rounded_down(value: float, digits: int) -> float:
    return float(Context(digits, ROUND_FLOOR).create_decimal(repr(float(value))))
