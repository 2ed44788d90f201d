"""The parameters of a scheduled tandem, and the maps (10) to (14) from queues to heights."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cmp_to_key
from itertools import accumulate, pairwise
from typing import ClassVar, TypeAlias

from exactq.algebra.trees.logic import Comparison
from exactq.algebra.trees.nodes import ZERO, Call, Node, Number, add
from exactq.algebra.values.digits import floor, sign
from exactq.algebra.values.enforced import Checked, Condition, condition
from exactq.caching import kept
from exactq.errors import NoValueError
from exactq.limits import check_limit

Vector: TypeAlias = tuple[int, ...]


def time_order(times: Sequence[Node], name: str) -> list[int]:
    """The places of ``times`` from the earliest. With symbols they must be given in order."""
    places = range(len(times))
    if all(isinstance(time, Number) for time in times):
        return sorted(places, key=[t.value for t in times if isinstance(t, Number)].__getitem__)
    if not any(time.symbols for time in times):

        def compare(i: int, j: int) -> int:
            return sign(times[i] - times[j]) or 0

        return sorted(places, key=cmp_to_key(compare))
    numbers = [time for time in times if not time.symbols]
    if any(sign(b - a) == -1 for a, b in (*pairwise(times), *pairwise(numbers))):
        raise NoValueError(f"{name} with symbols among them must be listed in the order of time")
    return list(places)


def order_conditions(times: Sequence[Node], message: str) -> tuple[Condition, ...]:
    """What ``time_order`` took on trust."""
    gaps = (b - a for a, b in pairwise(times) if a.symbols or b.symbols)
    return tuple(condition(gap, message, ">=") for gap in gaps)


@dataclass(frozen=True)
class Timetable(Checked):
    """Customers come at ``arrivals``, or else after every ``interval``.

    ``arrived`` fixes how many have come, for a formula that holds on one interval of time.
    """

    services: tuple[Node, ...]
    start: Vector
    arrivals: tuple[Node, ...] = ()
    interval: Node | None = None
    time: Node = ZERO
    arrived: int | None = None
    continuous: ClassVar[bool] = False

    def __post_init__(self) -> None:
        ordered = tuple(self.arrivals[k] for k in time_order(self.arrivals, "arrivals"))
        object.__setattr__(self, "arrivals", ordered)
        super().__post_init__()

    def stated(self) -> Iterator[Comparison]:
        for j, rate in enumerate(self.services, 1):
            yield Comparison(rate, ">", f"entry {j} of services must be positive, not {{}}")
        if self.interval is not None:
            yield Comparison(self.interval, ">", "interval must be positive, not {}")
        earliest = next((time for time in self.arrivals if not time.symbols), ZERO)
        for time in (earliest, *(time for time in self.arrivals if time.symbols)):
            yield Comparison(time, ">=", "an arrival time must be 0 or more, not {}")
        yield Comparison(self.time, ">=", "time must be 0 or more, not {}")
        for each in self.conditions():
            yield from each.stated()

    @property
    def children(self) -> tuple[Node, ...]:
        given = self.arrivals if self.interval is None else (self.interval,)
        return (*self.services, *given, self.time)

    def rebuilt(self, children: Sequence[Node]) -> Node:
        size = len(self.services)
        services, given, time = tuple(children[:size]), tuple(children[size:-1]), children[-1]
        if self.interval is None:
            return replace(self, services=services, arrivals=given, time=time)
        return replace(self, services=services, interval=given[0], time=time)

    def arrival(self, number: int) -> Node:
        """tau_n, with tau_0 = 0."""
        if self.interval is not None:
            return number * self.interval if number else ZERO
        return self.arrivals[number - 1] if number else ZERO

    def conditions(self) -> tuple[Condition, ...]:
        """The order of symbolic arrivals, and tau_n < t <= tau_(n+1) for a fixed n."""
        disorder = "this formula holds only for arrivals in the order given"
        if (n := self.arrived) is None:
            return order_conditions(self.arrivals, disorder)
        message = (
            f"this formula holds only while exactly {n} have arrived, tau_{n} < time <= tau_{n + 1}"
        )
        last = self.arrival(n)
        found = [condition(self.time - last, message, ">=" if sign(last) == 0 else ">")]
        if self.interval is not None or n < len(self.arrivals):
            following = self.arrival(n + 1)
            found += [
                condition(following - self.time, message, ">="),
                condition(following, message),
            ]
        before, after = (
            order_conditions(part, disorder) for part in (self.arrivals[:n], self.arrivals[n:])
        )
        return (*before, *found, *after)

    @kept
    def counted(self) -> int | None:
        """How many have come: those before ``time``, and those at 0. None if symbols hide it."""
        if self.arrived is not None:
            return self.arrived
        if sign(self.time) == 0:
            return self.at_zero
        if self.interval is not None:
            if (whole := floor(-self.time / self.interval)) is not None:
                check_limit("scheduled_arrivals", -whole - 1, "this time")
            return None if whole is None else -whole - 1
        if not self.time.symbols and not any(time.symbols for time in self.arrivals):
            return bisect_left(self.arrivals, True, key=lambda time: sign(self.time - time) != 1)
        signs = [1 if sign(time) == 0 else sign(self.time - time) for time in self.arrivals]
        count = max((k for k, found in enumerate(signs, 1) if found == 1), default=0)
        return None if signs[count : count + 1] == [None] else count

    @property
    def at_zero(self) -> int:
        return next(
            (k for k, time in enumerate(self.arrivals) if sign(time) != 0), len(self.arrivals)
        )

    def no_services(self, duration: Node | None = None) -> Node:
        return Call("exp", (-(add(*self.services) * (duration or self.time)),))

    @property
    def total(self) -> int:
        """c of (12)."""
        return sum(self.start)

    @property
    def start_heights(self) -> Vector:
        """a of (10)."""
        return tuple(self.total - passed for passed in accumulate(self.start))

    def end_heights(self, count: int, end: Vector) -> Vector:
        """b of (14), after ``count`` arrivals."""
        return tuple(self.total + count - waiting for waiting in accumulate(end))
