"""Markovian arrivals and phase-type services at c servers, through the chain.

One who finds c + j customers waits for j + 1 services. With R and the generator S0 + S1 of the busy
servers, the sum M(t) over j of R^j B P(j services by t) obeys M' = M S0 + R M S1. Here B takes a
phase to the servers' mode, at the rate of arrivals. That gives the law of the wait.

References: Neuts (1981), section 3.9.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product
from typing import Any

from flint import fmpq

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.fields.evaluation import BallField, ExactField, Field
from exactq.algebra.rings.forms import factored
from exactq.algebra.rings.rational_functions import RationalFunction
from exactq.algebra.rings.scalars import total
from exactq.algebra.rings.sparse import solved
from exactq.algebra.trees.computation import Computation, Description, has_quantity
from exactq.algebra.trees.constructs import replaced
from exactq.algebra.trees.logic import all_of, compared, indicator
from exactq.algebra.trees.nodes import ZERO, Node, add, as_node, symbols_of, whole_number
from exactq.algebra.values.enforced import Valuation
from exactq.algebra.values.exact import exact_value
from exactq.algebra.values.guards import plain
from exactq.caching import remembered
from exactq.chains.chain import Chain
from exactq.errors import InputError, LimitError, NotApplicableError, passing_over
from exactq.limits import briefly
from exactq.methods.calculus.laplace import at_time
from exactq.models.queues.chains import PHASE, Levels, N, chain_of
from exactq.models.queues.formulas import Formulas, moment_of
from exactq.models.queues.kendall import Parameters
from exactq.models.queues.matrix_geometric import solution
from exactq.models.times.inversion import S, named
from exactq.models.times.phase_types import MarkovArrivals
from exactq.results.formula import inside, tree_of

#: The letter of a value that has only digits, and what it is.
_NAMES = {
    "mean_in_system": ("L", "the mean number in the system"),
    "wait_probability": ("C", "the chance of waiting"),
    "wait_moment": ("m", "that moment of the wait"),
    "wait_transform": ("W", "the transform of the wait"),
    "wait_cdf": ("F", "the distribution function of the wait"),
    "sojourn_cdf": ("G", "the distribution function of the time in the system"),
}
_MOST_UNKNOWNS = 12


class Phased(Formulas):
    def probability(self, n: Node) -> Node:
        if N.name in n.symbols:
            return replaced(self.probability(k := self.index("(count)")), {k.name: n})
        return _mean(self.queue, indicator(compared(N, "=", n)))

    def generating_function(self, z: Node) -> Node:
        return _mean(self.queue, z**N) if z != ZERO else self.probability(ZERO)

    def number_moment(self, k: int) -> Node:
        return self.mean_in_system() if k == 1 else _mean(self.queue, N**k)

    def mean_in_system(self) -> Node:
        return self._value("mean_in_system")

    def mean_sojourn(self) -> Node:
        return self.mean_in_system() / self.arrival

    def mean_wait(self) -> Node:
        return self.mean_sojourn() - 1 / self.service

    def wait_probability(self) -> Node:
        return self._value("wait_probability")

    def wait_moment(self, k: int) -> Node:
        return self.mean_wait() if k == 1 else self._value("wait_moment", as_node(k))

    def wait_transform(self, s: Node) -> Node:
        return self._value("wait_transform", s)

    def wait_cdf(self, t: Node) -> Node:
        return self._value("wait_cdf", t)

    def sojourn_cdf(self, t: Node) -> Node:
        self._require_independence()
        return self._value("sojourn_cdf", t)

    def sojourn_transform(self, s: Node) -> Node:
        self._require_independence()
        return super().sojourn_transform(s)

    def sojourn_moment(self, k: int) -> Node:
        if k > 1:
            self._require_independence()
        return super().sojourn_moment(k)

    def mean_sojourn_given(self, size: Node) -> Node:
        self._require_independence()
        return super().mean_sojourn_given(size)

    def _require_independence(self) -> None:
        if isinstance(self.queue.services, MarkovArrivals):
            raise InputError(
                "with services that depend on one another, the sojourn has only its mean"
            )

    def _value(self, quantity: str, *at: Node) -> Node:
        values = Valuation.of(symbols_of([*self.queue.trees(), *at]).values(), ())
        return Computation(_value, values, (self.queue, quantity, at), _described)[0]


def _value(
    field: Field[Any], values: Valuation, queue: Parameters, quantity: str, at: Sequence[Node]
) -> Sequence[Any] | None:
    if values.names:
        queue = queue.mapped(lambda tree: plain(values.put(tree)))
    points = [plain(values.put(x)) for x in at]
    if isinstance(field, BallField):
        return [getattr(solution(queue, field.precision, field.surplus), quantity)(*points)]
    with passing_over(LimitError), briefly(10):
        if (tree := _closed(queue, quantity, *points)) is not None:
            return [field(tree)]
    if not isinstance(field, ExactField):
        raise NotApplicableError("this value has digits, but no closed form to take a series of")
    return None


def _closed(queue: Parameters, quantity: str, *at: Node) -> Node | None:
    if quantity in ("mean_in_system", "wait_probability"):
        levels = Levels(queue)
        arrivals = add(
            *(indicator(compared(PHASE, "=", k)) * x for k, x in enumerate(levels.joining()))
        )
        waits = indicator(compared(N, ">=", levels.servers)) * arrivals / queue.arrival
        return _exactly(_mean(queue, N if quantity == "mean_in_system" else waits))
    if (wait := _wait_transform(queue)) is None:
        return None
    if quantity == "wait_moment":
        return moment_of(wait, whole_number(at[0]) or 0)
    if quantity == "wait_transform":
        return replaced(wait, {S.name: at[0]})
    transform = wait * queue.services.transform(S) if quantity == "sojourn_cdf" else wait
    return at_time(
        exact_value(transform / S), S, at[0], Assumptions().including(*queue.requirements())
    )


@remembered(8)
def _wait_transform(queue: Parameters) -> Node | None:
    """If R and the law have closed forms. The transform of M solves s M - B = M S0 + R M S1."""
    levels = Levels(queue)
    c, modes, phases = levels.servers, range(len(levels.modes[-1])), range(len(levels.joining()))
    if len(modes) * len(phases) > _MOST_UNKNOWNS:
        return None
    entries = _chain(queue).rate_matrix()
    tails = (all_of(compared(N, ">=", c), compared(PHASE, "=", i)) for i in phases)
    trees = [*map(tree_of, entries.values()), *(_mean(queue, indicator(x)) for x in tails)]
    if len(entries) != len(phases) ** 2 or any(_exactly(tree) is None for tree in trees):
        return None
    values, s = list(map(exact_value, trees)), RationalFunction.generator(S)
    rows: dict[Any, Any] = {key: {key: s} for key in product(phases, modes)}
    for i, rate in enumerate(levels.joining()):
        rows[i, i % len(modes)][S] = -exact_value(rate / queue.arrival)
        for mode, is_departure, following, weight in levels.services_at_work():
            terms: list[Any] = [((i, mode), (i, mode), -1)]
            for j, share in enumerate(values[i * len(phases) :][: len(phases)]):
                terms.append(((i, following), (j, mode), share if is_departure else int(i == j)))
            for equation, unknown, share in terms:
                own = rows[equation]
                own[unknown] = own.get(unknown, 0) - share * exact_value(weight)
    if (found := solved(rows.values(), [S])) is None:
        return None
    beyond = values[-len(phases) :]
    return factored(1 - s * total([beyond[i] * found.get((i, m), fmpq(0)) for i, m in rows]))


@remembered(8)
def _chain(queue: Parameters) -> Chain:
    return chain_of(queue)


def _mean(queue: Parameters, tree: Node) -> Node:
    return inside(_chain(queue).stationary_mean(tree)).node


def _exactly(tree: Node) -> Node | None:
    return None if has_quantity(exact := factored(exact_value(tree))) else exact


def _described(values: Valuation, _: int, queue: Parameters, *question: Any) -> Description:
    letter, subject = _NAMES[question[0]]
    words = f"${letter}$ is {subject}, with no closed form here but with certified digits."
    return named(letter, words, values.values, (queue, question))
