"""The laws of a time, as trees: moments, transforms and distribution functions."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from math import factorial
from typing import Any, ClassVar, NamedTuple, Self

from flint import fmpq, fmpq_poly

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.functions import call
from exactq.algebra.rings.forms import factored
from exactq.algebra.series.derivatives import Derivation
from exactq.algebra.series.taylor import taylor_coefficients
from exactq.algebra.trees.constructs import Infinity, replaced
from exactq.algebra.trees.logic import Comparison, chosen, compared
from exactq.algebra.trees.nodes import ONE, ZERO, Node, Number, Symbol, add, mul, whole_number
from exactq.algebra.trees.unknowns import SLOT, applied, unknowns_in
from exactq.algebra.values.exact import exact_value
from exactq.algebra.values.guards import plain
from exactq.errors import NO_ANSWER, DivergenceError, InputError, NoValueError
from exactq.limits import check_limit
from exactq.methods.calculus.limiting import limit_from
from exactq.models.times.inversion import NEEDS_THE_LAW, S, inverse

NO_SUCH_LAW = "no time has these moments"


class Phases(NamedTuple):
    """A chain whose *events* end a time. After an event the next time starts in some phase."""

    start: dict[int, Node]
    moves: list[dict[int, Node]]
    exits: list[Node]
    #: The rates of the events by the phase that follows, if that is not chosen by ``start``.
    marked: list[dict[int, Node]] | None = None

    def events(self, i: int) -> dict[int, Node]:
        if self.marked is not None:
            return self.marked[i]
        return {j: self.exits[i] * x for j, x in self.start.items() if self.exits[i] != ZERO}


@dataclass(frozen=True)
class Law(ABC):
    """Its fields that are trees, or tuples of them, are its parameters."""

    name: ClassVar[str]

    def given(self) -> dict[str, Any]:
        """Each parameter as a tree or a flat tuple."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        found = {k: x if isinstance(x, Node) else tuple(_trees(x)) for k, x in values.items()}
        return {name: x for name, x in found.items() if x != ()}

    def trees(self) -> list[Node]:
        return list(_trees(tuple(self.given().values())))

    def mapped(self, change: Callable[[Node], Node]) -> Self:
        return replace(self, **{k: _mapped(getattr(self, k), change) for k in self.given()})

    @abstractmethod
    def requirements(self) -> Iterator[Comparison]: ...

    @abstractmethod
    def moment(self, k: int) -> Node: ...

    @abstractmethod
    def transform(self, s: Node) -> Node: ...

    def below(self, k: int, x: Node, known: Assumptions) -> Node:
        """E[S^k; S <= x], for x >= 0."""
        value, slope = exact_value(self.transform(S)), Derivation(S.name)
        for _ in range(k):
            value = -slope(value)
        return inverse((factored(value) if k else self.transform(S)) / S, x, known)

    def phases(self) -> Phases | None:
        return None

    def at_zero(self) -> Node:
        """P(S = 0). A time that is known by its moments is taken to be positive."""
        return ZERO

    def assumed(self, symbols: Any) -> Iterator[Comparison]:
        """Of those of the symbols that stand for its further moments."""
        return iter(())


def positive(value: Node, name: str) -> Comparison:
    return Comparison(value, ">", f"{name} must be positive, not {{}}")


def not_negative(value: Node, name: str) -> Comparison:
    return Comparison(value, ">=", f"{name} must be 0 or more, not {{}}")


@dataclass(frozen=True)
class Gamma(Law):
    shape: Node
    rate: Node

    name = "Gamma"

    def requirements(self) -> Iterator[Comparison]:
        yield from (positive(self.shape, "shape"), positive(self.rate, "rate"))

    def moment(self, k: int) -> Node:
        return mul(*(self.shape + j for j in range(k))) / self.rate**k

    def transform(self, s: Node) -> Node:
        return (self.rate / (self.rate + s)) ** self.shape

    def below(self, k: int, x: Node, known: Assumptions) -> Node:
        if (count := whole_number(self.shape)) is not None and count + k <= _FEW_STAGES:
            terms = ((self.rate * x) ** j / factorial(j) for j in range(1, count + k))
            return self.moment(k) * (1 - call("exp", -self.rate * x) * add(1, *terms))
        part = call("lowergamma", self.shape + k, self.rate * x)
        return part / (call("gamma", self.shape) * self.rate**k)

    def phases(self) -> Phases | None:
        if (count := whole_number(self.shape)) is None:
            return None
        check_limit("series_order", count, "a chain with these stages")
        moves = [{k: self.rate} for k in range(1, count)]
        return Phases({0: ONE}, [*moves, {}], [*[ZERO] * len(moves), self.rate])


