"""A Piecewise, Min or Max in one symbol: where it changes, and what it is in between."""

from collections.abc import Iterator
from itertools import combinations, pairwise
from typing import NamedTuple

from flint import fmpq

from exactq.evaluating.fields import ExactField
from exactq.rings.rational_functions import Exact, coefficients, generators_in
from exactq.rings.scalars import Scalar
from exactq.trees.constructs import Iterated, Piecewise
from exactq.trees.nodes import Call, Node, Symbol, walk


class Interval(NamedTuple):
    """Open, with None for an end at infinity."""

    low: fmpq | None
    high: fmpq | None

    def inner_points(self) -> list[fmpq]:
        low, high = self
        if low is None:
            assert high is not None
            low = high - 2
        width = 2 if high is None else high - low
        return [low + width * share for share in (fmpq(1, 2), fmpq(1, 7), fmpq(96, 101))]

    def holds(self, point: fmpq) -> bool:
        return (self.low is None or self.low < point) and (self.high is None or point < self.high)


def switches(tree: Node, of_values: bool = True) -> Iterator[Node]:
    """The values whose signs pick the pieces, and if ``of_values`` those that Min and Max pick."""
    for node in walk(tree):
        if isinstance(node, Piecewise):
            yield from (piece.large - piece.small for piece in node.pieces)
        elif of_values:
            yield from (a - b for a, b in combinations(_contenders(node), 2))


def _contenders(node: Node) -> list[Node]:
    """The values among which nested calls of Min and Max choose."""
    if isinstance(node, Call) and node.name in ("Min", "Max"):
        return [value for argument in node.arguments for value in _contenders(argument)]
    return [node]


def breakpoints(tree: Node, symbol: Symbol) -> list[fmpq]:
    """The rational values of ``symbol`` at which a linear switch changes sign."""
    lines = (_line(ExactField()(switch), symbol) for switch in switches(tree))
    return sorted({-constant / slope for constant, slope in filter(None, lines)})


def intervals(cuts: list[fmpq]) -> list[Interval]:
    return [Interval(*ends) for ends in pairwise([None, *cuts, None])]


def value_within(tree: Node, symbol: Symbol, interval: Interval) -> Exact:
    """The exact value, with every switch settled that keeps its sign on the interval."""
    value: Exact = _IntervalField(symbol, interval)(tree)
    return value


class _IntervalField(ExactField):
    def __init__(self, symbol: Symbol, interval: Interval) -> None:
        super().__init__()
        self._symbol, self._interval = symbol, interval

    def order(self, node: Node) -> int | None:
        line = _line(self(node), self._symbol)
        if line is None or self._interval.holds(-line[0] / line[1]):
            return super().order(node)
        return 1 if line[0] + line[1] * self._interval.inner_points()[0] > 0 else -1

    def unlisted(self, node: Iterated) -> Scalar:
        return ExactField()(node)  # Its index may have the name of our symbol.


def _line(value: Exact, symbol: Symbol) -> tuple[fmpq, fmpq] | None:
    """The constant and the slope, if the value is linear in ``symbol`` and has nothing else."""
    if isinstance(value, fmpq) or list(generators_in(value)) != [symbol]:
        return None
    if not value.denominator.is_constant() or max(terms := coefficients(value, symbol)) != 1:
        return None
    constant, slope = terms.get(0, fmpq(0)), terms[1]
    assert isinstance(constant, fmpq) and isinstance(slope, fmpq)
    return constant, slope
