"""M/G/1 in other orders than that of arrival. The wait is all the time that is not one's service.

References: Kleinrock (1976), chapters 3 and 4; Schrage and Miller (1966), for SRPT.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from exactq.algebra.rings.forms import factored
from exactq.algebra.series.derivatives import Derivation
from exactq.algebra.trees.logic import chosen, compared
from exactq.algebra.trees.nodes import ZERO, Node
from exactq.algebra.values.digits import sign
from exactq.errors import InputError
from exactq.models.queues.formulas import decay, moment_of
from exactq.models.queues.size_integrals import SIZE, over_sizes
from exactq.models.queues.transforms import EXACT, Poisson, Terms
from exactq.models.times.inversion import S, is_rational
from exactq.models.times.laws import Deterministic, Gamma, Uniform


class Reordered(Poisson):
    """The busy period and the chance of an empty queue are the same in any order."""

    def unknown(self, subject: str) -> InputError:
        return InputError(f"there is no formula for {subject} under {self.queue.discipline}")

    def wait_moment(self, k: int) -> Node:
        return self.mean_wait() if k == 1 else self.wait_transform(S)

    def wait_transform(self, s: Node) -> Node:
        raise self.unknown("the law or a higher moment of the wait or the sojourn")


class LastFirst(Poisson):
    """LCFS. One waits for what is left of a service, stretched by those who come later."""

    def wait_moment(self, k: int) -> Node:
        return self.stretched_moment(self._work, k)

    def wait_transform(self, s: Node) -> Node:
        return self.stretched_transform(self._work, s)

    def wait_cdf(self, t: Node) -> Node:
        return self.stretched_cdf(self._work, t)

    def sojourn_cdf(self, t: Node) -> Node:
        def work(terms: Terms, x: Node) -> Node:
            services = self.queue.services
            return self._work(terms, x) * services.transform(
                x - self.rate * (1 - services.transform(x))
            )

        if not is_rational(self.queue.services.transform(S)):
            raise InputError("under LCFS the law of the sojourn needs a rational transform")
        return self.stretched_cdf(work, t)

    def _work(self, terms: Terms, x: Node) -> Node:
        return 1 - self.rho + self.rate * terms.residual(self.queue.services, x)


class Shared(Reordered):
    """PS. The number is geometric, whatever the law of the service time."""

    def mean_wait(self) -> Node:
        return self.rho / (self.service * (1 - self.rho))

    def mean_sojourn_given(self, size: Node) -> Node:
        return size / (1 - self.rho)

    def wait_probability(self) -> Node:
        """Unless one needs no time, or the queue is empty and no work comes meanwhile."""
        return 1 - self.instant - (1 - self.rho) * (self._undisturbed() - self.instant)

    def probability(self, n: Node) -> Node:
        return (1 - self.rho) * self.rho**n

    def generating_function(self, z: Node) -> Node:
        return (1 - self.rho) / (1 - self.rho * z)

    def number_moment(self, k: int) -> Node:
        return moment_of(self.generating_function(decay(S)), k)

    def _undisturbed(self) -> Node:
        return EXACT.whole(self.queue.services, self.rate * (1 - self.instant))


class Preempting(Shared):
    """LCFS with preemption and no loss of work. The sojourn is a busy period."""

    def wait_probability(self) -> Node:
        return 1 - self._undisturbed()

    def sojourn_moment(self, k: int) -> Node:
        return self.busy_period_moment(k)

    def sojourn_transform(self, s: Node) -> Node:
        return self.busy_period_transform(s)

    def sojourn_cdf(self, t: Node) -> Node:
        return self.busy_period_cdf(t)

    def wait_moment(self, k: int) -> Node:
        return self.stretched_moment(self._work, k)

    def wait_transform(self, s: Node) -> Node:
        return self.stretched_transform(self._work, s)

    def wait_cdf(self, t: Node) -> Node:
        if not is_rational(self.queue.services.transform(S)):
            raise InputError("under LCFS-PR the law of the wait needs a rational transform")
        return self.stretched_cdf(self._work, t)

    def _work(self, terms: Terms, x: Node) -> Node:
        """Of those who arrive during one's service."""
        services = self.queue.services
        return terms.whole(services, self.rate * (1 - terms.whole(services, x)))