_FEW_STAGES = 12


@dataclass(frozen=True)
class Erlang(Gamma):
    name = "Erlang"

    def given(self) -> dict[str, Any]:
        return {"stages": self.shape, "rate": self.rate}

    def mapped(self, change: Callable[[Node], Node]) -> Self:
        return replace(self, shape=change(self.shape), rate=change(self.rate))

    def requirements(self) -> Iterator[Comparison]:
        refusal = "stages must be a whole number of at least 1, not {}"
        yield Comparison(self.shape, "whole", refusal)
        yield Comparison(self.shape - 1, ">=", refusal, self.shape)
        yield positive(self.rate, "rate")


@dataclass(frozen=True)
class Exponential(Erlang):
    name = "Exponential"

    def given(self) -> dict[str, Any]:
        return {"rate": self.rate}


@dataclass(frozen=True)
class Deterministic(Law):
    value: Node

    name = "Deterministic"

    def requirements(self) -> Iterator[Comparison]:
        yield not_negative(self.value, "a fixed time")

    def moment(self, k: int) -> Node:
        return self.value**k if k else ONE

    def transform(self, s: Node) -> Node:
        return call("exp", -s * self.value)

    def below(self, k: int, x: Node, known: Assumptions) -> Node:
        return chosen(compared(x, "<", self.value), ZERO, self.moment(k))

    def at_zero(self) -> Node:
        return chosen(compared(self.value, "<=", 0), ONE, ZERO)


@dataclass(frozen=True)
class Uniform(Law):
    low: Node
    high: Node

    name = "Uniform"

    def requirements(self) -> Iterator[Comparison]:
        yield not_negative(self.low, "low")
        yield Comparison(self.high - self.low, ">", "high must be above low")

    def moment(self, k: int) -> Node:
        return plain(self.within(k, self.high))

    def transform(self, s: Node) -> Node:
        ends = call("exp", -s * self.low) - call("exp", -s * self.high)
        return ends / (s * (self.high - self.low))

    def within(self, k: int, x: Node) -> Node:
        return (x ** (k + 1) - self.low ** (k + 1)) / ((k + 1) * (self.high - self.low))

    def below(self, k: int, x: Node, known: Assumptions) -> Node:
        later = chosen(compared(x, "<=", self.high), self.within(k, x), self.moment(k))
        return later if self.low == ZERO else chosen(compared(x, "<=", self.low), ZERO, later)


@dataclass(frozen=True)
class Moments(Law):
    """The first moments. Further ones are infinite, or symbols by a ``pattern``, or not known."""

    moments: tuple[Node, ...]
    #: Such as "E[S^#]", and the letter of the time.
    pattern: str = ""
    letter: str = ""
    ends_infinite: bool = False

    name = "General"

    def requirements(self) -> Iterator[Comparison]:
        yield Comparison(self.moments[0], ">", "moments must list E[S] > 0 first")
        if self.moments[1:]:
            variance = self.moments[1] - self.moments[0] ** 2
            yield Comparison(variance, ">=", "E[S^2] must be at least the square of E[S]")
        yield from (Comparison(x, ">", NO_SUCH_LAW) for x in self.moments[2:])

    def __post_init__(self) -> None:
        require_possible(self.moments, self.ends_infinite)

    def moment(self, k: int) -> Node:
        if k <= len(self.moments):
            return (ONE, *self.moments)[k]
        if self.ends_infinite:
            raise infinite(len(self.moments) + 1)
        if not self.pattern:
            raise InputError(
                f"this needs {k} moments of the time, and only {len(self.moments)} were given"
            )
        return Symbol(self.pattern.replace("#", str(k)))

    def transform(self, s: Node) -> Node:
        if not self.letter:
            raise InputError(NEEDS_THE_LAW)
        return applied(f"E[exp(-{SLOT} {self.letter})]", [s])

    def below(self, k: int, x: Node, known: Assumptions) -> Node:
        raise InputError(NEEDS_THE_LAW)

    def assumed(self, symbols: Any) -> Iterator[Comparison]:
        for k in range(len(self.moments) + 1, len(symbols) + 2) if self.pattern else ():
            if (moment := self.moment(k)).symbols.keys() <= symbols.keys():
                least = self.moment(1) ** 2 if k == 2 else ZERO
                yield Comparison(moment - least, ">=" if k == 2 else ">", NO_SUCH_LAW)


