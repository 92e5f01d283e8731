"""Arithmetic formulas from model files, read by a parser that knows nothing but arithmetic."""

import functools
import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np

from testplan import checks
from testplan.errors import InputError, LimitError

MOST_CHARACTERS = 1_000
MOST_DEPTH = 30
MOST_EXPONENT = 100

NAME = r"[^\W\d]\w*"
_TOKEN = re.compile(rf"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|{NAME}|\*\*|\S")
_TYPESET = str.maketrans({"−": "-", "–": "-", "×": "*", "·": "*", "÷": "/", "²": "^2 ", "³": "^3 "})


def _power(base: Any, exponent: Any) -> Any:
    if np.ndim(exponent) == 0 and abs(exponent) > MOST_EXPONENT:
        raise LimitError(f"an exponent of {exponent:g} is over the limit of {MOST_EXPONENT}.")
    return np.power(base, exponent)


_OPERATORS: dict[str, Callable[..., Any]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": _power,
    "**": _power,
}
_OF_ONE: dict[str, Callable[..., Any]] = {
    "abs": np.abs,
    "sqrt": np.sqrt,
    "exp": np.exp,
    "ln": np.log,
    "log10": np.log10,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
    "sinh": np.sinh,
    "cosh": np.cosh,
    "tanh": np.tanh,
    "radians": np.radians,
    "degrees": np.degrees,
}
_OF_SEVERAL: dict[str, Callable[..., Any]] = {"min": np.minimum, "max": np.maximum, "hypot": np.hypot}
FUNCTIONS = (*_OF_ONE, *_OF_SEVERAL)
RESERVED = ("pi", *FUNCTIONS)

# In postfix order: a number, a name, or a function with the count of its arguments.
Step = float | str | tuple[Callable[..., Any], int]


@dataclass(frozen=True)
class Formula:
    steps: tuple[Step, ...]

    @functools.cached_property
    def names(self) -> frozenset[str]:
        return frozenset(step for step in self.steps if isinstance(step, str))

    def __call__(self, values: Mapping[str, Any]) -> Any:
        """The value, for numbers or arrays. Where there is none, such as the root of a negative, NaN."""
        stack: list[Any] = []
        with np.errstate(all="ignore"):
            for step in self.steps:
                if isinstance(step, tuple):
                    function, count = step
                    stack[-count:] = [function(*stack[-count:])]
                else:
                    stack.append(values[step] if isinstance(step, str) else step)
        return stack[0]


def parse(text: str | float) -> Formula:
    """A formula of numbers, names, + - * / ^, brackets and `FUNCTIONS`. Anything else is refused."""
    if not isinstance(text, str):
        return Formula((checks.finite("the value", text),))
    if len(text) > MOST_CHARACTERS:
        raise LimitError(
            f"the formula has {len(text):,} characters; the limit is {MOST_CHARACTERS:,}. "
            "Name its parts under [formulas]."
        )
    return _Parser(text.translate(_TYPESET)).formula()


class _Parser:
    def __init__(self, text: str) -> None:
        self._tokens = ["", *reversed(_TOKEN.findall(text))]
        self._steps: list[Step] = []

    def formula(self) -> Formula:
        self._sum(0)
        if self._tokens[-1]:
            self._refuse("an operator (+ - * / ^)")
        return Formula(tuple(self._steps))

    def _take(self, *wanted: str) -> str | None:
        return self._tokens.pop() if self._tokens[-1] in wanted else None

    def _refuse(self, wanted: str) -> NoReturn:
        found = f'has "{self._tokens[-1][:40]}"' if self._tokens[-1] else "ends"
        hint = " Write decimals with a point." if self._tokens[-1] == "," else ""
        raise InputError(f"the formula {found} where {wanted} should be. Only arithmetic is allowed.{hint}")

    def _sum(self, depth: int) -> None:
        self._product(depth)
        while operator := self._take("+", "-"):
            self._product(depth)
            self._steps.append((_OPERATORS[operator], 2))

    def _product(self, depth: int) -> None:
        self._factor(depth)
        while operator := self._take("*", "/"):
            self._factor(depth)
            self._steps.append((_OPERATORS[operator], 2))

    def _factor(self, depth: int, in_exponent: bool = False) -> None:
        if depth > MOST_DEPTH:
            raise LimitError(f"the formula nests over {MOST_DEPTH} deep. Name its parts under [formulas].")
        if sign := self._take("+", "-"):
            self._factor(depth + 1, in_exponent)
            if sign == "-":
                self._steps.append((np.negative, 1))
            return
        self._atom(depth)
        if operator := self._take("^", "**"):
            if in_exponent:
                raise InputError("a^b^c can be read in two ways. Add brackets.")
            self._factor(depth + 1, in_exponent=True)
            self._steps.append((_OPERATORS[operator], 2))

    def _atom(self, depth: int) -> None:
        token = self._tokens[-1]
        if self._take("("):
            self._sum(depth + 1)
            self._close()
        elif re.match(r"\.?[0-9]", token):
            self._steps.append(checks.finite(f"the number {token[:40]}", self._tokens.pop()))
        elif re.match(NAME, token):
            self._tokens.pop()
            if self._take("("):
                self._call(token, depth + 1)
            else:
                self._steps.append(math.pi if token == "pi" else token)
        else:
            self._refuse("a number, a name or a bracket")

    def _call(self, name: str, depth: int) -> None:
        if name not in FUNCTIONS:
            known = "Write ln or log10." if name == "log" else checks.known_names(name, FUNCTIONS, 30)
            raise InputError(f'"{name[:40]}" is not a function that a formula may use. {known}')
        self._sum(depth)
        count = 1
        while self._take(","):
            self._sum(depth)
            count += 1
        self._close()
        if (count == 1) != (name in _OF_ONE):
            raise InputError(f"{name} takes {'one value' if name in _OF_ONE else 'two values or more'}.")
        self._steps += [(_OF_ONE[name], 1)] if count == 1 else [(_OF_SEVERAL[name], 2)] * (count - 1)

    def _close(self) -> None:
        if not self._take(")"):
            self._refuse("a closing bracket")
