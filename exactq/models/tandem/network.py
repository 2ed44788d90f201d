"""The parameters of a tandem network, and its two kinds of state."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import TypeAlias

from flint import arb

from exactq.algebra.fields.evaluation import BallField
from exactq.algebra.trees.logic import Comparison
from exactq.algebra.trees.nodes import ZERO, Call, Node, add
from exactq.algebra.values.enforced import Checked, condition

Vector: TypeAlias = tuple[int, ...]


@dataclass(frozen=True)
class Processes(Checked):
    """Poisson processes with rates nu_0, ..., nu_N, and a time."""

    rates: tuple[Node, ...]
    time: Node = ZERO

    def stated(self) -> Iterator[Comparison]:
        yield from (
            Comparison(rate, ">=", "a rate must be 0 or more, not {}") for rate in self.rates
        )
        yield Comparison(self.time, ">=", "time must be 0 or more, not {}")

    @property
    def children(self) -> tuple[Node, ...]:
        return (*self.rates, self.time)

    def rebuilt(self, children: Sequence[Node]) -> Node:
        return replace(self, rates=tuple(children[:-1]), time=children[-1])

    def no_events(self, first: int = 0) -> Node:
        """The chance that the processes from ``first`` on have not moved."""
        return Call("exp", (-(add(*self.rates[first:]) * self.time),))


@dataclass(frozen=True)
class Network(Processes):
    """nu_0 is the arrival rate, and the others are service rates."""

    def stated(self) -> Iterator[Comparison]:
        yield Comparison(self.rates[0], ">=", "arrival must be 0 or more, not {}")
        for j, rate in enumerate(self.rates[1:], 1):
            yield Comparison(rate, ">", f"entry {j} of services must be positive, not {{}}")
        yield from super().stated()

    @property
    def stations(self) -> int:
        return len(self.rates) - 1

    def stable(self, subject: str, instead: str = "") -> tuple[Node, ...]:
        return tuple(
            condition(
                rate - self.rates[0],
                f"{subject} needs a stable network, but station {j} is no faster than the arrivals"
                + (instead and f"; {instead}"),
            )
            for j, rate in enumerate(self.rates[1:], 1)
        )

    def arriving(self, subject: str) -> Node:
        return condition(self.rates[0], f"{subject} needs a positive arrival rate")


def growth(field: BallField, processes: Processes, radius: arb, *_: object) -> arb:
    """Bounds a probability at complex rates and times, each within ``radius`` of these.

    It is a mean over Poisson counts. If their means move by d in all, the sizes of the Poisson
    weights sum to at most exp(2 d).
    """
    rates, time = [field(rate) for rate in processes.rates], field(processes.time)
    return (2 * sum((radius * (rate + time + radius) for rate in rates), arb(0))).exp()


def growth_of_moment(
    field: BallField, processes: Processes, radius: arb, start: Vector, power: int
) -> arb:
    """No more leave than were there or have come, and E X^k <= (E X + k)^k for X Poisson."""
    arrivals = (field(processes.rates[0]) + radius) * (field(processes.time) + radius)
    return growth(field, processes, radius) * (start[0] + arrivals + power) ** power


def departures_for(queues: Sequence[int], last: int = 0) -> Vector:
    """The state of D with these queues, once ``last`` have left the last station (section 5)."""
    return tuple(accumulate(reversed(queues), initial=last))[::-1]
