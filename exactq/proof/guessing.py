"""``guess``: from exact terms to a conjecture that has passed a test on terms it never saw."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import pairwise
from math import factorial, prod
from typing import Any

from flint import fmpq

from exactq.algebra.rings.forms import factored
from exactq.algebra.rings.null_space import nullity, relation, residues
from exactq.algebra.rings.rational_functions import (
    RationalFunction,
    coefficients,
    generators_in,
    opaque_in,
    primitive,
)
from exactq.algebra.rings.scalars import total
from exactq.algebra.trees.constructs import fresh_symbol
from exactq.algebra.trees.nodes import Symbol, symbols_of
from exactq.algebra.values.exact import normal_value
from exactq.errors import InputError
from exactq.formats.reading.values import Value, Values, read_integer, read_symbol, read_values
from exactq.limits import check_limit, limit
from exactq.progress import track
from exactq.proof.conjecture import Conjecture, Recurrence
from exactq.proof.hypergeometric import closed_form
from exactq.results.formula import Formula, inside, tree_of

_FEWEST_HELD, _MOST_HELD = 4, 10
_HIGHEST_ORDER, _HIGHEST_DEGREE = 12, 30

Rows = Callable[[Sequence[Any]], list[list[Any]]]


def guess(
    values: Values | Value | Mapping[Any, Value],
    *,
    start: Value | None = None,
    variable: Value | None = None,
) -> Conjecture | None:
    """A rational function of n, a hypergeometric term or a recurrence for the terms, or None.

    ``values`` is a list that begins at n = ``start`` (by default 0), a Table, or a series in
    ``variable``. A fifth of the terms, from four to ten, are kept back to test the guess.

    :param values: the exact terms.
    :param start: the index of the first term.
    :param variable: the symbol of a series.

    >>> guess([1, 1, 2, 5, 14, 42, 132, 429, 1430]).formula
    factorial(2*n)/(factorial(n + 1)*factorial(n))
    """
    terms, first, x = _read_terms(values, start, variable)
    held = min(max(_FEWEST_HELD, len(terms) // 5), _MOST_HELD)
    if len(terms) <= held:
        raise InputError(f"guess needs at least {held + 1} terms, to keep {held} back for the test")
    taken = symbols_of(g for term in terms for g in generators_in(term))
    search = _Search(terms, first, held, fresh_symbol("n", taken))
    kind, closed = "rational", None
    if (fraction := search.rational()) is not None:
        closed, polynomials = factored(fraction[0] / fraction[1]), search.recurrence_of(*fraction)
    elif (found := search.recurrence() or search.recurrence_over_factorials()) is None:
        return None
    else:
        kind, polynomials = "recurrence", found
    # Dividing out a common factor, such as n, has brought back the cases that it made 0 = 0.
    recurrence = Recurrence(tuple(polynomials), search.n, tuple(terms), first)
    if (valid_from := recurrence.valid_from) + len(polynomials) - 1 + held > first + len(terms):
        return None  # It would hold only for some of the terms that were to test it.
    if closed is None and len(polynomials) == 2:
        closed, valid_from = closed_form(polynomials, search.n, terms, first, valid_from)
        kind = "recurrence" if closed is None else "hypergeometric"
    return Conjecture(kind, recurrence, closed, valid_from, held, x or fresh_symbol("x", taken))


def _read_terms(
    values: Any, start: object, variable: object
) -> tuple[list[Any], int, Symbol | None]:
    first = 0 if start is None else read_integer(start, "start", least=None)
    x: Symbol | None = None if variable is None else read_symbol(variable, "variable")
    if isinstance(values, Formula) or (
        hasattr(values, "free_symbols") and not hasattr(values, "__len__")
    ):
        series = Formula(values)
        x = x or inside(series).form.variable
        if x is None and len(series.symbols) == 1:
            x = Symbol(series.symbols[0])
        if x is None:
            raise InputError("give variable, to say what this is a series in")
        terms = _series_terms(normal_value(tree_of(series)), x)[max(first, 0) :]
        first = max(first, 0)
    else:
        if isinstance(values, Mapping):
            keys = list(values)
            if (
                not keys
                or not all(type(k) is int for k in keys)
                or any(b != a + 1 for a, b in pairwise(keys))
            ):
                raise InputError(
                    "a Table to guess from needs consecutive whole numbers as its index"
                )
            values, first = values.values(), keys[0]
        terms = [normal_value(node) for node in read_values(values, "values", "guess_terms")]
    if any(map(opaque_in, terms)):
        raise InputError("guess needs terms that are rational numbers or rational functions")
    return terms, first, x


def _series_terms(value: Any, x: Symbol) -> list[Any]:
    if opaque_in(value) or (
        isinstance(value, RationalFunction) and x in generators_in(value.parts()[1])
    ):
        raise InputError(f"that is no polynomial in {x.name}; expand it with series() first")
    known = coefficients(value, x)
    check_limit("guess_terms", max(known, default=0) + 1, "this series")
    return [known.get(k, fmpq(0)) for k in range(max(known, default=0) + 1)]


class _Search:
    def __init__(self, terms: list[Any], first: int, held: int, n: Symbol) -> None:
        self.n, self._index = n, RationalFunction.generator(n)
        self._terms, self._first, self._held = terms, first, held
        self._residues = residues(terms)
        self._symbolic = any(isinstance(term, RationalFunction) for term in terms)

    def rational(self) -> tuple[Any, Any] | None:
        """P and Q with Q(n) a(n) = P(n)."""
        for top, bottom in self._degree_pairs():

            def rows(terms: Sequence[Any], top: int = top, bottom: int = bottom) -> list[list[Any]]:
                one = terms[0] * 0 + 1
                return [
                    [*(-one * n**k for k in range(top + 1)), *(a * n**k for k in range(bottom + 1))]
                    for n, a in enumerate(terms, self._first)
                ]

            if (found := self._tested(rows)) is not None:
                above, below = found[: top + 1], found[top + 1 :]
                if self._never_zero(below, range(len(self._terms))):
                    return self._polynomial(above), self._polynomial(below)
        return None

    def recurrence_of(self, top: Any, bottom: Any) -> list[Any]:
        if top == 0:
            return [fmpq(0), fmpq(1)]
        next_top, next_bottom = (
            total([c * (self._index + 1) ** k for k, c in coefficients(p, self.n).items()])
            for p in (top, bottom)
        )
        return primitive([-next_top * bottom, top * next_bottom])

    def recurrence(self) -> list[Any] | None:
        """p_0, ..., p_r with p_0(n) a(n) + ... + p_r(n) a(n + r) = 0, of the least order."""
        if all(term == 0 for term in self._terms[-self._held :]):
            return None  # Zeros fit too many recurrences to test one.
        for order in track(range(1, _HIGHEST_ORDER + 1), _HIGHEST_ORDER, "orders"):
            count = len(self._terms) - order
            highest = min((count - self._held + 1) // (order + 1) - 1, _HIGHEST_DEGREE)
            if highest < 0 or not nullity(self._shifts(order, highest)(self._residues)):
                continue
            for degree in range(highest + 1):
                if (found := self._tested(self._shifts(order, degree))) is not None:
                    parts = [found[k : k + degree + 1] for k in range(0, len(found), degree + 1)]
                    # Where the last coefficient vanishes, the recurrence predicts nothing.
                    if self._never_zero(parts[-1], range(count // 3, count)):
                        return primitive([self._polynomial(part) for part in parts])
        return None

    def recurrence_over_factorials(self) -> list[Any] | None:
        """Taylor coefficients often take far fewer terms once they are multiplied by n!."""
        if self._first not in range(limit("guess_terms")):
            return None
        scaled = [a * factorial(n) for n, a in enumerate(self._terms, self._first)]
        if (found := _Search(scaled, self._first, self._held, self.n).recurrence()) is None:
            return None
        rising = (prod(self._index + k + 1 for k in range(i)) for i in range(len(found)))
        return primitive([p * factor for p, factor in zip(found, rising, strict=True)])

    def _shifts(self, order: int, degree: int) -> Rows:
        return lambda terms: [
            [a * n**k for a in terms[place : place + order + 1] for k in range(degree + 1)]
            for place, n in enumerate(range(self._first, self._first + len(terms) - order))
        ]

    def _degree_pairs(self) -> Iterator[tuple[int, int]]:
        for both in range(min(len(self._terms) - self._held, _HIGHEST_DEGREE + 1)):
            yield from ((both - bottom, bottom) for bottom in range(both + 1))

    def _tested(self, rows: Rows) -> list[Any] | None:
        """A relation between the first terms, if those kept back obey every such relation."""
        width = len(rows(self._residues[: _HIGHEST_ORDER + 1])[0])
        if nullity(rows(self._residues[: width + _HIGHEST_ORDER + self._held])) == 0:
            return None
        screened = rows(self._residues)
        if not 0 < nullity(screened) == nullity(screened[: -self._held]):
            return None
        if self._symbolic:
            check_limit(
                "guess_symbolic",
                width,
                "the recurrence that these terms seem to obey",
                "give the symbols values",
            )
        exact = rows(self._terms)
        fitted = exact[: -self._held]
        for used in (fitted[: width + 1], fitted):
            found = relation(used)
            if found and all(
                total([a * b for a, b in zip(row, found, strict=True)]) == 0 for row in exact
            ):
                return found
        return None

    def _polynomial(self, terms: Sequence[Any]) -> Any:
        return total([c * self._index**k for k, c in enumerate(terms)])

    def _never_zero(self, terms: Sequence[Any], places: range) -> bool:
        return all(
            total([c * (self._first + n) ** k for k, c in enumerate(terms)]) != 0 for n in places
        )
