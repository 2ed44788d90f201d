"""Sums, products, integrals and derivatives."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager
from itertools import pairwise
from typing import TYPE_CHECKING, Literal, NamedTuple

from exactq.algebra.conditions.assumptions import index_range
from exactq.algebra.fields.evaluation import ExactField
from exactq.algebra.functions._roots import over_roots
from exactq.algebra.substitution.replacement import written_out
from exactq.algebra.trees.constructs import Infinity, Iterated, Operation, over_range
from exactq.algebra.trees.logic import Comparison
from exactq.algebra.trees.nodes import ONE, Node, Symbol, add, as_node, mul, walk, whole_number
from exactq.formats.reading.latex.indices import IndexNeededError
from exactq.formats.reading.latex.symbols import letter_of
from exactq.formats.reading.latex.tokens import (
    END_OF_INTEGRAND,
    OPENING,
    TEXT,
    UPRIGHT,
    Stream,
    Token,
    closing,
    outside,
)
from exactq.formats.reading.notation import in_force
from exactq.limits import check_limit

if TYPE_CHECKING:
    from exactq.formats.reading.latex.expressions import Reader

_BELOW_A_SLASH = "(divisor)"
_RANGES = r"write _{k=0}^{n}, _{k \ge 0} or _{0 \le k \le n}"


class _Range(NamedTuple):
    variable: Symbol
    first: Node
    last: Node | None


def read_operator(reader: Reader) -> Node | None:
    stream = reader.stream
    if stream.next.text in (r"\sum", r"\prod"):
        return _iterated(reader)
    if "".join(stream.ahead(k).text for k in (0, 1, 2, 4)) == r"\Pi_{=":
        return _iterated(reader)
    if stream.next.text == r"\int":
        return _integral(reader)
    return _derivative(reader) if stream.next.text == r"\frac" else None


def with_differentials(tokens: Sequence[Token]) -> list[Token]:
    """Each integral takes the first dx that no later one has, also from the top of a fraction."""
    tokens = _with_fractions(list(_with_plain_d(tokens)))
    signs = [place for place, token in enumerate(tokens) if token.text == r"\int"]
    check_limit("listed_terms", len(signs) * len(tokens) // 100, "this text")
    for sign in reversed(signs):
        for place in outside(tokens, sign + 1):
            if tokens[place - 1].text not in ("^", "_") and (size := _differential(tokens, place)):
                tokens[place : place + size] = [_end_of_integrand(tokens[place : place + size])]
                break
            if tokens[place].text == r"\frac" and _from_the_numerator(tokens, place + 1):
                break
        else:
            tokens[sign].refuse("no differential such as dx ends the integral")
    return tokens


def _with_fractions(tokens: list[Token]) -> list[Token]:
    r"""Plain TeX's {d \over dx} as \frac{d}{dx}."""
    for place in reversed(range(len(tokens) - 2)):
        is_derivative = _is_d(tokens[place + 1]) or tokens[place + 1].text == r"\partial"
        if tokens[place].text == "{" and is_derivative:
            bar = next((k for k in outside(tokens, place + 1) if tokens[k].text == r"\over"), 0)
            below = tokens[bar + 1 : bar + 3]
            if (
                bar
                and below[1:]
                and below[0].text == tokens[place + 1].text
                and letter_of(below[1])
            ):
                end = closing(tokens, place)
                opening, shut, sign = (
                    tokens[place],
                    tokens[end],
                    tokens[bar]._replace(text=r"\frac"),
                )
                top, bottom = tokens[place + 1 : bar], tokens[bar + 1 : end]
                whole = [sign, opening, *top, shut, opening, *bottom, shut]
                is_argument = place and tokens[place - 1].text in ("^", "_", r"\sqrt", r"\frac")
                tokens[place : end + 1] = [opening, *whole, shut] if is_argument else whole
    return tokens