#: E[S^k; S <= x], by k.
Below = Callable[[int], Node]


class ShortestFirst(Reordered):
    """SJF, without preemption. Equal sizes are served in order of arrival."""

    def mean_sojourn_given(self, size: Node) -> Node:
        below = partial(self.queue.services.below, x=size, known=self.known)
        return self._until_started(below, size) + self._residence(size)

    def mean_wait(self) -> Node:
        law = self.queue.services
        if isinstance(law, Deterministic) or sign(self.rate) == 0:
            return super().mean_wait()
        below = self._smooth()
        density = factored(Derivation(SIZE.name).of_tree(below(0)))
        largest = self.rate * law.moment(2) / (2 * (1 - self.rho) ** 2)
        body = self._wait_for(below, SIZE, below(1)) * density + (1 - below(0)) * self._delay(below)
        before = largest * below(0) + SIZE / (1 - self.rho)
        beyond = largest * (1 - below(0)) + (law.moment(1) - below(1)) / (1 - self.rho)
        at_once = self.instant * self._wait_for(lambda k: ZERO if k else self.instant, ZERO, ZERO)
        return at_once + over_sizes(body, *self._ends(), before, beyond, self.known)

    def probability(self, n: Node) -> Node:
        return 1 - self.rho if n == ZERO else self.generating_function(S)

    def generating_function(self, z: Node) -> Node:
        raise self.unknown("the law or a higher moment of the number")

    def number_moment(self, k: int) -> Node:
        return self.mean_in_system() if k == 1 else self.generating_function(S)

    def _until_started(self, below: Below, size: Node) -> Node:
        shorter = below(1)
        if isinstance(law := self.queue.services, Deterministic):
            shorter = chosen(compared(size, "<=", law.value), ZERO, law.value)
        else:
            self._smooth()
        return self._wait_for(below, size, shorter)

    def _wait_for(self, below: Below, size: Node, shorter: Node) -> Node:
        """Until one's service first starts."""
        spare = (1 - self.rate * below(1)) * (1 - self.rate * shorter)
        return self.rate * self._ahead(below, size) / (2 * spare)

    def _ahead(self, below: Below, size: Node) -> Node:
        return self.queue.services.moment(2)

    def _delay(self, below: Below) -> Node:
        """The interruptions for each unit of service, while so much is left."""
        return ZERO

    def _residence(self, size: Node) -> Node:
        return size

    def _smooth(self) -> Below:
        """Its formulas between the ends of the law, in ``SIZE``."""
        if isinstance(law := self.queue.services, Uniform):
            return partial(law.within, x=SIZE)
        if not (isinstance(law, Gamma) or is_rational(law.transform(S))):
            raise InputError(
                f"{self.queue.discipline} needs a service time that is fixed, uniform, gamma, or "
                "has a rational transform"
            )
        return partial(law.below, x=SIZE, known=self.known)

    def _ends(self) -> tuple[Node, Node | None]:
        law = self.queue.services
        return (law.low, law.high) if isinstance(law, Uniform) else (ZERO, None)


class ShortestRemaining(ShortestFirst):
    """SRPT."""

    def wait_probability(self) -> Node:
        raise self.unknown("the chance of waiting")

    def _ahead(self, below: Below, size: Node) -> Node:
        return below(2) + size**2 * (1 - below(0))

    def _delay(self, below: Below) -> Node:
        return self.rate * below(1) / (1 - self.rate * below(1))

    def _residence(self, size: Node) -> Node:
        law, slowed = self.queue.services, self.rho / (1 - self.rho)
        if isinstance(law, Deterministic):
            return size + chosen(compared(size, "<=", law.value), ZERO, slowed * (size - law.value))

        def until(end: Node) -> Node:
            return over_sizes(
                self._delay(self._smooth()), low, end, slowed * SIZE, ZERO, self.known
            )

        low, high = self._ends()
        if high is None:
            return size + until(size)
        later = chosen(
            compared(size, "<=", high), until(size), until(high) + slowed * (size - high)
        )
        return size + chosen(compared(size, "<=", low), ZERO, later)


DISCIPLINES = {
    "LCFS": LastFirst,
    "LCFS-PR": Preempting,
    "PS": Shared,
    "SJF": ShortestFirst,
    "SRPT": ShortestRemaining,
}
