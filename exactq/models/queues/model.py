"""Queue: checks the input, picks the formulas, and names the result."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from exactq.algebra.trees.logic import Comparison
from exactq.algebra.trees.nodes import Label, Node, as_node, symbols_of
from exactq.algebra.values.enforced import Valuation, counting
from exactq.chains.chain import Chain, called
from exactq.formats.export.caption import Caption
from exactq.formats.export.hypotheses import joined
from exactq.formats.export.plain_formats import parameter_line
from exactq.formats.reading.values import Value, Values, read_value
from exactq.models.queues.chains import chain_of
from exactq.models.queues.kendall import read_parameters
from exactq.models.queues.quantities import quantity_of
from exactq.models.times.laws import not_negative
from exactq.models.times.objects import (
    Time,
    cdf_label,
    moment_label,
    read_order,
    read_point,
    read_time,
    transform_label,
)
from exactq.results.formula import Formula, formula

_TIMES = {
    "wait": ("W", "the wait"),
    "sojourn": ("T", "the time in the system"),
    "busy_period": ("B", "a busy period"),
}


class Queue:
    """A single queue in the long run. What is left out is a symbol.

    Waits and sojourns are those of the customers who join, and count those who later abandon.

    :param kind: Kendall's notation: M/M/1, M/M/c, M/M/c/K, M/M/inf, M/M/c//N for a finite source,
        M/M/c+M for Erlang A, M/Ek/1, Ek/M/1, M/D/1, M/G/1, M/G/inf, G/M/1, or G/G/c for phase
        types. Numbers may stand for the letters.
    :param arrival: the rate of arrivals, or in a finite source that of each customer outside. Or
        the law of the time between them, from ``times``.
    :param service: one over the mean service time, or the law of that time.
    :param servers: c, the number of servers.
    :param capacity: K, the room for customers, with those in service.
    :param population: N, the size of a finite source.
    :param abandonment: the rate at which each customer who waits gives up.
    :param stages: k, the number of stages of an Erlang time.
    :param transform: E[exp(-s S)] for the service time S of M/G/1, in the symbol s.
    :param moments: E[S] and E[S^2], which are enough for the means of M/G/1.
    :param batch: for M/G/1, the chance of each size of a batch, or its generating function in z.
        Then ``arrival`` is the rate of batches.
    :param vacation: for M/G/1, the time for which the server leaves whenever it finds nobody.
    :param setup: for M/G/1, the time that the server needs after it has been idle.
    :param discipline: for M/G/1, FCFS, LCFS, LCFS-PR (with preemption), PS, SJF or SRPT.

    >>> Queue("M/M/1").mean_in_system()
    lamda/(mu - lamda)
    >>> Queue("M/M/3", arrival=2, service=1).wait_probability()
    4/9
    """

    def __init__(
        self,
        kind: str,
        arrival: Value | Time | None = None,
        service: Value | Time | None = None,
        *,
        servers: Value | None = None,
        capacity: Value | None = None,
        population: Value | None = None,
        abandonment: Value | None = None,
        stages: Value | None = None,
        transform: Value | None = None,
        moments: Values | None = None,
        batch: Mapping[Any, Value] | Value | None = None,
        vacation: Value | Time | None = None,
        setup: Value | Time | None = None,
        discipline: str = "FCFS",
    ) -> None:
        counts = {
            "servers": servers,
            "capacity": capacity,
            "population": population,
            "stages": stages,
        }
        rates = {"arrival": arrival, "service": service, "abandonment": abandonment}
        laws = {"transform": transform, "moments": moments, "batch": batch}
        server = {"vacation": vacation, "setup": setup, "discipline": discipline}
        self._queue = read_parameters(kind, {**counts, **rates, **laws, **server})
        self._kind = " ".join(kind.split())
        Valuation.of((), self._queue.requirements())

    def __repr__(self) -> str:
        return f"<Queue {self._kind}: {parameter_line(self._caption('', ''))}>"

    def probability(self, n: Value | None = None) -> Formula:
        """P(N = n), the share of time with ``n`` in the system. By default that is a symbol.

        :param n: the number in the system.

        >>> Queue("M/M/inf", arrival="a", service=1).probability()
        a**n*exp(-a)/factorial(n)
        """
        count = read_point(n, "n", self._queue.trees())
        needs = [need for part in counting(count, "n") for need in part.stated()]
        if (top := self._queue.capacity or self._queue.population) is not None:
            needs.append(Comparison(top - count, ">="))
        name = self._number(count)
        label = Label(f"P({name} = #)", rf"\mathbb{{P}}({name} = #)", (count,))
        return self._quantity(
            "probability", "The law of the number in the system", label, needs, n=count
        )

    def mean_in_system(self) -> Formula:
        """L, the mean number of customers, with those in service.

        >>> Queue("M/M/1/K", arrival=1, service=1).mean_in_system()
        K/2
        """
        return self._quantity("mean_in_system", "The mean number in the system", Label("L", "L"))

    def mean_in_queue(self) -> Formula:
        """L_q, the mean number of customers who wait.

        >>> Queue("M/D/1", arrival="rho", service=1).mean_in_queue()
        rho**2/(2*(1 - rho))
        """
        return self._quantity("mean_in_queue", "The mean number who wait", Label("L_q", "L_{q}"))

    def mean_wait(self) -> Formula:
        """E[W], the mean time before service.

        >>> Queue("M/G/1", arrival="1/2", moments=[1, 3]).mean_wait()
        3/2
        """
        return self._quantity("mean_wait", "The mean wait", Label("E[W]", r"\mathbb{E}[W]"))

    def mean_sojourn(self, size: Value | None = None) -> Formula:
        """E[T], the mean time in the system.

        :param size: the service time of the customer, if that is given.

        >>> Queue("M/M/1").mean_sojourn()
        1/(mu - lamda)
        >>> Queue("M/M/1", discipline="PS").mean_sojourn(size="x")
        mu*x/(mu - lamda)
        """
        title = "The mean time in the system"
        if size is None:
            return self._quantity("mean_sojourn", title, Label("E[T]", r"\mathbb{E}[T]"))
        x = read_value(size, "size")
        label = Label("E[T | S = #]", r"\mathbb{E}[T \mid S = #]", (x,))
        return self._quantity(
            "mean_sojourn_given", title, label, [not_negative(x, "size")], job_size=x
        )

    def wait_probability(self) -> Formula:
        """P(W > 0), the chance of finding every server busy. For M/M/c it is Erlang C.

        >>> Queue("M/M/144", arrival=143, service=1).wait_probability().decimal(10)
        Decimal('0.9012833014')
        """
        label = Label("P(W > 0)", r"\mathbb{P}(W > 0)")
        return self._quantity("wait_probability", "The probability of waiting", label)

    def loss_probability(self) -> Formula:
        """The share of arrivals who find no room, or abandon. For M/M/c/c it is Erlang B.

        >>> Queue("M/M/2/2", arrival="a", service=1).loss_probability()
        a**2/(a**2 + 2*a + 2)
        """
        label = Label("P(loss)", r"\mathbb{P}(\mathrm{loss})")
        return self._quantity("loss_probability", "The probability of being lost", label)

    def wait_cdf(self, t: Value | None = None, *, time: Value | None = None) -> Formula:
        """P(W <= t), where the time is the symbol t by default.

        :param t: the time.
        :param time: the same, by the keyword that every model has.

        >>> Queue("M/M/1", arrival=1, service=2).wait_cdf()
        1 - exp(-t)/2
        """
        return self._cdf("wait", t, time)

    def sojourn_cdf(self, t: Value | None = None, *, time: Value | None = None) -> Formula:
        """P(T <= t), for the time T in the system.

        :param t: the time.
        :param time: the same, by the keyword that every model has.

        >>> Queue("M/M/1", arrival=1, service=3).sojourn_cdf()
        1 - exp(-2*t)
        """
        return self._cdf("sojourn", t, time)

    def wait_moment(self, k: Value) -> Formula:
        """E[W^k], a moment of the wait.

        :param k: the order of the moment.

        >>> Queue("M/D/1", 1, 2).wait_moment(2)
        5/24
        """
        return self._moment("wait", k)

    def wait_transform(self, s: Value | None = None) -> Formula:
        """E[exp(-s W)], the transform of the wait.

        :param s: the argument, by default the symbol s.

        >>> Queue("M/M/1", 1, 2).wait_transform()
        (s + 2)/(2*(s + 1))
        """
        return self._transform("wait", s)

    def sojourn_moment(self, k: Value) -> Formula:
        """E[T^k], a moment of the time in the system.

        :param k: the order of the moment.

        >>> Queue("M/M/1").sojourn_moment(2)
        2/(mu - lamda)**2
        """
        return self._moment("sojourn", k)

    def sojourn_transform(self, s: Value | None = None) -> Formula:
        """E[exp(-s T)], the transform of the time in the system.

        :param s: the argument, by default the symbol s.

        >>> Queue("M/M/1", 1, 2).sojourn_transform()
        1/(s + 1)
        """
        return self._transform("sojourn", s)

    def busy_period_moment(self, k: Value) -> Formula:
        """E[B^k], a moment of a busy period.

        :param k: the order of the moment.

        >>> Queue("M/M/1").busy_period_moment(2)
        2*mu/(mu - lamda)**3
        """
        return self._moment("busy_period", k)

    def busy_period_transform(self, s: Value | None = None) -> Formula:
        """E[exp(-s B)], the transform of a busy period.

        :param s: the argument, by default the symbol s.

        >>> Queue("M/M/1", 1, 2).busy_period_transform(1)
        2/(sqrt(2) + 2)
        """
        return self._transform("busy_period", s)

    def mean_busy_period(self) -> Formula:
        """E[B], the mean length of a stretch in which the one server serves without a break.

        >>> Queue("M/D/1").mean_busy_period()
        1/(mu - lamda)
        """
        label = Label("E[B]", r"\mathbb{E}[B]")
        return self._quantity("mean_busy_period", "The mean busy period", label)

    def busy_period_cdf(self, t: Value | None = None, *, time: Value | None = None) -> Formula:
        """P(B <= t), for a busy period.

        :param t: the time.
        :param time: the same, by the keyword that every model has.

        >>> Queue("M/D/1", "1/2", 1).busy_period_cdf(1)
        exp(-1/2)
        """
        return self._cdf("busy_period", t, time)

    def wait_quantile(self, p: Value) -> Formula:
        """The least t with P(W <= t) >= p.

        :param p: a probability below 1.

        >>> Queue("M/M/1", 1, 2).wait_quantile("0.95")
        log(10)
        """
        level, refusal = read_value(p, "p"), "p must be 0 or more and below 1"
        needs = [Comparison(level, ">=", refusal), Comparison(1 - level, ">", refusal)]
        label = Label("w_#", "w_{#}", (level,))
        return self._quantity("wait_quantile", "A quantile of the wait", label, needs, p=level)

    def generating_function(self, z: Value | None = None) -> Formula:
        """E[z^N], for the number in the system and z from -1 to 1.

        :param z: the argument, by default the symbol z.

        >>> Queue("M/M/1", 1, 2).generating_function()
        1/(2 - z)
        """
        point = read_point(z, "z", self._queue.trees())
        needs = [Comparison(1 + side * point, ">=", "z must be from -1 to 1") for side in (1, -1)]
        name, title = self._number(point), "The generating function of the number in the system"
        label = Label(f"E[(#)^{name}]", rf"\mathbb{{E}}[{{#}}^{{{name}}}]", (point,))
        return self._quantity("generating_function", title, label, needs, z=point)

    def number_moment(self, k: Value) -> Formula:
        """E[N^k], a moment of the number in the system.

        :param k: the order of the moment.

        >>> Queue("M/M/1", 1, 2).number_moment(2)
        3
        """
        order, title = read_order(k), "A moment of the number in the system"
        label = moment_label(self._number(), order)
        return self._quantity("number_moment", title, label, k=as_node(order))

    def throughput(self) -> Formula:
        """The rate at which services end.

        >>> Queue("M/M/1/1", 1, 1).throughput()
        1/2
        """
        return self._quantity("throughput", "The throughput", Label("X", "X"))

    def utilisation(self) -> Formula:
        """The share of time for which a server serves. With infinitely many it is the mean number.

        >>> Queue("M/M/c").utilisation()
        lamda/(c*mu)
        """
        return self._quantity("utilisation", "The utilisation", Label("U", "U"))

    def chain(self) -> Chain:
        """The Markov chain, from empty. Its variables are n and, with phase-type times, phase.

        >>> Queue("M/M/1").chain().stationary("n > 1")
        lamda**2/mu**2
        """
        return called(chain_of(self._queue), f"of the queue {self._kind}")

    def _number(self, *points: Node) -> str:
        return "X" if "N" in symbols_of([*points, *self._queue.trees()]) else "N"

    def _cdf(self, name: str, t: object, time: object) -> Formula:
        (letter, words), point = _TIMES[name], read_time(t, time, self._queue.trees())
        label, needs = cdf_label(letter, point), [not_negative(point, "t")]
        return self._quantity(f"{name}_cdf", f"The law of {words}", label, needs, t=point)

    def _moment(self, name: str, k: object) -> Formula:
        (letter, words), order = _TIMES[name], read_order(k)
        label = moment_label(letter, order)
        return self._quantity(f"{name}_moment", f"A moment of {words}", label, k=as_node(order))

    def _transform(self, name: str, s: object) -> Formula:
        (letter, words), point = _TIMES[name], read_point(s, "s", self._queue.trees())
        label, needs = transform_label(letter, point), [not_negative(point, "s")]
        return self._quantity(
            f"{name}_transform", f"The transform of {words}", label, needs, s=point
        )

    def _quantity(
        self,
        quantity: str,
        title: str,
        label: Node,
        needs: Sequence[Comparison] = (),
        **point: Node,
    ) -> Formula:
        value, domain = quantity_of(self._queue, quantity, tuple(point.values()), needs)
        caption = self._caption(quantity.replace("_", "-"), title).having(**point)
        return formula(value, replace(caption, label=label), domain=domain)

    def _caption(self, quantity: str, title: str) -> Caption:
        queue = self._queue
        notes = [
            f"{_in_words(queue.times()[x].name)} {x.removesuffix('s')}s" for x in queue.objects
        ]
        notes += ["batches"] * bool(queue.batch) + [queue.discipline] * (queue.discipline != "FCFS")
        source = f"The queue {self._kind}" + (f" with {joined(notes)}" if notes else "")
        return Caption(quantity, title, source, naturals=queue.naturals()).having(**queue.shown())


def _in_words(name: str) -> str:
    special = {"Erlang": "Erlang", "PhaseType": "phase-type", "MarkovArrivals": "Markovian"}
    return special.get(name, name.lower())
