"""The sine."""

from collections.abc import Iterable
from typing import Any

from flint import arb

from exactq.algebra.functions._base import Logic, Normaliser, call
from exactq.algebra.functions._circular import Circular
from exactq.algebra.trees.nodes import Node


class Sine(Circular):
    name, mathematica, maple, latex = "sin", "Sin", "sin", r"\sin"
    place = 1

    def ball(self, *arguments: arb) -> arb:
        return arguments[0].sin()

    def square(self, field: Normaliser, *arguments: Any) -> Any:
        return 1 - field.plain("cos", arguments) ** 2

    def derivative(self, place: int, *arguments: Node) -> Node:
        return call("cos", *arguments)

    def facts(self, logic: Logic, value: Any, *arguments: Any) -> Iterable[Any]:
        (x,) = arguments
        yield from super().facts(logic, value, x)
        yield logic.same_sign(x - value, x)


FUNCTION = Sine()
