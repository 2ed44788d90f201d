"""The binomial coefficient: a polynomial for a whole lower index, and otherwise in factorials."""

from collections.abc import Iterable, Sequence
from typing import Any

from flint import arb, fmpq

from exactq.algebra.functions._base import (
    Evaluator,
    Function,
    Known,
    Logic,
    Normaliser,
    Region,
    Typesetter,
    as_integer,
    call,
)
from exactq.algebra.rings.symmetric import binomial
from exactq.algebra.trees.logic import Comparison
from exactq.algebra.trees.nodes import ZERO, Node
from exactq.algebra.trees.numbers import digits_in
from exactq.errors import DivisionByZeroError
from exactq.limits import check_limit


class Binomial(Function):
    name, mathematica, maple = "binomial", "Binomial", "binomial"
    arity = range(2, 3)
    reserved = stands_apart = expands_arguments = for_large_anywhere = True
    examples = ("7, 3", "-5/2, 4", "7/2, 4/3", "-1/3, 1/2")

    def check(self, *arguments: Any) -> None:
        top, count = arguments
        if (as_integer(top) or 0) < 0 and isinstance(count, fmpq) and count.q != 1:
            raise DivisionByZeroError(
                "a binomial with a negative integer on top needs a whole index"
            )

    def exact(self, field: Evaluator, *arguments: Any) -> Any:
        top, count = arguments
        if (k := as_integer(count)) is None:
            return None
        if (n := as_integer(top)) is not None and n >= 0:
            k = min(k, n - k)
        check_limit("exponent", k, "this binomial coefficient")
        if isinstance(top, fmpq):
            size = digits_in(k * top.height_bits())
            check_limit("number_digits", size, "this binomial coefficient")
        return binomial(top, k)

    def ball(self, *arguments: arb) -> arb:
        top, count = arguments
        if count.is_exact() and abs(count) < 2**31 and (k := count.unique_fmpz()) is not None:
            return top.bin(int(k)) if k >= 0 else arb(0)
        return (top + 1).gamma() * (count + 1).rgamma() * (top - count + 1).rgamma()

    def normal(self, field: Normaliser, *arguments: Any) -> Any:
        return _in_factorials(field, *arguments) if field.has_factorials(*arguments) else None

    def series(self, field: Evaluator, *arguments: Any) -> Any:
        polynomial = self.exact(field, *arguments)
        return _in_factorials(field, *arguments) if polynomial is None else polynomial

    def derivative(self, place: int, *arguments: Node) -> Node:
        top, count = arguments
        rest, own = (call("polygamma", 0, x + 1) for x in (top - count, arguments[place]))
        return call("binomial", top, count) * (rest - own if place else own - rest)

    def rough(self, *arguments: Node) -> Iterable[Node]:
        return [1 / call("factorial", arguments[0])] if arguments[1].symbols else ()

    def poles(self, *arguments: Node) -> list[Node]:
        top, count = arguments
        return [top + 1] * bool(count.symbols)

    def continuous_on(self, *arguments: Node) -> Sequence[Region]:
        return [[Comparison(arguments[0] + 1, ">")]]

    def under(self, known: Known, *arguments: Node) -> Node | None:
        count = arguments[1]
        return ZERO if known.implies(-count, ">") and known.implies(count, "whole") else None

    def facts(self, logic: Logic, value: Any, *arguments: Any) -> Iterable[Any]:
        top, count = arguments
        return [logic.implies([count >= 0, top >= count], value >= 1)]

    def for_large(self, sign: int, *arguments: Node) -> Node | None:
        top, count = arguments
        below = call("factorial", count) * call("factorial", top - count)
        return call("factorial", top) / below if sign > 0 else None

    def typeset(self, page: Typesetter, *arguments: Node) -> Any:
        top, count = map(page.box, arguments)
        latex = rf"\binom{{{top.latex}}}{{{count.latex}}}"
        return page.literal(latex, max(top.width, count.width) + 16, tall=True)


def _in_factorials(field: Evaluator, top: Any, count: Any) -> Any:
    above, left, right = (field.call("factorial", [x]) for x in (top, count, top - count))
    return above / (left * right)


FUNCTION = Binomial()
