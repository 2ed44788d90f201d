"""R(a, b), the dummy path lemma, and the two classical identities behind equal spacing."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from math import comb
from typing import TypeAlias

from exactq.algebra.fields.evaluation import Field
from exactq.algebra.rings.balls import power_of
from exactq.algebra.rings.scalars import Scalar
from exactq.algebra.rings.symmetric import monomial
from exactq.algebra.trees.computation import Computation
from exactq.algebra.trees.constructs import displayed_determinant
from exactq.algebra.trees.logic import Comparison
from exactq.algebra.trees.nodes import ZERO, Label, Node, add
from exactq.algebra.values.digits import floor, sign
from exactq.algebra.values.enforced import Checked, condition
from exactq.errors import InputError
from exactq.formats.export.caption import Caption
from exactq.formats.export.presentation import Form
from exactq.formats.reading.values import (
    Value,
    Values,
    read_choice,
    read_integer,
    read_items,
    read_or_symbol,
    read_value,
)
from exactq.limits import check_limit
from exactq.models.scheduled.bridges import EqualSpacing, bridges, factorial
from exactq.models.scheduled.timetable import order_conditions, time_order
from exactq.results.formula import Formula, formula

#: Each a time and a height, as a pair or as text such as "1:3".
Points: TypeAlias = str | Iterable[Values]

_SOURCE = "Böhm (2000)"


@dataclass(frozen=True)
class Times(Checked):
    """Times that are not negative. The last, the horizon, is positive."""

    values: tuple[Node, ...]

    def stated(self) -> Iterator[Comparison]:
        yield Comparison(self.values[-1], ">", "time must be positive, not {}")
        for time in self.values[:-1]:
            yield Comparison(time, ">=", "the time of a point must be 0 or more, not {}")

    @property
    def children(self) -> tuple[Node, ...]:
        return self.values

    def rebuilt(self, children: Sequence[Node]) -> Node:
        return replace(self, values=tuple(children))


def avoidance(
    a: Value,
    b: Value,
    points: Points | None = None,
    time: Value | None = None,
    *,
    interval: Value | None = None,
    first: Value | None = None,
    method: str = "auto",
) -> Formula:
    """R(a, b): that a Poisson path from height a to height b at ``time`` misses all ``points``.

    A point is (time, height). With symbols, the points are taken to be in order and no later than
    ``time``. Or give ``interval`` and ``first`` for the points (interval i, first + i - 1); the
    ``method`` is then "ballot" (21), "abel" (23) or "recursion" (8).

    :param a: the height at time 0.
    :param b: the height at the end.
    :param points: pairs of a time and a height.
    :param time: the time, by default the symbol t.
    :param interval: the time between equally spaced points.
    :param first: the height of the first of them.
    :param method: "auto", "ballot", "abel" or "recursion".

    >>> avoidance(a=0, b=4, points=[(1, 3), (2, 4), (3, 5)], time="7/2")
    2049/2401
    >>> avoidance(a=0, b=2, points=[("u", 1)])
    (2*u**2 - 2*t*u + t**2)/t**2
    """
    start, end = read_integer(a, "a", least=None), read_integer(b, "b", least=None)
    check_limit("scheduled_arrivals", end - start, "this path")
    horizon = read_or_symbol(time, "time", "t")
    caption = Caption("avoidance", "The probability of missing the points", f"{_SOURCE}, section 2")
    caption = caption.having(a=start, b=end, time=horizon).at(avoidance_label(start, end))
    if (points is None) == (interval is None) or (interval is None) != (first is None):
        raise InputError("give either points, or both interval and first")
    if points is None:
        step, height = read_value(interval, "interval"), read_integer(first, "first", start + 1)
        method = read_choice(method, "method", ("auto", "ballot", "abel", "recursion"))
        value, domain = _equally_spaced(start, end, step, height, horizon, method)
        return formula(value, caption.having(interval=step, first=height), domain=domain)
    read_choice(method, "method", ("auto", "recursion"))
    times, heights, order = _read_points(points, horizon)
    value = avoidance_node(start, end, times, heights, horizon)
    return formula(value, caption.having(times=times, heights=heights), domain=order)


def avoidance_label(a: int, b: int) -> Label:
    return Label(f"R({a}, {b})", f"R({a},{b})")


def avoidance_node(
    a: int, b: int, times: Sequence[Node], heights: Sequence[int], time: Node
) -> Node:
    return Computation(_by_points, Times((*times, time)), (a, b, tuple(heights)))[0]


def dummy_path(
    transition: Callable[[Formula, Formula, int, int], Value],
    start: Value,
    end: Value,
    points: Points,
    time: Value | None = None,
    *,
    displayed: bool = False,
) -> Formula:
    """Lemma 2.1: that a Markov process goes from ``start`` to ``end`` and misses all ``points``.

    ``transition(s, t, m, k)`` is P(X_t = k | X_s = m), and is given its times as Formulas.
    ``displayed`` keeps the determinant (4) in view.

    :param transition: the transition function.
    :param start: the state at time 0.
    :param end: the state at the end.
    :param points: pairs of a time and a state.
    :param time: the time, by default the symbol t.
    :param displayed: whether to print it as a determinant.

    >>> def walk(s, t, m, k):
    ...     steps = int(t - s)
    ...     return Formula(f"binomial({steps}, {k - m})/2^{steps}")
    >>> dummy_path(walk, 0, 2, [(2, 1)], time=4)
    1/8
    """
    if not callable(transition):
        raise InputError("transition must be a function of (s, t, m, k)")
    m, k = read_integer(start, "start", least=None), read_integer(end, "end", least=None)
    horizon = read_or_symbol(time, "time", "t")
    times, heights, order = _read_points(points, horizon)
    check_limit("scheduled_symbolic", len(times), "this determinant")
    stops = list(zip(times, heights, strict=True))

    def chance(source: tuple[Node, int], target: tuple[Node, int]) -> Node:
        if sign(target[0] - source[0]) == 0:
            return ZERO + int(source[1] == target[1])
        value = transition(formula(source[0]), formula(target[0]), source[1], target[1])
        return read_value(value, f"the transition from {source[1]} to {target[1]}")

    rows = [
        [
            chance(source, target) if not i or j <= i else ZERO
            for j, source in enumerate([(ZERO, m), *stops])
        ]
        for i, target in enumerate([(horizon, k), *stops])
    ]
    caption = Caption("dummy-path", "The dummy path lemma", f"{_SOURCE}, equation (4)")
    caption = caption.having(start=m, end=k, time=horizon, times=times, heights=heights)
    form = Form("written" if displayed else "default")
    return formula(displayed_determinant(rows), caption, form, (Times((*times, horizon)), *order))


def ballot(count: Value, time: Value | None = None, interval: Value | None = None) -> Formula:
    """Takács' theorem (20): that ``count`` Poisson points keep N(s) < s / interval up to ``time``.

    :param count: the number of points.
    :param time: the time, by default the symbol t.
    :param interval: alpha, by default a symbol.

    >>> ballot(3)
    (t - 3*alpha)/t
    """
    k, t = read_integer(count, "count"), read_or_symbol(time, "time", "t")
    step = read_or_symbol(interval, "interval", "alpha")
    fits = condition(t - k * step, "the ballot theorem needs count * interval <= time", ">=")
    caption = Caption("ballot", "The ballot theorem", f"{_SOURCE}, equation (20)")
    return formula(
        1 - k * step / t,
        caption.having(count=k, time=t, interval=step),
        domain=(Times((step, t)), fits),
    )


def abel_sum(n: Value, x: Value | None = None, y: Value | None = None) -> Formula:
    """The sum over k of C(n, k) x (x + k)^(k-1) (y + n - k)^(n-k), term by term.

    Abel's identity makes it (x + y + n)^n.

    :param n: a whole number.
    :param x: by default a symbol.
    :param y: by default a symbol.

    >>> abel_sum(2).factor()
    (x + y + 2)**2
    """
    size, first, second = (
        read_integer(n, "n"),
        read_or_symbol(x, "x", "x"),
        read_or_symbol(y, "y", "y"),
    )
    check_limit("scheduled_symbolic", size, "this sum")
    terms = (
        comb(size, k)
        * monomial([first, first + k, second + (size - k)], [min(k, 1), max(k - 1, 0), size - k])
        for k in range(size + 1)
    )
    caption = Caption("abel-sum", "Abel's sum", f"{_SOURCE}, section 4").having(
        n=size, x=first, y=second
    )
    return formula(add(*terms), caption, Form("written"))


def _read_points(points: object, horizon: Node) -> tuple[list[Node], list[int], tuple[Node, ...]]:
    """Those up to the horizon, in order, and the conditions under which that is their order."""
    times, heights = [], []
    for number, point in enumerate(read_items(points, "points", "scheduled_arrivals"), 1):
        pair = read_items(
            point.replace(":", ",") if isinstance(point, str) else point, f"point {number}"
        )
        if len(pair) != 2:
            raise InputError(f"point {number} must be a time and a height, such as (1, 3) or '1:3'")
        times.append(read_value(pair[0], f"the time of point {number}"))
        heights.append(read_integer(pair[1], f"the height of point {number}", least=None))
    kept = [k for k in time_order(times, "points") if sign(horizon - times[k]) != -1]
    message = "this formula holds only for points in the order given, and no later than time"
    order = order_conditions([*(times[k] for k in kept), horizon], message)
    return [times[k] for k in kept], [heights[k] for k in kept], order


def _equally_spaced(
    a: int, b: int, step: Node, first: int, time: Node, method: str
) -> tuple[Node, tuple[Node, ...]]:
    given = Times((step, time))
    domain = given, condition(step, "interval must be positive")
    if b < a:
        return ZERO, domain
    count = max(b - first + 1, 0)  # The later points are higher than the path ever gets.
    slack = time - count * step
    if (whole := floor(time / step)) is not None and whole < count:
        # (21) and (23) are for a path that ends below the points, and this one may pass between.
        count, slack, method = whole, ZERO, "recursion"
    below = condition(slack, "this formula holds only for a path that ends below the points", ">=")
    if method == "recursion":
        check_limit("scheduled_arrivals", count, "this time")
        times = [i * step for i in range(1, count + 1)]
        return avoidance_node(a, b, times, range(first, first + count), time), (*domain, below)
    return Computation(_by_spacing, given, (a, b, first, method))[0], (*domain, below)


def _by_points(
    field: Field[Scalar], given: Times, a: int, b: int, heights: Sequence[int]
) -> Sequence[Scalar]:
    if b < a:
        return [0]
    *times, time = given.values
    paths, horizon = bridges(field, times, heights, time), field(time)
    (weight,) = paths.weights(a, range(b, b + 1), len(times), (b - a + 1) / horizon)
    return [weight * factorial(field, b - a) / power_of(horizon, b - a)]


def _by_spacing(
    field: Field[Scalar], given: Times, a: int, b: int, first: int, method: str
) -> Sequence[Scalar]:
    paths = EqualSpacing(field, given.values[0], first, given.values[1])
    paths.check_work(a, range(b, b + 1), method)
    return [paths.avoidance(a, b, method)]
