"""The exponential function."""

from collections.abc import Iterable, Sequence
from math import factorial
from typing import Any

from flint import arb, fmpq

from exactq.algebra.functions._base import Evaluator, Function, Logic, Normaliser, Typesetter, call
from exactq.algebra.rings.forms import factored
from exactq.algebra.rings.rational_functions import terms_of
from exactq.algebra.trees.nodes import ONE, Call, Node, Number


class Exponential(Function):
    name, mathematica, maple, latex = "exp", "Exp", "exp", r"\exp"
    reserved = stands_apart = never_zero = always_positive = increasing = True
    examples = ("0", "-3/2", "7")

    def exact(self, field: Evaluator, *arguments: Any) -> Any:
        return fmpq(1) if arguments[0] == 0 else None

    def ball(self, *arguments: arb) -> arb:
        return arguments[0].exp()

    def normal(self, field: Normaliser, *arguments: Any) -> Any:
        """A rational multiple of a logarithm comes out as a power."""
        value, (x,) = fmpq(1), arguments
        for count, unit in terms_of(x):
            if isinstance(node := factored(unit), Call) and node.name == "log":
                value *= field.power(field(node.arguments[0]), Number(count))
                x -= count * unit
        return value * field.plain("exp", [x])

    def derivative(self, place: int, *arguments: Node) -> Node:
        return call("exp", *arguments)

    def facts(self, logic: Logic, value: Any, *arguments: Any) -> Iterable[Any]:
        (x,) = arguments
        # It lies above its tangent at 0, and so does its reciprocal.
        above = logic.implies([x != 0], value > 1 + x), logic.implies([x != 0], value * (1 - x) < 1)
        return value > 0, logic.same_sign(value - 1, x), *above

    def taylor(self, field: Evaluator, centre: Any, count: int) -> Sequence[Any]:
        value = field.call("exp", [centre])
        return [value / factorial(k) for k in range(count)]

    def typeset(self, page: Typesetter, *arguments: Node) -> Any:
        e, (x,) = page.literal("e", 4.7), arguments
        if x == ONE:
            return e
        return page.raised(e, x) if page.fits_an_exponent(x) else super().typeset(page, x)


FUNCTION = Exponential()
