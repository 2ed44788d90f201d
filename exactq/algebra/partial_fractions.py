"""Partial fractions in one symbol, with coefficients that may hold other symbols."""

from typing import Any

from flint import fmpq

from exactq.algebra.forms import by_powers, factored
from exactq.algebra.rational_functions import (
    Exact,
    RationalFunction,
    coefficients,
    coprime_quotient,
    factorization,
    generators_in,
)
from exactq.algebra.tree import Node, add


def partial_fractions(value: Exact, variable: Node) -> Node:
    """A polynomial plus terms r / f**k, with f irreducible and r of lower degree than f."""
    if not isinstance(value, RationalFunction):
        return factored(value)
    one = value.denominator.context().constant(1)
    terms = []
    rest: Any = value
    for polynomial, multiplicity in factorization(value.denominator)[1]:
        pole: Any = coprime_quotient(value.generators, polynomial, one)
        if variable not in generators_in(pole):
            continue
        for order in range(multiplicity, 0, -1):
            top = _residue(rest * pole**order, pole, variable)
            if top != 0:
                terms.append(factored(top / pole**order))
                rest -= top / pole**order
    return add(by_powers(rest, variable), *reversed(terms))


def _residue(value: Any, modulus: Any, variable: Node) -> Any:
    """``value`` modulo an irreducible polynomial that does not divide its denominator."""
    if not isinstance(value, RationalFunction):
        return value
    top, bottom = (_divide(part, modulus, variable)[1] for part in value.parts())
    # Euclid's algorithm, keeping factor * bottom = remainder (mod modulus).
    previous, remainder = modulus, bottom
    previous_factor: Any = fmpq(0)
    factor: Any = fmpq(1)
    while variable in generators_in(remainder):
        whole, following = _divide(previous, remainder, variable)
        previous, remainder = remainder, following
        previous_factor, factor = factor, previous_factor - whole * factor
    return _divide(top * factor / remainder, modulus, variable)[1]


def _divide(dividend: Any, divisor: Any, variable: Node) -> tuple[Any, Any]:
    x = RationalFunction.generator(variable)
    degree, lead = coefficients(divisor, variable).popitem()
    whole: Any = fmpq(0)
    while (terms := coefficients(dividend, variable)) and max(terms) >= degree:
        step = x ** (max(terms) - degree) * terms[max(terms)] / lead
        whole, dividend = whole + step, dividend - step * divisor
    return whole, dividend
