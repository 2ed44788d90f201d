"""x!, which is gamma(x + 1)."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from flint import arb, fmpq

from exactq.algebra.functions._base import (
    Evaluator,
    Function,
    Logic,
    Normaliser,
    Region,
    Typesetter,
    as_integer,
    call,
    centre_of,
)
from exactq.algebra.rings.rational_functions import without_integer
from exactq.algebra.trees.constructs import Remainder
from exactq.algebra.trees.logic import Comparison
from exactq.algebra.trees.nodes import HALF, Node, add
from exactq.algebra.trees.numbers import digits_in
from exactq.errors import DivisionByZeroError
from exactq.limits import check_limit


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
        if start == fmpq(1, 2):
            value = field.power(field.call("pi", []), HALF) / 2
        for k in range(1, steps + 1):
            value *= start + k
        for k in range(0, steps, -1):
            value /= start + k
        return value

    def series(self, field: Evaluator, *arguments: Any) -> Any:
        (x,) = arguments
        if (steps := -(as_integer(centre_of(x)) or 0)) <= 0:
            return None
        check_limit("series_order", steps, "this factorial")
        return field.call("factorial", [x + steps]) / math.prod(x + k + 1 for k in range(steps))

    def derivative(self, place: int, *arguments: Node) -> Node:
        return call("factorial", *arguments) * call("polygamma", 0, arguments[0] + 1)

    def poles(self, *arguments: Node) -> Iterable[Node]:
        return [arguments[0] + 1]

    def continuous_on(self, *arguments: Node) -> Sequence[Region]:
        return [[Comparison(arguments[0] + 1, ">")]]

    def facts(self, logic: Logic, value: Any, *arguments: Any) -> Iterable[Any]:
        (x,) = arguments
        return logic.implies([x > -1], value > 0), logic.implies([x >= 1], value >= 1)

    def for_large(self, sign: int, *arguments: Node) -> Node | None:
        """By Stirling's series."""
        (x,) = arguments
        terms = (fmpq.bernoulli(k) / (k * (k - 1)) * x ** (1 - k) for k in (2, 4, 6))
        growth = call("exp", x * call("log", x) - x) * (2 * call("pi") * x) ** HALF
        return growth * call("exp", add(*terms)) * (1 + Remainder(x**-7)) if sign > 0 else None

    def typeset(self, page: Typesetter, *arguments: Node) -> Any:
        return page.joined(page.atom(arguments[0]), page.literal("!", 2.8))


FUNCTION = Factorial()
