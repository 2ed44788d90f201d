"""The same quantities from the Markov chain alone, with no formula of the paper.

A state starts with (services, arrivals). The steps are those of equation (2.4).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

from exactq.algebra.trees.nodes import ZERO, Node
from exactq.chains.chain import Chain
from exactq.models.pool.paths import compositions
from exactq.models.pool.rates import Rates
from exactq.results.formula import tree_of
from exactq.results.table import Table

State: TypeAlias = tuple[int, int]
_BEYOND = (-1, 0)


def steps(rates: Rates, phases: int, state: State) -> dict[State, Node]:
    """One step. An arrival past the last phase of interest leads to one absorbing state."""
    served, arrived = state
    if state in (_BEYOND, (phases, phases)):
        return {}
    rho = rates.service_first(arrived) if served < arrived else ZERO
    return {
        (served + 1, arrived): rho,
        (served, arrived + 1) if arrived < phases else _BEYOND: 1 - rho,
    }


def _first_period(rates: Rates, phases: int) -> Chain:
    return Chain((0, 1), lambda state: steps(rates, phases, state))


def _listed(law: Table, states: Sequence[object]) -> list[Node]:
    return [tree_of(law[state]) if state in law else ZERO for state in states]


def busy_period_law(rates: Rates, count: int) -> list[Node]:
    ends = [(n, n) for n in range(1, count + 1)]
    return _listed(_first_period(rates, count).hitting_distribution(ends), ends)


def entry_law(rates: Rates, phase: int) -> list[Node]:
    """Equation (3.2)."""
    law = _first_period(rates, phase).hitting_distribution(lambda s: s[1] in (s[0], phase))
    return _listed(law, [(i, phase) for i in range(phase + 1)])


def mean_duration(rates: Rates, size: int) -> Node:
    return tree_of(whole_chain(rates, size).mean_hitting_time(lambda s: s[0] == s[1]))


def whole_chain(rates: Rates, size: int) -> Chain:
    """In continuous time, from the first arrival until all have been served."""

    def moves(state: State) -> dict[State, Node]:
        served, arrived = state
        return {
            (served + 1, arrived): rates.service if served < arrived else ZERO,
            (served, arrived + 1): rates.arrival_rate(arrived) if arrived < size else ZERO,
        }

    return Chain((0, 1), moves, continuous=True)


@dataclass(frozen=True)
class Present:
    """The target that so many have arrived and not left."""

    count: int

    def __call__(self, state: State) -> bool:
        return state[1] - state[0] == self.count


def _diagonal_law(
    rates: Rates, size: int, lists: Sequence[tuple[int, ...]], forget: bool
) -> list[Node]:
    """The law of the list of busy periods, or of its length alone, which the state carries."""

    def transitions(
        state: tuple[State, tuple[int, ...]],
    ) -> dict[tuple[State, tuple[int, ...]], Node]:
        here, periods = state
        return {
            ((i, j), (*periods, 0 if forget else i - sum(periods)) if i == j else periods): chance
            for (i, j), chance in steps(rates, size, here).items()
        }

    ends = [((size, size), periods) for periods in lists]
    return _listed(Chain(((0, 0), ()), transitions).hitting_distribution(ends), ends)


def joint_law(rates: Rates, size: int) -> list[Node]:
    return _diagonal_law(rates, size, list(compositions(size)), forget=False)


def count_law(rates: Rates, size: int) -> list[Node]:
    return _diagonal_law(rates, size, [(0,) * k for k in range(1, size + 1)], forget=True)
