"""A Piecewise as cases that do not overlap. Its own rule is that the first piece to hold wins."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from flint import fmpq

from exactq.algebra.trees.constructs import Piecewise
from exactq.algebra.trees.nodes import Node, Number
from exactq.algebra.values.exact import exact_value
from exactq.errors import InputError, LimitError
from exactq.formats.export.hypotheses import Hypothesis

_MOST_CASES = 12


class Test(NamedTuple):
    small: Node
    #: "<", "<=" or "=".
    sign: str
    large: Node

    def opposite(self) -> "Test":
        return Test(self.large, "<" if self.sign == "<=" else "<=", self.small)


class Case(NamedTuple):
    value: Node
    #: All of them hold. None means "otherwise".
    tests: Sequence[Test]


class _OnCounts(Piecewise):
    """Its tests k <= a, k <= a + 1, ... are of a whole k from a on, and so say k = a, k = a + 1."""


def on_counts(tree: Node, conditions: Sequence[Hypothesis]) -> Node:
    """The tree, marked if under these conditions its cases are single whole numbers."""
    if not isinstance(tree, Piecewise):
        return tree
    _, k, first, _ = tree.pieces[0]
    values = [*(piece.value for piece in tree.pieces), tree.otherwise]
    is_counted = (
        isinstance(first, Number)
        and first.value.q == 1
        and any(c.large == k and c.relation == "whole" for c in conditions)
        and Hypothesis(first, k, ">=") in conditions
        and all(p[1:] == (k, first + j, False) for j, p in enumerate(tree.pieces))
        and not any(isinstance(value, Piecewise) for value in values)
    )
    return _OnCounts(tree.pieces, tree.otherwise) if is_counted else tree


def disjoint_cases(node: Piecewise) -> list[Case]:
    if isinstance(node, _OnCounts):
        _, k, top, _ = node.pieces[-1]
        single = (Case(piece.value, [Test(k, "=", piece.large)]) for piece in node.pieces)
        return [*single, Case(node.otherwise, [Test(top + 1, "<=", k)])]
    nested = len(list(islice(_leaves(node, [], True, True), _MOST_CASES + 1))) <= _MOST_CASES
    *earlier, last = _leaves(node, [], nested, in_order=True)
    if nested and any(case.value == last.value for case in earlier):
        exact = _leaves(node, [], nested, in_order=False)
        earlier = [case for case in exact if case.value != last.value] or earlier
        last = Case(last.value, ())
    *cases, last = (Case(value, _needed(tests)) for value, tests in (*earlier, last))
    return [*cases, last if len(last.tests) == 1 else Case(last.value, ())]


def _leaves(node: Node, path: list[Test], nested: bool, in_order: bool) -> Iterator[Case]:
    """With ``in_order``, thresholds that follow each other, as arrivals do, are taken to rise."""

    def below(value: Node, tests: list[Test]) -> Iterable[Case]:
        is_split = nested and isinstance(value, Piecewise)
        return _leaves(value, tests, nested, in_order) if is_split else [Case(value, tests)]

    assert isinstance(node, Piecewise)
    passed: list[Test] = []
    for value, small, large, strict in node.pieces:
        test = Test(small, "<" if strict else "<=", large)
        yield from below(value, [*path, *passed, test])
        if in_order and passed and _may_rise(passed[-1], test.opposite()):
            passed.pop()
        passed.append(test.opposite())
    yield from below(node.otherwise, [*path, *passed])


def _may_rise(earlier: Test, later: Test) -> bool:
    is_next = earlier[1:] == later[1:] and bool(later.large.symbols)
    return is_next and ((gap := _gap(later.small, earlier.small)) is None or gap >= 0)


def _gap(first: Node, second: Node) -> fmpq | None:
    with suppress(InputError, LimitError):
        if isinstance(gap := exact_value(first - second), fmpq):
            return gap
    return None


def _needed(tests: Sequence[Test]) -> list[Test]:
    """Without those that another implies, and with a <= b <= a as a = b."""
    kept: list[Test] = []
    for test in tests:
        if not any(_implies(other, test) for other in kept):
            kept = [*(other for other in kept if not _implies(test, other)), test]
    for test in [test for test in kept if test.sign == "<="]:
        if test in kept and (twin := Test(test.large, "<=", test.small)) in kept and twin != test:
            left, right = (twin if isinstance(test.small, Number) else test)[::2]
            kept = [Test(left, "=", right) if x == test else x for x in kept if x != twin]
    return kept


def _implies(strong: Test, weak: Test) -> bool:
    gap = _gap(weak.large - weak.small, strong.large - strong.small)
    return gap is not None and (gap > 0 or (gap == 0 and (strong.sign, weak.sign) != ("<=", "<")))
