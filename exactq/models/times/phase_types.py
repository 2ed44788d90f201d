"""Times that a finite chain takes to end, and arrivals that are the marked moves of a chain.

References: Neuts (1981), chapter 2; Lucantoni, Meier-Hellstern and Neuts (1990).
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from flint import fmpq

from exactq.algebra.rings.forms import factored
from exactq.algebra.rings.rational_functions import RationalFunction
from exactq.algebra.rings.scalars import total
from exactq.algebra.trees.constructs import replaced
from exactq.algebra.trees.logic import Comparison
from exactq.algebra.trees.nodes import ZERO, Node, add
from exactq.algebra.values.exact import exact_value, normal_value
from exactq.algebra.values.guards import plain
from exactq.caching import kept
from exactq.chains.graph import in_words
from exactq.chains.reachability import closed_classes, leading_to, reached
from exactq.chains.solving.dispatch import Solver
from exactq.chains.solving.elimination import Elimination
from exactq.chains.solving.systems import restricted
from exactq.errors import NoValueError
from exactq.models.times.inversion import S
from exactq.models.times.laws import Law, Phases, not_negative, positive

Matrix: TypeAlias = tuple[tuple[Node, ...], ...]


@dataclass(frozen=True)
class Chained(Law):
    """Its moments and its transform are rewards of its chain."""

    @kept
    def chain(self) -> Phases:
        return self._chain()

    def _chain(self) -> Phases:
        raise NotImplementedError

    def phases(self) -> Phases:
        return self.chain

    def moment(self, k: int) -> Node:
        values = dict.fromkeys(range(len(self.chain.moves)), fmpq(1))
        elimination = self._eliminated(fmpq(0))
        for order in range(1, k + 1):
            values = elimination.rewards(
                {i: order * values[i] for i in range(len(self.chain.moves))}
            )
        return self._from_the_start(values)

    def transform(self, s: Node) -> Node:
        exits = dict(enumerate(map(exact_value, self.chain.exits)))
        values = self._eliminated(RationalFunction.generator(S)).rewards(exits)
        return replaced(self._from_the_start(values), {S.name: s})

    def _eliminated(self, killing: Any) -> Elimination:
        _, moves, exits, _ = self.chain
        rows = [
            {j: exact_value(x) for j, x in row.items()}
            | {len(moves): rate for rate in [exact_value(end) + killing] if rate != 0}
            for row, end in zip(moves, exits, strict=True)
        ]
        return Elimination(rows, range(len(rows)))

    def _from_the_start(self, values: Any) -> Node:
        return factored(total([exact_value(x) * values[i] for i, x in self.chain.start.items()]))


@dataclass(frozen=True)
class PhaseType(Chained):
    start: tuple[Node, ...]
    generator: Matrix

    name = "PhaseType"

    def requirements(self) -> Iterator[Comparison]:
        yield from (not_negative(x, "a probability") for x in self.start)
        yield from _off_the_diagonal(self.generator, "generator")
        for i, row in enumerate(self.generator):
            yield Comparison(-add(*row), ">=", f"row {i} of generator must sum to 0 or less")
            yield Comparison(-row[i], ">", "the diagonal of generator must be negative")

    def _chain(self) -> Phases:
        start = {i: x for i, x in enumerate(self.start) if x != ZERO}
        rows, exits = _moves(self.generator), [plain(-add(*row)) for row in self.generator]
        kept_ones = sorted(reached(rows, start))
        if not leading_to(rows, (i for i, x in enumerate(exits) if x != ZERO)) >= set(kept_ones):
            raise NoValueError("this time may never end: some phases of generator lead to no exit")
        return _among(Phases(start, rows, exits), kept_ones)


@dataclass(frozen=True)
class Hyperexponential(Chained):
    probabilities: tuple[Node, ...]
    rates: tuple[Node, ...]

    name = "Hyperexponential"

    def requirements(self) -> Iterator[Comparison]:
        yield from (not_negative(x, "a probability") for x in self.probabilities)
        yield from (positive(x, "a rate") for x in self.rates)

    def _chain(self) -> Phases:
        start = {i: x for i, x in enumerate(self.probabilities) if x != ZERO}
        return _among(Phases(start, [{} for _ in self.rates], list(self.rates)), list(start))


@dataclass(frozen=True)
class MarkovArrivals(Chained):
    """As a time, it is that between two arrivals in the long run."""

    D0: Matrix
    D1: Matrix

    name = "MarkovArrivals"

    def requirements(self) -> Iterator[Comparison]:
        yield from _off_the_diagonal(self.D0, "D0")
        yield from (not_negative(x, "an entry of D1") for row in self.D1 for x in row)

    def _chain(self) -> Phases:
        moves, marked = _moves(self.D0), [_sparse(row) for row in self.D1]
        pairs = zip(moves, marked, strict=True)
        rows = [
            {j: exact_value(a.get(j, ZERO) + b.get(j, ZERO)) for j in {*a, *b}} for a, b in pairs
        ]
        members, *others = closed_classes(rows, range(len(rows)))
        if others:
            raise NoValueError("the phases of D0 + D1 fall into several closed classes")
        law = Solver().stationary(restricted(rows, members)).on(members)
        flows = {j: total([law[i] * exact_value(self.D1[i][j]) for i in members]) for j in members}
        if (rate := total(list(flows.values()))) == 0:
            raise NoValueError("in the long run D1 has no arrivals")
        start = {j: factored(flow / rate) for j, flow in flows.items() if flow != 0}
        return _among(Phases(start, moves, [plain(add(*row)) for row in self.D1], marked), members)


def require_total(values: Sequence[Node], total: int, subject: str) -> None:
    if (whole := normal_value(add(*values))) != total:
        raise NoValueError(f"{subject} must sum to {total}, not to {in_words(factored(whole))}")


def _off_the_diagonal(matrix: Matrix, name: str) -> Iterator[Comparison]:
    entries = (x for row in _moves(matrix) for x in row.values())
    return (not_negative(x, f"an entry of {name} off its diagonal") for x in entries)


def _sparse(row: Sequence[Node]) -> dict[int, Node]:
    return {j: x for j, x in enumerate(row) if x != ZERO}


def _moves(matrix: Matrix) -> list[dict[int, Node]]:
    return [_sparse([*row[:i], ZERO, *row[i + 1 :]]) for i, row in enumerate(matrix)]


def _among(phases: Phases, members: Sequence[int]) -> Phases:
    numbers = {i: k for k, i in enumerate(members)}

    def renumbered(row: dict[int, Node]) -> dict[int, Node]:
        return {numbers[j]: x for j, x in row.items()}

    start, moves, exits, marked = phases
    return Phases(
        renumbered(start),
        [renumbered(moves[i]) for i in members],
        [exits[i] for i in members],
        marked and [renumbered(marked[i]) for i in members],
    )
