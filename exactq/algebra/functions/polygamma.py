"""polygamma(n, x), the n-th derivative of the logarithmic derivative of gamma."""

import math
from collections.abc import Sequence
from typing import Any

from flint import arb, fmpq

from exactq.algebra.functions._base import (
    Evaluator,
    Function,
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
from exactq.algebra.trees.nodes import ZERO, Node, add, whole_number
from exactq.errors import DivisionByZeroError, NotApplicableError
from exactq.limits import check_limit

_ORDER = "polygamma needs a whole order from 0 up"


class Polygamma(Function):
    name, mathematica, maple = "polygamma", "PolyGamma", "Psi"
    meaning = r"$\psi$ is the digamma function."
    arity = range(2, 3)
    expands_arguments = True
    examples = ("0, 1", "0, -1/3", "1, 4", "2, -5/2", "3, 1/2")

    def check(self, *arguments: Any) -> None:
        order, x = arguments
        if isinstance(order, fmpq):
            if order.q != 1 or order < 0:
                raise NotApplicableError(_ORDER)
            check_limit("series_order", int(order.p), "this polygamma")
        if (n := as_integer(x)) is not None and n <= 0:
            raise DivisionByZeroError("polygamma is infinite at 0 and at the negative integers")

    def ball(self, *arguments: arb) -> arb:
        order, x = arguments
        if not order.is_exact() or (whole := order.unique_fmpz()) is None or whole < 0:
            raise NotApplicableError(_ORDER)
        if (n := int(whole)) == 0 or not x.is_finite():
            return x.digamma()
        check_limit("series_order", n, "this polygamma")
        steps = max(int((1 - x.lower().fmpq()).ceil()), 0)
        check_limit("listed_terms", steps, "polygamma this far below 0")
        total = arb(n + 1).zeta(x + steps) + sum((x + k) ** -(n + 1) for k in range(steps))
        return total * _step(n) * -1

    def normal(self, field: Normaliser, *arguments: Any) -> Any:
        if (n := as_integer(arguments[0])) is None:
            return None
        start, steps = without_integer(arguments[1])
        if start == 0:
            start, steps = start + 1, steps - 1
        check_limit("series_order", abs(steps), "this polygamma")
        places = range(min(steps, 0), max(steps, 0))
        shift = sum((start + k) ** -(n + 1) for k in places) * _step(n) * (1 if steps > 0 else -1)
        return _at_start(field, n, start) + shift

    def series(self, field: Evaluator, *arguments: Any) -> Any:
        order, x = arguments
        n, centre = as_integer(order), as_integer(centre_of(x))
        if n is None or centre is None or centre > 0:
            return None
        check_limit("series_order", -centre, "this polygamma")
        poles = sum((x + k) ** -(n + 1) for k in range(1 - centre))
        return field.call("polygamma", [order, x + (1 - centre)]) - poles * _step(n)

    def derivative(self, place: int, *arguments: Node) -> Node | None:
        return call("polygamma", arguments[0] + 1, arguments[1]) if place else None

    def counts(self, *arguments: Node) -> Sequence[Node]:
        return arguments[:1]

    def poles(self, *arguments: Node) -> Sequence[Node]:
        return arguments[1:]

    def continuous_on(self, *arguments: Node) -> Sequence[Region]:
        return [[Comparison(arguments[1], ">")]]

    def for_large(self, sign: int, *arguments: Node) -> Node | None:
        n, x = whole_number(arguments[0]), arguments[1]
        if sign < 0 or n is None:
            return None
        terms = (
            fmpq.bernoulli(k) * fmpq(math.factorial(k + n - 1), math.factorial(k)) * x ** -(k + n)
            for k in (2, 4, 6)
        )
        first = math.factorial(n - 1) * x**-n if n else -call("log", x)
        rest = add(fmpq(math.factorial(n), 2) * x ** -(n + 1), *terms, Remainder(x ** -(n + 8)))
        return first + rest if n % 2 else -first - rest

    def typeset(self, page: Typesetter, *arguments: Node) -> Any:
        order, x = map(page.box, arguments)
        mark = "" if arguments[0] == ZERO else f"^{{({order.latex})}}"
        return page.joined(page.literal(rf"\psi{mark}", 14 + order.width), page.bracketed(x))


def _step(n: int) -> int:
    """polygamma(n, x + 1) - polygamma(n, x) is this over x^(n + 1)."""
    return math.factorial(n) * (-1 if n % 2 else 1)


def _at_start(field: Normaliser, n: int, start: Any) -> Any:
    """At 1/2 in terms of the value at 1, which for an odd n is Euler's value of zeta(n + 1)."""
    if start == fmpq(1, 2):
        at_one = _at_start(field, n, fmpq(1))
        return at_one * (2 ** (n + 1) - 1) if n else at_one - 2 * field.call("log", [fmpq(2)])
    if start == 1 and n % 2:
        return abs(fmpq.bernoulli(n + 1)) * 2**n / (n + 1) * field.call("pi", []) ** (n + 1)
    return field.plain("polygamma", [fmpq(n), start])


FUNCTION = Polygamma()
