"""Rational functions seen as polynomials in some of their generators."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from math import prod
from typing import Any

from flint import fmpq

from exactq.algebra.rings.rational_functions import (
    Exact,
    RationalFunction,
    aligned,
    coefficients,
    generators_in,
    quotient,
)
from exactq.algebra.rings.scalars import total
from exactq.algebra.trees.nodes import Node
from exactq.errors import DivisionByZeroError


def top_and_bottom(value: Exact) -> tuple[Any, Any]:
    return value.parts() if isinstance(value, RationalFunction) else (fmpq(value.p), fmpq(value.q))


def substituted(value: Any, generator: Node, replacement: Any) -> Any:
    """Only where it stands as a generator, and not inside another."""
    if generator not in generators_in(value) or replacement == RationalFunction.generator(
        generator
    ):
        return value
    if isinstance(replacement, RationalFunction) and replacement.denominator.is_one():
        value, replacement = aligned([value, replacement])
        images = list(value.numerator.context().gens())
        images[value.generators.index(generator)] = replacement.numerator
        top, bottom = (p.compose(*images) for p in (value.numerator, value.denominator))
        if bottom.is_zero():
            raise DivisionByZeroError
        return quotient(value.generators, top, bottom)
    top, bottom = (
        total([c * replacement**k for k, c in coefficients(part, generator).items()])
        for part in value.parts()
    )
    if bottom == 0:
        raise DivisionByZeroError
    return top / bottom


def degree(value: Exact, generator: Node) -> int:
    """Of the numerator. It is -1 for 0."""
    if not isinstance(value, RationalFunction) or generator not in value.generators:
        return -1 if value == 0 else 0
    return int(value.numerator.degrees()[value.generators.index(generator)])


def coefficient(polynomial: Exact, generator: Node, power: int) -> Any:
    if not isinstance(polynomial, RationalFunction) or generator not in polynomial.generators:
        return fmpq(0) if power else polynomial
    if power < 0:
        return fmpq(0)
    place, top = polynomial.generators.index(generator), polynomial.numerator
    shifted = top // top.context().gen(place) ** power
    return quotient(polynomial.generators, shifted.subs({place: 0}), polynomial.denominator)


def leading(polynomial: Exact, generator: Node) -> Any:
    return coefficient(polynomial, generator, degree(polynomial, generator))


def by_monomials(value: Exact, chosen: Sequence[Node]) -> dict[tuple[int, ...], Any]:
    """The numerator's coefficients by the powers of the chosen, each over the denominator."""
    if not isinstance(value, RationalFunction):
        return {} if value == 0 else {(0,) * len(chosen): value}
    places = [value.generators.index(g) if g in value.generators else None for g in chosen]
    groups: dict[tuple[int, ...], dict[Any, Any]] = defaultdict(dict)
    for powers, weight in value.numerator.terms():
        key = tuple(0 if place is None else int(powers[place]) for place in places)
        groups[key][tuple(0 if k in places else p for k, p in enumerate(powers))] = weight
    ring = value.numerator.context()
    return {
        key: quotient(value.generators, ring.from_dict(terms), value.denominator)
        for key, terms in groups.items()
    }


def monomial_of(generators: Sequence[Node], powers: Sequence[int]) -> Any:
    pairs = zip(generators, powers, strict=True)
    return prod((RationalFunction.generator(g) ** p for g, p in pairs if p), start=fmpq(1))


def generators_where(value: Exact, test: Callable[[Node], object]) -> list[Node]:
    return [generator for generator in generators_in(value) if test(generator)]
