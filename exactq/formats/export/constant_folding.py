"""A tree in the shape that it was written in, with the small arithmetic inside it worked out."""

from collections import Counter

from flint import fmpq

from exactq.algebra.functions import function_of
from exactq.algebra.rings.forms import factored
from exactq.algebra.trees.constructs import Iterated
from exactq.algebra.trees.nodes import (
    ONE,
    Call,
    Mul,
    Node,
    Pow,
    is_arithmetic,
    mul,
    whole_number,
)
from exactq.algebra.trees.shapes import is_plain
from exactq.algebra.values.exact import exact_value
from exactq.formats.export.merging import flat


def neat(tree: Node) -> Node:
    if is_plain(tree) or (isinstance(tree, Iterated) and _has_few_terms(tree)):
        return factored(exact_value(tree))
    if isinstance(tree, Mul) or (isinstance(tree, Pow) and is_arithmetic(tree)):
        return _product(tree)
    parts = [neat(child) for child in tree.children]
    if isinstance(tree, Pow | Iterated):
        parts[1:] = map(flat, parts[1:])
    elif function_of(tree).expands_arguments:
        parts = list(map(flat, parts))
    tree = tree.rebuilt(parts)
    trivial = isinstance(tree, Pow) and (parts[0] == ONE or whole_number(parts[1]) is not None)
    if trivial or (isinstance(tree, Call) and not tree.symbols):
        value = exact_value(tree)
        return factored(value) if trivial or isinstance(value, fmpq) else tree
    return tree


def _product(tree: Node) -> Node:
    """Its plain factors become one, and others that stand above and below the bar cancel."""
    plain: list[Node] = []
    powers: Counter[Node] = Counter()

    def gather(node: Node, count: int, again: bool) -> None:
        if is_plain(node):
            plain.append(node**count)
        elif isinstance(node, Mul):
            for factor in node.factors:
                gather(factor, count, again)
        elif isinstance(node, Pow) and (whole := whole_number(node.exponent)) is not None:
            gather(node.base, count * whole, again)
        elif again:
            gather(neat(node), count, False)
        else:
            powers[node] += count

    gather(tree, 1, True)
    return mul(factored(exact_value(mul(*plain))), *(x**k for x, k in powers.items() if k))


def _has_few_terms(tree: Iterated) -> bool:
    gap = tree.last and exact_value(tree.last - tree.first)
    return isinstance(gap, fmpq) and bool(gap < 12)
