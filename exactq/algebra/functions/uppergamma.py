"""The upper incomplete gamma function: the integral of t^(s-1) exp(-t) from x on."""

from collections.abc import Iterable, Sequence
from typing import Any

from flint import arb, fmpq

from exactq.algebra.functions._base import Evaluator, Known, Logic, Normaliser, Region, call
from exactq.algebra.functions._incomplete import IncompleteGamma
from exactq.algebra.rings.forms import factored
from exactq.algebra.rings.rational_functions import without_integer
from exactq.algebra.rings.series import PowerSeries, valuation
from exactq.algebra.trees.constructs import Remainder
from exactq.algebra.trees.logic import Comparison
from exactq.algebra.trees.nodes import HALF, ZERO, Node
from exactq.limits import check_limit


class UpperGamma(IncompleteGamma):
    name, mathematica, maple, latex = "uppergamma", "Gamma", "GAMMA", r"\Gamma"
    meaning = r"$\Gamma(s, x)$ is the upper incomplete gamma function."
    sign = -1
    examples = ("2, 0", "3, -1", "1/2, 2", "0, 3/2", "-4/3, 1/4")

    def exact(self, field: Evaluator, *arguments: Any) -> Any:
        s, x = arguments
        return field.call("gamma", [s]) if x == 0 and field.sign(s) == 1 else None

    def ball(self, *arguments: arb) -> arb:
        s, x = arguments
        return x.gamma_upper(s)

    def normal(self, field: Normaliser, *arguments: Any) -> Any:
        """By Gamma(s + 1, x) = s Gamma(s, x) + x^s exp(-x), from an s between 0 and 1."""
        (start, steps), x = without_integer(arguments[0]), arguments[1]
        if x == 0:
            return None
        check_limit("series_order", abs(steps), "this incomplete gamma function")
        decay, unused = field.call("exp", [-x]), start == 0 and steps > 0
        value = fmpq(0) if unused else field.plain("uppergamma", [start, x])
        if start == fmpq(1, 2):
            root = field.power(field.call("pi", []), HALF)
            value = root * (1 - field.call("erf", [field.power(x, HALF)]))
        for k in range(steps):
            value = (start + k) * value + field.power(x, factored(start + k)) * decay
        for k in range(-1, steps - 1, -1):
            value = (value - field.power(x, factored(start + k)) * decay) / (start + k)
        return value

    def under(self, known: Known, *arguments: Node) -> Node | None:
        s, x = arguments
        return call("gamma", s) if x == ZERO and known.implies(s, ">") else None

    def series(self, field: Evaluator, *arguments: Any) -> Any:
        s, x = arguments
        if isinstance(s, PowerSeries) or valuation(x) <= 0:
            return None
        if s == 0:
            regular = x * field.call("hyper", [*map(fmpq, (2, 1, 1, 2, 2)), -x])
            return regular - field.call("log", [x]) + field.call("polygamma", [s, s + 1])
        return field.call("gamma", [s]) - field.call("lowergamma", [s, x])

    def continuous_on(self, *arguments: Node) -> Sequence[Region]:
        return [[Comparison(arguments[1], ">")], *super().continuous_on(*arguments)]

    def facts(self, logic: Logic, value: Any, *arguments: Any) -> Iterable[Any]:
        return [logic.implies([arguments[1] > 0], value > 0)]

    def for_large(self, sign: int, *arguments: Node) -> Node | None:
        s, x = arguments
        tail = 1 + (s - 1) / x + (s - 1) * (s - 2) * x**-2 + Remainder(x**-3)
        return x ** (s - 1) * call("exp", -x) * tail if sign > 0 else None


FUNCTION = UpperGamma()
