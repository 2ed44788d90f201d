"""M/G/1 in order of arrival, with batches, vacations or setup times, from the transforms.

Each formula is written once. It takes the transforms themselves, or for a moment their first terms,
so that it asks for no more moments of a time than it needs.

References: Takagi (1991), chapters 1 and 2; Fuhrmann and Cooper (1985).
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from math import factorial
from typing import NamedTuple

from flint import fmpq

from exactq.algebra.functions import call
from exactq.algebra.rings.forms import factored
from exactq.algebra.series.derivatives import Derivation
from exactq.algebra.series.taylor import taylor_coefficients
from exactq.algebra.trees.constructs import replaced, summed
from exactq.algebra.trees.logic import Comparison, chosen, compared, indicator
from exactq.algebra.trees.nodes import ONE, ZERO, Node, add, whole_number
from exactq.algebra.values.digits import floor, sign
from exactq.algebra.values.exact import exact_value
from exactq.algebra.values.guards import plain
from exactq.errors import InputError
from exactq.methods.calculus.laplace import at_step
from exactq.models.md1 import erlang
from exactq.models.queues.crossings import X, fixed_point
from exactq.models.queues.formulas import UNSTABLE, Formulas, decay, moment_of
from exactq.models.times.inversion import S, inverse, is_rational, require_whole_law
from exactq.models.times.laws import Deterministic, Erlang, Law

_BUSY = r"$\beta$ is the transform of a busy period that one arrival starts, with certified digits."
_MOST_EXPANDED = 50


class Terms(NamedTuple):
    """Transforms as they are, or with an ``order`` their Taylor polynomials."""

    order: int | None = None

    def whole(self, law: Law, s: Node) -> Node:
        if self.order is None:
            return law.transform(s) if sign(s) != 0 else ONE
        return add(1, *(law.moment(j) * (-s) ** j / factorial(j) for j in range(1, self.order + 1)))

    def residual(self, law: Law, s: Node) -> Node:
        """Of what is left of the time at a random moment, times the mean of the whole."""
        if self.order is None:
            return (1 - law.transform(s)) / s if sign(s) != 0 else law.moment(1)
        later = (law.moment(j + 1) * (-s) ** j / factorial(j + 1) for j in range(1, self.order + 1))
        return add(law.moment(1), *later)


EXACT = Terms()
#: A transform, from the terms to use and its argument.
Transform = Callable[[Terms, Node], Node]


class Poisson(Formulas):
    """Poisson arrivals at one server. The ``rate`` is that of the batches that are not empty."""

    @property
    def rate(self) -> Node:
        return self.arrival * (1 - self.queue.batch.empty()) if self.queue.batch else self.arrival

    @property
    def rho(self) -> Node:
        return plain(self.admitted() / self.service)

    def requirements(self) -> Iterator[Comparison]:
        yield Comparison(self.service - self.admitted(), ">", UNSTABLE)

    def admitted(self) -> Node:
        return self.arrival * self.queue.batch.mean() if self.queue.batch else self.arrival

    @property
    def instant(self) -> Node:
        """The chance that a service takes no time. A fixed one has a positive mean."""
        law = self.queue.services
        return ZERO if isinstance(law, Deterministic) else law.at_zero()

    def wait_probability(self) -> Node:
        if self.queue.vacation:
            return ONE
        at_once = (1 - self.rho) * (self._before(self.instant) if self.queue.batch else 1)
        if setup := self.queue.setup:
            at_once *= setup.at_zero() / (1 + self.rate * setup.moment(1))
        return self.rho if self.queue.is_plain else 1 - at_once

    def mean_wait(self) -> Node:
        if self.queue.is_plain and sign(self.arrival) == 0:
            return ZERO
        if self.queue.is_plain:
            return self.arrival * self.queue.services.moment(2) / (2 * (1 - self.load))
        return moment_of(self._wait(Terms(1), S), 1)

    def mean_in_system(self) -> Node:
        return self.rho + self.mean_in_queue()

    def wait_moment(self, k: int) -> Node:
        return self.mean_wait() if k == 1 else moment_of(self._wait(Terms(k), S), k)

    def wait_transform(self, s: Node) -> Node:
        return self._wait(EXACT, s)

    def wait_cdf(self, t: Node) -> Node:
        return self._inverse(self.wait_transform(S) / S, t)

    def sojourn_cdf(self, t: Node) -> Node:
        return self._inverse(self.sojourn_transform(S) / S, t)

    def generating_function(self, z: Node) -> Node:
        return self._number(EXACT, z) if sign(self.arrival) != 0 else ONE

    def number_moment(self, k: int) -> Node:
        return self.mean_in_system() if k == 1 else moment_of(self._number(Terms(k), decay(S)), k)

    def probability(self, n: Node) -> Node:
        if n == ZERO and not (self.queue.vacation or self.queue.setup):
            return 1 - self.rho
        if sign(self.arrival) == 0:
            return indicator(compared(n, "<=", 0))
        require_whole_law(law := self.generating_function(S))
        count = whole_number(n)
        if count is not None and (count < _MOST_EXPANDED or not is_rational(law)):
            return factored(taylor_coefficients(law, S, count).get(count, fmpq(0)))
        self._require_stages("a symbolic count")
        if not is_rational(law):
            raise InputError("a symbolic count needs a rational transform of the service time")
        return at_step(exact_value(replaced(law, {S.name: 1 / S}) / S), S, n, self.known)

    def busy_period_moment(self, k: int) -> Node:
        return self.stretched_moment(self._busy_period, k)

    def busy_period_transform(self, s: Node) -> Node:
        return self.stretched_transform(self._busy_period, s)

    def busy_period_cdf(self, t: Node) -> Node:
        return self.stretched_cdf(self._busy_period, t)

    # Work that is stretched by all who arrive meanwhile has, at s, the transform that the work
    # has at x, where s = x - rate (1 - the transform of a batch's work at x).

    def stretched_moment(self, work: Transform, k: int) -> Node:
        """By Lagrange's inversion."""
        slope = Derivation(S.name).of_tree(work(Terms(k), S))
        series = factored(slope) / (1 - self._arriving(Terms(k - 1), S)) ** k
        return -moment_of(series, k - 1)

    def stretched_transform(self, work: Transform, s: Node) -> Node:
        image = self._batch(self.queue.services.transform(s + self.rate * (1 - X)))
        require_whole_law(image)
        return work(EXACT, s + self.rate * (1 - fixed_point(image, self.known, r"\beta", _BUSY)))

    def stretched_cdf(self, work: Transform, t: Node) -> Node:
        """Bromwich's integral, taken in x."""
        require_whole_law(
            arrivals := self.rate * (1 - self._batch(self.queue.services.transform(S)))
        )
        slope = 1 - factored(Derivation(S.name).of_tree(arrivals))
        transform = decay(t * arrivals) * work(EXACT, S) * slope / (S - arrivals)
        return inverse(transform, t, self.known, is_regular=False)

    def _busy_period(self, terms: Terms, x: Node) -> Node:
        """The work that is there when the server starts."""
        queue, batch = self.queue, self._batch(terms.whole(self.queue.services, x))
        gathered = self.rate * (1 - batch)
        if queue.vacation:
            if sign(self.rate) == 0:
                return batch
            idle = queue.vacation.transform(self.rate)
            return (terms.whole(queue.vacation, gathered) - idle) / (1 - idle)
        return batch * terms.whole(queue.setup, gathered) if queue.setup else batch

    def _wait(self, terms: Terms, s: Node) -> Node:
        queue = self.queue
        own = self._before(terms.whole(queue.services, s)) if queue.batch else ONE
        if queue.vacation:
            own *= terms.residual(queue.vacation, s) / queue.vacation.moment(1)
        elif queue.setup:
            first = terms.whole(queue.setup, s) + self.rate * terms.residual(queue.setup, s)
            own *= first / (1 + self.rate * queue.setup.moment(1))
        return own * (1 - self.rho) / (1 - self._arriving(terms, s))

    def _number(self, terms: Terms, z: Node) -> Node:
        queue, u, own = self.queue, self.rate * (1 - self._batch(z)), ONE
        if queue.vacation:
            own = terms.residual(queue.vacation, u) / queue.vacation.moment(1)
        elif queue.setup:
            waiting = 1 + self.rate * self._batch(z) * terms.residual(queue.setup, u)
            own = waiting / (1 + self.rate * queue.setup.moment(1))
        busy = self.admitted() * self._before(z) * terms.residual(queue.services, u)
        return own * (1 - self.rho) * terms.whole(queue.services, u) / (1 - busy)

    def _arriving(self, terms: Terms, s: Node) -> Node:
        """The load, times the transform of what is left of a batch's work."""
        services = self.queue.services
        before = self._before(terms.whole(services, s)) if self.queue.batch else ONE
        return self.admitted() * before * terms.residual(services, s)

    def _batch(self, z: Node) -> Node:
        return self.queue.batch.at(z) if self.queue.batch else z

    def _before(self, z: Node) -> Node:
        return self.queue.batch.before(z) if self.queue.batch else ONE

    def _inverse(self, transform: Node, t: Node) -> Node:
        self._require_stages("this law")
        return inverse(transform, t, self.known)

    def _require_stages(self, subject: str) -> None:
        if isinstance(law := self.queue.services, Erlang) and law.shape.symbols:
            raise InputError(f"{subject} needs a number of stages")


class FixedService(Poisson):
    """M/D/1, where Erlang's alternating sums also serve for a symbolic count or time."""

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
