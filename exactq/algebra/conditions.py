"""Hypotheses of a formula, checked now if they can be, and again at each substitution."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from exactq.algebra.computation import Parameters
from exactq.algebra.evaluation import exact_value, sign
from exactq.algebra.forms import expanded
from exactq.algebra.tree import ZERO, Add, Mul, Node, Number, add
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

    def sides(self) -> tuple[Node, Node] | None:
        """The smaller and the larger side, unless this is settled or only the sign of a product."""
        gap = expanded(exact_value(self.value)) if self.value.symbols else ZERO
        if isinstance(gap, Number):
            return None
        terms = gap.terms if isinstance(gap, Add) else (gap,)
        negative = [t for t in terms if sign(t.factors[0] if isinstance(t, Mul) else t) == -1]
        if len(terms) == 1 and not negative:
            return None
        return add(*(-t for t in negative)), add(*(t for t in terms if t not in negative))

    def rebuilt(self, children: Sequence[Node]) -> Node:
        return replace(self, value=children[0])
