"""From an .xlsx or .ods file to rows of cells, as a CSV file would have them."""

import io
import re
import zipfile
import zlib
from datetime import date, datetime, time, timedelta
from typing import Any

from exactq.errors import InputError, excerpt, require
from exactq.formats.reading.tables import Line, Rows, trimmed
from exactq.limits import check_limit

_MARKS = ("xl/workbook.xml", "content.xml")
#: A sheet takes about this many bytes of XML for each one of CSV.
_WORDINESS = 10
_DAY_ZERO = {1900: datetime(1899, 12, 31), 1904: datetime(1904, 1, 1)}
_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br=["\']([A-Za-z]+)([0-9]{1,12})["\']')
_ROW = re.compile(rb'<(?:\w+:)?row [^>]*?\br=["\']([0-9]{1,12})["\']')
_SPAN = re.compile(rb"<table:(?:covered-)?table-(row|cell)\b([^>]*)>")
_REPEATED = re.compile(rb'number-\w+-repeated=["\']([0-9]{1,12})')
# An error, or a formula that was never worked out. The reader gives both as empty cells.
_NO_VALUE = re.compile(rb' t="e"|value-type="error"|</f>\s*(?:<v\s*/>|<v></v>)?\s*</c>')
_UNWORKED = re.compile(rb'<c r="[A-Z]+([0-9]{1,7})"[^>]*><f[^>]*>[^<]*</f>(?:<v ?/>|<v></v>)?</c>')


def is_spreadsheet(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04") and any(mark.encode() in data for mark in _MARKS)


def spreadsheet_rows(data: bytes, sheet: str | int | None) -> Rows:
    calamine = require("python_calamine", "spreadsheets")
    has_gaps, last_formula = _inspected(data)
    try:
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = {name: book.get_sheet_by_name(name) for name in book.sheet_names}
        grid = _chosen(sheets, sheet).to_python(skip_empty_area=False)
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # A panic in Rust is no Exception.
        raise InputError(f"it is a damaged spreadsheet ({excerpt(str(error))})") from None
    lines = _lines(grid)
    filled = [line.number for line in lines if any(line.cells)]
    if (
        has_gaps
        and filled
        and (empty := set(range(filled[0], max(len(lines), last_formula) + 1)) - set(filled))
    ):
        raise InputError(
            f"line {min(empty)} is empty, or has an error or a formula without a value; remove it"
        )
    kept = [line for line in lines if not re.match(r"#(?!\d)", "".join(line.cells[:1]))]
    return Rows(trimmed(kept), ";", len(lines) - len(kept))


def _inspected(data: bytes) -> tuple[bool, int]:
    """Whether some cell lacks its value, and the last row where a formula does.

    A sheet that would fill the memory is refused.
    """
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(entry.file_size for entry in archive.infolist())
            check_limit("file_bytes", size // _WORDINESS, "this spreadsheet, as text,")
            parts = [
                archive.read(entry)
                for entry in archive.infolist()
                if entry.filename.endswith(".xml")
            ]
    except (zipfile.BadZipFile, zlib.error, OSError, RuntimeError, EOFError, ValueError) as error:
        raise InputError(f"it is a damaged spreadsheet ({excerpt(str(error))})") from None
    for part in parts:
        check_limit("file_bytes", max(_xlsx_cells(part), _ods_cells(part)), "this sheet, as text,")
    unworked = (int(row) for part in parts for row in _UNWORKED.findall(part))
    return any(_NO_VALUE.search(part) for part in parts), max(unworked, default=0)


def _xlsx_cells(part: bytes) -> int:
    """The reader fills the whole rectangle up to the last cell."""
    cells = _CELL.findall(part)
    height = max(map(int, [0, *_ROW.findall(part), *(row for _, row in cells)]))
    columns = {column.upper()[:9] for column, _ in cells}
    return height * max(
        (sum((c - 64) * 26**k for k, c in enumerate(x[::-1])) for x in columns), default=1
    )


def _ods_cells(part: bytes) -> int:
    rows = column = height = width = 0
    for kind, attributes in _SPAN.findall(part):
        count = int(found[1]) if (found := _REPEATED.search(attributes)) else 1
        rows, column = (rows + count, 0) if kind == b"row" else (rows, column + count)
        if b"value-type" in attributes or b"formula" in attributes:
            height, width = rows, max(width, column)
    return height * width


def _chosen(sheets: dict[str, Any], wanted: str | int | None) -> Any:
    listed = ", ".join(f"{k} ('{excerpt(name, 20)}')" for k, name in enumerate(sheets, 1))
    if wanted is None:
        if len(filled := [sheet for sheet in sheets.values() if sheet.height]) > 1:
            raise InputError(f"it has several sheets; choose with --sheet among {listed}")
        return (filled or list(sheets.values()))[0]
    by_number = {str(k): sheet for k, sheet in enumerate(sheets.values(), 1)}
    by_name = {name.casefold(): sheet for name, sheet in sheets.items()}
    known = by_number if isinstance(wanted, int) else by_number | by_name
    if (found := known.get(str(wanted).strip().casefold())) is None:
        raise InputError(f"it has no sheet '{excerpt(str(wanted))}'; the sheets are {listed}")
    return found


def _lines(grid: list[list[object]]) -> list[Line]:
    """A date stands for its midnight, unless its column is of days and another has the times."""
    grid = [list(map(_past_midnight, row)) for row in grid]
    kinds = [set(map(type, column)) for column in zip(*grid, strict=True)]
    has_times = any(kind & {time, timedelta} for kind in kinds)
    ends = ["" if has_times and datetime not in kind else " 00:00" for kind in kinds]
    return [
        Line(
            k,
            [_text(cell) + end * (type(cell) is date) for cell, end in zip(row, ends, strict=True)],
        )
        for k, row in enumerate(grid, 1)
    ]


def _past_midnight(cell: object) -> object:
    """A time such as 24:15 in the format h:mm is stored as a date just after the day numbered 0."""
    if not isinstance(cell, date) or cell.month != 1 or cell.year not in _DAY_ZERO:
        return cell
    moment = cell if isinstance(cell, datetime) else datetime.combine(cell, time())
    return moment - _DAY_ZERO[cell.year]


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return f"{cell:.15g}"  # All that a spreadsheet keeps: 0.1 + 0.2 is 0.3 there.
    if isinstance(cell, date | time):
        return cell.isoformat()
    if found := re.fullmatch(r"PT(\d{1,5})H(\d\d)M(\d\d(?:\.\d+)?)S", str(cell)):
        return ":".join(found.groups())  # An .ods time of a day or more.
    if isinstance(cell, timedelta) and cell >= timedelta(0):
        minutes, seconds = divmod(cell.days * 86400 + cell.seconds, 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}.{cell.microseconds:06}"
    return str(cell).strip()
