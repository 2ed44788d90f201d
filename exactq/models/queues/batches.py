"""How many customers arrive together."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

from flint import fmpq

from exactq.algebra.rings.forms import factored
from exactq.algebra.rings.poles import dense
from exactq.algebra.rings.polynomials import top_and_bottom
from exactq.algebra.rings.rational_functions import generators_in
from exactq.algebra.series.taylor import taylor_coefficients
from exactq.algebra.trees.constructs import replaced
from exactq.algebra.trees.logic import Comparison
from exactq.algebra.trees.nodes import Node, Symbol, add
from exactq.algebra.values.exact import exact_value, is_zero
from exactq.algebra.values.zero import Zero
from exactq.caching import kept
from exactq.errors import NO_ANSWER, InputError, excerpt
from exactq.formats.reading.values import read_integer, read_items, read_value
from exactq.limits import check_limit
from exactq.models.times.inversion import S, is_rational
from exactq.models.times.laws import not_negative
from exactq.models.times.phase_types import require_total

_CHECKED_TERMS = 4


@dataclass(frozen=True)
class Batch:
    """Its generating function is in ``S``. A batch may be empty."""

    function: Node

    def symbols(self) -> list[Symbol]:
        return [x for x in self.function.symbols.values() if x != S]

    def mapped(self, change: Callable[[Node], Node]) -> Batch:
        return Batch(replaced(self.function, {x.name: change(x) for x in self.symbols()}))

    def requirements(self) -> Iterator[Comparison]:
        """Of a law that has no end, only the first chances are tested."""
        chances = self.sizes() or self._terms(self.function, _CHECKED_TERMS)
        yield from (not_negative(x, "the probability of a batch size") for x in chances.values())
        yield Comparison(self.mean(), ">", "the mean size of a batch must be positive")

    def sizes(self) -> dict[int, Node] | None:
        """The chance of each, if they are finitely many."""
        value = exact_value(self.function)
        if S in generators_in(top_and_bottom(value)[1]) or not is_rational(self.function):
            return None
        return {k: factored(x) for k, x in enumerate(dense(value, S)) if x != 0}

    def empty(self) -> Node:
        return self._ends[0]

    def mean(self) -> Node:
        return self._ends[2]

    def at(self, z: Node) -> Node:
        """For a batch that is not empty."""
        return (replaced(self.function, {S.name: z}) - self.empty()) / (1 - self.empty())

    def before(self, z: Node) -> Node:
        """The generating function of those who stand before one in the same batch."""
        tail = (1 - self.function) / (1 - S)
        return replaced(factored(exact_value(tail)), {S.name: z}) / self.mean()

    @kept
    def _ends(self) -> tuple[Node, Node, Node]:
        """Its values at 0 and at 1, and its slope there."""
        at_one = self._terms(replaced(self.function, {S.name: 1 + S}), 1)
        return self._terms(self.function, 0)[0], at_one[0], at_one[1]

    def _terms(self, tree: Node, order: int) -> dict[int, Node]:
        try:
            terms = taylor_coefficients(tree, S, order)
        except NO_ANSWER:
            raise InputError("batch must have Taylor series at z = 0 and z = 1") from None
        return {k: factored(terms.get(k, fmpq(0))) for k in range(order + 1)}


def read_batch(given: object) -> Batch:
    """A mapping from sizes to their chances, which may be text; a function of z; or one size."""
    if isinstance(given, str) and ":" in given:
        pairs = [item.split(":") for item in read_items(given.strip().strip("{}"), "batch")]
        if any(len(pair) != 2 for pair in pairs) or len(dict(pairs)) < len(pairs):
            raise InputError(f"cannot read batch = '{excerpt(given)}': write 1: p, 2: 1 - p")
        given = dict(pairs)
    if not isinstance(given, Mapping):
        if "z" not in (tree := read_value(given, "batch")).symbols:
            if tree.symbols:
                raise InputError("batch must be a size, a mapping, or a generating function in z")
            return read_batch({tree: 1})
        batch = Batch(replaced(tree, {"z": S}))
        if is_zero(batch._ends[1] - 1) is not Zero.YES:
            raise InputError("the generating function of batch must be 1 at z = 1")
        return batch
    sizes = [read_integer(size, "a batch size") for size in given]
    check_limit("series_order", max(sizes, default=0), "a batch of this size")
    chances = [read_value(x, "the probability of a batch size") for x in given.values()]
    require_total(chances, 1, "the probabilities of batch")
    return Batch(add(*(x * S**size if size else x for size, x in zip(sizes, chances, strict=True))))
