"""The number pi, a function of nothing."""

from typing import Any

from flint import arb

from exactq.algebra.functions._base import Function, Typesetter
from exactq.algebra.trees.nodes import Node


class Pi(Function):
    name, mathematica, maple = "pi", "Pi", "Pi"
    arity = range(1)
    never_zero = always_positive = True
    examples = ("",)

    def ball(self, *arguments: arb) -> arb:
        return arb.pi()

    def typeset(self, page: Typesetter, *arguments: Node) -> Any:
        return page.literal(r"\pi", 6.6)


FUNCTION = Pi()
