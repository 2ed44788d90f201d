"""The gamma function."""

from typing import Any

from exactq.algebra.functions._base import Caller, Function, as_integer, call
from exactq.algebra.trees.nodes import Node
from exactq.errors import DivisionByZeroError


class Gamma(Function):
    name, mathematica, maple, latex = "gamma", "Gamma", "GAMMA", r"\Gamma"
    aliases = ("Gamma",)
    expands_arguments = never_zero = True
    examples = ("1", "5", "1/2", "-5/3")

    def check(self, *arguments: Any) -> None:
        if (n := as_integer(arguments[0])) is not None and n <= 0:
            raise DivisionByZeroError("gamma is infinite at 0 and at the negative integers")

    def definition(self, call: Caller, *arguments: Any) -> Any:
        return call("factorial", arguments[0] - 1)

    def derivative(self, place: int, *arguments: Node) -> Node:
        return call("gamma", *arguments) * call("polygamma", 0, *arguments)


FUNCTION = Gamma()
