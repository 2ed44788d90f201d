"""What the formulas of every kind of queue share: Little's law, and the time in service."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from math import comb, factorial

from flint import fmpq

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.functions import call
from exactq.algebra.rings.forms import factored
from exactq.algebra.series.taylor import taylor_coefficients
from exactq.algebra.trees.constructs import Mention, fresh_symbol
from exactq.algebra.trees.logic import Comparison, chosen, compared
from exactq.algebra.trees.nodes import ONE, ZERO, Named, Node, Symbol, add, symbols_of
from exactq.algebra.values.digits import sign
from exactq.algebra.values.guards import plain
from exactq.errors import InputError
from exactq.models.queues.crossings import X, crossing
from exactq.models.queues.kendall import Parameters
from exactq.models.times.inversion import S
from exactq.models.times.laws import away_from_zero

UNSTABLE = "this queue is unstable: customers arrive at least as fast as they can be served"


class Formulas(ABC):
    """They are built anew after each substitution, so they may branch on equal values."""

    def __init__(self, queue: Parameters, known: Assumptions, *points: Node) -> None:
        self.queue, self.known = queue, known
        self.arrival, self.service = queue.arrival, queue.service
        self.servers, self.load = queue.servers or ONE, plain(queue.arrival / queue.service)
        self._taken = symbols_of([*queue.trees(), *points])

    def requirements(self) -> Iterator[Comparison]:
        yield Comparison(self.servers * self.service - self.arrival, ">", UNSTABLE)

    @abstractmethod
    def probability(self, n: Node) -> Node: ...

    @abstractmethod
    def mean_wait(self) -> Node: ...

    @abstractmethod
    def wait_probability(self) -> Node: ...

    @abstractmethod
    def wait_cdf(self, t: Node) -> Node: ...

    @abstractmethod
    def sojourn_cdf(self, t: Node) -> Node: ...

    def loss_probability(self) -> Node:
        return ZERO

    def admitted(self) -> Node:
        """The rate at which customers join."""
        return self.arrival

    def mean_sojourn(self) -> Node:
        return self.mean_wait() + 1 / self.service

    def mean_in_queue(self) -> Node:
        return self.admitted() * self.mean_wait()

    def mean_in_system(self) -> Node:
        return self.admitted() * self.mean_sojourn()

    def throughput(self) -> Node:
        return self.admitted()

    def utilisation(self) -> Node:
        return self.throughput() / (self.servers * self.service)

    def wait_transform(self, s: Node) -> Node:
        raise self.unknown("the transform or a higher moment of the wait")

    def sojourn_transform(self, s: Node) -> Node:
        return self.wait_transform(s) * self.queue.services.transform(s)

    def generating_function(self, z: Node) -> Node:
        raise self.unknown("the generating function or a higher moment of the number")

    def wait_moment(self, k: int) -> Node:
        return self.mean_wait() if k == 1 else moment_of(self.wait_transform(S), k)

    def sojourn_moment(self, k: int) -> Node:
        """The wait does not depend on one's own service."""
        if k == 1:
            return self.mean_sojourn()
        service = self.queue.services.moment
        waits = [ONE, *map(self.wait_moment, range(1, k + 1))]
        return add(*(comb(k, j) * wait * service(k - j) for j, wait in enumerate(waits)))

    def number_moment(self, k: int) -> Node:
        return self.mean_in_system() if k == 1 else moment_of(self.generating_function(decay(S)), k)

    def wait_quantile(self, p: Node) -> Node:
        gap = plain(p - 1 + self.wait_probability())
        if sign(gap) in (0, -1):
            return ZERO
        words = "$w$ is that quantile of the wait, which has certified digits."
        return chosen(compared(gap, "<=", 0), ZERO, crossing(p - self.wait_cdf(X), "w", words))

    def mean_sojourn_given(self, size: Node) -> Node:
        return self.mean_wait() + size

    def mean_busy_period(self) -> Node:
        return self.busy_period_moment(1)

    def busy_period_moment(self, k: int) -> Node:
        raise self.unknown("the busy period")

    def busy_period_transform(self, s: Node) -> Node:
        raise self.unknown("the busy period")

    def busy_period_cdf(self, t: Node) -> Node:
        raise self.unknown("the busy period")

    def assumed(self, tree: Node) -> Iterator[Comparison]:
        """Of the symbols that its formulas bring in, such as E[S^2]."""
        for law in self.queue.times().values():
            yield from law.assumed(tree.symbols)
        yield from away_from_zero(tree)

    def unknown(self, subject: str) -> InputError:
        return InputError(f"there is no formula for {subject} of this kind of queue")

    def named(self, name: str, value: Node) -> Node:
        """A display defines it once, if it has symbols and the name is free."""
        is_worth = value.symbols and value.children and name not in self._taken
        return Named(Mention(name), value) if is_worth else value

    def index(self, name: str) -> Symbol:
        return fresh_symbol(name, self._taken)


class ExponentialWait(Formulas):
    """One who has to wait does so for an exponential time."""

    @abstractmethod
    def wait_rate(self) -> Node: ...

    def mean_wait(self) -> Node:
        return self.wait_probability() / self.wait_rate()

    def wait_cdf(self, t: Node) -> Node:
        return 1 - self.wait_probability() * decay(self.wait_rate() * t)

    def wait_transform(self, s: Node) -> Node:
        return 1 - self.wait_probability() * s / (s + self.wait_rate())

    def wait_moment(self, k: int) -> Node:
        return factorial(k) * self.wait_probability() / self.wait_rate() ** k

    def wait_quantile(self, p: Node) -> Node:
        waits = self.wait_probability()
        if sign(gap := plain(p - 1 + waits)) in (0, -1):
            return ZERO
        quantile = call("log", waits / (1 - p)) / self.wait_rate()
        return quantile if sign(gap) else chosen(compared(gap, "<=", 0), ZERO, quantile)


def moment_of(transform: Node, k: int) -> Node:
    """From a transform in ``S``."""
    term = taylor_coefficients(transform, S, k).get(k, fmpq(0))
    return factored(term * factorial(k) * (-1) ** k)


def are_equal(first: Node, second: Node | int) -> bool:
    return sign(first - second) == 0


def decay(exponent: Node) -> Node:
    return call("exp", -exponent)
