"""Rows without fractions: in integers, or in integer polynomials of as few symbols as will do."""

from collections.abc import Sequence
from contextlib import suppress
from functools import reduce
from typing import Any

import gmpy2
from flint import fmpq, fmpz_mpoly, fmpz_poly
from flint.utils.flint_exceptions import DomainError

from exactq.algebra.rings.rational_functions import (
    Exact,
    RationalFunction,
    aligned,
    context,
    generators_in,
    quotient,
)
from exactq.chains.solving.systems import Row, Rows, distinct


class Ring:
    """The smallest ring whose fractions hold these rates and other values.

    If only the rates have symbols and they are homogeneous, the last symbol is a mere unit of
    time. It is set to 1, and ``timed`` brings it back.
    """

    def __init__(self, rows: Rows, others: Row) -> None:
        rates, rest = distinct(rows), distinct([others])
        given = dict(zip(rates | rest, aligned(list((rates | rest).values())), strict=True))
        symbolic = [v for v in given.values() if isinstance(v, RationalFunction)]
        self._generators = symbolic[0].generators if symbolic else ()
        used = {self._generators.index(g) for v in symbolic for g in generators_in(v)}
        self._places, self._unit = sorted(used), None
        degrees = {_degree(given[key]) for key in rates}
        if used and degrees == {1} and all(isinstance(v, fmpq) for v in rest.values()):
            self._unit = self._places.pop()
        self.symbols = len(self._places)
        self._pairs = {key: self._pair(value) for key, value in given.items()}
        self._scaled: dict[tuple[int, ...], tuple[list[Any], Any]] = {}

    def scaled(self, row: Row) -> tuple[dict[int, Any], Any]:
        """The row times a common denominator, and that denominator."""
        if (key := tuple(map(id, row.values()))) not in self._scaled:
            pairs = [self._pairs[k] for k in key]
            one = self._pair(fmpq(1))[1]
            common = reduce(lambda a, b: a * (b // self.gcd([a, b])), (p[1] for p in pairs), one)
            self._scaled[key] = [top * (common // below) for top, below in pairs], common
        values, common = self._scaled[key]
        return dict(zip(row, values, strict=True)), common

    def gcd(self, values: Sequence[Any]) -> Any:
        if not self.symbols:
            return gmpy2.gcd(*values)
        common, *rest = sorted(values, key=len)
        for value in rest:
            if common.is_one():
                break
            common = common.gcd(value)
        return common

    def primitive(self, row: dict[int, Any]) -> dict[int, Any]:
        """The row over its content, which one gcd with the sum of its entries mostly finds."""
        if self.symbols and len(row) > 2:
            shortest, *others = sorted(row.values(), key=len)
            content = shortest.gcd(sum(others[1:], others[0]))
            with suppress(DomainError):
                return row if content.is_one() else {j: x / content for j, x in row.items()}
        content = self.gcd(list(row.values()))
        return row if content == 1 else {j: value // content for j, value in row.items()}

    def fraction(self, top: Any, bottom: Any = 1) -> Exact:
        if not self.symbols:
            return fmpq(int(top), int(bottom))
        top, bottom = self._lifted(top), self._lifted(top * 0 + bottom)
        if self._unit is not None and not top.is_zero():
            degree = max(top.total_degree(), bottom.total_degree())
            top, bottom = self._homogeneous(top, degree), self._homogeneous(bottom, degree)
        return quotient(self._generators, top, bottom)

    def timed(self, value: Any) -> Any:
        """For a value that is a time."""
        if self._unit is None:
            return value
        return value / RationalFunction.generator(self._generators[self._unit])

    def _pair(self, value: Exact) -> tuple[Any, Any]:
        if isinstance(value, RationalFunction):
            return self._lowered(value.numerator), self._lowered(value.denominator)
        if not self.symbols:
            return gmpy2.mpz(int(value.p)), gmpy2.mpz(int(value.q))
        constant = context(len(self._generators)).constant
        return self._lowered(constant(value.p)), self._lowered(constant(value.q))

    def _lowered(self, polynomial: fmpz_mpoly) -> Any:
        if self._unit is not None:
            polynomial = polynomial.subs({self._unit: 1})
        if self.symbols > 1:
            return polynomial
        if not self.symbols:
            return gmpy2.mpz(int(sum(polynomial.coeffs())))
        terms = {int(powers[self._places[0]]): c for powers, c in polynomial.terms()}
        return fmpz_poly([terms.get(k, 0) for k in range(max(terms, default=0) + 1)])

    def _lifted(self, value: Any) -> Any:
        if self.symbols > 1:
            return value
        places = range(len(self._generators))
        return context(len(places)).from_dict(
            {
                tuple(k * (place == self._places[0]) for place in places): c
                for k, c in enumerate(value.coeffs())
            }
        )

    def _homogeneous(self, polynomial: fmpz_mpoly, degree: int) -> fmpz_mpoly:
        return polynomial.context().from_dict(
            {
                tuple(degree - sum(m) if k == self._unit else p for k, p in enumerate(m)): c
                for m, c in polynomial.terms()
            }
        )


def _degree(value: Exact) -> int | None:
    """Of a homogeneous value."""
    if not isinstance(value, RationalFunction):
        return 0
    top, bottom = ({int(sum(m)) for m in p.monoms()} for p in (value.numerator, value.denominator))
    return top.pop() - bottom.pop() if len(top) == len(bottom) == 1 else None
