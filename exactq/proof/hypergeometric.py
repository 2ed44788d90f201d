"""A term in factorials, from the ratio of its neighbours."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from flint import fmpq

from exactq.algebra.constructs import Iterated, fresh_symbol, replaced
from exactq.algebra.evaluation import exact_value, normal_value
from exactq.algebra.forms import factored
from exactq.algebra.rational_functions import (
    RationalFunction,
    coefficients,
    coprime_quotient,
    factorization,
)
from exactq.algebra.tree import Call, Node, Symbol, as_node, mul
from exactq.errors import InputError


def closed_form(
    polynomials: Sequence[Any], n: Symbol, terms: Sequence[Any], first: int
) -> tuple[Node, int]:
    """The term, and the first n at which it is right. It is checked against every term given."""
    ratio = -polynomials[0] / polynomials[1]
    place = max((k + 1 for k, term in enumerate(terms) if term == 0), default=0)
    for start in range(place, len(terms)):
        for form in (_in_factorials, _as_product):
            with suppress(InputError):
                node = form(ratio, n, terms[start], first + start)
                if all(_at(node, n, first + k) == terms[k] for k in range(start, len(terms))):
                    return node, first + start
    raise InputError("these terms end in 0, so no ratio of neighbours describes them")


def _at(node: Node, n: Symbol, value: int) -> Any:
    return normal_value(replaced(node, {n.name: as_node(value)}))


def _as_product(ratio: Any, n: Symbol, value: Any, start: int) -> Node:
    k = fresh_symbol("k", (step := factored(ratio)).symbols)
    return factored(value) * Iterated(
        "Product", replaced(step, {n.name: k}), k, as_node(start), n - 1
    )


def _in_factorials(ratio: Any, n: Symbol, value: Any, start: int) -> Node:
    base, factors = ratio, []
    for part, side in _linear_factors(ratio, n):
        base /= part**side
        shift = coefficients(part, n).get(0, fmpq(0))
        if isinstance(shift, fmpq) and shift.q == 2:  # By Legendre's duplication formula.
            half = n + (shift - fmpq(1, 2))
            base /= fmpq(4) ** side
            factors.append((Call("factorial", (2 * half,)) / Call("factorial", (half,))) ** side)
        else:
            factors.append(Call("factorial", (n + factored(shift - 1),)) ** side)
    shape = mul(*factors, factored(base) ** (n - start))
    return factored(
        exact_value(factored(value) * shape / replaced(shape, {n.name: as_node(start)}))
    )


def _linear_factors(ratio: Any, n: Symbol) -> list[tuple[Any, int]]:
    """Each n + c, with its exponent."""
    if not isinstance(ratio, RationalFunction):
        return []
    one, found = ratio.numerator.context().constant(1), []
    for polynomial, side in ((ratio.numerator, 1), (ratio.denominator, -1)):
        for factor, count in factorization(polynomial)[1]:
            part: Any = coprime_quotient(ratio.generators, factor, one)
            if max(terms := coefficients(part, n)) > 1:
                raise InputError("the ratio has a factor that is not linear")
            if 1 in terms:
                found.append((part / terms[1], side * count))
    return found
