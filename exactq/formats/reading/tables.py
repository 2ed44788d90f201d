"""From the bytes of a text or CSV file to rows of cells, each with its line number."""

import codecs
import csv
import io
import os
import re
from typing import NamedTuple

from exactq.errors import InputError, excerpt
from exactq.formats.reading.clock import DATED
from exactq.limits import check_limit, limit

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ARCHIVES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"%PDF")
# A spreadsheet's errors, such as #N/A, are no comments.
_COMMENT = re.compile(r"\s*#(?![A-Z/0]{3}|\d)")
_QUOTED = re.compile(r'"[^"]*"')
_NAMES = re.compile(r'\s*"?[^\W\d]\w*"?(?:,"?[^\W\d]\w*"?)+\s*')
_GTFS = re.compile(r"\b(?:trip|stop|route)_id\b")
# A space separates cells, except inside 9:30 am and 2026-01-05 09:30.
_REST = r"\S*(?:[ \u202f][ap]\.?m\.?(?!\S))?"
_WORD = re.compile(rf'"[^"]*"|(?:\d{{4}}-\d\d-\d\d )?\S{_REST}', re.IGNORECASE)
# Other dates are part of a time only if the origin has a date. Otherwise they are a column.
_DATED = re.compile(DATED, re.IGNORECASE)
_ISO_DATED = re.compile(r"\d{4}-\d\d-\d\d[ T]\d\d?:")
_DATED_WORD = re.compile(f"{DATED}{_REST}|{_WORD.pattern}", re.IGNORECASE)


class Line(NamedTuple):
    number: int
    cells: list[str]


class Rows(NamedTuple):
    #: Without blank lines, comments, and the empty cells that end a line.
    lines: list[Line]
    separator: str
    comments: int


def read_file(path: str | os.PathLike[str]) -> str:
    return decoded(read_bytes(path))


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    try:
        with open(path, "rb") as file:
            data = file.read(limit("file_bytes") + 1)
    except (OSError, ValueError) as error:
        raise InputError(getattr(error, "strerror", None) or "that is no file name") from None
    check_limit("file_bytes", len(data), "this file", at_least=True)
    return data


def decoded(data: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and 4 * data.count(0) > len(data):
        encoding = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding is not None:
            raise InputError(f"it is not valid {encoding.upper()}: {error.reason}") from None
        # Digits are the same in every Windows code page. Only a column's name may differ.
        text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    if data.startswith(_ARCHIVES) or "\0" in text:
        raise InputError("it is not a text file; save it as CSV")
    return re.sub(r"\r+\n?", "\n", text.replace("\ufeff", "")).rstrip("\x1a")


def split_rows(text: str, commas: bool, dated: bool = False, separator: str | None = None) -> Rows:
    """``commas`` says whether a comma may separate cells, where the ``separator`` is not given."""
    lines = text.split("\n")
    declared = re.fullmatch(r'"?sep=([;,|\t])"?\s*', lines[0])
    kept = ["" if _COMMENT.match(line) else line for line in lines]
    if declared:
        kept[0] = ""
    header = next((k for k, line in enumerate(kept) if line.strip()), 0)
    separator = separator or (declared[1] if declared else _of_header(kept[header:], commas))
    if separator == "," and _GTFS.search(kept[header]):
        # GTFS has no comments, and a name may start with #.
        width = len(_cells(kept[header], ","))
        rows = (k for k in range(header, len(lines)) if len(_cells(lines[k], ",")) == width)
        for k in rows:
            kept[k] = lines[k]
    comments = sum(a != b for a, b in zip(lines, kept, strict=True)) - bool(declared)
    # Beside times with ISO dates, a weekday or another date is a column of its own.
    dated = dated and not _ISO_DATED.search(next(filter(str.strip, reversed(kept)), ""))
    plain = [_DATED.sub("0", line) for line in kept] if dated else kept
    separator = separator or _separator(plain, ";\t|," if commas else ";\t|")
    if separator == " ":
        split = [Line(k, _words(line, dated)) for k, line in enumerate(kept, 1)]
    else:
        split = _separated(kept, separator)
    return Rows(trimmed(split), separator, comments)


def trimmed(rows: list[Line]) -> list[Line]:
    for _, cells in rows:
        while cells and not cells[-1]:
            cells.pop()
    return [row for row in rows if row.cells]


def _of_header(lines: list[str], commas: bool) -> str | None:
    """A comma, under a GTFS header, or one of plain names that has as many cells as each row."""
    if not commas or re.search(r"[;\t|]", lines[0]):
        return None
    if _GTFS.search(lines[0]) and "," in lines[0]:
        return ","
    widths = {len(_cells(line, ",")) for line in lines if line.strip()}
    return "," if _NAMES.fullmatch(lines[0]) and len(widths) == 1 else None


def _cells(line: str, separator: str) -> list[str]:
    return _QUOTED.sub("", line).split(separator)


def _separator(lines: list[str], candidates: str) -> str:
    """Judged by the lines with digits, since a title may hold any punctuation."""
    data = [_QUOTED.sub("", line).strip() for line in lines if re.search(r"\d", line)]
    for separator in candidates if data else "":
        if separator in data[-1] or 2 * sum(separator in line for line in data) > len(data):
            return separator
    return " "


def _words(line: str, dated: bool) -> list[str]:
    words = (_DATED_WORD if dated else _WORD).findall(line)
    return [word[1:-1].strip() if _QUOTED.fullmatch(word) else word for word in words]


def _separated(lines: list[str], separator: str) -> list[Line]:
    # The csv module would take a space after a closing quote for an error.
    text = re.sub(rf'" +(?=[{separator}]|$)', '"', "\n".join(lines), flags=re.MULTILINE)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    rows, number = [], 1
    try:
        for cells in reader:
            rows.append(Line(number, [cell.strip() for cell in cells]))
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"line {number}: a quote is misplaced or never closed ({excerpt(str(error))})"
        ) from None
    return rows
