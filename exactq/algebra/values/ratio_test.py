"""The ratio test, for terms that are sums of hypergeometric ones, in k or in q^k."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from flint import fmpq

from exactq.algebra.fields.evaluation import ExactField
from exactq.algebra.rings.forms import factored
from exactq.algebra.rings.polynomials import (
    by_monomials,
    coefficient,
    degree,
    generators_where,
    leading,
    monomial_of,
    substituted,
    top_and_bottom,
)
from exactq.algebra.rings.rational_functions import (
    Exact,
    RationalFunction,
    coefficients,
    factors_of,
    generators_in,
)
from exactq.algebra.simplify.normal_form import normal_form
from exactq.algebra.simplify.terms import Facts, in_factorials, with_plain_bases
from exactq.algebra.trees.constructs import Iterated, replaced
from exactq.algebra.trees.logic import Comparison
from exactq.algebra.trees.nodes import Node, Pow, Symbol, mul
from exactq.algebra.trees.shapes import factors_in


@dataclass(frozen=True)
class Part:
    """A polynomial ``weight`` in the index, times a ``term``."""

    weight: Exact
    term: Node
    index: Symbol
    #: Of the next term to this: rational in the index and in the symbols of ``small``.
    ratio: Exact
    #: Each symbol stands for its base to the power of the index.
    small: dict[Symbol, Node]

    def at_infinity(self, polynomial: Exact) -> Any:
        for symbol in self.small:
            polynomial = coefficient(polynomial, symbol, 0)
        return polynomial

    def moves(self, value: Exact) -> bool:
        return any(g == self.index or g in self.small for g in generators_in(value))

    def limit(self) -> tuple[Any, Any] | None:
        """L and a such that the ratio, with the weight, is at most L (1 + a/k + ...)."""
        top, bottom = map(self.at_infinity, top_and_bottom(self.ratio))
        k, size = self.index, degree(bottom, self.index)
        if size < 0 or degree(top, k) > size:
            return None
        if degree(top, k) < size:
            return fmpq(0), fmpq(0)
        above, below = (coefficient(p, k, size - 1) / leading(p, k) for p in (top, bottom))
        excess = above - below if size else fmpq(0)
        return leading(top, k) / leading(bottom, k), excess + degree(self.weight, k)


class Eventually:
    """What holds once the index is large, and notes from where on. Other symbols are generic."""

    def __init__(self, index: Symbol) -> None:
        self._index, self._field = index, ExactField()
        self.start = 1

    def is_whole(self, value: Node) -> bool:
        exact = self._field(value)
        whole = top_and_bottom(exact)[1] == 1
        return whole and generators_in(exact) in ([], [self._index])

    def is_positive(self, value: Node) -> bool:
        return not value.symbols and self._field.order(value) == 1

    def has_factorial(self, value: Node) -> bool:
        terms = coefficients(self._field(value), self._index)
        slope, constant = (terms.get(k, fmpq(0)) for k in (1, 0))
        if not (isinstance(constant, fmpq) and constant.q == 1 and isinstance(slope, fmpq)):
            return True
        return bool(slope > 0 or (slope == 0 and constant >= 0))

    def pass_roots(self, polynomial: Exact) -> None:
        for factor, _ in factors_of(polynomial):
            if degree(factor, self._index) == 1:
                root = -coefficient(factor, self._index, 0) / coefficient(factor, self._index, 1)
                if isinstance(root, fmpq):
                    self.start = max(self.start, int(root.floor()) + 2)


def parts_of(body: Node, index: Symbol, facts: Facts) -> list[Part] | None:
    value, parts = ExactField()(body), []
    top, bottom = top_and_bottom(value)
    special = generators_where(top, lambda g: g != index and index.name in g.symbols)
    for powers, weight in by_monomials(top, special).items():
        term = factored(monomial_of(special, powers) / bottom)
        if (found := _ratio(term, index, facts)) is None:
            return None
        parts.append(Part(weight, term, index, *found))
    return parts


def convergence_needs(
    body: Node, index: Symbol, facts: Facts, summed: bool = True
) -> list[Comparison] | None:
    """Enough for the sum to converge, or else for the terms to tend to 0.

    They are strict, so the convergence is uniform near any point that meets them.
    """
    if (parts := parts_of(body, index, facts)) is None:
        return None
    needs: list[Comparison] = []
    for part in parts:
        if (found := part.limit()) is None:
            return None
        size, excess = found
        needs += (need for base in part.small.values() for need in _inside_unit_disc(base))
        needs += _steady_denominator(part)
        if size in (1, -1):
            needs.append(Comparison(factored(-excess - int(summed and size == 1)), ">"))
        else:
            needs += _inside_unit_disc(factored(size))
    return needs


def _inside_unit_disc(value: Node) -> list[Comparison]:
    return [Comparison(1 + value, ">"), Comparison(1 - value, ">")]


def _steady_denominator(part: Part) -> Iterator[Comparison]:
    for factor, _ in factors_of(top_and_bottom(part.ratio)[1]):
        if part.moves(factor):
            yield Comparison(factored(leading(part.at_infinity(factor), part.index)), "!=")


def _ratio(term: Node, k: Symbol, facts: Facts) -> tuple[Exact, dict[Symbol, Node]] | None:
    plain, bases = with_plain_bases(term, k.name, lambda base: facts.is_positive(base**2 - 1))
    plain, field = in_factorials(plain, facts), ExactField()
    factors = factors_in(plain)
    steps = (_last_factor(f, k) or replaced(f, {k.name: k + 1}) / f for f in factors)
    ratio = normal_form(field(mul(*steps)))
    small = {}
    for generator in generators_where(ratio, lambda g: g != k and k.name in g.symbols):
        match generator:
            case Pow(Symbol(name), exponent) if exponent == k and name in bases:
                small[symbol := Symbol(f"({name} to the index)")] = bases[name]
                ratio = substituted(ratio, generator, RationalFunction.generator(symbol))
            case _:
                return None
    return field(replaced(factored(ratio), bases)), small


def _last_factor(node: Node, k: Symbol) -> Node | None:
    """What a product of numbers up to about k gains when k grows by 1."""
    if not isinstance(node, Iterated) or node.kind != "Product" or node.last is None:
        return None
    plain = node.body.symbols.keys() <= {node.index.name} and not node.first.symbols
    grows = isinstance(ExactField()(node.last - k), fmpq)
    return node.term(node.last + 1) if plain and grows else None
