"""The lower incomplete gamma function: the integral of t^(s-1) exp(-t) from 0 to x."""

from collections.abc import Iterable
from typing import Any

from flint import arb, fmpq

from exactq.algebra.functions._base import Caller, Evaluator, Logic, as_integer
from exactq.algebra.functions._incomplete import IncompleteGamma
from exactq.algebra.rings.forms import factored
from exactq.algebra.rings.series import PowerSeries, valuation
from exactq.errors import DivisionByZeroError


class LowerGamma(IncompleteGamma):
    name, latex = "lowergamma", r"\gamma"
    meaning = r"$\gamma(s, x)$ is the lower incomplete gamma function."
    mathematica, maple = "Gamma[{0}, 0, {1}]", "(GAMMA({0}) - GAMMA({0}, {1}))"
    sign = 1
    examples = ("2, 0", "3, -1", "1/2, 2", "7/3, 1/4")

    def check(self, *arguments: Any) -> None:
        if (s := as_integer(arguments[0])) is not None and s <= 0:
            raise DivisionByZeroError("lowergamma is infinite for a whole s of 0 or less")
        super().check(*arguments)

    def exact(self, field: Evaluator, *arguments: Any) -> Any:
        s, x = arguments
        return fmpq(0) if x == 0 and field.sign(s) == 1 else None

    def definition(self, call: Caller, *arguments: Any) -> Any:
        return call("gamma", arguments[0]) - call("uppergamma", *arguments)

    def ball(self, *arguments: arb) -> arb:
        s, x = arguments
        return x.gamma_lower(s)

    def series(self, field: Evaluator, *arguments: Any) -> Any:
        s, x = arguments
        if isinstance(s, PowerSeries) or valuation(x) <= 0:
            return None
        return field.power(x, factored(s)) * field.call("hyper", [fmpq(1), s, s + 1, -x]) / s

    def facts(self, logic: Logic, value: Any, *arguments: Any) -> Iterable[Any]:
        s, x = arguments
        return [logic.implies([s > 0, x >= 0], logic.same_sign(value, x))]


FUNCTION = LowerGamma()
