"""ScheduledTandem: checks the input, picks a method, and names the result."""

from __future__ import annotations

from dataclasses import replace

from exactq.algebra.rings.symmetric import monomial
from exactq.algebra.trees.computation import Computation
from exactq.algebra.trees.constructs import displayed_determinant
from exactq.algebra.trees.logic import Piece, compared, piecewise
from exactq.algebra.trees.nodes import ZERO, Call, Label, Named, Node, add, as_node, mul
from exactq.algebra.values.digits import sign
from exactq.chains.chain import Chain
from exactq.errors import InputError
from exactq.formats.export.caption import Caption, index_label
from exactq.formats.export.plain_formats import parameter_line
from exactq.formats.export.presentation import Form
from exactq.formats.reading.values import (
    Value,
    Values,
    read_choice,
    read_integer,
    read_or_symbol,
    read_rates,
    read_value,
    read_values,
    read_vector,
)
from exactq.limits import check_limit
from exactq.models.scheduled import chain, heavy_traffic, kernels
from exactq.models.scheduled.avoiding import avoidance_label, avoidance_node
from exactq.models.scheduled.timetable import Timetable, Vector
from exactq.results.distribution import Distribution, distribution
from exactq.results.formula import Formula, formula, tree_of
from exactq.results.old_names import with_old_keyword
from exactq.results.table import Table, caption_of, table

METHODS = ("auto", "determinant", "processes", "chain")


