"""Mean waits under cyclic polling, from the covariances of the times spent for each queue.

Given the past, the mean of each such time is a multiple of the sum of the last few. So the
covariances solve one linear system, of the square of the number of queues.

References: Ferguson and Aminetzah (1985).
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from itertools import product
from typing import Any

from flint import fmpq, fmpq_mat

from exactq.algebra.rings.rational_functions import RationalFunction
from exactq.algebra.rings.scalars import total
from exactq.algebra.rings.sparse import solved
from exactq.algebra.values.exact import exact_value
from exactq.errors import NoValueError
from exactq.limits import check_work
from exactq.models.times.laws import Law

_GIVEN = "given"


def mean_waits(
    arrivals: Sequence[Any], services: Sequence[Law], switchovers: Sequence[Law], is_gated: bool
) -> list[Any]:
    """A queue's time is its visit, with the move after it if gated, and else the move before."""
    queues = range(len(arrivals))
    loads, seconds = (
        [
            x * exact_value(s.moment(k)) if x != 0 else x
            for x, s in zip(arrivals, services, strict=True)
        ]
        for k in (1, 2)
    )
    moves = [exact_value(law.moment(1)) for law in switchovers]
    spreads = [exact_value(law.moment(2)) - x**2 for law, x in zip(switchovers, moves, strict=True)]
    cycle = total(moves) / (1 - total(loads))
    # Variances count per unit of the cycle, which has a limit as the moves vanish.
    spreads = [x / cycle if cycle != 0 else x for x in spreads]
    if is_gated:
        sums = _variances(
            loads, [x + y for x, y in zip(seconds, spreads, strict=True)], len(queues)
        )
        return [(1 + loads[i]) * (sums[i] + cycle) / 2 for i in queues]
    noises = [(seconds[i] + spreads[i - 1]) / (1 - loads[i]) ** 2 for i in queues]
    sums = _variances([x / (1 - x) for x in loads], noises, len(queues) - 1)
    return [
        (sums[i] + spreads[i - 1] + seconds[i]) / (2 * (1 - loads[i])) + (1 - loads[i]) * cycle / 2
        for i in queues
    ]


def _variances(gains: Sequence[Any], noises: Sequence[Any], lags: int) -> list[Any]:
    """For each queue, that of the sum of so many times before its own."""
    count = len(gains)

    def covariance(i: int, first: int, second: int) -> int:
        """The number of that of the times so far before the time i."""
        return (i - min(first, second)) % count * (lags + 1) + abs(first - second)

    rows = []
    for i, lag in product(range(count), range(lags + 1)):
        row = defaultdict[Any, Any](fmpq, {covariance(i, 0, lag): fmpq(1)})
        for other in range(1, lags + 1):
            row[covariance(i, other, lag)] -= gains[i]
        rows.append(row)
    values = _solution(rows, {covariance(i, 0, 0): noise for i, noise in enumerate(noises)})
    pairs = list(product(range(1, lags + 1), repeat=2))
    return [total([values[covariance(i, *pair)] for pair in pairs]) + fmpq(0) for i in range(count)]


def _solution(rows: list[Any], right: dict[int, Any]) -> list[Any]:
    size = range(len(rows))
    if not any(isinstance(x, RationalFunction) for row in rows for x in row.values()):
        columns = (
            [right] if all(isinstance(x, fmpq) for x in right.values()) else [{i: 1} for i in right]
        )
        check_work(len(rows) ** 3 * len(columns) * 2e-8, "this many queues")
        matrix = fmpq_mat([[row.get(j, 0) for j in size] for row in rows])
        found = matrix.solve(fmpq_mat([[x.get(i, 0) for x in columns] for i in size]))
        weights = [1] if columns == [right] else list(right.values())
        return [total([found[i, k] * x for k, x in enumerate(weights)]) for i in size]
    check_work(1e-7 * len(rows) ** 6, "this closed form", "give the loads numbers")
    values = solved(
        ({**row, _GIVEN: -right.get(i, fmpq(0))} for i, row in enumerate(rows)), [_GIVEN]
    )
    if values is None:
        raise NoValueError("the covariances of this polling system have no solution")
    return [values.get(i, fmpq(0)) for i in size]
