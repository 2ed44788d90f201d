"""All the real solutions of an equation in one symbol.

Each step replaces the equation by others that, with their guards, have just the same solutions.
"""

from collections.abc import Iterator, Sequence
from functools import reduce
from math import gcd, lcm
from typing import Any, NamedTuple

from flint import fmpq, fmpz_poly

from exactq.algebra.conditions.assumptions import Answer, Assumptions
from exactq.algebra.conditions.cases import open_switches, settled
from exactq.algebra.conditions.needs import needed_by
from exactq.algebra.rings.forms import factored
from exactq.algebra.rings.polynomials import by_monomials, substituted, top_and_bottom
from exactq.algebra.rings.rational_functions import (
    RationalFunction,
    coefficients,
    factors_of,
    generators_in,
)
from exactq.algebra.series.derivatives import Derivation
from exactq.algebra.substitution.feasibility import is_satisfiable
from exactq.algebra.trees.logic import Comparison, opposite
from exactq.algebra.trees.nodes import HALF, ONE, ZERO, Call, Node, Pow, Symbol, as_node, mul
from exactq.algebra.values.digits import sign
from exactq.algebra.values.exact import exact_value
from exactq.algebra.values.real_roots import real_roots
from exactq.errors import NotApplicableError, NotEstablishedError
from exactq.methods.calculus.derived import simplest, words
from exactq.results.solving.isolation import isolated_zeros
from exactq.results.solving.ranges import range_of

_MOST_CASES, _HIGHEST_DEGREE = 64, 200
_UNKNOWN = Symbol("(unknown)")


class Root(NamedTuple):
    at: Node
    #: It is a solution just where these hold, with it in place of the symbol.
    guards: tuple[Comparison, ...] = ()


