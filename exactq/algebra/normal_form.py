"""Rewrites roots, powers and special functions over as few opaque values as it can.

Every step is an identity, so a result of 0 is a proof. For rational functions, square roots of
rationals and exponentials, any other result proves that the value is not 0.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from copy import copy
from math import prod
from typing import Any

from flint import fmpq

from exactq.algebra import bessel, pochhammer
from exactq.algebra.binomials import Binomial, doubtful_binomials, is_negative_integer
from exactq.algebra.computation import Entry
from exactq.algebra.constructs import Iterated, Piece, Piecewise, fresh_symbol, piecewise
from exactq.algebra.exponentials import is_exponential, merge_exponentials
from exactq.algebra.fields import ExactField, Scalar, total
from exactq.algebra.forms import factored
from exactq.algebra.rational_functions import (
    Exact,
    RationalFunction,
    coefficients,
    coprime_quotient,
    generators_in,
    is_plainly_nonnegative,
    opaque_in,
)
from exactq.algebra.roots import CoprimeBase, reduce_roots
from exactq.algebra.tree import HALF, ONE, ZERO, Call, Node, Number, Pow, Symbol, walk
from exactq.errors import DivisionByZeroError
from exactq.limits import check_limit

# How many powers of q apart two q-Pochhammer symbols may start, and still be related.
_POCHHAMMER_REACH = 40


def normal_form(value: Exact, nonnegative: Collection[str] = (), generic: bool = False) -> Exact:
    """``nonnegative`` names the symbols whose roots and powers may be split from a product.

    A ``generic`` form holds only where no binomial has a negative integer on top.
    """
    if not (opaque := opaque_in(value)):
        return value
    any_top = generic or not doubtful_binomials(opaque, nonnegative)
    return _NormalField(opaque, nonnegative, any_top).rewritten(value)


def is_decided(value: Exact) -> bool:
    """Whether a normal form that is not written 0 cannot be identically 0."""
    return all(
        (isinstance(g, Pow) and isinstance(g.base, Number) and g.exponent == HALF)
        # Lindemann and Weierstrass, for exponents that differ by a constant.
        or (is_exponential(g) and not opaque_in(ExactField()(g.children[0])))
        for g in opaque_in(value)
    )


class _NormalField(ExactField):
    def __init__(self, opaque: Iterable[Node], nonnegative: Collection[str], any_top: bool) -> None:
        super().__init__()
        self._nonnegative, self._any_top = nonnegative, any_top
        self._bessels: list[tuple[str, Exact, Exact]] = []
        self._base = CoprimeBase(_numbers_under_powers(opaque))
        self._pochhammers: list[tuple[Exact, Exact]] = []
        self._indices: frozenset[str] = frozenset()

    def rewritten(self, value: Scalar) -> Exact:
        for generator in opaque_in(value):
            if not isinstance(generator, Entry):
                value = _with(value, generator, self(generator))
        return merge_exponentials(reduce_roots(value, self), self)

    def _evaluate(self, node: Node) -> Scalar:
        return merge_exponentials(super()._evaluate(node), self)

    def power(self, base: Exact, exponent: Node) -> Scalar:
        degree = self(exponent)
        if base == 0 or (isinstance(degree, fmpq) and degree.q == 1):
            return super().power(base, exponent)
        numbers, positive, rest = self._split(base)
        parts = [(fmpq(n), k) for n, k in numbers] + positive + [(rest, 1)]
        return prod((self._simple_power(part, degree * k) for part, k in parts), start=fmpq(1))

    def _simple_power(self, base: Exact, degree: Any) -> Scalar:
        match factored(base) if len(generators_in(base)) == 1 else None:
            case Call("exp", (exponent,)):
                return self.call("exp", [degree * self(exponent)])
            case Pow(radicand, Number(exponent)) if exponent.q != 1:
                return self.power(self(radicand), factored(degree * exponent))
        if isinstance(degree, fmpq) or base == 1:
            return super().power(base, factored(degree))
        if isinstance(base, fmpq) and base > 0:
            return self.call("exp", [degree * super().call("log", [base])])
        value: Any = fmpq(1)
        fractions = []
        for count, unit in _terms(degree):
            whole = int(count.floor())
            value *= super().power(base, factored(unit)) ** whole
            fractions += [unit * (count - whole)] if count != whole else []
        # (-1)**((n + 1)/2) is real for an odd n, but (-1)**(1/2) alone is not.
        for fraction in [total(fractions)] if isinstance(base, fmpq) else fractions:
            value *= super().power(base, factored(fraction))
        return value

    def call(self, name: str, arguments: Sequence[Any]) -> Scalar:
        plain = super().call(name, arguments)
        if not any(isinstance(g, Call) and g.name == name for g in generators_in(plain)):
            return plain
        match name:
            case "exp":
                return self._exponential(arguments[0])
            case "log":
                return self._logarithm(arguments[0])
            case "factorial":
                return self._factorial(arguments[0])
            case "binomial" if self._has_factorials(*arguments):
                top, left, right = (self.call("factorial", [x]) for x in Binomial(*arguments).parts)
                return top / (left * right)
            case "besseli" | "besselj" if arguments[1] != 0:
                return self._bessel(name, *arguments)
            case "qpochhammer":
                return self._pochhammer(plain, *arguments)
        return plain

    def _has_factorials(self, top: Exact, count: Exact) -> bool:
        """An index runs through integers, so under a sum the exceptions cannot be left out."""
        if any(map(is_negative_integer, Binomial(top, count).parts)):
            return False
        free = self._any_top and self._indices.isdisjoint(factored(top).symbols)
        return free or is_plainly_nonnegative(top, self._nonnegative)

    def _split(self, value: Any) -> tuple[list[tuple[int, int]], list[tuple[Any, int]], Any]:
        """Powers of coprime integers, powers of non-negative generators, and what is left."""
        content, positive = abs(value) if isinstance(value, fmpq) else fmpq(1), []
        if isinstance(value, RationalFunction):
            top, bottom = value.numerator.term_content(), value.denominator.term_content()
            content = abs(fmpq(top.leading_coefficient(), bottom.leading_coefficient()))
            for g, up, down in zip(value.generators, top.degrees(), bottom.degrees(), strict=True):
                if up != down and self._is_nonnegative(g):
                    positive.append((RationalFunction.generator(g), int(up - down)))
        rest = value / prod((g**k for g, k in positive), start=content)
        return self._base.factors(content), positive, rest

    def _is_nonnegative(self, generator: Node) -> bool:
        if isinstance(generator, Symbol):
            return generator.name in self._nonnegative
        is_root = isinstance(generator, Pow) and isinstance(generator.exponent, Number)
        return is_root or is_exponential(generator) or generator == Call("pi")

    def _exponential(self, argument: Any) -> Scalar:
        value: Any = fmpq(1)
        for count, unit in _terms(argument):
            if isinstance(node := factored(unit), Call) and node.name == "log":
                value *= self.power(self(node.arguments[0]), Number(count))
                argument -= count * unit
        return value * super().call("exp", [argument])

    def _logarithm(self, argument: Exact) -> Scalar:
        numbers, positive, rest = self._split(argument)
        terms = []
        for part, k in [(fmpq(n), k) for n, k in numbers] + positive + [(rest, 1)]:
            match factored(part):
                case Call("exp", (exponent,)):
                    terms.append(k * self(exponent))
                case Pow(base, Number(exponent)) if exponent.q != 1:
                    terms.append(k * exponent * self.call("log", [self(base)]))
                case _:
                    terms.append(k * super().call("log", [part]))
        return total(terms)

    def _factorial(self, argument: Any) -> Scalar:
        start, steps = _without_integer(argument)
        check_limit("series_order", abs(steps), "this factorial")
        value = super().call("factorial", [start])
        for k in range(1, steps + 1):
            value *= start + k
        for k in range(0, steps, -1):
            value /= start + k
        return value

    def _bessel(self, name: str, order: Any, argument: Exact) -> Scalar:
        """Over the first order seen of those a whole number apart, so that shifts stay short."""
        for known, start, at in [*self._bessels, (name, order, argument)]:
            if (known, at) == (name, argument) and _without_integer(order - start)[0] == 0:
                break
        self._bessels.append((name, start, argument))
        steps = _without_integer(order - start)[1]
        pair = super().call(name, [start, argument]), super().call(name, [start + 1, argument])
        return bessel.by_recurrence(bessel.SIGNS[name], start, argument, pair, steps)

    def _pochhammer(self, plain: Scalar, a: Any, q: Any, count: Any = None) -> Scalar:
        if count is not None:
            if isinstance(q, fmpq) and not 0 < q < 1:
                return plain
            whole, tail = (
                self.call("qpochhammer", [x, q]) for x in (a, a * self.power(q, factored(count)))
            )
            return plain if whole == 0 or tail == 0 else whole / tail
        for known, base in self._pochhammers:
            for k in range(-_POCHHAMMER_REACH, _POCHHAMMER_REACH + 1) if base == q else ():
                if a == known * q**k and (first := pochhammer.finite(known, q, k)) != 0:
                    return super().call("qpochhammer", [known, q]) / first
        self._pochhammers.append((a, q))
        return plain

    def unlisted(self, node: Iterated) -> Scalar:
        """A product of 1 - a q^k is a q-Pochhammer symbol."""
        if node.kind == "Product" and (a := 1 - self(node.term(node.first))) != 0:
            q = (1 - self(node.term(node.first + 1))) / a
            if q != 0 and not (isinstance(q, fmpq) and abs(q) >= 1):
                shifted = 1 - self(node.term(node.index + node.first))
                if shifted == a * self.power(q, node.index):
                    count = [] if node.last is None else [self(node.last - node.first + 1)]
                    return self.call("qpochhammer", [a, q, *count])
        return self._under(node)

    def _under(self, node: Iterated) -> Scalar:
        """The index is another symbol than any of its name outside."""
        name, inner = fresh_symbol("k", node.symbols).name, copy(self)
        inner._known, inner._indices = {}, self._indices | {name}
        inner._nonnegative = {*self._nonnegative} - {name}
        if isinstance(node.first, Number) and node.first.value >= 0:
            inner._nonnegative |= {name}
        return ExactField.unlisted(inner, node)

    def undecided(self, node: Piecewise) -> Scalar:
        """Pieces become multiples of steps from 1 to 0, so that they combine with other terms."""
        first, *rest = node.pieces
        gap = factored(self(first.large - first.small))
        step = RationalFunction.generator(Piecewise((Piece(ONE, ZERO, gap, first.strict),), ZERO))
        return step * self(first.value) + (1 - step) * self(piecewise(rest, node.otherwise))


def _numbers_under_powers(opaque: Iterable[Node]) -> Iterator[int]:
    for node in (node for generator in opaque for node in walk(generator)):
        fractional = isinstance(node, Pow) and not (
            isinstance(node.exponent, Number) and node.exponent.value.q == 1
        )
        if fractional or (isinstance(node, Call) and node.name == "log"):
            for part in walk(node.children[0]):
                if isinstance(part, Number):
                    yield from (abs(int(part.value.p)), int(part.value.q))


def _with(value: Scalar, generator: Node, replacement: Scalar) -> Scalar:
    if generator not in generators_in(value) or replacement == RationalFunction.generator(
        generator
    ):
        return value
    top, bottom = (
        total([c * replacement**k for k, c in coefficients(part, generator).items()])
        for part in value.parts()
    )
    if bottom == 0:
        raise DivisionByZeroError
    return top / bottom


def _terms(value: Exact) -> list[tuple[fmpq, Any]]:
    """A value as a sum of rational multiples of units, which are monomials where it has those."""
    if not isinstance(value, RationalFunction):
        return [(value, fmpq(1))]
    if not value.denominator.is_constant():
        return [(fmpq(1), value)]
    ring, bottom = value.numerator.context(), value.denominator.leading_coefficient()
    return [
        (
            fmpq(c, bottom),
            coprime_quotient(value.generators, ring.from_dict({m: 1}), ring.constant(1)),
        )
        for m, c in value.numerator.terms()
    ]


def _without_integer(value: Any) -> tuple[Any, int]:
    whole = sum(int(count.floor()) for count, unit in _terms(value) if unit == 1)
    return value - whole, whole
