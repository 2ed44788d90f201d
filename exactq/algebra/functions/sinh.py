"""The hyperbolic sine."""

from typing import Any

from exactq.algebra.functions._base import Caller, Function, call
from exactq.algebra.trees.nodes import Node


class Sinh(Function):
    name, mathematica, maple, latex = "sinh", "Sinh", "sinh", r"\sinh"
    stands_apart = True
    examples = ("0", "-2/3", "5")

    def definition(self, call: Caller, *arguments: Any) -> Any:
        return (call("exp", arguments[0]) - call("exp", -arguments[0])) / 2

    def derivative(self, place: int, *arguments: Node) -> Node:
        return call("cosh", *arguments)


FUNCTION = Sinh()
