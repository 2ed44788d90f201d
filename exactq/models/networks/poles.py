"""The normalising constant of one class by partial fractions, for a huge or a symbolic population.

With a delay Z, a pole b gives b^N times the first terms of the series of exp(Z/b). Equal demands
are a pole of higher order, and then a polynomial in N stands before that.

References: Harrison (1985); Gordon (1990).
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import reduce
from math import factorial
from typing import Any

from flint import fmpq

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.conditions.cases import settled
from exactq.algebra.fields.evaluation import BallField, Field
from exactq.algebra.functions import call
from exactq.algebra.rings.forms import factored
from exactq.algebra.rings.symmetric import binomial
from exactq.algebra.trees.computation import Arguments, Computation
from exactq.algebra.trees.constructs import fresh_symbol, replaced, summed
from exactq.algebra.trees.logic import Comparison, chosen, compared
from exactq.algebra.trees.nodes import (
    ONE,
    ZERO,
    Node,
    Pow,
    Symbol,
    add,
    as_node,
    symbols_of,
    walk,
    whole_number,
)
from exactq.algebra.values.exact import exact_value
from exactq.algebra.values.guards import plain
from exactq.errors import DivisionByZeroError
from exactq.limits import check_work
from exactq.models.networks.products import Polynomial, Product, are_tied, composed, times


class Poles:
    def __init__(self, product: Product, population: Node) -> None:
        self._poles, self._delay = list[Any](), product.delay[0]
        for (pole,) in product.poles:
            self._poles.append(next((x for x in self._poles if are_tied(x, pole)), pole))
        self._size, self._n = population, exact_value(population)
        degree = sum(len(x) for _, x in product.polynomials)
        check_work((degree**2 + len(self._poles) ** 2) * (1 + degree / 100) * 2e-6, "this network")
        parts = (composed(polynomial, 0, x) for (x,), polynomial in product.polynomials)
        self._top: Polynomial = reduce(times, parts, [fmpq(1)])
        self._distinct = [x for k, x in enumerate(self._poles) if x not in self._poles[:k]]
        self._terms = list(map(self._term, self._distinct))

    def constant(self, doubled: int | None, fewer: int | None) -> Node:
        poles = self._poles + ([] if doubled is None else [self._poles[doubled]])
        top = self._top if fewer is None else [fmpq(0), *self._top]
        quotient, terms, n = _quotient(top, poles), [], self._n
        last = fmpq(0)  # The multiple of Z^N/N!.
        for pole, term in zip(self._distinct, self._terms, strict=True):
            ratio, own = self._delay / pole, fmpq(0)
            for order, residue in _residues(top, pole, poles):
                missing = fmpq(0)
                for k in range(order if ratio != 0 else 1):
                    share = residue * binomial(n + order - 1 - k, order - 1 - k)
                    share *= (-ratio) ** k / factorial(k)
                    missing += _falling(n, k - 1) / ratio ** (k - 1) if k else 0
                    own, last = own + share, last - share * missing
            terms.append(factored(own) * term)
        if self._delay == 0:
            early: Node = ZERO
            for k, x in reversed(list(enumerate(quotient))):
                early = chosen(compared(self._size, "<=", k), factored(x), early)
            return add(*terms, early)
        last += sum(x * _falling(n, k) / self._delay**k for k, x in enumerate(quotient))
        empty = Pow(factored(self._delay), self._size) / call("factorial", self._size)
        return add(*terms, factored(last) * empty)

    def _term(self, pole: Any) -> Node:
        power = ONE if pole == 1 else Pow(factored(pole), self._size)
        if self._delay == 0:
            return power
        given = self._size, factored(self._delay / pole)
        if self._size.symbols:
            return power * _series(*given)
        return power * Computation(_partial_exponential, Arguments(given))[0]


def _residues(top: Polynomial, pole: Any, poles: Sequence[Any]) -> Iterator[tuple[int, Any]]:
    """The multiple of each power of 1/(1 - pole z), from the series in 1 - pole z."""
    order = poles.count(pole)
    series = [*composed(top, 1 / pole, -1 / pole, order), *[fmpq(0)] * order][:order]
    for ratio in (other / pole for other in poles if other != pole):
        before = fmpq(0)
        series = [before := (x - ratio * before) / (1 - ratio) for x in series]
    return ((order - k, x) for k, x in enumerate(series))


def _quotient(top: Polynomial, poles: Sequence[Any]) -> Polynomial:
    for pole in poles:
        above = fmpq(0)
        top = [above := (above - x) / pole for x in top[:0:-1]][::-1]
    return top


def _falling(n: Any, count: int) -> Any:
    return binomial(n, count) * factorial(count)


def _series(last: Node, x: Node) -> Node:
    j = fresh_symbol("j", symbols_of([last, x]))
    return summed(x**j / call("factorial", j), j, 0, last)


def _partial_exponential(field: Field[Any], given: Arguments) -> list[Any]:
    if not isinstance(field, BallField):
        return [field(_series(*given.values))]
    last, x = map(field, given.values)
    return [x.exp() * x.gamma_upper(last + 1, regularized=1)]


def with_small_sizes_first(tree: Node, size: Symbol) -> Node:
    """One list of cases, where each constant in the tree had its own."""
    gaps = {x.value for x in walk(tree) if isinstance(x, Comparison)}
    if not gaps or any(gap.symbols.keys() != {size.name} for gap in gaps):
        return tree
    last = max(abs(whole_number(plain(replaced(gap, {size.name: ZERO}))) or 0) for gap in gaps)
    found = settled(tree, Assumptions().including(Comparison(size - last, ">")))
    for n in range(last, -1, -1):
        # Only a sojourn divides by zero, and it has the condition that there are jobs.
        with suppress(DivisionByZeroError):
            value = factored(exact_value(replaced(tree, {size.name: as_node(n)})))
            found = chosen(compared(size, "<=", n), value, found)
    return found
