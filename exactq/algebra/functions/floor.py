"""The largest integer that is no larger."""

from collections.abc import Iterable
from typing import Any

from flint import arb, fmpq

from exactq.algebra.functions._base import (
    Evaluator,
    Function,
    Known,
    Logic,
    Normaliser,
    Typesetter,
    call,
    centre_of,
)
from exactq.algebra.rings.rational_functions import terms_of
from exactq.algebra.trees.constructs import Remainder
from exactq.algebra.trees.nodes import ONE, ZERO, Node, Number
from exactq.errors import NotApplicableError


class Floor(Function):
    name, mathematica, maple = "floor", "Floor", "floor"
    algebraic = True
    examples = ("7/2", "-1/3", "4")

    def exact(self, field: Evaluator, *arguments: Any) -> Any:
        (x,) = arguments
        return fmpq(x.floor()) if isinstance(x, fmpq) else field.whole_part(x)

    def ball(self, *arguments: arb) -> arb:
        return arguments[0].floor()

    def normal(self, field: Normaliser, *arguments: Any) -> Any:
        (x,) = arguments
        whole = sum(count.floor() * unit for count, unit in terms_of(x) if field.is_whole(unit))
        return field.plain("floor", [x - whole]) + whole

    def series(self, field: Evaluator, *arguments: Any) -> Any:
        (x,) = arguments
        if (centre := centre_of(x)) is None:
            raise NotApplicableError("floor has no series where its argument is infinite")
        value = field.call("floor", [centre])
        if (side := field.sign(x - value)) is None:
            raise NotApplicableError("floor may jump here")
        return value - (side < 0)

    def derivative(self, place: int, *arguments: Node) -> Node:
        return ZERO

    def jumps(self, *arguments: Node) -> Iterable[Node]:
        return [arguments[0] - call("floor", *arguments)]

    def under(self, known: Known, *arguments: Node) -> Node | None:
        (x,) = arguments
        if known.implies(x, "whole"):
            return x
        return None if (value := known.only_value(call("floor", x))) is None else Number(value)

    def facts(self, logic: Logic, value: Any, *arguments: Any) -> Iterable[Any]:
        return logic.whole(value), value <= arguments[0], arguments[0] < value + 1

    def for_large(self, sign: int, *arguments: Node) -> Node:
        return arguments[0] + Remainder(ONE)

    def typeset(self, page: Typesetter, *arguments: Node) -> Any:
        return page.between(r"\lfloor", page.box(arguments[0]), r"\rfloor")


FUNCTION = Floor()
