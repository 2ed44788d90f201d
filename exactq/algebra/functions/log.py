"""The natural logarithm."""

from collections.abc import Iterable, Sequence
from typing import Any

from flint import arb, fmpq

from exactq.algebra.functions._base import Evaluator, Function, Logic, Normaliser, Region
from exactq.algebra.rings.forms import factored
from exactq.algebra.trees.logic import Comparison
from exactq.algebra.trees.nodes import Call, Node, Number, Pow
from exactq.errors import DivisionByZeroError, NotApplicableError, NoValueError

_DOMAIN = "a logarithm needs a positive argument"


class Logarithm(Function):
    name, mathematica, maple, latex = "log", "Log", "ln", r"\log"
    aliases = ("ln",)
    reserved = stands_apart = needs_positive_argument = increasing = True
    examples = ("1", "2/7", "12")

    def check(self, *arguments: Any) -> None:
        if isinstance(x := arguments[0], fmpq) and x <= 0:
            raise (DivisionByZeroError if x == 0 else NoValueError)(_DOMAIN)

    def exact(self, field: Evaluator, *arguments: Any) -> Any:
        return fmpq(0) if arguments[0] == 1 else None

    def ball(self, *arguments: arb) -> arb:
        if arguments[0] <= 0:
            raise NotApplicableError(_DOMAIN)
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

    def derivative(self, place: int, *arguments: Node) -> Node:
        return 1 / arguments[0]

    def continuous_on(self, *arguments: Node) -> Sequence[Region]:
        return [[Comparison(arguments[0], ">")]]

    def facts(self, logic: Logic, value: Any, *arguments: Any) -> Iterable[Any]:
        (x,) = arguments
        yield logic.implies([x > 0], logic.same_sign(value, x - 1))
        for bound in (value < x - 1, x * value > x - 1):
            yield logic.implies([x > 0, x != 1], bound)

    def taylor(self, field: Evaluator, centre: Any, count: int) -> Sequence[Any]:
        value = field.call("log", [centre])
        return [value, *(-((-centre) ** -k) / k for k in range(1, count))]


FUNCTION = Logarithm()
