"""The series of a user's infinite sum, whose terms begin with ever higher powers."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count
from typing import Any

from exactq.algebra.fields.evaluation import Field
from exactq.algebra.rings.forms import factored
from exactq.algebra.rings.polynomials import by_monomials, top_and_bottom
from exactq.algebra.rings.rational_functions import (
    Exact,
    RationalFunction,
    factors_of,
    generators_in,
)
from exactq.algebra.rings.series import PowerSeries, valuation
from exactq.algebra.simplify.terms import product_in_closed_form
from exactq.algebra.trees.constructs import Iterated, replaced
from exactq.algebra.trees.nodes import Symbol, as_node
from exactq.algebra.values.infinite_sums import analysed
from exactq.algebra.values.ratio_test import Part
from exactq.limits import check_limit


def series_of_sum(field: Field[Any], node: Iterated, remainder: Any) -> Any:
    """The series up to ``remainder``, or None unless the terms begin with ever higher powers."""
    if node.kind == "Product" and node.last is None:
        closed = product_in_closed_form(node)
        return None if closed is None else field(closed)
    if (found := analysed(node)) is None:
        return None
    parts, first, start = found
    ends = [_last_that_counts(field, part, start) for part in parts]
    if None in ends:
        return None
    terms = (field(node.term(k)) for k in range(first, max(filter(None, ends), default=start)))
    return sum(terms, remainder)


def _last_that_counts(field: Field[Any], part: Part, start: int) -> int | None:
    orders = {symbol: valuation(field(base)) for symbol, base in part.small.items()}
    if part.limit() is None or min(orders.values(), default=0) < 0:
        return None
    constant, slope = part.ratio, 0
    for polynomial, side in zip(top_and_bottom(part.ratio), (1, -1), strict=True):
        for factor, times in (pair for pair in factors_of(polynomial) if part.moves(pair[0])):
            constant /= factor ** (side * times)
            if isinstance(symbol := factored(factor), Symbol) and symbol in orders:
                slope += side * times * orders[symbol]
            elif min(_orders(field, part, factor)) < 0 or (
                side < 0 and not _is_a_unit(field, part, factor, orders)
            ):
                return None
    gain = valuation(field(factored(constant)))
    if slope < 0 or (slope == 0 and gain < 1):
        return None
    lowest = min(_orders(field, part, part.weight))
    for k in count(max(start, 1 - gain)):
        check_limit("series_order", (k - start) // 2, "the series of this Sum")
        term = field(replaced(part.term, {part.index.name: as_node(k)}))
        vanishes = term.settled().body == 0 if isinstance(term, PowerSeries) else term == 0
        if valuation(term) + lowest >= field.precision and not (vanishes and part.small):
            return k
    raise AssertionError


def _orders(field: Field[Any], part: Part, polynomial: Exact) -> Iterator[int]:
    weights = by_monomials(polynomial, [part.index, *part.small]).values()
    return (valuation(field(factored(c))) for c in weights)


def _is_a_unit(
    field: Field[Any], part: Part, factor: RationalFunction, orders: dict[Symbol, int]
) -> bool:
    """Whether it begins with the power 0 at every index."""
    small = [orders[g] > 0 for g in generators_in(factor) if isinstance(g, Symbol) and g in orders]
    weights = by_monomials(factor, [part.index, *part.small])
    values = {powers: field(factored(c)) for powers, c in weights.items()}
    if not any(small) and not any(isinstance(c, PowerSeries) for c in values.values()):
        return True
    lasting = [
        powers
        for powers, c in values.items()
        if valuation(c) == 0
        and not any(p and orders[s] for s, p in zip(part.small, powers[1:], strict=True))
    ]
    return len(lasting) == 1
