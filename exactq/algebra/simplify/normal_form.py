"""Rewrites roots, powers and special functions over as few opaque values as it can.

Every step is an identity, so a result of 0 is a proof. For rational functions, square roots of
rationals and exponentials, any other result proves that the value is not 0.
"""

from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from math import prod
from typing import Any

from flint import fmpq

from exactq.algebra.conditions.assumptions import NOTHING_ASSUMED, Assumptions
from exactq.algebra.fields.evaluation import ExactField
from exactq.algebra.functions import FUNCTIONS, Function, function_of
from exactq.algebra.rings.forms import factored
from exactq.algebra.rings.polynomials import substituted
from exactq.algebra.rings.rational_functions import (
    Exact,
    RationalFunction,
    factors_of,
    generators_in,
    opaque_in,
    terms_of,
)
from exactq.algebra.rings.roots import CoprimeBase, reduce_powers, reduce_roots
from exactq.algebra.rings.scalars import total
from exactq.algebra.simplify.binomials import Binomial, doubtful_binomials, is_negative_integer
from exactq.algebra.simplify.exponentials import is_exponential, merge_exponentials
from exactq.algebra.trees.computation import Entry
from exactq.algebra.trees.constructs import Iterated, fresh_symbol
from exactq.algebra.trees.logic import Comparison, Piecewise, as_steps, indicator, piecewise
from exactq.algebra.trees.nodes import (
    HALF,
    ONE,
    Call,
    Node,
    Number,
    Pow,
    Symbol,
    walk,
    whole_number,
)
from exactq.algebra.trees.shapes import factors_in, is_plain


def normal_form(value: Exact, known: Assumptions = NOTHING_ASSUMED, generic: bool = False) -> Exact:
    """Roots and powers are split over the factors that are ``known`` not to be negative.

    A ``generic`` form holds only where no binomial has a negative integer on top.
    """
    if not (opaque := opaque_in(value)):
        return value
    any_top = generic or not doubtful_binomials(opaque, known)
    return _NormalField(opaque, known, any_top).rewritten(value)


def is_decided(value: Exact) -> bool:
    """Whether a normal form that is not written 0 cannot be identically 0."""
    return all(
        (isinstance(g, Pow) and isinstance(g.base, Number) and g.exponent == HALF)
        # Lindemann and Weierstrass, for exponents that differ by a constant. They count as they are
        # written, since roots that cancel on evaluation may hide an exponent that is 0.
        or (is_exponential(g) and is_plain(g.children[0]))
        for g in opaque_in(value)
    )


