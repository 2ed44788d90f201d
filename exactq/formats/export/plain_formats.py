"""Sheets as terminal text, JSON and CSV."""

import csv
import io
import json
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from exactq.algebra.trees.computation import Entry
from exactq.algebra.trees.constructs import Text
from exactq.algebra.trees.nodes import Node, as_node, walk
from exactq.errors import excerpt
from exactq.formats.export.caption import Caption, IndexPart
from exactq.formats.export.hypotheses import joined
from exactq.formats.export.legend import defined, remarks
from exactq.formats.export.presentation import spelled_out
from exactq.formats.export.sheet import Row, Sheet
from exactq.formats.export.text import ForSympy, Printer, decimal_text, to_sympy_text, to_text

_TERMINAL_WIDTH = 100
_SPREADSHEET_DIGITS = 15


def sheet_text(sheet: Sheet) -> str:
    sheet = sheet.for_reading()
    lines = [sheet.caption.title]
    if parameters := parameter_line(sheet.caption):
        lines.append(parameters)
    if sheet.is_only_a_name:
        lines += ["", *_no_closed_form(sheet.rows[0])]
    else:
        lines += [
            "",
            *((sheet.is_table and (_grid(sheet) or _columns(sheet))) or _equations(sheet.rows)),
        ]
    if explained := defined(sheet.trees):
        lines += ["where", *(f"  {to_text(left)} = {to_text(right)}" for left, right in explained)]
    if sheet.conditions:
        lines.append("provided that " + joined(map(Printer().hypothesis, sheet.conditions)))
    lines += (remark.text for remark in remarks(sheet.trees))
    return "\n".join(lines) + "\n"


def sheet_json(sheet: Sheet) -> str:
    parameters = {
        name: [exact_text(v) for v in value] if isinstance(value, tuple) else exact_text(value)
        for name, value in sheet.caption.shown_parameters()
    }
    rows = [
        {
            "index": [_json_index(part) for part in row.index],
            "exact": exact_text(row.portable or row.exact),
            "decimal": _decimal(row),
        }
        for row in sheet.rows
    ]
    head: dict[str, Any] = {"quantity": sheet.caption.quantity, "parameters": parameters}
    if sheet.conditions:
        head["conditions"] = [ForSympy().guard(c.mapped(spelled_out)) for c in sheet.conditions]
    if sheet.is_table:
        head |= {**dict(sheet.shape), "index_names": sheet.caption.index_names}
    if sheet.caption.title != Caption().title:
        head["title"] = sheet.caption.title
    if definitions := dict(_recipes(sheet)):
        head["definitions"] = definitions
    return json_lines(head, rows)


def _recipes(sheet: Sheet) -> Iterator[tuple[str, dict[str, Any]]]:
    for tree in filter(None, (row.portable or row.exact for row in sheet.rows)):
        for part in walk(spelled_out(tree)):
            if isinstance(part, Entry) and (described := part.description()).recipe:
                yield described.name, described.recipe


def _json_index(part: IndexPart) -> int | str | None:
    if isinstance(part, int):
        return part
    return part.words if isinstance(part, Text) else exact_text(part)


def _csv_index(part: IndexPart) -> str:
    return text_cell(part.words) if isinstance(part, Text) else _exact_cell(str(_json_index(part)))


def json_lines(head: dict[str, Any], rows: Iterable[dict[str, Any]]) -> str:
    """JSON with one row to a line, so that it reads and compares well."""
    listed = ",\n".join("  " + json.dumps(row) for row in rows)
    return f'{json.dumps(head)[:-1]},\n "rows": [\n{listed}\n ]}}\n'


def sheet_csv(sheet: Sheet) -> str:
    names = sheet.caption.index_names if sheet.rows[0].index else ()
    rows = [
        [*index, _exact_cell(exact_text(row.portable or row.exact)), _decimal(row) or ""]
        for index, row in zip(sheet.index_cells("[]", _csv_index), sheet.rows, strict=True)
    ]
    return csv_text([[*map(text_cell, names), "exact", "decimal"], *rows])


def csv_text(rows: Iterable[Sequence[str]]) -> str:
    output = io.StringIO()
    csv.writer(output, lineterminator="\n").writerows(rows)
    return output.getvalue()


def aligned_columns(rows: Sequence[Sequence[str]], right: int = 0) -> list[str]:
    """Lines of padded cells, with the first ``right`` columns set flush right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join(
            cell.rjust(width) if k < right else cell.ljust(width)
            for k, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    ]


def exact_text(node: Node | None) -> str | None:
    return None if node is None else to_sympy_text(spelled_out(node))


def _decimal(row: Row) -> str | None:
    return None if row.decimal is None else decimal_text(row.decimal)


def text_cell(text: str) -> str:
    """Free text that a spreadsheet will not take for a formula, a date or a number."""
    return text if text[:1].isalpha() or not text else f"'{text}"


def _exact_cell(text: str | None) -> str:
    """Brackets keep 1/2 from becoming a date and -rho a formula, and SymPy ignores them."""
    if text is None:
        return ""
    if re.fullmatch(r"-?[0-9]+", text):
        # A spreadsheet would round a long integer, and read (123) as an accountant's -123.
        return text if len(text) <= _SPREADSHEET_DIGITS else f"({text}/1)"
    return text if text[0].isalpha() or text[0] == "(" else f"({text})"


def parameter_line(caption: Caption) -> str:
    return ", ".join(
        f"{name} = [{', '.join(map(to_text, value))}]"
        if isinstance(value, tuple)
        else f"{name} = {to_text(value)}"
        for name, value in caption.shown_parameters()
    )


def _no_closed_form(row: Row) -> list[str]:
    assert row.exact is not None
    names = [excerpt(name) for name in sorted(row.exact.symbols)]
    example = next((name for name in ("t", "q", "rho") if name in names), names[0])
    return [
        f"{to_text(row.label or row.exact)} has no closed form here.",
        f"With numbers for {joined(names)} it has certified digits, by --digits or decimal().",
        f"It may also have an exact series, by --series {example},3 or series().",
    ]


def _grid(sheet: Sheet) -> list[str]:
    if (grid := sheet.grid()) is None:
        return []
    cells = [
        [to_text(x) if isinstance(x, Node) else "" if x is None else decimal_text(x) for x in row]
        for row in grid[1]
    ]
    lines = aligned_columns([grid[0], *cells])
    return lines if max(map(len, lines)) <= _TERMINAL_WIDTH or not sheet.trees else []


def _columns(sheet: Sheet) -> list[str]:
    """Nothing if the entries are too long for columns."""
    names = [excerpt(name) for name in sheet.caption.index_names]
    cells = [
        [*index, "" if row.exact is None else to_text(row.exact), _decimal(row) or ""]
        for index, row in zip(
            sheet.index_cells("()", lambda k: to_text(as_node(k))), sheet.rows, strict=True
        )
    ]
    kept = [k for k, column in enumerate(zip(*cells, strict=True)) if any(column)]
    table = [[row[k] for k in kept] for row in ([*names, "exact", "decimal"], *cells)]
    lines = aligned_columns(table, len(names))
    return lines if len(kept) == len(names) + 1 or max(map(len, lines)) <= _TERMINAL_WIDTH else []


def _equations(rows: Sequence[Row]) -> list[str]:
    lines = []
    for row in rows:
        left = "" if row.label is None else to_text(row.label) + " "
        if row.exact is not None:
            lines.append((left and left + "= ") + to_text(row.exact))
            left = " " * len(left)
        if row.approximation is not None:
            lines.append(f"{left}~ {decimal_text(row.approximation)}")
    return lines
