"""Equations broken into lines that fit the page.

Sums, products and integers are broken where they stand. What cannot be broken, such as the
numerator of a fraction, gets a name and is set as an equation of its own.
"""

import re
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from exactq.algebra.trees.constructs import Determinant, Iterated, Matrix, OverRoots
from exactq.algebra.trees.logic import Comparison, Piecewise, narrowed
from exactq.algebra.trees.nodes import ONE, Add, Call, Label, Mul, Node, Number, Pow, mul, walk
from exactq.algebra.trees.shapes import is_plain, signed_terms
from exactq.formats.export.cases import disjoint_cases
from exactq.formats.export.latex.boxes import (
    DIGIT,
    MINUS,
    NOTHING,
    OPERATOR,
    PLUS,
    RELATION,
    Box,
    beside,
    beside_the_bar,
    big_operator,
    box,
    case_condition,
    factor_box,
    fraction,
    later_factor,
    needs_brackets,
    raised,
    side,
)
from exactq.formats.export.notation import as_quotient, is_natural, size, with_clear_index

_INDENT = 10.0
NAME_WIDTH = 32.0
_OPEN, _CLOSE = Box(r"\bigl(", 4.6), Box(r"\bigr)", 4.6)
_TIMES = Box(r"{}\times", OPERATOR)
_DIGITS_CONTINUE = Box(r"\backslash", 5.0)
#: Marks the last line of an equation, which takes its punctuation and its number.
ENDS = "\0"
# TeX holds a whole alignment in memory.
LINES_PER_ALIGNMENT = 150
# An array cannot break across pages.
_ROWS_IN_AN_ARRAY = 10
_SHORT = 300


class Equation(NamedTuple):
    left: Node | None
    exact: Node | None
    decimal: Decimal | None = None


class _Piece(NamedTuple):
    """An unbreakable run, and what to put either side of a break just before it."""

    box: Box
    line_start: Box = NOTHING
    line_end: Box = NOTHING


def decimal_box(value: Decimal) -> Box:
    return beside((piece.box for piece in _decimal_pieces(value)), "")


def broken(equation: Equation, width: float, tag: str = "") -> list[list[str]]:
    """The lines of each alignment. ``tag`` tells the named parts from those of its neighbours."""
    left = NOTHING if equation.left is None else box(equation.left)
    lines = []
    if left.width > width / 2 or _gains_by_a_heading(equation, left, width):
        lines, left = _Breaker(width - 2 * _INDENT, tag).heading(equation.left), NOTHING
    breaker = _Breaker(width - max(left.width, NAME_WIDTH) - RELATION - _INDENT, tag)
    relation = "= " if equation.left is not None else ""
    exact = [] if equation.exact is None else breaker.pieces(equation.exact)
    decimal = [] if equation.decimal is None else _decimal_pieces(equation.decimal)
    if len(exact) == 1 and equation.decimal is not None:
        together = beside([exact[0].box, Box(r"\approx", RELATION), decimal_box(equation.decimal)])
        if breaker.fits(together):
            exact, decimal = [_Piece(together)], []
    if exact:
        lines += breaker.lines(left.latex, relation, exact)
    if decimal:
        lines += breaker.lines("" if exact else left.latex, r"\approx ", decimal)
    lines[-1] += ENDS
    lead = r"\intertext{with} "
    while breaker.named:
        name, part = breaker.named.popleft()
        lines += breaker.lines(lead + box(name).latex, "= ", breaker.pieces(part))
        lead = ""
        lines[-1] += ENDS
    return list(_runs(lines, left.latex))


def _gains_by_a_heading(equation: Equation, left: Box, width: float) -> bool:
    """Whether no part needs a name once a wide left side has a line of its own."""
    if equation.exact is None or left.width < 2 * NAME_WIDTH or size(equation.exact) > _SHORT:
        return False
    beside_it, below_it = (
        _Breaker(width - x - RELATION - _INDENT, "") for x in (left.width, NAME_WIDTH)
    )
    for breaker in (beside_it, below_it):
        breaker.pieces(equation.exact)
    return bool(beside_it.named) and not below_it.named


def alignment(lines: Sequence[str], numbered: bool) -> str:
    # After cases the punctuation belongs to the last of them.
    lines = [re.sub(rf"( \\end\{{array\}}\\right\.)([.,]){ENDS}", rf"\2\1{ENDS}", x) for x in lines]
    marked = [x.replace(ENDS, "") + r" \notag" * (numbered and ENDS not in x) for x in lines]
    # No page ends between a left side and its equals sign.
    spaced = [
        line
        + r" \\"
        + "*" * after.startswith("&=")
        + "[1ex]" * (r"\frac" in line or r"\limits" in line)
        for line, after in pairwise(marked)
    ]
    kind = "align" if numbered else "align*"
    return "\n".join([rf"\begin{{{kind}}}", *spaced, marked[-1], rf"\end{{{kind}}}"])


