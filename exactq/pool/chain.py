"""The same quantities from the Markov chain alone, with no formula of the paper.

A state starts with (services, arrivals). The steps are those of equation (2.4).
"""

from collections.abc import Sequence
from typing import TypeAlias

from flint import fmpq

from exactq.algebra.fields import Scalar, total
from exactq.chains.visits import expected_visits
from exactq.pool.paths import compositions

State: TypeAlias = tuple[int, int]


def steps(service_first: Sequence[Scalar], state: State) -> dict[State, Scalar]:
    """One step, within the phases that ``service_first`` covers."""
    served, arrived = state
    rho = service_first[arrived - 1] if served < arrived else fmpq(0)
    moves = {(served + 1, arrived): rho} if served < arrived else {}
    if arrived < len(service_first):
        moves[served, arrived + 1] = 1 - rho
    return moves


def first_period_visits(service_first: Sequence[Scalar]) -> dict[State, Scalar]:
    return expected_visits((0, 1), lambda s: steps(service_first, s) if s[0] < s[1] else {})


def busy_period_law(service_first: Sequence[Scalar]) -> list[Scalar]:
    visits = first_period_visits(service_first)
    return [visits[n, n] for n in range(1, len(service_first) + 1)]


def entry_law(service_first: Sequence[Scalar]) -> list[Scalar]:
    """Equation (3.2) for phase n, given rho_1, ..., rho_{n-1}."""
    phase = len(service_first) + 1
    extended = [*service_first, fmpq(1)]
    visits = expected_visits((0, 1), lambda s: steps(extended, s) if s[0] < s[1] < phase else {})
    return [visits.get((i, phase), 0) for i in range(phase + 1)]


def mean_duration(service_first: Sequence[Scalar], service: Scalar) -> Scalar:
    """Each visit to phase j lasts 1 / (mu + lambda_j) = rho_j / mu on average."""
    visits = first_period_visits(service_first)
    return total([v * service_first[j - 1] for (i, j), v in visits.items() if i < j]) / service


def _diagonal_law(service_first: Sequence[Scalar], forget: bool) -> dict[tuple[int, ...], Scalar]:
    """The law of the list of busy periods, or of its length alone, which the state carries."""
    size = len(service_first)

    def transitions(
        state: tuple[State, tuple[int, ...]],
    ) -> dict[tuple[State, tuple[int, ...]], Scalar]:
        here, periods = state
        return {
            ((i, j), (*periods, 0 if forget else i - sum(periods)) if i == j else periods): chance
            for (i, j), chance in steps(service_first, here).items()
        }

    start: tuple[State, tuple[int, ...]] = ((0, 0), ())
    visits = expected_visits(start, transitions)
    return {periods: v for (here, periods), v in visits.items() if here == (size, size)}


def joint_law(service_first: Sequence[Scalar]) -> list[Scalar]:
    law = _diagonal_law(service_first, forget=False)
    return [law[sizes] for sizes in compositions(len(service_first))]


def count_law(service_first: Sequence[Scalar]) -> list[Scalar]:
    law = _diagonal_law(service_first, forget=True)
    return [law[(0,) * k] for k in range(1, len(service_first) + 1)]
