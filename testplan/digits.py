"""Numbers with the digits that an engineer would write."""

import math

ABSENT = "–"


def number(value: float | None, digits: int = 4) -> str:
    """`digits` significant digits, but a whole part is never rounded: 19,371; 1.058; 3.484e-05."""
    if value is None or math.isnan(value):
        return ABSENT
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    size = abs(value)
    if size == 0:
        return "0"
    if not 1e-3 <= size < 1e13:
        return f"{value:.{digits}g}"
    # The exponent after rounding, so that 999.96 is 1,000 and not 1,000.0.
    exponent = int(f"{size:.{digits - 1}e}".partition("e")[2])
    return _fixed(value, max(0, digits - 1 - exponent))


def probability(value: float | None, digits: int = 4) -> str:
    """A probability that keeps the digits after its nines, so 0.9999986 never reads as 1."""
    if value is None or not 0.9 < value < 1:
        return number(value, digits)
    nines = math.floor(-math.log10(1 - value) + 1e-9)
    return _fixed(value, min(16, max(digits, nines + 3)))


def percent(value: float | None, digits: int = 3) -> str:
    """A fraction as a percentage: 90%; 12.8%; 99.995%. Only 1 itself reads as 100%."""
    if value is None or math.isnan(value):
        return ABSENT
    if 0.99 < value < 1:
        digits = min(16, max(digits, math.floor(-math.log10(1 - value) + 1e-9) + 2))
    return number(float(f"{100 * value:.15g}"), digits) + "%"


def p_value(value: float) -> str:
    """For a sentence: p = 0.044; p < 0.001."""
    return "p < 0.001" if value < 0.001 else f"p = {number(value, 2)}"


def counted(count: float, noun: str, plural: str | None = None) -> str:
    """A count with its noun: 1 failure; 9,936 units."""
    return f"{number(count)} {noun if count == 1 else plural or noun + 's'}"


def _fixed(value: float, decimals: int) -> str:
    """Trailing zeros stay only where they are significant: 0.9790 for 0.97902, but 0.979 for itself."""
    text = f"{value:,.{decimals}f}"
    exact = math.isclose(round(value, decimals), value, rel_tol=1e-12)
    return text.rstrip("0").rstrip(".") if decimals and exact else text
