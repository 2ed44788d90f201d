"""Polynomials times exponentials, with the relation exp(a) exp(b) = exp(a + b)."""

from collections import defaultdict
from typing import Any

from flint import fmpq

from exactq.algebra.fields.evaluation import ExactField
from exactq.algebra.rings.forms import factored
from exactq.algebra.rings.rational_functions import (
    Exact,
    RationalFunction,
    coprime_quotient,
    generators_in,
)
from exactq.algebra.rings.roots import reduce_roots
from exactq.algebra.rings.scalars import total
from exactq.algebra.trees.nodes import Call, Node, add, mul
from exactq.errors import DivisionByZeroError


def is_exponential(node: Node) -> bool:
    return isinstance(node, Call) and node.name == "exp"


def merge_exponentials(value: Exact, field: ExactField) -> Exact:
    """The same value with at most one exponential in each term, and none alone below the bar."""
    if not isinstance(value, RationalFunction) or _is_merged(value):
        return value
    top, bottom = (by_exponent(part, field) for part in value.parts())
    if not bottom:
        raise DivisionByZeroError
    shift = bottom[0][0] if len(bottom) == 1 else fmpq(0)
    numerator, denominator = (
        total(
            [
                c * field.call("exp", [reduce_roots(exponent - shift, field)])
                for exponent, c in terms
            ]
        )
        for terms in (top, bottom)
    )
    merged: Exact = numerator / denominator
    return merged


def by_exponentials(value: Exact) -> Node | None:
    """A sum of exponentials with factored coefficients, or None if the value is no such sum."""
    if not isinstance(value, RationalFunction) or not any(
        map(is_exponential, generators_in(value))
    ):
        return None
    top, bottom = value.parts()
    if any(map(is_exponential, generators_in(bottom))):
        return None
    field = ExactField()
    terms = sorted(by_exponent(top, field), key=lambda term: _size(term[0]))
    return add(
        *(mul(factored(c / bottom), factored(field.call("exp", [power]))) for power, c in terms)
    )


def _size(exponent: Exact) -> fmpq:
    """Slow exponentials come first, as in 1 - exp(-t)."""
    if isinstance(exponent, fmpq):
        return abs(exponent)
    top, bottom = (sum(map(abs, p.coeffs())) for p in (exponent.numerator, exponent.denominator))
    return fmpq(top, bottom)


def _places(value: RationalFunction) -> list[int]:
    return [k for k, generator in enumerate(value.generators) if is_exponential(generator)]


def _is_merged(value: RationalFunction) -> bool:
    if not (places := _places(value)):
        return True
    below = value.denominator.degrees()
    return not any(below[k] for k in places) and all(
        sum(powers[k] for k in places) <= 1 for powers in value.numerator.monoms()
    )


def by_exponent(polynomial: Exact, field: ExactField) -> list[tuple[Any, Any]]:
    """Pairs (x, c) with distinct x and no c zero, such that the polynomial is the sum of c e^x."""
    if not isinstance(polynomial, RationalFunction):
        return [(fmpq(0), polynomial)]
    places, ring = _places(polynomial), polynomial.numerator.context()
    groups: dict[tuple[tuple[int, int], ...], dict[Any, Any]] = defaultdict(dict)
    for monomial, coefficient in polynomial.numerator.terms():
        rest = list(monomial)
        powers = tuple((k, int(rest[k])) for k in places if rest[k])
        for k, _ in powers:
            rest[k] = 0
        groups[powers][tuple(rest)] = coefficient
    merged: dict[Node, tuple[Any, Any]] = {}
    for powers, terms in groups.items():
        exponent = total([p * field(polynomial.generators[k].children[0]) for k, p in powers])
        exponent = reduce_roots(exponent, field)
        part = coprime_quotient(polynomial.generators, ring.from_dict(terms), ring.constant(1))
        key = factored(exponent)
        merged[key] = exponent, part + merged[key][1] if key in merged else part
    return [term for term in merged.values() if term[1] != 0]
