"""The Bessel function of the first kind, J_n(x)."""

from exactq.algebra.functions._bessel import Bessel
from exactq.algebra.trees.constructs import Remainder
from exactq.algebra.trees.nodes import HALF, Node


class BesselJ(Bessel):
    name, mathematica, maple, latex = "besselj", "BesselJ", "BesselJ", "J"
    meaning = "$J_n$ is the Bessel function of the first kind."
    sign = -1

    def for_large(self, sign: int, *arguments: Node) -> Node | None:
        return Remainder(arguments[1] ** -HALF) if sign > 0 else None


FUNCTION = BesselJ()
