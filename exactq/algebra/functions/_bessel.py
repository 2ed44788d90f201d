"""What the Bessel functions I and J share. They differ by a sign."""

from collections.abc import Iterable, Sequence
from math import factorial
from typing import Any

from flint import arb, fmpq

from exactq.algebra.functions._base import (
    Evaluator,
    Function,
    Known,
    Normaliser,
    Region,
    Typesetter,
    as_integer,
    call,
)
from exactq.algebra.rings.forms import factored
from exactq.algebra.rings.rational_functions import without_integer
from exactq.algebra.rings.series import PowerSeries, valuation
from exactq.algebra.trees.logic import Comparison, any_of, compared
from exactq.algebra.trees.nodes import ZERO, Add, Mul, Node, add, as_node, whole_number
from exactq.algebra.trees.shapes import terms_in
from exactq.errors import DivisionByZeroError, NoValueError
from exactq.limits import check_limit


class Bessel(Function):
    sign: int
    arity = range(2, 3)
    reserved = stands_apart = True
    examples = ("0, 0", "3, 0", "-2, 5/2", "1/3, 7/4")

    def check(self, *arguments: Any) -> None:
        order, x = arguments
        if isinstance(order, fmpq) and order.q != 1 and isinstance(x, fmpq):
            if x < 0:
                raise NoValueError("a Bessel function of a negative number needs a whole order")
            if x == 0 and order < 0:
                raise DivisionByZeroError("a Bessel function of this order is infinite at 0")

    def exact(self, field: Evaluator, *arguments: Any) -> Any:
        order, x = arguments
        return fmpq(order == 0) if x == 0 and isinstance(order, fmpq) else None

    def ball(self, *arguments: arb) -> arb:
        order, x = arguments
        if not (order.is_finite() and x.is_finite()):
            return arb.nan()
        size = int(order.abs_upper().min(arb(10) ** 30).mid().fmpq())
        check_limit("exponent", size, "this order")
        return x.bessel_i(order) if self.sign == 1 else x.bessel_j(order)

    def normal(self, field: Normaliser, *arguments: Any) -> Any:
        """By the recurrence, from the first order seen of those that are a whole number apart."""
        (order, x), seen = arguments, field.seen(self.name)
        if x == 0:
            return None
        related = (
            known for known, at in seen if at == x and without_integer(order - known)[0] == 0
        )
        seen.append((start := next(related, order), x))
        steps = without_integer(order - start)[1]
        check_limit("series_order", abs(steps), "this Bessel recurrence")
        low, high = (field.plain(self.name, [start + k, x]) for k in (0, 1))
        for k in range(1, steps + 1):
            low, high = high, self.sign * (low - 2 * (start + k) * high / x)
        for k in range(0, steps, -1):
            low, high = self.sign * high + 2 * (start + k) * low / x, low
        return low

    def series(self, field: Evaluator, *arguments: Any) -> Any:
        order, x = arguments
        if isinstance(order, PowerSeries) or valuation(x) <= 0:
            return None
        if (whole := as_integer(order)) is None:
            regular = field.call("hyper", [fmpq(0), order + 1, self.sign * x * x / 4])
            return field.power(x / 2, factored(order)) * regular / field.call("factorial", [order])
        check_limit("exponent", n := abs(whole), "this order")
        half = x.settled() / 2
        counts = range(half.length // 2 + 1)
        terms = [fmpq(self.sign**k, factorial(k) * factorial(k + n)) for k in counts]
        return (half * half).composed(terms) * half**n * (self.sign**n if whole < 0 else 1)

    def derivative(self, place: int, *arguments: Node) -> Node | None:
        order, x = arguments
        if not place:
            return None
        higher = self.sign * call(self.name, order + 1, x)
        return higher if order == ZERO else (call(self.name, order - 1, x) + higher) / 2

    def under(self, known: Known, *arguments: Node) -> Node | None:
        """A whole order may change its sign."""
        order, x = arguments
        lead = order.terms[0] if isinstance(order, Add) else order
        turned = isinstance(lead, Mul) and (whole_number(lead.factors[0]) or 0) < 0
        if not (turned and known.implies(order, "whole")):
            return None
        terms = terms_in(order)
        return as_node(self.sign) ** order * call(self.name, add(*(-term for term in terms)), x)

    def continuous_on(self, *arguments: Node) -> Sequence[Region]:
        order, x = arguments
        at_zero = [Comparison(order, ">"), Comparison(x, ">=")]
        return [[Comparison(order, "whole")], [Comparison(x, ">")], at_zero]

    def finite_at_zero(self, *arguments: Node) -> Node:
        order = arguments[0]
        return any_of(compared(order, ">=", 0), compared(order, "=", call("floor", order)))

    def rough(self, *arguments: Node) -> Iterable[Node]:
        return arguments[1:] if whole_number(arguments[0]) is None else ()

    def typeset(self, page: Typesetter, *arguments: Node) -> Any:
        order, x = map(page.box, arguments)
        return page.joined(page.literal(self.latex, 9.2), page.subscript(order), page.bracketed(x))
