"""A gap around 0 in which an algebraic number cannot lie unless it is 0."""

from math import prod
from typing import Any

from flint import fmpq

from exactq.algebra.fields.evaluation import ExactField
from exactq.algebra.rings.rational_functions import (
    RationalFunction,
    aligned,
    coefficients,
    coprime_quotient,
    generators_in,
)
from exactq.algebra.trees.nodes import Node, Number, Pow, Symbol, walk

_HIGHEST_DEGREE = 256
_VALUE = Symbol("(value)")


def least_size(value: RationalFunction) -> fmpq | None:
    """A lower bound on its size if it is not 0, for a polynomial in roots of rationals.

    Resultants give a polynomial that the value satisfies, and Cauchy's bound does the rest.
    """
    inner = {node for g in generators_in(value) for node in walk(g) if _degree(node) > 1}
    if prod(map(_degree, inner)) > _HIGHEST_DEGREE:
        return None
    field = ExactField()
    equation: Any = (RationalFunction.generator(_VALUE) - value).parts()[0]
    while others := [g for g in generators_in(equation) if g != _VALUE]:
        outermost = max(others, key=lambda g: g.depth)
        if (degree := _degree(outermost)) == 1:
            return None
        relation = RationalFunction.generator(outermost) ** degree - field(outermost.children[0])
        equation, relation = aligned([equation, relation])
        resultant = equation.numerator.resultant(
            relation.numerator, equation.generators.index(outermost)
        )
        equation = coprime_quotient(equation.generators, resultant, equation.denominator)
    sizes = [abs(c) for c in coefficients(equation, _VALUE).values() if isinstance(c, fmpq)]
    return sizes[0] / (sizes[0] + max(sizes)) if sizes else None


def _degree(node: Node) -> int:
    match node:
        case Pow(_, Number(exponent)):
            return int(exponent.q)
    return 1