class ScheduledTandem:
    """Exponential servers in series, with customers who come at known times.

    They come at ``arrivals``, or after every ``interval``. T is the first time that a server has
    nobody to serve. A rate left out is a symbol, and by default each queue starts with one
    customer. Equation numbers are those of Böhm (2000).

    With a symbol for the time or an arrival, a result is a Piecewise; give ``arrived`` for the one
    piece on which that many have come.

    :param services: lambda_1, ..., lambda_r.
    :param start: the queues at time 0, each at least 1.
    :param arrivals: the times of arrival, in any order.
    :param interval: the time between arrivals, in place of a list.
    :param stations: how many stations there are, if the service rates are left out.

    >>> line = ScheduledTandem(services=[1], start=[1], arrivals=[1])
    >>> line.transition(time="3/2", end=[1]), line.survival(time="3/2")
    (exp(-3/2)/2, 3*exp(-3/2)/2)
    >>> line.survival()
    Piecewise((exp(-t), t <= 1), (t*exp(-t), True))
    """

    def __init__(
        self,
        services: Values | None = None,
        start: Values | int | None = None,
        arrivals: Values | None = None,
        *,
        interval: Value | None = None,
        stations: Value | None = None,
    ) -> None:
        if arrivals is not None and interval is not None:
            raise InputError("give only one of arrivals and interval")
        if services is None and stations is None and start is not None:
            stations = len(read_vector(start, "start", None, least=1)) or None
        rates = read_rates(services, stations, "lamda")
        self._timetable = Timetable(
            rates,
            (1,) * len(rates)
            if start is None
            else read_vector(start, "start", len(rates), least=1),
            () if arrivals is None else read_values(arrivals, "arrivals", "scheduled_arrivals"),
            None if interval is None else read_value(interval, "interval"),
        )
        check_limit("scheduled_arrivals", self._timetable.total, "this start")

    def __repr__(self) -> str:
        return f"<ScheduledTandem: {parameter_line(self._caption('', '', ''))}>"

    def transition(
        self,
        time: Value | None = None,
        end: Values | int | None = None,
        method: str = "auto",
        *,
        arrived: Value | None = None,
    ) -> Formula:
        """P(Q(t) = end, T > t), by Theorem 3.2. By default the end is the start.

        The method "determinant" displays (16), "processes" solves the right side of (15) as a
        chain, and "chain" solves the queues.

        :param time: the time, by default the symbol t.
        :param end: the queues at that time.
        :param method: "auto", "determinant", "processes" or "chain".
        :param arrived: with symbolic times, how many have come.

        >>> ScheduledTandem([1, 2], [2, 1], [1]).transition(time=2, end=(1, 1))
        8*exp(-6)/3
        """
        timetable, goal = self._at(time, arrived), self._end(end)
        if (method := read_choice(method, "method", METHODS)) == "auto":
            value = _probability(timetable, goal)
        else:
            timetable, count = _settled(timetable, f"the method {method}")
            if method == "determinant":
                value = _displayed(timetable, count, goal)
            elif method == "processes":
                value = chain.height_law(timetable, count).get(
                    timetable.end_heights(count, goal), ZERO
                )
            else:
                value = chain.queue_law(timetable, count).get(goal, ZERO)
        caption = self._caption(
            "transition", "The probability of these queues, with no server idle", "Theorem 3.2"
        )
        label = index_label("#", "#", goal)
        label = Label(
            "P(Q(#) = (#), T > #)",
            r"\mathbb{P}(Q(#) = (#), T > #)",
            (timetable.time, label, timetable.time),
        )
        form = Form("written" if method == "determinant" else "default")
        return formula(
            value, caption.having(time=timetable.time, end=goal).at(label), form, _domain(timetable)
        )

    def survival(
        self, time: Value | None = None, method: str = "auto", *, arrived: Value | None = None
    ) -> Formula:
        """P(T > t), the probability that no server has idled yet.

        :param time: the time, by default the symbol t.
        :param method: "auto", or "chain" to use the Markov chain alone.
        :param arrived: with symbolic times, how many have come.

        >>> ScheduledTandem([1], [1], [1]).survival(2)
        2*exp(-2)
        """
        timetable = self._at(time, arrived)
        if read_choice(method, "method", ("auto", "chain")) == "chain":
            timetable, count = _settled(timetable, "the method chain")
            value = add(*chain.queue_law(timetable, count).values())
        else:
            value = _probability(timetable, None)
        caption = self._caption("survival", "The probability that no server has idled", "")
        label = Label("P(T > #)", r"\mathbb{P}(T > #)", (timetable.time,))
        return formula(
            value, caption.having(time=timetable.time).at(label), domain=_domain(timetable)
        )

    def distribution(
        self,
        time: Value | None = None,
        station: Value | None = None,
        *,
        arrived: Value | None = None,
    ) -> Distribution:
        """The law of Q(t) given T > t, or that of one ``station``'s queue.

        :param time: the time, by default the symbol t.
        :param station: the number of a station, from 1.
        :param arrived: with symbolic times, how many have come.

        >>> dict(ScheduledTandem([1], [1], [1]).distribution(2, station=1))
        {1: 1/2, 2: 1/2}
        """
        timetable, count = _settled(self._at(time, arrived), "this law")
        law = Computation(kernels.conditional_law, timetable)
        place = None if station is None else self._station(station) - 1
        groups: dict[Vector, list[Node]] = {}
        for k, end in enumerate(kernels.end_states(timetable, count)):
            groups.setdefault(end if place is None else (end[place],), []).append(law[k])
        name = ("Q", "Q") if place is None else (f"Q_{place + 1}", f"Q_{{{place + 1}}}")
        event = f"P({name[0]} = # | T > t)", rf"\mathbb{{P}}({name[1]} = # \mid T > t)"
        rows = (
            (k if place is None else k[0], index_label(*event, k), add(*groups[k]))
            for k in sorted(groups)
        )
        caption = self._caption("queue", "The queues, given that no server has idled", "", "queue")
        return distribution(
            caption.having(time=timetable.time).at(Label(*name)), rows, _domain(timetable)
        )

    def probability(
        self,
        n: Value,
        time: Value | None = None,
        station: Value = 1,
        *,
        arrived: Value | None = None,
    ) -> Formula:
        """The probability of that many at a station at that time, given that T > t.

        :param n: a number of customers.
        :param time: the time, by default the symbol t.
        :param station: the number of a station, from 1.
        :param arrived: with symbolic times, how many have come.

        >>> ScheduledTandem([1], [2]).probability(2, time=3)
        1/4
        """
        law, n = (
            self.distribution(time, station, arrived=arrived),
            read_integer(n, "n"),
        )
        return law[n] if n in law else formula(ZERO, replace(caption_of(law), label=None))

    def mean_in_system(
        self, station: Value = 1, time: Value | None = None, *, arrived: Value | None = None
    ) -> Formula:
        """The mean number at that station at that time, given that T > t.

        :param station: the number of a station, from 1.
        :param time: the time, by default the symbol t.
        :param arrived: with symbolic times, how many have come.

        >>> ScheduledTandem([1], [2]).mean_in_system(1, time=3)
        5/4
        """
        return self.means_in_system(time, arrived=arrived)[self._station(station)]

    def means_in_system(self, time: Value | None = None, *, arrived: Value | None = None) -> Table:
        """``mean_in_system`` for each station.

        :param time: the time, by default the symbol t.
        :param arrived: with symbolic times, how many have come.

        >>> ScheduledTandem([1, 2], [2, 1]).means_in_system(time=0)[2]
        1
        """
        timetable, count = _settled(self._at(time, arrived), "this mean")
        law = Computation(kernels.conditional_law, timetable)
        ends = list(enumerate(kernels.end_states(timetable, count)))
        rows = (
            (
                i + 1,
                Label(f"E[Q_{i + 1} | T > t]", rf"\mathbb{{E}}[Q_{{{i + 1}}} \mid T > t]"),
                add(*(end[i] * law[k] for k, end in ends)),
            )
            for i in range(len(timetable.start))
        )
        caption = self._caption(
            "mean-queue", "Mean queue lengths, given that no server has idled", "", "station"
        )
        return table(caption.having(time=timetable.time), rows, _domain(timetable))

    def chain(self) -> Chain:
        """The Markov chain of the queues between arrivals. It goes to () when a server idles.

        >>> ScheduledTandem([1, 2], [2, 1]).chain().mean_hitting_time(())
        14/27
        """
        return chain.stopped_chain(self._timetable, self._timetable.start)

    def survival_given_end(
        self,
        time: Value | None = None,
        end: Values | int | None = None,
        *,
        arrived: Value | None = None,
    ) -> Formula:
        """The left side of (26): P(T > t), given that the free Poisson processes end at b.

        :param time: the time, by default the symbol t.
        :param end: the queues at that time.
        :param arrived: with symbolic times, how many have come.

        >>> ScheduledTandem([1, 2], [2, 1], [1]).survival_given_end(2, (1, 1))
        1/6
        """
        (timetable, count), goal = (
            _settled(self._at(time, arrived), "this probability"),
            self._end(end),
        )
        steps = _steps(timetable, count, goal)
        if min(steps) < 0 or sign(timetable.time) == 0:
            raise InputError("the condition has probability 0: it needs a positive time and b >= a")
        free = mul(
            _poisson_factors(timetable, steps),
            *(Call("factorial", (as_node(n),)) ** -1 for n in steps),
        )
        caption = self._caption(
            "survival-given-end", "Survival, given where the free processes end", "equation (26)"
        )
        value = _probability(timetable, goal) / free
        return formula(
            value, caption.having(time=timetable.time, end=goal), domain=_domain(timetable)
        )

    def mean_busy_period(self) -> Formula:
        """E[T], for a finite timetable.

        >>> ScheduledTandem([1], [1], [1]).mean_busy_period()
        1 + exp(-1)
        """
        if self._timetable.interval is not None:
            raise InputError("the mean of T needs a finite list of arrivals, not an interval")
        caption = self._caption("mean-time", "The mean time until a server idles", "")
        value = Computation(kernels.mean_time, self._timetable)[0]
        label = Label("E[T]", r"\mathbb{E}[T]")
        return formula(value, caption.at(label), domain=self._timetable.conditions())

    def never_idle(self) -> Formula:
        """P(T = infinity): (26) in heavy traffic, and otherwise 0.

        >>> ScheduledTandem(["1/2"], [1], interval=1).never_idle()
        1/2
        """
        timetable = self._timetable
        value: Node = ZERO
        if timetable.interval is not None:
            pairs = heavy_traffic.falling_rates(timetable.interval, timetable.services)
            if all(sign(fast - slow) in (1, None) for fast, slow in pairs):
                doubts = [
                    Piece(ZERO, compared(fast, "<=", slow))
                    for fast, slow in pairs
                    if sign(fast - slow) is None
                ]
                value = piecewise(doubts, tree_of(self.heavy_traffic_determinant()))
        caption = self._caption(
            "never-idle", "The probability that no server ever idles", "equation (26)"
        )
        return formula(value, caption.at(_NEVER), domain=(timetable,))

    def heavy_traffic_limit(self, station: Value = 1, height: Value | None = None) -> Formula:
        """w_i(a) of (24), the limit of R(a, b_i). By default a is that station's own height.

        :param station: the number of a station, from 1.
        :param height: a, the height from which the process starts.

        >>> ScheduledTandem(["lambda"], [1], interval="alpha").heavy_traffic_limit()
        1 - alpha*lamda
        """
        timetable, i, (interval, domain) = self._timetable, self._station(station), self._heavy()
        a = (
            timetable.start_heights[i - 1]
            if height is None
            else read_integer(height, "height", 0, timetable.total - 1)
        )
        caption = self._caption(
            "heavy-traffic-limit", "The heavy-traffic limit of R", "equation (24)"
        )
        caption = caption.having(station=i, height=a).at(Label(f"w_{i}({a})", f"w_{{{i}}}({a})"))
        value = heavy_traffic.limit(interval, timetable.services[i - 1], timetable.total - a)
        return formula(value, caption, Form("written"), domain)

    def heavy_traffic_determinant(self) -> Formula:
        """The determinant (26), displayed.

        >>> line = ScheduledTandem(["1/2", "1/4"], [1, 1], interval=1)
        >>> line.heavy_traffic_determinant().decimal(10)
        Decimal('0.1723742930')
        """
        timetable, (interval, domain) = self._timetable, self._heavy()
        value = heavy_traffic.determinant(
            interval, timetable.services, timetable.start_heights, timetable.total
        )
        caption = self._caption(
            "heavy-traffic-determinant", "The heavy-traffic determinant", "equation (26)"
        )
        return formula(value, caption.at(_NEVER), Form("written"), domain)

    def start_heights(self) -> Vector:
        """a of (10): where each station's Poisson process starts.

        >>> ScheduledTandem([1, 2], [2, 1], [1]).start_heights()
        (1, 0)
        """
        return self._timetable.start_heights

    def end_heights(
        self,
        time: Value | None = None,
        end: Values | int | None = None,
        *,
        arrived: Value | None = None,
    ) -> Vector:
        """b of (14): where they end, if the queues are ``end`` at that time.

        :param time: the time, by default the symbol t.
        :param end: the queues at that time.
        :param arrived: with symbolic times, how many have come.

        >>> ScheduledTandem([1, 2], [2, 1], [1]).end_heights(2, (1, 1))
        (3, 2)
        """
        timetable, count = _settled(self._at(time, arrived), "b")
        return timetable.end_heights(count, self._end(end))

    def boundary(
        self, time: Value | None = None, *, arrived: Value | None = None
    ) -> list[tuple[Formula, int]]:
        """The points (13), each a time and a height, as ``avoidance`` takes them.

        :param time: the time, by default the symbol t.
        :param arrived: with symbolic times, how many have come.

        >>> ScheduledTandem([1, 2], [2, 1], [1]).boundary(2)
        [(1, 3)]
        """
        timetable, count = _settled(self._at(time, arrived), "the boundary")
        return [(formula(timetable.arrival(n + 1)), timetable.total + n) for n in range(count)]

    # Released names of the same.
    queue = with_old_keyword(probability, "queue", n="length")
    queue_distribution = distribution
    mean_queue, mean_queues, mean_time = mean_in_system, means_in_system, mean_busy_period

    def _at(self, time: object, arrived: object) -> Timetable:
        given = self._timetable
        most = len(given.arrivals) if given.interval is None else None
        count = None if arrived is None else read_integer(arrived, "arrived", 0, most)
        check_limit("scheduled_arrivals", count or 0, "arrived")
        return replace(given, time=read_or_symbol(time, "time", "t"), arrived=count)

    def _end(self, end: object) -> Vector:
        start = self._timetable.start
        return start if end is None else read_vector(end, "end", len(start), least=1)

    def _station(self, station: object) -> int:
        return read_integer(station, "station", 1, len(self._timetable.start))

    def _heavy(self) -> tuple[Node, tuple[Node, ...]]:
        timetable = self._timetable
        if timetable.interval is None:
            raise InputError("heavy traffic needs equally spaced arrivals: give interval")
        return timetable.interval, (
            timetable,
            *heavy_traffic.hypotheses(timetable.interval, timetable.services),
        )

    def _caption(self, quantity: str, title: str, where: str, *index_names: str) -> Caption:
        given = self._timetable
        source = "The scheduled tandem queue of Böhm (2000)" + (where and f", {where}")
        caption = Caption(quantity, title, source, index_names=index_names)
        caption = caption.having(services=given.services, start=given.start)
        if given.interval is None:
            return caption.having(arrivals=given.arrivals)
        return caption.having(interval=given.interval)


