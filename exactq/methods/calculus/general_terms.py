"""The coefficient of z^n for a symbolic n, in a rational or a hypergeometric series."""

from collections.abc import Callable
from typing import Any, NamedTuple

from flint import fmpq

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.fields.evaluation import ExactField
from exactq.algebra.functions import call, function_of
from exactq.algebra.rings.forms import factored
from exactq.algebra.rings.polynomials import by_monomials, substituted, top_and_bottom
from exactq.algebra.rings.rational_functions import RationalFunction, opaque_in
from exactq.algebra.rings.roots import rationalised
from exactq.algebra.trees.constructs import fresh_symbol, replaced, summed
from exactq.algebra.trees.logic import Comparison, Piecewise, chosen, compared
from exactq.algebra.trees.nodes import HALF, ZERO, Call, Node, Pow, Symbol, add, as_node, mul
from exactq.algebra.trees.shapes import signed_terms
from exactq.algebra.values.digits import sign
from exactq.algebra.values.exact import exact_value, is_zero
from exactq.algebra.values.zero import Zero
from exactq.errors import NotEstablishedError
from exactq.methods.calculus.counts import by_cases
from exactq.methods.calculus.derived import (
    Derived,
    enforced,
    line_in,
    listed_divisors,
    simplest,
    words,
)
from exactq.methods.calculus.expansions import coefficients_about
from exactq.methods.calculus.laplace import at_step

#: How many coefficients past the first cases are compared with the series itself.
_CHECKED = 3


class _Series(NamedTuple):
    """Its coefficient of z^n is ``term(n)`` from n = ``first`` on. Before that it is ``early``."""

    term: Callable[[Node], Node]
    first: int = 0
    early: Node = ZERO


def general_term(tree: Node, z: Symbol, n: Symbol, known: Assumptions) -> Derived:
    value, outer = simplest(tree, known), known.without(z.name)
    for root in (g for g in opaque_in(value) if isinstance(g, Pow) and g.exponent == HALF):
        if z.name in root.symbols and len(by_monomials(top_and_bottom(value)[1], [root])) > 1:
            value = rationalised(value, root, ExactField())
    finder = _Finder(z, n, outer)
    term, first = finder.of(value)
    outer = outer.including(*finder.needs, Comparison(n, "whole"), Comparison(n, ">="))
    series = coefficients_about(tree, z, ZERO, first + _CHECKED, outer)

    def early(count: int) -> Node:
        return factored(simplest(factored(series.get(count, fmpq(0))), outer))

    term = factored(simplest(term, outer.including(Comparison(n - first, ">="))))
    for count in range(first, first + _CHECKED):
        gap = simplest(replaced(term, {n.name: as_node(count)}) - early(count), outer)
        if (
            n.name not in tree.symbols
            and is_zero(factored(gap), enforced(outer.requirements, "it")) is Zero.NO
        ):
            raise NotEstablishedError(
                f"found no general term that gives the coefficient at {count}"
            )
    needs = enforced(finder.needs, "this coefficient")
    divisors = [x for x in listed_divisors(exact_value(term), outer) if n.name not in x.symbols]
    return Derived(by_cases(n, range(first), early, term), (*needs, *divisors))


