"""Kernels built on the determinant of Proposition 1: D, Q, and the count of departures."""

from collections.abc import Sequence
from typing import TypeAlias

from flint import arb, fmpq

from exactq.algebra.fields.evaluation import BallField, ExactField, Field
from exactq.algebra.fields.generating import GeneratingField
from exactq.algebra.rings.balls import as_ball
from exactq.algebra.rings.determinants import determinant
from exactq.algebra.rings.forms import Worked
from exactq.algebra.rings.scalars import Scalar
from exactq.algebra.rings.symmetric import monomial
from exactq.algebra.rings.tails import (
    least,
    poisson_above,
    poisson_below,
    poisson_reach,
    poisson_term,
    tolerance,
    up_to,
)
from exactq.algebra.series.field import SeriesField
from exactq.algebra.trees.computation import Computation
from exactq.algebra.values.digits import sign
from exactq.algebra.values.exact import exact_value
from exactq.limits import check_limit
from exactq.models.tandem.network import Network, Vector, departures_for
from exactq.models.tandem.separated import SeparatedTable, would_cancel
from exactq.models.tandem.w_balls import SHORTER, BallTable, check_work
from exactq.models.tandem.w_exact import ExactTable
from exactq.models.tandem.w_generating import GeneratingTable
from exactq.models.tandem.w_series import SeriesTable
from exactq.progress import track

Table: TypeAlias = BallTable | ExactTable | GeneratingTable | SeriesTable

# A closed form has up to 2^N exponentials, and a polynomial of degree n with each.
_EXACT_STATIONS, _EXACT_INDEX = 3, 40


def _table(
    field: Field[Scalar], network: Network, low: int, high: int, lowest_pole: int = 1
) -> Table | None:
    """For entries whose index, before the shift j - i, is from ``low`` to ``high``."""
    size = network.stations
    if isinstance(field, BallField):
        kind = SeparatedTable if would_cancel(field, network, lowest_pole) else BallTable
        return kind(field, network, low - size, high + size)
    if isinstance(field, SeriesField):
        return SeriesTable(field, network, max(-low, 0))
    if isinstance(field, GeneratingField):
        return GeneratingTable(field, network)
    assert isinstance(field, ExactField)
    small = size <= _EXACT_STATIONS and max(-low, high) <= _EXACT_INDEX
    return ExactTable(field, network) if small else None


def _determinant(table: Table, start: Vector, ends: Vector, first: int, shift: int) -> Scalar:
    if isinstance(table, SeparatedTable):
        return table.determinant(start, ends, first, shift)
    kept = range(first, len(start))
    return determinant(
        [[table.w(i - shift, j, ends[i] - start[j] - i + j) for j in kept] for i in kept]
    )


def _moved(table: Table, start: Vector, end: Vector) -> Scalar:
    """Proposition 1, without its exponential."""
    powers: Scalar = monomial(table.rates, [b - a for a, b in zip(start, end, strict=True)])
    return _determinant(table, start, end, 0, 0) * powers


def _reached(table: Table, start: Vector, count: int) -> Scalar:
    """P(D_N(t) >= count). A station that has already passed that many plays no part."""
    first = next(k for k, done in enumerate(start) if done < count)
    powers = monomial(table.rates[first:], [count - done for done in start[first:]])
    return table.finished(
        _determinant(table, start, (count,) * len(start), first, 1) * powers, first
    )


def w_function(field: Field[Scalar], network: Network, i: int, j: int, n: int) -> Sequence[Scalar]:
    if isinstance(field, BallField):
        return [BallTable(field, network, n, n).w(i, j, n)]
    if isinstance(field, ExactField):
        check_limit("series_order", abs(n), "this closed form", "ask for digits")
        return [ExactTable(field, network).w(i, j, n)]
    return [field(Worked(exact_value(Computation(w_function, network, (i, j, n))[0])))]


def departure_kernel(
    field: Field[Scalar], network: Network, start: Vector, end: Vector
) -> Sequence[Scalar] | None:
    if sign(network.time) == 0 or any(b < a for a, b in zip(start, end, strict=True)):
        return [int(start == end)]
    table = _table(field, network, end[-1] - start[0], end[0] - start[-1])
    return None if table is None else [table.finished(_moved(table, start, end))]


def first_departure_count(start: Vector, end: Vector) -> int:
    """The least l with d' >= d. Earlier matrices are singular, and their balls useless."""
    return max(a - b for a, b in zip(departures_for(start), departures_for(end), strict=True))


