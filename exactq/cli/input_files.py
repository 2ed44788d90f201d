"""The options for reading a column of a file."""

import sys
from typing import Annotated, Any

from exactq.cli.options import option
from exactq.errors import InputError
from exactq.reading.columns import Column, read_column

#: Held back until the command has worked, so that an error stays the only line.
notes: list[str] = []


def file_option(description: str, metavar: str = "FILE") -> Any:
    return option(metavar, description, panel="Input file")


ColumnName = Annotated[str | None, file_option("Its column, by name or number from 1.", "NAME")]
DecimalMark = Annotated[str | None, file_option("Its decimal mark, if in doubt: , or .", "MARK")]


def column_from(
    path: str | None,
    column: str | None,
    decimal: str | None,
    origin: str | None = None,
    unit: str | None = None,
) -> Column | None:
    if path is None:
        if column is not None or decimal is not None:
            raise InputError("--column and --decimal need a file to read")
        return None
    values = read_column(path, column, origin=origin, unit=unit, decimal=decimal)
    notes.append(values.note)
    return values


def report_notes() -> None:
    for note in dict.fromkeys(notes):
        print(note, file=sys.stderr)
