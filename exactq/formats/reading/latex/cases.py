"""Arrays: cases, determinants, and indicators, which are cases of one and zero."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.trees.constructs import displayed_determinant
from exactq.algebra.trees.logic import (
    TRUE,
    Comparison,
    all_of,
    chosen,
    comparisons,
    conjuncts,
    indicator,
    negation,
    requirements_of,
)
from exactq.algebra.trees.nodes import Node, symbols_of
from exactq.algebra.values.enforced import assumptions_of
from exactq.algebra.values.exact import exact_value
from exactq.formats.reading.latex.relations import read_condition
from exactq.formats.reading.latex.tokens import OPENING, QUAD, ROW, Stream, Token, closing
from exactq.limits import check_limit

if TYPE_CHECKING:
    from exactq.formats.reading.latex.expressions import Reader

CASES = (r"\begin{cases}", r"\begin{dcases}")
_ARRAYS = (r"\begin{array}", r"\begin{matrix}")
_MATRICES = (*_ARRAYS, r"\begin{pmatrix}", r"\begin{bmatrix}")
_OTHERWISE = ("otherwise", "else", "elsewhere", "o.w", "true")


def read_grid(reader: Reader) -> Node | None:
    stream, first = reader.stream, reader.stream.next
    if first.text in CASES:
        return _cases(reader, first, _rows(stream))
    if first.text == r"\begin{vmatrix}":
        return _determinant(reader, first, _rows(stream))
    if first.text in ("|", r"\lvert") and stream.ahead(1).text in _ARRAYS:
        stream.pop()
        node = _determinant(reader, first, _rows(stream))
        stream.expect("|" if first.text == "|" else r"\rvert")
        return node
    if stream.take(r"\det"):
        inner = reader.bracketed() if stream.next.text in OPENING else stream
        if inner.next.text not in _MATRICES:
            first.refuse("a determinant needs all its entries", r"write \begin{vmatrix}")
        node = _determinant(reader, first, _rows(inner))
        if inner is not stream:
            inner.finish()
        return node
    return _indicator(reader) if first.text in (r"\mathbb", r"\mathbf") else None


def _rows(stream: Stream) -> list[list[Stream]]:
    first, last = stream.place, closing(stream.tokens, stream.place)
    inner, stream.place = stream.part(first + 1, last), last + 1
    if stream.tokens[first].text == r"\begin{array}":
        inner.argument()
    rows = [row.split("&") for row in inner.split(ROW) if row.rest]
    check_limit("nesting", len(rows), "this array")
    if not rows:
        stream.tokens[first].refuse("this array is empty")
    return rows


def _determinant(reader: Reader, first: Token, rows: list[list[Stream]]) -> Node:
    if any(len(row) != len(rows) for row in rows):
        first.refuse("a determinant needs as many rows as columns")
    return displayed_determinant([[reader.of(cell).whole() for cell in row] for row in rows])


def _indicator(reader: Reader) -> Node | None:
    stream, start = reader.stream, reader.stream.place
    stream.pop()
    if [token.text for token in stream.argument().rest] != ["1"]:
        stream.place = start
        return None
    inner = stream.script() if stream.take("_") else reader.bracketed()
    if inner.next.text in OPENING and closing(inner.tokens, 0) == len(inner.rest) - 1:
        inner = reader.of(inner).bracketed()
    return indicator(read_condition(reader, inner))


def _bare(cell: Stream) -> Stream:
    """Without the punctuation after it."""
    last = len(cell.rest)
    while last and cell.tokens[last - 1].text in (",", ".", ";", QUAD):
        last -= 1
    first = next(k for k, token in enumerate(cell.tokens) if token.text != QUAD)
    return cell.part(min(first, last), last)


def _cases(reader: Reader, first: Token, rows: list[list[Stream]]) -> Node:
    cases: list[tuple[Node, Node]] = []
    for row in rows:
        cells = [cell for cell in map(_bare, row) if cell.rest]
        if len(cells) < 2 or (cases and cases[-1][0] == TRUE):
            row[0].next.refuse("each case needs a value and a condition, with 'otherwise' last")
        words = [
            x for cell in cells[1:] for x in (*cell.rest, Token(";", cell.tokens[-1].position))
        ][:-1]
        is_last = len(words) == 1 and words[0].says(*_OTHERWISE)
        guard = TRUE if is_last else read_condition(reader, Stream(words, words[-1].position + 1))
        cases.append((guard, reader.of(cells[0]).whole()))
    guards: list[Node] = []
    for guard, _ in cases:
        guards.append(_news(guard, guards))
    needed = [] if TRUE in guards else _for_no_gap([guard for guard, _ in cases], reader, first)
    why = f"one of the cases at character {first.position} applies"
    reader.scope.conditions += assumptions_of(all_of(*needed), why)
    node = cases[-1][1]
    for guard, (_, value) in zip(guards[-2::-1], cases[-2::-1], strict=True):
        node = chosen(guard, value, node)
    return node


def _news(guard: Node, earlier: Sequence[Node]) -> Node:
    """Without what only says that an earlier case fails, as 1 < t does after t <= 1."""
    known = [x for x in map(negation, earlier) if isinstance(x, Comparison)]
    return all_of(*(x for x in conjuncts(guard) if not any(_is_same(x, y) for y in known)))


def _is_same(guard: Node, other: Comparison) -> bool:
    if not (isinstance(guard, Comparison) and guard.relation == other.relation):
        return False
    return bool(exact_value(guard.value - other.value) == 0)


def _for_no_gap(guards: Sequence[Node], reader: Reader, first: Token) -> list[Comparison]:
    """What makes the cases cover everything: for n = 0 and n >= 1, that n is whole and n >= 0."""
    indices = reader.scope.indices

    def covers(more: Sequence[Comparison]) -> bool:
        return not _possible([*indices.ranges, *more], all_of(*map(negation, guards)))

    if covers([]):
        return []
    tests = [test for guard in guards for test in comparisons(guard)]
    offers = [Comparison(symbol, "whole") for symbol in symbols_of(guards).values()]
    offers += (each for test in tests for each in _sides_of(test))
    kept: list[Comparison] = []
    for offer in dict.fromkeys(offers):
        if indices.bound.keys().isdisjoint(offer.value.symbols) and all(
            _leaves_room([*indices.ranges, *kept], offer, guard) for guard in guards
        ):
            kept.append(offer)
    if not covers(kept):
        first.refuse("these cases may leave a gap", r"end them with \text{otherwise}")
    for offer in list(kept):
        if covers(fewer := [each for each in kept if each != offer]):
            kept = fewer
    return kept


def _leaves_room(known: list[Comparison], offer: Comparison, guard: Node) -> bool:
    """The offer must not squeeze a case to its edge, as n <= c would n >= c."""
    inside, outside = (
        _possible([*known, Comparison(side * offer.value, ">")], guard) for side in (1, -1)
    )
    return _possible([*known, offer], guard) and (
        offer.relation == "whole" or inside or not outside
    )


def _sides_of(test: Comparison) -> Iterator[Comparison]:
    if test.relation == "==" and next(requirements_of(test)).relation != "whole":
        yield from (Comparison(test.value, ">="), Comparison(-test.value, ">="))
    elif test.relation[0] == ">":
        yield Comparison(test.value, test.relation)


def _possible(known: Sequence[Node], guard: Node) -> bool:
    """False is a proof that nothing satisfies both."""
    return not Assumptions().including(*known).shows(negation(guard))
