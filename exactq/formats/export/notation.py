"""What the text and LaTeX printers agree on: signs, fractions and labels."""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from exactq.algebra.trees.constructs import Iterated
from exactq.algebra.trees.logic import Comparison, Piecewise
from exactq.algebra.trees.nodes import (
    HALF,
    ONE,
    Add,
    Mul,
    Named,
    Node,
    Number,
    Pow,
    Symbol,
    as_node,
    power,
    walk,
)
from exactq.algebra.trees.shapes import factors_in


class Quotient(NamedTuple):
    negative: bool
    top: list[Node]
    bottom: list[Node]


def size(node: Node) -> int:
    """About how many signs it takes on the page."""
    if isinstance(node, Pow) and isinstance(node.exponent, Number):
        return size(node.base) + (node.exponent.value != -1)
    if isinstance(node, Named):
        return 1
    return sum(map(size, node.children)) + (
        len(node.terms) - 1 if isinstance(node, Add) else not isinstance(node, Mul)
    )


def length(node: Node) -> int:
    """The count of its symbols, numbers and operators. Brackets and unwritten products are free."""
    match node:
        case Add(terms):
            return sum(map(length, terms)) + sum(not as_quotient(x).negative for x in terms[1:])
        case Number(value) if is_natural(node):
            return 1 + value.height_bits() // 20
        case Pow(base, exponent) if not as_quotient(node).bottom:
            return length(base) + (1 if exponent == HALF else length(exponent))
        case Number() | Mul() | Pow():
            negative, top, bottom = as_quotient(node)
            return negative + sum(map(length, (*top, *bottom))) + bool(bottom)
        case Named(label, _):
            return length(label)
        case Comparison() | Piecewise():
            return sum(map(length, node.children)) + isinstance(node, Comparison)
    return 1 + sum(map(length, node.children)) + 2 * isinstance(node, Iterated)


def whole_length(node: Node) -> int:
    """The same with the definitions of its labels, each with its name and its sign of equality."""
    return length(node) + sum(2 + length(named.value) for named in definitions([node]))


def as_quotient(node: Node) -> Quotient:
    """A product as it is written: a sign, and factors above and below the bar."""
    if _is_lone(node):  # Most of a long polynomial, so it is worth a short way.
        return Quotient(False, [node], [])
    negative, top, bottom = False, [], []
    for factor in factors_in(node):
        match factor:
            case Number(value):
                negative ^= value < 0
                if abs(value.p) != 1:
                    top.append(as_node(abs(value.p)))
                if value.q != 1:
                    bottom.append(as_node(value.q))
            case Pow(base, Number(exponent)) if exponent < 0:
                bottom.append(power(base, -exponent))
            case _:
                top.append(factor)
    return Quotient(
        negative, sorted(top, key=_is_no_number) or [ONE], sorted(bottom, key=_is_no_number)
    )


def _is_lone(node: Node) -> bool:
    return type(node) is Symbol or is_natural(node.exponent if type(node) is Pow else node)


def _is_no_number(factor: Node) -> bool:
    """The root of a number stands in front too, as in 2 sqrt(3) t."""
    if type(factor) is Pow:
        return type(factor.base) is not Number or type(factor.exponent) is not Number
    return type(factor) is not Number


def is_natural(node: Node) -> bool:
    return isinstance(node, Number) and node.value.q == 1 and node.value >= 0


def definitions(nodes: Iterable[Node]) -> list[Named]:
    """The labels that occur in ``nodes``, once each, to be explained under a formula."""
    named = (part for node in nodes for part in walk(node) if isinstance(part, Named))
    found = {part.label: part for part in named if part.explained}
    return sorted(found.values(), key=lambda named: re.sub(r"\d+", _padded, repr(named.label)))


def _padded(digits: re.Match[str]) -> str:
    return digits[0].zfill(8)


def with_clear_index(node: Node) -> Node:
    """Under a sum over k, a constant C_k would seem to vary. And nobody sums over kk."""
    if not isinstance(node, Iterated):
        return node
    name, others = node.index.name, [x for x in node.body.symbols if x != node.index.name]
    shown = {
        x
        for other in others
        for x in re.findall("[A-Za-z]", re.sub(r"^[^_^]*|\\[a-z]+", "", other))
    }
    is_doubled = len(name) > 1 and len(set(name)) == 1
    if not (name in shown or is_doubled) or any(isinstance(x, Named) for x in walk(node.body)):
        return node
    taken = {*shown, *node.symbols, *(x.name for x in walk(node) if isinstance(x, Symbol))}
    letter = next((x for x in "jkilmnrsuvw" if x not in taken), name)
    return replace(node, body=node.term(Symbol(letter)), index=Symbol(letter))
