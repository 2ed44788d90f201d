"""Pieces, extremes and roots of squares, settled as far as the assumptions go."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from exactq.algebra.conditions.assumptions import Answer, Assumptions
from exactq.algebra.fields.evaluation import ExactField
from exactq.algebra.functions import defined_tree, function_of, with_definitions
from exactq.algebra.rings.forms import factored
from exactq.algebra.rings.rational_functions import RationalFunction, factors_of
from exactq.algebra.trees.computation import Entry
from exactq.algebra.trees.constructs import Iterated, Operation
from exactq.algebra.trees.domains import Parameters
from exactq.algebra.trees.logic import (
    Comparison,
    Piece,
    Piecewise,
    inequalities_in,
    narrowed,
    negation,
    opposite,
    piecewise,
    tests_in,
)
from exactq.algebra.trees.nodes import ZERO, Call, Label, Node, Number, Pow, walk
from exactq.algebra.trees.shapes import factors_in

_MOST_PIECES = 200


def settled(tree: Node, known: Assumptions) -> Node:
    """The same value wherever the assumptions hold. What they leave open stays as it is."""
    if not tree.symbols or not tree.parts or isinstance(tree, Entry | Parameters | Label):
        return tree
    if isinstance(tree, Piecewise):
        return _pieces(tree, known)
    if isinstance(tree, Operation):
        return tree
    if isinstance(tree, Iterated):
        tree = tree.apart_from(tree.symbols)
        body = settled(tree.body, inside := known.within(tree, tree.index))
        if tree.kind == "Sum" and any(_is_over_a_pole(x, inside) for x in factors_in(body)):
            body = ZERO
        last = tree.last or _last_term(tree, body, known)
        return replace(tree, body=body, last=last)
    children = [settled(child, known) for child in tree.children]
    if any(new is not old for new, old in zip(children, tree.children, strict=True)):
        tree = tree.rebuilt(children)
    if isinstance(tree, Call):
        if (simpler := function_of(tree).under(known, *tree.arguments)) is not None:
            return simpler
        if (defined := defined_tree(tree)) is not None:
            simpler = settled(defined, known)
            return simpler if _calls(simpler) < _calls(tree) else tree
    if isinstance(tree, Pow) and isinstance(tree.exponent, Number) and tree.exponent.value.q != 1:
        return _root(tree, known)
    return tree


def agree_piecewise(
    left: Node, right: Node, known: Assumptions, alike: Callable[[Node, Node], bool]
) -> bool:
    """Whether two ways of cutting into pieces give sides that are ``alike`` on every piece."""
    waiting = [(left, right, known)]
    for _ in range(_MOST_PIECES):
        if not waiting:
            return True
        left, right, known = waiting.pop()
        left, right = settled(left, known), settled(right, known)
        free = left.symbols | right.symbols
        cuts = (x for side in (left, right) for x in walk(side) if isinstance(x, Piecewise))
        tests = (x for cut in cuts for x in _switches_of(cut) if x.symbols.keys() <= free.keys())
        if test := next((x for x in tests if known.follows(x) is Answer.UNKNOWN), None):
            waiting += ((left, right, known.including(case)) for case in (test, opposite(test)))
        elif not alike(left, right):
            return False
    return False


def open_switches(tree: Node) -> Iterator[Comparison]:
    """Conditions that each settle something, whether they hold or fail. Inner ones come first."""
    for node in sorted(with_definitions(tree), key=lambda node: node.depth):
        if isinstance(node, Call):
            node = function_of(node).pieces(*node.arguments) or node
        gaps = [Comparison(factored(f), ">=") for f, _ in _repeated_factors(node)]
        if isinstance(node, Piecewise):
            gaps = _switches_of(node)
        yield from (gap for gap in gaps if gap.value.symbols.keys() <= tree.symbols.keys())


def _is_over_a_pole(factor: Node, known: Assumptions) -> bool:
    """In a sum, one over the factorial of a negative integer is 0."""
    match factor:
        case Pow(Call("factorial", (x,)), Number(exponent)) if exponent < 0:
            return known.implies(-x, ">", solver=False) and known.implies(x, "whole", solver=False)
    return False


def _last_term(whole: Iterated, body: Node, known: Assumptions) -> Node | None:
    """Where an infinite sum ends, if a factor binomial(n, k) is 0 from there on."""
    for factor in factors_in(body) if whole.kind == "Sum" else ():
        match factor:
            case Call("binomial", (top, whole.index)) if whole.index.name not in top.symbols:
                is_count = known.implies(top, "whole") and known.implies(top, ">=")
                if is_count and known.implies(top - whole.first + 1, ">="):
                    return top
    return None


def _switches_of(node: Piecewise) -> list[Comparison]:
    tests = (x for test in tests_in(node.pieces[0].guard) for x in inequalities_in(test))
    return [Comparison(test.value, test.relation) for test in tests]


def _calls(tree: Node) -> int:
    return isinstance(tree, Call) + sum(map(_calls, tree.parts))


def _pieces(tree: Piecewise, known: Assumptions) -> Node:
    remaining: list[Piece] = []
    for value, guard in tree.pieces:
        guard = narrowed(guard, partial(_decided, known))
        if (
            answer := Answer.UNKNOWN if isinstance(guard, Comparison) else known.follows(guard)
        ) is Answer.YES:
            return piecewise(remaining, settled(value, known))
        if answer is Answer.UNKNOWN:
            remaining.append(Piece(settled(value, known.including(guard)), guard))
            known = known.including(negation(guard))
    return piecewise(remaining, settled(tree.otherwise, known))


def _decided(known: Assumptions, test: Comparison) -> bool | Node:
    test = test.mapped(lambda side: settled(side, known))
    answer: bool | None = known.follows(test).value
    return test if answer is None else answer


def _repeated_factors(node: Node) -> Iterator[tuple[Any, int]]:
    """Of a radicand, each with the power of it that could come out of the root."""
    match node:
        case Pow(base, Number(exponent)) if exponent.q != 1 and base.symbols:
            value, degree = ExactField()(base), int(exponent.q)
            parts = value.parts() if isinstance(value, RationalFunction) else ()
            for part, side in zip(parts, (1, -1), strict=False):
                yield from ((f, side * (k // degree)) for f, k in factors_of(part) if k >= degree)


def _root(node: Pow, known: Assumptions) -> Node:
    assert isinstance(node.exponent, Number)
    exponent, inner, outer = node.exponent.value, ExactField()(node.base), None
    for factor, count in _repeated_factors(node):
        side = known.sign(factor, strictly=False) or int(count % 2 == 0)
        if side:
            taken = (side * factor) ** count
            inner, outer = (
                inner / taken ** int(exponent.q),
                taken if outer is None else outer * taken,
            )
    return node if outer is None else factored(outer) ** exponent.p * factored(inner) ** exponent
