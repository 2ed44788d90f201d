"""The smallest integer that is no smaller."""

from typing import Any

from exactq.algebra.functions._base import Caller, Function, Typesetter
from exactq.algebra.trees.nodes import Node


class Ceiling(Function):
    name, mathematica, maple = "ceiling", "Ceiling", "ceil"
    aliases = ("ceil",)
    examples = ("7/2", "-1/3", "4")

    def definition(self, call: Caller, *arguments: Any) -> Any:
        return -call("floor", -arguments[0])

    def typeset(self, page: Typesetter, *arguments: Node) -> Any:
        return page.between(r"\lceil", page.box(arguments[0]), r"\rceil")


FUNCTION = Ceiling()
