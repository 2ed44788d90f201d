"""A Piecewise as cases that do not overlap. Its own rule is that the first piece to hold wins."""

from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from itertools import islice
from typing import NamedTuple

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.trees.logic import (
    Comparison,
    Junction,
    Piecewise,
    chosen,
    compared,
    inequalities_in,
    opposite,
)
from exactq.algebra.trees.nodes import Node, Number, whole_number
from exactq.errors import LimitError, passing_over

_MOST_CASES = 12


class Case(NamedTuple):
    value: Node
    #: All of them hold. None means "otherwise".
    tests: Sequence[Comparison]


class _OnCounts(Piecewise):
    """Its tests k <= a, k <= a + 1, ... are of a whole k from a on, and so say k = a, k = a + 1."""


def on_counts(tree: Node, conditions: Sequence[Comparison]) -> Node:
    """The tree, marked if under these conditions its cases are single whole numbers."""
    if not (isinstance(tree, Piecewise) and isinstance(tree.pieces[0].guard, Comparison)):
        return tree
    k, first = tree.pieces[0].guard.children
    is_counted = (
        whole_number(first) is not None
        and Comparison(k, "whole") in conditions
        and compared(k, ">=", first) in conditions
        and all(p.guard == compared(k, "<=", first + j) for j, p in enumerate(tree.pieces))
        and not any(isinstance(value, Piecewise) for value in tree.values)
    )
    return _OnCounts(tree.pieces, tree.otherwise) if is_counted else tree


def disjoint_cases(node: Piecewise) -> list[Case]:
    if isinstance(node, _OnCounts):
        k, top = node.tests[-1].children
        pairs = zip(node.values, node.tests, strict=False)
        single = (Case(value, [Comparison(k, "==", small=test.large)]) for value, test in pairs)
        return [*single, Case(node.otherwise, [Comparison(k, ">=", small=top + 1)])]
    nested = len(list(islice(_leaves(node, [], True, True), _MOST_CASES + 1))) <= _MOST_CASES
    *earlier, last = _leaves(node, [], nested, in_order=True)
    if nested and any(case.value == last.value for case in earlier):
        exact = _leaves(node, [], nested, in_order=False)
        earlier = [case for case in exact if case.value != last.value] or earlier
        last = Case(last.value, ())
    *cases, last = (Case(value, _needed(tests)) for value, tests in (*earlier, last))
    is_short = len(last.tests) == 1 and last.tests[0].relation != "!="
    return [*cases, last if is_short else Case(last.value, ())]


def _one_test_each(node: Piecewise) -> Piecewise:
    """The same value, with each "and" and "or" as further pieces."""

    def where(guard: Node, then: Node, otherwise: Node) -> Node:
        if isinstance(guard, Comparison):
            return chosen(guard, then, otherwise)
        if isinstance(guard, Junction) and guard.every:
            return reduce(lambda rest, g: where(g, rest, otherwise), guard.members[::-1], then)
        return reduce(lambda rest, g: where(g, then, rest), guard.children[::-1], otherwise)

    if all(isinstance(piece.guard, Comparison) for piece in node.pieces):
        return node
    split = reduce(lambda rest, p: where(p.guard, p.value, rest), node.pieces[::-1], node.otherwise)
    assert isinstance(split, Piecewise)
    return split


def _leaves(node: Node, path: list[Comparison], nested: bool, in_order: bool) -> Iterator[Case]:
    """With ``in_order``, thresholds that follow each other, as arrivals do, are taken to rise."""

    def below(value: Node, tests: list[Comparison]) -> Iterable[Case]:
        is_split = nested and isinstance(value, Piecewise)
        return _leaves(value, tests, nested, in_order) if is_split else [Case(value, tests)]

    assert isinstance(node, Piecewise)
    node, passed = _one_test_each(node), list[Comparison]()
    for value, test in zip(node.values, node.tests, strict=False):
        yield from below(value, [*path, *passed, test])
        if in_order and passed and _may_rise(passed[-1], opposite(test)):
            passed.pop()
        passed.append(opposite(test))
    yield from below(node.otherwise, [*path, *passed])


def _may_rise(earlier: Comparison, later: Comparison) -> bool:
    is_alike = (earlier.relation, earlier.large) == (later.relation, later.large)
    if not (is_alike and later.relation[0] == ">" and later.large.symbols):
        return False
    return not _implies(earlier, later) or _implies(later, earlier)


def _needed(tests: Sequence[Comparison]) -> list[Comparison]:
    """Without those that another implies, and with a <= b <= a as a = b."""
    needed: list[Comparison] = []
    for test in tests:
        if not any(_implies(other, test) for other in needed):
            needed = [*(other for other in needed if not _implies(test, other)), test]
    for test in [test for test in needed if test.relation == ">="]:
        twin = Comparison(test.small, ">=", small=test.large)
        if test in needed and twin in needed and twin != test:
            left, right = (twin if isinstance(test.small, Number) else test).children
            equal = Comparison(left, "==", small=right)
            needed = [equal if x == test else x for x in needed if x != twin]
    return needed


def _implies(strong: Comparison, weak: Comparison) -> bool:
    halves = inequalities_in(strong) if strong.relation != "!=" else []
    with passing_over(LimitError):
        return strong == weak or Assumptions().including(*halves).shows(weak, solver=False)
    return False
