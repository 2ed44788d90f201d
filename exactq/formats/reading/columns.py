"""One column of a text file or a spreadsheet, exactly. What could mean two things is refused."""

import os
import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction

from flint import fmpq

from exactq.algebra.trees.numbers import to_fraction
from exactq.errors import DivisionByZeroError, InputError, LimitError, excerpt
from exactq.formats.reading.cells import NUMBER, has_date, is_plain, is_value
from exactq.formats.reading.clock import CLOCK, DATE_ALONE, Clock
from exactq.formats.reading.doubts import check_body, check_heading, check_marks
from exactq.formats.reading.layouts import (
    is_blank,
    is_unit,
    places_named,
    row_of_units,
    selected,
    values_in_a_row,
)
from exactq.formats.reading.numerals import read_decimal
from exactq.formats.reading.spreadsheets import is_spreadsheet, spreadsheet_rows
from exactq.formats.reading.tables import Line, Rows, decoded, read_bytes, split_rows
from exactq.limits import check_limit

_SEPARATORS: dict[str | None, str] = {**{x: x for x in ",;|\t "}, "tab": "\t", "space": " "}
_HALF = re.compile(r"[ap]\.?m\.?", re.IGNORECASE)
_MISSING = re.compile(r"n/?a|nan|null|none|-?inf|infinity|tb[acd]|#.*[!?A]|[-–—?.]+", re.IGNORECASE)
# Digits with no real word beside them: 1.5x, 09:3O and O.5 are slips, and t1 is a name.
_DAMAGED = re.compile(r"(?!.*[^\W\d_]{4})(?:[\W\d].*\d|\d|.[.,:]\d).*")


class Column(list[Fraction]):
    """The values in the order of the file. ``note`` says which lines were used."""

    note = ""
    _clock: Clock | None = None


