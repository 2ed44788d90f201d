"""The real roots of a polynomial with whole coefficients, in radicals where those are plain."""

from collections.abc import Sequence
from functools import cmp_to_key
from typing import Any

from flint import arb, fmpq, fmpz_poly

from exactq.algebra.fields.evaluation import BallField, Field
from exactq.algebra.trees.computation import Arguments, Computation, Description
from exactq.algebra.trees.constructs import Mention
from exactq.algebra.trees.nodes import (
    HALF,
    ZERO,
    Label,
    Node,
    Number,
    add,
    as_node,
    mul,
    whole_number,
)
from exactq.algebra.values.digits import sign


def real_roots(polynomial: fmpz_poly) -> list[Node]:
    """Each root once, from the least to the greatest."""
    roots = [root for factor, _ in polynomial.factor()[1] for root in _of_irreducible(factor)]
    return sorted(roots, key=cmp_to_key(_order))


def _order(first: Node, second: Node) -> int:
    return sign(first - second) or 0


def _of_irreducible(factor: fmpz_poly) -> list[Node]:
    *lower, lead = map(fmpq, factor.coeffs())
    degree, constant = len(lower), -lower[0] / lead
    if not any(lower[1:]):
        root = as_node(abs(constant)) ** fmpq(1, degree)
        return [root if constant > 0 else -root] if degree % 2 else [-root, root] * (constant > 0)
    if degree == 2:
        middle = -lower[1] / (2 * lead)
        square = middle**2 + constant
        return [middle + side * as_node(square) ** HALF for side in (-1, 1) if square > 0]
    roots = Computation(_isolated, Arguments(tuple(map(Number, (*lower, lead)))), (), _described)
    return [roots[place] for place in range(len(_balls(factor)))]


def _balls(polynomial: fmpz_poly) -> list[arb]:
    """Arb isolates the roots, and gives the real ones first and in order."""
    roots: Any = polynomial.complex_roots()
    return [root.real for root, _ in roots if root.imag.is_zero()]


def _isolated(field: Field[Any], terms: Arguments) -> Sequence[arb] | None:
    if not isinstance(field, BallField):
        return None
    return _balls(fmpz_poly([whole_number(term) or 0 for term in terms.values]))


def _described(terms: Arguments, place: int) -> Description:
    x = Mention("x")
    polynomial = add(
        *(mul(c, x**k if k else 1) for k, c in [*enumerate(terms.values)][::-1] if c != ZERO)
    )
    text, latex = f"real_root_{place + 1}(#)", rf"\operatorname{{root}}_{{{place + 1}}}(#)"
    return Description(Label(text, latex, (polynomial,)), "real_root", (place + 1,))
