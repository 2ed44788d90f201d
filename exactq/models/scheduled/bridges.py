"""W(a, b) = R(a, b) t^(b-a) / (b-a)!, the weight of the Poisson paths that miss given points."""

from collections.abc import Sequence
from math import comb
from typing import Any, Protocol

from flint import arb, arb_poly, fmpq

from exactq.algebra.fields.evaluation import BallField, ExactField, Field
from exactq.algebra.rings.balls import as_ball, power_of
from exactq.algebra.rings.rational_functions import generators_in, over_common_denominator
from exactq.algebra.rings.scalars import Scalar
from exactq.algebra.rings.tails import tolerance, up_to
from exactq.algebra.trees.nodes import Node
from exactq.algebra.trees.numbers import digits_in
from exactq.limits import check_limit
from exactq.progress import track

ASK_FOR_DIGITS = "ask for digits (--digits, or decimal())"
# Recursion (8) subtracts, and loses about a bit for each point.
_FEW_POINTS = 64


class Bridges(Protocol):
    #: Whether the ``rate`` below matters, as the speed of the paths that will count.
    tilted: bool

    def weights(self, a: int, ends: range, count: int, rate: Scalar) -> list[Scalar]:
        """W(a, b) for each b of ``ends``, with the first ``count`` points."""


def bridges(
    field: Field[Scalar], times: Sequence[Node], heights: Sequence[int], time: Node
) -> Bridges:
    values = [field(value) for value in (*times, time)]
    if isinstance(field, BallField) and len(times) > _FEW_POINTS:
        return Forward(field, list(map(as_ball, values)), heights)
    return Recursion(field, values, heights)


def factorial(field: Field[Scalar], n: int) -> Scalar:
    return field.call("factorial", [field.number(fmpq(n))])


class Recursion:
    """Recursion (8), corrected, on T_l = u_l^(c_l - a) R_l, which needs no division.

    ``count`` must not fall from one call to the next: the sums so far are kept.
    """

    tilted = False

    def __init__(self, field: Field[Scalar], values: list[Any], heights: Sequence[int]) -> None:
        self._field, self._heights = field, heights
        self._symbols, self._bits = 0, 0
        self._exact: Any = lambda value: value
        self._scale: Scalar = 1
        if isinstance(field, ExactField):
            self._symbols = len({g for value in values for g in generators_in(value)})
            name = "scheduled_symbolic" if self._symbols else "scheduled_exact"
            cheaper = "give the times values" if self._symbols else ASK_FOR_DIGITS
            check_limit(name, len(heights), "this exact form", cheaper)
            (*values, scale), self._exact = over_common_denominator(values)
            self._scale = self._exact(scale)
            self._bits = 0 if self._symbols else values[-1].bit_length()
        *self._times, self._time = values
        self._touches: dict[int, list[Any]] = {}
        self._partial: dict[tuple[int, int], tuple[int, Any]] = {}

    def weights(self, a: int, ends: range, count: int, rate: Scalar) -> list[Scalar]:
        if not isinstance(self._field, BallField):
            degree = max(ends[-1] - a, 0)
            check_limit("exponent", degree, "this exact form", ASK_FOR_DIGITS)
            check_limit(
                "number_digits", digits_in(degree * self._bits), "this exact form", ASK_FOR_DIGITS
            )
            terms = comb(degree + self._symbols, self._symbols) // max(
                degree * (self._symbols > 2), 1
            )
            check_limit(
                "polynomial_terms",
                terms * (count + 1),
                "this closed form",
                "give some times values",
            )
        touches = self._touches.setdefault(a, [])
        for l in track(range(len(touches), count), count - len(touches), "points"):
            steps = self._heights[l] - a
            touches.append(
                self._less_touches(a, self._times[l], steps, 0, power_of(self._times[l], steps))
                if steps >= 0
                else 0
            )
        return [self._weight(a, b, count) if b >= a else 0 for b in ends]

    def _weight(self, a: int, b: int, count: int) -> Scalar:
        done, value = self._partial.get((a, b)) or (0, power_of(self._time, b - a))
        value = self._less_touches(a, self._time, b - a, done, value)
        self._partial[a, b] = count, value
        weight: Scalar = self._exact(value)
        return weight / (factorial(self._field, b - a) * self._scale ** (b - a))

    def _less_touches(self, a: int, time: Any, steps: int, first: int, value: Any) -> Any:
        """Takes from ``value`` the paths whose first touch is a known point from ``first`` on."""
        known = zip(
            self._touches[a][first:], self._times[first:], self._heights[first:], strict=False
        )
        for touch, when, height in known:
            if 0 <= (before := height - a) <= steps:
                value = value - power_of(time - when, steps - before) * (
                    touch * comb(steps, before)
                )
        return value