class _NormalField(ExactField):
    def __init__(self, opaque: Iterable[Node], known: Assumptions, any_top: bool) -> None:
        super().__init__()
        self._assumed, self._any_top = known, any_top
        self._opaque = list(opaque)
        self._base = CoprimeBase(_numbers_under_powers(self._opaque))
        self._seen: dict[str, list[Any]] = {}
        self._indices: frozenset[str] = frozenset()

    def rewritten(self, value: Any) -> Exact:
        for generator in opaque_in(value):
            if not isinstance(generator, Entry):
                value = substituted(value, generator, self(generator))
        return self._reduced(reduce_roots(value, self))

    def _evaluate(self, node: Node) -> Any:
        return self._reduced(super()._evaluate(node))

    def _reduced(self, value: Exact) -> Exact:
        squares = {g: square for g in opaque_in(value) if (square := self._square(g)) is not None}
        value = reduce_powers(value, dict.fromkeys(squares, 2).get, squares.__getitem__)
        return merge_exponentials(value, self)

    def _square(self, generator: Node) -> Any:
        if isinstance(generator, Pow) and generator.base == -ONE:
            return fmpq(1) if self._assumed.implies(generator.exponent, "whole") else None
        function = function_of(generator)
        if type(function).square is Function.square:
            return None
        return function.square(self, *map(self, generator.children))

    def power(self, base: Exact, exponent: Node) -> Any:
        degree = self(exponent)
        if base == 0 or (isinstance(degree, fmpq) and degree.q == 1):
            return super().power(base, exponent)
        parts = self.split(base)
        if self.is_whole(degree):
            parts[-1:] = _irreducible_parts(parts[-1][0])
        return prod((self._simple_power(part, degree * k) for part, k in parts), start=fmpq(1))

    def _simple_power(self, base: Exact, degree: Any) -> Any:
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
        for count, unit in terms_of(degree):
            whole = int(count.floor())
            value *= super().power(base, factored(unit)) ** whole
            fractions += [unit * (count - whole)] if count != whole else []
        # (-1)**((n + 1)/2) is real for an odd n, but (-1)**(1/2) alone is not.
        for fraction in [total(fractions)] if isinstance(base, fmpq) else fractions:
            value *= super().power(base, factored(fraction))
        return value

    def call(self, name: str, arguments: Sequence[Any]) -> Any:
        plain = self.plain(name, arguments)
        if not any(isinstance(g, Call) and g.name == name for g in generators_in(plain)):
            return plain
        function = FUNCTIONS[name]
        if function.odd and terms_of(arguments[0])[0][0] < 0:
            return -self.call(name, [-arguments[0]])
        related = function.normal(self, *arguments)
        if related is None:
            related = self.defined(function, arguments)
        return plain if related is None else related

    def arguments_of(self, *names: str) -> Sequence[Sequence[Any]]:
        field, nodes = ExactField(), (n for tree in self._opaque for n in walk(tree))
        return [
            [*map(field, n.arguments)] for n in nodes if isinstance(n, Call) and n.name in names
        ]

    def plain(self, name: str, arguments: Sequence[Any]) -> Any:
        return super().call(name, arguments)

    def seen(self, name: str) -> list[Any]:
        return self._seen.setdefault(name, [])

    def is_whole(self, value: Exact) -> bool:
        if isinstance(value, RationalFunction):
            return self._assumed.implies(value, "whole", solver=False)
        return bool(value.q == 1)

    def is_positive(self, value: Exact) -> bool:
        return self._assumed.implies(value, ">")

    def has_factorials(self, top: Exact, count: Exact) -> bool:
        """An index runs through integers, so under a sum the exceptions cannot be left out."""
        if any(map(is_negative_integer, Binomial(top, count).parts)):
            return False
        free = self._any_top and self._indices.isdisjoint(factored(top).symbols)
        return free or self._assumed.implies(top + 1, ">")

    def split(self, value: Any) -> list[tuple[Any, int]]:
        """Powers of coprime integers, powers of non-negative generators, and what is left."""
        content, positive = abs(value) if isinstance(value, fmpq) else fmpq(1), []
        if isinstance(value, RationalFunction):
            top, bottom = value.numerator.term_content(), value.denominator.term_content()
            content = abs(fmpq(top.leading_coefficient(), bottom.leading_coefficient()))
            for g, up, down in zip(value.generators, top.degrees(), bottom.degrees(), strict=True):
                if up != down and self._is_nonnegative(g):
                    positive.append((RationalFunction.generator(g), int(up - down)))
        rest = value / prod((g**k for g, k in positive), start=content)
        for factor, count in self._signed_factors(rest):
            positive.append((factor, count))
            rest /= factor**count
        return [*((fmpq(n), k) for n, k in self._base.factors(content)), *positive, (rest, 1)]

    def _signed_factors(self, value: Exact) -> Iterator[tuple[Any, int]]:
        """Those of known sign, each turned so that it is not negative."""
        if not isinstance(value, RationalFunction):
            return
        parts = zip(value.parts(), (1, -1), strict=True)
        factors = [(f, side * k) for part, side in parts for f, k in factors_of(part)]
        for factor, count in factors if [k for _, k in factors] != [1] else ():
            if side := self._assumed.sign(factor, strictly=False):
                yield side * factor, count

    def _is_nonnegative(self, generator: Node) -> bool:
        if isinstance(generator, Symbol):
            return generator.name in self._assumed.nonnegative
        is_root = isinstance(generator, Pow) and isinstance(generator.exponent, Number)
        return is_root or function_of(generator).always_positive

    def unlisted(self, node: Iterated) -> Any:
        """A product of 1 - a q^k is a q-Pochhammer symbol."""
        if node.kind == "Product" and (a := 1 - self(node.term(node.first))) != 0:
            q = (1 - self(node.term(node.first + 1))) / a
            if q != 0 and not (isinstance(q, fmpq) and abs(q) >= 1):
                shifted = 1 - self(node.term(node.index + node.first))
                if shifted == a * self.power(q, node.index):
                    count = [] if node.last is None else [self(node.last - node.first + 1)]
                    return self.call("qpochhammer", [a, q, *count])
        return self._under(node)

    def _under(self, node: Iterated) -> Any:
        """The index is another symbol than any of its name outside."""
        name, inner = fresh_symbol("k", node.symbols).name, copy(self)
        inner._known, inner._indices = {}, self._indices | {name}
        inner._assumed = self._assumed.within(node, Symbol(name))
        return ExactField.unlisted(inner, node)

    def undecided(self, node: Piecewise) -> Any:
        """Pieces become multiples of steps from 1 to 0, so that they combine with other terms."""
        first, *rest = node.pieces
        step = as_steps(first.guard, self._step)
        return step * self(first.value) + (1 - step) * self(piecewise(rest, node.otherwise))

    def _step(self, test: Comparison) -> Any:
        return RationalFunction.generator(
            indicator(Comparison(factored(self(test.value)), test.relation))
        )


def _numbers_under_powers(opaque: Iterable[Node]) -> Iterator[int]:
    for node in (node for generator in opaque for node in walk(generator)):
        fractional = isinstance(node, Pow) and not (
            isinstance(node.exponent, Number) and node.exponent.value.q == 1
        )
        if fractional or function_of(node).needs_positive_argument:
            for part in walk(node.children[0]):
                if isinstance(part, Number):
                    yield from (abs(int(part.value.p)), int(part.value.q))


def _irreducible_parts(value: Any) -> Iterator[tuple[Any, int]]:
    """Its factors, signed as they are printed. A whole power splits over them."""
    for factor in factors_in(factored(value)):
        count = whole_number(factor.exponent) if isinstance(factor, Pow) else None
        yield ExactField()(factor if count is None else factor.children[0]), count or 1