def _runs(lines: list[str], left: str) -> Iterator[list[str]]:
    for start in range(0, len(lines), LINES_PER_ALIGNMENT):
        run = lines[start : start + LINES_PER_ALIGNMENT]
        if start and run[0].startswith("&"):
            run[0] = rf"\phantom{{{left}}} {run[0]}"
        yield run


class _Breaker:
    def __init__(self, width: float, tag: str) -> None:
        self._width, self._tag, self._names = width, tag, dict.fromkeys("PDXM", 0)
        self.named: deque[tuple[Node, Node]] = deque()

    def fits(self, line: Box) -> bool:
        return line.width <= self._width

    def heading(self, label: Node | None) -> list[str]:
        """A label too long to stand left of the equals sign, broken after its commas."""
        assert label is not None
        whole = box(label)
        parts = whole.latex.split(",") if isinstance(label, Label) else [whole.latex]
        pieces, held = [], ""
        for part in parts:
            held += part + ","
            if held.count("{") == held.count("}") and held.count(r"\left") == held.count(r"\right"):
                pieces.append(_Piece(Box(held, whole.width * len(held) / len(whole.latex) * 1.2)))
                held = ""
        pieces[-1] = _Piece(pieces[-1].box._replace(latex=pieces[-1].box.latex[:-1]))
        return self.lines("", "", pieces)

    def lines(self, left: str, relation: str, pieces: Sequence[_Piece]) -> list[str]:
        rows = [[pieces[0].box]]
        used = pieces[0].box.width
        for piece in pieces[1:]:
            if used + piece.box.width + _DIGITS_CONTINUE.width > self._width:
                rows[-1].append(piece.line_end)
                rows.append([piece.line_start])
                used = piece.line_start.width
            rows[-1].append(piece.box)
            used += piece.box.width
        first, *rest = (beside(row).latex for row in rows)
        return [f"{left} &{relation}{first}".lstrip(), *(rf"&\quad {row}" for row in rest)]

    def pieces(self, node: Node, room: float | None = None) -> list[_Piece]:
        """``room`` shrinks with depth, to leave space for the signs and brackets around a piece."""
        room = self._width - _DIGITS_CONTINUE.width if room is None else room
        whole = box(node := with_clear_index(node))
        if whole.width <= room and not _too_tall(node):
            return [_Piece(whole)]
        if is_natural(node):
            return _digit_pieces(whole.latex)
        if isinstance(node, Add) or as_quotient(node).negative:
            return self._sum(node, room)
        if room < self._width / 2:
            return [_Piece(box(self._name("X", node)))]
        if isinstance(node, OverRoots) and big_operator(node).width > room / 3:
            node = replace(node, polynomial=self._name("X", node.polynomial))
        if isinstance(node, Iterated | OverRoots):
            room -= big_operator(node).width
            if needs_brackets(node):
                first, *rest = self._bracketed(node.body, room, _CLOSE)
            else:
                first, *rest = self._factor(node.body, room)
            return [_Piece(beside([big_operator(node), first.box])), *rest]
        if isinstance(node, Determinant):
            return [_Piece(self._determinant(node, room))]
        if isinstance(node, Piecewise):
            return [_Piece(box(self._piecewise(node, room)))]
        _, top, bottom = as_quotient(node)
        if apart := beside_the_bar(node):
            return self._product(apart, room)
        if bottom and _is_long_sum(top, bottom, room) and side(bottom).width < room - OPERATOR:
            return self._product([mul(*top[:-1], *(f**-1 for f in bottom)), top[-1]], room)
        if bottom:
            sides = self._side("P", top, room - 3), self._side("D", bottom, room - 3)
            return [_Piece(fraction(*sides))]
        if isinstance(node, Mul):
            return self._product(top, room)
        if isinstance(node, Pow) and is_natural(node.exponent):
            closing = raised(_CLOSE, node.exponent)
            return self._bracketed(node.base, room, closing)
        if isinstance(node, Pow | Call):
            parts = [self._name("X", c) if box(c).width > room / 3 else c for c in node.children]
            return [_Piece(box(node.rebuilt(parts)))]
        return [_Piece(whole)]

    def _determinant(self, node: Determinant, room: float) -> Box:
        count = len(node.rows)
        share = (room - 18) / count - 10
        if share >= NAME_WIDTH and count <= _ROWS_IN_AN_ARRAY:
            entries = [self._name("X", x) if box(x).width > share else x for x in node.children]
            return box(node.rebuilt(entries))
        matrix = box(self._name("M", node)).latex
        self.named.pop()
        for i, row in enumerate(node.rows, 1):
            self.named += [(Label("M", f"{matrix}[{i},{j}]"), x) for j, x in enumerate(row, 1)]
        sign = "" if isinstance(node, Matrix) else r"\det"
        return box(Label("det", rf"{sign}({matrix}[i,j])_{{i,j=1}}^{{{count}}}"))

    def _piecewise(self, node: Piecewise, room: float) -> Node:
        first, later = node.pieces[:_ROWS_IN_AN_ARRAY], node.pieces[_ROWS_IN_AN_ARRAY:]

        def within(share: float, part: Node) -> Node:
            return self._name("X", part) if box(part).width > share or _too_tall(part) else part

        def shortened(test: Comparison) -> Node:
            return test.mapped(lambda side: within(room / 4, side))

        tested = [piece._replace(guard=narrowed(piece.guard, shortened)) for piece in first]
        cases = disjoint_cases(type(node)(tuple(tested), node.otherwise))
        share = room - 39 - max(42, *(case_condition(case.tests).width for case in cases))
        pieces = tuple(piece._replace(value=within(share, piece.value)) for piece in tested)
        if later:
            return Piecewise(pieces, self._name("X", Piecewise(later, node.otherwise)))
        return type(node)(pieces, within(share, node.otherwise))

    def _sum(self, node: Node, room: float) -> list[_Piece]:
        pieces: list[_Piece] = []
        for negative, term in signed_terms(node):
            first, *rest = self._factor(term, room - OPERATOR)
            sign = MINUS if negative else PLUS if pieces else NOTHING
            pieces += [_Piece(beside([sign, first.box]), Box("{}", 0)), *rest]
        return pieces

    def _product(self, factors: Sequence[Node], room: float) -> list[_Piece]:
        pieces: list[_Piece] = []
        for place, factor in enumerate(factors, 1):
            if isinstance(factor, Iterated | OverRoots) and place < len(factors):
                first, *rest = self._bracketed(factor, room - OPERATOR, _CLOSE)
            else:
                first, *rest = self._factor(factor, room - OPERATOR)
            if pieces and first.box.latex[0].isdigit():
                first = _Piece(beside([_TIMES, first.box]))
            elif pieces:
                spaced = later_factor(factor) if first.box == factor_box(factor) else first.box
                first = _Piece(spaced, _TIMES)
            pieces += [first, *rest]
        return pieces

    def _factor(self, node: Node, room: float) -> list[_Piece]:
        if (whole := factor_box(node)).width <= room and not _too_tall(node):
            return [_Piece(whole)]
        if isinstance(node, Add):
            return self._bracketed(node, room, _CLOSE)
        return self.pieces(node, room)

    def _bracketed(self, node: Node, room: float, closing: Box) -> list[_Piece]:
        pieces, opening = self.pieces(node, room - _OPEN.width - closing.width - 6), _OPEN
        if any(piece.box.tall for piece in pieces):
            opening, closing = (
                Box(b.latex.replace(r"\big", r"\bigg", 1), b.width + 3) for b in (_OPEN, closing)
            )
        pieces[0] = pieces[0]._replace(box=beside([opening, pieces[0].box]))
        pieces[-1] = pieces[-1]._replace(box=beside([pieces[-1].box, closing]))
        return pieces

    def _side(self, letter: str, factors: list[Node], room: float) -> Box:
        """A side of a fraction. If one long sum is all that overflows, the rest stays in view."""
        if (whole := side(factors)).width <= room:
            return whole
        widest = max(factors, key=lambda factor: box(factor).width)
        rest = [factor for factor in factors if factor is not widest]
        if rest and isinstance(widest, Add | Number) and side(rest).width + NAME_WIDTH <= room:
            return side([*rest, self._name(letter, widest)])
        return box(self._name(letter, mul(*factors)))

    def _name(self, letter: str, part: Node) -> Node:
        self._names[letter] += 1
        count = str(self._names[letter]) if self._names[letter] > 1 or letter == "X" else ""
        subscript = ",".join(filter(None, (self._tag, count)))
        name = Label(letter, rf"\mathcal{{{letter}}}" + (f"_{{{subscript}}}" if subscript else ""))
        self.named.append((name, part))
        return name


