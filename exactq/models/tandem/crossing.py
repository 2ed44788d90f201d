"""Poisson processes that must keep their order: P(T > t), and its limit omega."""

from collections.abc import Callable, Sequence
from math import factorial, prod
from typing import Any

from flint import arb, fmpq

from exactq.algebra.fields.evaluation import BallField, Field
from exactq.algebra.fields.generating import GeneratingField
from exactq.algebra.rings.determinants import chamber_sum, determinant
from exactq.algebra.rings.scalars import Scalar
from exactq.algebra.rings.symmetric import monomial
from exactq.algebra.rings.tails import poisson_above, poisson_reach, tolerance, up_to
from exactq.algebra.series.field import SeriesField
from exactq.algebra.trees.constructs import displayed_determinant
from exactq.algebra.trees.nodes import ZERO, Node, add, as_node, mul
from exactq.algebra.values.digits import sign
from exactq.limits import check_limit
from exactq.models.tandem.asymptotics import chamber_minimiser
from exactq.models.tandem.network import Processes, Vector
from exactq.models.tandem.w_balls import BallTable, check_work
from exactq.models.tandem.w_generating import GeneratingTable
from exactq.models.tandem.w_series import SeriesTable
from exactq.progress import track


def plain_w(n: int, time: Node) -> Node:
    check_limit("exponent", n, "this power of the time")
    return mul(fmpq(1, factorial(n)), monomial([time], [n])) if n >= 0 else ZERO


def karlin_mcgregor(processes: Processes, start: Vector, end: Vector) -> Node:
    """Equation (3)."""
    steps = [b - a for a, b in zip(start, end, strict=True)]
    if min(steps) < 0:
        return ZERO
    rows = [
        [plain_w(b - a - i + j, processes.time) for j, a in enumerate(start)]
        for i, b in enumerate(end)
    ]
    return mul(monomial(processes.rates, steps), processes.no_events(), displayed_determinant(rows))


def omega(rates: Sequence[Node], start: Vector) -> Node:
    """The paper's determinant, with its columns scaled so that no power is negative."""
    powers = [x - start[-1] - i + len(rates) - 1 for i, x in enumerate(start)]
    check_limit("exponent", powers[0], "omega at this start")
    rows = [[as_node(monomial([rate], [p])) for rate in rates] for p in powers]
    return displayed_determinant(rows) / as_node(monomial(rates, powers))


def non_crossing(
    field: Field[Scalar], processes: Processes, start: Vector
) -> Sequence[Scalar] | None:
    """The sum of (3) over the Weyl chamber."""
    if sign(processes.time) == 0 or all(sign(rate) == 0 for rate in processes.rates[1:]):
        return [1]
    if isinstance(field, SeriesField):
        series = SeriesTable(field, processes, 0)
        check_limit("listed_terms", 2 ** len(start), "a series for this many processes")
        check_limit("exponent", start[0], "a series from this start")
        value = _summed(series.rates, lambda n: series.w(0, 0, n), start, series.order)
        return [series.finished(value)]
    if isinstance(field, GeneratingField):
        return [_image(GeneratingTable(field, processes), start)]
    if not isinstance(field, BallField):
        return None
    # No process passes the first, so the first one's Poisson tail bounds what is left out.
    mean, scale = _tilted(field, processes, start)
    jumps = poisson_reach(mean, tolerance(field.precision))
    check_work(field, (start[0] + jumps + len(start)) * len(start) * 2 ** len(start))
    table = BallTable(field, processes, -start[0] - len(start), start[0] + jumps + len(start))
    value = table.finished(_summed(table.rates, table.plain, start, jumps))
    return [value + up_to(scale * poisson_above(mean, jumps))]


def _image(table: GeneratingTable, start: Vector) -> Scalar:
    """With a y for each row, the sum over the chamber is a product of geometric series."""
    low, rows = start[-1], range(len(start))
    matrix = [[table.w(0, 0, low - x - i + j, i) for j, x in enumerate(start)] for i in rows]
    lowest = determinant(matrix) * monomial(table.rates, [low - x for x in start])
    return table.finished(lowest / prod(1 - step for step in table.steps))


def _tilted(field: BallField, processes: Processes, start: Vector) -> tuple[arb, arb]:
    """The mean count of the first at the rates x of Lemma 6, and a bound on the change of measure.

    The products of nu_i / x_i from the first on are at most 1 and end at 1, so that the product of
    (nu_i / x_i)^(z_i) is at most 1 in the chamber. A tiny P(T > t) then keeps its digits.
    """
    rates, time = processes.rates, processes.time
    if any(sign(rate) == 0 for rate in rates):
        return field(rates[0] * time), arb(1)
    tilted = chamber_minimiser(rates)
    ratio = monomial([field(x / rate) for x, rate in zip(tilted, rates, strict=True)], start)
    return field(tilted[0] * time), ratio * field((add(*tilted) - add(*rates)) * time).exp()


def _summed(rates: Sequence[Scalar], w: Callable[[int], Any], start: Vector, jumps: int) -> Scalar:
    """Over the ends z with z_0 - x_0 <= ``jumps``, by their heights y_i = z_i - i."""

    def row_at(i: int, height: int) -> list[Scalar]:
        if (steps := height + i - start[i]) < 0:
            return []
        weight = monomial([rates[i]], [steps])
        return [w(height - x + j) * weight for j, x in enumerate(start)]

    heights = range(start[0] + jumps, -len(start), -1)
    return chamber_sum(len(start), track(heights, len(heights), "heights"), row_at)
