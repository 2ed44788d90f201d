"""Sparse elimination of a chain's states, in any field.

A state's exit rate is the sum of its remaining transitions, as Grassmann, Taksar and Heyman (1985)
take it. Nothing is subtracted, so balls stay tight, and one method serves both kinds of time.
"""

import heapq
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from flint import fmpq

from exactq.progress import track
from exactq.rings.scalars import Scalar, total

Rows = Sequence[Mapping[int, Scalar]]


class _Step(NamedTuple):
    state: int
    stay: Scalar
    outgoing: dict[int, Scalar]
    incoming: dict[int, Scalar]


class Elimination:
    """Removes the ``transient`` states, from each of which the others must be reachable."""

    def __init__(self, rows: Rows, transient: Collection[int]) -> None:
        outgoing = {i: {j: w for j, w in rows[i].items() if j != i} for i in transient}
        incoming: dict[int, dict[int, Scalar]] = {i: {} for i in range(len(rows))}
        for i, row in outgoing.items():
            for j, weight in row.items():
                incoming[j][i] = weight

        def fill(state: int) -> int:
            return len(outgoing[state]) * len(incoming[state])

        self._size = len(rows)
        self._steps: list[_Step] = []
        waiting = sorted((fill(i), i) for i in transient)
        for _ in track(transient, len(transient), "states"):
            cost, state = heapq.heappop(waiting)
            while state not in outgoing or cost != fill(state):
                cost, state = heapq.heappop(waiting)
            row, column = outgoing.pop(state), incoming.pop(state)
            stay = fmpq(1) / total(list(row.values()))
            for j in row:
                del incoming[j][state]
            for i, weight in column.items():
                del outgoing[i][state]
                share = weight * stay
                for j, onward in row.items():
                    if j != i:
                        outgoing[i][j] = incoming[j][i] = outgoing[i].get(j, 0) + share * onward
            for neighbour in (*row, *column):
                if neighbour in outgoing:
                    heapq.heappush(waiting, (fill(neighbour), neighbour))
            self._steps.append(_Step(state, stay, row, column))

    def occupation(self, inflow: Mapping[int, Scalar]) -> list[Scalar]:
        """The time spent in each transient state, and the flow that ends in each other one."""
        values: list[Scalar] = [inflow.get(i, fmpq(0)) for i in range(self._size)]
        for state, stay, outgoing, _ in self._steps:
            share = values[state] * stay
            for j, weight in outgoing.items():
                values[j] += share * weight
        for state, stay, _, incoming in reversed(self._steps):
            values[state] = stay * total(
                [values[state], *(values[i] * w for i, w in incoming.items())]
            )
        return values

    def reward(self, running: Scalar, final: Collection[int]) -> list[Scalar]:
        """From each state: ``running`` for each unit of time, and 1 for ending in ``final``."""
        values: list[Scalar] = [fmpq(i in final) for i in range(self._size)]
        for step in self._steps:
            values[step.state] = running
        for state, stay, _, incoming in self._steps:
            share = values[state] * stay
            for i, weight in incoming.items():
                values[i] += weight * share
        for state, stay, outgoing, _ in reversed(self._steps):
            values[state] = stay * total(
                [values[state], *(w * values[j] for j, w in outgoing.items())]
            )
        return values
