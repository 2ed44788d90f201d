"""Truncated Laurent series that know how many of their terms are right."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from flint import fmpq, fmpz

from exactq.algebra.rings.rational_functions import (
    Exact,
    RationalFunction,
    coefficients,
    coprime_quotient,
    quotient,
)
from exactq.algebra.trees.nodes import Node
from exactq.errors import DivisionByZeroError


class TooFewTermsError(ArithmeticError):
    """Every known term of a divisor has cancelled; more terms may help."""


class Expansion(NamedTuple):
    """The variable, the number of terms to keep, and the test for a leading term."""

    x: Node
    length: int
    is_zero: Callable[[Exact], bool]


class PowerSeries:
    """``x**start * body + O(x**end)``, with coefficients that are rational functions.

    The body is one FLINT polynomial over one denominator free of x, so a product is a single
    FLINT call. It keeps at most ``length`` terms. Its constant term is not written as 0, but may
    be 0 all the same: whatever relies on the leading term asks for ``settled()`` first.
    """

    __slots__ = ("body", "end", "expansion", "length", "start", "x")

    def __init__(self, expansion: Expansion, body: Exact, start: int, end: int) -> None:
        self.expansion, self.x, self.length = expansion, expansion.x, expansion.length
        body, lead = _without_leading_power(body, self.x)
        self.start = min(start + lead, end) if body != 0 else end
        self.end = min(end, self.start + self.length)
        self.body = _truncated(body, self.x, self.end - self.start)

    @classmethod
    def variable(cls, expansion: Expansion) -> PowerSeries:
        return cls(expansion, fmpq(1), 1, 1 + expansion.length)

    @property
    def lead(self) -> Any:
        """The coefficient of ``x**start``."""
        return _truncated(self.body, self.x, 1)

    def settled(self, below: int | None = None) -> PowerSeries:
        """Without the leading terms that are 0, looking only at powers ``below`` that."""
        series = self
        while series.body != 0 and (below is None or series.start < below):
            if not self.expansion.is_zero(lead := series.lead):
                break
            series = self._like(series.body - lead, series.start, series.end)
        return series

    def shifted(self, places: int) -> PowerSeries:
        """Times ``x**places``."""
        return self._like(self.body, self.start + places, self.end + places)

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
        return PowerSeries(self.expansion, body, start, end)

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
        if isinstance(other, PowerSeries):
            return self * other._inverse()
        if isinstance(other, RationalFunction) and self.expansion.is_zero(other):
            raise DivisionByZeroError
        return self * (fmpq(1) / other)

    def __rtruediv__(self, other: Any) -> Any:
        return self._inverse() * other

    def __pow__(self, exponent: int) -> Any:
        base = self._inverse() if exponent < 0 else self
        result: Any = fmpq(1)
        for bit in f"{abs(exponent):b}":
            result = result * result * base if bit == "1" else result * result
        return result

    def _inverse(self) -> PowerSeries:
        series = self.settled()
        if series.body == 0:
            raise TooFewTermsError
        wanted, known, inverse = series.end - series.start, 1, 1 / series.lead
        while known < wanted:  # Newton's step doubles the number of correct terms.
            known = min(2 * known, wanted)
            product = _truncated(inverse * _truncated(series.body, self.x, known), self.x, known)
            inverse = _truncated(inverse * (2 - product), self.x, known)
        return self._like(inverse, -series.start, wanted - series.start)


def valuation(value: Any) -> int:
    """The first power of x that is not known to be absent. For an exact 0 it is very high."""
    if isinstance(value, PowerSeries):
        return value.settled().start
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