def _with_plain_d(tokens: Sequence[Token]) -> Iterator[Token]:
    """An upright d in one spelling, apart from its variable, and with no braces round either."""
    has_calculus = any(token.text in (r"\int", r"\frac", r"\over") for token in tokens)
    skipped: set[int] = set()
    for place, token in enumerate(tokens):
        word = token.words.strip() if token.text in (UPRIGHT, TEXT) else ""
        if word == "d" and not (place and tokens[place - 1].text == "_"):
            later = tokens[place + 1 : place + 4]
            if [t.text for t in later[::2]] == ["{", "}"] and letter_of(later[1]):
                skipped |= {place + 1, place + 3}
            yield token._replace(text=UPRIGHT, words="d") if has_calculus else token
        elif re.fullmatch("d[stuxyz]", word) and any(t.text == r"\int" for t in tokens[:place]):
            yield from (token._replace(text=UPRIGHT, words="d"), Token(word[1], token.position))
        elif place not in skipped:
            yield token


def _is_d(token: Token) -> bool:
    return token.text == "d" or (token.text, token.words) == (UPRIGHT, "d")


def _differential(tokens: Sequence[Token], place: int) -> int:
    """How many tokens it takes."""
    ahead = tokens[place : place + 6]
    if len(ahead) < 2 or not _is_d(ahead[0]) or not letter_of(ahead[1]):
        return 0
    subscript = re.match(r"_(\w|\{\w\})", "".join(token.text[-1:] for token in ahead[2:]))
    return 2 + (subscript.end() if subscript else 0)


def _end_of_integrand(differential: Sequence[Token]) -> Token:
    subscript = "".join(token.text.strip("{}") for token in differential[2:])
    name = letter_of(differential[1]) + subscript
    return Token(END_OF_INTEGRAND, differential[0].position, words=name)


def _from_the_numerator(tokens: list[Token], top: int) -> bool:
    if top >= len(tokens) or tokens[top].text != "{":
        return False
    end = closing(tokens, top)
    if end + 1 == len(tokens) or tokens[end + 1].text != "{":
        return False
    level = list(outside(tokens, top + 1))
    place = next((k for k in level if k + _differential(tokens, k) == end and k < end), None)
    if place is None or any(tokens[k].text in ("+", "-") for k in level[1:]):
        return False
    tokens.insert(closing(tokens, end + 1) + 1, _end_of_integrand(tokens[place:end]))
    tokens[place:end] = [Token("1", tokens[place].position)] * (place == top + 1)
    return True


def read_scripts(reader: Reader) -> tuple[Stream | None, Stream | None]:
    found: dict[str, Stream] = {}
    while (sign := reader.stream.next.text) in ("_", "^") and sign not in found:
        reader.stream.pop()
        found[sign] = reader.stream.script()
    return found.get("_"), found.get("^")


def read_end(reader: Reader, stream: Stream) -> Node:
    written = "".join(token.text for token in stream.rest)
    if written.lstrip("+-") == r"\infty" and len(stream.rest) <= 2:
        return Infinity(-1 if written[0] == "-" else 1)
    return reader.of(stream).whole()


def _integral(reader: Reader) -> Node:
    stream, sign = reader.stream, reader.stream.pop()
    lower, upper = read_scripts(reader)
    if (lower is None) != (upper is None):
        sign.refuse("an integral needs both ends, or neither")
    named = lower.split("=") if lower else []
    ends = tuple(read_end(reader, end) for end in (*named[-1:], upper) if end is not None)
    unclaimed, first = 1, stream.place
    for place in outside(stream.tokens, first):
        token = stream.tokens[place]
        if not (
            unclaimed := unclaimed + (token.text == r"\int") - (token.text == END_OF_INTEGRAND)
        ):
            break
    else:
        sign.refuse("no differential such as dx ends the integral")
    stream.place = place + 1
    if any(read_index(reader, name).name != token.words for name in named[:-1]):
        sign.refuse("the ends of this integral are those of another variable")
    with reader.scope.indices.running(token.words):
        body = reader.of(stream.part(first, place)).whole() if place > first else ONE
    may_follow = (r"\cdot", "*", "/", *[r"\int"] * (place > first))
    if reader.continues() and stream.next.text not in may_follow:
        stream.next.refuse(
            f"this could belong to the integral over {token.words}",
            r"end the integrand with its differential, and write \cdot before a further factor",
        )
    return Operation("Integral", body, Symbol(token.words), ends)