class Solver:
    def __init__(self, x: Symbol) -> None:
        self._x, self._cases = x, 0
        #: What the other symbols must meet for the list of roots to be complete.
        self.needs: list[Comparison] = []

    def zeros(self, tree: Node, known: Assumptions) -> Iterator[Root]:
        tree = factored(exact_value(settled(factored(exact_value(tree)), known)))
        if (switch := next(iter(open_switches(tree)), None)) is not None:
            for case in (switch, opposite(switch)):
                yield from self._in_case(tree, case, known)
        elif (value := simplest(tree, known)) == 0:
            if (only := known.only_value(self._x)) is None:
                raise NotApplicableError(f"every {self._x.name} in an interval is a solution")
            yield Root(as_node(only))
        else:
            for factor, _ in factors_of(top_and_bottom(value)[0]):
                yield from self._of_factor(factor, known)

    def _in_case(self, tree: Node, case: Comparison, known: Assumptions) -> Iterator[Root]:
        if (cases := self._cases + 1) > _MOST_CASES:
            raise NotEstablishedError("this equation has too many cases; give assume")
        self._cases, inside = cases, known.including(case)
        if case.relation == "==" and self._x.name in case.symbols:
            yield from _guarded(self.zeros(case.value, known), Comparison(tree, "=="))
        elif is_satisfiable(inside) is not False:
            yield from _guarded(self.zeros(tree, inside), case)

    def _of_factor(self, factor: Any, known: Assumptions) -> list[Root]:
        tree, name = factored(factor), self._x.name
        if name not in tree.symbols:
            self._require(tree, "!=", known)
            return []
        try:
            return list(self._in_closed_form(factor, known))
        except NotEstablishedError:
            if known.implies(factor, "!="):
                return []
            span = range_of(self._x, known.including(*needed_by(tree)))
            ends = (end.at for end in (span.low, span.high) if end)
            if tree.symbols.keys() != {name} or any(end.symbols for end in ends):
                raise
        return list(map(Root, isolated_zeros(tree, self._x, span)))

    def _in_closed_form(self, factor: Any, known: Assumptions) -> Iterator[Root]:
        moving = [g for g in generators_in(factor) if self._x.name in g.symbols]
        root = next((g for g in moving if isinstance(g, Pow) and g.exponent == HALF), None)
        if root is not None and moving[1:] and max(terms := coefficients(factor, root)) == 1:
            free, weight = (factored(terms.get(k, fmpq(0))) for k in range(2))
            squared = self.zeros(free**2 - weight**2 * root.base, known)
            yield from _guarded(squared, Comparison(-free * weight, ">="))
            return
        if moving[1:] and all(isinstance(g, Call) and g.name == "log" for g in moving):
            yield from self.zeros(_without_logarithms(factor, moving), known)
            return
        inner, polynomial = (
            (moving[0], factor) if not moving[1:] else self._in_one_power(factor, moving)
        )
        for part, _ in factors_of(top_and_bottom(polynomial)[0]):
            terms = coefficients(part, _UNKNOWN if moving[1:] else inner)
            for value, guards in self._of_polynomial(terms, known):
                yield from _guarded(self._inverted(inner, value, known), *guards)

    def _in_one_power(self, factor: Any, moving: Sequence[Node]) -> tuple[Node, Any]:
        """A power of which the others are whole powers, and the factor as a polynomial in it."""
        pairs = [pair for pair in map(_as_power, moving) if pair is not None]
        slope, bases = Derivation(self._x.name), {base for base, _ in pairs}
        if len(pairs) < len(moving) or len(bases) > 1:
            raise _no_closed_form(factor)
        if (base := bases.pop()) is not None and self._x.name in base.symbols:
            raise _no_closed_form(factor)
        exponents: list[Any] = [exact_value(exponent) for _, exponent in pairs]
        shares = [slope(exponent) / slope(exponents[0]) for exponent in exponents]
        if not all(isinstance(share, fmpq) for share in shares):
            raise _no_closed_form(factor)
        unit = exponents[0] / (scale := lcm(*(int(share.q) for share in shares)))
        if max(abs(share) for share in shares) * scale > _HIGHEST_DEGREE:
            raise _no_closed_form(factor)

        def raised(exponent: Any) -> Node:
            return base ** factored(exponent) if base else Call("exp", (factored(exponent),))

        for g, exponent, share in zip(moving, exponents, shares, strict=True):
            power = RationalFunction.generator(_UNKNOWN) ** int(share * scale)
            factor = substituted(
                factor, g, exact_value(raised(exponent - share * exponents[0])) * power
            )
        return raised(unit), factor

    def _of_polynomial(self, terms: dict[int, Any], known: Assumptions) -> Iterator[Root]:
        step, degree = reduce(gcd, terms) or 1, max(terms)
        self._require(factored(terms[degree]), "!=", known)
        c, b, a = (terms.get(k * step, fmpq(0)) for k in range(3))
        if degree and all(isinstance(x, fmpq) for x in terms.values()) and degree > 2 * step:
            scale = lcm(*(int(x.q) for x in terms.values()))
            whole = [int(terms.get(k, 0) * scale) for k in range(degree + 1)]
            yield from map(Root, real_roots(fmpz_poly(whole)))
        elif degree == step:
            yield from _radicals(factored(-c / b), step, known)
        elif degree == 2 * step:
            square = Comparison(factored(b * b - 4 * a * c), ">=")
            ways = (
                (factored(-b / (2 * a)), factored((b * b / (4 * a) - c) / a), ONE),
                (factored(-b), square.value, factored(2 * a)),
            )
            middle, inner, divisor = min(ways, key=lambda way: sum(x.node_count for x in way))
            for side in (-1, 1) if known.follows(square) is not Answer.NO else ():
                root = (middle + side * inner**HALF) / divisor
                yield from _guarded(_radicals(root, step, known), square)
        elif degree:
            raise NotEstablishedError(
                f"found no closed form for the roots of a polynomial of degree {degree}; give its "
                "other symbols numbers"
            )

    def _inverted(self, inner: Node, value: Node, known: Assumptions) -> Iterator[Root]:
        """Where a function of the symbol has that value."""
        name, positive = self._x.name, Comparison(value, ">")
        match inner:
            case Symbol():
                return iter([Root(value)])
            case Call("log", (argument,)):
                return self.zeros(argument - Call("exp", (value,)), known)
            case Call("exp", (argument,)):
                left, scale = argument, as_node(1)
            case Pow(base, exponent) if name not in base.symbols and known.implies(base, ">="):
                self._require(base, ">", known)
                self._require(base - 1, "!=", known)
                left, scale = exponent, Call("log", (base,))
            case Pow(base, exponent) if name not in exponent.symbols and (
                not exponent.symbols or known.implies(base, ">=")
            ):
                return self._of_a_power(base, exponent, value, known)
            case _:
                raise _no_closed_form(exact_value(inner - value))
        if known.follows(positive) is Answer.NO:
            return iter(())
        right = Call("log", (value,)) / scale
        return _guarded(self.zeros(left - right, known.including(positive)), positive)

    def _of_a_power(
        self, base: Node, exponent: Node, value: Node, known: Assumptions
    ) -> Iterator[Root]:
        """The base is not negative. It is 0 only where the value is, and the exponent above 0."""
        if value.symbols or sign(value - 1) == 0:
            self._require(exponent, "!=", known)
        rises = known.implies(exponent, ">")
        ways = [
            (ZERO, (Comparison(value, "=="), Comparison(exponent, ">"))),
            (None, (Comparison(value, ">"), Comparison(exponent, "!="))),
        ]
        for at, guards in [(None, (Comparison(value, ">="),))] if rises and value.symbols else ways:
            if all(known.follows(guard) is not Answer.NO for guard in guards):
                right = value ** (1 / exponent) if at is None else at
                yield from _guarded(self.zeros(base - right, known.including(*guards)), *guards)

    def _require(self, value: Node, relation: Any, known: Assumptions) -> None:
        if value.symbols and not known.implies(value, relation):
            self.needs.append(Comparison(value, relation))
        elif not value.symbols and sign(value) == 0:
            raise NotEstablishedError(f"{words(value)} is 0, which leaves the equation open")


