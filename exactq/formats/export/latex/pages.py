"""Sheets as LaTeX: a booktabs table or a run of equations, bare or as a whole document."""

from collections.abc import Sequence
from math import isqrt

from exactq.algebra.trees.nodes import Node, as_node
from exactq.formats.export.hypotheses import joined
from exactq.formats.export.latex.boxes import Box, box
from exactq.formats.export.latex.breaking import (
    ENDS,
    LINES_PER_ALIGNMENT,
    NAME_WIDTH,
    Equation,
    alignment,
    broken,
    decimal_box,
)
from exactq.formats.export.latex.escaping import escape
from exactq.formats.export.latex.sentences import conditions_latex, preface
from exactq.formats.export.legend import defined, remarks
from exactq.formats.export.notation import definitions
from exactq.formats.export.sheet import Sheet

#: The text width of the standard article class, in points: a fragment should fit most papers.
FRAGMENT_WIDTH = 345.0
DOCUMENT_WIDTH = 450.0

# What the indent and the number take from an equation in a document.
_MARGINS = 45.0
_PUNCTUATION = 3.0
_COLUMN_GAP = 12.0
_ROWS_ON_A_PAGE = 16
_PREAMBLE = r"""\documentclass[10pt,fleqn]{article}
\usepackage[a4paper,margin=25mm]{geometry}
\usepackage{amsmath,amssymb,array,booktabs,longtable}
\setlength{\mathindent}{15pt}
\setlength{\parindent}{0pt}
\setlength{\parskip}{6pt}
\allowdisplaybreaks
\setlength{\emergencystretch}{0.5\textwidth}
\raggedbottom
"""


def document(body: str, macros: str = "") -> str:
    return f"{_PREAMBLE}{macros}\\begin{{document}}\n{body}\n\\end{{document}}\n"


def sheet_document(sheet: Sheet) -> str:
    heading = rf"\section*{{{escape(sheet.caption.title)}}}"
    return document(f"{heading}\n{passage(sheet)}")


def one_line(tree: Node) -> str:
    """With the definitions of its labels, so that it can be read back."""
    explained = (f"{box(n.label).latex} = {box(n.value).latex}" for n in definitions([tree]))
    where = r",\ ".join(explained)
    return box(tree).latex + (where and rf", \quad \text{{where }} {where}")


def passage(sheet: Sheet, cited: str = "", said: set[str] | None = None) -> str:
    """For a document: what the result is about, and then the result in numbered equations.

    ``said`` gathers the remarks on notation, so that each is made once.
    """
    about, long = preface(sheet.caption, DOCUMENT_WIDTH, cited)
    given = long and "Let\n" + equations(long, DOCUMENT_WIDTH, "0.", ".", numbered=True)
    body = fragment(sheet, DOCUMENT_WIDTH, numbered=True, said=said)
    lead = "Then" * bool((about or given) and body.startswith(("{", "\\begin{equation}")))
    return "\n".join(filter(None, [about, given or "", lead, body]))


def fragment(
    sheet: Sheet, width: float, numbered: bool = False, said: set[str] | None = None
) -> str:
    """A bare formula has no stop after it, since the sentence around it is the user's."""
    sheet = sheet.for_reading()
    explained = [Equation(*each) for each in defined(sheet.trees)]
    said = set() if said is None else said
    notes = [x.latex for x in remarks(sheet.trees, typeset=True) if x.latex not in said]
    said.update(notes)
    provided = sheet.conditions and f"provided that {joined(conditions_latex(sheet.conditions))}."
    last = "," if provided else "." * bool(numbered or notes)
    ending = "," if explained else last
    if sheet.is_only_a_name:
        name = box(sheet.rows[0].label or sheet.trees[0]).latex
        parts = [
            f"No closed form of ${name}$ is known here. It has certified digits" + (last or ".")
        ]
    elif matrix := sheet.is_table and _matrix(sheet, width - _MARGINS * numbered):
        kind = "equation" if numbered else "equation*"
        parts = [f"\\begin{{{kind}}}\n{matrix}{ending}\n\\end{{{kind}}}"]
    elif table := sheet.is_table and (_grid(sheet, width) or _table(sheet, width)):
        parts = [table, "Here" if explained else "This holds" if provided else ""]
    else:
        shown = [Equation(row.label, row.exact, row.approximation) for row in sheet.rows]
        parts = [equations(shown, width, "", ending, numbered)]
    if explained:
        parts += ["where" * (parts[-1] != "Here"), equations(explained, width, "w", last, numbered)]
    return "\n".join(filter(None, [*parts, provided or "", *notes]))


