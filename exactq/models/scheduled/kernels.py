"""Theorem 3.2, and its sums over end states and over time."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import combinations
from math import comb

from flint import fmpq

from exactq.algebra.fields.evaluation import BallField, ExactField, Field
from exactq.algebra.rings.balls import as_ball
from exactq.algebra.rings.determinants import chamber_sum, determinant
from exactq.algebra.rings.forms import Worked, factored
from exactq.algebra.rings.rational_functions import as_exact, coefficients
from exactq.algebra.rings.scalars import Scalar, total
from exactq.algebra.rings.series import valuation
from exactq.algebra.rings.symmetric import monomial
from exactq.algebra.series.field import SeriesField
from exactq.algebra.trees.computation import Description
from exactq.algebra.trees.logic import Piece, compared, piecewise
from exactq.algebra.trees.nodes import Label, Symbol, add
from exactq.algebra.values.digits import sign
from exactq.errors import NotApplicableError
from exactq.limits import check_limit
from exactq.models.scheduled.bridges import ASK_FOR_DIGITS, Bridges, EqualSpacing, bridges
from exactq.models.scheduled.timetable import Timetable, Vector
from exactq.progress import track

_ANY_TIME = Symbol("(time)")


class _Paths:
    """The probabilities of one timetable at one time, without their factor exp(-t sum lambda)."""

    def __init__(self, field: Field[Scalar], timetable: Timetable, most: int) -> None:
        self._field, self._timetable = field, timetable
        self._rates = [field(rate) for rate in timetable.services]
        self._starts, first = timetable.start_heights, timetable.total
        self._bridges: Bridges
        if timetable.interval is not None:
            self._bridges = EqualSpacing(field, timetable.interval, first, timetable.time)
        else:
            heights = range(first, first + most)
            self._bridges = bridges(field, timetable.arrivals[:most], heights, timetable.time)

    def transition(self, count: int, end: Vector) -> Scalar:
        """Equation (16)."""
        ends = self._timetable.end_heights(count, end)
        steps = [b - a for a, b in zip(self._starts, ends, strict=True)]
        if min(steps) < 0:
            return fmpq(0)
        rows = []
        for b, taken in zip(ends, steps, strict=True):
            rate = (taken + 1) / self._field(self._timetable.time) if self._bridges.tilted else 1
            rows.append(
                [self._bridges.weights(a, range(b, b + 1), count, rate)[0] for a in self._starts]
            )
        powers: Scalar = monomial(self._rates, steps)
        return determinant(rows) * powers

    def survival(self, count: int) -> Scalar:
        size, heights = len(self._starts), range(self._timetable.total + count)
        cost = 1 if isinstance(self._field, BallField) else 50
        check_limit("ball_steps", cost * len(heights) * size * 2**size, "this sum over end states")
        rows = self._rows(count)
        return chamber_sum(size, track(heights[::-1], len(heights), "heights"), rows)

    def every_end(self, count: int) -> list[Scalar]:
        """In the order of ``end_states``."""
        rows = self._rows(count)
        ends = [self._timetable.end_heights(count, k) for k in end_states(self._timetable, count)]
        return [
            determinant([rows(i, b) for i, b in enumerate(end)])
            for end in track(ends, len(ends), "states")
        ]

    def _rows(self, count: int) -> Callable[[int, int], list[Scalar]]:
        heights = range(self._timetable.total + count)
        if not isinstance(self._field, BallField):
            symbolic = self._timetable.symbols
            cheaper = "give the symbols values" if symbolic else ASK_FOR_DIGITS
            name = "scheduled_symbolic" if symbolic else "scheduled_exact"
            check_limit(name, len(heights), "this exact form", cheaper)
        tilts = self._rates[:1]
        if self._bridges.tilted:
            # A server that is faster than the timetable survives only on paths that are not.
            fastest = len(heights) / self._field(self._timetable.time)
            tilts = [as_ball(rate).min(as_ball(fastest)) for rate in self._rates]
        tables = [
            [self._bridges.weights(a, heights, count, rate) for a in self._starts] for rate in tilts
        ]

        def row(i: int, b: int) -> list[Scalar]:
            if b < self._starts[i]:
                return []
            weight = monomial([self._rates[i]], [b - self._starts[i]])
            return [column[b] * weight for column in tables[i % len(tables)]]

        return row


def end_states(timetable: Timetable, count: int) -> Iterator[Vector]:
    """The queues that can be reached with no server idle."""
    top, starts = timetable.total + count, timetable.start_heights
    check_limit(
        "listed_terms",
        comb(top, len(starts)),
        "listing the end states",
        "ask for one, or for survival",
    )
    for ends in combinations(range(top - 1, -1, -1), len(starts)):
        if all(b >= a for a, b in zip(starts, ends, strict=True)):
            yield tuple(above - b for above, b in zip((top, *ends), ends, strict=False))


def _counts(timetable: Timetable) -> list[int]:
    """The numbers of arrivals that last for some time."""
    last = len(timetable.arrivals)
    gaps = (n for n in range(last) if sign(timetable.arrival(n + 1) - timetable.arrival(n)) != 0)
    return [*gaps, last]


def probability(
    field: Field[Scalar], timetable: Timetable, end: Vector | None
) -> Sequence[Scalar] | None:
    """That no server has idled, and if ``end`` is given that the queues are those."""
    count, time = timetable.counted, timetable.time
    if sign(time) == 0:
        return [
            int(end is None or timetable.end_heights(count or 0, end) == timetable.start_heights)
        ]
    if count is None and isinstance(field, SeriesField):
        if valuation(field(time)) <= 0 or any(
            valuation(field(x))
            for x in timetable.children[len(timetable.start) : -1]
            if sign(x) != 0
        ):
            raise NotApplicableError("a series needs to know how many have arrived; give arrived")
        count = timetable.at_zero
    if count is None and timetable.interval is not None:
        return None
    counts = _counts(timetable) if count is None else [count]
    paths, decay = _Paths(field, timetable, counts[-1]), field(timetable.no_services())
    values = [
        (paths.survival(n) if end is None else paths.transition(n, end)) * decay for n in counts
    ]
    if count is not None:
        return values
    pieces = [
        Piece(Worked(as_exact(v)), compared(time, "<=", timetable.arrival(n + 1)))
        for n, v in zip(counts[:-1], values, strict=False)
    ]
    return [field(piecewise(pieces, Worked(as_exact(values[-1]))))]


def describe_probability(timetable: Timetable, position: int, end: Vector | None) -> Description:
    name = "survival" if end is None else "transition"
    indices = (*timetable.start, *(end or ()))
    template = f"[{','.join(map(str, indices))}]({', '.join('#' * len(timetable.children))})"
    label = Label(name + template, rf"\operatorname{{{name}}}" + template, timetable.children)
    return Description(label, f"scheduled_{name}", indices)


def conditional_law(field: Field[Scalar], timetable: Timetable) -> Sequence[Scalar]:
    """Of Q(t) given T > t, in the order of ``end_states``."""
    assert timetable.counted is not None
    if sign(timetable.time) == 0:
        ends = end_states(timetable, timetable.counted)
        return [
            int(timetable.end_heights(timetable.counted, k) == timetable.start_heights)
            for k in ends
        ]
    weights = _Paths(field, timetable, timetable.counted).every_end(timetable.counted)
    scale = fmpq(1) / total(weights)
    return [weight * scale for weight in weights]


def mean_time(field: Field[Scalar], timetable: Timetable) -> Sequence[Scalar]:
    """P(T > t) is a polynomial p times exp(-L t) between arrivals, so it integrates exactly."""
    exact, counts = ExactField(), _counts(timetable)
    paths = _Paths(exact, replace(timetable, time=_ANY_TIME), counts[-1])
    rate = exact(add(*timetable.services))
    before: Scalar = fmpq(0)
    terms = []
    for n in track(counts, len(counts), "intervals"):
        # At each arrival the polynomial changes, and the integral of the change from there counts.
        after = paths.survival(n)
        when = timetable.arrival(n)
        change = _integral_from(after - before, exact(when), rate)
        terms.append(factored(as_exact(change)) * timetable.no_services(when))
        before = after
    return [field(add(*terms))]


def _integral_from(polynomial: Scalar, time: Scalar, rate: Scalar) -> Scalar:
    """The integral of p(s) exp(-rate (s - time)) for s > time."""
    terms = coefficients(as_exact(polynomial), _ANY_TIME)
    value: Scalar = fmpq(0)
    moment, power = value, value + 1
    for k in range(max(terms, default=-1) + 1):
        moment = (power + k * moment) / rate  # By parts.
        value, power = value + terms.get(k, 0) * moment, power * time
    return value