def in_order(roots: Sequence[Node], known: Assumptions) -> list[int]:
    """The places of the roots from the least up, as far as that is known, and each once."""

    def order(i: int, j: int) -> int | None:
        gap = roots[i] - roots[j]
        return known.sign(exact_value(gap), strictly=False) if gap.symbols else sign(gap)

    places = [i for i in range(len(roots)) if not any(order(i, j) == 0 for j in range(i))]
    return sorted(places, key=lambda i: sum(order(i, j) == 1 for j in places))


def _without_logarithms(factor: Any, logarithms: Sequence[Node]) -> Node:
    """It has the zeros of a sum of multiples of logarithms, where these have values."""
    terms: dict[tuple[int, ...], Any] = dict(by_monomials(factor, logarithms))
    free = terms.pop((0,) * len(logarithms), fmpq(0))
    if not all(sum(key) == 1 and isinstance(c, fmpq) and c.q == 1 for key, c in terms.items()):
        raise _no_closed_form(factor)
    if sum(map(abs, terms.values())) > _HIGHEST_DEGREE:
        raise _no_closed_form(factor)
    product = mul(*(logarithms[key.index(1)].children[0] ** c for key, c in terms.items()))
    return product - Call("exp", (factored(-free),))


def _as_power(node: Node) -> tuple[Node | None, Node] | None:
    """Its base, which is None for an exponential, and its exponent."""
    if isinstance(node, Call) and node.name == "exp":
        return None, node.arguments[0]
    return (node.base, node.exponent) if isinstance(node, Pow) else None


def _guarded(roots: Iterator[Root], *guards: Comparison) -> Iterator[Root]:
    return (Root(at, (*guards, *own)) for at, own in roots)


def _radicals(value: Node, count: int, known: Assumptions) -> Iterator[Root]:
    """The real numbers that have this value as that power."""
    if count == 1:
        yield Root(value)
        return
    for side, guard in ((1, Comparison(value, ">=")), (-1, Comparison(-value, ">")))[
        : 1 + count % 2
    ]:
        if known.follows(guard) is not Answer.NO:
            root = (side * value) ** fmpq(1, count)
            yield from (Root(x * root, (guard,)) for x in ((side,) if count % 2 else (-1, 1)))


def _no_closed_form(factor: Any) -> NotEstablishedError:
    return NotEstablishedError(
        f"found no closed form for the zeros of {words(factored(factor))}; with numbers for the "
        "other symbols they may have digits"
    )