def read_column(
    path: str | os.PathLike[str],
    column: str | int | None = None,
    *,
    origin: str | None = None,
    unit: str | None = None,
    decimal: str | None = None,
    where: Mapping[str, object] | None = None,
    dates: str | None = None,
    sheet: str | int | None = None,
    separator: str | None = None,
) -> Column:
    r"""The times or rates in one column of a file, as exact fractions.

    :param path: a text or CSV file, or with the extra ``spreadsheets`` an .xlsx or .ods file.
    :param column: its name, or its number from 1. It is needed if several have numbers.
    :param origin: the clock time, perhaps with a date, that counts as 0.
    :param unit: what clock times become multiples of, such as ``"minutes"``.
    :param decimal: ``","`` or ``"."``, for a file that leaves its decimal mark in doubt.
    :param where: keeps the rows that have these values, such as ``{"stop_id": "A"}``.
    :param dates: ``"day-first"`` or ``"month-first"``, where the dates do not show which.
    :param sheet: the name or number of a sheet, if several are filled.
    :param separator: ``","``, ``";"``, ``"|"``, ``"tab"`` or ``"space"``, if it is guessed wrongly.

    >>> from pathlib import Path
    >>> _ = Path("stops.csv").write_text("stop,due\nA,9:30\nB,\nA,25:00")
    >>> read_column("stops.csv", where={"stop": "A"}, origin="9:00", unit="hours")
    [Fraction(1, 2), Fraction(16, 1)]
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError("path must be the name of a file")
    if decimal not in (None, ",", "."):
        raise InputError("decimal must be ',' or '.'")
    if separator is not None and str(separator) not in _SEPARATORS:
        raise InputError("separator must be ',', ';', '|', 'tab' or 'space'")
    if separator == decimal == ",":
        raise InputError("a comma cannot be both the separator and the decimal mark")
    if not isinstance(where, Mapping | None):
        raise InputError("where takes a mapping such as {'stop_id': 'A'}")
    clock = Clock.read(origin, unit, dates)
    wanted = {str(name): str(value).strip() for name, value in (where or {}).items()}
    try:
        if is_spreadsheet(data := read_bytes(path)):
            return _column(spreadsheet_rows(data, sheet), column, clock, None, wanted)
        if sheet is not None:
            raise InputError("it is no spreadsheet, and so has no sheets")
        return column_of(decoded(data), column, clock, decimal, wanted, _SEPARATORS.get(separator))
    except (InputError, LimitError) as error:
        raise type(error)(f"cannot read '{excerpt(os.fspath(path))}': {error}") from None


def column_of(
    text: str,
    column: str | int | None,
    clock: Clock | None,
    decimal: str | None,
    where: Mapping[str, str] | None = None,
    separator: str | None = None,
) -> Column:
    dated = clock is not None and clock.is_dated
    rows = split_rows(text, decimal != ",", dated, separator)
    is_labelled = column is not None and values_in_a_row(rows.lines, column)
    if not (decimal or separator or where or is_labelled) and _commas_are_decimal(rows, column):
        rows = split_rows(text, False, dated)
    return _column(rows, column, clock, decimal, where or {})


def _column(
    rows: Rows,
    column: str | int | None,
    clock: Clock | None,
    decimal: str | None,
    where: Mapping[str, str],
) -> Column:
    """A line that looks like units counts as such only if it has one in the chosen column."""
    if units := row_of_units(rows.lines, [str(column), *where]):
        with suppress(_NoUnitError):
            return _without(units, rows, column, clock, decimal, where)
    return _without(None, rows, column, clock, decimal, where)


class _NoUnitError(Exception):
    pass


def _without(
    units: Line | None,
    rows: Rows,
    column: str | int | None,
    clock: Clock | None,
    decimal: str | None,
    where: Mapping[str, str],
) -> Column:
    lines = [line for line in rows.lines if line is not units]
    rows = rows._replace(lines=selected(lines, where) if where else lines)
    row = None if where else values_in_a_row(rows.lines, column)
    if row and (column is not None or not _is_one_labelled_value(row, clock)):
        heading = [line for line in rows.lines if line.number < row.number and column is None]
        check_heading(heading, 1, 0, named=False)
        entries, source = [(row.number, cell) for cell in row.cells], f"line {row.number}"
    else:
        heading, body = _split_heading(rows, column)
        place = _place(heading, body, column, clock)
        named = bool(heading and places_named(heading[-1], str(column)))
        if units and not (is_unit("".join(units.cells[place : place + 1])) or is_blank(units)):
            raise _NoUnitError
        check_heading(heading, len(body[0].cells), place, named)
        check_body(heading, body, place, rows.separator)
        entries, remark = _entries(body, place, clock)
        source = f"column {place + 1}, lines {body[0].number} to {body[-1].number}{remark}"
    check_marks(entries, rows.separator, decimal)
    clock = clock and clock.for_times(cell for _, cell in entries)
    values = Column(_value(number, cell, clock) for number, cell in entries)
    values._clock, values.note = clock, f"read {len(values)} values from {source}"
    if where:
        values.note += f"; left out {len(lines) - len(rows.lines)} other row(s)"
    if clock and clock.order:
        values.note += f"; took dates as {clock.order}"
    if heading := [*heading, *filter(None, [units])]:
        skipped = ", ".join(f"{n} ('{excerpt(' '.join(cells), 30)}')" for n, cells in heading)
        values.note += f"; took as a heading line {skipped}"
    if rows.comments:
        values.note += f"; skipped {rows.comments} comment line(s)"
    return values


def _is_one_labelled_value(row: Line, clock: Clock | None) -> bool:
    places = _candidates([row], clock)
    return len(places) == 1 and is_plain(row.cells[min(places)])


def _entries(
    body: Sequence[Line], place: int, clock: Clock | None
) -> tuple[list[tuple[int, str]], str]:
    """A time takes its AM or PM, and if the origin has a date its own, from another column."""

    def filled_with(pattern: re.Pattern[str]) -> list[int]:
        places = range(min(len(cells) for _, cells in body))
        return [k for k in places if all(pattern.fullmatch(cells[k]) for _, cells in body)]

    if clock is None:
        return [(number, cells[place]) for number, cells in body], ""
    places, remark = [place, *(k for k in filled_with(_HALF) if k == place + 1)], ""
    dates = [] if any(has_date(cells[place]) for _, cells in body) else filled_with(DATE_ALONE)
    if clock.is_dated and (place - 1 in dates or len(dates) == 1):
        places.insert(0, place - 1 if place - 1 in dates else dates[0])
        remark = f", with the dates in column {places[0] + 1}"
    elif any(len({cells[k] for _, cells in body}) > 1 for k in dates):
        remark = "; ignored the dates beside them, since the origin has none"
    return [(number, " ".join(cells[k] for k in places)) for number, cells in body], remark


def _split_heading(rows: Rows, column: str | int | None) -> tuple[list[Line], list[Line]]:
    lines = rows.lines
    named = (
        k for k, line in enumerate(lines) if isinstance(column, str) and places_named(line, column)
    )
    after = next(named, -1) + 1 or int(_has_numbered_header(lines))
    if not after:
        after = next((k for k, x in enumerate(lines) if not _is_heading(x, rows)), len(lines))
    if after == len(lines):
        raise InputError("it holds no numbers or clock times")
    check_limit("heading_lines", after, f"the text before line {lines[after].number}")
    return lines[:after], lines[after:]


def _has_numbered_header(lines: Sequence[Line]) -> bool:
    """pandas heads unnamed columns 0, 1, ..., beside an index that has no heading."""
    if len(lines) < 2 or not all(line.cells[0] for line in lines[1:]):
        return False
    number, cells = lines[0]
    if cells != ["", *map(str, range(len(cells) - 1))]:
        return False
    if any(line.cells[0] != str(k) for k, line in enumerate(lines[1:])):
        raise InputError(
            f"line {number} could be a header or a row of values; name its first cell if it is a "
            "row, or else start it with #"
        )
    return True


def _is_heading(line: Line, rows: Rows) -> bool:
    cells = line.cells
    if rows.separator == " " and all(map(is_value, rows.lines[-1].cells)):
        # Above plain numbers, a title such as "Timetable 2026" is one cell.
        cells = cells if is_value(cells[0]) else [" ".join(cells)]
    last = rows.lines[-1].cells
    is_alike = [*map(has_date, cells)] == [*map(has_date, last)]
    if not any(map(has_date, last)) or (any(map(is_plain, last)) and not is_alike):
        # A title may say when the file was saved.
        cells = [cell for cell in cells if not has_date(cell) or not re.search("[a-z]{4}", cell)]
    return not any(is_value(c) or _MISSING.fullmatch(c) or _DAMAGED.fullmatch(c) for c in cells)


def _commas_are_decimal(rows: Rows, column: str | int | None) -> bool:
    """Lines such as 1,5 are one number if others have no comma, and two under two names."""
    if rows.separator != ",":
        return False
    heading, body = _split_heading(rows, column)
    pairs = all(len(cells) <= 2 and all(c.isdigit() for c in cells) for _, cells in body)
    if (
        not pairs
        or (heading and len(heading[-1].cells) > 1)
        or max(len(cells) for _, cells in body) == 1
    ):
        return False
    if any(len(cells) == 1 for _, cells in body):
        return True
    if column is None:
        number, cells = body[0]
        raise InputError(
            f"line {number}: '{excerpt(','.join(cells))}' could be one number or two columns; "
            "give --decimal , or --column"
        )
    return False


def _place(
    heading: Sequence[Line], body: Sequence[Line], column: str | int | None, clock: Clock | None
) -> int:
    names, width = heading[-1].cells if heading else [], max(len(line.cells) for line in body)
    listed = ", ".join(
        f"{k + 1} ('{excerpt(names[k], 20)}')" if len(names) >= width else str(k + 1)
        for k in range(min(width, 12))
    )
    if column is None:
        filled = _candidates(body, clock)
        if len(filled) > 1:
            number = next(
                n for n, cells in body if any(is_value(c) for c in cells[min(filled) + 1 :])
            )
            raise InputError(
                f"line {number} has several columns; choose with --column among {listed}"
            )
        return min(filled, default=0)
    places = places_named(heading[-1], str(column)) if heading else []
    if len(places) > 1:
        raise InputError(f"line {heading[-1].number} names several columns alike; give the number")
    if places:
        return places[0]
    if str(column).strip() not in map(str, range(1, width + 1)):
        raise InputError(f"it has no column '{excerpt(str(column))}'; the columns are {listed}")
    return int(column) - 1


def _candidates(body: Sequence[Line], clock: Clock | None) -> set[int]:
    """The columns with values. One in a plain spelling that the origin fits goes before others."""

    def places(is_wanted: Callable[[str], bool]) -> set[int]:
        return {k for _, cells in body for k, cell in enumerate(cells) if is_wanted(cell)}

    def fits(cell: str) -> bool:
        if clock is None:
            return bool(NUMBER.fullmatch(cell))
        return bool(CLOCK.fullmatch(cell)) and has_date(cell) == clock.is_dated

    if len(plain := places(is_plain)) == 1 and plain <= places(fits):
        return plain
    filled = places(is_value)
    # Without a date in the origin, a column of dates cannot be the one that is meant.
    return filled if clock and clock.is_dated else filled - places(has_date) or filled


def _value(number: int, cell: str, clock: Clock | None) -> Fraction:
    try:
        check_limit("text_length", len(cell), "this cell")
        if not is_value(cell):
            raise InputError(f"'{excerpt(cell)}' is not a number or a clock time")
        if CLOCK.fullmatch(cell):
            if clock is None:
                raise InputError(f"'{cell}' is a clock time, which needs --origin and --unit")
            return to_fraction(clock.since_origin(cell))
        if clock is not None:
            raise InputError(f"'{excerpt(cell)}' is no clock time, though an origin is given")
        top, _, bottom = cell.replace(",", ".").replace("−", "-").replace(" ", "").partition("/")
        if (divisor := read_decimal(bottom or "1")) == 0:
            raise DivisionByZeroError(f"'{excerpt(cell)}' divides by zero")
        if (value := read_decimal(top) / divisor) < fmpq(0):
            raise InputError(f"'{excerpt(cell)}' is negative, which no time or rate is")
    except (InputError, LimitError) as error:
        raise type(error)(f"line {number}: {error}") from None
    return to_fraction(value)
