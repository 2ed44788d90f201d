"""Hypotheses of a formula, checked now if they can be, and again at each substitution."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

from exactq.algebra.trees.constructs import replaced
from exactq.algebra.trees.domains import Parameters, Relation, Requirement
from exactq.algebra.trees.nodes import Node, Number, Symbol
from exactq.algebra.values.digits import sign
from exactq.algebra.values.exact import known_rational
from exactq.errors import OutsideDomainError, excerpt

ASSUMED = "it is assumed that "
ALLOWED_SIGNS = {">": (1, None), ">=": (0, 1, None), "==": (0, None), "!=": (-1, 1, None)}


class Checked(Parameters):
    """Checks its requirements whenever it is built, so a substitution cannot leave the domain."""

    def __post_init__(self) -> None:
        for required in self.stated():
            if required.refusal and _fails(required):
                shown = describe(required.quoted or required.value)
                raise OutsideDomainError(required.refusal.replace("{}", shown))


@dataclass(frozen=True)
class Condition(Checked):
    """A single ``Requirement``."""

    value: Node
    refusal: str = ""
    relation: Relation = ">"

    def stated(self) -> Iterable[Requirement]:
        return (Requirement(self.value, self.relation, self.refusal),)

    @property
    def children(self) -> tuple[Node, ...]:
        return (self.value,)

    def rebuilt(self, children: Sequence[Node]) -> Node:
        return replace(self, value=children[0])


class Assumption(Condition):
    """A condition that the user stated."""

    @property
    def words(self) -> str:
        return self.refusal.removeprefix(ASSUMED)


@dataclass(frozen=True)
class Distinct(Parameters):
    """Values that a formula divides by the differences of. This is listed, and not enforced."""

    values: tuple[Node, ...]

    def stated(self) -> Iterable[Requirement]:
        return (Requirement(a - b, "!=") for a, b in combinations(self.values, 2))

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
    requirements: tuple[Requirement, ...]

    @staticmethod
    def of(symbols: Iterable[Symbol], requirements: Iterable[Requirement]) -> "Valuation":
        listed = tuple(sorted(symbols, key=lambda symbol: symbol.name))
        return Valuation(tuple(symbol.name for symbol in listed), listed, tuple(requirements))

    def stated(self) -> Iterable[Requirement]:
        for value, relation, refusal, quoted in self.requirements:
            yield Requirement(self.put(value), relation, refusal, quoted and self.put(quoted))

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
    return Condition(value, refusal, "whole"), Condition(value - least, refusal, ">=")


def describe(node: Node, written: object = None) -> str:
    """A value as an error message shows it."""
    if isinstance(written, str | float):
        return excerpt(str(written))
    if isinstance(node, Number):
        return excerpt(str(node.value))
    return excerpt(node.name) if isinstance(node, Symbol) else "the expression given"


def _fails(required: Requirement) -> bool:
    if required.relation != "whole":
        return sign(required.value) not in ALLOWED_SIGNS[required.relation]
    value = known_rational(required.value)
    return not required.value.symbols if value is None else value.q != 1
