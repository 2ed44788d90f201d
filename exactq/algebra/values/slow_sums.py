"""Digits of an infinite sum whose terms fall only as a power, or alternate.

Let t(k + 1) = r(k) t(k), with r a series in u = 1/k. A polynomial R in u is found such that
R(k) - r(k) R(k + 1) = 1 + e(k), where e has a zero of high order at u = 0. The terms t (1 + e) then
telescope to t(N) R(N), and Schwarz's lemma bounds e.
"""

from collections.abc import Sequence
from math import prod
from typing import Any, NamedTuple

from flint import acb, acb_poly, arb, fmpq, fmpq_poly

from exactq.algebra.fields.evaluation import BallField, ExactField
from exactq.algebra.rings.forms import factored
from exactq.algebra.rings.poles import dense
from exactq.algebra.rings.polynomials import top_and_bottom
from exactq.algebra.trees.constructs import Iterated, replaced
from exactq.algebra.trees.nodes import (
    Call,
    Node,
    Number,
    Pow,
    Symbol,
    as_node,
    mul,
    walk,
    whole_number,
)
from exactq.algebra.trees.shapes import factors_in, is_plain, terms_in
from exactq.algebra.values.ratio_test import Eventually, parts_of
from exactq.errors import DivergenceError
from exactq.limits import check_limit, check_work

#: The tail starts so many times further out than the edge of the disc, which gains 3 bits an order.
_MARGIN = 8


class _Factor(NamedTuple):
    """Of the ratio: a power of a quotient of polynomials in u, each of which is 1 at 0."""

    top: fmpq_poly
    bottom: fmpq_poly
    exponent: fmpq


def slow_sum(field: BallField, node: Iterated) -> arb | None:
    """None unless each term of the body is hypergeometric, but for roots of rational functions."""
    first, k = whole_number(factored(ExactField()(node.first))), node.index
    whole = _ratio(node.body, k, facts := Eventually(k))
    ratios = (
        [(node.body, whole)] if whole else [(x, _ratio(x, k, facts)) for x in terms_in(node.body)]
    )
    if first is None or not all(ratio for _, ratio in ratios):
        return None
    pass_arguments(node.body, facts)
    settled = max(first, facts.start)
    # A ratio says nothing of terms that have become 0.
    if any(field(replaced(x, {k.name: as_node(settled)})).contains(0) for x, _ in ratios):
        return None
    check_work(field.precision**3.5 * 4e-10, "this Sum", "ask for fewer digits")
    tails = [
        (x, *_tail(*ratio, field.precision, settled, len(ratios))) for x, ratio in ratios if ratio
    ]
    total = arb(0)
    for term, start, share in tails:
        if share is None:
            return None
        check_limit("listed_terms", start - first, "this Sum")
        values = [field(replaced(term, {k.name: as_node(j)})) for j in range(first, start + 1)]
        total += sum(values[:-1], values[-1] * share)
    return total


def pass_arguments(term: Node, facts: Eventually) -> None:
    """Move the start past the indices at which a function may change its form."""
    field = ExactField()
    for call in (n for n in walk(term) if isinstance(n, Call) and n.arguments):
        a, *others = call.arguments
        for value in (*call.arguments, *(a + side * x for x in others for side in (1, -1))):
            facts.pass_roots(field(value))


def _ratio(term: Node, k: Symbol, facts: Eventually) -> tuple[int, list[_Factor]] | None:
    """Its limit, if that is 1 or -1, and its factors."""
    field, pairs, rest = ExactField(), [], []
    for factor in factors_in(term):
        base, exponent = factor, fmpq(1)
        while isinstance(base, Pow) and isinstance(power := base.exponent, Number):
            base, exponent = base.base, exponent * power.value
        if exponent.q != 1 and is_plain(base) and k.name in base.symbols:
            value: Any = field(base)
            pairs.append((field(replaced(base, {k.name: k + 1})) / value, exponent))
        else:
            rest.append(factor)
    parts = parts_of(mul(*rest), k, facts)
    if parts is None or len(parts) != 1 or parts[0].small:
        return None
    weight = factored(parts[0].weight)
    pairs.append((parts[0].ratio * field(replaced(weight, {k.name: k + 1}) / weight), fmpq(1)))
    factors, limit = [], fmpq(1)
    for value, exponent in pairs:
        top, bottom = (dense(part, k)[::-1] for part in top_and_bottom(value))
        if len(top) != len(bottom) or not all(isinstance(c, fmpq) for c in (*top, *bottom)):
            return None
        limit *= top[0] / bottom[0]
        factors.append(_Factor(fmpq_poly(top) / top[0], fmpq_poly(bottom) / bottom[0], exponent))
    return (int(limit), factors) if abs(limit) == 1 else None


