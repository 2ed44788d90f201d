"""Hypotheses of a formula, checked now if they can be, and again at each substitution."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

from exactq.errors import OutsideDomainError, excerpt
from exactq.evaluating.evaluation import known_rational, sign
from exactq.trees.domains import Parameters, Relation, Requirement
from exactq.trees.nodes import Node, Number, Symbol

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
