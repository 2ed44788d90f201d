"""The error function."""

from collections.abc import Iterable
from typing import Any

from flint import arb, fmpq

from exactq.algebra.functions._base import Evaluator, Function, Logic, call
from exactq.algebra.trees.constructs import Remainder
from exactq.algebra.trees.nodes import HALF, Node


class ErrorFunction(Function):
    name, mathematica, maple = "erf", "Erf", "erf"
    stands_apart = increasing = odd = True
    examples = ("0", "-2/3", "3")

    def exact(self, field: Evaluator, *arguments: Any) -> Any:
        return fmpq(0) if arguments[0] == 0 else None

    def ball(self, *arguments: arb) -> arb:
        return arguments[0].erf()

    def derivative(self, place: int, *arguments: Node) -> Node:
        return 2 * call("exp", -(arguments[0] ** 2)) / call("pi") ** HALF

    def facts(self, logic: Logic, value: Any, *arguments: Any) -> Iterable[Any]:
        return value > -1, value < 1, logic.same_sign(value, arguments[0])

    def for_large(self, sign: int, *arguments: Node) -> Node:
        (x,) = arguments
        tail = 1 - x**-2 / 2 + fmpq(3, 4) * x**-4 + Remainder(x**-6)
        return sign - call("exp", -(x**2)) * tail / (x * call("pi") ** HALF)


FUNCTION = ErrorFunction()
