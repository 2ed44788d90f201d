"""The queues as a Markov chain between arrivals, with no formula of the paper."""

from collections.abc import Callable
from typing import TypeAlias

from exactq.algebra.rings.forms import Worked
from exactq.algebra.trees.nodes import ONE, Node, add
from exactq.algebra.values.exact import exact_value
from exactq.chains.chain import Chain
from exactq.limits import check_limit
from exactq.models.scheduled.timetable import Timetable, Vector
from exactq.results.formula import tree_of

Law: TypeAlias = dict[Vector, Node]
_STOPPED: Vector = ()


def stopped_chain(timetable: Timetable, start: Vector) -> Chain:
    """The queues while nobody arrives. They go to the empty tuple when a server idles."""

    def served(queues: Vector, i: int) -> Vector:
        after = tuple(k - (j == i) + (j == i + 1) for j, k in enumerate(queues))
        return after if after[i] else _STOPPED

    return _chain(timetable, start, served)


def queue_law(timetable: Timetable, count: int) -> Law:
    """P(Q(t) = k, T > t) for each k, after ``count`` arrivals."""
    return _law(
        timetable,
        count,
        timetable.start,
        lambda queues, _: stopped_chain(timetable, queues),
        lambda queues: (queues[0] + 1, *queues[1:]),
    )


def height_law(timetable: Timetable, count: int) -> Law:
    """The right side of (15): the processes meet neither one another nor the boundary."""

    def processes(start: Vector, arrived: int) -> Chain:
        def jumped(heights: Vector, i: int) -> Vector:
            after = tuple(b + (j == i) for j, b in enumerate(heights))
            return after if after[i] < (timetable.total + arrived, *after)[i] else _STOPPED

        return _chain(timetable, start, jumped)

    return _law(timetable, count, timetable.start_heights, processes, lambda heights: heights)


def _chain(timetable: Timetable, start: Vector, event: Callable[[Vector, int], Vector]) -> Chain:
    def moves(state: Vector) -> Law:
        row: Law = {}
        for i, rate in enumerate(timetable.services if state else ()):
            target = event(state, i)
            row[target] = row[target] + rate if target in row else rate
        return row

    return Chain(start, moves, continuous=True)


def _law(
    timetable: Timetable,
    count: int,
    start: Vector,
    between_arrivals: Callable[[Vector, int], Chain],
    arrival: Callable[[Vector], Vector],
) -> Law:
    check_limit("scheduled_chain", timetable.total + count, "this method", "use the default method")
    law: Law = {start: ONE}
    for n in range(count + 1):
        duration = (timetable.arrival(n + 1) if n < count else timetable.time) - timetable.arrival(
            n
        )
        terms: dict[Vector, list[Node]] = {}
        for state, mass in law.items():
            for end, chance in between_arrivals(state, n).transient_distribution(duration).items():
                if isinstance(end, tuple) and end:
                    terms.setdefault(arrival(end) if n < count else end, []).append(
                        mass * tree_of(chance)
                    )
        law = {state: Worked(exact_value(add(*parts))) for state, parts in terms.items()}
    return law
