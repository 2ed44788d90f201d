"""Dots in a sum or a product, where the terms around them allow only one pattern.

A pattern is one of those terms with a letter or its numbers set running. It must give the terms
before the dots exactly, and all patterns that do so must agree.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import count, groupby, takewhile
from typing import TYPE_CHECKING, Literal, NamedTuple

from exactq.algebra.rings.forms import expanded
from exactq.algebra.trees.constructs import Iterated
from exactq.algebra.trees.nodes import (
    ONE,
    Add,
    Mul,
    Node,
    Pow,
    Symbol,
    as_node,
    symbols_of,
    walk,
    whole_number,
)
from exactq.algebra.trees.shapes import signed_terms
from exactq.algebra.trees.unknowns import has_unknown, heads_in, moves_unknown, numbers_in
from exactq.algebra.values.definitions import renumbered
from exactq.algebra.values.exact import exact_difference, exact_value
from exactq.errors import InputError
from exactq.formats.reading.latex.families import with_families
from exactq.formats.reading.latex.symbols import letter_of
from exactq.formats.reading.latex.tokens import Stream, Token

if TYPE_CHECKING:
    from exactq.formats.reading.latex.expressions import Reader

_NEARBY = 4


class Item(NamedTuple):
    """A term with its sign, or a factor. The dots have no value."""

    value: Node | None
    tokens: Sequence[Token]


class _Reading(NamedTuple):
    whole: Iterated
    #: How many of the items before and after the dots it takes in.
    before: int
    after: int


def without_dots(reader: Reader, kind: Literal["Sum", "Product"], items: list[Item]) -> list[Node]:
    values = [item.value for item in items if item.value is not None]
    gaps = [place for place, item in enumerate(items) if item.value is None]
    if not gaps:
        return values
    place, dots = gaps[0], items[gaps[0]].tokens[-1]
    goes_on = gaps[1:] == [len(items) - 1]
    if gaps[1:] and not goes_on:
        dots.refuse("there are several dots", r"write the terms as a \sum or a \prod")
    before, after = items[:place][::-1], items[place + 1 : len(items) - goes_on]
    readings = list(_Patterns(reader, kind, before, after, dots).readings())
    best = max(readings, key=lambda x: x.before + x.after, default=None)
    rivals = [x for x in readings if best and x[1:] == best[1:]]
    if best is None or not all(_agree(best.whole, x.whole) for x in rivals):
        dots.refuse("the terms do not settle what these dots mean", r"write a \sum or a \prod")
    if goes_on and (best.after < len(after) or whole_number(best.whole.first) is None):
        dots.refuse("there are several dots", r"write the terms as a \sum or a \prod")
    signs = [item.tokens[0].text == "-" for item in (before[0], items[place])]
    if kind == "Sum" and signs[0] != signs[1] and not _alternates(best.whole):
        dots.refuse("the sign before these dots does not fit the terms", r"write a \sum")
    whole = replace(best.whole, last=None) if goes_on else best.whole
    return [*values[: place - best.before], whole, *values[place + best.after :]]


def _alternates(whole: Iterated) -> bool:
    powers = (x for x in walk(whole.body) if isinstance(x, Pow) and whole.index.name in x.symbols)
    return any(signed_terms(x.base)[0][0] for x in powers)


def _agree(one: Iterated, other: Iterated) -> bool:
    ends = [x.last - x.first if x.last else ONE for x in (one, other)]
    terms = [x.term(x.first + one.index) for x in (one, other)]
    return _is_same(*ends) and _is_same(*terms)


def _is_same(one: Node | None, other: Node | None) -> bool:
    with suppress(InputError):
        return bool(one and other and exact_difference(*with_families([one, other])) == 0)
    return False


class _Patterns:
    """``before`` runs away from the dots, as ``after`` does."""

    def __init__(
        self,
        reader: Reader,
        kind: Literal["Sum", "Product"],
        before: list[Item],
        after: list[Item],
        dots: Token,
    ) -> None:
        self._reader, self._kind, self._before, self._after = reader, kind, before, after
        taken = {token.text for item in (*before, *after) for token in item.tokens}
        taken |= reader.scope.indices.bound.keys()
        self._index = Symbol(
            next((x for x in "jikrlmuvw" if x not in taken), "") or dots.unexpected()
        )

    def readings(self) -> Iterator[_Reading]:
        if not self._before:
            return
        if not self._after:
            for body, at in self._by_numbers(self._before[0]):
                yield from self._fitted(body, at, None, 1)
            return
        for body, letter in self._by_letters(self._after[0]):
            for start in self._places(body, self._before[0]):
                yield from self._fitted(body, start, letter, 1)
        for k, item in enumerate(self._before[:_NEARBY]):
            for body, letter in self._by_letters(item):
                for end in self._places(body, self._after[0]):
                    yield from self._fitted(body, letter - k, end, -1)
        for body, at in self._by_numbers(self._after[0]):
            for start in self._places(body, self._before[0], whole_number(at)):
                yield from self._fitted(body, start, at, 1)

    def _fitted(self, body: Node, start: Node, end: Node | None, step: int) -> Iterator[_Reading]:
        """``start`` is the index of the term just before the dots, and ``end`` of that after."""
        behind = self._matching(body, self._before, start, -step)
        ahead = 0 if end is None else self._matching(body, self._after, end, step)
        is_family = moves_unknown(body, self._index.name)
        if end is None:
            is_settled = behind >= 3 - is_family
        else:
            is_settled = behind > 2 or (behind > 0 and self._is_enough(body, behind))
        if is_settled and (end is None or ahead):
            ends = [start - step * (behind - 1), end and end + step * (ahead - 1)][::step]
            first, last = (x and expanded(exact_value(x)) for x in ends)
            assert first is not None
            gap = None if last is None else whole_number(expanded(exact_value(last - first)))
            if gap is None or gap >= behind + ahead - 1:
                yield _Reading(Iterated(self._kind, body, self._index, first, last), behind, ahead)

    def _is_enough(self, body: Node, count: int) -> bool:
        """Whether so few terms before the dots leave no other pattern."""
        values = [whole_number(item.value or ONE) for item in self._before[:count]]
        if values in ([1], [2, 1]) and body.symbols.keys() == {self._index.name}:
            # In 1 + 2 + ... + 2^n all whole numbers may be meant.
            is_line = whole_number(expanded(exact_value(body - self._index))) is not None
            return is_line and (count > 1 or len(self._before) == 1)
        if count > 1:
            return True
        # In 1 + 3 + ... + n and in a_1 + a_3 + ... + a_n the first term counts too.
        heads = heads_in([body])
        earlier = [x.value for x in self._before[1:2] if x.value is not None]
        names = symbols_of(with_families(earlier, heads))
        is_alike = any(x == head or numbers_in(x, head) for x in names for head in heads)
        is_alone = not earlier or (moves_unknown(body, self._index.name) and not is_alike)
        return is_alone and self._is_linear(body)

    def _is_linear(self, body: Node) -> bool:
        """Whether the index stands by itself, plus or minus something, in one kind of place."""

        def fits(node: Node) -> bool:
            if self._index.name not in node.symbols or node == self._index:
                return True
            moving = [x for x in node.children if self._index.name in x.symbols]
            if isinstance(node, Pow) and node.base in moving:
                return whole_number(node.exponent) == -1 and fits(node.base)
            is_scaled = isinstance(node, Mul) and self._index in moving and node != -self._index
            is_plain = isinstance(node, Add | Mul | Pow) or has_unknown(node)
            return is_plain and not is_scaled and all(map(fits, moving))

        return fits(body)

    def _matching(self, body: Node, items: Sequence[Item], start: Node, step: int) -> int:
        pairs = zip(items, count(0, step), strict=False)
        return len([*takewhile(lambda x: self._gives(body, start + x[1], x[0]), pairs)])

    def _gives(self, body: Node, index: Node, item: Item) -> bool:
        with suppress(InputError):
            term = renumbered(body, {self._index.name: index})
            return _is_same(*with_families([term, item.value or ONE], heads_in([body])))
        return False

    def _places(self, body: Node, item: Item, below: int | None = None) -> list[Node]:
        """The values of the index that may give that term."""
        letters = [Symbol(x) for x in {*map(letter_of, item.tokens)} - {""}]
        near = [x + k for x in sorted(letters, key=repr) for k in range(-_NEARBY, _NEARBY + 1)]
        options = [*map(as_node, range(-1, 12 if below is None else min(below, 12))), *near]
        return [index for index in options if self._gives(body, index, item)][:2]

    def _by_letters(self, item: Item) -> Iterator[tuple[Node, Node]]:
        for name in sorted({*map(letter_of, item.tokens)} - {"", "e"}):
            if self._reader.scope.indices.bound.get(name) is None:
                texts = [self._index.name if letter_of(t) == name else t.text for t in item.tokens]
                yield from ((body, Symbol(name)) for body in self._read(item, texts))

    def _by_numbers(self, item: Item) -> Iterator[tuple[Node, Node]]:
        """With one number running, or with all of them."""
        runs = groupby((token.text for token in item.tokens), str.isdigit)
        words = [x for is_number, run in runs for x in (["".join(run)] if is_number else run)]
        if len(words) > 60 or any(token.words for token in item.tokens):
            return
        numbers, j = sorted({int(x) for x in words if x.isdigit() and len(x) < 6}), self._index.name
        for at, running in (*((x, [x]) for x in numbers), *((x, numbers) for x in numbers[:1])):
            shifts = {str(x): [*f"{{{j}+{x - at}}}"] if x != at else [j] for x in running}
            texts = [text for word in words for text in shifts.get(word, _apart(word))]
            plain = item._replace(tokens=[Token("", item.tokens[0].position)] * len(texts))
            for body in self._read(plain, texts):
                yield body, as_node(at)
                if self._kind == "Sum":
                    sign = (-ONE) ** (self._index + at % 2)
                    yield sign * body, as_node(at)

    def _read(self, item: Item, texts: Sequence[str]) -> Iterator[Node]:
        tokens = [t._replace(text=x) for t, x in zip(item.tokens, texts, strict=True)]
        indices, body = self._reader.scope.indices, None
        indices.count_rereading(len(tokens))
        with suppress(InputError), indices.running(self._index.name):
            body = self._reader.of(Stream(tokens, tokens[-1].position + 1)).whole()
        if body is not None and self._index.name in symbols_of([body]):
            yield body


def _apart(word: str) -> list[str]:
    return list(word) if word.isdigit() else [word]
