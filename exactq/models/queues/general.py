"""One server with Poisson arrivals, by the formulas of Pollaczek and Khinchine."""

from collections.abc import Iterator

from flint import fmpq

from exactq.algebra.functions import call
from exactq.algebra.rings.forms import factored
from exactq.algebra.rings.rational_functions import Exact, opaque_in
from exactq.algebra.series.taylor import taylor_coefficients
from exactq.algebra.trees.constructs import replaced, summed
from exactq.algebra.trees.logic import Comparison, chosen, compared, indicator
from exactq.algebra.trees.nodes import ZERO, Node, whole_number
from exactq.algebra.values.digits import floor, sign
from exactq.algebra.values.exact import exact_value
from exactq.errors import InputError
from exactq.methods.calculus.laplace import at_step, at_time
from exactq.models.md1 import erlang
from exactq.models.queues.formulas import Formulas, decay
from exactq.models.queues.kendall import S


class General(Formulas):
    """M/G/1."""

    def second_moment(self) -> Node:
        assert self.queue.second_moment is not None
        return self.queue.second_moment

    def transform(self) -> Node:
        if self.queue.transform is None:
            raise InputError("this needs the whole law of the service time: give transform")
        return self.queue.transform

    def requirements(self) -> Iterator[Comparison]:
        yield from super().requirements()
        if self.queue.laws == "MG":
            variance = self.second_moment() - self.service**-2
            yield Comparison(variance, ">=", "E[S^2] must be at least the square of E[S]")

    def mean_wait(self) -> Node:
        return self.arrival * self.second_moment() / (2 * (1 - self.load))

    def mean_in_system(self) -> Node:
        return self.load + self.mean_in_queue()

    def wait_probability(self) -> Node:
        return self.load

    def probability(self, n: Node) -> Node:
        if n == ZERO:
            return 1 - self.load
        if sign(self.arrival) == 0:
            return indicator(compared(n, "<=", 0))
        arrivals = replaced(self.transform(), {S.name: self.arrival * (1 - S)})
        law = (1 - self.load) * (1 - S) * arrivals / (arrivals - S)
        if (count := whole_number(n)) is not None and (count < 50 or not self._is_rational()):
            return factored(taylor_coefficients(law, S, count).get(count, fmpq(0)))
        transform = self._rational(replaced(law, {S.name: 1 / S}) / S, "a symbolic count")
        return at_step(transform, S, n, self.known)

    def wait_cdf(self, t: Node) -> Node:
        return at_time(self._rational(self._wait(), "this law"), S, t, self.known)

    def sojourn_cdf(self, t: Node) -> Node:
        return at_time(
            self._rational(self._wait() * self.transform(), "this law"), S, t, self.known
        )

    def _wait(self) -> Node:
        """The transform of the distribution function."""
        return (1 - self.load) / (S - self.arrival * (1 - self.transform()))

    def _is_rational(self) -> bool:
        return not any(S.name in g.symbols for g in opaque_in(exact_value(self.transform())))

    def _rational(self, tree: Node, subject: str) -> Exact:
        if self.queue.stages is not None and self.queue.stages.symbols:
            raise InputError(f"{subject} needs a number of stages")
        if not self._is_rational():
            raise InputError(f"{subject} needs a rational transform of the service time")
        return exact_value(tree)


class ErlangService(General):
    """M/Ek/1."""

    def second_moment(self) -> Node:
        return (1 + 1 / self._stages()) / self.service**2

    def transform(self) -> Node:
        rate = self._stages() * self.service
        return (rate / (rate + S)) ** self._stages()

    def _stages(self) -> Node:
        assert self.queue.stages is not None
        return self.queue.stages


class Deterministic(General):
    """M/D/1, by Erlang's alternating sums."""

    def second_moment(self) -> Node:
        return self.service**-2

    def probability(self, n: Node) -> Node:
        """At most n are there when the wait of one who comes is at most n services."""
        later = self._at_most(n, n) - self._at_most(n - 1, n - 1)
        return chosen(compared(n, "<=", 0), 1 - self.load, later)

    def wait_cdf(self, t: Node) -> Node:
        services = self.service * t
        if (whole := floor(services)) is None:
            return self._at_most(services, call("floor", services))
        return erlang(self.load, services, whole)

    def sojourn_cdf(self, t: Node) -> Node:
        if sign(before := t - 1 / self.service) == -1:
            return ZERO
        return chosen(compared(self.service * t, "<", 1), ZERO, self.wait_cdf(before))

    def _at_most(self, services: Node, last: Node) -> Node:
        j = self.index("j")
        mean = self.load * (j - services)
        return (1 - self.load) * summed(decay(mean) * mean**j / call("factorial", j), j, 0, last)
