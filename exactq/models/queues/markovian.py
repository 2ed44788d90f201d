"""Exponential times throughout: M/M/c with or without bounds, M/M/inf and Erlang A."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Self

from exactq.algebra.functions import call
from exactq.algebra.trees.constructs import summed
from exactq.algebra.trees.logic import Comparison, chosen, compared
from exactq.algebra.trees.nodes import ONE, ZERO, Node, add, mul, whole_number
from exactq.algebra.values.digits import sign
from exactq.algebra.values.guards import plain
from exactq.models.queues.formulas import ExponentialWait, Formulas, are_equal, decay

_FEW_PLACES, _FEW_TERMS = 30, 8


class Weighted(Formulas):
    """M/M/c. The weight of a state is its probability times the constant ``whole``."""

    def probability(self, n: Node) -> Node:
        c = self.servers
        if sign(c - n) in (0, 1) or (self.queue.capacity and are_equal(self.queue.capacity, c)):
            return self.weight(n) / self.whole()
        if c == ONE and not (self.queue.abandonment or self.queue.population):
            return self.load**n / self.whole()
        return (
            chosen(compared(n, "<=", c), self.weight(n), self.waiting_weight(n - c)) / self.whole()
        )

    def wait_probability(self) -> Node:
        return self.all_busy() / self.whole()

    def weight(self, n: Node) -> Node:
        """Of n customers, none of whom waits."""
        return self.load**n / call("factorial", n)

    def waiting_weight(self, j: Node) -> Node:
        """Of j customers who wait."""
        return self.weight(self.servers) * (self.load / self.servers) ** j

    def all_busy(self) -> Node:
        return self.weight(self.servers) * self.servers * self.service / self._spare()

    def some_idle(self) -> Node:
        return summed(self.weight(k := self.index("k")), k, 0, self.servers - 1)

    def whole(self) -> Node:
        return self.some_idle() + self.all_busy()

    def _at_the_load(self, load: Node) -> Self:
        queue = replace(self.queue, arrival=load * self.service)
        return type(self)(queue, self.known, *self._taken.values())

    def _spare(self) -> Node:
        return self.servers * self.service - self.arrival


class Delay(Weighted, ExponentialWait):
    """With unlimited room and patience."""

    def wait_rate(self) -> Node:
        return self._spare()

    def sojourn_cdf(self, t: Node) -> Node:
        mu, spare, waits = self.service, self._spare(), self.wait_probability()
        if are_equal(spare, mu):
            return 1 - (1 + waits * mu * t) * decay(mu * t)
        both = (spare * decay(mu * t) - mu * decay(spare * t)) / (spare - mu)
        return 1 - (1 - waits) * decay(mu * t) - waits * both

    def generating_function(self, z: Node) -> Node:
        return self._at_the_load(self.load * z).whole() / self.whole()


class Bounded(Weighted):
    """M/M/c/K, and a finite source. One who joins sees the law of a system with one place less."""

    @property
    def places(self) -> Node:
        """To wait in."""
        return (self.queue.capacity or self.queue.population or ONE) - self.servers

    def requirements(self) -> Iterator[Comparison]:
        if self.queue.population is None and sign(self.places) is None:
            yield Comparison(self._spare(), "!=")

    def probability(self, n: Node) -> Node:
        if sign(self.servers + self.places - n) == -1:
            return ZERO
        if self._is_one_repairer():
            return self._ordered_weight(n) / self.whole()
        return super().probability(n)

    def loss_probability(self) -> Node:
        source, top = self.queue.population, self.servers + self.places
        if source is not None and are_equal(source, top):
            return ZERO
        seen = self._with(capacity=top, population=source and source - 1)
        return seen.waiting_weight(self.places) / seen.whole()

    def admitted(self) -> Node:
        return self.arrival * (self.queue.population or 1) * self._seen().whole() / self.whole()

    def mean_in_queue(self) -> Node:
        return self.waiting() / self.whole()

    def mean_in_system(self) -> Node:
        served = self.load * (self.queue.population or 1) * self._seen().whole()
        return (self.waiting() + served) / self.whole()

    def wait_probability(self) -> Node:
        return self._seen().all_busy() / self._seen().whole()

    def mean_wait(self) -> Node:
        seen = self._seen()
        return (seen.all_busy() + seen.waiting()) / (self.servers * self.service * seen.whole())

    def wait_cdf(self, t: Node) -> Node:
        seen, served = self._seen(), self.servers * self.service * t
        return 1 - seen.summed(lambda j: self._at_most(j, served)) / seen.whole()

    def wait_transform(self, s: Node) -> Node:
        seen, rate = self._seen(), self.servers * self.service
        waits = seen.summed(lambda j: (rate / (rate + s)) ** (j + 1))
        return (seen.some_idle() + waits) / seen.whole()

    def wait_moment(self, k: int) -> Node:
        seen, rate = self._seen(), self.servers * self.service
        waits = seen.summed(lambda j: mul(*(j + i for i in range(1, k + 1))))
        return waits / (rate**k * seen.whole())

    def generating_function(self, z: Node) -> Node:
        return self._at_the_load(self.load * z).whole() / self.whole()

    def number_moment(self, k: int) -> Node:
        idle = summed(self.weight(i := self.index("k")) * i**k, i, 0, self.servers - 1)
        return (idle + self.summed(lambda j: (self.servers + j) ** k)) / self.whole()

    def sojourn_cdf(self, t: Node) -> Node:
        seen, c, x = self._seen(), self.servers, self.service * t

        def stays(j: Node) -> Node:
            """After j + 1 services of the others, and one's own."""
            if c == ONE:
                return self._at_most(j + 1, x)
            started = (c / (c - 1)) ** (j + 1) * (1 - self._at_most(j, (c - 1) * x))
            return self._at_most(j, c * x) + decay(x) * started

        return 1 - (seen.some_idle() * decay(x) + seen.summed(stays)) / seen.whole()

    def weight(self, n: Node) -> Node:
        if self.queue.population is None:
            return super().weight(n)
        return call("binomial", self.queue.population, n) * self.load**n

    def waiting_weight(self, j: Node) -> Node:
        if self.queue.population is None:
            return super().waiting_weight(j)
        orders = call("factorial", self.servers + j) / call("factorial", self.servers)
        return self.weight(self.servers + j) * orders / self.servers**j

    def whole(self) -> Node:
        if are_equal(self.places, 0):
            return summed(self.weight(k := self.index("k")), k, 0, self.servers)
        if self._is_one_repairer():
            return summed(self._ordered_weight(k := self.index("k")), k, 0, plain(self.places + 1))
        return super().whole()

    def all_busy(self) -> Node:
        m, rho = self.places, self.load / self.servers
        if self.queue.population is not None or are_equal(m, -1):
            return self.summed(lambda _: ONE)
        return self.weight(self.servers) * (
            m + 1 if are_equal(rho, 1) else (1 - rho ** (m + 1)) / (1 - rho)
        )

    def waiting(self) -> Node:
        """The mean number who wait, times the constant."""
        m, rho = self.places, self.load / self.servers
        if self.queue.population is not None or are_equal(m, -1):
            return self.summed(lambda j: j)
        if are_equal(rho, 1):
            return self.weight(self.servers) * m * (m + 1) / 2
        return self.weight(self.servers) * rho * (1 - rho**m * (1 + m * (1 - rho))) / (1 - rho) ** 2

    def summed(self, factor: Callable[[Node], Node]) -> Node:
        if are_equal(self.places, -1):
            return ZERO
        j = self.index("j")
        first = 1 if factor(j) == j else 0  # A term 0 would hide the ratio of a long sum.
        return summed(self.waiting_weight(j) * factor(j), j, first, self.places)

    def _is_one_repairer(self) -> bool:
        return self.servers == ONE and self.queue.population is not None

    def _ordered_weight(self, n: Node) -> Node:
        """Of n customers from a finite source, at a single server."""
        source = self.queue.population or ONE
        return self.load**n * call("factorial", source) / call("factorial", source - n)

    def _at_most(self, count: Node, mean: Node) -> Node:
        """Of a Poisson variable."""
        if (whole_number(plain(self.places)) or 0) > _FEW_PLACES:
            return call("uppergamma", count + 1, mean) / call("factorial", count)
        i = self.index("i")
        return decay(mean) * summed(mean**i / call("factorial", i), i, 0, count)

    def _seen(self) -> "Bounded":
        source = self.queue.population
        return self._with(capacity=self.servers + self.places - 1, population=source and source - 1)

    def _with(self, capacity: Node, population: Node | None) -> "Bounded":
        queue = replace(self.queue, capacity=capacity, population=population)
        return Bounded(queue, self.known, *self._taken.values())


