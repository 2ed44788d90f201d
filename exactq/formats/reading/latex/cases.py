"""Arrays: cases, determinants, and indicators, which are cases of one and zero."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.trees.constructs import displayed_determinant
from exactq.algebra.trees.domains import Requirement
from exactq.algebra.trees.logic import (
    TRUE,
    Comparison,
    Junction,
    all_of,
    as_pieces,
    chosen,
    comparisons,
    conjuncts,
    indicator,
    negation,
)
from exactq.algebra.trees.nodes import Add, Call, Node, symbols_of, walk
from exactq.algebra.values.enforced import ASSUMED, Assumption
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
_MOST_BRANCHES = 200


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


def requirement(comparison: Comparison) -> Requirement:
    """x = floor(x) is how a guard says that x is whole."""
    value = comparison.value
    for part in walk(value) if comparison.relation == "==" and isinstance(value, Add) else ():
        if isinstance(part, Call) and part.name == "floor" and value == part.arguments[0] - part:
            return Requirement(part.arguments[0], "whole")
    return Requirement(value, comparison.relation)


def assumed(needed: Requirement, words: str) -> Assumption:
    return Assumption(needed.value, ASSUMED + words, needed.relation)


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
    return as_pieces(indicator(read_condition(reader, inner)))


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
    reader.scope.conditions += (assumed(each, why) for each in needed)
    node = cases[-1][1]
    for guard, (_, value) in zip(guards[-2::-1], cases[-2::-1], strict=True):
        node = chosen(guard, value, node)
    return as_pieces(node)


def _news(guard: Node, earlier: Sequence[Node]) -> Node:
    """Without what only says that an earlier case fails, as 1 < t does after t <= 1."""
    known = [x for x in map(negation, earlier) if isinstance(x, Comparison)]
    return all_of(*(x for x in conjuncts(guard) if not any(_is_same(x, y) for y in known)))


def _is_same(guard: Node, other: Comparison) -> bool:
    is_alike = isinstance(guard, Comparison) and guard.relation == other.relation
    return is_alike and exact_value(guard.children[0] - other.value) == 0


def _for_no_gap(guards: Sequence[Node], reader: Reader, first: Token) -> list[Requirement]:
    """What makes the cases cover everything: for n = 0 and n >= 1, that n is whole and n >= 0."""
    indices = reader.scope.indices

    def covers(more: Sequence[Requirement]) -> bool:
        return not _possible([*indices.ranges, *more], all_of(*map(negation, guards)), first)

    if covers([]):
        return []
    tests = [test for guard in guards for test in comparisons(guard)]
    offers = [Requirement(symbol, "whole") for symbol in symbols_of(guards).values()]
    offers += (each for test in tests for each in _sides_of(test))
    kept: list[Requirement] = []
    for offer in dict.fromkeys(offers):
        if indices.bound.keys().isdisjoint(offer.value.symbols) and all(
            _leaves_room([*indices.ranges, *kept], offer, guard, first) for guard in guards
        ):
            kept.append(offer)
    if not covers(kept):
        first.refuse("these cases may leave a gap", r"end them with \text{otherwise}")
    for offer in list(kept):
        if covers(fewer := [each for each in kept if each != offer]):
            kept = fewer
    return kept


def _leaves_room(known: list[Requirement], offer: Requirement, guard: Node, first: Token) -> bool:
    """The offer must not squeeze a case to its edge, as n <= c would n >= c."""
    inside, outside = (
        _possible([*known, Requirement(side * offer.value, ">")], guard, first) for side in (1, -1)
    )
    return _possible([*known, offer], guard, first) and (
        offer.relation == "whole" or inside or not outside
    )


def _sides_of(test: Comparison) -> Iterator[Requirement]:
    if test.relation == "==" and requirement(test).relation != "whole":
        yield from (Requirement(test.value, ">="), Requirement(-test.value, ">="))
    elif test.relation[0] == ">":
        yield Requirement(test.value, test.relation)


def _possible(known: list[Requirement], guard: Node, first: Token) -> bool:
    """False is a proof that nothing satisfies both."""
    waiting: list[tuple[list[Requirement], list[Node]]] = [(known, [guard])]
    for _ in range(_MOST_BRANCHES):
        if not waiting:
            return False
        taken, rest = waiting.pop()
        if not rest:
            return True
        head, *rest = rest
        if isinstance(head, Comparison):
            opposite = negation(head)
            assert isinstance(opposite, Comparison)
            needed, against = requirement(head), requirement(opposite)
            if not Assumptions().including(*taken).implies(*against[:2]):
                # That a value is not whole is left out, which can only allow more.
                waiting.append(([*taken, *[needed] * (against.relation != "whole")], rest))
        elif isinstance(head, Junction) and head.every:
            waiting.append((taken, [*head.members, *rest]))
        else:
            waiting += ((taken, [member, *rest]) for member in head.children)
    return first.refuse("these cases are too many to check", r"end them with \text{otherwise}")
