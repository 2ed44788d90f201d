"""Digits of a user's infinite sum, with a tail bound from the ratio of its terms."""

from __future__ import annotations

from itertools import count
from math import prod
from typing import Any

from flint import arb

from exactq.algebra.fields.evaluation import BallField, ExactField
from exactq.algebra.rings.forms import factored
from exactq.algebra.rings.polynomials import by_monomials, degree, top_and_bottom
from exactq.algebra.rings.tails import tolerance
from exactq.algebra.simplify.terms import product_in_closed_form
from exactq.algebra.trees.constructs import Iterated, replaced
from exactq.algebra.trees.nodes import Node, as_node, whole_number
from exactq.algebra.values.ratio_test import Eventually, Part, parts_of
from exactq.algebra.values.slow_sums import pass_arguments, slow_sum
from exactq.errors import NotApplicableError, NoValueError
from exactq.limits import check_limit
from exactq.precision import working_precision

_BETWEEN_CHECKS = 8


def analysed(node: Iterated) -> tuple[list[Part], int, int] | None:
    """The parts, the first index, and one from which on each part follows its ratio."""
    facts, field = Eventually(node.index), ExactField()
    first = whole_number(factored(field(node.first)))
    if node.kind != "Sum" or node.last is not None or first is None:
        return None
    if (parts := parts_of(node.body, node.index, facts)) is None:
        return None
    pass_arguments(node.body, facts)
    for part in parts:
        facts.pass_roots(top_and_bottom(part.ratio)[1])
    check_limit("listed_terms", facts.start - first, "this Sum")
    return parts, first, max(facts.start, first)


class SummingBallField(BallField):
    """Balls for any tree: an infinite sum gets a bound on its tail."""

    def enclosure(self, node: Node, precision: int) -> arb:
        return enclosure(node, precision)

    def unlisted(self, node: Iterated) -> Any:
        ball = _ball_of_sum(self, node)
        return super().unlisted(node) if ball is None else ball


def enclosure(node: Node, precision: int, surplus: int = 0) -> arb:
    with working_precision(precision):
        ball: arb = SummingBallField(precision, surplus)(node)
    return ball


def _ball_of_sum(field: BallField, node: Iterated) -> arb | None:
    if node.kind == "Product":
        closed = None if node.symbols else product_in_closed_form(node)
        return None if closed is None else field(closed)
    if node.symbols or node.last is not None:
        return None
    if (ball := slow_sum(field, node)) is not None or (found := analysed(node)) is None:
        return ball
    parts, first, start = found
    head = sum((field(node.term(k)) for k in range(first, start)), arb(0))
    return sum((_Tail(field, part).from_index(start) for part in parts), head)


class _Tail:
    def __init__(self, field: BallField, part: Part) -> None:
        self._field, self._part = field, part
        self._bases = [field(base) for base in part.small.values()]
        self._top, self._bottom, self._weight = (
            {
                powers: field(factored(c))
                for powers, c in by_monomials(p, [part.index, *part.small]).items()
            }
            for p in (*top_and_bottom(part.ratio), part.weight)
        )

    def from_index(self, start: int) -> arb:
        value, largest, term = arb(0), arb(0), self._direct(start)
        if term.is_zero() and not self._bases:  # A factor 1 - a q^k may yet cancel the zero.
            return term
        self._require_convergence()
        for k in count(start):
            check_limit("poisson_terms", k - start, "this Sum", at_least=True)
            if not term.is_finite():
                return term
            size = term.abs_upper() * sum(abs(c) * k ** p[0] for p, c in self._weight.items())
            largest = max(largest, size.upper())
            small = k % _BETWEEN_CHECKS == 0 and size <= largest * tolerance(self._field.precision)
            if small and (ratio := self._ratio_bound(k)) < 1:
                return value + arb(0, (size / (1 - ratio)).abs_upper())
            value += term * self._at(self._weight, k)
            term *= self._at(self._top, k) / self._at(self._bottom, k)
            term = term if term.is_finite() else self._direct(k + 1)
        raise AssertionError

    def _require_convergence(self) -> None:
        limit = self._part.limit()
        size = arb(2) if limit is None else abs(self._field(factored(limit[0])))
        if size > 1:
            raise NoValueError("this Sum diverges by the ratio test")
        if not (size < 1 and all(abs(base) < 1 for base in self._bases)):
            raise NotApplicableError(
                "no bound is known for the tail of this Sum, whose terms fall too slowly; "
                "closed_form() may find its value"
            )
        if size > 0:
            needed = (self._field.precision * arb(2).log() / -size.log()).min(arb(10) ** 30)
            check_limit("poisson_terms", int(needed.mid().fmpq()), "this Sum")

    def _direct(self, k: int) -> arb:
        return self._field(replaced(self._part.term, {self._part.index.name: as_node(k)}))

    def _at(self, polynomial: dict[tuple[int, ...], arb], k: int) -> arb:
        values = [arb(k), *(base**k for base in self._bases)]
        terms = (
            c * prod(x**p for x, p in zip(values, powers, strict=True) if p)
            for powers, c in polynomial.items()
        )
        return sum(terms, arb(0))

    def _ratio_bound(self, k: int) -> arb:
        """For every index from k on. Over the leading power of k, no other monomial grows."""
        lead = max(powers for powers in self._bottom if not any(powers[1:]))
        growth, floor, above = 1 + arb(1) / k, abs(self._bottom[lead]), arb(0)
        for polynomial in (self._top, self._bottom):
            for powers, c in polynomial.items():
                fall = prod(abs(b) ** p for b, p in zip(self._bases, powers[1:], strict=True) if p)
                excess = powers[0] - lead[0]
                if excess > 0 and not growth**excess * fall <= 1:
                    return arb.pos_inf()
                size = abs(c) * arb(k) ** excess * arb(fall) ** k
                if polynomial is self._top:
                    above += size
                elif any(powers[1:]) or not (powers == lead or c * self._bottom[lead] > 0):
                    floor -= size
        bound: arb = above / floor * growth ** degree(self._part.weight, self._part.index)
        return bound if floor > 0 else arb.pos_inf()
