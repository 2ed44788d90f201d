"""Division and partial fractions in one generator, over the rational functions of the others."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

from flint import fmpq, fmpq_poly

from exactq.algebra.rings.polynomials import leading, top_and_bottom
from exactq.algebra.rings.rational_functions import (
    Exact,
    RationalFunction,
    coefficients,
    context,
    factors_of,
    generators_in,
    partial_derivative,
    quotient,
)
from exactq.algebra.trees.nodes import Node

#: Is shown each divisor, and raises if that is a zero which is not written as one.
Check: TypeAlias = Callable[[Any], object]


class Part(NamedTuple):
    """``top`` has a lower degree than the irreducible ``pole``."""

    top: Any
    pole: Any
    order: int


#: A polynomial, and the rest.
Parts: TypeAlias = tuple[Exact, list[Part]]


def _trusting(_: object) -> None:
    pass


def pole_parts(value: Any, x: Node, check: Check = _trusting) -> Parts:
    """Each part stands for top / pole**order."""
    top, bottom = top_and_bottom(value)
    parts = []
    for pole, multiplicity in factors_of(bottom):
        if x in generators_in(pole):
            digits = modulo(top * pole**multiplicity / bottom, pole**multiplicity, x, check)
            for order in range(multiplicity, 0, -1):
                digits, digit = divide(digits, pole, x, check)
                parts += [Part(digit, pole, order)] if digit != 0 else []
    return divide(top, bottom, x, check)[0], parts


def simple_parts(value: Any, x: Node, check: Check = _trusting) -> Parts:
    """Each part stands for (-d/dx)**order of top / pole, and the pole leads with 1 (Hermite)."""
    polynomial, parts = pole_parts(value, x, check)
    simple = []
    for pole in {str(part.pole): part.pole for part in parts}.values():
        own, lead, slope = [p for p in parts if p.pole == pole], leading(pole, x), slope_of(pole, x)
        tops = {(0, part.order): part.top for part in own}
        for k in range(own[0].order, 1, -1):
            for j in range(own[0].order - k + 1):
                b = modulo((top := tops.pop((j, k), fmpq(0))) / slope, pole, x, check)
                lower = (top - b * slope) / pole + slope_of(b, x) / (k - 1)
                tops[j, k - 1] = tops.get((j, k - 1), 0) + lower
                tops[j + 1, k - 1] = tops.get((j + 1, k - 1), 0) + b / (k - 1)
        simple += [Part(top / lead, pole / lead, j) for (j, _), top in tops.items() if top != 0]
    return polynomial, simple


def slope_of(value: Exact, x: Node) -> Any:
    if isinstance(value, RationalFunction) and x in value.generators:
        return partial_derivative(value, x)
    return fmpq(0)


def modulo(value: Any, modulus: Any, x: Node, check: Check = _trusting) -> Any:
    """The remainder of a value whose denominator is prime to the modulus."""
    top, bottom = (divide(part, modulus, x, check)[1] for part in top_and_bottom(value))
    if (plain := _univariate(x, top, bottom, modulus)) is not None:
        return _from_univariate(plain[0] * plain[1].xgcd(plain[2])[1] % plain[2], x)
    # Euclid's algorithm, keeping factor * bottom = remainder (mod modulus).
    previous, remainder = modulus, bottom
    previous_factor: Any = fmpq(0)
    factor: Any = fmpq(1)
    while x in generators_in(remainder):
        whole, following = divide(previous, remainder, x, check)
        previous, remainder = remainder, following
        previous_factor, factor = factor, previous_factor - whole * factor
    check(remainder)
    return divide(top * factor / remainder, modulus, x, check)[1]


def divide(dividend: Any, divisor: Any, x: Node, check: Check = _trusting) -> tuple[Any, Any]:
    if (plain := _univariate(x, dividend, divisor)) is not None:
        whole, rest = divmod(plain[0], plain[1])
        return _from_univariate(whole, x), _from_univariate(rest, x)
    variable = RationalFunction.generator(x)
    degree, lead = coefficients(divisor, x).popitem()
    check(lead)
    whole = fmpq(0)
    while (terms := coefficients(dividend, x)) and max(terms) >= degree:
        step = variable ** (max(terms) - degree) * terms[max(terms)] / lead
        whole, dividend = whole + step, dividend - step * divisor
    return whole, dividend


def dense(polynomial: Exact, x: Node) -> list[Any]:
    """The coefficients by rising power, the zeros too."""
    terms = coefficients(polynomial, x)
    return [terms.get(k, fmpq(0)) for k in range(max(terms, default=-1) + 1)]


def from_dense(terms: Any, x: Node) -> Any:
    value: Any = fmpq(0)
    for term in reversed(terms):
        value = value * RationalFunction.generator(x) + term
    return value


def _univariate(x: Node, *polynomials: Exact) -> list[Any] | None:
    """FLINT's own polynomials are far quicker, where there is no other generator."""
    if any(g != x for polynomial in polynomials for g in generators_in(polynomial)):
        return None
    return [fmpq_poly(dense(polynomial, x)) for polynomial in polynomials]


def _from_univariate(polynomial: fmpq_poly, x: Node) -> Exact:
    ring, terms = context(1), enumerate(polynomial.numer().coeffs())
    return quotient(
        (x,), ring.from_dict({(k,): c for k, c in terms}), ring.constant(polynomial.denom())
    )
