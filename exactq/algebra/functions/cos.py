"""The cosine."""

from flint import arb

from exactq.algebra.functions._base import call
from exactq.algebra.functions._circular import Circular
from exactq.algebra.trees.nodes import Node


class Cosine(Circular):
    name, mathematica, maple, latex = "cos", "Cos", "cos", r"\cos"
    place = 0

    def ball(self, *arguments: arb) -> arb:
        return arguments[0].cos()

    def derivative(self, place: int, *arguments: Node) -> Node:
        return -call("sin", *arguments)


FUNCTION = Cosine()
