"""Tandem: checks the input, picks a method, and names the result."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from exactq.algebra.rings.tails import poisson_reach, tolerance
from exactq.algebra.trees.computation import Computation
from exactq.algebra.trees.nodes import ONE, Continued, Label, Node, add, as_node, mul
from exactq.algebra.values.enforced import Distinct, condition, counting
from exactq.algebra.values.infinite_sums import enclosure
from exactq.chains.chain import Chain
from exactq.chains.ordered import Reaching
from exactq.errors import InputError
from exactq.formats.export.caption import Caption, index_label, subscripted
from exactq.formats.export.plain_formats import parameter_line
from exactq.formats.export.presentation import Form
from exactq.formats.reading.values import (
    Value,
    Values,
    read_choice,
    read_integer,
    read_or_symbol,
    read_rates,
    read_values,
    read_vector,
)
from exactq.limits import check_limit
from exactq.models.tandem import (
    asymptotics,
    chain,
    crossing,
    departures,
    descriptions,
    intertwining,
    permutation_sums,
    queue_laws,
)
from exactq.models.tandem.bessel_form import bessel_terms, first_mean_queue, for_symbols
from exactq.models.tandem.network import Network, Processes, Vector, departures_for, growth
from exactq.models.tandem.permutation_sums import USE_DEFAULT
from exactq.models.tandem.polynomials import read_chamber
from exactq.results.distribution import Distribution, Unlisted, distribution
from exactq.results.formula import Formula, formula, tree_of
from exactq.results.old_names import with_old_keyword
from exactq.results.table import Table, table

METHODS = ("auto", "theorem-4", "theorem-5", "bessel", "intertwining", "chain")
_WRITTEN = Form("written")


class Tandem:
    """Exponential servers in series, fed by Poisson arrivals. A parameter left out is a symbol.

    Stations count from 1, and a start or an end lists their queues, by default all empty. For the
    kernels of sections 2 and 5 it is a point x_0 >= ... >= x_N of the Weyl chamber, by default 0.
    Equation numbers are those of Dieker and Warren.

    :param arrival: nu_0, the arrival rate.
    :param services: nu_1, ..., nu_N.
    :param stations: how many stations there are, if the service rates are left out.

    >>> Tandem(arrival=1, services=[2, 3]).transition(time=2, start=(2, 1), end=(0, 3)).decimal(20)
    Decimal('0.021412483413538549122')
    >>> Tandem(stations=2).transition().series("t", 2)
    1 - nu_0*t + nu_0**2*t**2/2
    """

    def __init__(
        self,
        arrival: Value | None = None,
        services: Values | None = None,
        *,
        stations: Value | None = None,
    ) -> None:
        rates = read_rates(services, stations, "nu")
        self._network = Network((read_or_symbol(arrival, "arrival", "nu_0"), *rates))

    def __repr__(self) -> str:
        return f"<Tandem: {parameter_line(self._caption('', '', ''))}>"

    def transition(
        self,
        time: Value | None = None,
        start: Values | int | None = None,
        end: Values | int | None = None,
        method: str = "auto",
    ) -> Formula:
        """k_t(q, q'), the chance of going from the queues ``start`` to ``end`` in that time.

        For one station they may be symbols, which gives the form in Bessel functions.

        :param time: the time, by default the symbol t.
        :param start: where it starts. By default all is 0.
        :param end: where it ends. By default all is 0.
        :param method: "auto", "theorem-4", "theorem-5", "bessel", "intertwining" or "chain".

        >>> Tandem(1, [2]).transition(time=1, end="n").subs(n=2).decimal(10)
        Decimal('0.08240073127')
        """
        network, q, goal = self._at(time), self._lengths(start, "start"), self._lengths(end, "end")
        method = read_choice(method, "method", METHODS)
        caption = self._caption("transition", "The transition probability of the queues", "")
        caption = caption.having(time=network.time, start=q, end=goal)
        caption = caption.at(between("k_#", "k_{#}", q, goal, network.time))
        if counts := (*_counts(q, "start"), *_counts(goal, "end")):
            if network.stations != 1 or method not in ("auto", "bessel"):
                raise InputError("only the Bessel form, for one station, takes a symbolic queue")
            value = for_symbols(network, as_node(q[0]), as_node(goal[0]))
            domain = network, network.arriving("the Bessel form"), *counts
            return formula(value, caption, domain=domain)
        value = queue_laws.transition(network, q, goal)
        if method.startswith("theorem"):
            if any(q + goal):
                raise InputError(
                    f"{method} needs an empty start and end; the default method takes any"
                )
            return self._theorem(method[-1], network, value, caption)
        if method == "bessel":
            if network.stations != 1:
                raise InputError(f"the Bessel form needs one station; {USE_DEFAULT}")
            arriving = network.arriving("the Bessel form")
            value = network.no_events() * bessel_terms(network, q[0], goal[0])
            return formula(value, caption, _WRITTEN, (network, arriving))
        if method == "intertwining":
            arriving = network.arriving("Proposition 8")
            value = through_shapes(network, departures_for(q), goal, of_queues=True)
            return formula(value, caption, domain=(arriving,))
        if method == "chain":
            value = tree_of(chain.queue_chain(network.rates, q).transient(goal, network.time))
        return formula(value, caption, domain=(network,))

    def theorem_4(self, time: Value | None = None) -> Formula:
        """k_t(0, 0) as N! weighted non-crossing probabilities, for distinct service rates.

        :param time: the time, by default the symbol t.

        >>> Tandem(1, [2, 3]).theorem_4(1).decimal(10)
        Decimal('0.5077192377')
        """
        return self.transition(time, method="theorem-4")

    def theorem_5(self, time: Value | None = None) -> Formula:
        """k_t(0, 0) as its limit and N N! such terms, for a stable network with distinct rates.

        :param time: the time, by default the symbol t.

        >>> Tandem(1, [2, 3]).theorem_5(1).decimal(10)
        Decimal('0.5077192377')
        """
        return self.transition(time, method="theorem-5")

    def chain(self, start: Values | int | None = None) -> Chain:
        """The Markov chain of the queues, as rules in the variables q_1, ..., q_N.

        :param start: where it starts. By default all is 0.

        >>> Tandem(1, [2, 3]).chain().verify_stationary("(1/2)^q_1 (1/3)^q_2 / 3").status
        'proved'
        """
        return chain.ruled_queues(self._network.rates, self._queues(start, "start"))

    def probability(
        self,
        n: Value,
        time: Value | None = None,
        start: Values | int | None = None,
        station: Value = 1,
    ) -> Formula:
        """The probability of that many at a station at that time, the one in service included.

        :param n: a number of customers.
        :param time: the time, by default the symbol t.
        :param start: where it starts. By default all is 0.
        :param station: the number of a station, from 1.

        >>> Tandem(1, [2, 3]).probability(0, time=1, station=2).decimal(10)
        Decimal('0.8146332835')
        """
        network, n, k = self._at(time), read_integer(n, "n"), self._station(station)
        (value,) = queue_laws.station_chances(network, q := self._queues(start, "start")[:k], [n])
        label = Label(f"P(Q_{k}(#) = {n})", rf"\mathbb{{P}}(Q_{{{k}}}(#) = {n})", (network.time,))
        caption = self._queue_caption(network, q).having(station=k).at(label, n)
        return formula(value, caption, domain=(network,))

    def distribution(
        self,
        time: Value | None = None,
        start: Values | int | None = None,
        station: Value | None = None,
        up_to: Value | None = None,
    ) -> Distribution:
        """The law of the queues at that time, or that of one ``station``, listed ``up_to`` a total.

        By default the list leaves out less than 1e-15, or is short if there are symbols.

        :param time: the time, by default the symbol t.
        :param start: where it starts. By default all is 0.
        :param station: the number of a station, from 1.
        :param up_to: the last value to list.

        >>> Tandem(1, [2]).distribution(time=1, station=1).quantile("0.99")
        3
        """
        network, q = self._at(time), self._queues(start, "start")
        caption = self._queue_caption(network, q)
        q = q if station is None else q[: self._station(station)]
        top = queue_laws.likely_total(network, q) if up_to is None else read_integer(up_to, "up_to")
        law = queue_laws.joint_law if station is None else queue_laws.station_law
        return law(network, q, top, caption)

    def mean_in_system(
        self, station: Value = 1, time: Value | None = None, start: Values | int | None = None
    ) -> Formula:
        """The mean number at that station at that time, the one in service included.

        :param station: the number of a station, from 1.
        :param time: the time, by default the symbol t.
        :param start: where it starts. By default all is 0.

        >>> Tandem(1, [2, 3]).mean_in_system(2, time=2, start=(2, 1)).decimal(10)
        Decimal('0.6493796283')
        """
        return self.means_in_system(time, start)[self._station(station)]

    def means_in_system(
        self, time: Value | None = None, start: Values | int | None = None
    ) -> Table:
        """``mean_in_system`` for each station.

        :param time: the time, by default the symbol t.
        :param start: where it starts. By default all is 0.

        >>> Tandem(1, [2, 3]).means_in_system(time=2).decimals(5)
        {1: Decimal('0.69446'), 2: Decimal('0.33322')}
        """
        network, q = self._at(time), self._queues(start, "start")
        stations = range(1, network.stations + 1)
        caption = self._caption("mean-queue", "Mean queue lengths", "", "station")
        rows = (
            (
                k,
                Label(f"E[Q_{k}(#)]", rf"\mathbb{{E}}[Q_{{{k}}}(#)]", (network.time,)),
                first_mean_queue(network, q[0])
                if k == 1
                else queue_laws.mean_queue(network, q[:k]),
            )
            for k in stations
        )
        return table(caption.having(time=network.time, start=q), rows, (network,))

    def departures(
        self,
        count: Value,
        time: Value | None = None,
        start: Values | int | None = None,
        station: Value | None = None,
    ) -> Formula:
        """The probability that exactly ``count`` have left a station, by default the last.

        :param count: a number of departures.
        :param time: the time, by default the symbol t.
        :param start: where it starts. By default all is 0.
        :param station: the number of a station, from 1.

        >>> Tandem(1, [2]).departures(0)
        2*exp(-t) - exp(-2*t)
        """
        n = read_integer(count, "count")
        return self._departure_law(time, start, station, range(n, n + 1))[n]

    def departures_distribution(
        self,
        time: Value | None = None,
        start: Values | int | None = None,
        station: Value | None = None,
        up_to: Value | None = None,
    ) -> Distribution:
        """The law of that number, listed ``up_to`` a count. Its moments count every value.

        By default the list leaves out less than 1e-15, or stops at 3 if there are symbols.

        :param time: the time, by default the symbol t.
        :param start: where it starts. By default all is 0.
        :param station: the number of a station, from 1.
        :param up_to: the last value to list.

        >>> Tandem(1, [2]).departures_distribution(time=1).mean().decimal(10)
        Decimal('0.4918756612')
        """
        last = None if up_to is None else read_integer(up_to, "up_to")
        return self._departure_law(time, start, station, None if last is None else range(last + 1))

    def stationary(self, queues: Values | int | None = None) -> Formula:
        """The product form: the long-run probability of these queues, by default all empty.

        A queue length may be a symbol.

        :param queues: a length for each queue.

        >>> Tandem(1, [2]).stationary("n")
        (1/2)**(n + 1)
        """
        network, q = self._network, self._lengths(queues, "queues")
        stable = (*network.stable("the stationary law"), *_counts(q, "queues"))
        loads = [network.rates[0] / rate for rate in network.rates[1:]]
        value = permutation_sums.emptiness(network) * mul(
            *(x**n for x, n in zip(loads, q, strict=True))
        )
        caption = self._caption("stationary", "The stationary law", "section 3").having(queues=q)
        return formula(
            value, caption.at(index_label("pi(#)", r"\pi(#)", q)), domain=(network, *stable)
        )

    def bottleneck(self) -> int:
        """The slowest station, or the first of several.

        >>> Tandem(1, [4, 2, 3]).bottleneck()
        2
        """
        if (order := asymptotics.stations_by_speed(self._network)) is None:
            raise InputError("the bottleneck is not known until the service rates have values")
        return order[0]

    def relaxation_time(self) -> Formula:
        """One over the rate at which k_t(0, 0) settles: that of the bottleneck on its own.

        >>> Tandem("lambda", ["mu"]).relaxation_time()
        1/(sqrt(mu) - sqrt(lamda))**2
        """
        domain = (self._network, *self._network.stable("the relaxation time"))
        caption = self._caption("relaxation-time", "The relaxation time", "section 4")
        value = asymptotics.relaxation_time(self._network)
        return formula(value, caption.at(Label("tau", r"\tau")), domain=domain)

    def rate_function(self, point: Values) -> Formula:
        """I_nu(x) of section 4, at N + 1 values that are not negative.

        :param point: x_0, ..., x_N.

        >>> Tandem(1, [2]).rate_function([1, 1])
        log(1/2) + 1
        """
        network, x = self._network, read_values(point, "point")
        if len(x) != len(network.rates):
            raise InputError(f"point must have {len(network.rates)} entries, not {len(x)}")
        message = "the rate function is infinite where an entry of point is negative"
        domain = (
            network,
            network.arriving("the rate function"),
            *(condition(k, message, ">=") for k in x),
        )
        caption = self._caption("rate-function", "The rate function", "section 4").having(point=x)
        value = asymptotics.rate_function(network.rates, x)
        return formula(value, caption.at(index_label("I(#)", r"I_{\nu}(#)", x)), domain=domain)

    def chamber_minimiser(self) -> Table:
        """The point x_0 >= ... >= x_N at which the rate function is least, by coordinate.

        >>> dict(Tandem(1, [4]).chamber_minimiser())
        {0: 2, 1: 2}
        """
        caption = self._caption(
            "chamber-minimiser", "Where the rate function is least", "section 4", "i"
        )
        point = asymptotics.chamber_minimiser(self._network.rates)
        rows = ((i, subscripted("x", "x", i), x) for i, x in enumerate(point))
        return table(caption, rows, (self._network,))

    def chamber_minimum(self) -> Formula:
        """That least value: the exponential rate at which P(T > t) falls, by Lemma 6.

        >>> Tandem(1, [4]).chamber_minimum()
        1
        """
        rates = self._network.rates
        value = add(*rates) - add(*asymptotics.chamber_minimiser(rates))
        caption = self._caption(
            "chamber-minimum", "The least rate over the Weyl chamber", "Lemma 6"
        )
        return formula(value, caption.at(Label("min I", r"\min I_{\nu}")), domain=(self._network,))

    def corollary_7(self, time: Value | None = None) -> Formula:
        """The term of Theorem 5 that dominates k_t(0, 0) minus its limit.

        Symbolic service rates are taken to rise.

        :param time: the time, by default the symbol t.

        >>> Tandem(1, [2, 3]).corollary_7(10).decimal(5)
        Decimal('0.0031343')
        """
        network = self._at(time)
        stable = network.stable("Corollary 7")
        rising, order = asymptotics.rising(network, "Corollary 7", first_only=False)
        caption = self._caption(
            "corollary-7", "The dominant term of the distance to the limit", "Corollary 7"
        )
        value = permutation_sums.dominant_term(rising)
        return formula(
            value, caption.having(time=network.time), _WRITTEN, (network, *stable, *order)
        )

    def asymptote(self, time: Value | None = None) -> Formula:
        """An explicit t^(-3/2) form of k_t(0, 0) minus its limit.

        It is numerically supported, not proved.
        With symbolic service rates the first is taken to be the slowest.

        :param time: the time, by default the symbol t.

        >>> Tandem(1, [4]).asymptote()
        exp(-t)/(2*sqrt(pi)*(2*t)**(3/2))
        """
        network, subject = self._at(time), "the asymptote"
        domain = (
            *network.stable(subject),
            network.arriving(subject),
            condition(network.time, "the asymptote needs a positive time"),
        )
        slowest_first, order = asymptotics.rising(network, subject, first_only=True)
        title = "The asymptote of the distance to the limit (numerically supported, not proved)"
        caption = self._caption("asymptote", title, "").having(time=network.time)
        return formula(
            asymptotics.asymptote(slowest_first), caption, _WRITTEN, (network, *domain, *order)
        )

    def w(self, n: Value, i: Value, j: Value, time: Value | None = None) -> Formula:
        """w_n^(ij)(t) of equation (2), with e and h over nu_(i+1), ..., nu_j.

        :param n: the lower index.
        :param i: the first upper index, from 0 to N.
        :param j: the second.
        :param time: the time, by default the symbol t.

        >>> Tandem().w(1, 1, 0)
        t*(2 - nu_1*t)/2
        """
        network, index = self._at(time), read_integer(n, "n", least=None)
        row, column = (read_integer(k, s, 0, network.stations) for k, s in ((i, "i"), (j, "j")))
        label = Label(
            f"w[{row},{column}]({index}, #)",
            f"w^{{({row},{column})}}_{{{index}}}(#)",
            (network.time,),
        )
        caption = self._caption("w", "The function w", "equation (2)", "n", "i", "j")
        value = Computation(departures.w_function, network, (row, column, index))[0]
        return formula(value, caption.having(time=network.time).at(label, index, row, column))

    def departure_kernel(
        self,
        time: Value | None = None,
        start: Values | int | None = None,
        end: Values | int | None = None,
        method: str = "auto",
    ) -> Formula:
        """phi_t(d, d'): by Proposition 1, as "intertwining" by Proposition 2, or by the "chain".

        :param time: the time, by default the symbol t.
        :param start: where it starts. By default all is 0.
        :param end: where it ends. By default all is 0.
        :param method: "auto", "intertwining" or "chain".

        >>> Tandem(1, [2]).departure_kernel(end=(1, 0))
        exp(-t)/2 - exp(-3*t)/2
        """
        network, d, goal = self._at(time), self._point(start, "start"), self._point(end, "end")
        method = read_choice(method, "method", ("auto", "intertwining", "chain"))
        value = _departure_kernel(network, d, goal)
        domain: list[Node] = [network]
        if method == "chain":
            value = tree_of(chain.departure_chain(network.rates, d).transient(goal, network.time))
        if method == "intertwining":
            domain.append(network.arriving("Proposition 2"))
            value = through_shapes(network, d, goal, of_queues=False)
        caption = self._caption("departure-kernel", "The kernel of the departures", "Proposition 1")
        caption = caption.having(time=network.time, start=d, end=goal)
        label = between("phi_#", r"\phi_{#}", d, goal, network.time)
        return formula(value, caption.at(label), domain=tuple(domain))

    def karlin_mcgregor(
        self,
        time: Value | None = None,
        start: Values | int | None = None,
        end: Values | int | None = None,
        method: str = "auto",
    ) -> Formula:
        """P_t(z, z'), the chance of going from z to z' uncrossed: by (3), or the "chain".

        :param time: the time, by default the symbol t.
        :param start: where it starts. By default all is 0.
        :param end: where it ends. By default all is 0.
        :param method: "auto", or "chain" to use the Markov chain alone.

        >>> Tandem(1, [2]).karlin_mcgregor(end=(1, 1))
        t**2*exp(-3*t)
        """
        network, z, goal = self._at(time), self._point(start, "start"), self._point(end, "end")
        if read_choice(method, "method", ("auto", "chain")) == "chain":
            value = tree_of(chain.killed_chain(network.rates, z).transient(goal, network.time))
        else:
            value = crossing.karlin_mcgregor(network, z, goal)
        caption = self._caption("karlin-mcgregor", "The Karlin-McGregor kernel", "equation (3)")
        caption = caption.having(time=network.time, start=z, end=goal)
        label = between("P_#", "P_{#}", z, goal, network.time)
        return formula(value, caption.at(label), domain=(network,))

    def lambda_kernel(
        self, shape: Values, end: Values | int | None, method: str = "auto"
    ) -> Formula:
        """Lambda(z, d): by its determinant, or by the "patterns" of Lemma 3.

        :param shape: the whole numbers z_0 >= ... >= z_N.
        :param end: the point d.
        :param method: "auto" or "patterns".

        >>> Tandem().lambda_kernel((2, 0), (1, 0))
        nu_1/nu_0
        """
        z, d = self._point(shape, "shape"), self._point(end, "end")
        method = read_choice(method, "method", ("auto", "patterns"))
        value = Computation(intertwining.lambda_kernel, self._network, (z, d, method))[0]
        return self._link("lambda-kernel", "Lambda", value, z, d)

    def pi_kernel(self, start: Values | int | None, shape: Values) -> Formula:
        """Pi(d, z), the inverse of Lambda.

        :param start: the point d.
        :param shape: the whole numbers z_0 >= ... >= z_N.

        >>> Tandem().pi_kernel((1, 0), (0, 0))
        -nu_1/nu_0
        """
        d, z = self._point(start, "start"), self._point(shape, "shape")
        value = Computation(intertwining.pi_kernel, self._network, (d, z))[0]
        return self._link("pi-kernel", "Pi", value, d, z)

    def queue_lambda(self, shape: Values, queues: Values | int | None) -> Formula:
        """Lambda_Q(z, q) of section 5.

        :param shape: the whole numbers z_0 >= ... >= z_N.
        :param queues: a length for each queue.

        >>> Tandem().queue_lambda((2, 0), [1])
        nu_1/nu_0
        """
        z, q = self._point(shape, "shape"), self._queues(queues, "queues")
        value = tree_of(self.lambda_kernel(z, departures_for(q, z[-1])))
        return self._link("queue-lambda", "Lambda_Q", value, z, q)

    def queue_pi(self, queues: Values | int | None, shape: Values) -> Formula:
        """Pi_Q(q, z) of section 5.

        :param queues: a length for each queue.
        :param shape: the whole numbers z_0 >= ... >= z_N.

        >>> Tandem().queue_pi([1], (0, 0))
        -nu_1/nu_0
        """
        q, z = self._queues(queues, "queues"), self._point(shape, "shape")
        return self._link("queue-pi", "Pi_Q", tree_of(self.pi_kernel(departures_for(q), z)), q, z)

    def intertwining(
        self,
        time: Value | None = None,
        shape: Values | None = None,
        end: Values | int | None = None,
        side: str = "left",
    ) -> Formula:
        """A side of P_t Lambda = Lambda phi_t, at (z, d).

        :param time: the time, by default the symbol t.
        :param shape: the whole numbers z_0 >= ... >= z_N.
        :param end: where it ends. By default all is 0.
        :param side: "left" or "right".

        >>> Tandem(1, [2]).intertwining(1, (1, 0), (1, 0)).decimal(10)
        Decimal('0.3678794412')
        """
        network, z, goal = self._at(time), self._point(shape, "shape"), self._point(end, "end")
        arriving = network.arriving("the intertwining")
        if read_choice(side, "side", ("left", "right")) == "left":
            value = _killed_then_lambda(network, z, goal, of_queues=False)
            label = between("(P_# Lambda)", r"(P_{#}\Lambda)", z, goal, network.time)
        else:
            value = add(
                *(
                    tree_of(self.lambda_kernel(z, d)) * _departure_kernel(network, d, goal)
                    for d in intertwining.lambda_support(z)
                )
            )
            label = between("(Lambda phi_#)", r"(\Lambda\phi_{#})", z, goal, network.time)
        caption = self._caption("intertwining", f"The {side} side of the intertwining", "section 2")
        caption = caption.having(time=network.time, shape=z, end=goal)
        return formula(value, caption.at(label), domain=(arriving,))

    def non_crossing(
        self, time: Value | None = None, start: Values | int | None = None, method: str = "auto"
    ) -> Formula:
        """P(T > t): processes of rates nu_0, ..., nu_N keep their order up to time t.

        :param time: the time, by default the symbol t.
        :param start: where it starts. By default all is 0.
        :param method: "auto", or "chain" to use the Markov chain alone.

        >>> Tandem(2, [1]).non_crossing(1).decimal(10)
        Decimal('0.6337953738')
        """
        network, x = self._at(time), self._point(start, "start")
        processes, lowered = Processes(network.rates, network.time), tuple(k - x[-1] for k in x)
        if read_choice(method, "method", ("auto", "chain")) == "chain":
            value = tree_of(
                chain.killed_chain(network.rates, x).transient(Reaching(), network.time)
            )
        else:
            value = Computation(
                crossing.non_crossing, processes, (lowered,), descriptions.non_crossing, growth
            )[0]
        caption = self._caption("non-crossing", "The probability of no crossing", "section 2")
        label = Label("P(T > #)", r"\mathbb{P}(T > #)", (network.time,))
        return formula(
            value, caption.having(time=network.time, start=x).at(label), domain=(network,)
        )

    def omega(self, start: Values | int | None = None) -> Formula:
        """omega(x), the probability of never crossing, for rates that do not rise.

        :param start: where it starts. By default all is 0.

        >>> Tandem(2, [1]).omega()
        1/2
        """
        rates, x = self._network.rates, self._point(start, "start")
        falling = tuple(
            condition(
                rates[j - 1] - rates[j],
                f"omega needs rates that do not rise; as nu_{j} > nu_{j - 1} a crossing is certain",
                ">=",
            )
            for j in range(1, len(rates))
        )
        domain = (self._network, *falling, self._network.arriving("omega"))
        caption = self._caption("omega", "The probability of never crossing", "section 3")
        caption = caption.having(start=x).at(index_label("omega(#)", r"\omega(#)", x))
        return formula(crossing.omega(rates, x), caption, domain=domain)

    # Released names of the same.
    queue = with_old_keyword(probability, "queue", n="length")
    queue_distribution = distribution
    mean_queue, mean_queues = mean_in_system, means_in_system

    def _at(self, time: object) -> Network:
        return replace(self._network, time=read_or_symbol(time, "time", "t"))

    def _queues(self, value: object, name: str) -> Vector:
        size = self._network.stations
        return (0,) * size if value is None else read_vector(value, name, size)

    def _lengths(self, value: object, name: str) -> tuple[Any, ...]:
        """Whole numbers, or trees if there are symbols among them."""
        given = (
            ()
            if value is None
            else read_values(value if isinstance(value, Iterable) else [value], name)
        )
        if not any(length.symbols for length in given):
            return self._queues(None if value is None else given, name)
        if len(given) != (size := self._network.stations):
            raise InputError(
                f"{name} must have {size} entries, one for each station, not {len(given)}"
            )
        return given

    def _point(self, value: object, name: str) -> Vector:
        size = self._network.stations + 1
        return (0,) * size if value is None else read_chamber(value, name, size)

    def _station(self, station: object) -> int:
        return read_integer(station, "station", 1, self._network.stations)

    def _caption(self, quantity: str, title: str, where: str, *index_names: str) -> Caption:
        source = "The tandem queue of Dieker and Warren" + (where and f", {where}")
        arrival, *services = self._network.rates
        caption = Caption(quantity, title, source, index_names=index_names)
        return caption.having(arrival=arrival, services=services)

    def _queue_caption(self, network: Network, start: Vector) -> Caption:
        caption = self._caption("queue", "The law of the queues", "", "queue")
        return caption.having(time=network.time, start=start)

    def _theorem(self, number: str, network: Network, anyhow: Node, caption: Caption) -> Formula:
        stable = network.stable("Theorem 5", USE_DEFAULT) if number == "5" else ()
        terms = (permutation_sums.theorem_5 if stable else permutation_sums.theorem_4)(network)
        caption = replace(caption, source=f"{caption.source}, Theorem {number}")
        domain = (network, *stable, Distinct(network.rates[1:]))
        return formula(Continued(terms, anyhow), caption, _WRITTEN, domain)

    def _departure_law(
        self, time: object, start: object, station: object, counts: range | None
    ) -> Distribution:
        network, q = self._at(time), self._queues(start, "start")
        k = network.stations if station is None else self._station(station)
        upstream = queue_laws.upstream(network, k)
        counts = counts or range(_likely_departures(upstream, q[:k]) + 1)
        check_limit("listed_terms", counts[-1] - counts[0], "this law")
        asked = range(max(counts[0], 1), counts[-1] + 2)
        tails = _departure_tails(network, q[:k], asked)
        rows = (
            (
                n,
                Label(f"P(D_{k}(#) = {n})", rf"\mathbb{{P}}(D_{{{k}}}(#) = {n})", (network.time,)),
                (tails[n - asked[0]] if n else ONE) - tails[n + 1 - asked[0]],
            )
            for n in counts
        )
        caption = self._caption("departures", "The number of departures", "", "count")
        caption = caption.having(time=network.time, start=q, station=k)
        caption = caption.at(Label(f"D_{k}(#)", f"D_{{{k}}}(#)", (network.time,)))
        return distribution(caption, rows, (network,), _DepartureRest(network, q[:k]))

    def _link(self, quantity: str, name: str, value: Node, row: Vector, column: Vector) -> Formula:
        caption = self._caption(quantity, f"The kernel {name}", "sections 2 and 5")
        caption = caption.having(row=row, column=column).at(between(name, "\\" + name, row, column))
        return formula(value, caption, domain=(self._network.arriving(name),))


def _counts(lengths: Iterable[Any], name: str) -> tuple[Node, ...]:
    symbolic = (n for n in lengths if isinstance(n, Node))
    return tuple(part for n in symbolic for part in counting(n, f"each entry of {name}"))


def between(text: str, latex: str, start: Vector, end: Vector, *time: Node) -> Label:
    """A label such as k_t(0,0; 1,2)."""
    if any(isinstance(length, Node) for length in (*start, *end)):
        return Label(
            text + "(#; #)",
            latex + "(#; #)",
            (*time, *(index_label("#", "#", q) for q in (start, end))),
        )
    states = f"({','.join(map(str, start))}; {','.join(map(str, end))})"
    return Label(text + states, latex + states, time)


@dataclass(frozen=True)
class _DepartureRest(Unlisted):
    parameters: Network
    queues: Vector

    def moment(self, k: int) -> Node:
        return queue_laws.departure_moment(self.parameters, k, self.queues)

    def above(self, count: int) -> Node:
        asked = range(count + 1, count + 2)
        return ONE if count < 0 else _departure_tails(self.parameters, self.queues, asked)[0]


def _departure_tails(network: Network, queues: Vector, asked: range) -> Computation:
    upstream, options = queue_laws.upstream(network, len(queues)), (departures_for(queues), asked)
    return Computation(
        departures.departure_tails, upstream, options, descriptions.departure_tail, growth
    )


def _likely_departures(network: Network, queues: Vector) -> int:
    if network.symbols:
        return 3
    means = [enclosure(rate * network.time, 64) for rate in network.rates]
    ahead, mean = min(
        zip(departures_for(queues), means, strict=True), key=lambda p: (p[0] + p[1]).mid()
    )
    return ahead + poisson_reach(mean, tolerance(50))


def _departure_kernel(network: Network, start: Vector, end: Vector) -> Node:
    options = tuple(d - start[-1] for d in start), tuple(d - start[-1] for d in end)
    return Computation(
        departures.departure_kernel, network, options, descriptions.departure_kernel, growth
    )[0]


def _killed_then_lambda(network: Network, shape: Vector, end: Vector, of_queues: bool) -> Node:
    options = shape, end, of_queues
    return Computation(
        intertwining.killed_then_lambda, network, options, descriptions.killed_then_lambda
    )[0]


def through_shapes(network: Network, start: Vector, end: Vector, of_queues: bool) -> Node:
    """Pi P_t Lambda: Proposition 2, or with queues at the end Proposition 8."""
    return add(
        *(
            Computation(intertwining.pi_kernel, network, (start, z))[0]
            * _killed_then_lambda(network, z, end, of_queues)
            for z in intertwining.pi_support(start)
        )
    )
