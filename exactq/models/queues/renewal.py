"""Ek/M/1. One who arrives sees a geometric law, whose ratio sigma solves one equation."""

from collections.abc import Sequence
from typing import Any

from flint import arb, fmpq

from exactq.algebra.fields.evaluation import BallField, ExactField, Field
from exactq.algebra.trees.computation import Arguments, Computation, Description
from exactq.algebra.trees.logic import chosen, compared
from exactq.algebra.trees.nodes import HALF, ONE, ZERO, Label, Meaning, Node, as_node
from exactq.algebra.values.digits import sign
from exactq.errors import NotApplicableError
from exactq.limits import check_work
from exactq.models.queues.formulas import Formulas, decay


class ErlangArrivals(Formulas):
    def wait_probability(self) -> Node:
        """The root in [0, 1) of sigma = (k rho / (k rho + 1 - sigma))^k."""
        k, rho = self.queue.stages or ONE, self.load
        if k == ONE or sign(rho) == 0:
            return rho
        if k == as_node(2):
            return self.named("sigma", (1 + 4 * rho - (1 + 8 * rho) ** HALF) / 2)
        return erlang_root(k, rho)

    def probability(self, n: Node) -> Node:
        sigma = self.wait_probability()
        busy = self.load * (1 - sigma) * sigma ** (n - 1) if n != ZERO else ZERO
        return chosen(compared(n, "<=", 0), 1 - self.load, busy)

    def mean_wait(self) -> Node:
        return self.wait_probability() / self._rate()

    def wait_cdf(self, t: Node) -> Node:
        return 1 - self.wait_probability() * decay(self._rate() * t)

    def sojourn_cdf(self, t: Node) -> Node:
        return 1 - decay(self._rate() * t)

    def _rate(self) -> Node:
        return self.service * (1 - self.wait_probability())


def erlang_root(stages: Node, load: Node) -> Node:
    return Computation(_root, Arguments((stages, load)), (), _describe)[0]


def _root(field: Field[Any], given: Arguments) -> Sequence[Any] | None:
    """The right side is convex, and is above sigma before the root and below it from there to 1."""
    if isinstance(field, ExactField):
        return None
    if not isinstance(field, BallField):
        raise NotApplicableError("with more than two stages the root has digits, but no series")
    check_work(field.precision**2.5 * 1e-10, "this root", "ask for fewer digits")
    (k, rho), low, high = map(field, given.values), arb(0), arb(1)
    for step in range(2 * field.precision):
        # A point that is the root itself shows no sign, so the points vary.
        x = (low + (high - low) * fmpq(1 + step % 2, 3)).mid()
        gap = (k * rho / (k * rho + 1 - x)) ** k - x
        low, high = x if gap > 0 else low, x if gap < 0 else high
    return [low.union(high)]


def _describe(given: Arguments, position: int) -> Description:
    words = r"$\sigma_k(\rho)$ is the root in $(0, 1)$ of $x = (k \rho / (k \rho + 1 - x))^k$."
    label = Label("sigma_#(#)", r"\sigma_{#}(#)", given.values, Meaning(words))
    return Description(label, "erlang_root")
