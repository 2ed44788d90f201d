"""Balls for the law at a time, or for a mean then, on a finite part of a chain."""

from collections.abc import Callable, Collection
from typing import Any, NamedTuple

from flint import arb, arb_mat

from exactq.algebra.rings.balls import as_ball
from exactq.algebra.rings.tails import poisson_reach, tolerance
from exactq.chains.solving.elimination import Elimination
from exactq.chains.solving.systems import Row, Rows
from exactq.chains.steps import advanced, transposed
from exactq.limits import check_limit
from exactq.precision import working_precision
from exactq.progress import track

# A product of matrices, or of arrays, does this many steps in the time that Python takes for one.
_MATRIX_GAIN, _ARRAY_GAIN = 60, 4
_WORTH_ARRAYS, _WORTH_FLOATS = 400, 2_000_000
_GUARD_BITS = 40


class Cost(NamedTuple):
    """In steps of interval arithmetic."""

    by_jumps: int
    by_squaring: int


def cost(rows: Rows, time: arb, bits: int) -> Cost:
    mean = int((_fastest(rows, time) * time).min(arb(10) ** 30).upper().fmpq())
    entries, products = sum(len(row) + 1 for row in rows), mean.bit_length() + bits // 4
    by_jumps = 2 * (mean + bits // 4) * entries // (_ARRAY_GAIN if entries > _WORTH_ARRAYS else 1)
    return Cost(by_jumps, len(rows) ** 3 * products // _MATRIX_GAIN)


def law_at(rows: Rows, start: Row, time: arb, bits: int) -> tuple[dict[int, Any], arb]:
    """The law, and a bound on the mass that is left out of it."""
    with working_precision(bits + _GUARD_BITS):
        if _prefers_squaring(rows, time, bits):
            whole, states = _exponential(rows, time), range(len(rows))
            return {j: sum(w * whole[i, j] for i, w in start.items()) for j in states}, arb(0)
        if not (_fastest(rows, time) * time).is_finite():
            return {}, arb.pos_inf()
        # All is rounded down, so the mass that is missing bounds every error.
        jumps = _Jumps(rows, time, bits + _GUARD_BITS)
        sums, _ = jumps.mixed(jumps.rows, {i: jumps.below(w) for i, w in start.items()})
        missing = as_ball(sum(start.values())) - sum(sums.values()) / jumps.unit**2
        return {i: mass / jumps.unit**2 for i, mass in sums.items()}, missing.abs_upper()


def means_at(
    rows: Rows, values: Row, time: arb, bits: int, accumulated: bool, spare: int = 0
) -> list[arb]:
    """From each state, the mean of the values at that time, or its integral until then.

    A quicker method may leave out the ``spare`` bits.
    """
    states = range(len(rows))
    with working_precision(bits + 2 * _GUARD_BITS):
        if spare and values and min(cost(rows, time, bits)) > _WORTH_FLOATS:
            from exactq.chains.rounded_jumps import rounded_means

            fastest = _fastest(rows, time)
            if found := rounded_means(rows, values, time, fastest, bits - spare, accumulated):
                return found
    with working_precision(bits + _GUARD_BITS):
        balls = {i: as_ball(x) for i, x in values.items()}
        if _prefers_squaring(rows, time, bits):
            whole = _exponential(rows, time, balls if accumulated else None)
            ends = {len(rows): arb(1)} if accumulated else balls
            return [sum((whole[i, j] * x for j, x in ends.items()), arb(0)) for i in states]
        if not all(x.is_finite() for x in (_fastest(rows, time) * time, *balls.values())):
            return [arb.nan()] * len(rows)
        size = max(x.abs_upper() for x in balls.values()) or arb(1)
        jumps = _Jumps(rows, time, bits + _GUARD_BITS)
        scaled = {i: x / size * jumps.unit for i, x in balls.items()}
        first = {i: int(x.mid().fmpq().floor()) for i, x in scaled.items()}
        sums, shares = jumps.mixed(transposed(jumps.rows), first, accumulated)
        # The true values are at most 1. A jump adds to the error what its row lacks, and one unit.
        lack = jumps.unit - min(sum(row.values()) for row in jumps.rows)
        units = max(x.rad() for x in scaled.values()) + 1 + (jumps.count + 1) * (lack + 1)
        error = arb(0, (1 + (units - shares) / jumps.unit).abs_upper())
        scale = size * time if accumulated else size
        return [(sums.get(i, 0) / jumps.unit**2 + error) * scale for i in states]


def _prefers_squaring(rows: Rows, time: arb, bits: int) -> bool:
    """The matrix exponential subtracts, so it is kept for times at which jumps are many."""
    steps = cost(rows, time, bits)
    check_limit("ball_steps", min(steps), "this time", "ask for a shorter one")
    return steps.by_squaring < steps.by_jumps and bool(_fastest(rows, time) * time > 1000)


def _exponential(rows: Rows, time: arb, integrand: Row | None = None) -> arb_mat:
    """One more column, which holds the ``integrand``, comes out as its integral."""
    generator = [{**row, i: -sum(row.values())} for i, row in enumerate(rows)]
    if integrand is not None:
        generator = [*({**r, len(rows): integrand.get(i, 0)} for i, r in enumerate(generator)), {}]
    size = range(len(generator))
    return (arb_mat([[as_ball(row.get(j, 0)) for j in size] for row in generator]) * time).exp()


class _Jumps:
    """The uniformised chain, in whole multiples of 1 / ``unit`` that are rounded down."""

    def __init__(self, rows: Rows, time: arb, places: int) -> None:
        fastest = _fastest(rows, time)
        self._places, self.unit, self._mean = places, arb(2) ** places, fastest * time
        self.rows = [
            {j: self.below(rate / fastest) for j, rate in row.items()}
            | {i: self.below(1 - sum(row.values()) / fastest)}
            for i, row in enumerate(rows)
        ]
        self.count = poisson_reach(self._mean, tolerance(places - _GUARD_BITS // 2))

    def below(self, value: Any) -> int:
        ball = as_ball(value) * self.unit
        return max(int(ball.lower().fmpq().floor()), 0) if ball.is_finite() else 0

    def mixed(self, rows: Rows, first: Row, averaged: bool = False) -> tuple[dict[int, Any], int]:
        """The vector after each number of jumps, times its Poisson share; and the sum of those.

        If ``averaged``, the shares are their means over the time.
        """
        advance, add, vector, sums = _arithmetic(rows, first, self._places)
        weight, later, shares = (-self._mean).exp(), arb(1), 0
        for n in track(range(1, self.count + 2), self.count + 1, "jumps"):
            later -= weight
            if share := self.below(later / self._mean if averaged else weight):
                sums, shares = add(sums, vector, share), shares + share
            vector, weight = advance(vector), weight * self._mean / n
        return sums if isinstance(sums, dict) else dict(enumerate(sums)), shares


def _arithmetic(
    jumps: Rows, law: Row, places: int
) -> tuple[Callable[..., Any], Callable[..., Any], Any, Any]:
    """How to take a step and to add a multiple, then the law and an empty sum in that form."""
    if sum(map(len, jumps)) <= _WORTH_ARRAYS:
        return (
            lambda law: {i: mass >> places for i, mass in advanced(law, jumps).items()},
            lambda sums, law, share: {i: sums.get(i, 0) + share * m for i, m in law.items()},
            law,
            {},
        )
    import numpy as np

    ends, sources, weights = zip(
        *sorted((j, i, w) for i, row in enumerate(jumps) for j, w in row.items()), strict=True
    )
    starts, whence = np.searchsorted(ends, range(len(jumps))), np.array(sources)
    factors = np.array(weights, dtype=object)
    return (
        lambda law: np.add.reduceat(law[whence] * factors, starts) >> places,
        lambda sums, law, share: sums + law * share,
        np.array([law.get(i, 0) for i in range(len(jumps))], dtype=object),
        np.zeros(len(jumps), dtype=object),
    )


def chance_of_reaching(rows: Rows, start: Row, ends: Collection[int], time: arb, bits: int) -> arb:
    """Bounds P(T <= time) by Chernoff's exp(s time) E exp(-s T), whatever the rates are.

    The mean is the chance of getting there before a clock of rate s rings.
    """
    best, s = arb(1), arb(bits) / (2 * time.upper())
    inner = [i for i in range(len(rows)) if i not in ends]
    while not best < tolerance(bits):
        killed = [*({**row, len(rows): s} for row in rows), {}]
        flows = Elimination(killed, inner).occupation(start)
        bound = (as_ball(sum(flows[i] for i in ends)) * (s * time).exp()).upper()
        if not bound < best:
            break
        best, s = bound, 2 * s
    return best


def _fastest(rows: Rows, time: arb) -> arb:
    return max(as_ball(sum(row.values())).upper() for row in rows).max(1 / time).upper()
