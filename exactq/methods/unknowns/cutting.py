"""Sums and products of unknown functions, cut at each other's ends so that like ranges meet.

Every part lies inside a range that was written, so no term is ever taken where it has no value.
An infinite end becomes a symbol that is larger than all others: if an identity holds for all such
partial sums, it holds for their limits. So no infinite sum is split into sums that may diverge.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

from flint import fmpq

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.conditions.cases import open_switches, settled
from exactq.algebra.rings.forms import factored
from exactq.algebra.trees.constructs import Infinity, Iterated, Operation, replaced
from exactq.algebra.trees.logic import Piecewise
from exactq.algebra.trees.nodes import ONE, ZERO, Node, Symbol, add, is_arithmetic, mul, walk
from exactq.algebra.trees.unknowns import heads_in, is_unknown
from exactq.algebra.values.exact import exact_value
from exactq.methods.calculus.derived import line_in
from exactq.methods.unknowns.shifting import (
    best_change,
    by_terms,
    is_moving,
    shifted_integral,
    shifted_sum,
    tidied,
)

_FAR, _MOST_LISTED, _ROUNDS = "(far ", 100, 5
#: Given a sum or the like, and whether only the four operations stand round it.
Change = Callable[[Iterated | Operation, bool], Node]


def outermost(tree: Node, change: Change, is_plain: bool = True) -> Node:
    """With those changed that count wherever the tree has a value."""
    if isinstance(tree, Iterated | Operation):
        return change(tree, is_plain)
    if isinstance(tree, Piecewise) or is_unknown(tree):
        return tree
    inside = is_plain and is_arithmetic(tree)
    parts = [outermost(child, change, inside) for child in tree.children]
    is_same = all(new is old for new, old in zip(parts, tree.children, strict=True))
    return tree if is_same else tree.rebuilt(parts)


def changed(trees: Sequence[Node], values: Mapping[Node, Node]) -> list[Node]:
    return [outermost(tree, lambda node, _: values.get(node, node)) for tree in trees]


def found_in(trees: Sequence[Node]) -> list[Iterated | Operation]:
    found: list[Iterated | Operation] = []

    def note(node: Iterated | Operation, _: bool) -> Node:
        found.append(node)
        return node

    for tree in trees:
        outermost(tree, note)
    return list(dict.fromkeys(x for x in found if holds_unknown(x)))


def holds_unknown(node: Node) -> bool:
    """An integral or a limit that is still there could not be carried out, and is treated alike."""
    return any(isinstance(part, Operation) or is_moving(part) for part in walk(node))


def far_ends(tree: Node) -> list[Symbol]:
    """By rising size."""
    return [tree.symbols[name] for name in sorted(tree.symbols) if name.startswith(_FAR)]


def side_of(gap: Node, known: Assumptions) -> int | None:
    """1 if it is shown not to be negative, and else -1 if it is shown not to be positive."""
    value = exact_value(gap)
    for far in far_ends(factored(value))[-1:]:
        line = line_in(gap, far)
        return None if line is None or not isinstance(line[1], fmpq) else 1 if line[1] > 0 else -1
    return next((side for side in (1, -1) if known.implies(side * value, ">=")), None)


class Cutter:
    def __init__(self, shifts: bool, takes_limits: bool) -> None:
        self._shifts, self._takes_limits = shifts, takes_limits
        #: The first difference of two ends whose sign would have helped.
        self.open_gap: Node | None = None
        self._near: dict[tuple[Node, ...], Symbol] = {}

    @contextmanager
    def in_an_integral(self) -> Iterator[None]:
        """There no end is made finite, since a limit need not pass through the integral."""
        before, self._takes_limits = self._takes_limits, False
        try:
            yield
        finally:
            self._takes_limits = before

    def cut(self, trees: Sequence[Node], known: Assumptions, depth: int) -> list[Node]:
        # Once only, since limits that stand inside one another may not be interchanged.
        if self._takes_limits and not depth:
            trees = [outermost(tree, partial(self._on_the_way, known)) for tree in trees]
        for _ in range(_ROUNDS):
            before = [outermost(x, partial(self._finite, known, depth)) for x in trees]
            sums = [x for x in found_in(before) if isinstance(x, Iterated) and x.last is not None]
            after = changed(before, {x: self._in_parts(x, sums, known, depth) for x in sums})
            if after == list(trees):
                break
            trees = after
        return list(trees)

    def _finite(
        self, known: Assumptions, depth: int, node: Iterated | Operation, is_plain: bool
    ) -> Node:
        """With no infinite end where that is allowed, and with its variable in place."""
        may_end = is_plain and self._takes_limits
        levels = (int(x.name[len(_FAR) : -1]) + 1 for x in far_ends(node))
        far = Symbol(f"{_FAR}{max(depth + 1, *levels, 0):02})")
        if not holds_unknown(node) and (self._shifts or not isinstance(node, Iterated)):
            return node
        if isinstance(node, Operation):
            if not node.is_definite:
                return node
            node = shifted_integral(node, known) if self._shifts else node
            ends = (_far(x, far) if may_end else x for x in node.given)
            return replace(node, given=tuple(ends))
        if node.last is None:
            if not may_end:
                return node
            sign, step = best_change(node, known) if self._shifts else (ONE, ZERO)
            node = replace(node, last=tidied(far - sign * step))
        if not self._shifts:
            return node
        parts = [shifted_sum(part, known) for part in by_terms(node)]
        return add(*parts) if node.kind == "Sum" else mul(*parts)

    def _on_the_way(self, known: Assumptions, node: Iterated | Operation, is_plain: bool) -> Node:
        """Limits at one point keep an identity that holds on the way there."""
        if not (is_plain and isinstance(node, Operation) and node.kind == "Limit"):
            return node
        x, point = node.variable, node.given[0]
        if point == Infinity(1):
            sign, step = best_change(node, known) if self._shifts else (ONE, ZERO)
            return replaced(node.body, {x.name: Symbol(f"{_FAR}00)") - sign * step})
        near = self._near.setdefault(node.given, Symbol(f"(near {len(self._near)})"))
        return replaced(node.body, {x.name: near})

    def _in_parts(
        self, node: Iterated, others: Sequence[Iterated], known: Assumptions, depth: int
    ) -> Node:
        own = set(heads_in([node]))
        alike = (x for x in others if x.kind == node.kind and own.intersection(heads_in([x])))
        cuts = list(dict.fromkeys(tidied(end) for x in alike for end in _ends(x, known)))
        ranges = [(tidied(node.first), tidied((node.last or ONE) + 1))]
        for cut in cuts:
            ranges = [part for ends in ranges for part in self._halves(*ends, cut, known, depth)]
        parts = [x for low, high in ranges for x in _between(node, low, high, known)]
        return add(*parts) if node.kind == "Sum" else mul(*parts)

    def _halves(
        self, low: Node, high: Node, cut: Node, known: Assumptions, depth: int
    ) -> list[tuple[Node, Node]]:
        gaps = [cut - low, high - cut] * (cut not in (low, high))
        sides = [side_of(gap, known) for gap in gaps]
        if sides == [1, 1]:
            return [(low, cut), (cut, high)]
        if None in sides and -1 not in sides and not depth and self.open_gap is None:
            self.open_gap = tidied(gaps[sides.index(None)])
        return [(low, high)]


def _far(end: Node, far: Symbol) -> Node:
    return end.sign * far if isinstance(end, Infinity) else end


def _ends(node: Iterated, known: Assumptions) -> Iterator[Node]:
    """Where its range starts and stops, and where its term changes form."""
    yield from (node.first, (node.last or ONE) + 1)
    for switch in open_switches(node.body):
        line = line_in(switch.value, node.index)
        edge = factored(-line[0] / line[1]) if line and line[1] in (1, -1) else None
        if line and edge and known.implies(edge, "whole", solver=False):
            yield edge + int((line[1] == 1) == (switch.relation == ">"))


def _between(node: Iterated, low: Node, high: Node, known: Assumptions) -> list[Node]:
    count = exact_value(high - low)
    if isinstance(count, fmpq) and count.q == 1 and 0 <= count <= _MOST_LISTED:
        return [settled(node.term(tidied(low + k)), known) for k in range(int(count))]
    return [replace(node, first=low, last=tidied(high - 1))]
