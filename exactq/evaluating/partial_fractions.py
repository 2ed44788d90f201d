"""Partial fractions in one symbol, with coefficients that may hold other symbols."""

from contextlib import suppress
from typing import Any

from flint import fmpq

from exactq.errors import DivisionByZeroError, InputError
from exactq.evaluating.checked import is_safe_divisor
from exactq.evaluating.normal_form import normal_form
from exactq.rings.forms import by_powers, factored
from exactq.rings.rational_functions import (
    Exact,
    RationalFunction,
    coefficients,
    factors_of,
    generators_in,
)
from exactq.trees.nodes import Node, add


def partial_fractions(value: Exact, variable: Node) -> Node:
    """A polynomial plus terms r / f**k, with f irreducible and r of lower degree than f."""
    polynomial, parts = pole_parts(value, variable)
    return add(
        by_powers(polynomial, variable), *(factored(r / f**k) for r, f, k in reversed(parts))
    )


def pole_parts(value: Exact, variable: Node) -> tuple[Exact, list[tuple[Any, Any, int]]]:
    """That polynomial, and each r, f and k."""
    with suppress(DivisionByZeroError):
        return _apart(value, variable)
    try:  # Two poles that were written differently are one.
        return _apart(normal_form(value), variable)
    except DivisionByZeroError:
        raise InputError("two poles are the same, but could not be written alike") from None


def _apart(value: Any, variable: Node) -> tuple[Exact, list[tuple[Any, Any, int]]]:
    parts, rest = [], value
    for pole, multiplicity in factors_of(value.parts()[1]) if generators_in(value) else ():
        if variable not in generators_in(pole):
            continue
        for order in range(multiplicity, 0, -1):
            top = _residue(rest * pole**order, pole, variable)
            if top != 0:
                parts.append((top, pole, order))
                rest -= top / pole**order
    return rest, parts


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
    is_safe_divisor(remainder)
    return _divide(top * factor / remainder, modulus, variable)[1]


def _divide(dividend: Any, divisor: Any, variable: Node) -> tuple[Any, Any]:
    x = RationalFunction.generator(variable)
    degree, lead = coefficients(divisor, variable).popitem()
    is_safe_divisor(lead)
    whole: Any = fmpq(0)
    while (terms := coefficients(dividend, variable)) and max(terms) >= degree:
        step = x ** (max(terms) - degree) * terms[max(terms)] / lead
        whole, dividend = whole + step, dividend - step * divisor
    return whole, dividend
