"""Truncated Laurent series that know how many of their terms are right."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from flint import fmpq, fmpz

from exactq.algebra.rational_functions import (
    Exact,
    RationalFunction,
    coefficients,
    coprime_quotient,
    quotient,
)
from exactq.algebra.tree import Node


class TooFewTermsError(ArithmeticError):
    """Every known term of a divisor has cancelled; more terms may help."""


class PowerSeries:
    """``x**start * body + O(x**end)``, with coefficients that are rational functions.

    The body is one FLINT polynomial over one denominator free of x, so a product is a single
    FLINT call. It is 0 or has a constant term, and it keeps at most ``length`` terms.
    """

    __slots__ = ("body", "end", "length", "start", "x")

    def __init__(self, x: Node, body: Exact, start: int, end: int, length: int) -> None:
        body, lead = _without_leading_power(body, x)
        self.x, self.length = x, length
        self.start = min(start + lead, end) if body != 0 else end
        self.end = min(end, self.start + length)
        self.body = _truncated(body, x, self.end - self.start)

    @classmethod
    def variable(cls, x: Node, length: int) -> PowerSeries:
        return cls(x, fmpq(1), 1, 1 + length, length)

    def terms(self) -> dict[int, Exact]:
        """The known non-zero coefficients, by power."""
        return {self.start + k: c for k, c in coefficients(self.body, self.x).items()}

    def cut(self, end: int) -> PowerSeries:
        """This series with an error of O(x**end) added."""
        return self._like(self.body, self.start, min(self.end, end))

    def unknown_from(self, end: int) -> PowerSeries:
        """O(x**end), to be added to a sum that is cut short."""
        return self._like(fmpq(0), end, end)

    def composed(self, outer: Sequence[Any]) -> Any:
        """``sum(outer[k] * self**k)`` and the error of stopping there; needs ``start > 0``."""
        total: Any = self._like(fmpq(0), 0, 0)
        for coefficient in reversed(outer):
            total = total * self + coefficient
        return total

    def _like(self, body: Exact, start: int, end: int) -> PowerSeries:
        return PowerSeries(self.x, body, start, end, self.length)

    def _shifted(self, body: Exact, places: int) -> Exact:
        if places >= self.length:
            return fmpq(0)
        return body * RationalFunction.generator(self.x) ** places if places else body

    def __add__(self, other: Any) -> Any:
        if isinstance(other, int | fmpz | fmpq | RationalFunction):
            if other == 0:
                return self
            other = self._like(fmpq(0) + other, 0, self.length)
        start = min(self.start, other.start)
        body = self._shifted(self.body, self.start - start) + self._shifted(
            other.body, other.start - start
        )
        return self._like(body, start, min(self.end, other.end))

    def __mul__(self, other: Any) -> Any:
        if isinstance(other, PowerSeries):
            end = min(self.start + other.end, self.end + other.start)
            return self._like(self.body * other.body, self.start + other.start, end)
        return fmpq(0) if other == 0 else self._like(self.body * other, self.start, self.end)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> PowerSeries:
        return self._like(-self.body, self.start, self.end)

    def __sub__(self, other: Any) -> Any:
        return self + -other

    def __rsub__(self, other: Any) -> Any:
        return -self + other

    def __truediv__(self, other: Any) -> Any:
        return self * (other._inverse() if isinstance(other, PowerSeries) else fmpq(1) / other)

    def __rtruediv__(self, other: Any) -> Any:
        return self._inverse() * other

    def __pow__(self, exponent: int) -> Any:
        base = self._inverse() if exponent < 0 else self
        result: Any = fmpq(1)
        for bit in f"{abs(exponent):b}":
            result = result * result * base if bit == "1" else result * result
        return result

    def _inverse(self) -> PowerSeries:
        if self.body == 0:
            raise TooFewTermsError
        wanted, known = self.end - self.start, 1
        inverse = 1 / _truncated(self.body, self.x, 1)
        while known < wanted:  # Newton's step doubles the number of correct terms.
            known = min(2 * known, wanted)
            product = _truncated(inverse * _truncated(self.body, self.x, known), self.x, known)
            inverse = _truncated(inverse * (2 - product), self.x, known)
        return self._like(inverse, -self.start, wanted - self.start)


def valuation(value: Any) -> int:
    """A power of x that divides the value. An exact 0 counts as a very high one."""
    if isinstance(value, PowerSeries):
        return value.start
    return 10**9 if value == 0 else 0


def _truncated(body: Exact, x: Node, count: int) -> Exact:
    if count <= 0:
        return fmpq(0)
    if not isinstance(body, RationalFunction) or x not in body.generators:
        return body
    place = body.generators.index(x)
    if body.numerator.degrees()[place] < count:
        return body
    kept = body.numerator % body.numerator.context().gen(place) ** count
    return quotient(body.generators, kept, body.denominator)


def _without_leading_power(body: Exact, x: Node) -> tuple[Exact, int]:
    if not isinstance(body, RationalFunction) or x not in body.generators:
        return body, 0
    place = body.generators.index(x)
    lead = int(body.numerator.term_content().degrees()[place])
    if lead == 0:
        return body, 0
    rest = body.numerator / body.numerator.context().gen(place) ** lead
    return coprime_quotient(body.generators, rest, body.denominator), lead
