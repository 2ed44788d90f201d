"""One value, by elimination in integers or polynomials with each row divided by its content.

A row holds a state's rates, and under negative numbers what it earns. Only its proportions
matter, so no fraction arises. The state that is left at the end has the answer in its row.
"""

from collections.abc import Sequence
from typing import Any

from flint import fmpq

from exactq.algebra.rings.scalars import total
from exactq.chains.solving.fraction_free import Ring
from exactq.chains.solving.ordering import Meter, Pivot, pivots
from exactq.chains.solving.systems import Row, Rows
from exactq.progress import track

_EARNED, _TIME = -1, -2


def reward_from(start: Row, rows: Rows, running: Row) -> Any:
    """What is earned in an open system, from a start whose weights are positive."""
    outside = len(rows)
    given = [{**row, _EARNED: running[i]} if i in running else row for i, row in enumerate(rows)]
    ring = Ring(rows, dict(enumerate([*running.values(), *start.values()])))
    plan = list(pivots(rows, range(outside), ring.symbols > 0))
    last = _reduced(ring, [*given, {}, start], plan)[outside + 1]
    if _EARNED not in last:
        return fmpq(0)
    return ring.timed(ring.fraction(last[_EARNED], last[outside])) * total(list(start.values()))


def mean(rows: Rows, values: Row) -> Any:
    """In a closed class: what is earned between two visits to a state, over the time between."""
    one = fmpq(1)
    given = [
        {**row, _TIME: one, **({_EARNED: values[i]} if i in values else {})}
        for i, row in enumerate(rows)
    ]
    ring = Ring(rows, {**values, -1: one})
    *plan, kept = pivots(rows, range(len(rows)), ring.symbols > 0)
    last = _reduced(ring, given, plan)[kept.state]
    return ring.fraction(last[_EARNED], last[_TIME]) if _EARNED in last else fmpq(0)


def _reduced(ring: Ring, given: Rows, plan: Sequence[Pivot]) -> dict[int, dict[int, Any]]:
    rows = {i: ring.scaled(row)[0] for i, row in enumerate(given)}
    incoming: dict[int, set[int]] = {i: set() for i in range(_TIME, len(given))}
    for i, row in rows.items():
        for j in row:
            incoming[j].add(i)
    meter = Meter(plan)
    for pivot in track(plan, len(plan), "states"):
        row = rows.pop(state := pivot.state)
        leaving = total([weight for j, weight in row.items() if j >= 0])
        meter.charge(pivot, leaving)
        for i in incoming.pop(state).intersection(rows):
            own = rows[i]
            common = ring.gcd([weight := own.pop(state), leaving])
            keep, share = leaving // common, weight // common
            own = {j: value * keep for j, value in own.items()}
            for j, onward in row.items():
                if j != i:
                    own[j] = own[j] + share * onward if j in own else share * onward
                    incoming[j].add(i)
            rows[i] = ring.primitive(own)
    return rows
