"""The export methods that Formula and Table share."""

from __future__ import annotations

import os
from abc import ABC, abstractmethod
from pathlib import Path

from exactq.errors import InputError
from exactq.formats.export import documents
from exactq.formats.export.files import format_of
from exactq.formats.export.latex.pages import FRAGMENT_WIDTH, fragment, sheet_document
from exactq.formats.export.plain_formats import sheet_csv, sheet_json, sheet_text
from exactq.formats.export.renaming import Names, Renaming
from exactq.formats.export.sheet import Sheet
from exactq.formats.reading.values import Value, read_integer
from exactq.limits import check_limit

DEFAULT_DIGITS = 15


def read_digits(digits: object) -> int:
    count = read_integer(digits, "digits", 1)
    check_limit("digits", count, "this request")
    return count


def read_path(path: str | os.PathLike[str]) -> Path:
    if not isinstance(path, str | os.PathLike) or "\0" in os.fspath(path):
        raise InputError("path must be the name of a file")
    return Path(path)


class Exportable(ABC):
    """With ``digits``, an export holds certified decimals only, and no exact form is built.

    ``names`` gives symbols other names in it.
    """

    @abstractmethod
    def _sheet(self, digits: int | None) -> Sheet: ...

    def to_json(self, *, digits: int | None = None, names: Names = None) -> str:
        """The quantity, its parameters and its rows, as JSON text.

        :param digits: gives that many certified digits in place of the exact forms.
        :param names: other names for symbols, such as ``{"lambda": "a"}``.

        >>> import exactq as xq
        >>> import json
        >>> json.loads(xq.Formula("1/4").to_json())["rows"]
        [{'index': [], 'exact': '1/4', 'decimal': '0.250000000000000'}]
        """
        return render(self, "json", digits, names=names)

    def to_csv(self, *, digits: int | None = None, names: Names = None) -> str:
        """A header and one line for each row, as CSV text.

        :param digits: gives that many certified digits in place of the exact forms.
        :param names: other names for symbols, such as ``{"lambda": "a"}``.

        >>> import exactq as xq
        >>> print(xq.Formula("1/3").to_csv(digits=4), end="")
        exact,decimal
        ,0.3333
        """
        return render(self, "csv", digits, names=names)

    def save(
        self, path: str | os.PathLike[str], *, digits: int | None = None, names: Names = None
    ) -> None:
        """Write a ``.tex`` or ``.pdf`` document, or a ``.json``, ``.csv`` or ``.txt`` file.

        :param path: the file. It is replaced whole or not at all.
        :param digits: gives that many certified digits in place of the exact forms.
        :param names: other names for symbols, such as ``{"lambda": "a"}``.

        >>> import exactq as xq
        >>> xq.Formula("rho/(1 - rho)").save("formula.tex")
        """
        target = read_path(path)
        file_format = format_of(target)
        documents.check_destination(target)
        documents.write(target, render(self, file_format, digits, document=True, names=names))

    # Python's errors about arguments would otherwise name this class, which users never see.
    for _method in (to_json, to_csv, save):
        _method.__qualname__ = _method.__name__
    del _method


def sheet_of(result: Exportable, digits: object) -> Sheet:
    return result._sheet(None if digits is None else read_digits(digits))


def render(
    result: Exportable,
    output_format: str,
    digits: Value | None = None,
    *,
    document: bool = False,
    width: float | None = None,
    names: Names = None,
) -> str:
    if width is not None and not (isinstance(width, int | float) and 200 <= width <= 2000):
        raise InputError("width must be a number of points from 200 to 2000")
    renaming = Renaming(names)
    sheet = sheet_of(result, digits)
    # One who renames symbols has chosen the letters.
    is_natural = output_format in ("text", "latex") and not names
    sheet = renaming.sheet(sheet.in_natural_terms() if is_natural else sheet)
    renaming.warn_of_unused("this result", 4)
    if output_format != "latex":
        return {"text": sheet_text, "json": sheet_json, "csv": sheet_csv}[output_format](sheet)
    return sheet_document(sheet) if document else fragment(sheet, width or FRAGMENT_WIDTH) + "\n"
