"""The exponential function."""

from collections.abc import Sequence
from math import factorial
from typing import Any

from flint import arb, fmpq

from exactq.functions._base import Evaluator, Function, Normaliser, Typesetter
from exactq.rings.forms import factored
from exactq.rings.rational_functions import terms_of
from exactq.trees.nodes import ONE, Call, Node, Number


class Exponential(Function):
    name, mathematica, maple, latex = "exp", "Exp", "exp", r"\exp"
    reserved = stands_apart = never_zero = always_positive = True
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

    def taylor(self, value: Any, centre: Any, count: int) -> Sequence[Any]:
        return [value / factorial(k) for k in range(count)]

    def typeset(self, page: Typesetter, *arguments: Node) -> Any:
        e, (x,) = page.literal("e", 4.7), arguments
        if x == ONE:
            return e
        return page.raised(e, x) if page.fits_an_exponent(x) else super().typeset(page, x)


FUNCTION = Exponential()