class _Finder:
    def __init__(self, z: Symbol, n: Symbol, known: Assumptions) -> None:
        self._z, self._n, self._known = z, n, known
        self.needs: list[Comparison] = []

    def of(self, value: Any) -> tuple[Node, int]:
        """The term, and the first n from which it holds."""
        z, (top, bottom) = self._z, top_and_bottom(value)
        moving = [g for g in opaque_in(value) if z.name in g.symbols]
        below = by_monomials(bottom, moving) if moving else {(): bottom}
        if len(below) > 1:
            raise self._unknown(factored(bottom))
        ((lower, divisor),), terms, first = below.items(), [], 0
        for powers, weight in (by_monomials(top, moving) if moving else {(): top}).items():
            counts = zip(moving, powers, lower, strict=True)
            parts = [self._of_power(g, up - down) for g, up, down in counts if up != down]
            term, start = self._times(weight / divisor, parts)
            terms.append(term)
            first = max(first, start)
        return add(*terms), first

    def _times(self, weight: Any, parts: list[_Series]) -> tuple[Node, int]:
        """Of a rational function times these series."""
        z, n = self._z, self._n
        top, bottom = (by_monomials(part, [z]) for part in top_and_bottom(weight))
        if not parts:
            term = self._rational(weight)(n)
            first = max(max(top)[0] - max(bottom)[0] + 1, 0)
            return (term.otherwise if isinstance(term, Piecewise) else term), first
        if len(bottom) == 1:
            (((low,), divisor),), series = bottom.items(), self._product(parts)
            shifts = {power - low: c / divisor for (power,), c in top.items()}
            terms = (factored(c) * series.term(n - shift) for shift, c in shifts.items())
            return add(*terms), max(max(shifts) + series.first, 0)
        if (0,) not in bottom or max(top) >= max(bottom):
            whole = top_and_bottom(weight)[1]
            rest = [
                *parts,
                _Series(self._rational(RationalFunction.generator(z) ** min(bottom)[0] / whole)),
            ]
            return self._times(
                weight * whole / RationalFunction.generator(z) ** min(bottom)[0], rest
            )
        return self._product([*parts, _Series(self._rational(weight))]).term(n), 0

    def _rational(self, value: Any) -> Callable[[Node], Node]:
        inverse = 1 / RationalFunction.generator(self._z)
        transform = substituted(value, self._z, inverse) * inverse
        return lambda n: at_step(transform, self._z, n, self._known)

    def _product(self, parts: list[_Series]) -> _Series:
        """Cauchy's product, as a sum."""
        if len(parts) == 1:
            return parts[0]
        one, other = parts[0], self._product(parts[1:])

        def anywhere(series: _Series, k: Node) -> Node:
            return (
                chosen(compared(k, "<=", 0), series.early, series.term(k))
                if series.first
                else series.term(k)
            )

        def term(n: Node) -> Node:
            k = fresh_symbol("k", {*n.symbols, *one.term(n).symbols, *other.term(n).symbols})
            return summed(anywhere(one, k) * anywhere(other, n - k), k, 0, n)

        return _Series(term)

    def _of_power(self, g: Node, count: int) -> _Series:
        line = line_in(g.children[0 if isinstance(g, Pow) else -1], self._z) if g.children else None
        is_fixed = all(
            self._z.name not in x.symbols
            for x in (g.children[1:] if isinstance(g, Pow) else g.children[:-1])
        )
        if line is None or not is_fixed:
            raise self._unknown(g)
        start, slope = map(factored, line)
        if isinstance(g, Pow) or getattr(g, "name", "") == "log":
            if not start.symbols and sign(start) != 1:
                raise self._unknown(g)
            self.needs += [Comparison(start, ">")] * (not self._known.implies(start, ">"))
        match g:
            case Pow(_, exponent):
                return _binomial_series(start, factored(-line[1] / line[0]), count * exponent)
            case Call("exp"):
                scale = call("exp", count * start)
                return _Series(lambda n: scale * (count * slope) ** n / call("factorial", n))
            case Call("log") if count == 1:
                return _Series(
                    lambda n: -(factored(-line[1] / line[0]) ** n) / n, 1, call("log", start)
                )
            case Call("hyper", arguments) if count == 1 and start == ZERO:
                upper, lower, _ = function_of(g).grouped(list(arguments), arguments)

                def term(n: Node) -> Node:
                    rising = [(x, side) for xs, side in ((upper, 1), (lower, -1)) for x in xs]
                    factors = (call("RisingFactorial", x, n) ** side for x, side in rising)
                    return mul(*factors) * slope**n / call("factorial", n)

                return _Series(term)
        raise self._unknown(g)

    def _unknown(self, part: Node) -> NotEstablishedError:
        return NotEstablishedError(
            f"found no general term for the series of {words(part)}; ask for a given power"
        )


def _binomial_series(start: Node, ratio: Node, exponent: Node) -> _Series:
    """Of (start (1 - ratio z))^exponent. A square root has the central binomials."""
    scale, quarter = start**exponent, factored(exact_value(ratio / 4))
    if exponent == HALF:
        return _Series(
            lambda n: -2 * scale * call("binomial", 2 * n - 2, n - 1) * quarter**n / n, 1, scale
        )
    if exponent == -HALF:
        return _Series(lambda n: scale * call("binomial", 2 * n, n) * quarter**n)
    if exponent.symbols and not signed_terms(factored(exact_value(exponent)))[0][0]:
        slope = factored(exact_value(-ratio * start))
        return _Series(lambda n: call("binomial", exponent, n) * slope**n * start ** (exponent - n))
    rise = factored(exact_value(-exponent))
    return _Series(
        lambda n: scale * call("RisingFactorial", rise, n) * ratio**n / call("factorial", n)
    )
