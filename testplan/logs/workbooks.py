"""The rows of one sheet of an xlsx, xls or ods workbook, as text."""

import datetime
import re
import zipfile
import zlib
from collections.abc import Iterator
from typing import Any

from testplan import checks
from testplan.errors import InputError, LimitError
from testplan.logs import limits
from testplan.logs.files import CHUNK_BYTES, File
from testplan.logs.headers import Row

MAGIC = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_CELL = re.compile(rb'\br=["\']([A-Z]{1,7})(\d{1,10})["\']')


def read_sheet(file: File, sheet: str | None) -> tuple[str, list[str], Iterator[Row]]:
    """The sheet's name, the other sheets that hold anything, and its rows. By default, the first filled."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if zipfile.is_zipfile(file.path):
            _check_size(file)
        with file.path.open("rb") as stream:
            book = CalamineWorkbook.from_filelike(stream)
        filled = [name for name in book.sheet_names if book.get_sheet_by_name(name).start is not None]
        name = _chosen(file, sheet, book.sheet_names) if sheet else (filled or book.sheet_names)[0]
        found = book.get_sheet_by_name(name)
        cells = found.to_python(skip_empty_area=True)
    except BaseException as error:
        damaged = (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, IndexError, RuntimeError)
        if not isinstance(error, damaged) and type(error).__name__ != "PanicException":
            raise
        raise InputError(
            f"{file.name} cannot be opened as a workbook: it is damaged, locked with a password, or another "
            "kind of archive. Save it again as xlsx or CSV."
        ) from None
    numbered = enumerate(cells, (found.start or (0, 0))[0] + 1)
    rows = ((line, texts) for line, row in numbered if any(texts := [_text(cell) for cell in row]))
    return name, [other for other in filled if other != name], rows


def _chosen(file: File, sheet: str, names: list[str]) -> str:
    by_word = {str(place): name for place, name in enumerate(names, 1)}
    by_word |= {name.strip().casefold(): name for name in names}
    if sheet.strip().casefold() not in by_word:
        raise InputError(f'{file.name} has no sheet "{sheet}". {checks.known_names(sheet, names)}')
    return by_word[sheet.strip().casefold()]


def _check_size(file: File) -> None:
    with zipfile.ZipFile(file.path) as archive:
        if sum(member.file_size for member in archive.infolist()) > limits.WORKBOOK_BYTES:
            raise LimitError(
                f"{file.name} unpacks to over the limit of {limits.WORKBOOK_BYTES:,} bytes. Save it as CSV."
            )
        for member in archive.namelist():
            if "worksheets/" in member and _rectangle(archive, member) > limits.WORKBOOK_CELLS:
                raise LimitError(
                    f"a sheet of {file.name} spans more than the limit of {limits.WORKBOOK_CELLS:,} cells. "
                    "Delete stray cells far from the table, or save it as CSV."
                )


def _rectangle(archive: zipfile.ZipFile, member: str) -> int:
    """The reader sets memory aside for every cell up to the farthest, so one stray cell could exhaust it."""
    width = height = 0
    with archive.open(member) as stream:
        while chunk := stream.read(CHUNK_BYTES):
            if cells := _CELL.findall(chunk):
                letters = max({column for column, _ in cells}, key=lambda column: (len(column), column))
                width = max(width, sum(26**i * (c - 64) for i, c in enumerate(reversed(letters))))
                height = max(height, *(int(row) for _, row in cells))
    return width * height


def _text(cell: Any) -> str:
    if isinstance(cell, float):
        text = f"{cell:.0f}" if cell.is_integer() and abs(cell) < 1e18 else repr(cell)
        # A number's cell has one meaning; as text, 1.125 would have two.
        return text + "0" if text[-4:-3] == "." and "e" not in text else text
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return str(cell).strip()
