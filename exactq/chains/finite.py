"""Kernels for the questions that a finite part of a chain answers.

Which states matter is worked out here, and not before, since ``subs`` may make a weight 0.
"""

from collections.abc import Collection, Iterable, Sequence

from flint import fmpq

from exactq.chains.elimination import Elimination, Rows
from exactq.chains.graph import Structure, Weights
from exactq.errors import InputError
from exactq.evaluating.evaluation import sign
from exactq.evaluating.fields import BallField, Field
from exactq.limits import check_limit
from exactq.progress import track
from exactq.rings.rational_functions import aligned
from exactq.rings.scalars import Scalar, total
from exactq.trees.computation import Arguments
from exactq.trees.nodes import Node
from exactq.trees.numbers import digits_in


def weighted_rows(
    field: Field[Scalar], weights: Node, structure: Structure
) -> list[dict[int, Scalar]]:
    values = aligned([field(weight) for weight in weights.children])
    positive = [sign(weight) != 0 for weight in weights.children]
    return [{j: values[place] for j, place in row if positive[place]} for row in structure]


def reached(rows: Sequence[Iterable[int]], sources: Iterable[int]) -> set[int]:
    order = list(sources)
    seen = set(order)
    for state in order:
        fresh = [j for j in rows[state] if j not in seen]
        seen.update(fresh)
        order += fresh
    return seen


def leading_to(rows: Sequence[Iterable[int]], targets: Iterable[int]) -> set[int]:
    backward: list[list[int]] = [[] for _ in rows]
    for i, row in enumerate(rows):
        for j in row:
            backward[j].append(i)
    return reached(backward, targets)


def hitting_probabilities(
    field: Field[Scalar], weights: Weights, structure: Structure, targets: Collection[int]
) -> Sequence[Scalar]:
    rows = weighted_rows(field, weights, structure)
    return Elimination(rows, leading_to(rows, targets) - set(targets)).reward(fmpq(0), set(targets))


def occupation(
    field: Field[Scalar],
    weights: Weights,
    structure: Structure,
    targets: Collection[int],
    certain: bool,
) -> Sequence[Scalar]:
    """From the start: the time in each state before a target, and each target's chance."""
    rows = weighted_rows(field, weights, structure)
    within = reached(rows, [0])
    if certain:
        require_certain(rows, targets, within)
    return Elimination(rows, leading_to(rows, targets) & within - set(targets)).occupation({0: 1})


def mean_hitting_times(
    field: Field[Scalar],
    weights: Weights,
    structure: Structure,
    targets: Collection[int],
    everywhere: bool,
) -> Sequence[Scalar]:
    rows = weighted_rows(field, weights, structure)
    within = set(range(len(rows))) if everywhere else reached(rows, [0])
    require_certain(rows, targets, within)
    return Elimination(rows, within - set(targets)).reward(fmpq(1), ())


def require_certain(
    rows: Sequence[Iterable[int]], targets: Collection[int], within: Iterable[int]
) -> None:
    if not leading_to(rows, targets).issuperset(within):
        raise InputError("the target may never be reached, so the mean time before it is infinite")


def recurrent_states(rows: Sequence[Iterable[int]]) -> tuple[int, int | None]:
    """A state of a closed class that the start can reach, and one of another if there is one."""

    def closed_from(state: int) -> int:
        while escapes := reached(rows, [state]) - leading_to(rows, [state]):
            state = max(escapes)
        return state

    first = closed_from(0)
    others = reached(rows, [0]) - leading_to(rows, [first])
    return first, closed_from(min(others)) if others else None


def stationary(field: Field[Scalar], weights: Weights, structure: Structure) -> Sequence[Scalar]:
    """In proportion to the time spent in each state between visits to a recurrent one."""
    rows = weighted_rows(field, weights, structure)
    home, other = recurrent_states(rows)
    if other is not None:
        raise InputError("at these values the chain has several closed classes")
    times = Elimination(rows, reached(rows, [home]) - {home}).occupation(rows[home])
    times[home] = fmpq(1)
    scale = 1 / total(times)
    return [time * scale for time in times]


def laplace(field: Field[Scalar], given: Arguments, structure: Structure) -> Sequence[Scalar]:
    """The time in each state before an exponential clock of rate s rings."""
    weights, s = given.values
    rows, rate = weighted_rows(field, weights, structure), field(s.children[0])
    killed = [*({**row, len(rows): rate} for row in rows), {}]
    return Elimination(killed, range(len(rows))).occupation({0: 1})


def step_law(
    field: Field[Scalar], weights: Weights, structure: Structure, steps: int, continuous: bool
) -> Sequence[Scalar]:
    rows = weighted_rows(field, weights, structure)
    check_limit("ball_steps", steps * sum(map(len, rows)), "this many steps")
    if not isinstance(field, BallField):
        if weights.symbols:
            check_limit("series_order", steps, "this many symbolic steps")
        heights = [w.height_bits() for row in rows for w in row.values() if isinstance(w, fmpq)]
        size = digits_in(steps * max(heights, default=0)) * steps * len(rows) // 10_000
        check_limit("number_digits", size, "this exact form", "ask for digits")
    for i, row in enumerate(rows):
        scale = 1 / total(list(row.values())) if continuous and row else 1
        rows[i] = {j: weight * scale for j, weight in row.items()} or {i: fmpq(1)}
    law: dict[int, Scalar] = {0: fmpq(1)}
    for _ in track(range(steps), steps, "steps"):
        law = advanced(law, rows)
    return [law.get(i, 0) for i in range(len(rows))]


def advanced(law: dict[int, Scalar], rows: Rows) -> dict[int, Scalar]:
    following: dict[int, Scalar] = {}
    for i, mass in law.items():
        for j, weight in rows[i].items():
            following[j] = following[j] + mass * weight if j in following else mass * weight
    return following