def booktabs(columns: str, header: Sequence[str], rows: Sequence[Sequence[str]], gap: str) -> str:
    """A table, which runs on over pages if it is long. ``gap`` is the space between rows."""
    top = "\\toprule\n" + " & ".join(header) + " \\\\\n\\midrule\n"
    body = f" \\\\{gap}\n".join(" & ".join(row) for row in rows) + " \\\\\n\\bottomrule\n"
    if len(rows) > _ROWS_ON_A_PAGE:
        return f"\\begin{{longtable}}{{{columns}}}\n{top}\\endhead\n{body}\\end{{longtable}}"
    table = f"\\begin{{tabular}}{{{columns}}}\n{top}{body}\\end{{tabular}}"
    return f"\\begin{{center}}\n{table}\n\\end{{center}}"


def equations(
    given: Sequence[Equation],
    width: float,
    prefix: str = "",
    ending: str = "",
    numbered: bool = False,
) -> str:
    """Neighbours that take one line each share an alignment. ``ending`` follows the last."""
    width -= _MARGINS * numbered + _PUNCTUATION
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
    runs[-1][-1] = runs[-1][-1].replace(ENDS, ending + ENDS)
    for run in runs:
        run[:] = [x if x is runs[-1][-1] else x.replace(ENDS, "," + ENDS) for x in run]
    return "{\\allowdisplaybreaks\n" + "\n".join(alignment(run, numbered) for run in runs) + "}%"


def _table(sheet: Sheet, width: float) -> str | None:
    """None if some entry is too wide for a table."""
    header = [escape(name) for name in sheet.caption.index_names]
    texts = sheet.index_cells("()", lambda part: box(as_node(part)).latex)
    widths = [sum(box(as_node(part)).width + 4.5 for part in row.index) + 4 for row in sheet.rows]
    columns = [
        [Box(text, max(widths) / len(header), r"\frac" in text) for text in column]
        for column in zip(*texts, strict=True)
    ]
    justified, heading = "r" * len(header), "probability" if sheet.is_law else "value"
    if any(row.exact is not None for row in sheet.rows):
        header, justified = [*header, heading], justified + "l"
        columns.append([box(row.exact) for row in sheet.rows if row.exact is not None])
    if any(row.decimal is not None for row in sheet.rows):
        header, justified = [*header, "rounded" if sheet.trees else heading], justified + "l"
        columns.append(
            [Box("", 0) if r.decimal is None else decimal_box(r.decimal) for r in sheet.rows]
        )
    return _fitted(header, list(map(len, header)), justified, columns, width)


def _grid(sheet: Sheet, width: float) -> str | None:
    if (grid := sheet.grid()) is None:
        return None
    columns = [
        [
            box(x) if isinstance(x, Node) else Box("", 0) if x is None else decimal_box(x)
            for x in own
        ]
        for own in zip(*grid[1], strict=True)
    ]
    # A heading on two lines keeps the table within a page.
    lines = [[escape(part) for part in name.rsplit(" ", 1)] for name in grid[0]]
    header = [rf"\shortstack[l]{{{x[0]}\\{x[1]}}}" if x[1:] else x[0] for x in lines]
    lengths = [max(map(len, x)) for x in lines]
    return _fitted(header, lengths, "l" * len(columns), columns, width)


def _fitted(
    header: list[str], lengths: list[int], justified: str, columns: list[list[Box]], width: float
) -> str | None:
    needed = sum(
        max(5.6 * length, *(cell.width for cell in column)) + _COLUMN_GAP
        for length, column in zip(lengths, columns, strict=True)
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
    return f"{box(name).latex} = \\begin{{pmatrix}}\n{body}\n\\end{{pmatrix}}"
