"""The inverse tangent, which the integrals of rational functions need."""

from collections.abc import Iterable
from typing import Any

from flint import arb, fmpq

from exactq.algebra.functions._base import Evaluator, Function, Logic, call
from exactq.algebra.rings.forms import factored
from exactq.algebra.trees.nodes import Node


class ArcTangent(Function):
    name, mathematica, maple, latex = "atan", "ArcTan", "arctan", r"\arctan"
    aliases = ("arctan",)
    stands_apart = increasing = odd = True
    examples = ("0", "1", "-7/2")

    def exact(self, field: Evaluator, *arguments: Any) -> Any:
        (x,) = arguments
        if x == 0:
            return x
        square = field(factored(x) ** 2)
        part = next((n for s, n in ((fmpq(1, 3), 6), (1, 4), (3, 3)) if square == s), None)
        return part and (side := field.sign(x)) and field.call("pi", []) * fmpq(side, part)

    def ball(self, *arguments: arb) -> arb:
        return arguments[0].atan()

    def derivative(self, place: int, *arguments: Node) -> Node:
        return 1 / (1 + arguments[0] ** 2)

    def facts(self, logic: Logic, value: Any, *arguments: Any) -> Iterable[Any]:
        (x,) = arguments
        return logic.same_sign(value, x), logic.same_sign(x - value, x)

    def for_large(self, sign: int, *arguments: Node) -> Node:
        return sign * call("pi") / 2 - call("atan", 1 / arguments[0])


FUNCTION = ArcTangent()
