"""Bounds on what an infinite sum, product or integral has beyond a point, from its shape alone."""

from __future__ import annotations

from collections.abc import Callable
from functools import reduce
from math import prod
from typing import NamedTuple

from flint import acb, arb, arb_poly, fmpq

from exactq.algebra.trees.constructs import Iterated, fresh_symbol
from exactq.algebra.trees.logic import FALSE, TRUE, Piecewise, chosen, compared, narrowed
from exactq.algebra.trees.nodes import (
    ZERO,
    Add,
    Call,
    Mul,
    Node,
    Pow,
    Symbol,
    add,
    whole_number,
)
from exactq.audit.functions import CannotTell, NoValue, Value, is_real, power, whole

_UNIT = arb(0.5, 0.5)  # From 0 to 1.


class Growth(NamedTuple):
    """For all k >= K, the absolute value of a term lies in size (k/K)^power g(k).

    Here g(K) = 1, and g(k + 1)/g(k) lies in k^degree times ``ratio``.
    """

    size: arb
    power: arb = arb(0)
    degree: fmpq = fmpq(0)
    ratio: arb = arb(1)
    #: Whether the term keeps one sign, wherever its size is not 0.
    is_steady: bool = True

    def times(self, other: Growth) -> Growth:
        return Growth(
            self.size * other.size,
            self.power + other.power,
            self.degree + other.degree,
            self.ratio * other.ratio,
            self.is_steady and other.is_steady,
        )


