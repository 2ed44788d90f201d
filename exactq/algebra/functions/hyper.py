"""The generalised hypergeometric function, written hyper([a, ...], [b, ...], z).

Its arguments here are the number of upper parameters, then the upper, the lower, and z.
"""

import math
from collections.abc import Iterable, Sequence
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
)
from exactq.algebra.rings.forms import factored
from exactq.algebra.rings.series import PowerSeries, valuation
from exactq.algebra.trees.logic import Comparison
from exactq.algebra.trees.nodes import Node, Number, mul
from exactq.errors import DivisionByZeroError, NoValueError
from exactq.limits import check_limit


class Hypergeometric(Function):
    name, mathematica, maple = "hyper", "HypergeometricPFQ", "hypergeom"
    arity = range(2, 100)
    lists = 2
    stands_apart = True
    examples = ("[], [], 2", "[1/3], [5/2], -3", "[1/2, 1], [3], -4", "[-3, 2, 1], [], 2")

    def check(self, *arguments: Any) -> None:
        upper, lower, z = _apart(arguments)
        if not all(isinstance(a, fmpq) for a in upper):
            return
        last = _last_term(upper)
        if any(
            b is not None and b <= 0 and (last is None or -b <= last)
            for b in map(as_integer, lower)
        ):
            raise DivisionByZeroError("a lower parameter of hyper makes a term infinite")
        excess = len(upper) - len(lower) - 1
        if last is None and isinstance(z, fmpq) and z != 0 and excess >= 0:
            if excess > 0 or z > 1 or (z < -1 and len(upper) > 2):
                raise NoValueError("this hypergeometric series diverges")
            if z == 1 and isinstance(room := sum(lower) - sum(upper), fmpq) and room <= 0:
                raise DivisionByZeroError("this hypergeometric series diverges at 1")

    def exact(self, field: Evaluator, *arguments: Any) -> Any:
        upper, lower, z = _apart(arguments)
        if (last := 0 if z == 0 else _last_term(upper)) is None:
            return None
        check_limit("series_order", last, "this hypergeometric polynomial")
        return sum((c * z**k for k, c in enumerate(_coefficients(upper, lower, last + 1))), fmpq(0))

    def ball(self, *arguments: arb) -> arb:
        upper, lower, z = _apart([fmpq(int(arguments[0].mid().fmpq())), *arguments[1:]])
        if (len(upper), len(lower)) == (2, 1):
            value: arb = z.hypgeom_2f1(*upper, *lower)
        elif (len(upper), len(lower)) == (1, 0):
            value = (1 - z) ** -upper[0]
        else:
            value = z.hypgeom(upper, lower)
        return value

    def normal(self, field: Normaliser, *arguments: Any) -> Any:
        upper, lower, z = _apart(arguments)
        for a in list(upper):
            # At a whole number from 0 down, the pair is 0/0 and the series has no value.
            if a in lower and (field.is_positive(a) or not field.is_whole(a)):
                upper.remove(a)
                lower.remove(a)
        if not lower and len(upper) < 2:
            return field.power(1 - z, factored(-upper[0])) if upper else field.call("exp", [z])
        upper, lower = (sorted(part, key=lambda a: repr(factored(a))) for part in (upper, lower))
        return field.plain("hyper", [fmpq(len(upper)), *upper, *lower, z])

    def series(self, field: Evaluator, *arguments: Any) -> Any:
        upper, lower, z = _apart(arguments)
        if (polynomial := self.exact(field, *arguments)) is not None:
            return polynomial
        if any(isinstance(x, PowerSeries) for x in (*upper, *lower)) or valuation(z) <= 0:
            return None
        if len(upper) > len(lower) + 1:
            raise NoValueError("this hypergeometric series diverges")
        return z.settled().composed(_coefficients(upper, lower, z.length))

    def derivative(self, place: int, *arguments: Node) -> Node | None:
        if place < len(arguments) - 1:
            return None
        upper, lower, z = _apart(arguments)
        raised = call("hyper", len(upper), *(x + 1 for x in (*upper, *lower)), z)
        return mul(*upper) / mul(*lower) * raised

    def rough(self, *arguments: Node) -> Iterable[Node]:
        upper, lower, z = _apart(arguments)
        return [1 - z] if len(upper) == len(lower) + 1 else [z] * (len(upper) > len(lower))

    def continuous_on(self, *arguments: Node) -> Sequence[Region]:
        upper, lower, z = _apart(arguments)
        inside = [Comparison(1 - z**2, ">")] * (len(upper) > len(lower))
        regular = [Comparison(b, ">") for b in lower]
        return [] if len(upper) > len(lower) + 1 else [[*inside, *regular]]

    def typeset(self, page: Typesetter, *arguments: Node) -> Any:
        upper, lower, z = _apart(arguments)
        parts = [page.listed(p) if p else page.literal("-", 7.8) for p in (upper, lower, [z])]
        gap = page.literal("; ", 4.5)
        head = page.literal(f"{{}}_{{{len(upper)}}}F_{{{len(lower)}}}", 20)
        return page.joined(
            head, page.bracketed(page.joined(parts[0], gap, parts[1], gap, parts[2]))
        )


def _apart(arguments: Sequence[Any]) -> tuple[list[Any], list[Any], Any]:
    count, *parameters, z = arguments
    size = int(count.value if isinstance(count, Number) else count)
    return parameters[:size], parameters[size:], z


def _last_term(upper: Sequence[Any]) -> int | None:
    return min((-a for a in map(as_integer, upper) if a is not None and a <= 0), default=None)


def _coefficients(upper: Sequence[Any], lower: Sequence[Any], count: int) -> list[Any]:
    terms: list[Any] = [fmpq(1)]
    for k in range(count - 1):
        above, below = (math.prod((x + k for x in part), start=fmpq(1)) for part in (upper, lower))
        terms.append(terms[-1] * above / (below * (k + 1)))
    return terms


FUNCTION = Hypergeometric()
