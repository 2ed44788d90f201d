"""Powers and factorials of a printed tree, merged as an author would have them.

Wherever the tree has a value, the merged one has the same.
"""

from collections.abc import Iterator
from itertools import product
from typing import Any

from exactq.algebra.rings.forms import expanded, factored
from exactq.algebra.rings.rational_functions import RationalFunction
from exactq.algebra.trees.computation import Entry
from exactq.algebra.trees.constructs import Iterated
from exactq.algebra.trees.nodes import (
    HALF,
    ONE,
    ZERO,
    Add,
    Call,
    Label,
    Mul,
    Named,
    Node,
    Pow,
    add,
    mul,
    whole_number,
)
from exactq.algebra.trees.shapes import factors_in, is_plain, signed_terms
from exactq.algebra.values.exact import exact_value
from exactq.formats.export.notation import length

_MOST_TERMS, _LONGEST_FACTOR, _MOST_SHIFTS = 60, 150, 4


def merged(tree: Node) -> Node:
    if not tree.symbols or not tree.children or isinstance(tree, Entry | Label | Named):
        return tree
    if isinstance(tree, Add) and len(tree.terms) > _MOST_TERMS:
        return tree
    parts = [merged(child) for child in tree.children]
    if any(new is not old for new, old in zip(parts, tree.children, strict=True)):
        tree = tree.rebuilt(parts)
    if isinstance(tree, Pow) and tree.exponent == HALF and is_plain(tree.base):
        return min([tree.base, *_squares(tree.base)], key=length) ** HALF
    return _product(tree) if isinstance(tree, Mul) else _roots_last(tree)


def _roots_last(tree: Node) -> Node:
    if not isinstance(tree, Add) or not any(
        map(_is_root, (x for t in tree.terms for x in factors_in(t)))
    ):
        return tree
    ordered = add(*sorted(tree.terms, key=lambda term: not is_plain(term)))
    return tree if signed_terms(ordered)[0][0] else ordered


def _is_root(node: Node) -> bool:
    return isinstance(node, Pow) and node.exponent == HALF and bool(node.symbols)


def flat(tree: Node) -> Node:
    """Multiplied out, as n - c and not as -c + n."""
    if not is_plain(tree):
        return tree
    terms = sorted(signed_terms(expanded(exact_value(tree))), key=lambda term: term[0])
    return add(*(-term if negative else term for negative, term in terms))


def _product(tree: Mul) -> Node:
    others = _with_equal_bases([x for x in tree.factors if not is_plain(x)])
    plain = mul(*filter(is_plain, tree.factors))
    has_sum = any(isinstance(x, Iterated) for x in others)
    if not (has_sum or any(next(_shifted(x), None) for x in others)):
        return tree
    best = mul(plain, *others)
    if plain.node_count > _LONGEST_FACTOR:
        return best
    for place in range(len(others)):
        for _ in range(_MOST_SHIFTS):
            options = [
                (factored(exact_value(plain / taken)), [*others[:place], new, *others[place + 1 :]])
                for new, taken in _shifted(others[place])
            ]
            found = min(options, key=lambda x: _bulk(x[0]), default=None)
            # A shift must use up a plain factor, or it would add a divisor.
            if found is None or _bulk(found[0]) >= _bulk(plain):
                break
            shorter = mul(found[0], *found[1])
            if length(shorter) > length(best) + 1 or _divisors(found[0]) - _divisors(plain):
                break
            (plain, others), best = found, shorter
    return best


def _bulk(plain: Node) -> int:
    return 0 if plain in (ONE, -ONE) else length(plain)


def _divisors(plain: Node) -> set[Node]:
    return {x.base for x in factors_in(plain) if isinstance(x, Pow) and _count(x)[1] < 0}


def _count(factor: Node) -> tuple[Node, int]:
    """As a base and a whole exponent."""
    whole = whole_number(factor.exponent) if isinstance(factor, Pow) else None
    return (factor, 1) if whole is None else (factor.children[0], whole)


def _is_power(node: Node) -> bool:
    return isinstance(node, Pow) and bool(node.exponent.symbols) and is_plain(node.exponent)


def _with_equal_bases(factors: list[Node]) -> list[Node]:
    """x^a x^b is x^(a + b)."""
    found: list[Node] = []
    for factor in factors:
        inner, count = _count(factor)
        twins = (
            k
            for k, x in enumerate(found)
            if _is_power(inner)
            and _is_power(y := _count(x)[0])
            and y.children[0] == inner.children[0]
        )
        if (k := next(twins, None)) is None:
            found.append(factor)
            continue
        other, times = _count(found[k])
        exponent = flat(other.children[1] * times + inner.children[1] * count)
        found[k : k + 1] = [inner.children[0] ** exponent] * (exponent != ZERO)
    return found


def _shifted(factor: Node) -> Iterator[tuple[Node, Node]]:
    """The factor one step up and one step down, each with what it then takes from the others."""
    inner, count = _count(factor)
    if _is_power(inner) and is_plain(base := inner.children[0]) and base != ZERO:
        for step in (1, -1):
            yield (base ** flat(inner.children[1] + step)) ** count, base ** (step * count)
    elif isinstance(inner, Call) and inner.name in ("factorial", "gamma") and inner.symbols:
        (x,) = inner.arguments
        last = x if inner.name == "factorial" else x - 1
        for step, taken in ((1, last + 1), (-1, 1 / last)) if is_plain(x) else ():
            yield inner.rebuilt([flat(x + step)]) ** count, taken**count


def _squares(radicand: Node) -> Iterator[Node]:
    """A quadratic as a square and a rest, such as (a + b + s)^2 - 4 a b."""
    value: Any = exact_value(radicand)
    if not isinstance(value, RationalFunction) or not value.denominator.is_one():
        return
    roots = [
        mul(c.isqrt(), *(g ** (k // 2) for g, k in zip(value.generators, powers, strict=True) if k))
        for powers, c in ((tuple(map(int, p)), c) for p, c in value.numerator.terms())
        if c > 0 and c.is_square() and not any(k % 2 for k in powers)
    ]
    for signs in product((1, -1), repeat=len(roots) - 1) if 1 < len(roots) < 6 else ():
        inner = add(roots[0], *(sign * x for sign, x in zip(signs, roots[1:], strict=True)))
        yield flat(inner) ** 2 + factored(value - exact_value(inner) ** 2)
