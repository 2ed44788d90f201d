"""The absolute value."""

from typing import Any

from exactq.algebra.functions._base import Caller, Function, Typesetter
from exactq.algebra.trees.nodes import Node


class Absolute(Function):
    name, mathematica, maple = "Abs", "Abs", "abs"
    aliases = ("abs",)
    examples = ("-7/2", "0", "3")

    def definition(self, call: Caller, *arguments: Any) -> Any:
        return call("Max", arguments[0], -arguments[0])

    def typeset(self, page: Typesetter, *arguments: Node) -> Any:
        return page.between(r"\lvert", page.box(arguments[0]), r"\rvert")


FUNCTION = Absolute()
