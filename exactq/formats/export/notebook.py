"""Results typeset for Jupyter, kept short enough for a browser."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Protocol

from exactq.algebra.trees.logic import Comparison
from exactq.errors import ExactqError
from exactq.formats.export.caption import Caption
from exactq.formats.export.exporting import DEFAULT_DIGITS
from exactq.formats.export.latex.boxes import box
from exactq.formats.export.latex.breaking import decimal_box
from exactq.formats.export.latex.sentences import conditions_latex, parts_of
from exactq.formats.export.legend import defined
from exactq.formats.export.sheet import Row, Sheet

_FIRST_ROWS, _LAST_ROWS = 20, 5
_CONDITIONS_ON_A_LINE = 6
_WIDEST_NUMBER = 600
_WIDEST_FORMULA = 20_000
# After a backslash it is a character of a name.
_ALIGNMENT = re.compile(r"(?<!\\)&")


class _HasRow(Protocol):
    def row(self, digits: int | None) -> Row: ...


def notebook_latex(
    entries: Sequence[_HasRow], conditions: Sequence[Comparison], is_law: bool = False
) -> str | None:
    """None, which makes Jupyter fall back on plain text, if this is too much to typeset."""
    cut = len(entries) > _FIRST_ROWS + _LAST_ROWS
    shown = [*entries[:_FIRST_ROWS], *entries[-_LAST_ROWS:]] if cut else entries
    try:
        rows = [_short_row(entry) for entry in shown]
        sheet = Sheet(Caption(), rows, len(entries) > 1, conditions, is_law)
        rows = list(sheet.in_natural_terms().for_reading().rows)
    except ExactqError:
        return None
    return rows_in_notebook(rows, cut, conditions)


def rows_in_notebook(
    rows: Sequence[Row], cut: bool = False, conditions: Sequence[Comparison] = ()
) -> str | None:
    if any(row.exact is not None and box(row.exact).width > _WIDEST_FORMULA for row in rows):
        return None
    lines = [_line(row) for row in rows]
    if cut:
        lines.insert(_FIRST_ROWS, r"&\;\;\vdots")
    for left, right in defined([row.exact for row in rows if row.exact is not None]):
        lines.append(_line(Row((), left, right, None)))
    phrases = [*map(_in_maths, conditions_latex(conditions))]
    for first in range(0, len(phrases), _CONDITIONS_ON_A_LINE):
        listed = phrases[first : first + _CONDITIONS_ON_A_LINE]
        lines.append(r"&\quad " + r"\text{provided that } " * (not first) + r",\ ".join(listed))
    if len(lines) == 1:
        return rf"$\displaystyle {_ALIGNMENT.sub('', lines[0], count=1).strip()}$"
    return "$\\displaystyle \\begin{aligned}\n" + " \\\\\n".join(lines) + "\n\\end{aligned}$"


def _in_maths(phrase: str) -> str:
    formula, words = parts_of(phrase.replace(r"\allowbreak ", " "))
    return formula + rf"\text{{{words}}}" * bool(words)


def _short_row(entry: _HasRow) -> Row:
    try:
        row = entry.row(None)
    except ExactqError:
        return entry.row(DEFAULT_DIGITS)
    too_long = row.exact is not None and box(row.exact).width > _WIDEST_NUMBER
    return replace(row, exact=None) if too_long and row.decimal is not None else row


def _line(row: Row) -> str:
    line = "&" if row.label is None else box(row.label).latex + " &"
    if row.exact is not None:
        line += ("" if row.label is None else "= ") + box(row.exact).latex
    if row.approximation is not None:
        line += r" \approx " + decimal_box(row.approximation).latex
    return line
