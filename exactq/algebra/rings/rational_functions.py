"""Rational functions in lowest terms, on FLINT's multivariate polynomials."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from functools import cache, reduce
from math import comb, prod
from typing import Any, TypeAlias

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx, fmpz, fmpz_mpoly, fmpz_mpoly_ctx

from exactq.algebra.rings.scalars import Scalar
from exactq.algebra.trees.nodes import Node, Symbol
from exactq.algebra.trees.numbers import digits_in
from exactq.errors import DivisionByZeroError
from exactq.limits import check_limit, count_steps

Generators: TypeAlias = tuple[Node, ...]

_UNCHECKED_PRODUCT = 100_000


@cache
def context(count: int) -> fmpz_mpoly_ctx:
    # FLINT wants ASCII names, so variables are numbered and the names are kept beside them.
    return fmpz_mpoly_ctx.get(("x", count), "lex")


class RationalFunction:
    """A quotient of coprime integer polynomials whose denominator leads with a plus.

    The generators are symbols, or opaque values such as exp(t). Arithmetic mixes freely with
    ``int`` and ``fmpq``, and a constant result comes back as an ``fmpq``.
    """

    __slots__ = ("denominator", "generators", "numerator")

    def __init__(
        self, generators: Generators, numerator: fmpz_mpoly, denominator: fmpz_mpoly
    ) -> None:
        self.generators = generators
        self.numerator = numerator
        self.denominator = denominator

    @classmethod
    def generator(cls, node: Node) -> RationalFunction:
        return cls((node,), context(1).gen(0), context(1).constant(1))

    def used_generators(self) -> list[Node]:
        degrees = zip(self.numerator.degrees(), self.denominator.degrees(), strict=True)
        return [g for g, pair in zip(self.generators, degrees, strict=True) if max(pair) > 0]

    def over(self, generators: Generators) -> RationalFunction:
        """The same function, written over a sorted superset of its generators."""
        if generators == self.generators:
            return self
        target = context(len(generators))
        places: dict[Any, Any] = {i: generators.index(g) for i, g in enumerate(self.generators)}
        return RationalFunction(
            generators,
            self.numerator.project_to_context(target, places),
            self.denominator.project_to_context(target, places),
        )

    def parts(self) -> tuple[Exact, Exact]:
        """Numerator and denominator, each as a value in its own right."""
        one = self.numerator.context().constant(1)
        return (
            coprime_quotient(self.generators, self.numerator, one),
            coprime_quotient(self.generators, self.denominator, one),
        )

    def _paired(self, other: Any) -> tuple[RationalFunction, RationalFunction] | None:
        if isinstance(other, RationalFunction):
            if other.generators == self.generators:
                return self, other
            generators = _merged((self, other))
            return self.over(generators), other.over(generators)
        if isinstance(other, int | fmpz | fmpq):
            value, ring = fmpq(other), self.numerator.context()
            return self, RationalFunction(
                self.generators, ring.constant(value.p), ring.constant(value.q)
            )
        return None

    def __add__(self, other: Any) -> Any:
        if (pair := self._paired(other)) is None:
            return NotImplemented
        a, b = pair
        if a.denominator.is_one() and b.denominator.is_one():
            return coprime_quotient(a.generators, a.numerator + b.numerator, a.denominator)
        # Henrici: only the shared part of the denominators can cancel.
        shared = a.denominator.gcd(b.denominator)
        a_rest, b_rest = a.denominator / shared, b.denominator / shared
        numerator = _product(a.numerator, b_rest) + _product(b.numerator, a_rest)
        common = numerator.gcd(shared)
        return coprime_quotient(
            a.generators, numerator / common, _product(a_rest, b.denominator / common)
        )

    def __mul__(self, other: Any) -> Any:
        if (pair := self._paired(other)) is None:
            return NotImplemented
        a, b = pair
        if a.denominator.is_one() and b.denominator.is_one():
            return coprime_quotient(a.generators, _product(a.numerator, b.numerator), a.denominator)
        first, second = a.numerator.gcd(b.denominator), b.numerator.gcd(a.denominator)
        return coprime_quotient(
            a.generators,
            _product(a.numerator / first, b.numerator / second),
            _product(a.denominator / second, b.denominator / first),
        )

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> RationalFunction:
        return RationalFunction(self.generators, -self.numerator, self.denominator)

    def __sub__(self, other: Any) -> Any:
        return self + -other

    def __rsub__(self, other: Any) -> Any:
        return -self + other

    def __truediv__(self, other: Any) -> Any:
        if (pair := self._paired(other)) is None:
            return NotImplemented
        return pair[0] * pair[1] ** -1

    def __rtruediv__(self, other: Any) -> Any:
        return self**-1 * other

    def __pow__(self, exponent: int) -> Any:
        top, bottom = self.numerator, self.denominator
        if exponent < 0:
            top, bottom = bottom, top
        return coprime_quotient(
            self.generators, _power(top, abs(exponent)), _power(bottom, abs(exponent))
        )

    def __eq__(self, other: object) -> bool:
        if (pair := self._paired(other)) is None:
            return NotImplemented
        a, b = pair
        return a.numerator == b.numerator and a.denominator == b.denominator

    def __repr__(self) -> str:
        return f"({self.numerator})/({self.denominator}) over {self.generators}"


Exact: TypeAlias = fmpq | RationalFunction


def coprime_quotient(generators: Generators, top: fmpz_mpoly, bottom: fmpz_mpoly) -> Exact:
    """``top / bottom``, for polynomials known to have no common factor."""
    if bottom.is_zero():
        raise DivisionByZeroError
    if top.is_zero():
        return fmpq(0)
    if top.is_constant() and bottom.is_constant():
        return fmpq(top.leading_coefficient(), bottom.leading_coefficient())
    if bottom.leading_coefficient() < 0:
        top, bottom = -top, -bottom
    return RationalFunction(generators, top, bottom)


def quotient(generators: Generators, top: fmpz_mpoly, bottom: fmpz_mpoly) -> Exact:
    common = top.gcd(bottom)
    return coprime_quotient(generators, top / common, bottom / common)


def factorization(
    polynomial: fmpz_mpoly, fully: bool = True
) -> tuple[fmpq, list[tuple[fmpz_mpoly, int]]]:
    """The content, and the irreducible factors or else the square-free ones."""
    # Over the integers python-flint overflows as it sorts factors with large coefficients.
    ring = polynomial.context()
    rational = fmpq_mpoly(polynomial, fmpq_mpoly_ctx.get(ring.names(), "lex"))
    content, parts = rational.factor() if fully else rational.factor_squarefree()
    return content, [(ring.from_dict({m: c.p for m, c in f.terms()}), k) for f, k in parts]


def factors_of(value: Exact) -> list[tuple[Any, int]]:
    """The irreducible factors of the numerator, each as a value, with their exponents."""
    if not isinstance(value, RationalFunction):
        return []
    one, parts = value.numerator.context().constant(1), factorization(value.numerator)[1]
    return [(coprime_quotient(value.generators, part, one), count) for part, count in parts]


def aligned(values: Sequence[Any]) -> list[Any]:
    """Put rational functions over the same generators, so that a kernel does not keep doing so."""
    generators = _merged(v for v in values if isinstance(v, RationalFunction))
    return [v.over(generators) if isinstance(v, RationalFunction) else v for v in values]


def as_exact(value: Scalar) -> Exact:
    """For a kernel that knows it was given the exact field."""
    assert isinstance(value, int | fmpz | Exact)
    return value if isinstance(value, Exact) else fmpq(value)


def generators_in(value: Scalar) -> list[Node]:
    return value.used_generators() if isinstance(value, RationalFunction) else []


def opaque_in(value: Scalar) -> list[Node]:
    """The generators that are not symbols, and so may be related to one another."""
    return [g for g in generators_in(value) if not isinstance(g, Symbol)]


def is_plainly_nonnegative(value: Exact, nonnegative: Collection[str]) -> bool:
    """Whether it is a polynomial in those symbols, with no negative coefficient."""
    if not isinstance(value, RationalFunction):
        return bool(value >= 0)
    return (
        value.denominator.is_constant()
        and all(isinstance(g, Symbol) and g.name in nonnegative for g in generators_in(value))
        and all(weight > 0 for weight in value.numerator.coeffs())
    )


def over_common_denominator(values: Sequence[Exact]) -> tuple[list[Any], Callable[[Any], Exact]]:
    """Integers or integer polynomials in proportion to ``values``, and how to read such back.

    The last of the list is the denominator. Kernels that need no division run faster on these.
    """
    values = aligned(values)
    sample = next((v for v in values if isinstance(v, RationalFunction)), None)
    if sample is None:
        bottom = reduce(fmpz.lcm, (fmpq(v).q for v in values), fmpz(1))
        return [*((v * fmpq(bottom)).p for v in values), bottom], fmpq
    one = sample.denominator.context().constant(1)
    pairs = [
        (v.numerator, v.denominator) if isinstance(v, RationalFunction) else (one * v.p, one * v.q)
        for v in values
    ]
    common = reduce(lambda a, b: a * (b / a.gcd(b)), (pair[1] for pair in pairs))
    scaled = [top * (common / below) for top, below in pairs]
    return [*scaled, common], lambda x: coprime_quotient(sample.generators, one * x, one)


def primitive(values: Sequence[Exact]) -> list[Exact]:
    """Polynomials in proportion to ``values`` with no common factor. The last leads with a plus."""
    (*scaled, _), exact = over_common_denominator(values)
    common = reduce(lambda a, b: a.gcd(b), scaled)
    last = next(value for value in reversed(scaled) if value != 0)
    lead = last if isinstance(last, fmpz) else last.leading_coefficient()
    return [exact(value / (common if lead > 0 else -common)) for value in scaled]


def coefficients(value: Exact, generator: Node) -> dict[int, Exact]:
    """The non-zero coefficients of a polynomial in ``generator``, by rising power."""
    if not isinstance(value, RationalFunction) or generator not in value.generators:
        return {} if value == 0 else {0: value}
    place = value.generators.index(generator)
    groups: dict[int, dict[Any, fmpz]] = defaultdict(dict)
    for powers, coefficient in value.numerator.terms():
        groups[int(powers[place])][*powers[:place], 0, *powers[place + 1 :]] = coefficient
    ring = value.numerator.context()
    return {
        degree: quotient(value.generators, ring.from_dict(groups[degree]), value.denominator)
        for degree in sorted(groups)
    }


def partial_derivative(value: RationalFunction, generator: Node) -> Exact:
    """With every other generator held fixed."""
    place, bottom = value.generators.index(generator), value.parts()[1]
    one = value.denominator.context().constant(1)
    above, below = (
        coprime_quotient(value.generators, p.derivative(place), one)
        for p in (value.numerator, value.denominator)
    )
    derivative: Exact = (above - value * below) / bottom
    return derivative


def terms_of(value: Exact) -> list[tuple[fmpq, Any]]:
    """A value as a sum of rational multiples of units, which are monomials where it has those."""
    if not isinstance(value, RationalFunction):
        return [(value, fmpq(1))]
    if len(value.denominator) > 1:
        return [(fmpq(1), value)]
    ring, ((below, bottom),) = value.numerator.context(), value.denominator.terms()
    return [
        (
            fmpq(c, bottom),
            quotient(value.generators, ring.from_dict({m: 1}), ring.from_dict({below: 1})),
        )
        for m, c in value.numerator.terms()
    ]


def without_integer(value: Any) -> tuple[Any, int]:
    """The value less the whole part of its constant term, and that part."""
    whole = sum(int(count.floor()) for count, unit in terms_of(value) if unit == 1)
    return value - whole, whole


def _merged(functions: Iterable[RationalFunction]) -> Generators:
    generators = {g for function in functions for g in function.generators}
    return tuple(sorted(generators, key=lambda g: g.sort_key))


def _check_terms(at_most: int, degrees: Sequence[int], total_degree: int) -> None:
    """Refuse a polynomial that may be too large: FLINT aborts when it runs out of memory."""
    present = sum(degree > 0 for degree in degrees)
    bound = min(at_most, prod(d + 1 for d in degrees), comb(total_degree + present, present))
    check_limit("polynomial_terms", bound, "expanding this", "give some symbols values")


def _product(a: fmpz_mpoly, b: fmpz_mpoly) -> fmpz_mpoly:
    # A call costs about as much as a thousand pairs of terms.
    count_steps(1 + len(a) * len(b) // 1000)
    if len(a) * len(b) > _UNCHECKED_PRODUCT:
        degrees = [int(x + y) for x, y in zip(a.degrees(), b.degrees(), strict=True)]
        (a_low, a_high), (b_low, b_high) = _degree_range(a), _degree_range(b)
        # A nearly homogeneous product fills only a thin slice of its box.
        in_slice = (a_high + b_high - a_low - b_low + 1) * prod(d + 1 for d in sorted(degrees)[:-1])
        _check_terms(min(len(a) * len(b), in_slice), degrees, a_high + b_high)
    return a * b


def _degree_range(polynomial: fmpz_mpoly) -> tuple[int, int]:
    return int(min(map(sum, polynomial.monoms()))), int(polynomial.total_degree())


def _power(base: fmpz_mpoly, exponent: int) -> fmpz_mpoly:
    if exponent > 1 and not (base.is_zero() or base.is_one()):
        degree = int(base.total_degree()) * exponent
        check_limit("exponent", max(degree, exponent), "this power")
        bits = (sum(map(abs, base.coeffs()), fmpz(0)) - 1).bit_length() * exponent
        check_limit("number_digits", digits_in(bits), "this power")
        choices = comb(len(base) + exponent - 1, exponent)
        _check_terms(choices, [int(d) * exponent for d in base.degrees()], degree)
    return base**exponent
