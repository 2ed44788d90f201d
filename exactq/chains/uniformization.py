"""Balls for the law at a time, on a finite part of a chain."""

from collections.abc import Collection
from typing import NamedTuple

from flint import arb, arb_mat

from exactq.chains.elimination import Elimination, Rows
from exactq.chains.finite import advanced
from exactq.limits import check_limit
from exactq.progress import track
from exactq.rings.balls import as_ball
from exactq.rings.scalars import Scalar
from exactq.rings.tails import poisson_above, poisson_reach, tolerance

# A product of matrices does this many steps in the time that Python takes for one.
_MATRIX_GAIN = 60


class Cost(NamedTuple):
    """In steps of interval arithmetic."""

    by_jumps: int
    by_squaring: int


def cost(rows: Rows, time: arb, bits: int) -> Cost:
    mean = int((_fastest(rows, time) * time).min(arb(10) ** 30).upper().fmpq())
    entries, products = sum(len(row) + 1 for row in rows), mean.bit_length() + bits // 4
    return Cost(2 * (mean + bits // 4) * entries, len(rows) ** 3 * products // _MATRIX_GAIN)


def law_at(rows: Rows, time: arb, bits: int) -> tuple[dict[int, Scalar], arb]:
    """The law from state 0, and a bound on the mass that is left out of it."""
    exits, fastest = [as_ball(sum(row.values())) for row in rows], _fastest(rows, time)
    steps, mean = cost(rows, time, bits), fastest * time
    check_limit("ball_steps", min(steps), "this time", "ask for a shorter one")
    # The matrix exponential subtracts, so it is kept for times at which jumps are many.
    if steps.by_squaring < steps.by_jumps and mean > 1000:
        size = range(len(rows))
        matrix = arb_mat(
            [[-exits[i] if i == j else as_ball(rows[i].get(j, 0)) for j in size] for i in size]
        )
        return dict(enumerate((matrix * time).exp().tolist()[0])), arb(0)
    jumps = [
        {j: rate / fastest for j, rate in row.items()} | {i: 1 - exits[i] / fastest}
        for i, row in enumerate(rows)
    ]
    count = poisson_reach(mean, tolerance(bits))
    step: dict[int, Scalar] = {0: arb(1)}
    law: dict[int, Scalar] = {}
    weight = (-mean).exp()
    for n in track(range(1, count + 2), count + 1, "jumps"):
        for i, mass in step.items():
            law[i] = law.get(i, 0) + weight * mass
        step, weight = advanced(step, jumps), weight * mean / n
    return law, poisson_above(mean, count)


def chance_of_reaching(rows: Rows, ends: Collection[int], time: arb, bits: int) -> arb:
    """Bounds P(T <= time) by Chernoff's exp(s time) E exp(-s T), whatever the rates are.

    The mean is the chance of getting there before a clock of rate s rings.
    """
    best, s = arb(1), arb(bits) / (2 * time.upper())
    inner = [i for i in range(len(rows)) if i not in ends]
    while not best < tolerance(bits):
        killed = [*({**row, len(rows): s} for row in rows), {}]
        flows = Elimination(killed, inner).occupation({0: 1})
        bound = (as_ball(sum(flows[i] for i in ends)) * (s * time).exp()).upper()
        if not bound < best:
            break
        best, s = bound, 2 * s
    return best


def _fastest(rows: Rows, time: arb) -> arb:
    return max(as_ball(sum(row.values())).upper() for row in rows).max(1 / time).upper()
