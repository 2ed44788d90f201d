"""Hypotheses of a formula, checked now if they can be, and again at each substitution."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from exactq.algebra.computation import Parameters
from exactq.algebra.evaluation import sign
from exactq.algebra.tree import Node
from exactq.errors import InputError


@dataclass(frozen=True)
class Condition(Parameters):
    """``value > 0``, or ``value >= 0`` if not strict. ``message`` says what failed."""

    value: Node
    message: str
    strict: bool = True

    def __post_init__(self) -> None:
        if (found := sign(self.value)) is not None and found < self.strict:
            raise InputError(self.message)

    @property
    def children(self) -> tuple[Node, ...]:
        return (self.value,)

    def rebuilt(self, children: Sequence[Node]) -> Node:
        return replace(self, value=children[0])