class Ample(Formulas):
    """M/G/inf, of whose service time only the mean counts in the number."""

    def requirements(self) -> Iterator[Comparison]:
        return iter(())

    def probability(self, n: Node) -> Node:
        return decay(self.load) * self.load**n / call("factorial", n)

    def mean_wait(self) -> Node:
        return ZERO

    def wait_probability(self) -> Node:
        return ZERO

    def wait_cdf(self, t: Node) -> Node:
        return ONE

    def sojourn_cdf(self, t: Node) -> Node:
        return self.queue.services.below(0, t, self.known)

    def wait_transform(self, s: Node) -> Node:
        return ONE

    def generating_function(self, z: Node) -> Node:
        return decay(self.load * (1 - z))


class Impatient(Weighted):
    """Erlang A, after Palm (1957). Those who abandon count in the waits, and as the loss."""

    def requirements(self) -> Iterator[Comparison]:
        yield Comparison(self.arrival, ">")

    def waiting_weight(self, j: Node) -> Node:
        x, y = self._scaled()
        return self.weight(self.servers) * y**j / call("RisingFactorial", x + 1, j)

    def all_busy(self) -> Node:
        x, y = self._scaled()
        if (count := whole_number(plain(x))) is not None and count <= _FEW_TERMS:
            early = add(*(y**k / call("factorial", k) for k in range(1, count)), 1)
            later = call("factorial", x) * (call("exp", y) - early) / y**count
            return self.weight(self.servers) * later
        return self.weight(self.servers) * x * call("exp", y) * y**-x * call("lowergamma", x, y)

    def loss_probability(self) -> Node:
        x, y = self._scaled()
        return (x * self.weight(self.servers) + (y - x) * self.all_busy()) / (y * self.whole())

    def mean_wait(self) -> Node:
        return self.loss_probability() / self._patience()

    def throughput(self) -> Node:
        return self.arrival * (1 - self.loss_probability())

    def mean_sojourn_given(self, size: Node) -> Node:
        return self.mean_wait() + (1 - self.loss_probability()) * size

    def mean_sojourn(self) -> Node:
        return self.mean_wait() + (1 - self.loss_probability()) / self.service

    def wait_cdf(self, t: Node) -> Node:
        (x, y), stays = self._scaled(), decay(self._patience() * t)
        offered = call("lowergamma", x, y * stays) / call("lowergamma", x, y)
        return 1 - self.wait_probability() * stays * offered

    def sojourn_cdf(self, t: Node) -> Node:
        """Take off those who are in service at t, with or without a wait before."""
        (x, y), waits = self._scaled(), self.wait_probability()
        shift = 1 - self.service / self._patience()
        ends = (call("lowergamma", x + shift, y * decay(self._patience() * u)) for u in (ZERO, t))
        started = y**-shift * (next(ends) - next(ends)) / call("lowergamma", x, y)
        return self.wait_cdf(t) - decay(self.service * t) * (1 - waits + waits * started)

    def _patience(self) -> Node:
        assert self.queue.abandonment is not None
        return self.queue.abandonment

    def _scaled(self) -> tuple[Node, Node]:
        x, y = (rate / self._patience() for rate in (self.servers * self.service, self.arrival))
        return self.named("x", x), self.named("y", y)
