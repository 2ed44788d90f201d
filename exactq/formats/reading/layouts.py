"""Other layouts of a table, brought to the one that a column is read from."""

import re
from collections.abc import Mapping, Sequence

from exactq.errors import InputError, excerpt
from exactq.formats.reading.cells import is_value
from exactq.formats.reading.tables import Line

_TIME_UNIT = r"(?:s|m|h|d|(?:sec|second|min|minute|hr|hour|day)s?)\.?"
_UNIT = re.compile(
    rf"[(\[]?(?:in )?(?:{_TIME_UNIT}|(?:[\w ]*/|[\w ]*\bper )\s?{_TIME_UNIT}|{_TIME_UNIT}\^?-1"
    r"|(?:[dmy]{1,4}[-/.][dmy]{1,4}[-/.][dmy]{1,4} )?h{1,2}:mm(?::ss)?)[)\]]?",
    re.IGNORECASE,
)
_MOST_LISTED = 8


def is_unit(cell: str) -> bool:
    return len(cell) < 40 and bool(_UNIT.fullmatch(cell))


def is_blank(line: Line) -> bool:
    """Whether it is a row of units in which no column has one."""
    return all(re.fullmatch(r"[(\[]?[-–—]*[)\]]?", c) for c in line.cells)


def places_named(line: Line, name: str) -> list[int]:
    wanted = name.strip().casefold()
    return (
        [] if wanted.isdigit() else [k for k, c in enumerate(line.cells) if c.casefold() == wanted]
    )


def row_of_units(lines: Sequence[Line], names: Sequence[str]) -> Line | None:
    """Between the header and the first value. If it has one of the ``names``, it is the header."""
    first = next((k for k, line in enumerate(lines) if any(map(is_value, line.cells))), 0)
    if first < 2:
        return None
    header, line = lines[first - 2 : first]
    is_header = any(places_named(line, x) and not places_named(header, x) for x in names)
    fits = len(line.cells) <= len(header.cells) and (
        any(map(is_unit, line.cells)) or (is_blank(line) and len(header.cells) > 1)
    )
    return line if fits and not is_header else None


def selected(lines: Sequence[Line], where: Mapping[str, str]) -> list[Line]:
    """The heading, and the rows that have those values in the columns of those names."""
    start = next((k for k, x in enumerate(lines) if all(places_named(x, n) for n in where)), None)
    if start is None:
        missing = next((n for n in where if not any(places_named(x, n) for x in lines)), "")
        names = _some(max(lines[:3], key=lambda line: len(line.cells)).cells) if lines else "none"
        raise InputError(
            f"no header has the column '{excerpt(missing)}' of --where; it has {names}"
        )
    header, body = lines[start], list(lines[start + 1 :])
    for name, value in where.items():
        if len(places := places_named(header, name)) > 1:
            raise InputError(f"line {header.number} names several columns '{excerpt(name)}'")
        cells = ["".join(line.cells[places[0] : places[0] + 1]) for line in body]
        if value not in cells:
            raise InputError(
                f"no row has {excerpt(name)} = '{excerpt(value)}'; that column has {_some(cells)}"
            )
        body = [line for line, cell in zip(body, cells, strict=True) if cell == value]
    return [*lines[: start + 1], *body]


def values_in_a_row(lines: Sequence[Line], column: object) -> Line | None:
    """The only row with values, if no header names its cells; or the row that ``column`` labels."""
    rows = [line for line in lines if any(map(is_value, line.cells))]
    if isinstance(column, str) and not any(is_value(line.cells[0]) for line in rows):
        labelled = [line for line in rows if places_named(line, column) == [0]]
        if len(labelled) == 1 and len(labelled[0].cells) > 2:
            return labelled[0]._replace(cells=labelled[0].cells[1:])
    if column is not None or len(rows) != 1 or rows[0] is not lines[-1]:
        return None
    number, cells = rows[0]
    values = cells[not is_value(cells[0]) :]
    is_named = any(len(line.cells) >= len(cells) for line in lines[-2:-1])
    if (
        is_named
        or sum(map(is_value, values)) < 2
        or re.search(r"\d", "".join(cells[: -len(values)]))
    ):
        return None
    if any(re.fullmatch(r"0\d\d", cell) for cell in values[1:]):
        raise InputError(f"line {number} could be several values, or one with its thousands marked")
    return Line(number, values)


def _some(cells: Sequence[str]) -> str:
    found = list(dict.fromkeys(cells))
    listed = ", ".join(f"'{excerpt(cell, 20)}'" for cell in found[:_MOST_LISTED])
    return (listed or "nothing") + ", ..." * (len(found) > _MOST_LISTED)