class Tail:
    """The terms from ``start`` on. For an integral, a term is any value in a step of length 1."""

    def __init__(
        self, name: str, start: int, at: Callable[[Node, Value], Value], is_whole: bool = True
    ) -> None:
        """``at`` evaluates a tree at one value of the index."""
        self._name, self._start, self._at, self._is_whole = name, start, at, is_whole

    def of_sum(self, term: Node) -> arb:
        return self._summed(self._growth(term))

    def is_never_zero(self, term: Node) -> bool:
        growth = self._growth(term)
        return bool(growth.size > 0 and growth.ratio > 0)

    def of_product(self, factor: Node) -> arb:
        """A bound on the logarithm, for factors of the form 1 + u and their powers."""
        if isinstance(factor, Mul):
            return sum(map(self.of_product, factor.factors), arb(0))
        if isinstance(factor, Pow) and self._name not in factor.exponent.symbols:
            return abs(self._constant(factor.exponent)) * self.of_product(factor.base)
        small = self._growth(add(factor, -1))._replace(is_steady=False)
        if not (self._falls(small) and (bound := self._summed(small)) < 0.5):
            raise CannotTell
        return 2 * bound

    def _summed(self, term: Growth) -> arb:
        size, exponent, degree, ratio, is_steady = term
        if size.is_zero():
            return size
        if degree <= 0 and (step := self._largest_step(term)) < 1:
            return size.upper() / (1 - step)
        if degree == 0 and ratio <= 1 and exponent < -1:
            return size.upper() * (1 + self._start / (-exponent - 1))
        grows = (degree > 0 and ratio > 0) or (degree == 0 and ratio > 1)
        lasts = degree == 0 and ratio >= 1 and exponent >= (-1 if is_steady else 0)
        if size > 0 and (grows or lasts) and (is_steady or self._is_whole):
            raise NoValue
        raise CannotTell

    def _largest_step(self, term: Growth) -> arb:
        rise = (1 + arb(1) / self._start) ** term.power if not term.power <= 0 else arb(1)
        bound: arb = term.ratio.upper() * arb(self._start) ** term.degree * rise.max(1)
        return bound

    def _falls(self, term: Growth) -> bool:
        return bool(term.degree <= 0 and self._largest_step(term) <= 1)

    def _growth(self, node: Node) -> Growth:
        if (polynomial := self._polynomial(node)) is not None:
            return Growth(abs(self._signed_size(polynomial)), arb(max(polynomial.degree(), 0)))
        match node:
            case Add(terms):
                return reduce(self._plus, map(self._growth, terms))
            case Mul(factors):
                return reduce(Growth.times, map(self._growth, factors))
            case Pow(base, exponent) if self._name not in exponent.symbols:
                return _raised(self._growth(base), self._at(exponent, None))
            case Pow(base, exponent) if self._name not in base.symbols:
                return self._exponential(self._constant(base), exponent)
            case Call("exp", (exponent,)):
                return self._exponential(arb(1).exp(), exponent)
            case Call(name, arguments):
                return self._of_call(name, *arguments)
            case Piecewise(pieces, otherwise):
                for value, guard in pieces:
                    guard = narrowed(guard, lambda test: test.given_sign(self._sign(test.value)))
                    if guard != FALSE:
                        return self._growth(value) if guard == TRUE else self._cannot()
                return self._growth(otherwise)
            case Iterated("Product", body, _, first, Node() as last) if self._name not in (
                body.symbols.keys() - {node.index.name} | first.symbols.keys()
            ):
                return self._running_product(node, node.term(last + 1), last)
            case Iterated("Sum", body, _, first, None) if self._name not in (
                body.symbols.keys() - {node.index.name}
            ):
                return self._remainder(self._growth(node.term(first)), self._slope(first))
        return self._cannot()

    def _remainder(self, first_term: Growth, slope: int) -> Growth:
        """Of a sum from the index on, whose terms fall at least geometrically."""
        if not (self._is_whole and slope == 1 and first_term.degree <= 0):
            raise CannotTell
        if not (step := self._largest_step(first_term)) < 1:
            raise CannotTell
        size = arb(0, (first_term.size.upper() / (1 - step)).upper())
        return first_term._replace(size=size, is_steady=False)

    def _plus(self, a: Growth, b: Growth) -> Growth:
        if a.size.is_zero() or b.size.is_zero():
            return b if a.size.is_zero() else a
        for large, small in ((a, b), (b, a)):
            if large.ratio > 0 and self._falls(
                small.times(_raised(large._replace(size=arb(1)), fmpq(-1)))
            ):
                size = large.size + arb(0, small.size.upper())
                return large._replace(size=size, is_steady=large.is_steady and bool(size > 0))
        degree = max(a.degree, b.degree)
        ratios = [x.ratio.upper() * arb(self._start) ** (x.degree - degree) for x in (a, b)]
        size = arb(0, (a.size + b.size).upper())
        return Growth(size, a.power.max(b.power), degree, ratios[0].max(ratios[1]).upper(), False)

    def _exponential(self, base: arb, exponent: Node) -> Growth:
        polynomial = self._polynomial(exponent)
        if polynomial is None or base.contains(0):
            return (
                Growth(arb(0)) if base.is_zero() and self._sign(exponent) == 1 else self._cannot()
            )
        step, size = polynomial(arb_poly([1, 1])) - polynomial, abs(base)
        if polynomial.degree() <= 1:
            ratio = size ** polynomial[1]
        elif polynomial.degree() == 2 and polynomial[2] * size.log() < 0:
            first_step = 2 * polynomial[2] * self._start + step[0]
            ratio = (size**first_step).upper() * _UNIT
        else:
            raise CannotTell
        return Growth(size ** polynomial(self._start), ratio=ratio, is_steady=bool(base > 0))

    def _of_call(self, name: str, x: Node, *more: Node) -> Growth:
        def factorial(argument: Node) -> Node:
            return Call("factorial", (argument,))

        match name, more:
            case "factorial", ():
                return self._of_factorial(x)
            case "gamma", ():
                return self._of_factorial(x - 1)
            case "catalan", ():
                return self._growth(Call("binomial", (2 * x, x)) / (x + 1))
            case "binomial", (count,) if self._name in x.symbols:
                return self._growth(factorial(x) / factorial(count) / factorial(x - count))
            case "binomial", (count,) if self._is_whole and self._sign(count - x) == 1:
                if whole(self._at(count, fmpq(self._start))) is None or self._slope(count) < 1:
                    raise CannotTell
                rising = self._growth(Call("RisingFactorial", (-x, count)) / factorial(count))
                return rising._replace(is_steady=False)
            case "RisingFactorial", (count,) if self._name not in x.symbols:
                start = self._at(x, None)
                if (whole(start) or 0) < 0 or start == 0:
                    is_past = self._is_whole and self._slope(count) and self._sign(x + count) == 1
                    return Growth(arb(0)) if is_past else self._cannot()
                return self._growth(factorial(x + count - 1) / factorial(x - 1))
            case "qpochhammer", (_, _):
                return self._growth(as_product(x, *more))
            case "Max" | "Min", (y,):
                return self._growth(chosen(compared(x, ">" if name == "Max" else "<", y), x, y))
            case "Abs", ():
                return self._growth(x)._replace(is_steady=True)
            case "sin" | "cos" | "atan" | "erf", () if self._polynomial(x) is not None:
                return Growth(arb(0, 2), is_steady=False)
            case "floor" | "ceiling", ():
                return self._plus(self._growth(x), Growth(_UNIT))
            case "log" | "harmonic", () if self._sign(x - 1) == 1:
                # Each is below 1 + log(x), which is below 8 x^(1/8).
                root = _raised(self._growth(x), fmpq(1, 8))
                return root._replace(size=arb(0, 8 * root.size.upper()), is_steady=False)
        return self._cannot()

    def _of_factorial(self, argument: Node) -> Growth:
        line, slope = self._polynomial(argument), self._slope(argument)
        if line is None or not line(self._start) > 0:
            raise CannotTell
        steps = (slope + (line[0] + j + 1) * _UNIT / self._start for j in range(slope))
        return Growth(
            (line(self._start) + 1).gamma(), arb(0), fmpq(slope), prod(steps, start=arb(1))
        )

    def _running_product(self, whole_product: Node, next_factor: Node, last: Node) -> Growth:
        size, exponent, degree, ratio, _ = self._growth(next_factor)
        is_plain = degree == 0 and ratio == 1 and exponent.is_exact() and self._is_whole
        if not is_plain or self._slope(last) != 1:
            raise CannotTell
        first = abs(acb(self._at(whole_product, fmpq(self._start))))
        return Growth(first, arb(0), exponent.fmpq(), size / arb(self._start) ** exponent, False)

    def _polynomial(self, node: Node) -> arb_poly | None:
        if self._name not in node.symbols:
            return arb_poly([self._constant(node)])
        if isinstance(node, Symbol):
            return arb_poly([0 if self._is_whole else _UNIT, 1])
        if isinstance(node, Call) and node.name == "Abs" and (side := self._sign(*node.arguments)):
            return self._polynomial(side * node.arguments[0])
        count = whole_number(node.exponent) if isinstance(node, Pow) else 1
        if not isinstance(node, Add | Mul | Pow) or count is None or not 0 <= count < 100:
            return None
        parts = []
        for child in node.children[: 1 if isinstance(node, Pow) else None]:
            if (part := self._polynomial(child)) is None:
                return None
            parts.append(part)
        one = arb_poly([1])
        return sum(parts, 0 * one) if isinstance(node, Add) else prod(parts * count, start=one)

    def _signed_size(self, polynomial: arb_poly) -> arb:
        """A ball around the polynomial times (K/k)^degree, for all k >= K."""
        total = arb(0)
        for k, c in enumerate(polynomial.coeffs()):
            total = total * _UNIT + c * self._start**k
        return total

    def _sign(self, node: Node) -> int | None:
        size = arb("nan") if (p := self._polynomial(node)) is None else self._signed_size(p)
        return 1 if size > 0 else -1 if size < 0 else 0 if size.is_zero() else None

    def _slope(self, node: Node) -> int:
        line = self._polynomial(node)
        if line is None or line.degree() > 1 or not (line[1].is_integer() and 0 <= line[1] < 100):
            raise CannotTell
        return int(line[1].fmpq())

    def _constant(self, node: Node) -> arb:
        try:
            value = self._at(node, None)
        except NoValue:  # It may stand in a rewritten form only.
            raise CannotTell from None
        return acb(value).real if is_real(value) else self._cannot().size

    def _cannot(self) -> Growth:
        raise CannotTell


def as_product(a: Node, q: Node, count: Node | None = None) -> Iterated:
    """The q-Pochhammer symbol, for a count that is not negative."""
    j = fresh_symbol("j", {*a.symbols, *q.symbols, *(count or ZERO).symbols})
    return Iterated("Product", 1 - a * q**j, j, ZERO, count and count - 1)


def _raised(term: Growth, exponent: Value) -> Growth:
    is_natural = (whole(exponent) or -1) >= 0
    if not isinstance(exponent, fmpq) and (term.degree != 0 or not is_real(exponent)):
        raise CannotTell
    if not (is_natural or (term.size > 0 and term.ratio > 0)):
        raise CannotTell
    size, ratio = (acb(power(acb(x), exponent)).real for x in (term.size, term.ratio))
    degree = term.degree * exponent if term.degree else term.degree
    return Growth(size, term.power * acb(exponent).real, degree, ratio, term.is_steady)
