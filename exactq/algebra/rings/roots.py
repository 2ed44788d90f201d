"""Roots among the generators of a rational function, and the relation root**n = radicand."""

from collections.abc import Callable, Iterable
from math import gcd
from typing import Any

import gmpy2
from flint import fmpq, fmpz

from exactq.algebra.rings.forms import factored
from exactq.algebra.rings.polynomials import coefficient, substituted, top_and_bottom
from exactq.algebra.rings.rational_functions import (
    Exact,
    RationalFunction,
    coefficients,
    generators_in,
)
from exactq.algebra.trees.nodes import Node, Number, Pow
from exactq.errors import DivisionByZeroError, NoValueError
from exactq.limits import check_limit, check_work

_SMALL_PRIMES = [p for p in range(2, 1000) if fmpz(p).is_prime()]


def root(radicand: Exact, degree: int) -> Any:
    """The non-negative root, with whole powers of small primes taken out of a number."""
    check_limit("exponent", degree, "this root")
    exponent = Number(fmpq(1, degree))
    if isinstance(radicand, RationalFunction):
        if degree == 2 and (unnested := _unnested(radicand)) is not None:
            return unnested
        return RationalFunction.generator(Pow(factored(radicand), exponent))
    if radicand < 0:
        raise NoValueError("a negative number has no real fractional power")
    (top, top_rest), (bottom, bottom_rest) = (
        _split_power(int(part), degree) for part in (radicand.p, radicand.q)
    )
    outside, inside = fmpq(top, bottom), fmpq(top_rest, bottom_rest)
    if degree == 2:
        outside, inside = outside / bottom_rest, inside * bottom_rest**2
    if inside == 1:
        return outside
    return outside * RationalFunction.generator(Pow(Number(inside), exponent))


def _unnested(radicand: RationalFunction) -> Exact | None:
    """The square root of a + b sqrt(d), if that has the same form."""
    inner, *others = generators_in(radicand)
    top, bottom = top_and_bottom(radicand)
    if others or _root_degree(inner) != 2 or not isinstance(d := inner.children[0], Number):
        return None
    if generators_in(bottom) or len(top.numerator) != 2 or top.numerator.total_degree() != 1:
        return None
    a, b = (coefficient(top, inner, k) / bottom for k in (0, 1))
    if a < 0 or (norm := a**2 - b**2 * d.value) < 0 or not isinstance(c := root(norm, 2), fmpq):
        return None
    for x in (root((a + c) / 2, 2), root((a - c) / 2, 2)):
        if isinstance(x, fmpq):
            value: Exact = x + b / (2 * x) * RationalFunction.generator(inner)
            return value if b > 0 or x**2 > a / 2 else -value
    return None


def _split_power(number: int, degree: int) -> tuple[int, int]:
    """``(a, b)`` with ``number == a**degree * b``."""
    outside, inside, rest = 1, 1, gmpy2.mpz(number)
    for prime in _SMALL_PRIMES if number else ():
        rest, count = gmpy2.remove(rest, prime)
        outside, inside = outside * prime ** (count // degree), inside * prime ** (count % degree)
    whole, exact = gmpy2.iroot(rest, degree)
    return (outside * int(whole), inside) if exact else (outside, inside * int(rest))


class CoprimeBase:
    """Pairwise coprime integers, none a perfect power, whose products give the numbers given.

    They serve as primes would, and gcds find them where factoring could not.
    """

    def __init__(self, numbers: Iterable[int]) -> None:
        self._elements = list(_SMALL_PRIMES)
        waiting = [number for number in set(numbers) if number]
        while waiting:
            number = waiting.pop()
            for element in self._elements:
                number = int(gmpy2.remove(number, element)[0])
            shared = next((e for e in self._elements if gcd(e, number) > 1), None)
            if shared is not None:
                self._elements.remove(shared)
                waiting += [shared, number, gcd(shared, number)]
            elif number > 1:
                self._elements.append(_least_root(number))

    def factors(self, value: fmpq) -> list[tuple[int, int]]:
        """Bases and exponents of a positive rational."""
        found = []
        for number, side in ((int(value.p), 1), (int(value.q), -1)):
            for element in self._elements:
                rest, count = gmpy2.remove(number, element)
                number = int(rest)
                found += [(element, side * count)] if count else []
            found += [(number, side)] if number > 1 else []
        return found


def _least_root(number: int) -> int:
    degree = 2
    while gmpy2.is_power(number):
        whole, exact = gmpy2.iroot(number, degree)
        number, degree = (int(whole), degree) if exact else (number, degree + 1)
    return number


def reduce_roots(value: Any, evaluate: Callable[[Node], Exact]) -> Any:
    """Lower the powers of every n-th root in ``value`` below n."""
    return reduce_powers(value, _root_degree, lambda root: evaluate(root.children[0]))


def rationalised(value: Any, square_root: Node, evaluate: Callable[[Node], Exact]) -> Any:
    """With that root only above the bar."""
    top, bottom = top_and_bottom(value)
    if square_root not in generators_in(bottom):
        return value
    other = substituted(bottom, square_root, -RationalFunction.generator(square_root))
    return reduce_roots(top * other, evaluate) / reduce_roots(bottom * other, evaluate)


def reduce_powers(
    value: Any, degree_of: Callable[[Node], int | None], power_of: Callable[[Node], Exact]
) -> Any:
    """Lower each generator below its degree, if it has one, by the value of that power."""
    if not isinstance(value, RationalFunction):
        return value
    for place, generator in enumerate(value.generators):
        if (degree := degree_of(generator)) is None:
            continue
        if max(p.degrees()[place] for p in (value.numerator, value.denominator)) >= degree:
            check_work(
                len(value.numerator) * len(value.generators) ** 2 * 7e-8,
                "this exact form",
                "ask for digits",
            )
            power = power_of(generator)
            top, bottom = (_lowered(part, generator, degree, power) for part in value.parts())
            if bottom == 0:
                raise DivisionByZeroError
            return reduce_powers(top / bottom, degree_of, power_of)
    return value


def _root_degree(generator: Node) -> int | None:
    match generator:
        case Pow(_, Number(exponent)):
            return int(exponent.q)
    return None


def _lowered(polynomial: Exact, generator: Node, degree: int, radicand: Exact) -> Any:
    if generator not in generators_in(polynomial):
        return polynomial
    x = RationalFunction.generator(generator)
    return sum(
        coefficient * x ** (k % degree) * radicand ** (k // degree)
        for k, coefficient in coefficients(polynomial, generator).items()
    )