@dataclass(frozen=True)
class Transformed(Law):
    """Its transform, in ``S``."""

    tree: Node

    name = "General"

    def given(self) -> dict[str, Any]:
        return {}

    def trees(self) -> list[Node]:
        return [*self._symbols()]

    def mapped(self, change: Callable[[Node], Node]) -> Self:
        return replace(self, tree=replaced(self.tree, {x.name: change(x) for x in self._symbols()}))

    def _symbols(self) -> list[Symbol]:
        return [x for x in self.tree.symbols.values() if x != S]

    def requirements(self) -> Iterator[Comparison]:
        """What its first two moments ask of its symbols."""
        moments = list[Node]()
        with suppress(DivergenceError):
            moments += (self.moment(k) for k in (1, 2) if self._symbols())
        return Moments(tuple(moments)).requirements() if moments else iter(())

    def at_zero(self) -> Node:
        known = Assumptions().including(*self.requirements())
        if (found := limit_from(self.tree, S.name, Infinity(1), 1, known).value) is None:
            raise InputError("this transform grows with s, so it is that of no time")
        return factored(found)

    def moment(self, k: int) -> Node:
        try:
            terms = taylor_coefficients(self.tree, S, k)
        except InputError:
            return self._as_a_limit(k)
        return factored(terms.get(k, fmpq(0)) * factorial(k) * (-1) ** k)

    def transform(self, s: Node) -> Node:
        return replaced(self.tree, {S.name: s})

    def _as_a_limit(self, k: int) -> Node:
        """A heavy tail leaves no Taylor series, though the first moments may be finite."""
        value, slope = exact_value(self.tree), Derivation(S.name)
        known = Assumptions().including(*(Comparison(x, ">") for x in self._symbols()))
        for order in range(k + 1):
            try:
                found = limit_from(factored(value), S.name, ZERO, 1, known).value
            except NO_ANSWER:
                raise InputError("the moments of this transform were not found at s = 0") from None
            if found is None:
                raise infinite(order)
            value = -slope(value)
        assert found is not None
        return factored(found)


def away_from_zero(tree: Node) -> Iterator[Comparison]:
    """Nothing else knows that an unknown transform is 1 at 0, where a quotient may be 0/0."""
    refusal = "an unknown transform cannot be put at 0; ask the model for that value instead"
    return (Comparison(call.arguments[1], ">", refusal) for call in unknowns_in(tree))


def infinite(order: int) -> DivergenceError:
    return DivergenceError(f"this is infinite, since the moment of order {order} of a time is")


def require_possible(moments: tuple[Node, ...], goes_on: bool = False) -> None:
    """Stieltjes's continued fraction for them must have positive terms, or end at a 0."""
    numbers = [x.value for x in moments if isinstance(x, Number)]
    if (
        len(numbers) < len(moments)
        or numbers[0] <= 0
        or (numbers[1:2] and numbers[1] < numbers[0] ** 2)
    ):
        return  # The requirements have plainer words for the first two.
    top, bottom = fmpq_poly([1, *numbers]), fmpq_poly([1])
    for known in range(len(numbers), 0, -1):
        rest = fmpq_poly((top - bottom).coeffs()[1 : known + 1])
        if rest[0] < 0 or (rest[0] == 0 and (not rest.is_zero() or goes_on)):
            raise NoValueError(NO_SUCH_LAW)
        if rest.is_zero():
            return
        top, bottom = rest / rest[0], top


def _trees(value: Any) -> Iterator[Node]:
    if isinstance(value, Node):
        yield value
    elif isinstance(value, tuple):
        yield from (tree for part in value for tree in _trees(part))


def _mapped(value: Any, change: Callable[[Node], Node]) -> Any:
    return change(value) if isinstance(value, Node) else tuple(_mapped(x, change) for x in value)
