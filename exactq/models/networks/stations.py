"""The series of one station: the sum over n of y^n, over its speeds with 1 to n jobs.

Here y is the load of the open classes, plus a linear form in the variables of the closed ones.
"""

from __future__ import annotations

from itertools import accumulate
from operator import truediv
from typing import Any, NamedTuple

from flint import fmpq

from exactq.algebra.functions import call
from exactq.algebra.rings.forms import factored
from exactq.algebra.trees.logic import chosen, compared
from exactq.algebra.trees.nodes import ONE, Node, Pow, mul, whole_number
from exactq.algebra.values.exact import exact_value
from exactq.limits import check_work
from exactq.models.networks.parameters import Station
from exactq.models.networks.products import Form, Polynomial, composed, times


class Factor(NamedTuple):
    """For the form x, the ``scale`` times top(x)/(1 - x)^order. With no order it is exp(x)."""

    scale: Node
    form: Form
    top: Polynomial
    order: int | None


class Series(NamedTuple):
    """top(y)/(1 - y/speed)^order. With no speed it is exp(y)."""

    top: Polynomial
    speed: Any
    order: int = 1

    @classmethod
    def of(cls, station: Station, most: int | None) -> Series:
        """It is right up to so many jobs, which may leave servers that are never used."""
        if station.servers is None or (not station.speeds and 1 < (most or 0) <= station.servers):
            return cls([fmpq(1)], None)
        count = min(
            len(station.speeds) or station.servers, 10**30 if most is None else max(most, 1)
        )
        check_work(min(count, 10**9) ** 2 * 4e-7, "this many servers")
        speeds = list(map(exact_value, station.speeds[:count])) or [*map(fmpq, range(1, count + 1))]
        weights = list(accumulate(speeds[:-1], truediv, initial=fmpq(1)))
        return cls(times(weights, [1, -1 / speeds[-1]], count), speeds[-1])

    def slope(self) -> Series:
        if self.speed is None:
            return self
        own = [k * x for k, x in enumerate(self.top)][1:] or [fmpq(0)]
        pairs = zip(times(own, [1, -1 / self.speed]), self.top, strict=False)
        top = [x + y * self.order / self.speed for x, y in pairs]
        return Series(top, self.speed, self.order + 1)

    def while_busy(self) -> Series:
        """Without its constant term, and over y."""
        first, *later = [*self.top[1:]] or [fmpq(0)]
        return self._replace(top=[first + 1 / self.speed, *later])

    def factor(self, load: Any, demands: Form) -> Factor:
        if self.speed is None:
            return Factor(
                call("exp", factored(load)) if load != 0 else ONE, demands, self.top, None
            )
        spare, is_used = self.speed - load if self.order else fmpq(1), any(x != 0 for x in demands)
        check_work(len(self.top) ** 3 * is_used * (load != 0) * 1e-8, "this many servers")
        top = composed(self.top, load, spare, None if is_used else 1)
        first = top[0] if top[0] != 0 else top[-1] if top[-1] != 0 else fmpq(1)
        scale = factored(first * (self.speed / spare) ** self.order)
        form = tuple(x / spare for x in demands)
        return Factor(scale, form, [x / first for x in top], self.order * is_used)


def weight(station: Station, n: Node) -> Node:
    """The coefficient of y^n, for a count that may be a symbol."""
    if station.servers is None:
        return 1 / call("factorial", n)
    if not station.speeds:
        c, count = station.servers, whole_number(n)
        if c == 1 or (count is not None and count <= c):
            return ONE if c == 1 else 1 / call("factorial", n)
        full = 1 / (call("factorial", c) * Pow(station.top_speed or ONE, n - c))
        return chosen(compared(n, "<", c), 1 / call("factorial", n), full)
    *early, last = station.speeds
    value = 1 / (mul(*early) * Pow(last, n - len(early)))
    if (count := whole_number(n)) is not None:
        return value if count >= len(early) else 1 / mul(*early[:count])
    for k in reversed(range(len(early))):
        value = chosen(compared(n, "<=", k), 1 / mul(*early[:k]), value)
    return value
