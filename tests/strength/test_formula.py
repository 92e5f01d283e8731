import contextlib
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from testplan.errors import InputError, LimitError
from testplan.strength.formula import parse


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1 + 2 * 3 - 4 / 8", 6.5),
        ("8 / 4 / 2 - 3 - 2", -4),
        ("-x^2", -9),
        ("2^-1 * 4", 2),
        ("x ** 2", 9),
        ("(2^3)^2", 64),
        ("2 × x² − 6 ÷ 2", 15),
        ("1.5e2 + .5 + 2.", 152.5),
        ("max(1, x, 2) + min(x, 0) + hypot(x, 4, 12)", 16),
        ("degrees(atan(1)) + cos(pi) + ln(exp(2)) + log10(1000)", 49),
        ("σ_т / 2", 120),
    ],
)
def test_arithmetic(text, value):
    assert parse(text)({"x": 3.0, "σ_т": 240.0}) == approx(value)


@pytest.mark.parametrize(
    "text",
    [
        *("", "x +", "(x", "x)", "2 x", "2x", "x²3", "1,5", "2^3^2", "1e999", "0x10", "1_000", "sqrt(1, 2)"),
        *("min(1)", "log(x)", "x.real", "x[0]", "'a'", "x if x else 1", "lambda: 1", "x < 1", "x % 2"),
        *("x; x", "x = 1", "[1]", "open(x)", "__import__('os')", "x\0"),
    ],
)
def test_anything_but_arithmetic_is_refused(text):
    with pytest.raises(InputError):
        parse(text)


@pytest.mark.parametrize("text", ["x+" * 500 + "x", "(" * 31 + "x" + ")" * 31, "-" * 900 + "x", "9^(9^9)"])
def test_limits_of_length_depth_and_exponent(text):
    with pytest.raises(LimitError):
        parse(text)({"x": 1.0})


def test_the_longest_and_deepest_formulas_allowed():
    assert parse("x+" * 499 + "x")({"x": 1.0}) == 500
    assert parse("(" * 30 + "x" + ")" * 30)({"x": 1.0}) == 1


def test_overflow_and_missing_values_do_not_raise():
    assert parse("(9^99)^99")({}) == parse("1 / 0")({}) == math.inf
    assert math.isnan(parse("(-8)^0.5")({}))


@st.composite
def sums(draw):
    terms = draw(st.lists(st.tuples(st.sampled_from("+-"), *[st.integers(1, 9)] * 3), min_size=1, max_size=6))
    text = " ".join(f"{sign} {a} / {b} * {c}^2" for sign, a, b, c in terms)
    return text, sum((1 if sign == "+" else -1) * a / b * c**2 for sign, a, b, c in terms)


@given(sums())
def test_precedence_is_that_of_arithmetic(case):
    text, value = case
    assert parse(text)({}) == approx(value)


@settings(max_examples=300)
@given(st.lists(st.sampled_from([*"x1.e+-*/^(), ²", "max", "sqrt", "pi"]), max_size=12).map("".join))
def test_any_text_is_a_number_or_a_refusal(text):
    with contextlib.suppress(InputError):
        formula = parse(text)
        assert isinstance(formula(dict.fromkeys(formula.names, 2.0)), float)
