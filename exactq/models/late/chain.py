"""The transitions (2.3) to (2.6), and the chain that they define."""

from collections.abc import Callable, Iterable, Iterator
from math import comb
from typing import Any, TypeAlias

from exactq.algebra.functions import call
from exactq.algebra.rings.symmetric import monomial
from exactq.algebra.trees.nodes import ZERO, Node, as_node, mul
from exactq.chains.chain import Chain
from exactq.models.late.delays import Delays
from exactq.results.formula import tree_of

State: TypeAlias = tuple[int, int]


def arriving(q: Node, count: Any, late: Any) -> Node:
    """b_(j,l): that ``count`` of ``late`` customers arrive within one slot. Both may be trees."""
    if isinstance(count, Node):
        return mul(call("binomial", late, count), (1 - q) ** count, q ** (late - count))
    if not 0 <= count <= late:
        return ZERO
    return as_node(comb(late, count) * monomial([1 - q, q], [count, late - count]))


def outcomes(
    delays: Delays, waiting: Any, late: Any, counts: Callable[[Any], Iterable[Any]]
) -> Iterator[tuple[tuple[Any, Any], Node]]:
    """Next states and their chances, from those ``waiting`` after the service.

    A proof passes symbols for the state, and one symbol for all the ``counts`` that may arrive.
    """
    for due, chance in ((late, 1 - delays.rho), (late + 1, delays.rho)):
        for count in counts(due):
            yield (waiting + count, due - count), chance * arriving(delays.q, count, due)


def transitions(delays: Delays, state: State) -> dict[State, Node]:
    queue, late = state
    return dict(outcomes(delays, max(queue - 1, 0), late, lambda due: range(due + 1)))


def truncated_transitions(delays: Delays, top: int, state: State) -> dict[State, Node]:
    """(4.1) drops the equation of (0, top), as if all that would pass that level stayed there."""
    row: dict[State, Node] = {}
    for target, chance in transitions(delays, state).items():
        kept = target if sum(target) <= top else state
        row[kept] = row[kept] + chance if kept in row else chance
    return row


def truncated_law(delays: Delays, top: int) -> dict[State, Node]:
    law = Chain((0, 0), lambda s: truncated_transitions(delays, top, s)).stationary_distribution()
    states = ((a - l, l) for a in range(top + 1) for l in range(a + 1))
    return {state: tree_of(law[state]) if state in law else ZERO for state in states}
