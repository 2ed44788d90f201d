"""Where an identity is to hold, and which values are regular there.

Whole symbols are followed point by point. In the others both sides are continuous, so they are
``loose``: a proof may pass over the few values at which one of its divisors is 0.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from flint import fmpq

from exactq.algebra.conditions.assumptions import Assumptions, index_range
from exactq.algebra.fields.evaluation import ExactField
from exactq.algebra.functions import defined_tree, function_of, with_definitions
from exactq.algebra.rings.forms import factored
from exactq.algebra.rings.polynomials import (
    by_monomials,
    degree,
    generators_where,
    substituted,
    top_and_bottom,
)
from exactq.algebra.rings.rational_functions import (
    Exact,
    RationalFunction,
    factors_of,
    generators_in,
    opaque_in,
    partial_derivative,
)
from exactq.algebra.rings.scalars import total
from exactq.algebra.simplify.normal_form import normal_form
from exactq.algebra.simplify.terms import in_factorials
from exactq.algebra.substitution.feasibility import is_satisfiable
from exactq.algebra.trees.constructs import Iterated, fresh_symbol
from exactq.algebra.trees.logic import Comparison, Piecewise
from exactq.algebra.trees.nodes import (
    Call,
    Mul,
    Node,
    Number,
    Pow,
    Symbol,
    symbols_of,
    whole_number,
)
from exactq.algebra.values.ratio_test import convergence_needs
from exactq.algebra.values.zero import Zero, zero_test
from exactq.caching import remembered
from exactq.errors import NotApplicableError, passing_over
from exactq.limits import check_budget

# A value with products this long is large, and may take a while.
_MANY_FACTORS = 4


class RejectedError(NotApplicableError):
    """A certificate does not show what it claims."""


def require(condition: object, failure: str) -> None:
    if not condition:
        raise RejectedError(failure)


class _Field(ExactField):
    """One over the factorial of a negative integer is 0."""

    def _evaluate(self, node: Node) -> Any:
        match node:
            case Pow(Call("factorial", (x,)), Number(exponent)) if exponent < 0:
                if isinstance(value := self(x), fmpq) and value.q == 1 and value < 0:
                    return fmpq(0)
            case Mul(factors) if len(factors) > _MANY_FACTORS:
                check_budget()
        return super()._evaluate(node)


def exact(tree: Node) -> Any:
    return _Field()(tree)


@dataclass(frozen=True)
class Setting:
    """Every answer is one-sided: False says only that nothing was shown."""

    known: Assumptions
    loose: frozenset[str]

    @classmethod
    def of(cls, sides: Sequence[Node], known: Assumptions) -> Setting:
        names = symbols_of([*sides, *(r.value for r in known.requirements)]).keys()
        fixed = [r.value for r in known.requirements if r.relation == "whole"]
        fixed += (value for side in sides for value in _rough_parts(side, known))
        loose = frozenset(names - symbols_of(fixed).keys())
        return cls(Assumptions(tuple(_leaving_room(known, loose))), loose)

    def including(self, *more: Comparison) -> Setting:
        return Setting(self.known.including(*more), self.loose)

    def fresh(self, name: str, *trees: Node) -> Symbol:
        stated = (r.value for r in self.known.requirements)
        return fresh_symbol(name, {*self.loose, *symbols_of([*stated, *trees])})

    def within(self, index: Symbol, first: Node, last: Node | None) -> Setting:
        require(index.name not in self.loose, "an index has the name of a symbol")
        return self.without(index.name).including(*index_range(index, first, last))

    def without(self, name: str) -> Setting:
        """The signs of the other whole symbols stay, although they followed from this one."""
        if not any(name in r.value.symbols for r in self.known.requirements):
            return self
        signs = [
            Comparison(symbol - least, ">=")
            for symbol in self.counts
            for least in (0, 1)
            if symbol.name != name and self.known.implies(symbol - least, ">=")
        ]
        return Setting(self.known.without(name).including(*signs), self.loose)

    @property
    def counts(self) -> list[Symbol]:
        stated = (r.value for r in self.known.requirements if r.relation == "whole")
        return [value for value in stated if isinstance(value, Symbol)]

    def is_whole(self, value: Node) -> bool:
        found = exact(value)
        return top_and_bottom(found)[1] == 1 and all(g in self.counts for g in generators_in(found))

    def is_positive(self, value: Node) -> bool:
        return self.known.implies(value, ">")

    def has_factorial(self, value: Node) -> bool:
        return _has_factorial(self, factored(exact(value)))

    def holds(self, needs: Iterable[Comparison] | None) -> bool:
        """Whether they hold at every point, and not only at most points."""
        return needs is not None and self.known.shows(*needs)

    def plain(self, tree: Node) -> Any:
        return exact(in_factorials(tree, self))

    def normal(self, tree: Node) -> Any:
        """Sums that are written differently stay unrelated."""
        value = self.plain(tree)
        sums = generators_where(value, lambda g: isinstance(g, Iterated))
        names = {part: Symbol(f"(sum {place})") for place, part in enumerate(sums)}
        for part, name in names.items():
            value = substituted(value, part, RationalFunction.generator(name))
        value = normal_form(value, self.known)
        for part, name in names.items():
            value = substituted(value, name, RationalFunction.generator(part))
        return value

    def is_zero(self, tree: Node) -> bool:
        if exact(tree) == 0 or self.normal(tree) == 0:
            return True
        # A regular term with the factorial of a negative integer below the bar is 0.
        value = self.plain(tree)
        infinite = generators_where(top_and_bottom(value)[1], self._is_infinite)
        if not infinite or not self.is_regular(tree):
            return False
        for generator in infinite:
            reciprocal = substituted(value, generator, 1 / RationalFunction.generator(generator))
            value = substituted(reciprocal, generator, fmpq(0))
        return bool(self.normal(factored(value)) == 0)

    def _is_infinite(self, node: Node) -> bool:
        match node:
            case Call("factorial", (x,)):
                return self.is_whole(x) and self.is_positive(-x)
        return False

    def is_regular(self, tree: Node) -> bool:
        """Whether it is finite and continuous, so that an identity near a point holds at it."""
        with passing_over():
            top, bottom = top_and_bottom(self.plain(tree))
            # Over a common denominator, one term's divisor stands above the bar in the others.
            above = (g for g in opaque_in(top) if degree(top, g) > degree(bottom, g))
            return all(_is_finite(self, g) for g in above) and all(
                _has_reciprocal(self, factored(factor)) for factor, _ in factors_of(bottom)
            )
        return False

    def is_nonzero(self, value: Exact) -> bool:
        return value != 0 and all(_is_nonzero(self, factored(f)) for f, _ in factors_of(value))

    def is_range(self, first: Node, last: Node | None) -> bool:
        return self.is_whole(first) and (
            last is None or (self.is_whole(last) and self.known.implies(last - first + 1, ">="))
        )


def _rough_parts(tree: Node, known: Assumptions) -> Iterator[Node]:
    """Values in which the tree may not be continuous."""
    for node in with_definitions(tree):
        match node:
            case Iterated():
                yield from node.children[1:]
            case Piecewise():
                yield from (test.value for test in node.tests)
            case Pow(base, exponent) if exponent.symbols and not known.implies(base, ">"):
                yield exponent
            case Call("binomial", (top, count)):
                yield from [count] * (not known.implies(top + 1, ">"))
            case Call("hyper", arguments):
                # It jumps where a lower parameter is a negative integer, if its series ends before.
                lower = function_of(node).grouped(arguments, arguments)[1]
                yield from (b for b in lower if not known.implies(b, ">"))
            case Call(_, arguments):
                function = function_of(node)
                yield from (*function.jumps(*arguments), *function.counts(*arguments))
                # Where another argument is 0, as for a Bessel function, it may jump with its order.
                if any(not known.implies(x, "!=") for x in function.rough(*arguments)):
                    yield from arguments[:-1]


def _leaving_room(known: Assumptions, loose: frozenset[str]) -> Iterator[Comparison]:
    """The requirements under which every point has others around it, in each loose symbol."""
    bounded: set[Node] = set()
    for required in known.requirements:
        value = exact(required.value)
        is_open = required.relation == ">" and not any(map(_may_jump, opaque_in(value)))
        if is_open or loose.isdisjoint(required.value.symbols):
            yield required
        elif required.relation == ">=" and len(generators_in(value)) == 1:
            (symbol,) = generators_in(value)
            is_bound = degree(value, symbol) == 1 and not generators_in(top_and_bottom(value)[1])
            if is_bound and isinstance(symbol, Symbol):
                if symbol not in bounded or _has_interior(known, symbol):
                    yield required
                bounded.add(symbol)


def _may_jump(generator: Node) -> bool:
    return any(value.symbols for value in _rough_parts(generator, Assumptions()))


def _has_interior(known: Assumptions, symbol: Symbol) -> bool:
    own = (r for r in known.requirements if r.value.symbols.keys() == {symbol.name})
    strict = Assumptions(tuple(Comparison(r.value, ">") for r in own if r.relation[0] == ">"))
    return bool(is_satisfiable(strict))


@remembered(4096)
def _has_factorial(setting: Setting, tree: Node) -> bool:
    value = exact(tree)
    if not opaque_in(value) and not generators_in(top_and_bottom(value)[1]):
        terms = by_monomials(value, generators := generators_in(value))
        constant = terms.pop((0,) * len(generators), fmpq(0))
        if constant.q != 1 and setting.is_whole(factored(value - constant)):
            return True
    if _varies(setting, value):
        return True
    return setting.known.implies(value + 1, ">")


def _varies(setting: Setting, value: Exact) -> bool:
    """Whether it moves with the loose symbols, whatever values the others have."""
    if not isinstance(value, RationalFunction) or opaque_in(value):
        return False
    moving = generators_where(value, lambda g: g.symbols.keys() <= setting.loose)
    return any(setting.is_nonzero(partial_derivative(value, g)) for g in moving)


@remembered(4096)
def _is_finite(setting: Setting, node: Node) -> bool:
    steady = node.symbols.keys() <= setting.loose
    match node:
        case Iterated():
            index = setting.fresh("k", node)
            inner, body = setting.within(index, node.first, node.last), node.term(index)
            if not (setting.is_range(node.first, node.last) and inner.is_regular(body)):
                return False
            return node.last is not None or (
                node.kind == "Sum" and setting.holds(convergence_needs(body, index, inner))
            )
        case Pow(base, Number()):
            return steady or (setting.is_regular(base) and setting.is_positive(base))
        case Pow(base, exponent):
            real = steady or setting.is_whole(2 * exponent) or setting.is_positive(base)
            parts = all(map(setting.is_regular, (base, exponent)))
            return real and parts and setting.is_nonzero(setting.plain(base))
        case Call(name, arguments):
            if not all(map(setting.is_regular, arguments)):
                return False
            if name in ("factorial", "polygamma"):
                return setting.has_factorial(arguments[-1] - int(name == "polygamma"))
            if name == "qpochhammer" and arguments[2:]:
                counted = setting.known.implies(arguments[2], ">=")
                return counted or _has_no_zero_factor(setting, node, -1)
            if (defined := defined_tree(node)) is not None:
                return setting.is_regular(defined)
            return steady or any(map(setting.holds, function_of(node).continuous_on(*arguments)))
    return steady or not any(count.name in node.symbols for count in setting.counts)


def _has_reciprocal(setting: Setting, factor: Node) -> bool:
    match factor:
        case Call("factorial", (x,)):
            return setting.is_regular(x)
        case Call("qpochhammer", arguments):
            return all(map(setting.is_regular, arguments)) and _has_no_zero_factor(setting, factor)
    value = exact(factor)
    return all(_is_finite(setting, g) for g in opaque_in(value)) and setting.is_nonzero(value)


def _has_no_zero_factor(setting: Setting, symbol: Call, direction: int = 1) -> bool:
    (a, q, *_), j = symbol.arguments, setting.fresh("j", symbol)
    inner = setting.within(j, Number(fmpq(direction < 0)), None)
    return inner.is_nonzero(inner.normal(1 - a * q ** (direction * j)))


@remembered(4096)
def _is_nonzero(setting: Setting, factor: Node) -> bool:
    match factor:
        case Pow(base, exponent) if whole_number(exponent) is None:
            return setting.is_nonzero(exact(base))
        case Call() if function_of(factor).never_zero:
            return _is_finite(setting, factor)
        case Call("qpochhammer"):
            return _is_finite(setting, factor) and _has_no_zero_factor(setting, factor)
    value = exact(factor)
    if factor.symbols.keys() <= setting.loose:
        return zero_test(value, setting.known, throughout=True) is Zero.NO
    if opaque_in(value):
        return _has_lone_power(setting, value) or setting.known.implies(value, "!=")
    loose = generators_where(value, lambda g: g.symbols.keys() <= setting.loose)
    if loose:
        weights = sorted(by_monomials(value, loose).values(), key=lambda c: len(generators_in(c)))
        return any(map(setting.is_nonzero, weights))
    symbol, *others = generators_in(value)
    if not others and symbol in setting.counts and degree(value, symbol) > 1:
        return True  # It is irreducible, and so has no rational root.
    return setting.known.implies(value, "!=")


def _has_lone_power(setting: Setting, value: Exact) -> bool:
    """Whether, as a polynomial in a loose q, it has a term that no other can cancel."""
    powers = opaque_in(value)
    q = powers[0].children[0] if isinstance(powers[0], Pow) else None
    if not isinstance(q, Symbol) or any(not isinstance(p, Pow) or p.base != q for p in powers):
        return False
    others = generators_where(value, lambda g: isinstance(g, Symbol) and g != q)
    if not symbols_of([q, *others]).keys() <= setting.loose:
        return False
    slopes = [fmpq(1), *(exact(power.children[1]) for power in powers)]
    for group in by_monomials(value, others).values():
        exponents = [
            total([k * slope for k, slope in zip(key, slopes, strict=True)])
            for key in by_monomials(group, [q, *powers])
        ]
        for place, own in enumerate(exponents):
            rest = exponents[:place] + exponents[place + 1 :]
            if all(setting.known.implies(own - other, "!=") for other in rest):
                return True
    return False