def _is_long_sum(top: Sequence[Node], bottom: Sequence[Node], room: float) -> bool:
    """Over a mere number, or with more than polynomials in it, it follows the fraction unnamed."""
    is_apart = not is_plain(top[-1]) or not any(factor.symbols for factor in bottom)
    return isinstance(top[-1], Add) and is_apart and side(top[:-1] or [ONE]).width < room / 2


def _too_tall(node: Node) -> bool:
    return any(
        isinstance(part, Piecewise) and len(part.pieces) > _ROWS_IN_AN_ARRAY for part in walk(node)
    )


def _digit_pieces(digits: str) -> list[_Piece]:
    # Spaces mean nothing in mathematics, so the pieces of a line close up again.
    runs = [digits[k : k + 5] for k in range(0, len(digits), 5)]
    return [_Piece(Box(run, DIGIT * len(run)), NOTHING, _DIGITS_CONTINUE) for run in runs]


def _decimal_pieces(value: Decimal) -> list[_Piece]:
    mantissa, _, exponent = str(value).upper().partition("E")
    pieces = _digit_pieces(mantissa)
    if exponent:
        scale = rf" \times 10^{{{int(exponent)}}}"
        pieces.append(_Piece(Box(scale, OPERATOR + 11 + 6.3 * len(exponent)), Box("{}", 0)))
    return pieces
