"""The hyperbolic cosine."""

from typing import Any

from exactq.algebra.functions._base import Caller, Function, call
from exactq.algebra.trees.nodes import Node


class Cosh(Function):
    name, mathematica, maple, latex = "cosh", "Cosh", "cosh", r"\cosh"
    stands_apart = True
    examples = ("0", "-2/3", "5")

    def definition(self, call: Caller, *arguments: Any) -> Any:
        return (call("exp", arguments[0]) + call("exp", -arguments[0])) / 2

    def derivative(self, place: int, *arguments: Node) -> Node:
        return call("sinh", *arguments)


FUNCTION = Cosh()
