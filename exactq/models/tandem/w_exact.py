"""The functions w of equation (2) in closed form: polynomials times exponentials."""

from itertools import combinations
from math import factorial

from flint import fmpq

from exactq.algebra.fields.evaluation import ExactField
from exactq.algebra.rings.rational_functions import aligned, opaque_in
from exactq.algebra.rings.scalars import Scalar, total
from exactq.algebra.rings.symmetric import binomial, elementary, monomial
from exactq.algebra.values.checked import is_safe_divisor
from exactq.algebra.values.zero import Zero, zero_test
from exactq.models.tandem.network import Processes


class ExactTable:
    def __init__(self, field: ExactField, processes: Processes) -> None:
        self._field, self._processes = field, processes
        *self.rates, self._time = aligned([field(value) for value in processes.children])
        for j, k in combinations(range(len(self.rates)), 2):
            # Below, rates that are equal must also be written alike.
            if opaque_in(gap := self.rates[j] - self.rates[k]) and zero_test(gap) is Zero.YES:
                self.rates[k] = self.rates[j]
        self._sums: dict[tuple[tuple[int, ...], int], Scalar] = {}

    def w(self, i: int, j: int, n: int) -> Scalar:
        if j <= i:
            signed = elementary([-rate for rate in self.rates[j + 1 : i + 1]])
            terms: list[Scalar] = [self._plain(n + k) * e for k, e in enumerate(signed)]
            return total(terms)
        return self._h_sum(tuple(k for k in range(i + 1, j + 1) if self.rates[k] != 0), n)

    def finished(self, value: Scalar, first: int = 0) -> Scalar:
        """The value times exp(-t sum nu_k), for k from ``first`` on."""
        return value * self._field(self._processes.no_events(first))

    def _plain(self, n: int) -> Scalar:
        return monomial([self._time], [n]) * fmpq(1, factorial(n)) if n >= 0 else fmpq(0)

    def _h_sum(self, among: tuple[int, ...], n: int) -> Scalar:
        """By (a - b) h(A) = a h(A without b) - b h(A without a), until all rates are equal."""
        if not among:
            return self._plain(n)
        if (among, n) not in self._sums:
            a = self.rates[among[0]]
            other = next((k for k in among if self.rates[k] != a), None)
            if other is None:
                value = self._equal_rates(a, len(among), n)
            else:
                b, without_b = self.rates[other], tuple(k for k in among if k != other)
                is_safe_divisor(a - b)
                value = (a * self._h_sum(without_b, n) - b * self._h_sum(among[1:], n)) / (a - b)
            self._sums[among, n] = value
        return self._sums[among, n]

    def _equal_rates(self, rate: Scalar, count: int, n: int) -> Scalar:
        """h_(p-n) is rate^(p-n) times a polynomial in p, so the sum over all p is exponential."""
        r = count - 1
        whole: Scalar = total(
            [binomial(r - n, r - s) * rate**s * self._plain(s) for s in range(count)]
        )
        head: Scalar = total([binomial(p - n + r, r) * rate**p * self._plain(p) for p in range(n)])
        growth: Scalar = self._field.call("exp", [rate * self._time])
        return (growth * whole - head) * rate**-n
