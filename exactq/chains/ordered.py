"""Counts that rise by one and keep their order: a chain as data, which proofs can read."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from operator import mul as times
from typing import Any, NamedTuple

from exactq.algebra.fields.generating import GeneratingField, unknown
from exactq.algebra.rings.determinants import determinant
from exactq.algebra.rings.scalars import total
from exactq.algebra.trees.constructs import replaced
from exactq.algebra.trees.nodes import Call, Node, add
from exactq.methods.certificates.forward_equations import Counts, ForwardEquations, Y, rate
from exactq.methods.certificates.steps import tidy


class Order(NamedTuple):
    #: Whether a count that would pass the one before ends the chain. Otherwise it stays.
    killed: bool

    def moves(self, counts: Counts) -> Iterator[tuple[int, Counts | None]]:
        for k, count in enumerate(counts):
            if not k or count < counts[k - 1]:
                yield k, (*counts[:k], count + 1, *counts[k + 1 :])
            elif self.killed:
                yield k, None


@dataclass(frozen=True)
class Reaching:
    """The target that the last count is at least this. With no bound, that the chain is alive."""

    least: int | None = None

    def __call__(self, state: Counts) -> bool:
        return bool(state) and (self.least is None or state[-1] >= self.least)


@dataclass(frozen=True)
class OrderedCounts:
    """A transition function. A state is the counts or their gaps, or () once the chain has died.

    ``proposal(rates, i, j, y)`` is a factor in entry (i, j) of a determinant for its law. It is
    used only if it passes the forward equations.
    """

    rates: tuple[Node, ...]
    order: Order
    proposal: Callable[[Sequence[Node], int, int, Node], Node]
    as_gaps: bool = False

    def __call__(self, state: Counts) -> dict[Counts, Node]:
        row: dict[Counts, Node] = {}
        for k, counts in self.order.moves(self._counts(state)):
            target = counts or ()
            target = tuple(a - b for a, b in pairwise(target)) if self.as_gaps else target
            row[target] = row[target] + self.rates[k] if target in row else self.rates[k]
        return row

    def image(
        self,
        field: GeneratingField,
        rates: Sequence[Node],
        start: Any,
        target: object,
        time: Node,
    ) -> Any:
        """Of the chance of being in the target, with these values for the rates."""
        x, places = self._counts(start), range(len(rates))
        nu = [rate(k) for k in places]
        entries = tuple(
            tuple(
                tidy(nu[i] ** -x[i] * Y ** (j - i - x[j]) * self.proposal(nu, i, j, Y))
                for j in places
            )
            for i in places
        )
        values = {symbol.name: value for symbol, value in zip(nu, rates, strict=True)}

        def kernel(end: Counts, by_rows: bool) -> Any:
            def entry(i: int, j: int) -> Any:
                tree = (nu[i] * Y) ** end[i] * entries[i][j]
                return field(replaced(tidy(tree), {**values, Y.name: unknown(i if by_rows else j)}))

            return determinant([[entry(i, j) for j in places] for i in places])

        steps = list(accumulate((field(rates[k] * unknown(k)) for k in places), times))
        if isinstance(target, Reaching) and not self.as_gaps:
            value = kernel((max(x[-1], target.least or x[-1]),) * len(x), by_rows=True)
            for step in steps:
                value /= 1 - step
        elif isinstance(target, frozenset) and all(map(self._is_state, target)):
            ends = [self._first_after(x, state) for state in target]
            value = total([kernel(end, by_rows=False) for end in ends])
            value /= 1 - steps[-1] if self.as_gaps else 1
        else:
            return None
        value *= field(Call("exp", (-(add(*rates) * time),)))
        return field.at_time(time, value, ForwardEquations(self.order, x, entries))

    def _counts(self, state: Counts) -> Counts:
        return tuple(accumulate(reversed(state), initial=0))[::-1] if self.as_gaps else state

    def _is_state(self, state: object) -> bool:
        if not isinstance(state, tuple) or not all(isinstance(k, int) for k in state):
            return False
        counts = self._counts(state)
        return len(counts) == len(self.rates) and all(a >= b for a, b in pairwise(counts))

    def _first_after(self, start: Counts, state: Counts) -> Counts:
        """Counts never fall, so for gaps the sum begins with the least that are all as high."""
        counts = self._counts(state)
        lift = max(a - b for a, b in zip(start, counts, strict=True)) if self.as_gaps else 0
        return tuple(count + lift for count in counts)
