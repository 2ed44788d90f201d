"""Where a table could mean two things, these checks name the line."""

import re
from collections.abc import Sequence

from exactq.errors import InputError, excerpt
from exactq.formats.reading.cells import is_value
from exactq.formats.reading.layouts import places_named
from exactq.formats.reading.tables import Line

_THOUSANDS = re.compile(r"[1-9]\d{0,2},\d{3}")
_SUMMARY = re.compile(r"((grand |sub)?total|sum|summe|mean|average):?", re.IGNORECASE)
_NAME = re.compile(
    r"t|at|tau|due|when|.*(time(?!table)|arriv|rate|lambda|clock|hour|min|sec|zeit|heure).*",
    re.IGNORECASE,
)


def check_heading(heading: Sequence[Line], width: int, place: int, named: bool) -> None:
    """A first row with a damaged value must not pass for one more line of heading."""
    for above, (number, cells) in zip([None, *heading], heading, strict=False):
        cell = " ".join(cells) if width == 1 else "".join(cells[place : place + 1])
        last_word = cell.rpartition(" ")[2]
        under_names = (
            above is not None and len(above.cells) >= width and number == heading[-1].number
        )
        if (
            (under_names and not cell)
            or (is_value(last_word) and (under_names or not last_word.isdigit()))
            or (above and under_names and not named and _is_remark(cell, above, width))
        ):
            raise InputError(
                f"line {number}: '{excerpt(' '.join(cells))}' could be a heading or a damaged "
                "value; mend it, or start it with #"
            )


def _is_remark(cell: str, above: Line, width: int) -> bool:
    """Such as "cancelled" under a header, as against a header under a title."""
    under_header = len(above.cells) == width and (width > 1 or _NAME.fullmatch(above.cells[0]))
    return bool(under_header) and not _NAME.fullmatch(cell)


def check_body(heading: Sequence[Line], body: Sequence[Line], place: int, separator: str) -> None:
    first = len(body[0].cells)
    # Between spaces, a missing cell would shift the others unseen.
    least = first if separator == " " else 0
    most = least or max(first, len(heading[-1].cells) if heading else 0)
    for number, cells in body:
        if len(cells) > most:
            raise InputError(f"line {number} has {len(cells)} cells, more than the lines above it")
        if len(cells) < max(least, place + 1) or not cells[place]:
            is_gtfs = bool(heading and places_named(heading[-1], "stop_id"))
            hint = "; pick a stop with times by --where stop_id=..." * is_gtfs
            raise InputError(
                f"line {number} has no value in column {place + 1}, or lacks a cell{hint}"
            )
        if summary := next(filter(_SUMMARY.fullmatch, cells), None):
            raise InputError(
                f"line {number}: '{summary}' marks a summary; remove it, or start it with #"
            )


def check_marks(entries: Sequence[tuple[int, str]], separator: str, decimal: str | None) -> None:
    # The points and commas of a date are no decimal marks.
    marked = [
        (n, c.partition(":")[2] or c, c)
        for n, c in entries
        if ("," in c or "." in c) and is_value(c)
    ]
    commas, points = ([(n, c) for n, end, c in marked if mark in end] for mark in ",.")
    if commas and (points or decimal == "."):
        number, cell = max(commas[0], *points[:1]) if points else commas[0]
        raise InputError(
            f"line {number}: '{excerpt(cell)}' mixes decimal commas and points in one column"
        )
    if points and decimal == ",":
        raise InputError(
            f"line {points[0][0]}: '{excerpt(points[0][1])}' has a point, not a decimal comma"
        )
    if (
        commas
        and decimal is None
        and separator != ";"
        and all(_THOUSANDS.fullmatch(c) for _, c in commas)
    ):
        number, cell = commas[0]
        raise InputError(
            f"line {number}: the comma in '{cell}' could mark decimals or thousands; "
            "give --decimal , or remove it"
        )
