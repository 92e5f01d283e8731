"""Small sheets that are not logs: boundaries, catalogues, parts lists, run sheets and cases."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from testplan import checks
from testplan.errors import InputError, LimitError
from testplan.logs import limits, numbers, statuses, words
from testplan.logs.files import FileSource, expanded
from testplan.logs.grid import Grid
from testplan.logs.sheets import Sheet, naming_faults, open_sheet
from testplan.logs.workspace import workspace
from testplan.logs.writing import write_table as write_table
from testplan.results import FileRecord, Origin

TableSource: TypeAlias = FileSource


@dataclass(frozen=True, eq=False)
class Table:
    """Cells as trimmed text. A column is named in any case, and by any of the synonyms given after it."""

    columns: list[str]
    origin: Origin
    warnings: tuple[str, ...]
    _sheet: Sheet = field(repr=False)
    _lines: list[int] = field(repr=False)
    _cells: list[list[str | None]] = field(repr=False)  # by column

    def __len__(self) -> int:
        return len(self._lines)

    def find(self, *names: str) -> str | None:
        """The header of the first of these that the table has."""
        for form in (str, words.plain, lambda header: words.parse_header(header).words):
            for name in names:
                wanted = name if form is str else words.plain(name)
                found = [header for header in self.columns if wanted and form(header) == wanted]
                if len(found) > 1:
                    raise InputError(f'{self.origin.name} has {len(found)} columns "{name}". Keep one.')
                if found:
                    return found[0]
        return None

    def require(self, *names: str) -> str:
        header = self.find(*names)
        if header is None:
            known = checks.known_names(names[0], self.columns, 30)
            raise InputError(f'{self.origin.name} has no column "{names[0]}". {known}')
        return header

    def place(self, row: int, column: str | None = None) -> str:
        """For a message: 'parts.csv, line 4, column "rate"'. Rows count from 0."""
        return self._sheet.place(self._lines[row]) + (f', column "{column}"' if column else "")

    def texts(self, *names: str, blanks: bool = True) -> list[str | None]:
        """None for an empty cell, which without `blanks` is an error."""
        header = self.require(*names)
        cells = self._cells[self.columns.index(header)]
        if not blanks and None in cells:
            raise InputError(f"{self.place(cells.index(None), header)}: the cell is empty. Fill it in.")
        return list(cells)

    def numbers(self, *names: str, blanks: bool = True) -> NDArray[np.float64]:
        """Finite numbers, and NaN for an empty cell, which without `blanks` is an error. 5% is 0.05."""
        header = self.require(*names)
        return self._numbers(header, self.texts(header, blanks=blanks))

    def ages(self, *names: str) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
        """Numbers as by `numbers`, and which of them were marked as a survivor's: "1500+"."""
        header = self.require(*names)
        texts = self.texts(header)
        bare = [text and re.sub(r"^>\s*(?=\d)|(?<=\d)\s*\+$", "", text) for text in texts]
        return self._numbers(header, bare), np.array([a != b for a, b in zip(bare, texts, strict=True)])

    def failed(self, *names: str, failed: Sequence[str] = ()) -> list[bool | None]:
        """A status column, read as a log's is. None for an empty cell."""
        header = self.require(*names)
        texts = self.texts(header)
        values = sorted({text for text in texts if text})
        known = statuses.meanings(header, values, failed)
        if unknown := [value for value in values if value not in known]:
            raise statuses.unknown_values(self.origin.name, header, values, unknown)
        return [statuses.is_failure(known[text]) if text else None for text in texts]

    def _numbers(self, header: str, texts: list[str | None]) -> NDArray[np.float64]:
        bare = [text and text.removesuffix("%").strip() for text in texts]
        if all(
            not text or re.fullmatch(r"-?(\d+|0\.\d+|\d+\.(\d{1,2}|\d{4,}))", text, re.A) for text in bare
        ):
            values = np.array([float(text) if text else np.nan for text in bare])
        else:
            values = self._spelt(header, bare)
        for row in np.flatnonzero(~np.isfinite(values)).tolist():
            if text := texts[row]:
                raise InputError(f'{self.place(row, header)}: "{text[:60]}" is not a number. Mend that cell.')
        return np.where([bool(text and text.endswith("%")) for text in texts], values / 100, values)

    def _spelt(self, header: str, texts: list[str | None]) -> NDArray[np.float64]:
        others = {f"c{place}": cells for place, cells in enumerate(self._cells)}
        with workspace() as work:
            work.connection.register("frame", pd.DataFrame({"x": texts, **others}, dtype=object))
            table = work.table("SELECT COLUMNS(*)::VARCHAR FROM frame")
            mark, doubtful = numbers.decimal_mark(
                work, table, ["x"], list(others), self._sheet.about.delimiter
            )
            if doubtful:
                raise InputError(
                    f"{self.place(texts.index(doubtful), header)}: {numbers.two_readings(doubtful)}. "
                    "Write it in one of those ways."
                )
            rows = work.rows(f"SELECT {numbers.number('x', mark)} FROM {table}")
        return np.array([value for (value,) in rows], dtype=float)


def read_table(source: TableSource, sheet: str | None = None, *, expected: Collection[str] = ()) -> Table:
    """A file, upload or DataFrame, decoded as a log is. `expected` headers help to skip a title."""
    sources = expanded(source)
    if len(sources) > 1:
        raise InputError(f'"{source}" matches {len(sources):,} files. Name one.')
    with workspace() as work:
        opened = open_sheet(sources[0], work, sheet=sheet, expected=expected)
        with naming_faults(opened.name):
            grid = Grid([opened], work, careful=True)
            width = len(grid.headers)
            cells_in_order = f"SELECT * EXCLUDE (batch) FROM {grid.numbered} ORDER BY line"
            rows = work.rows(f"{cells_in_order} LIMIT {limits.TABLE_CELLS // width + 1}")
    if len(rows) * width > limits.TABLE_CELLS:
        raise LimitError(f"{opened.name} is over the limit of {limits.TABLE_CELLS:,} cells for this table.")
    if not rows:
        raise InputError(f"{opened.name} has a header but no rows under it.")
    for line, extra, *_ in rows:
        if extra:
            raise InputError(
                f'{opened.place(line)}: "{extra[:60]}" stands beyond the last header. Put quotes around a '
                "cell that holds the separator."
            )
    warnings = []
    labels = [next(filter(None, row[2:])) for row in rows]
    if len(rows) > 1 and labels.count(labels[-1]) == 1 and re.fullmatch(words.LONE_TOTAL, labels[-1]):
        warnings.append(f"{opened.place(rows.pop()[0])} is a totals row, and was left out.")
    if (encoding := opened.about.encoding) and not encoding.startswith("utf"):
        warnings.append(
            f"{opened.name} is not UTF-8, and was read as {encoding}. If its text "
            "looks wrong, save it as UTF-8."
        )
    if not sheet and opened.about.other_sheets:
        warnings.append(f'Only the sheet "{opened.about.sheet}" of {opened.name} was read.')
    lines, _, *cells = map(list, zip(*rows, strict=True))
    origin = Origin(opened.name, files=(FileRecord(opened.name, opened.about.sha256),))
    return Table(grid.headers, origin, tuple(warnings), opened, lines, cells)