def _tail(
    limit: int, factors: Sequence[_Factor], bits: int, first: int, count: int
) -> tuple[int, arb | None]:
    """An index, and the sum from there on as a multiple of that term."""
    order = bits // 3 + 4
    ratio = _series(factors, order + 2) * limit
    fall = -ratio[1] * limit
    if fall <= (limit == 1):
        if count == 1:
            raise DivergenceError("this Sum diverges, since its terms fall too slowly")
        return first, None
    weights = _weights(ratio, limit, order)
    sizes = ((j, abs(c)) for f in factors for p in f[:2] for j, c in enumerate(p.coeffs()) if j)
    # On the disc of radius 1/clear, each polynomial is within 1/7 of 1.
    clear = 8 * max([1, *(int(c.ceil().root(j)) + 1 for j, c in sizes)])
    size = arb(0, fmpq(1, clear))
    steps = (_at(f.top, acb(size, size)) / _at(f.bottom, acb(size, size)) for f in factors)
    powers = (x ** acb(f.exponent) for x, f in zip(steps, factors, strict=True))
    if not (most := prod(powers, start=acb(1)).abs_upper()).is_finite():
        return first, None
    edge = max(order, first, clear)
    start = _MARGIN * edge
    if limit == -1:  # From there on the terms shrink, by Cauchy's bound on the series of r.
        start = max(start, int((2 * most * clear**2 / fall).upper().fmpq().ceil()))
    reach = sum(
        abs(arb(c)) * arb(edge - 1 if j >= 0 else edge + 1) ** -j for j, c in weights.items()
    )
    error = ((1 + reach * (1 + most)) / arb(_MARGIN) ** order).upper()
    share = sum(arb(c) * arb(start) ** -j for j, c in weights.items())
    if limit == 1:  # The terms have one sign, so the error is a share of their sum.
        return start, share / (1 + arb(0, error))
    return start, share + arb(0, (error * (start + 1)).upper())


def _at(polynomial: fmpq_poly, u: acb) -> acb:
    return acb_poly(polynomial.coeffs())(u)


def _series(factors: Sequence[_Factor], length: int) -> fmpq_poly:
    total = fmpq_poly([1])
    for top, bottom, exponent in factors:
        for polynomial, power in ((top, exponent), (bottom, -exponent)):
            total = (total * _power(polynomial, power, length)).truncate(length)
    return total


def _power(polynomial: fmpq_poly, exponent: fmpq, length: int) -> fmpq_poly:
    """By J. C. P. Miller's recurrence."""
    terms, given = [fmpq(1)], polynomial.coeffs()
    for n in range(1, length):
        own = enumerate(given[1 : n + 1], 1)
        terms.append(sum(((exponent * j - n + j) * c * terms[n - j] for j, c in own), fmpq(0)) / n)
    return fmpq_poly(terms)


def _weights(ratio: fmpq_poly, limit: int, order: int) -> dict[int, fmpq]:
    """The coefficients of R, by the power of u. What is left of the equation is kept times u."""
    u, length = fmpq_poly([0, 1]), order + 1
    back = _power(1 + u, fmpq(-1), length)
    left, shifted, weights = u, (ratio * (1 + u)).truncate(length), {}
    for j in range(-1, order - (limit == 1)):
        image = ((1 - shifted) * u ** (j + 1)).truncate(length)
        if j >= 0 or limit == 1:
            lead = j + 1 + (limit == 1)
            weights[j] = left[lead] / image[lead]
            left -= weights[j] * image
        shifted = (shifted * back).truncate(length)
    assert left.degree() < 0
    return weights
