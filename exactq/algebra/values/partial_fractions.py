"""Partial fractions in one symbol, with coefficients that may hold other symbols."""

from collections.abc import Callable
from contextlib import suppress

from exactq.algebra.rings.forms import by_powers, factored
from exactq.algebra.rings.poles import Parts, pole_parts
from exactq.algebra.rings.rational_functions import Exact
from exactq.algebra.simplify.normal_form import normal_form
from exactq.algebra.trees.nodes import Node, add
from exactq.algebra.values.checked import is_safe_divisor
from exactq.errors import DivisionByZeroError, NotApplicableError


def partial_fractions(value: Exact, variable: Node) -> Node:
    """A polynomial plus terms r / f**k, with f irreducible and r of lower degree than f."""
    polynomial, parts = by_poles(pole_parts, value, variable)
    return add(
        by_powers(polynomial, variable), *(factored(r / f**k) for r, f, k in reversed(parts))
    )


def by_poles(split: Callable[..., Parts], value: Exact, variable: Node) -> Parts:
    """Splits a value whose coefficients may hide a zero."""
    with suppress(DivisionByZeroError):
        return split(value, variable, is_safe_divisor)
    try:  # Two poles that were written differently are one.
        return split(normal_form(value), variable, is_safe_divisor)
    except DivisionByZeroError:
        raise NotApplicableError("two poles are the same, but could not be written alike") from None
