"""Sheets as LaTeX: a booktabs table or a run of equations, bare or as a whole document."""

from collections.abc import Sequence
from math import isqrt

from exactq.export.caption import Caption
from exactq.export.hypotheses import joined
from exactq.export.latex.boxes import Box, box, hypothesis
from exactq.export.latex.breaking import (
    LINES_PER_ALIGNMENT,
    NAME_WIDTH,
    Equation,
    alignment,
    broken,
    decimal_box,
)
from exactq.export.latex.escaping import escape, greek_command
from exactq.export.notation import definitions
from exactq.export.sheet import Sheet
from exactq.trees.nodes import Node, Symbol, as_node

#: The text width of the standard article class, in points: a fragment should fit most papers.
FRAGMENT_WIDTH = 345.0
DOCUMENT_WIDTH = 450.0

_COLUMN_GAP = 12.0
_ROWS_ON_A_PAGE = 16
_PREAMBLE = r"""\documentclass[10pt,fleqn]{article}
\usepackage[a4paper,margin=25mm]{geometry}
\usepackage{amsmath,amssymb,array,booktabs,longtable}
\setlength{\mathindent}{0pt}
\setlength{\parindent}{0pt}
\setlength{\parskip}{6pt}
\allowdisplaybreaks
\raggedright
\raggedbottom
"""


def document(body: str, macros: str = "") -> str:
    return f"{_PREAMBLE}{macros}\\begin{{document}}\n{body}\n\\end{{document}}\n"


def sheet_document(sheet: Sheet) -> str:
    heading = rf"\section*{{{escape(sheet.caption.title)}}}"
    parts = [heading, preface(sheet.caption, DOCUMENT_WIDTH), fragment(sheet, DOCUMENT_WIDTH)]
    return document("\n".join(filter(None, parts)))


def preface(caption: Caption, width: float, cited: str = "") -> str:
    """Where the quantity comes from, and the parameters it was asked for."""
    short, long = [], []
    for name, value in caption.shown_parameters():
        values = value if isinstance(value, tuple) else (value,)
        boxes = [box(v) for v in values]
        if all(b.width < width / 2 for b in boxes):
            listed = ", ".join(f"${b.latex}$" for b in boxes) or "none"
            if not (len(name) == 1 or greek_command(name)):
                short.append(f"{escape(name.replace('_', ' '))} {listed}")
            elif value != Symbol(name):
                short.append(f"${box(Symbol(name)).latex} = {{}}${listed}")
        else:
            names = [f"{name}_{k}" if len(values) > 1 else name for k in range(1, len(values) + 1)]
            long += [Equation(Symbol(n), v) for n, v in zip(names, values, strict=True)]
    sentences = (
        [(escape(caption.source) + (cited and f"~{cited}")).removesuffix(".") + "."]
        if caption.source
        else []
    )
    if short:
        sentences.append("Parameters: " + ";\n".join(short) + ".")
    if long:
        sentences.append(equations(long, width, prefix="0."))
    return "\n".join(sentences)


def fragment(sheet: Sheet, width: float) -> str:
    sheet = sheet.for_reading()
    table = sheet.is_table and (_matrix(sheet, width) or _table(sheet, width))
    body = table or equations(
        [Equation(row.label, row.exact, row.approximation) for row in sheet.rows], width
    )
    explained = definitions(row.exact for row in sheet.rows if row.exact is not None)
    if explained:
        where = [Equation(named.label, named.value) for named in explained]
        body += "\nwhere\n" + equations(where, width, prefix="w")
    if sheet.conditions:
        listed = joined(f"${hypothesis(c).latex}$" for c in sheet.conditions)
        body += f"\nprovided that {listed}."
    return body


def booktabs(columns: str, header: Sequence[str], rows: Sequence[Sequence[str]], gap: str) -> str:
    """A table, which runs on over pages if it is long. ``gap`` is the space between rows."""
    top = "\\toprule\n" + " & ".join(header) + " \\\\\n\\midrule\n"
    body = f" \\\\{gap}\n".join(" & ".join(row) for row in rows) + " \\\\\n\\bottomrule\n"
    if len(rows) > _ROWS_ON_A_PAGE:
        return f"\\begin{{longtable}}{{{columns}}}\n{top}\\endhead\n{body}\\end{{longtable}}"
    table = f"\\begin{{tabular}}{{{columns}}}\n{top}{body}\\end{{tabular}}"
    return f"\\begin{{center}}\n{table}\n\\end{{center}}"


def equations(given: Sequence[Equation], width: float, prefix: str = "") -> str:
    """Neighbours that take one line each share an alignment."""
    runs: list[list[str]] = []
    shared = 0
    for place, equation in enumerate(given, 1):
        own = broken(equation, width, f"{prefix}{place}" if prefix or len(given) > 1 else "")
        short = (
            len(own[0]) == 1 and equation.left is not None and box(equation.left).width < NAME_WIDTH
        )
        if short and 0 < shared < LINES_PER_ALIGNMENT:
            runs[-1] += own[0]
            shared += 1
        else:
            runs += own
            shared = int(short)
    return "{\\allowdisplaybreaks\n" + "\n".join(map(alignment, runs)) + "}%"


def _table(sheet: Sheet, width: float) -> str | None:
    """None if some entry is too wide for a table."""
    header = [escape(name) for name in sheet.caption.index_names]
    texts = sheet.index_cells("()", lambda part: box(as_node(part)).latex)
    widths = [sum(box(as_node(part)).width + 4.5 for part in row.index) + 4 for row in sheet.rows]
    columns = [
        [Box(text, max(widths) / len(header), r"\frac" in text) for text in column]
        for column in zip(*texts, strict=True)
    ]
    justified = "r" * len(header)
    if any(row.exact is not None for row in sheet.rows):
        header, justified = [*header, "exact"], justified + "l"
        columns.append([box(row.exact) for row in sheet.rows if row.exact is not None])
    if any(row.decimal is not None for row in sheet.rows):
        header, justified = [*header, "decimal"], justified + "l"
        columns.append(
            [Box("", 0) if r.decimal is None else decimal_box(r.decimal) for r in sheet.rows]
        )
    needed = sum(
        max(5.6 * len(name), *(cell.width for cell in column)) + _COLUMN_GAP
        for name, column in zip(header, columns, strict=True)
    )
    if needed > width:
        return None
    tall = any(cell.tall for column in columns for cell in column)
    rows = [[_cell(cell) for cell in cells] for cells in zip(*columns, strict=True)]
    return booktabs(justified, header, rows, r" \addlinespace" if tall else "")


def _cell(cell: Box) -> str:
    if not cell.latex:
        return ""
    return rf"$\displaystyle {cell.latex}$" if cell.tall else f"${cell.latex}$"


def _matrix(sheet: Sheet, width: float) -> str | None:
    name: Node | None = sheet.caption.label
    size = isqrt(len(sheet.rows)) if sheet.caption.is_matrix else 0
    cells = [box(row.exact) for row in sheet.rows if row.exact is not None] if size else []
    if name is None or not cells or size > 10:
        return None
    needed = sum(max(cell.width for cell in cells[k::size]) + 10 for k in range(size))
    if needed + box(name).width + 35 > width:
        return None
    rows = (
        " & ".join(rf"\displaystyle {cell.latex}" for cell in cells[k : k + size])
        for k in range(0, len(cells), size)
    )
    body = " \\\\[3ex]\n".join(rows)
    return f"\\[\n{box(name).latex} = \\begin{{pmatrix}}\n{body}\n\\end{{pmatrix}}\n\\]"