def _derivative(reader: Reader) -> Node | None:
    stream, start = reader.stream, reader.stream.place
    sign = stream.pop()
    top, bottom = stream.argument(), stream.argument()
    if not (
        all(_is_d(side.next) or side.next.text == r"\partial" for side in (top, bottom))
        and letter_of(bottom.ahead(1))
        and len(top.split("+", "-")) == len(bottom.split("+", "-")) == 1
    ):
        stream.place = start
        return None
    top.pop(), bottom.pop()
    variable = reader.of(bottom).symbol()
    above, below = (reader.of(side).exponent() if side.take("^") else ONE for side in (top, bottom))
    with reader.scope.indices.running(variable.name):
        is_bracketed, is_above = stream.next.text in OPENING, bool(top.rest)
        factors = [reader.of(top).whole()] if is_above else reader.factors()
    # In dy/dx nothing shows how y depends on x.
    is_hidden = is_above and variable.name not in factors[0].symbols
    if bottom.rest or above != below or (is_hidden and not in_force().is_a_manuscript):
        sign.refuse("this derivative is not understood", r"write \frac{d^2}{dx^2} before a formula")
    if factors[1:] and (is_bracketed or any(isinstance(f, Operation) for f in factors)):
        sign.refuse("the later factors could be inside this derivative or after it", "add brackets")
    match mul(*factors):
        case Operation("Subs", body, x, point) if x == variable:
            return Operation("Subs", Operation("Derivative", body, x, (above,)), x, point)
    bars = (x for factor in factors for x in walk(factor) if isinstance(x, Operation))
    if any(x.kind in ("Subs", "Limit") and x.variable == variable for x in bars):
        sign.refuse("this derivative could be taken before or after the bar", "add brackets")
    return Operation("Derivative", mul(*factors), variable, (above,))


def _iterated(reader: Reader) -> Node:
    stream = reader.stream
    is_divisor = stream.place > 0 and stream.tokens[stream.place - 1].text == "/"
    sign = stream.pop()._replace(words=_BELOW_A_SLASH * is_divisor)
    sign = sign._replace(text=sign.text.replace("Pi", "prod"))
    below, above = read_scripts(reader)
    if below is None:
        sign.refuse(f"{sign.text} needs its range", _RANGES)
    if len(parts := below.split(":")) == 2 and sign.text == r"\sum" and above is None:
        index, sides = read_index(reader, parts[0]), parts[1].split("=")
        if len(sides) != 2:
            sign.refuse("this range is not understood", _RANGES)
        polynomial = reader.of(sides[0]).whole() - reader.of(sides[1]).whole()
        reader.loose.add(index.name)
        return over_roots(polynomial, index, reader.product(), ExactField())
    ranges = _ranges(reader, sign, below, above)
    node = _over(reader, sign, ranges)
    reader.loose.update(each.variable.name for each in ranges)
    return node


def read_index(reader: Reader, stream: Stream) -> Symbol:
    index = reader.of(stream).symbol()
    stream.finish()
    return index