_NEVER = Label("P(T = infinity)", r"\mathbb{P}(T = \infty)")


def _probability(timetable: Timetable, end: Vector | None) -> Node:
    return Computation(kernels.probability, timetable, (end,), kernels.describe_probability)[0]


def _settled(timetable: Timetable, subject: str) -> tuple[Timetable, int]:
    """With the number of arrivals fixed, so that no substitution can change it unseen."""
    if (count := timetable.counted) is None:
        raise InputError(f"{subject} needs to know how many have arrived; give a time, or arrived")
    return replace(timetable, arrived=count) if timetable.symbols else timetable, count


def _domain(timetable: Timetable) -> tuple[Node, ...]:
    return (timetable, *timetable.conditions())


def _steps(timetable: Timetable, count: int, end: Vector) -> list[int]:
    ends = timetable.end_heights(count, end)
    return [b - a for a, b in zip(timetable.start_heights, ends, strict=True)]


def _poisson_factors(timetable: Timetable, steps: list[int]) -> Node:
    means = [rate * timetable.time for rate in timetable.services]
    return mul(timetable.no_services(), monomial(means, steps))


def _displayed(timetable: Timetable, count: int, end: Vector) -> Node:
    """Equation (16)."""
    if min(steps := _steps(timetable, count, end)) < 0:
        return ZERO
    times = [timetable.arrival(n + 1) for n in range(count)]
    heights = range(timetable.total, timetable.total + count)

    def entry(a: int, b: int) -> Node:
        value = Named(avoidance_label(a, b), avoidance_node(a, b, times, heights, timetable.time))
        return (
            ZERO if b < a else value / Call("factorial", (as_node(b - a),)) if b > a + 1 else value
        )

    rows = [
        [entry(a, b) for a in timetable.start_heights] for b in timetable.end_heights(count, end)
    ]
    return _poisson_factors(timetable, steps) * displayed_determinant(rows)