def transition(
    field: Field[Scalar], network: Network, start: Vector, end: Vector
) -> Sequence[Scalar] | None:
    """k_t(q, q'), as the sum of Proposition 1 over the number l that have left (section 5)."""
    if sign(network.time) == 0:
        return [int(start == end)]
    before, after = departures_for(start), departures_for(end)
    first, emptied = first_departure_count(start, end), before[0] - after[0]
    if sign(network.rates[0]) == 0:
        return departure_kernel(field, network, before, departures_for(end, emptied))
    if isinstance(field, SeriesField):
        series = SeriesTable(field, network, before[0])
        # Each customer who leaves takes one more event at every station.
        counts = range(first, (series.order + sum(before) - sum(after)) // len(before) + 1)
        terms = (_moved(series, before, departures_for(end, count)) for count in counts)
        return [series.finished(sum(terms))]
    if isinstance(field, GeneratingField):
        images = GeneratingTable(field, network)
        lowest = _moved(images, before, departures_for(end, first))
        return [images.finished(lowest / (1 - images.steps[-1]))]
    if not isinstance(field, BallField):
        return None
    low, high, omitted = _likely_arrivals(field, network, first - emptied)
    counts = range(low + emptied, high + emptied + 1)
    check_work(field, len(counts) * len(before) ** 3 // 4)
    table = _table(field, network, counts[0] - before[0], counts[-1] + after[0])
    assert table is not None
    steps = track(counts, len(counts), "determinants")
    terms = (_moved(table, before, departures_for(end, count)) for count in steps)
    return [table.finished(sum(terms)) + up_to(omitted)]


def _likely_arrivals(field: BallField, network: Network, fewest: int) -> tuple[int, int, arb]:
    """A range for the number of arrivals, and a bound on the chance of the others."""
    mean = field(network.rates[0] * network.time)
    small = tolerance(field.precision)
    if fewest > mean:
        small *= poisson_term(mean, fewest).upper()
    high = max(poisson_reach(mean, small), fewest)
    low = least(lambda n: not poisson_below(mean, n + 1) <= small, "poisson_terms", "this", SHORTER)
    if low <= fewest:
        return fewest, high, poisson_above(mean, high)
    return low, high, poisson_above(mean, high) + poisson_below(mean, low)


def departure_tails(
    field: Field[Scalar], network: Network, start: Vector, counts: range
) -> Sequence[Scalar] | None:
    """P(at least n leave the last station), for each n of ``counts``, which start above 0."""
    if sign(network.time) == 0:
        return [0] * len(counts)
    table = _table(field, network, counts[0] - start[0], counts[-1], 0)
    if table is None:
        return None
    if isinstance(field, BallField):
        check_work(field, len(counts) * len(start) ** 3 // 4)
    return [_reached(table, start, n) for n in track(counts, len(counts), "determinants")]


def departure_moment(
    field: Field[Scalar], network: Network, start: Vector, power: int
) -> Sequence[Scalar] | None:
    """E X^k = sum over n of (n^k - (n - 1)^k) P(X >= n), for X the number that leave."""
    if sign(network.time) == 0:
        return [0]
    if isinstance(field, SeriesField):
        series = SeriesTable(field, network, start[0])
        value = field.unknown_from(field.precision)
        for n in range(1, series.order + 1):
            if sum(max(n - done, 0) for done in start) <= series.order:
                value += _reached(series, start, n) * (n**power - (n - 1) ** power)
        return [value]
    if not isinstance(field, BallField):
        return None
    top, value = _most_departures(field, network, start, power)
    check_work(field, top * len(start) ** 3 // 4)
    table = _table(field, network, -start[0] - 1, top + 1, 0)
    assert table is not None
    for n in track(range(top, 0, -1), top, "determinants"):
        tail = as_ball(_reached(table, start, n))
        if tail.contains(1):  # The earlier tails lie between this one and 1.
            return [value + tail * fmpq(n) ** power]
        value += tail * (n**power - (n - 1) ** power)
    return [value]


def _most_departures(
    field: BallField, network: Network, start: Vector, power: int
) -> tuple[int, arb]:
    """X is at most the customers behind any one station, plus that station's Poisson count."""
    means = [field(rate * network.time) for rate in network.rates]
    ahead, mean = min(zip(start, means, strict=True), key=lambda pair: (pair[0] + pair[1]).mid())
    count = poisson_reach(mean, tolerance(field.precision), power)
    return ahead + count, up_to(poisson_above(mean, count, power) * (ahead + 1) ** power)
