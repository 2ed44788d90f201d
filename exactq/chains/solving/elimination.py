"""Sparse elimination of a chain's states, in any field.

A state's exit rate is the sum of its remaining transitions, as Grassmann, Taksar and Heyman (1985)
take it. Nothing is subtracted, so balls stay tight, and one method serves both kinds of time.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

from flint import arb, fmpq

from exactq.algebra.rings.scalars import Scalar, total
from exactq.chains.solving.ordering import Meter, Pivot, pivots
from exactq.chains.solving.systems import Row, Rows
from exactq.progress import track


class _Step(NamedTuple):
    state: int
    stay: Scalar
    outgoing: dict[int, Scalar]
    incoming: dict[int, Scalar]


class Elimination:
    """Removes the ``transient`` states, from each of which the others must be reachable."""

    def __init__(
        self, rows: Rows, transient: Collection[int], plan: Sequence[Pivot] | None = None
    ) -> None:
        if plan is None:
            first = next((weight for i in transient for weight in rows[i].values()), None)
            plan = list(pivots(rows, transient, by_depth=isinstance(first, arb)))
        outgoing = {i: {j: w for j, w in rows[i].items() if j != i} for i in transient}
        incoming: dict[int, dict[int, Scalar]] = defaultdict(dict)
        for i, row in outgoing.items():
            for j, weight in row.items():
                incoming[j][i] = weight
        self.steps: list[_Step] = []
        meter = Meter(plan)
        for pivot in track(plan, len(plan), "states"):
            state = pivot.state
            row, column = outgoing.pop(state), incoming.pop(state, {})
            stay = total(list(row.values())) ** -1
            meter.charge(pivot, stay)
            for j in row:
                del incoming[j][state]
            for i, weight in column.items():
                own, share = outgoing[i], weight * stay
                del own[state]
                for j, onward in row.items():
                    if j != i:
                        added = share * onward
                        own[j] = incoming[j][i] = own[j] + added if j in own else added
            self.steps.append(_Step(state, stay, row, column))

    def occupation(self, inflow: Row) -> dict[int, Any]:
        """The time spent in each transient state, and the flow that ends in each other one."""
        values: dict[int, Any] = defaultdict(fmpq, inflow)
        for state, stay, outgoing, _ in self.steps:
            share = values[state] * stay
            for j, weight in outgoing.items():
                values[j] += share * weight
        for state, stay, _, incoming in track(self.steps[::-1], len(self.steps), "values"):
            values[state] = stay * total(
                [values[state], *(values[i] * w for i, w in incoming.items())]
            )
        return values

    def rewards(self, running: Row) -> dict[int, Any]:
        """From each state, what is earned until the others are reached, at these rates."""
        values: dict[int, Any] = defaultdict(fmpq, running)
        for state, stay, _, incoming in self.steps:
            share = values[state] * stay
            for i, weight in incoming.items():
                values[i] += weight * share
        for state, stay, outgoing, _ in track(self.steps[::-1], len(self.steps), "values"):
            values[state] = stay * total(
                [values[state], *(w * values[j] for j, w in outgoing.items())]
            )
        return values
