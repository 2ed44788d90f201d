"""Evaluating a tree: exactly, as a power series, or as a ball.

A kernel is handed a field, asks it for the values of the parameters, and from there on needs
only ``+ - * /``.
"""

from __future__ import annotations

import operator
from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Generic, TypeVar, cast

from flint import arb, fmpq, fmpz

from exactq.algebra.fields.binary_splitting import ball_sum, exact_sum, term_ratio
from exactq.algebra.functions import FUNCTIONS, Function
from exactq.algebra.functions._roots import from_roots
from exactq.algebra.rings.balls import as_ball, power_of
from exactq.algebra.rings.determinants import determinant
from exactq.algebra.rings.forms import Worked, expanded, factored
from exactq.algebra.rings.rational_functions import (
    Exact,
    RationalFunction,
    aligned,
    generators_in,
    opaque_in,
)
from exactq.algebra.rings.roots import reduce_roots, root
from exactq.algebra.rings.scalars import balanced, total
from exactq.algebra.trees.computation import Computation, Entry
from exactq.algebra.trees.constructs import (
    Determinant,
    Iterated,
    Mention,
    Operation,
    OverRoots,
    Provided,
    fresh_symbol,
    has_infinite_sum,
)
from exactq.algebra.trees.enclosed import Enclosed
from exactq.algebra.trees.logic import FALSE, TRUE, Piece, Piecewise, narrowed
from exactq.algebra.trees.nodes import (
    ONE,
    ZERO,
    Add,
    Call,
    Continued,
    Mul,
    Named,
    Node,
    Number,
    Pow,
    Symbol,
    symbols_of,
)
from exactq.algebra.trees.numbers import rational_power
from exactq.algebra.trees.unknowns import has_unknown
from exactq.errors import DivisionByZeroError, NotApplicableError, NoValueError, passing_over
from exactq.limits import check_limit
from exactq.precision import working_precision

_LONG_SUM = 200
_FIRST_SURPLUS, _SPARE_BITS = 24, 18

Element = TypeVar("Element", covariant=True)