class Forward:
    """Carries the law of a Poisson process from point to point, and drops the mass on each.

    All terms are positive. Whatever is too small to carry is added to the error of every answer.
    """

    tilted = True

    def __init__(self, field: BallField, values: list[arb], heights: Sequence[int]) -> None:
        (*self._times, self._time), self._heights = values, heights
        self._small = tolerance(field.precision) / len(heights) ** 2
        self._bits = field.precision

    def weights(self, a: int, ends: range, count: int, rate: Scalar) -> list[Scalar]:
        rate = as_ball(rate)
        width = min(int((self._bits * rate * self._time).sqrt().mid().fmpq()), ends[-1] - a) + 20
        check_limit("ball_steps", count * width * self._bits // 60, "this timetable")
        law, lowest, now, lost = arb_poly([1]), a, arb(0), arb(0)
        stops = [*zip(self._times[:count], self._heights, strict=False), (self._time, a - 1)]
        for when, height in track(stops, len(stops), "arrivals"):
            room = max(ends[-1] - lowest + 1, 0)
            jumps, tail = self._poisson(rate * (when - now).nonnegative_part(), room)
            law, now, lost = (law * jumps).truncate(room), when, lost + tail
            if 0 <= height - lowest < len(law):
                law[height - lowest] = 0
            low, high = 0, len(law)
            while low < high and law[low] < self._small:
                low, lost = low + 1, lost + law[low].abs_upper()
            while low < high and law[high - 1] < self._small:
                high, lost = high - 1, lost + law[high - 1].abs_upper()
            law, lowest = law.truncate(high).right_shift(low), lowest + low
        scale, error = (rate * self._time).exp(), up_to(lost)
        return [
            ((law[b - lowest] if b >= lowest else 0) + error) * scale / rate ** (b - a)
            if b >= a
            else 0
            for b in ends
        ]

    def _poisson(self, mean: arb, room: int) -> tuple[arb_poly, arb]:
        """The probabilities that matter, and a bound on the others."""
        terms = [(-mean).exp()]
        while len(terms) < room:
            following = terms[-1] * mean / len(terms)
            if following < self._small and 2 * mean < len(terms):
                return arb_poly(terms), 2 * following.abs_upper()
            terms.append(following)
        return arb_poly(terms), arb(0)


class EqualSpacing:
    """The points (alpha i, c + i - 1), by the shorter of (21) and (23)."""

    tilted = False

    def __init__(self, field: Field[Scalar], interval: Node, first: int, time: Node) -> None:
        self._field, self._first = field, first
        self._time, self._step = field(time), field(interval) / field(time)

    def check_work(self, a: int, ends: range, method: str = "auto") -> None:
        lengths = {"abel": self._first - a, "ballot": max(ends[-1] - self._first, 1)}
        terms = lengths.get(method) or min(lengths.values())
        check_limit("ball_steps", 20 * terms * len(ends), "this many customers")
        if not isinstance(self._field, BallField):
            check_limit("exponent", ends[-1] - a, "this exact form", ASK_FOR_DIGITS)
            name = "scheduled_exact" if isinstance(self._step, fmpq) else "scheduled_symbolic"
            check_limit(name, terms, "this exact form", ASK_FOR_DIGITS)

    def weights(self, a: int, ends: range, count: int, rate: Scalar) -> list[Scalar]:
        self.check_work(a, ends)
        return [
            self.avoidance(a, b) * power_of(self._time, b - a) / factorial(self._field, b - a)
            if b >= a
            else 0
            for b in ends
        ]

    def avoidance(self, a: int, b: int, method: str = "auto") -> Scalar:
        c, step = self._first, self._step
        if method == "ballot" or (method == "auto" and b - c + 1 <= c - a):
            # The last term's negative power would cancel the factor in front, which may be 0.
            last = b - c + 1
            terms = [
                self._choose(b - a, c + i - a - 1)
                * power_of(step * i, c + i - a - 1)
                * power_of(1 - step * i, b - c - i)
                for i in range(1, last)
            ]
            return (
                1
                - (1 - step * last) * sum(terms)
                - (power_of(step * last, b - a) if last > 0 else 0)
            )
        shifts = [(j, step * (c - a - j - 1)) for j in range(min(c - a, b - a + 1))]
        terms = [
            self._choose(b - a, j) * power_of(-x, j) * (1 + x) ** (b - a - j - 1) for j, x in shifts
        ]
        return (1 - step * (b - c + 1)) * sum(terms)

    def _choose(self, n: int, k: int) -> Scalar:
        return arb.bin_uiui(n, k) if isinstance(self._field, BallField) else comb(n, k)
