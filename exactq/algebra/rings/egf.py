"""Truncated exponential generating functions, whose arithmetic never leaves the integers."""

from __future__ import annotations

from math import comb
from typing import Any


class Egf:
    """The sum of ``terms[n] t**n / n!`` for n up to ``order``, with coefficients in any ring."""

    __slots__ = ("order", "terms")

    def __init__(self, terms: dict[int, Any], order: int) -> None:
        self.terms, self.order = terms, order

    def __eq__(self, other: object) -> bool:
        return other == 0 and not self.terms

    def __add__(self, other: Any) -> Egf:
        terms = dict(self.terms)
        for n, c in (other.terms if isinstance(other, Egf) else {0: other}).items():
            terms[n] = terms[n] + c if n in terms else c
        return Egf({n: c for n, c in terms.items() if c != 0}, self.order)

    def __mul__(self, other: Any) -> Egf:
        if not isinstance(other, Egf):
            return Egf({n: c * other for n, c in self.terms.items()}, self.order)
        terms: dict[int, Any] = {}
        for m, a in self.terms.items():
            for k, b in other.terms.items():
                if (n := m + k) <= self.order:
                    product = a * comb(n, k) * b
                    terms[n] = terms[n] + product if n in terms else product
        return Egf(terms, self.order)

    __radd__ = __add__

    def __neg__(self) -> Egf:
        return Egf({n: -c for n, c in self.terms.items()}, self.order)
