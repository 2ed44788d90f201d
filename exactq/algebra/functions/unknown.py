"""Any function of which only the name is known. Not even continuity is taken for granted."""

from collections.abc import Sequence
from typing import Any

from flint import arb, fmpq

from exactq.algebra.functions._base import Evaluator, Function, Region
from exactq.algebra.rings.forms import factored
from exactq.algebra.trees.nodes import Node, Symbol
from exactq.algebra.trees.unknowns import UNKNOWN, applied, name_at, parts_of_head
from exactq.errors import NotApplicableError


class Unknown(Function):
    name, mathematica, maple = UNKNOWN, "", ""
    arity = range(2, 40)
    expands_arguments = True
    examples = ()

    def exact(self, field: Evaluator, *arguments: Any) -> Any:
        if not isinstance(head := factored(arguments[0]), Symbol):
            raise NotApplicableError("an unknown function cannot be given a number; use define")
        are_numbers = all(isinstance(x, fmpq) for x in arguments[1:])
        return field(Symbol(name_at(head.name, arguments[1:]))) if are_numbers else None

    def ball(self, *arguments: arb) -> arb:
        raise NotApplicableError("an unknown function has no digits")

    def series(self, field: Evaluator, *arguments: Any) -> Any:
        raise NotApplicableError("an unknown function has no series")

    def derivative(self, place: int, *arguments: Node) -> Node | None:
        """One who differentiates it takes it to be smooth."""
        head = parts_of_head(arguments[0].name) if isinstance(arguments[0], Symbol) else None
        if head is None or head.arity != 1 or place != len(arguments) - 1:
            return None
        return applied(head._replace(primes=head.primes + 1), arguments[1:])

    def continuous_on(self, *arguments: Node) -> Sequence[Region]:
        return []


FUNCTION = Unknown()
