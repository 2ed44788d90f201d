"""The modified Bessel function of the first kind, I_n(x)."""

from collections.abc import Iterable
from typing import Any

from exactq.algebra.functions._base import Logic, call
from exactq.algebra.functions._bessel import Bessel
from exactq.algebra.trees.constructs import Remainder
from exactq.algebra.trees.nodes import HALF, Node


class BesselI(Bessel):
    name, mathematica, maple, latex = "besseli", "BesselI", "BesselI", "I"
    meaning = "$I_n$ is the modified Bessel function of the first kind."
    sign = 1

    def facts(self, logic: Logic, value: Any, *arguments: Any) -> Iterable[Any]:
        order, x = arguments
        return [logic.implies([order >= 0, x > 0], value > 0)]

    def for_large(self, sign: int, *arguments: Node) -> Node | None:
        order, x = arguments
        first, second = ((4 * order**2 - k * k) / (8 * x) for k in (1, 3))
        tail = 1 - first + first * second / 2 + Remainder(x**-3)
        return call("exp", x) * tail / (2 * call("pi") * x) ** HALF if sign > 0 else None


FUNCTION = BesselI()
