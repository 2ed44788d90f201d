"""A value for each whole k as one formula, with as few cases for the first k as it takes."""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import Any

from flint import fmpq

from exactq.algebra.rings.forms import factored
from exactq.algebra.trees.constructs import replaced
from exactq.algebra.trees.logic import Piece, compared, piecewise
from exactq.algebra.trees.nodes import Node, Symbol, as_node
from exactq.algebra.values.exact import exact_value, is_zero
from exactq.algebra.values.zero import Zero
from exactq.errors import LimitError, passing_over
from exactq.limits import check_limit

_FEWEST = 4


def by_cases(k: Symbol, listed: range, value: Callable[[int], Node], rest: Node) -> Node:
    """For a whole k from the first listed on. Those that ``rest`` gets right need no case."""
    check_limit("series_order", len(listed), "a case for each small value")
    counts, rest = list(listed), factored(exact_value(rest))
    with passing_over():
        while counts:
            there = replaced(rest, {k.name: as_node(counts[-1])})
            if is_zero(there - value(counts[-1])) is not Zero.YES:
                break
            counts.pop()
    values = [value(count) for count in counts]
    if (fit := _fitted(k, counts, values)) is not None:
        return piecewise([Piece(fit, compared(k, "<=", counts[-1]))], rest)
    pieces = (Piece(x, compared(k, "<=", count)) for count, x in zip(counts, values, strict=True))
    return piecewise(pieces, rest)


def _fitted(k: Symbol, counts: Sequence[int], trees: Sequence[Node]) -> Node | None:
    """A quadratic, or a line plus a power, that is proposed by the first values and gives all."""
    with passing_over(LimitError):
        values = list(map(exact_value, trees)) if len(counts) >= _FEWEST else []
        for tree in _proposals(k - counts[0], values) if values else ():
            found = (exact_value(replaced(tree, {k.name: as_node(count)})) for count in counts)
            if all(x == value for x, value in zip(found, values, strict=True)):
                return factored(exact_value(tree))
    return None


def _proposals(j: Node, values: Sequence[Any]) -> Iterator[Node]:
    steps = [b - a for a, b in pairwise(values[:_FEWEST])]
    bends = [b - a for a, b in pairwise(steps)]
    if bends[0] == bends[1]:
        yield (
            factored(values[0])
            + factored(steps[0]) * j
            + factored(bends[0] / fmpq(2)) * j * (j - 1)
        )
    elif bends[0] != 0 and bends[1] != 0:
        ratio = bends[1] / bends[0]
        weight = bends[0] / (ratio - 1) ** 2
        line = factored(values[0] - weight) + factored(steps[0] - weight * (ratio - 1)) * j
        yield line + factored(weight) * factored(ratio) ** j
