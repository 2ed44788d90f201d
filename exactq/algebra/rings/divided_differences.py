"""Sums of many fractions, and their mean over the orders of some generators.

Denominators stay factored, since a gcd of such products costs far more than trial division.
"""

from __future__ import annotations

import operator
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise
from math import factorial, prod
from typing import Any

from flint import fmpq, fmpz_mpoly

from exactq.algebra.rings.rational_functions import (
    Exact,
    Generators,
    RationalFunction,
    aligned,
    coprime_quotient,
    factorization,
)
from exactq.algebra.rings.scalars import balanced
from exactq.algebra.trees.nodes import Node
from exactq.limits import check_limit


@dataclass(frozen=True)
class Factored:
    generators: Generators
    top: fmpz_mpoly
    #: Whole numbers, and irreducible polynomials that lead with a plus.
    below: tuple[fmpz_mpoly, ...]

    @classmethod
    def sum_of(cls, values: Sequence[RationalFunction]) -> Factored:
        terms = []
        for value in aligned(values):
            content, factors = factorization(value.denominator)
            below = [factor for factor, count in factors for _ in range(count)]
            below += [value.denominator**0 * content.p] * (content != 1)
            terms.append(cls(value.generators, value.numerator, tuple(below)))
        return balanced(operator.add, terms)

    def __add__(self, other: Factored) -> Factored:
        unmatched, gained, shared = list(self.below), [], []
        for factor in other.below:
            if factor in unmatched:
                unmatched.remove(factor)
                shared.append(factor)
            else:
                gained.append(factor)
        top = _times(self.top, gained) + _times(other.top, unmatched)
        below = [*unmatched, *gained]
        for factor in shared:  # No other can cancel.
            smaller, remainder = divmod(top, factor)
            if remainder.is_zero():
                top = smaller
            else:
                below.append(factor)
        return Factored(self.generators, top, tuple(below))

    def exact(self) -> Any:
        one = self.top.context().constant(1)
        numbers = [factor for factor in self.below if factor.is_constant()]
        others = [factor for factor in self.below if not factor.is_constant()]
        if self.top.is_zero():
            return fmpq(0)
        value = coprime_quotient(self.generators, self.top, _times(one, others))
        return value / prod(factor.leading_coefficient() for factor in numbers)

    def divisors(self) -> list[Exact]:
        below = () if self.top.is_zero() else self.below
        return [coprime_quotient(self.generators, factor, factor**0) for factor in below]

    def mean_over_orders(self, names: Sequence[Node]) -> Factored:
        """With V the Vandermonde product, divided differences give the alternating sum over V."""
        ring, places = self.top.context(), [self.generators.index(name) for name in names]
        gaps = [ring.gen(i) - ring.gen(j) for i, j in combinations(places, 2)]
        smaller, remainder = divmod(self.top, _times(ring.constant(1), gaps))
        divisible = remainder.is_zero()
        value = Factored(
            self.generators, smaller if divisible else _times(self.top, gaps), self.below
        )
        for last in reversed(range(1, len(places))):
            for i, j in pairwise(places[: last + 1]):
                value += value._negated_and_swapped(i, j)
                value = Factored(
                    self.generators, value.top / (ring.gen(i) - ring.gen(j)), value.below
                )
        below = (*value.below, ring.constant(factorial(len(places))))
        return Factored(self.generators, _times(value.top, gaps * 2 * divisible), below)

    def _negated_and_swapped(self, i: int, j: int) -> Factored:
        images = list(self.top.context().gens())
        images[i], images[j] = images[j], images[i]
        top = -self.top.compose(*images)
        below: list[fmpz_mpoly] = []
        for factor in (factor.compose(*images) for factor in self.below):
            sign = -1 if factor.leading_coefficient() < 0 else 1
            top, below = sign * top, [*below, sign * factor]
        return Factored(self.generators, top, tuple(below))


def _times(polynomial: fmpz_mpoly, factors: Sequence[fmpz_mpoly]) -> fmpz_mpoly:
    for factor in factors:
        check_limit("polynomial_terms", len(polynomial) * len(factor) // 2, "this proof")
        polynomial *= factor
    return polynomial
