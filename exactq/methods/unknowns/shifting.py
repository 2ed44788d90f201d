"""A sum or an integral of an unknown function, with its variable moved to one standard place."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from flint import fmpq

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.rings.forms import expanded, factored
from exactq.algebra.rings.polynomials import (
    by_monomials,
    generators_where,
    monomial_of,
    top_and_bottom,
)
from exactq.algebra.rings.rational_functions import terms_of
from exactq.algebra.rings.scalars import total
from exactq.algebra.trees.constructs import Infinity, Iterated, Operation, replaced
from exactq.algebra.trees.nodes import ONE, ZERO, Node, Symbol, walk
from exactq.algebra.trees.unknowns import has_unknown, is_unknown, unknowns_in
from exactq.algebra.values.exact import exact_value
from exactq.methods.calculus.derived import line_in


def tidied(tree: Node) -> Node:
    return expanded(exact_value(tree))


def variable_of(node: Iterated | Operation) -> Symbol:
    return node.index if isinstance(node, Iterated) else node.variable


def is_moving(node: Node) -> bool:
    """Whether it is a sum, an integral or the like, whose variable an unknown function has."""
    if not (isinstance(node, Iterated | Operation) and has_unknown(node)):
        return False
    name = variable_of(node).name
    return any(name in x.symbols and (is_unknown(x) or is_moving(x)) for x in walk(node.body))


def best_change(node: Iterated | Operation, known: Assumptions) -> tuple[Node, Node]:
    """The a and b for which the new variable is a x + b. All shifts of a term end up alike."""
    x, is_real = variable_of(node), isinstance(node, Operation) and node.kind == "Integral"

    def looks(change: tuple[Node, Node]) -> list[str]:
        moved = replaced(node.body, {x.name: (x - change[1]) / change[0]})
        calls = (call for call in unknowns_in(moved) if x.name in call.symbols)
        return sorted(repr(tidied(call)) for call in calls)

    changes = [
        (factored(slope), factored(rest)) if is_real else _by_whole_steps(slope, rest, known)
        for rest, slope in _lines(node)
        if (known.sign(slope) if is_real else isinstance(slope, fmpq))
    ]
    return min(dict.fromkeys(changes), key=looks, default=(ONE, ZERO))


def _lines(node: Iterated | Operation) -> Iterator[tuple[Any, Any]]:
    x = variable_of(node)
    arguments = (each for call in unknowns_in(node.body) for each in call.arguments[1:])
    for argument in arguments:
        if x.name in argument.symbols and argument.symbols.keys() <= {x.name, *node.symbols}:
            yield from filter(None, [line_in(argument, x)])


def _by_whole_steps(slope: fmpq, rest: Any, known: Assumptions) -> tuple[Node, Node]:
    terms = terms_of(rest / abs(slope))
    whole = (c.floor() * unit for c, unit in terms if known.implies(unit, "whole", solver=False))
    return ONE if slope > 0 else -ONE, factored(total([fmpq(0), *whole]))


def shifted_sum(node: Iterated, known: Assumptions) -> Iterated:
    """Of one with finite ends."""
    assert node.last is not None
    sign, step = best_change(node, known)
    ends = (node.first, node.last) if sign == ONE else (node.last, node.first)
    first, last = (tidied(sign * end + step) for end in ends)
    return replace(node, body=node.term(sign * (node.index - step)), first=first, last=last)


def shifted_integral(node: Operation, known: Assumptions) -> Operation:
    x, (slope, step) = node.variable, best_change(node, known)
    side = known.sign(exact_value(slope)) or 1
    ends = (
        Infinity(end.sign * side) if isinstance(end, Infinity) else tidied(slope * end + step)
        for end in node.given
    )
    body = replaced(node.body, {x.name: (x - step) / slope}) / slope
    return replace(node, body=body, given=tuple(ends))


def by_terms(node: Iterated) -> list[Iterated]:
    """A finite sum as one for each product of unknown functions, so that each can be shifted."""
    value, name = exact_value(node.body), node.index.name

    def moves(part: Node) -> bool:
        return name in part.symbols and has_unknown(part)

    if node.kind != "Sum" or generators_where(top_and_bottom(value)[1], moves):
        return [node]
    moving = generators_where(value, moves)
    terms = (c * monomial_of(moving, key) for key, c in by_monomials(value, moving).items())
    return [replace(node, body=factored(term)) for term in terms]
