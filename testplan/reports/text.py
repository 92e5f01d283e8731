"""A result as plain text that can be pasted into a report."""

import unicodedata

from testplan.reports.summary import Table, summarise
from testplan.results import Result

_DIRECTION_OVERRIDES = frozenset("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")


def as_text(result: Result) -> str:
    summary = summarise(result)
    closing = [*summary.notes, f"Method: {result.method.rstrip('.')}."]
    closing += [f"warning: {warning}" for warning in result.warnings]
    tables = [_table(table) for table in summary.tables if table.rows]
    return "\n\n".join([printable(summary.answer), *tables, "\n".join(map(printable, closing))])


def printable_lines(text: str) -> str:
    return "\n".join(map(printable, text.split("\n")))


def printable(text: str) -> str:
    """Spell out control characters, so that a log's text cannot drive a terminal or break a line."""
    if text.isprintable():
        return text
    return "".join(
        repr(char)[1:-1]
        if unicodedata.category(char) in ("Cc", "Cs") or char in _DIRECTION_OVERRIDES
        else char
        for char in text
    )


def _table(table: Table) -> str:
    rows = [[printable(cell) for cell in row] for row in (table.headers, *table.rows)]
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]
    rows.insert(1, ["-" * width for width in widths])
    right = [table.holds_figures(column) for column in range(len(widths))]
    lines = ["  ".join(map(_padded, row, widths, right)).rstrip() for row in rows]
    return "\n".join([printable(table.title), *lines] if table.title else lines)


def _padded(cell: str, width: int, right: bool) -> str:
    gap = " " * (width - _width(cell))
    return gap + cell if right else cell + gap


def _width(cell: str) -> int:
    return sum(
        0 if unicodedata.combining(c) else 2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in cell
    )
