"""What the two incomplete gamma functions share. Their arguments are s and x."""

from collections.abc import Iterable, Sequence
from typing import Any

from flint import fmpq

from exactq.algebra.functions._base import Function, Region, call
from exactq.algebra.trees.logic import Comparison, compared
from exactq.algebra.trees.nodes import Node, whole_number
from exactq.errors import DivisionByZeroError, NotApplicableError

_NEGATIVE = "an incomplete gamma function of a negative number needs a whole s from 1 up"


class IncompleteGamma(Function):
    #: The sign of its derivative in x.
    sign: int
    arity = range(2, 3)
    stands_apart = True

    def check(self, *arguments: Any) -> None:
        s, x = arguments
        if isinstance(s, fmpq) and isinstance(x, fmpq):
            if x < 0 and (s.q != 1 or s < 1):
                raise NotApplicableError(_NEGATIVE)
            if x == 0 and s <= 0:
                raise DivisionByZeroError("this incomplete gamma function is infinite at 0")

    def derivative(self, place: int, *arguments: Node) -> Node | None:
        s, x = arguments
        return self.sign * x ** (s - 1) * call("exp", -x) if place else None

    def finite_at_zero(self, *arguments: Node) -> Node:
        return compared(arguments[0], ">", 0)

    def rough(self, *arguments: Node) -> Iterable[Node]:
        return () if (whole_number(arguments[0]) or 0) > 0 else arguments[1:]

    def continuous_on(self, *arguments: Node) -> Sequence[Region]:
        s, x = arguments
        positive = Comparison(s, ">")
        return [[positive, Comparison(x, ">=")], [positive, Comparison(s, "whole")]]
