"""A term in factorials, from the ratio of its neighbours."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from flint import fmpq

from exactq.algebra.rings.forms import factored
from exactq.algebra.rings.rational_functions import RationalFunction, coefficients, factors_of
from exactq.algebra.trees.constructs import Iterated, fresh_symbol, replaced
from exactq.algebra.trees.nodes import Call, Node, Symbol, as_node, mul
from exactq.algebra.values.exact import exact_value, normal_value
from exactq.errors import NotApplicableError, passing_over


def closed_form(
    polynomials: Sequence[Any], n: Symbol, terms: Sequence[Any], first: int, earliest: int
) -> tuple[Node | None, int]:
    """The term, and the first n from which it gives every one of ``terms``."""
    ratio = -polynomials[0] / polynomials[1]
    for start in (k for k in range(earliest - first, len(terms)) if terms[k] != 0):
        for form in (_in_factorials, partial(_in_factorials, cancelled=True), _as_product):
            with passing_over():
                node = form(ratio, n, terms[start], first + start)
                if all(term_at(node, n, first + k) == terms[k] for k in range(start, len(terms))):
                    return node, first + start
    return None, earliest


def term_at(node: Node, n: Symbol, value: int) -> Any:
    return normal_value(replaced(node, {n.name: as_node(value)}))


def _as_product(ratio: Any, n: Symbol, value: Any, start: int) -> Node:
    k = fresh_symbol("k", (step := factored(ratio)).symbols)
    return factored(value) * Iterated(
        "Product", replaced(step, {n.name: k}), k, as_node(start), n - 1
    )


def _in_factorials(ratio: Any, n: Symbol, value: Any, start: int, cancelled: bool = False) -> Node:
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
    shape = mul(*factors)
    # (n - 3)! / (n - 4)! has no value below 4, and n - 3 has.
    shape = (factored(normal_value(shape)) if cancelled else shape) * factored(base) ** (n - start)
    return factored(
        exact_value(factored(value) * shape / replaced(shape, {n.name: as_node(start)}))
    )


def _linear_factors(ratio: Any, n: Symbol) -> list[tuple[Any, int]]:
    """Each n + c, with its exponent."""
    if not isinstance(ratio, RationalFunction):
        return []
    found = []
    for polynomial, side in zip(ratio.parts(), (1, -1), strict=True):
        for part, count in factors_of(polynomial):
            if max(terms := coefficients(part, n)) > 1:
                raise NotApplicableError("the ratio has a factor that is not linear")
            if 1 in terms:
                found.append((part / terms[1], side * count))
    return found
