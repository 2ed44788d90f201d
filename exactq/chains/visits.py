"""Expected visits to the states of a chain that is bound to stop, by sparse elimination."""

from collections.abc import Callable, Hashable, Mapping
from typing import TypeVar

from flint import fmpq

from exactq.algebra.fields import Scalar, total
from exactq.limits import check_limit
from exactq.progress import track

State = TypeVar("State", bound=Hashable)


def explore(
    start: State, transitions: Callable[[State], Mapping[State, Scalar]]
) -> dict[State, dict[State, Scalar]]:
    """The row of every state that can be reached, nearest first."""
    rows: dict[State, dict[State, Scalar]] = {}
    order, seen = [start], {start}
    for state in order:
        rows[state] = dict(transitions(state))
        for target in rows[state]:
            if target not in seen:
                seen.add(target)
                order.append(target)
        check_limit("chain_states", len(order), "this chain")
    return rows


def expected_visits(
    start: State, transitions: Callable[[State], Mapping[State, Scalar]]
) -> dict[State, Scalar]:
    """Solve x = e_start + x P. A state with no transitions stops the chain.

    For such a state, x is the probability of stopping there.
    """
    rows = explore(start, transitions)
    columns: dict[State, dict[State, Scalar]] = {state: {} for state in rows}
    for state, row in rows.items():
        for target, probability in row.items():
            columns[target][state] = probability
    inflow: dict[State, Scalar] = {start: fmpq(1)}
    eliminated = []
    for state in track(list(rows), len(rows), "states"):
        row, column = rows.pop(state), columns.pop(state)
        column.pop(state, None)
        returns = 1 / (1 - row.pop(state)) if state in row else fmpq(1)
        entering = inflow.pop(state, fmpq(0)) * returns
        column = {source: weight * returns for source, weight in column.items()}
        for source in column:
            del rows[source][state]
        for target, probability in row.items():
            del columns[target][state]
            inflow[target] = inflow.get(target, 0) + entering * probability
            for source, weight in column.items():
                through = rows[source].get(target, 0) + weight * probability
                rows[source][target] = columns[target][source] = through
        eliminated.append((state, entering, column))
    visits: dict[State, Scalar] = {}
    for state, entering, column in reversed(eliminated):
        visits[state] = total([entering, *(visits[s] * w for s, w in column.items())])
    return visits
