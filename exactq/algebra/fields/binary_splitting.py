"""Long finite sums of numbers whose terms have a rational ratio, such as Erlang's."""

from collections.abc import Callable
from math import prod
from typing import Any, TypeAlias

from flint import arb, fmpq, fmpq_poly, fmpz, fmpz_poly

from exactq.algebra.rings.balls import as_ball
from exactq.algebra.rings.poles import dense
from exactq.algebra.rings.polynomials import top_and_bottom
from exactq.algebra.rings.rational_functions import generators_in
from exactq.algebra.trees.constructs import Iterated, replaced
from exactq.algebra.trees.nodes import (
    Call,
    Mul,
    Node,
    Pow,
    as_node,
    is_arithmetic,
    walk,
    whole_number,
)
from exactq.algebra.trees.numbers import digits_in
from exactq.limits import check_limit, check_work

#: Of each term to the one before it: two polynomials in the index of the earlier one.
Ratio: TypeAlias = tuple[fmpz_poly, fmpz_poly]
Exactly: TypeAlias = Callable[[Node], Any]


def ball_sum(first: arb, ratio: Ratio, indices: range) -> arb:
    top, bottom = ratio
    value = term = as_ball(first)
    for k in indices[:-1]:
        term = term * top(k) / bottom(k)
        value += term
    return arb(value)


def exact_sum(ratio: Ratio, indices: range) -> fmpq:
    """The sum whose first term is 1."""
    bits = max(abs(p(k)).bit_length() for p in ratio for k in (indices.start, indices.stop))
    check_limit("number_digits", digits_in(bits * len(indices)), "this Sum", "ask for digits")
    _, below, partial = _split(*ratio, indices[0], indices[-1])
    return 1 + fmpq(partial, below)


def term_ratio(node: Iterated, indices: range, field: Exactly) -> Ratio | None:
    """The ratio of the terms, or None unless each is plainly a regular number other than 0."""
    if node.symbols:
        return None
    k = node.index
    constant: Any = fmpq(1)
    for factor in _factors(node.body):
        if (part := _ratio_of(factor, node, indices, field)) is None:
            return None
        constant *= part
    if any(generator != k for generator in generators_in(constant)):
        return None
    top, bottom = (fmpz_poly([c.p for c in dense(p, k)]) for p in top_and_bottom(constant))
    check_work((indices.stop - indices.start) * 2e-5, "this Sum")
    return top, bottom


def _factors(body: Node) -> tuple[Node, ...]:
    return (
        tuple(f for part in body.factors for f in _factors(part))
        if isinstance(body, Mul)
        else (body,)
    )


def _ratio_of(factor: Node, node: Iterated, indices: range, field: Exactly) -> Any:
    k = node.index
    if not factor.symbols:
        return fmpq(1)
    if isinstance(factor, Pow) and (power := whole_number(factor.exponent)) is not None:
        parts = [_ratio_of(part, node, indices, field) for part in _factors(factor.base)]
        return None if None in parts else prod(parts) ** power
    if isinstance(factor, Pow) and not factor.base.symbols:
        base, slope = field(factor.base), _slope(factor.exponent, node, field)
        return base**slope if isinstance(base, fmpq) and base != 0 and slope is not None else None
    if isinstance(factor, Call) and factor.name in ("factorial", "binomial"):
        a, *b = factor.arguments
        parts = [_of_factorial(x, node, indices, field) for x in (a, *b, *(a - y for y in b))]
        return None if None in parts else parts[0] / prod(parts[1:])
    if all(is_arithmetic(part) and not isinstance(part, Pow) for part in walk(factor)):
        value = field(factor)
        roots = fmpq_poly(dense(value, k)).roots() if value != 0 else [(fmpq(indices[0]), 1)]
        if not any(root.q == 1 and int(root) in indices for root, _ in roots):
            return field(replaced(factor, {k.name: k + 1})) / value
    return None


def _slope(tree: Node, node: Iterated, field: Exactly) -> int | None:
    """Of a linear function with whole values."""
    value = field(tree)
    if any(generator != node.index for generator in generators_in(value)):
        return None
    if not isinstance(top_and_bottom(value)[1], fmpq) or top_and_bottom(value)[1] != 1:
        return None
    terms = [*dense(value, node.index), fmpq(0), fmpq(0)]
    return None if any(terms[2:]) else int(terms[1])


def _of_factorial(argument: Node, node: Iterated, indices: range, field: Exactly) -> Any:
    if (slope := _slope(argument, node, field)) is None or abs(slope) > 8:
        return None
    ends = (
        field(replaced(argument, {node.index.name: as_node(k)})) for k in (indices[0], indices[-1])
    )
    if not all(isinstance(end, fmpq) and end >= 0 for end in ends):
        return None
    x: Any = field(argument)
    rising = prod((x + j for j in range(1, slope + 1)), start=fmpq(1))
    return rising / prod((x - j for j in range(-slope)), start=fmpq(1))


def _split(top: fmpz_poly, bottom: fmpz_poly, low: int, high: int) -> tuple[fmpz, fmpz, fmpz]:
    """Binary splitting: the product of the ratios as P/Q, and the sum of their products as T/Q."""
    if high - low == 1:
        return top(low), bottom(low), top(low)
    p, q, t = _split(top, bottom, low, (low + high) // 2)
    later_p, later_q, later_t = _split(top, bottom, (low + high) // 2, high)
    return p * later_p, q * later_q, t * later_q + p * later_t
