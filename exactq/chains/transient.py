"""The law at time t of a chain in continuous time, which may have infinitely many states."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from math import factorial

from flint import arb, fmpq

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.fields.evaluation import BallField, ExactField, Field
from exactq.algebra.fields.generating import GeneratingField
from exactq.algebra.rings.balls import as_ball
from exactq.algebra.rings.scalars import Scalar, total
from exactq.algebra.rings.series import valuation
from exactq.algebra.rings.tails import tolerance, up_to
from exactq.algebra.series.field import SeriesField
from exactq.algebra.substitution.with_limits import Substitution
from exactq.algebra.trees.computation import Description, fingerprinted
from exactq.algebra.trees.constructs import replaced
from exactq.algebra.trees.logic import Comparison
from exactq.algebra.trees.nodes import Label, Node
from exactq.algebra.values.digits import sign
from exactq.algebra.values.enforced import Checked
from exactq.algebra.values.infinite_sums import SummingBallField
from exactq.chains import inversion
from exactq.chains.finite import Finite
from exactq.chains.graph import FIRST_LOOK, Explored, Graph, Weights
from exactq.chains.ordered import OrderedCounts
from exactq.chains.reachability import leading_to, reached
from exactq.chains.rules.functions import StateFunction
from exactq.chains.rules.labels import event_label
from exactq.chains.solving.systems import Row
from exactq.chains.steps import advanced, in_field
from exactq.chains.targets import Target
from exactq.chains.uniformization import chance_of_reaching, cost, law_at
from exactq.errors import LimitError, NotApplicableError
from exactq.formats.export.caption import index_label, index_parts
from exactq.formats.export.text import Printer
from exactq.limits import briefly, check_limit, limit
from exactq.progress import track

_RELATIONS = {"=": "eq", "==": "eq", "!=": "ne", "<": "lt", "<=": "le", ">": "gt", ">=": "ge"}
_FIRST_ROOM = 24
_WORTH_PRUNING = 50
# At a given time, a sum over the roots of a longer polynomial says less than its digits do.
_LONGEST_CYCLE = 8


@dataclass(frozen=True)
class Horizon(Checked):
    """A time, and the value that each symbol of the chain has been given."""

    graph: Graph = field(repr=False)
    names: tuple[str, ...]
    values: tuple[Node, ...]
    time: Node
    #: How many states were read to find those symbols.
    room: int = FIRST_LOOK

    @classmethod
    def of(cls, graph: Graph, time: Node) -> Horizon:
        symbols = graph.explore(room=FIRST_LOOK).weights.symbols
        names = sorted(symbols)
        return cls(graph, tuple(names), tuple(symbols[name] for name in names), time)

    def stated(self) -> Iterator[Comparison]:
        yield from self.explore(room=self.room).weights.stated()
        yield Comparison(self.time, ">=", "time must be 0 or more, not {}")

    @property
    def children(self) -> tuple[Node, ...]:
        return (*self.values, self.time)

    def widened(self, wanted: Collection[str] | None) -> Node:
        if self.room > FIRST_LOOK or (wanted is not None and self.symbols.keys() >= set(wanted)):
            return self
        symbols, room = self.graph.far_symbols()
        if not (names := sorted(symbols.keys() - self.names)):
            return self
        values = (*self.values, *(symbols[name] for name in names))
        return replace(self, names=(*self.names, *names), values=values, room=room)

    def rebuilt(self, children: Sequence[Node]) -> Node:
        return replace(self, values=tuple(children[:-1]), time=children[-1])

    def explore(self, depth: int | None = None, room: int | None = None) -> Explored:
        part = self.graph.explore(depth=depth, room=room)
        substitute = Substitution(dict(zip(self.names, self.values, strict=True)))
        return part._replace(weights=Weights(tuple(map(substitute, part.weights.values))))


def transient(
    field: Field[Scalar], horizon: Horizon, targets: Sequence[Target]
) -> Sequence[Scalar] | None:
    """The probability of being in each target."""
    if sign(horizon.time) == 0:
        part = horizon.explore(depth=0)
        return _gathered(Finite.of(field, part.weights, part.structure).start, part, targets)
    if isinstance(field, SeriesField) and valuation(field(horizon.time)) > 0:
        return _series(field, horizon, targets)
    if isinstance(field, BallField):
        return _digits(field, horizon, targets)
    if isinstance(field, GeneratingField):
        return _images(field, horizon, targets)
    part = horizon.explore(room=FIRST_LOOK)
    chain = Finite.of(ExactField(), part.weights, part.structure)
    means = [dict.fromkeys(g, fmpq(1)) for g in _groups(range(len(part.states)), part, targets)]
    trees = None if part.frontier else closed_forms(chain, means, horizon.time, horizon)
    if trees is None and isinstance(field, SeriesField):
        raise NotApplicableError(
            "this transient probability has a series only where the time goes to 0"
        )
    return trees and list(map(field, trees))


def closed_forms(
    chain: Finite, means: Sequence[Row], time: Node, domain: Node, accumulated: bool = False
) -> list[Node] | None:
    """None where they are out of reach. The quantity then keeps its name, series and digits."""
    if time.symbols or inversion.largest_cycle(chain) <= _LONGEST_CYCLE:
        with suppress(LimitError), briefly(20):
            return inversion.in_time(chain, means, time, Assumptions.of([domain]), accumulated)
    return None


def _images(
    field: GeneratingField, horizon: Horizon, targets: Sequence[Target]
) -> list[Scalar] | None:
    graph, given = horizon.graph, dict(zip(horizon.names, horizon.values, strict=True))
    if not isinstance(rules := graph.rules, OrderedCounts) or len(graph.starts) > 1:
        return None
    rates = [replaced(rate, given) for rate in rules.rates]
    images = [rules.image(field, rates, graph.start, t.members, horizon.time) for t in targets]
    return None if any(image is None for image in images) else images


def describe_transient(horizon: Horizon, position: int, targets: Sequence[Target]) -> Description:
    members = targets[position].members
    label: Label = Label("P(X(#) in A)", r"\mathbb{P}(X(#) \in A)")
    if isinstance(members, frozenset) and len(members) == 1:
        parts = index_parts(next(iter(members)))
        state = index_label(shape := "(#)" if parts[1:] else "#", shape, parts)
        label = Label("P(X(#) = #)", r"\mathbb{P}(X(#) = #)", (state,))
    name = fingerprinted("transient", _identity(horizon.graph, targets[position]))
    if isinstance(members, StateFunction) and (
        event := event_label(members.tree, members.names, horizon.time)
    ):
        name = name.replace("_", f"_{_as_a_name(members.tree)}_")
        return Description(Label("P(#)", r"\mathbb{P}(#)", (event,)), name)
    return Description(label.rebuilt([horizon.time, *label.arguments]), name)


def _as_a_name(guard: Node) -> str:
    """Such as n_eq_0."""
    words = re.findall(r"[A-Za-z0-9]+|[<>=]=?|!=", Printer().guard(guard))[:8]
    return "_".join(_RELATIONS.get(word, word) for word in words)


def _identity(graph: Graph, target: Target) -> tuple[object, ...]:
    part, members = graph.explore(room=FIRST_LOOK), target.members
    if part.frontier:  # Chains and targets that agree so far may differ further out.
        return graph.token, hash(members), members
    return part.structure, part.weights, [*map(target, part.states)]


def _groups(
    among: Collection[int], part: Explored, targets: Sequence[Target]
) -> Iterator[list[int]]:
    numbers = {state: i for i, state in enumerate(part.states)}
    for target in targets:
        if isinstance(target.members, frozenset):
            yield [i for state in target.members if (i := numbers.get(state, -1)) in among]
        else:
            yield [i for i in among if target(part.states[i])]


def _gathered(law: Row, part: Explored, targets: Sequence[Target]) -> list[Scalar]:
    return [total([law[i] for i in sorted(group)]) for group in _groups(law, part, targets)]


def _series(field: SeriesField, horizon: Horizon, targets: Sequence[Target]) -> list[Scalar]:
    """The sum of (t Q)^n / n!. The n-th term is settled within n steps of the start."""
    time = field(horizon.time)
    order = (field.precision - 1) // valuation(time)
    part = horizon.explore(depth=order)
    rows, law, _ = Finite.of(field, part.weights, part.structure)
    if any(valuation(rate) < 0 for row in rows for rate in row.values()):
        raise NotApplicableError("a transient probability has no series where a rate is infinite")
    generator = [{**row, i: -total(list(row.values()))} for i, row in enumerate(rows)]
    values = [field.unknown_from(field.precision)] * len(targets)
    for n in track(range(order + 1), order + 1, "orders"):
        law = advanced(law, generator) if n else law
        term = time**n / factorial(n)
        values = [v + term * c for v, c in zip(values, _gathered(law, part, targets), strict=True)]
    return values


def _digits(field: BallField, horizon: Horizon, targets: Sequence[Target]) -> list[Scalar]:
    """Paths that reach the frontier stop there. Their mass bounds the error of every answer."""
    time, bits = field(horizon.time), field.precision
    part = horizon.explore(room=FIRST_LOOK)
    if part.frontier:
        part = horizon.explore(room=max(_FIRST_ROOM, len(horizon.graph.starts)))
    while True:
        chain = Finite.of(field, part.weights, part.structure)
        possible = reached(chain.rows, chain.start)
        law, error, lost = _bounded_law(chain, part, targets, time, bits)
        if not lost.is_finite() or not lost.lower() > tolerance(bits):
            break
        if (larger := _larger(horizon, part)) is None:
            if lost < tolerance(bits // 2):  # The digits that were asked for may be settled.
                break
            cheaper = "ask for a shorter time or fewer digits"
            needed = max(len(part.states), limit("chain_states") + 1)
            check_limit("chain_states", needed, "this question", cheaper, at_least=True)
        part = larger or part
    closed = possible.isdisjoint(part.frontier)
    found = zip(_gathered(law, part, targets), _groups(possible, part, targets), strict=True)
    return [0 if closed and not states else value + up_to(error + lost) for value, states in found]


def _larger(horizon: Horizon, part: Explored) -> Explored | None:
    """Twice the states, or as many as the limit allows."""
    size = len(part.states)
    for room in (2 * size, 3 * size // 2, 6 * size // 5):
        with suppress(LimitError):
            return horizon.explore(room=room)
    return None


def _bounded_law(
    chain: Finite, part: Explored, targets: Sequence[Target], time: arb, bits: int
) -> tuple[dict[int, Scalar], arb, arb]:
    """The law on the targets, a bound on its error, and one on the mass that reaches the frontier.

    States that lead to no target count only through that mass, so a cruder bound may serve.
    """
    rows, start, _ = chain
    wanted = [i for group in _groups(range(len(rows)), part, targets) for i in group]
    useful = sorted(leading_to(rows, wanted).difference(part.frontier) | start.keys())
    places = {state: k for k, state in enumerate(useful)}
    fewer: list[dict[int, Scalar]] = [{} for _ in range(len(useful) + 1)]
    for state, row in zip(useful, fewer, strict=False):
        for following, rate in rows[state].items():
            place = places.get(following, len(useful))
            row[place] = row.get(place, 0) + rate
    if _WORTH_PRUNING * min(cost(fewer, time, bits)) > min(cost(rows, time, bits)):
        law, error = law_at(rows, start, time, bits)
        return law, error, as_ball(sum(law.pop(i, arb(0)) for i in part.frontier))
    law, error = law_at(fewer, {places[i]: w for i, w in start.items()}, time, bits)
    *rows, start = in_field(SummingBallField(bits), [*rows, start])
    lost = chance_of_reaching(rows, start, part.frontier, time, bits) if part.frontier else arb(0)
    return {state: law[k] for state, k in places.items() if k in law}, error, lost
