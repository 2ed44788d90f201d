"""G/M/1. One who arrives sees a geometric law, whose ratio sigma solves one equation."""

from collections.abc import Iterator, Sequence
from typing import Any

from exactq.algebra.fields.evaluation import Field
from exactq.algebra.trees.computation import Arguments, Computation, Description, has_quantity
from exactq.algebra.trees.logic import Comparison, chosen, compared
from exactq.algebra.trees.nodes import HALF, ONE, ZERO, Label, Meaning, Node, as_node
from exactq.algebra.trees.unknowns import Head, applied
from exactq.algebra.values.digits import sign
from exactq.models.queues.crossings import X, crossed, fixed_point
from exactq.models.queues.formulas import ExponentialWait, decay
from exactq.models.times.laws import Erlang, Moments

_SIGMA = (
    r"$\sigma$ is the root in $(0, 1)$ of $\sigma = A(\mu (1 - \sigma))$, for the transform $A$ of "
    "the time between arrivals."
)


class Renewal(ExponentialWait):
    def wait_probability(self) -> Node:
        law, rho = self.queue.arrivals, self.load
        if isinstance(law, Moments):
            return self.named("sigma", self._unknown_root(law))
        if sign(rho) == 0 or (isinstance(law, Erlang) and law.shape == ONE):
            return rho
        if isinstance(law, Erlang) and law.shape == as_node(2):
            return self.named("sigma", (1 + 4 * rho - (1 + 8 * rho) ** HALF) / 2)
        if isinstance(law, Erlang):
            return erlang_root(law.shape, rho)
        root = fixed_point(law.transform(self.service * (1 - X)), self.known, r"\sigma", _SIGMA)
        return root if has_quantity(root) else self.named("sigma", root)

    def assumed(self, tree: Node) -> Iterator[Comparison]:
        if isinstance(law := self.queue.arrivals, Moments):
            ends = (sigma := self._unknown_root(law)), 1 - sigma
            yield from (Comparison(x, ">", "sigma must lie between 0 and 1") for x in ends)

    def _unknown_root(self, law: Moments) -> Node:
        """With an unknown law, it is an unknown function of what is known."""
        arguments = [self.arrival, self.service, *law.moments[1:]]
        name = "sigma" + f"_{law.letter}" * bool(law.letter)
        return applied(Head(name, arity=len(arguments)), arguments)

    def probability(self, n: Node) -> Node:
        sigma = self.wait_probability()
        busy = self.load * (1 - sigma) * sigma ** (n - 1) if n != ZERO else ZERO
        return chosen(compared(n, "<=", 0), 1 - self.load, busy)

    def generating_function(self, z: Node) -> Node:
        sigma = self.wait_probability()
        return 1 - self.load + self.load * (1 - sigma) * z / (1 - sigma * z)

    def sojourn_cdf(self, t: Node) -> Node:
        return 1 - decay(self.wait_rate() * t)

    def mean_busy_period(self) -> Node:
        return 1 / self.wait_rate()

    def wait_rate(self) -> Node:
        return self.service * (1 - self.wait_probability())


def erlang_root(stages: Node, load: Node) -> Node:
    return Computation(_root, Arguments((stages, load)), (), _describe)[0]


def _root(field: Field[Any], given: Arguments) -> Sequence[Any] | None:
    k, rho = given.values
    return crossed(field, (k * rho / (k * rho + 1 - X)) ** k - X, is_below_one=True)


def _describe(given: Arguments, position: int) -> Description:
    words = r"$\sigma_k(\rho)$ is the root in $(0, 1)$ of $x = (k \rho / (k \rho + 1 - x))^k$."
    label = Label("sigma_#(#)", r"\sigma_{#}(#)", given.values, Meaning(words))
    return Description(label, "erlang_root")
