"""The natural logarithm."""

from collections.abc import Sequence
from typing import Any

from flint import arb, fmpq

from exactq.errors import DivisionByZeroError, InputError
from exactq.functions._base import Evaluator, Function, Normaliser
from exactq.rings.forms import factored
from exactq.trees.nodes import Call, Number, Pow

_DOMAIN = "a logarithm needs a positive argument"


class Logarithm(Function):
    name, mathematica, maple, latex = "log", "Log", "ln", r"\log"
    aliases = ("ln",)
    reserved = stands_apart = needs_positive_argument = True
    examples = ("1", "2/7", "12")

    def check(self, *arguments: Any) -> None:
        if isinstance(x := arguments[0], fmpq) and x <= 0:
            raise (DivisionByZeroError if x == 0 else InputError)(_DOMAIN)

    def exact(self, field: Evaluator, *arguments: Any) -> Any:
        return fmpq(0) if arguments[0] == 1 else None

    def ball(self, *arguments: arb) -> arb:
        if arguments[0] <= 0:
            raise InputError(_DOMAIN)
        return arguments[0].log()

    def normal(self, field: Normaliser, *arguments: Any) -> Any:
        value: Any = fmpq(0)
        for part, k in field.split(arguments[0]):
            match factored(part):
                case Call("exp", (exponent,)):
                    value += k * field(exponent)
                case Pow(base, Number(exponent)) if exponent.q != 1:
                    value += k * exponent * field.call("log", [field(base)])
                case _:
                    value += k * field.plain("log", [part])
        return value

    def taylor(self, value: Any, centre: Any, count: int) -> Sequence[Any]:
        return [value, *(-((-centre) ** -k) / k for k in range(1, count))]


FUNCTION = Logarithm()
