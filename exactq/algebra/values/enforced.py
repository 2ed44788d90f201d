"""Hypotheses of a formula, checked now if they can be, and again at each substitution."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

from exactq.algebra.trees.constructs import replaced
from exactq.algebra.trees.domains import Parameters
from exactq.algebra.trees.logic import Comparison, Relation, requirements_of
from exactq.algebra.trees.nodes import Node, Number, Symbol
from exactq.algebra.values.digits import sign
from exactq.algebra.values.exact import known_rational
from exactq.errors import InputError, OutsideDomainError, excerpt

ASSUMED = "it is assumed that "


class Checked(Parameters):
    """Checks its requirements whenever it is built, so a substitution cannot leave the domain."""

    def __post_init__(self) -> None:
        enforce(self.stated())


@dataclass(frozen=True)
class Condition(Checked):
    """A single requirement in the domain of a formula."""

    required: Comparison

    def stated(self) -> Iterable[Comparison]:
        return (self.required,)

    @property
    def children(self) -> tuple[Node, ...]:
        return (self.required.value,)

    def rebuilt(self, children: Sequence[Node]) -> Node:
        return type(self)(Comparison(children[0], self.required.relation, self.required.refusal))


def condition(value: Node, refusal: str = "", relation: Relation = ">") -> Condition:
    return Condition(Comparison(value, relation, refusal))


def enforce(requirements: Iterable[Comparison]) -> None:
    """Refuse at once if one of them that has a refusal is known to fail."""
    for required in requirements:
        if required.refusal and fails(required):
            shown = describe(required.quoted or required.value)
            raise OutsideDomainError(required.refusal.replace("{}", shown))


class Assumption(Condition):
    """A condition that the user stated."""

    @property
    def words(self) -> str:
        return self.required.refusal.removeprefix(ASSUMED)


@dataclass(frozen=True)
class Distinct(Parameters):
    """Values that a formula divides by the differences of. This is listed, and not enforced."""

    values: tuple[Node, ...]

    def stated(self) -> Iterable[Comparison]:
        return (Comparison(a - b, "!=") for a, b in combinations(self.values, 2))

    @property
    def children(self) -> tuple[Node, ...]:
        return self.values

    def rebuilt(self, children: Sequence[Node]) -> Node:
        return Distinct(tuple(children))


@dataclass(frozen=True)
class Valuation(Checked):
    """The values that some symbols have been given, for a kernel that keeps its own trees."""

    names: tuple[str, ...]
    values: tuple[Node, ...]
    #: In the symbols, and not in their values.
    requirements: tuple[Comparison, ...]

    @staticmethod
    def of(symbols: Iterable[Symbol], requirements: Iterable[Comparison]) -> "Valuation":
        listed = tuple(sorted(symbols, key=lambda symbol: symbol.name))
        return Valuation(tuple(symbol.name for symbol in listed), listed, tuple(requirements))

    def stated(self) -> Iterable[Comparison]:
        return (required.mapped(self.put) for required in self.requirements)

    @property
    def children(self) -> tuple[Node, ...]:
        return self.values

    def rebuilt(self, children: Sequence[Node]) -> Node:
        return replace(self, values=tuple(children))

    def put(self, tree: Node) -> Node:
        return replaced(tree, dict(zip(self.names, self.values, strict=True)))


def counting(value: Node, name: str, least: int = 0) -> tuple[Condition, ...]:
    """That a value, which may have symbols, is a whole number from ``least`` up."""
    refusal = f"{name} must be a whole number of at least {least}"
    return condition(value, refusal, "whole"), condition(value - least, refusal, ">=")


def describe(node: Node, written: object = None) -> str:
    """A value as an error message shows it."""
    if isinstance(written, str | float):
        return excerpt(str(written))
    if isinstance(node, Number):
        return excerpt(str(node.value))
    return excerpt(node.name) if isinstance(node, Symbol) else "the expression given"


def fails(required: Comparison) -> bool:
    if required.relation != "whole":
        return required.given_sign(sign(required.value)) is False
    value = known_rational(required.value)
    return not required.value.symbols if value is None else value.q != 1


def assumptions_of(guard: Node, words: str) -> Iterator[Assumption]:
    """A condition that the user stated in those words, as parts of a domain."""
    refusal = ASSUMED + excerpt(words).replace("{}", "")
    for required in requirements_of(guard):
        try:
            yield Assumption(Comparison(required.value, required.relation, refusal))
        except OutsideDomainError:
            raise InputError(f"nothing satisfies the assumption {excerpt(words)}") from None


class Proviso(Condition):
    """A condition of the worked-out form of an integral or a derivative, and not of its value."""