class Field(ABC, Generic[Element]):
    #: Values computed in a field of the same kind and at least this precision can be reused.
    kind: Hashable
    precision = 0

    def __init__(self) -> None:
        # The node is kept beside its value so that its id is not given to another.
        self._known: dict[int, tuple[Node, Element]] = {}
        self._listed = 0

    def __call__(self, node: Node) -> Element:
        if isinstance(node, Number):
            return self.number(node.value)
        if id(node) not in self._known:
            self._known[id(node)] = node, self._evaluate(node)
        return self._known[id(node)][1]

    def _evaluate(self, node: Node) -> Any:
        if isinstance(node, Entry):
            return self._own(self.values(node.computation)[node.position])
        match node:
            case Symbol():
                return self.symbol(node)
            case Mention() if isinstance(self, ExactField):
                return RationalFunction.generator(node)
            case Add(terms):
                return total([self(term) for term in terms])
            case Mul(factors):
                return balanced(operator.mul, [self(factor) for factor in factors])
            case Pow(base, exponent):
                return self.power(self(base), exponent)
            case Call(name, arguments):
                return self.call(name, [self(argument) for argument in arguments])
            case Named(_, value) | Continued(value, _) | Provided(value, _):
                return self(value)
            case Enclosed(value):
                enough = isinstance(self, BallField) and self.precision <= node.bits
                return node.ball() if enough else self(value)
            case Worked(value):
                return value if isinstance(self, ExactField) else self(node.children[0])
            case OverRoots():
                return self(from_roots(node, ExactField()))
            case Determinant(rows):
                return self._own(determinant([aligned([self(x) for x in row]) for row in rows]))
            case Iterated():
                return self._iterated(node)
            case Piecewise(pieces, otherwise):
                for place, (value, guard) in enumerate(pieces):
                    guard = narrowed(guard, lambda test: test.given_sign(self.order(test.value)))
                    if guard == TRUE:
                        return self(value)
                    if guard != FALSE:
                        later = pieces[place + 1 :]
                        return self.undecided(Piecewise((Piece(value, guard), *later), otherwise))
                return self(otherwise)
            case Operation() if isinstance(self, ExactField) and has_unknown(node):
                return RationalFunction.generator(node)
            case Operation(kind):
                raise NotApplicableError(f"put this {kind} in a Formula first, which works it out")
        raise TypeError(f"{type(node).__name__} has no value")

    def defined(self, function: Function, arguments: Sequence[Any]) -> Any:
        """By the functions in whose terms it is defined, if any."""
        return function.definition(
            lambda name, *xs: self.call(name, [*map(self._own, xs)]), *arguments
        )

    def _own(self, value: Any) -> Any:
        return self.number(fmpq(value)) if isinstance(value, int | fmpz | fmpq) else value

    def _iterated(self, node: Iterated) -> Any:
        ends = [ExactField()(end) for end in node.children[1:]]
        gap = ends[1] - ends[0] if len(ends) > 1 else None
        if any(isinstance(value, fmpq) and value.q != 1 for value in (*ends, gap)):
            raise NoValueError(f"the limits of a {node.kind} must be whole numbers")
        if not isinstance(gap, fmpq):
            return self.unlisted(node)
        if gap < -1:  # SymPy and most authors disagree on what this would mean.
            raise NoValueError(f"the upper limit of a {node.kind} is more than 1 below the lower")
        if gap > _LONG_SUM and node.kind == "Sum" and isinstance(ends[0], fmpq):
            indices = range(int(ends[0]), int(ends[0] + gap) + 1)
            if (value := self.long_sum(node, indices)) is not None:
                return value
        self._listed += int(gap) + 1
        check_limit("listed_terms", self._listed, f"this {node.kind}")
        terms = [self(node.term(factored(ends[0] + k))) for k in range(int(gap) + 1)]
        if node.kind == "Sum":
            return self._own(total(terms))
        return balanced(operator.mul, [self.number(fmpq(1)), *terms])

    def values(self, computation: Computation) -> Any:
        precision, values = computation.results.get(self.kind, (-1, ()))
        if precision < self.precision:
            try:
                values = computation.kernel(self, computation.parameters, *computation.options)
            except ZeroDivisionError:
                raise DivisionByZeroError("this formula divides by zero at these values") from None
            if values is None or isinstance(values, Mapping):
                values = _Opaque(computation, values or {})
            computation.results[self.kind] = self.precision, values
        return values

    def enclosure(self, node: Node, precision: int) -> arb:
        """A ball around a number. Only the fields of ``values`` can bound an infinite sum."""
        return arb.nan() if has_infinite_sum(node) else plain_enclosure(node, precision)

    def order(self, node: Node) -> int | None:
        """The sign of a value, if a modest effort finds it."""
        for bits in () if node.symbols else (64, 512, 4096):
            ball = self.enclosure(node, bits)
            if ball.is_zero() or (ball.is_finite() and not ball.contains(0)):
                return int(ball > 0) - int(ball < 0)
            if bits == 64 and isinstance(ExactField()(node), fmpq):
                break
        value = ExactField()(node)
        return (value > 0) - (value < 0) if isinstance(value, fmpq) else None

    def long_sum(self, node: Iterated, indices: range) -> Any:
        """A sum by a quicker way than listing its terms, or None."""
        return None

    def unlisted(self, node: Iterated) -> Any:
        """A sum or product whose terms cannot be listed."""
        raise NotApplicableError(f"no bound is known for the tail of this {node.kind}")

    def undecided(self, node: Piecewise) -> Any:
        raise NotApplicableError("it is not known which piece of this Piecewise applies")

    def number(self, value: fmpq) -> Element:
        return cast(Element, value)

    @abstractmethod
    def symbol(self, symbol: Symbol) -> Any: ...

    @abstractmethod
    def power(self, base: Any, exponent: Node) -> Any: ...

    @abstractmethod
    def call(self, name: str, arguments: Sequence[Any]) -> Element: ...


class _Opaque:
    """The values of a computation as generators, with its parameters in one standard form."""

    def __init__(self, computation: Computation, known: Mapping[int, Any]) -> None:
        self._known = known
        field, given = ExactField(), computation.parameters
        standard = tuple(factored(field(value)) for value in given.children)
        if standard != given.children:
            computation = computation.rebuilt([given.rebuilt(standard)])
        self._computation = computation

    def __getitem__(self, position: int) -> Any:
        if position in self._known:
            return self._known[position]
        return RationalFunction.generator(self._computation[position])


