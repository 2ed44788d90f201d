"""What the formulas of every kind of queue share: Little's law, and the time in service."""

from abc import ABC, abstractmethod
from collections.abc import Iterator

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.functions import call
from exactq.algebra.trees.constructs import Mention, fresh_symbol
from exactq.algebra.trees.logic import Comparison
from exactq.algebra.trees.nodes import ONE, ZERO, Named, Node, Symbol, symbols_of
from exactq.algebra.values.digits import sign
from exactq.algebra.values.guards import plain
from exactq.models.queues.kendall import Parameters

UNSTABLE = "this queue is unstable: customers arrive at least as fast as they can be served"


class Formulas(ABC):
    """They are built anew after each substitution, so they may branch on equal values."""

    def __init__(self, queue: Parameters, known: Assumptions, *points: Node) -> None:
        self.queue, self.known = queue, known
        self.arrival, self.service = queue.arrival, queue.service
        self.servers, self.load = queue.servers or ONE, plain(queue.arrival / queue.service)
        self._taken = symbols_of([*queue.given().values(), *points])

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

    def named(self, name: str, value: Node) -> Node:
        """A display defines it once, if it has symbols and the name is free."""
        is_worth = value.symbols and value.children and name not in self._taken
        return Named(Mention(name), value) if is_worth else value

    def index(self, name: str) -> Symbol:
        return fresh_symbol(name, self._taken)


def are_equal(first: Node, second: Node | int) -> bool:
    return sign(first - second) == 0


def decay(exponent: Node) -> Node:
    return call("exp", -exponent)
