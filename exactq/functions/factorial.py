"""x!, which is gamma(x + 1)."""

import math
from typing import Any

from flint import arb, fmpq

from exactq.errors import DivisionByZeroError
from exactq.functions._base import Evaluator, Function, Normaliser, Typesetter, as_integer
from exactq.limits import check_limit
from exactq.rings.rational_functions import without_integer
from exactq.trees.nodes import Node
from exactq.trees.numbers import digits_in


class Factorial(Function):
    name, mathematica, maple = "factorial", "Factorial", "factorial"
    reserved = expands_arguments = never_zero = True
    examples = ("0", "6", "-3/2", "7/3")

    def check(self, *arguments: Any) -> None:
        if (as_integer(arguments[0]) or 0) < 0:
            raise DivisionByZeroError(
                "a factorial needs an argument that is not a negative integer"
            )

    def exact(self, field: Evaluator, *arguments: Any) -> Any:
        if (n := as_integer(arguments[0])) is None:
            return None
        check_limit("number_digits", digits_in(n * n.bit_length()), "this factorial")
        return fmpq(math.factorial(n))

    def ball(self, *arguments: arb) -> arb:
        return (arguments[0] + 1).gamma()

    def normal(self, field: Normaliser, *arguments: Any) -> Any:
        start, steps = without_integer(arguments[0])
        check_limit("series_order", abs(steps), "this factorial")
        value = field.plain("factorial", [start])
        for k in range(1, steps + 1):
            value *= start + k
        for k in range(0, steps, -1):
            value /= start + k
        return value

    def typeset(self, page: Typesetter, *arguments: Node) -> Any:
        return page.joined(page.atom(arguments[0]), page.literal("!", 2.8))


FUNCTION = Factorial()
