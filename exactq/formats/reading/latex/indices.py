"""The indices of the sums being read, which may stand in subscripts as k does in lambda_k."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise

from exactq.algebra.trees.constructs import replaced
from exactq.algebra.trees.logic import Comparison
from exactq.algebra.trees.nodes import Node, whole_number
from exactq.formats.reading.latex.symbols import letter_named, letter_of, subscript_latex
from exactq.formats.reading.latex.tokens import Stream, Token
from exactq.limits import check_limit

# A longer run of letters in a subscript is a word, such as max.
#: A subscript that is a label, although the letter of an index is in it.
_WORD = re.compile(
    r"min|max|lim|lin|nil|sim|inf|int|fin|sup|sum|arr|ser|eff|out|tot|sys|avg|opt|obs|net|ext"
    r"|init|crit|(?=.*[aeou]).{4,}"
)


class IndexNeededError(Exception):
    """A subscript has an index, so that its sum must be written out term by term."""

    def __init__(self, name: str, token: Token) -> None:
        self.name, self.token = name, token


class Indices:
    def __init__(self) -> None:
        #: Each with its value, or with None while the term is read once for all.
        self.bound: dict[str, Node | None] = {}
        self.ranges: list[Comparison] = []
        #: Those that have no values to write out, so that a subscript makes a function of them.
        self._running: frozenset[str] = frozenset()
        self._reread = 0

    @contextmanager
    def running(self, name: str, *facts: Comparison) -> Iterator[None]:
        before, self._running = self._running, self._running | {name}
        try:
            with self.binding(name, None, *facts):
                yield
        except IndexNeededError as needed:
            if needed.name == name:
                needed.token.refuse(f"a label has the variable {name}", "make it a subscript")
            raise
        finally:
            self._running = before

    def is_running(self, name: str) -> bool:
        return name in self._running

    def runs_in(self, subscript: Sequence[Token]) -> bool:
        parts = Stream(subscript, 0).split(",")
        running = (x for part in parts for x in self._indices_in(part.rest) if x in self._running)
        return any(self.bound[name] is None for name in running)

    @contextmanager
    def binding(self, name: str, value: Node | None, *facts: Comparison) -> Iterator[None]:
        before, count = dict(self.bound), len(self.ranges)
        self.bound[name] = value
        self.ranges += facts
        try:
            yield
        finally:
            self.bound = before
            del self.ranges[count:]

    def known(self, tree: Node) -> Node:
        """With the values that indices have now."""
        return replaced(tree, {name: x for name, x in self.bound.items() if x is not None})

    def count_rereading(self, tokens: int) -> None:
        self._reread += tokens
        check_limit("text_length", self._reread, "this sum, written out,")

    def put(self, subscript: list[Token], read: Callable[[Stream], Node]) -> list[Token]:
        if not self._used(subscript):
            return subscript
        done: list[Token] = []
        for part in Stream(subscript, subscript[-1].position + 1).split(","):
            done += [*self._one(part, read), Token(",", subscript[0].position)]
        return done[:-1]

    def _used(self, tokens: list[Token]) -> list[str]:
        """An index may have a subscript or a prime of its own, as n_1 has."""
        letters = {letter_of(token) for token in tokens}
        latex = subscript_latex(tokens) if tokens and self.bound else ""
        dressed = {x: letter_named(x) for x in self.bound if not x.isalpha()}
        return [
            x
            for x in self.bound
            if x in letters or ((own := dressed.get(x)) and own.latex in latex)
        ]

    def _indices_in(self, tokens: list[Token]) -> list[str]:
        """Of one part of a subscript. A word has none."""
        used, is_run = self._used(tokens), all(letter_of(t) or t.is_digit for t in tokens)
        letters = [letter_of(token) for token in tokens if letter_of(token)]
        is_word = is_run and _WORD.fullmatch("".join(letters)) and not {*letters} <= {*used}
        return [] if is_word else used

    def _one(self, part: Stream, read: Callable[[Stream], Node]) -> list[Token]:
        tokens = part.rest
        used, is_run = self._indices_in(tokens), all(letter_of(t) or t.is_digit for t in tokens)
        if not used:
            return tokens
        for name in used:
            if self.bound[name] is None:
                raise IndexNeededError(
                    name, next((t for t in tokens if letter_of(t) == name), tokens[0])
                )
        # p_{ij} and p_{0j} have two indices, but p_{2j} and p_{ij+1} could have a product.
        side_by_side = any(letter_of(a) and letter_of(b) for a, b in pairwise(tokens))
        is_unclear = tokens[0].text in "23456789" if is_run else side_by_side
        singles = [Stream([token], token.position + 1) for token in tokens] if is_run else [part]
        values = [whole_number(read(single)) for single in singles]
        if is_unclear or None in values or (values[1:] and any(len(str(v)) > 1 for v in values)):
            tokens[0].refuse("this subscript does not come out as one number", "use commas in it")
        return [Token(character, tokens[0].position) for v in values for character in str(v)]
