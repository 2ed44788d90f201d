"""From an exact value back to a tree, in the form that a mathematician would print."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from flint import fmpq, fmpz, fmpz_mpoly

from exactq.algebra.rings.rational_functions import (
    Exact,
    Generators,
    RationalFunction,
    coefficients,
    coprime_quotient,
    factorization,
    generators_in,
    opaque_in,
)
from exactq.algebra.trees.nodes import Node, Number, Symbol, add, as_node, mul, power, symbols_of
from exactq.caching import kept

# Terms run by rising powers of these, as in 1 - rho and mu + 2 lambda, and else by falling powers.
_SMALL = re.compile(r"q|t|z|p|(lamda|rho|tau)(_\d+)?")
# A count is gathered into the coefficients, as in mu + (N - 1) lambda.
_COUNT, _TIME = Symbol("N"), Symbol("t")
# Past this many terms, factoring takes one long FLINT call and almost never finds anything.
_WORTH_FACTORING = 400


class _Term(NamedTuple):
    small_degree: int
    powers: tuple[int, ...]
    coefficient: fmpz


class _Factor(NamedTuple):
    terms: list[_Term]
    exponent: int


@dataclass(frozen=True, eq=False)
class Worked(Node):
    """An exact value inside a tree. Its own tree is built only if something asks for it."""

    value: Exact

    @kept
    def children(self) -> tuple[Node, ...]:
        return (factored(self.value),)

    @property
    def parts(self) -> Sequence[Node]:
        return opaque_in(self.value)

    @property
    def stands_for(self) -> Node:
        return self.children[0]

    def rebuilt(self, children: Sequence[Node]) -> Node:
        return children[0]

    @kept
    def symbols(self) -> dict[str, Symbol]:
        return symbols_of(generators_in(self.value))

    def __reduce__(self) -> tuple[Any, ...]:
        return as_node, self.children


def factored(value: Exact, *, fully: bool = False) -> Node:
    """A number times powers of polynomials, signed to avoid a needless minus in front."""
    if not isinstance(value, RationalFunction):
        return Number(value)
    constant, factors = fmpq(1), []
    for polynomial, side in ((value.numerator, 1), (value.denominator, -1)):
        in_full = fully or side < 0 or len(polynomial) <= _WORTH_FACTORING
        content, parts = factorization(polynomial, in_full)
        constant *= content**side
        for part, exponent in parts:
            terms = _ordered_terms(part, value.generators)
            if terms[0].coefficient < 0:
                terms, constant = _negated(terms), constant * (-1) ** exponent
            factors.append(_Factor(terms, side * exponent))
    factors.sort(key=_printing_order)
    if constant < 0 and (place := _reversible(factors, value.generators)) is not None:
        terms = _negated(factors[place].terms)
        lead = next(term for term in terms if term.coefficient > 0)
        terms = [lead, *(term for term in terms if term is not lead)]
        factors[place], constant = _Factor(terms, factors[place].exponent), -constant
    return mul(
        constant, *(power(_gathered(f.terms, value.generators), f.exponent) for f in factors)
    )


def expanded(value: Exact) -> Node:
    """A sum of monomials, or one such sum over another."""
    if not isinstance(value, RationalFunction):
        return Number(value)
    top = _ordered_terms(value.numerator, value.generators)
    bottom = _ordered_terms(value.denominator, value.generators)
    if value.denominator.is_constant():
        return _sum(top, value.generators, fmpq(1, bottom[0].coefficient))
    if bottom[0].coefficient < 0:
        top, bottom = _negated(top), _negated(bottom)
    return _sum(top, value.generators) / _sum(bottom, value.generators)


def by_powers(value: Exact, variable: Node) -> Node:
    """A polynomial in ``variable`` by rising powers, with factored coefficients."""
    if isinstance(value, RationalFunction) and set(coefficients(value.parts()[1], variable)) != {0}:
        return factored(value)
    return add(
        *(
            mul(factored(coefficient), variable**degree if degree else 1)
            for degree, coefficient in coefficients(value, variable).items()
        )
    )


def _ordered_terms(polynomial: fmpz_mpoly, generators: Generators) -> list[_Term]:
    small = [isinstance(g, Symbol) and bool(_SMALL.fullmatch(g.name)) for g in generators]
    terms = []
    for monomial, coefficient in polynomial.terms():
        powers = tuple(map(int, monomial))
        degree = sum(p for p, counts in zip(powers, small, strict=True) if counts)
        terms.append(_Term(degree, powers, coefficient))
    return sorted(terms, key=lambda term: term.small_degree)


def _negated(terms: Sequence[_Term]) -> list[_Term]:
    return [term._replace(coefficient=-term.coefficient) for term in terms]


def _printing_order(factor: _Factor) -> tuple[Any, ...]:
    return (
        len(factor.terms) > 1,
        max(sum(term.powers) for term in factor.terms),
        len(factor.terms),
        [[-p for p in term.powers] for term in factor.terms],
        [abs(term.coefficient) for term in factor.terms],
    )


def _reversible(factors: Sequence[_Factor], generators: Generators) -> int | None:
    """A factor to take up a minus sign: a - b may be turned round, but not 1 - rho or N - 1."""
    alone = len(factors) == 1 and factors[0].exponent == 1
    for place, (terms, exponent) in enumerate(factors):
        counts, timed = (
            symbol in generators and any(t.powers[generators.index(symbol)] for t in terms)
            for symbol in (_COUNT, _TIME)
        )
        free = alone or (timed and any(terms[0].powers))
        if exponent % 2 and any(
            term.coefficient < 0
            and (free or (term.small_degree == terms[0].small_degree and not counts))
            for term in terms
        ):
            return place
    return None


def _monomial(powers: Sequence[int], generators: Generators) -> list[Node]:
    return [g if p == 1 else power(g, p) for g, p in zip(generators, powers, strict=True) if p]


def _sum(terms: Sequence[_Term], generators: Generators, scale: fmpq | int = 1) -> Node:
    return add(*(mul(t.coefficient * scale, *_monomial(t.powers, generators)) for t in terms))


def _gathered(terms: Sequence[_Term], generators: Generators) -> Node:
    if _COUNT not in generators:
        return _sum(terms, generators)
    place = generators.index(_COUNT)
    groups: dict[tuple[int, ...], dict[tuple[int, ...], fmpz]] = {}
    for _, powers, coefficient in terms:
        others = (*powers[:place], 0, *powers[place + 1 :])
        groups.setdefault(others, {})[powers[place],] = coefficient
    if len(groups) == 1:
        return _sum(terms, generators)
    one = RationalFunction.generator(_COUNT).denominator
    parts = []
    for others, in_count in groups.items():
        polynomial = coprime_quotient((generators[place],), one.context().from_dict(in_count), one)
        sign = -1 if in_count[max(in_count)] < 0 else 1
        parts.append(mul(sign, factored(sign * polynomial), *_monomial(others, generators)))
    return add(*parts)
