"""The options for reading a column of a file."""

import sys
from typing import Annotated, Any

from exactq.cli.options import option, read_settings
from exactq.errors import InputError
from exactq.formats.reading.columns import Column, read_column

#: Held back until the command has worked, so that an error stays the only line.
notes: list[str] = []


def file_option(description: str, metavar: str = "FILE") -> Any:
    return option(metavar, description, panel="Input file")


ColumnName = Annotated[str | None, file_option("Its column, by name or number from 1.", "NAME")]
DecimalMark = Annotated[str | None, file_option("Its decimal mark, if in doubt: , or .", "MARK")]
Separator = Annotated[str | None, file_option("What parts its cells: , ; | tab or space.", "MARK")]
Sheet = Annotated[str | None, file_option("Its sheet, by name or number from 1.", "NAME")]
Where = Annotated[
    list[str] | None, file_option("Keep only the rows with this value.", "COLUMN=VALUE")
]


def column_from(
    path: str | None,
    column: str | None,
    decimal: str | None,
    sheet: str | None,
    where: list[str] | None,
    separator: str | None,
    **clock: str | None,
) -> Column | None:
    if path is None:
        if where or any(given is not None for given in (column, decimal, sheet, separator)):
            raise InputError(
                "--column, --decimal, --separator, --sheet and --where need a file to read"
            )
        return None
    wanted = read_settings(where, "--where", "stop_id=A")
    values = read_column(
        path, column, decimal=decimal, sheet=sheet, where=wanted, separator=separator, **clock
    )
    notes.append(values.note)
    return values


def report_notes() -> None:
    for note in dict.fromkeys(notes):
        print(note, file=sys.stderr)
