"""The law at time t of a chain in continuous time, which may have infinitely many states."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from math import factorial

from flint import arb, arb_mat, fmpq

from exactq.algebra.computation import Description, Parameters
from exactq.algebra.evaluation import sign
from exactq.algebra.fields import BallField, ExactField, Field, Scalar, SeriesField, total
from exactq.algebra.forms import factored
from exactq.algebra.series import valuation
from exactq.algebra.substitution import Substitution
from exactq.algebra.tails import poisson_above, poisson_reach, tolerance, up_to
from exactq.algebra.tree import Call, Label, Node
from exactq.chains.elimination import Rows
from exactq.chains.finite import advanced, reached, weighted_rows
from exactq.chains.graph import Explored, Graph, Target, Weights
from exactq.errors import InputError
from exactq.limits import check_limit
from exactq.progress import track
from exactq.reading.values import describe
from exactq.results.caption import index_label, index_parts

# This many states are read at once, to learn the symbols and whether the chain ends there.
FIRST_LOOK = 300
_DENSE = 60


@dataclass(frozen=True)
class Horizon(Parameters):
    """A time, and the value that each symbol of the chain has been given."""

    graph: Graph = field(repr=False)
    names: tuple[str, ...]
    values: tuple[Node, ...]
    time: Node

    @classmethod
    def of(cls, graph: Graph, time: Node) -> Horizon:
        symbols = graph.explore(room=FIRST_LOOK).weights.symbols
        names = sorted(symbols)
        return cls(graph, tuple(names), tuple(symbols[name] for name in names), time)

    def __post_init__(self) -> None:
        if sign(self.time) == -1:
            raise InputError(f"time must be 0 or more, not {describe(self.time)}")
        self.explore(room=FIRST_LOOK)

    @property
    def children(self) -> tuple[Node, ...]:
        return (*self.values, self.time)

    @property
    def nonnegative(self) -> tuple[Node, ...]:
        return (self.time,)

    def rebuilt(self, children: Sequence[Node]) -> Node:
        return replace(self, values=tuple(children[:-1]), time=children[-1])

    def explore(self, depth: int | None = None, room: int | None = None) -> Explored:
        part = self.graph.explore(depth=depth, room=room)
        substitute = Substitution(dict(zip(self.names, self.values, strict=True)))
        return part._replace(weights=Weights(tuple(map(substitute, part.weights.values))))


def transient(field: Field, horizon: Horizon, targets: Sequence[Target]) -> Sequence[Scalar] | None:
    """The probability of being in each target."""
    if sign(horizon.time) == 0:
        return [int(target(horizon.graph.start)) for target in targets]
    if isinstance(field, SeriesField):
        return _series(field, horizon, targets)
    if isinstance(field, BallField):
        return _digits(field, horizon, targets)
    assert isinstance(field, ExactField)
    return _closed_form(field, horizon, targets)


def describe_transient(horizon: Horizon, position: int, targets: Sequence[Target]) -> Description:
    members = targets[position].members
    label: Label = Label("P(X(#) in A)", r"\mathbb{P}(X(#) \in A)")
    if isinstance(members, frozenset) and len(members) == 1:
        state = index_label("#", "#", index_parts(next(iter(members))))
        label = Label("P(X(#) = #)", r"\mathbb{P}(X(#) = #)", (state,))
    name = f"transient_{_fingerprint(horizon.graph, targets[position])}"
    return Description(label.rebuilt([horizon.time, *label.arguments]), name)


def _fingerprint(graph: Graph, target: Target) -> str:
    """SymPy tells functions apart by name alone, so different questions need different names."""
    part, members = graph.explore(room=FIRST_LOOK), target.members
    if part.frontier:  # Chains and targets that agree so far may differ further out.
        known: tuple[object, ...] = graph.token, hash(members), members
    else:
        known = part.structure, part.weights, [*map(target, part.states)]
    return hashlib.blake2b(repr(known).encode(), digest_size=6).hexdigest()


def _gathered(law: dict[int, Scalar], part: Explored, targets: Sequence[Target]) -> list[Scalar]:
    numbers = {state: i for i, state in enumerate(part.states)}
    groups = (
        [numbers[state] for state in target.members if state in numbers]
        if isinstance(target.members, frozenset)
        else [i for i in law if target(part.states[i])]
        for target in targets
    )
    return [total([law[i] for i in sorted(group) if i in law]) for group in groups]


def _series(field: SeriesField, horizon: Horizon, targets: Sequence[Target]) -> list[Scalar]:
    """The sum of (t Q)^n / n!. The n-th term is settled within n steps of the start."""
    time = field(horizon.time)
    if valuation(time) <= 0:
        raise InputError("a transient probability has a series only where the time goes to 0")
    order = (field.precision - 1) // valuation(time)
    part = horizon.explore(depth=order)
    rows = weighted_rows(field, part.weights, part.structure)
    if any(valuation(rate) < 0 for row in rows for rate in row.values()):
        raise InputError("a transient probability has no series where a rate is infinite")
    generator = [{**row, i: -total(list(row.values()))} for i, row in enumerate(rows)]
    law: dict[int, Scalar] = {0: fmpq(1)}
    values = [field.unknown_from(field.precision)] * len(targets)
    for n in track(range(order + 1), order + 1, "orders"):
        law = advanced(law, generator) if n else law
        term = time**n / factorial(n)
        values = [v + term * c for v, c in zip(values, _gathered(law, part, targets), strict=True)]
    return values


def _closed_form(
    field: ExactField, horizon: Horizon, targets: Sequence[Target]
) -> list[Scalar] | None:
    """Known if the chain never returns to a state, and leaves all states at one rate."""
    part = horizon.explore(room=FIRST_LOOK)
    if part.frontier:
        return None
    rows = weighted_rows(field, part.weights, part.structure)
    exits = [total(list(rows[i].values())) for i in reached(rows, [0]) if rows[i]] or [fmpq(1)]
    if any(rate != exits[0] for rate in exits):
        return None
    flows: list[dict[int, Scalar]] = [{0: fmpq(1)}]
    while flows[-1]:
        if len(flows) > len(rows):
            return None
        flows.append(advanced(flows[-1], rows))
    time = field(horizon.time)
    law: dict[int, Scalar] = {}
    exactly, at_least = field(Call("exp", (factored(-exits[0] * time),))), fmpq(1)
    for n, flow in enumerate(flows):
        for i, weight in flow.items():
            law[i] = law.get(i, 0) + weight / exits[0] ** n * (exactly if rows[i] else at_least)
        exactly, at_least = exactly * exits[0] * time / (n + 1), at_least - exactly
    return _gathered(law, part, targets)


def _digits(field: BallField, horizon: Horizon, targets: Sequence[Target]) -> list[Scalar]:
    """Paths that reach the frontier stop there. Their mass bounds the error of every answer."""
    time, part = field(horizon.time), horizon.explore(room=FIRST_LOOK)
    if part.frontier:
        part = horizon.explore(depth=(depth := 12))
    while True:
        rows = weighted_rows(field, part.weights, part.structure)
        possible = dict.fromkeys(reached(rows, [0]), 1)
        law, error = _finite_law(rows, time, field.precision)
        lost = sum((law.pop(i, arb(0)) for i in part.frontier), arb(0))
        if not lost.is_finite() or not lost.lower() > tolerance(field.precision):
            break
        part = horizon.explore(depth=(depth := depth * 3 // 2))
    closed = possible.keys().isdisjoint(part.frontier)
    found = zip(_gathered(law, part, targets), _gathered(possible, part, targets), strict=True)
    return [0 if closed and not count else value + up_to(error + lost) for value, count in found]


def _finite_law(rows: Rows, time: arb, bits: int) -> tuple[dict[int, Scalar], arb]:
    """By uniformization, with a bound on the Poisson terms left out."""
    exits = [sum(row.values(), arb(0)) for row in rows]
    fastest = max(rate.upper() for rate in exits).max(1 / time).upper()
    if len(rows) <= _DENSE and fastest * time > 20 * _DENSE:
        size = range(len(rows))
        matrix = arb_mat([[-exits[i] if i == j else rows[i].get(j, 0) for j in size] for i in size])
        return dict(enumerate((matrix * time).exp().tolist()[0])), arb(0)
    mean = fastest * time
    jumps = [
        {j: rate / fastest for j, rate in row.items()} | {i: 1 - exits[i] / fastest}
        for i, row in enumerate(rows)
    ]
    count = poisson_reach(mean, tolerance(bits))
    check_limit(
        "ball_steps", 2 * count * sum(map(len, jumps)), "this time", "ask for a shorter one"
    )
    step: dict[int, Scalar] = {0: arb(1)}
    law: dict[int, Scalar] = {}
    weight = (-mean).exp()
    for n in track(range(1, count + 2), count + 1, "jumps"):
        for i, mass in step.items():
            law[i] = law.get(i, 0) + weight * mass
        step, weight = advanced(step, jumps), weight * mean / n
    return law, poisson_above(mean, count)