class ExactField(Field[Exact]):
    """Rational functions of the symbols, and of values such as exp(t) that are left opaque.

    A result of 0 is a proof. Any other result proves the value is not 0 only if no opaque
    value occurs in it, because those may satisfy relations that are not known here.
    """

    kind = "exact"

    def _evaluate(self, node: Node) -> Any:
        return reduce_roots(super()._evaluate(node), self)

    def symbol(self, symbol: Symbol) -> Exact:
        return RationalFunction.generator(symbol)

    def power(self, base: Exact, exponent: Node) -> Any:
        degree = self(exponent)
        if base == 1:
            return base
        if not isinstance(degree, fmpq):
            return RationalFunction.generator(Pow(factored(base), factored(degree)))
        if degree.q != 1:
            base = root(base, int(degree.q))
        whole = int(degree.p)
        return rational_power(base, whole) if isinstance(base, fmpq) else base**whole

    def call(self, name: str, arguments: Sequence[Exact]) -> Any:
        function = FUNCTIONS[name]
        function.check(*arguments)
        if (value := function.exact(self, *arguments)) is not None:
            return value
        if not any(symbols_of(generators_in(argument)) for argument in arguments):
            value = self.defined(function, arguments)
            if isinstance(value, fmpq) or value in arguments or value in [-x for x in arguments]:
                return value
        form = expanded if function.expands_arguments else factored
        return RationalFunction.generator(Call(name, tuple(map(form, arguments))))

    def whole_part(self, value: Exact) -> fmpq | None:
        tree = factored(value)
        for bits in () if tree.symbols else (64, 1024):
            with passing_over(), working_precision(bits):
                ball = self.enclosure(tree, bits)
                if ball.is_finite() and (whole := ball.floor().unique_fmpz()) is not None:
                    return fmpq(whole)
        return None

    def sign(self, value: Exact) -> int | None:
        is_open = isinstance(value, RationalFunction) and not opaque_in(value)
        return self.open_sign(value) if is_open else self.order(factored(value))

    def open_sign(self, value: Exact) -> int | None:
        """Of a rational function that is no constant."""
        return None

    def long_sum(self, node: Iterated, indices: range) -> Any:
        ratio = term_ratio(node, indices, ExactField())
        return ratio and self(node.term(indices[0])) * exact_sum(ratio, indices)

    def unlisted(self, node: Iterated) -> Any:
        index = fresh_symbol("k", node.symbols)
        parts = [factored(self(part)) for part in (node.term(index), *node.children[1:])]
        if parts[0] == (ZERO if node.kind == "Sum" else ONE):
            return self(parts[0])
        return RationalFunction.generator(replace(node, index=index).rebuilt(parts))

    def undecided(self, node: Piecewise) -> Any:
        standard = node.mapped(lambda part: factored(self(part)))
        is_open = isinstance(standard, Piecewise)
        return RationalFunction.generator(standard) if is_open else self(standard)


class BallField(Field[arb]):
    """Balls that contain the true value. Use it inside ``working_precision(precision)``."""

    kind = "ball"

    def __init__(self, precision: int, surplus: int = 0) -> None:
        """``surplus`` counts the bits beyond those asked for, added since fewer settled nothing."""
        super().__init__()
        self.precision, self.surplus = precision, surplus

    @property
    def spare(self) -> int:
        """The bits that a first try may leave out where each is costly. It then seldom fails."""
        return _SPARE_BITS * (_SPARE_BITS < self.surplus <= _FIRST_SURPLUS)

    def number(self, value: fmpq) -> arb:
        return arb(value)

    def symbol(self, symbol: Symbol) -> arb:
        raise NotApplicableError(f"the symbol {symbol.name} has no value")

    def long_sum(self, node: Iterated, indices: range) -> Any:
        ratio = term_ratio(node, indices, ExactField())
        return ratio and ball_sum(self(node.term(indices[0])), ratio, indices)

    def power(self, base: arb, exponent: Node) -> arb:
        degree = self(exponent)
        if isinstance(exponent, Number) and exponent.value.q == 1:
            return arb(power_of(base, int(exponent.value.p)))
        if base < 0 and not degree.contains_integer():
            raise NoValueError("a negative number has no real fractional power")
        if base.is_zero() and degree > 0:
            return base
        value: arb = base**degree
        return value

    def call(self, name: str, arguments: Sequence[arb]) -> arb:
        ball = FUNCTIONS[name].ball(*arguments)
        return as_ball(self.defined(FUNCTIONS[name], arguments) if ball is None else ball)


def plain_enclosure(node: Node, precision: int) -> arb:
    """A ball for a tree that has no infinite sum."""
    with working_precision(precision):
        ball: arb = BallField(precision)(node)
    return ball