def _ranges(reader: Reader, sign: Token, below: Stream, above: Stream | None) -> list[_Range]:
    relations = below.relations
    sides = below.split(*relations)
    last = None if above is None else read_end(reader, above)
    if relations == [r"\in"] and last is None and _is_all_integers(sides[1]):
        first: Node = Infinity(-1)
        found = [_Range(read_index(reader, name), first, None) for name in sides[0].split(",")]
    elif relations in ([">="], [">"]) or (relations == ["="] and last is not None):
        first = read_end(reader, sides[1])
        is_after = relations == [">"] and not isinstance(first, Infinity)
        found = [
            _Range(read_index(reader, name), first + 1 if is_after else first, last)
            for name in sides[0].split(",")
        ]
    elif len(relations) > 1 and set(relations) <= {"<", "<="} and last is None:
        # In 0 <= i < j <= N each index runs from its left neighbour to the right end.
        first, last = read_end(reader, sides[0]), read_end(reader, sides[-1])
        indices = [read_index(reader, side) for side in sides[1:-1]]
        found = []
        for place, (before, index) in enumerate(pairwise([first, *indices])):
            assert isinstance(index, Symbol)
            room = relations[place + 1 :].count("<")
            end = last if isinstance(last, Infinity) else last - room
            found.append(
                _Range(
                    index,
                    before
                    if isinstance(before, Infinity)
                    else before + int(relations[place] == "<"),
                    end,
                )
            )
    else:
        sign.refuse("this range is not understood", _RANGES)
    if first == Infinity(1) or last == Infinity(-1):
        sign.refuse(f"{sign.text} needs a first term")
    return [each._replace(last=None) if isinstance(each.last, Infinity) else each for each in found]


def _is_all_integers(stream: Stream) -> bool:
    return [token.text for token in stream.rest if token.text not in "{}"] == [r"\mathbb", "Z"]


def _over(reader: Reader, sign: Token, ranges: Sequence[_Range]) -> Node:
    if not ranges:
        return mul(*reader.factors())
    indices, start = reader.scope.indices, reader.stream.place
    kind: Literal["Sum", "Product"] = "Sum" if sign.text == r"\sum" else "Product"
    index, first, last = ranges[0]
    first, last = indices.known(first), last and indices.known(last)
    facts = (
        [Comparison(index, "whole")]
        if isinstance(first, Infinity)
        else index_range(index, first, last)
    )

    def in_general(binding: AbstractContextManager[None]) -> Node:
        reader.stream.place = start
        with reader.nested(), binding:
            factors = [_over(reader, sign, ranges[1:])] if ranges[1:] else reader.factors()
        _check_reach(sign, index, factors)
        node = over_range(kind, mul(*factors), index, first, last or Infinity(1))
        return (written_out(node) if isinstance(node, Iterated) else None) or node

    low, high = whole_number(first), None if last is None else whole_number(last)
    try:
        return in_general(indices.binding(index.name, None, *facts))
    except IndexNeededError as needed:
        if needed.name != index.name:
            raise
        cause = needed.token
    if low is None or high is None:
        for name in {*first.symbols, *(last.symbols if last else ())} & indices.bound.keys():
            if not indices.is_running(name):
                raise IndexNeededError(name, cause)
        indices.count_rereading(len(reader.stream.tokens) - start)
        return in_general(indices.running(index.name, *facts))
    terms = []
    # The term of an empty range is read too, to find where it ends.
    for value in range(low, max(low, high) + 1):
        reader.stream.place = start
        with reader.nested(), indices.binding(index.name, as_node(value)):
            terms.append([_over(reader, sign, ranges[1:])] if ranges[1:] else reader.factors())
        if value == low:
            indices.count_rereading((reader.stream.place - start) * max(high - low, 1))
    if len(terms[0]) > 1 and all(t[-1] == terms[0][-1] for t in terms):
        _check_reach(sign, index, terms[0])
    kept = [mul(*factors) for factors in terms[: max(high - low + 1, 0)]]
    return add(*kept) if kind == "Sum" else mul(*kept)


def _check_reach(sign: Token, index: Symbol, factors: Sequence[Node]) -> None:
    """A last factor without the index may stand inside or after, unless that changes the value."""
    matters = sign.text == r"\prod" or sign.words == _BELOW_A_SLASH
    if matters and len(factors) > 1 and index.name not in factors[-1].symbols:
        kind = "product" if sign.text == r"\prod" else "sum"
        sign.refuse(f"the last factor could be inside this {kind} or after it", "add brackets")
