"""Guards, which are true or false, and values that are chosen by them."""

from __future__ import annotations

import operator
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce

from exactq.algebra.trees.constructs import where_all
from exactq.algebra.trees.domains import Relation
from exactq.algebra.trees.nodes import ONE, ZERO, Node, Number, Operand, as_node, walk
from exactq.algebra.trees.shapes import sides

COMPARE = {">": operator.gt, ">=": operator.ge, "==": operator.eq, "!=": operator.ne}
#: Each as a relation to 0, and the sign of left minus right in it.
RELATIONS: dict[str, tuple[Relation, int]] = {
    "<=": (">=", -1),
    ">=": (">=", 1),
    "==": ("==", 1),
    "!=": ("!=", 1),
    "<": (">", -1),
    ">": (">", 1),
    "=": ("==", 1),
}
_OPPOSITE: dict[str, Relation] = {">": ">=", ">=": ">", "==": "!=", "!=": "=="}


class Guard(Node):
    pass


@dataclass(frozen=True)
class Comparison(Guard):
    """``value`` stands in that relation to 0."""

    value: Node
    relation: Relation

    @property
    def children(self) -> tuple[Node, ...]:
        return (self.value,)

    def rebuilt(self, children: Sequence[Node]) -> Node:
        if isinstance(value := children[0], Number):
            return TRUE if COMPARE[self.relation](value.value, 0) else FALSE
        return Comparison(value, self.relation)


@dataclass(frozen=True)
class Junction(Guard):
    """That ``every`` member holds, or else that one does."""

    every: bool
    members: tuple[Node, ...]

    @property
    def children(self) -> tuple[Node, ...]:
        return self.members

    def rebuilt(self, children: Sequence[Node]) -> Node:
        members: list[Node] = []
        for child in children:
            if child == Junction(not self.every, ()):
                return child
            alike = isinstance(child, Junction) and child.every == self.every
            members += child.children if alike else [child]
        return members[0] if len(members) == 1 else Junction(self.every, tuple(members))


@dataclass(frozen=True)
class Choice(Node):
    guard: Node
    then: Node
    otherwise: Node

    @property
    def children(self) -> tuple[Node, ...]:
        return self.guard, self.then, self.otherwise

    def rebuilt(self, children: Sequence[Node]) -> Node:
        return chosen(*children)


TRUE, FALSE = Junction(True, ()), Junction(False, ())


def compared(left: Operand, sign: str, right: Operand) -> Node:
    relation, side = RELATIONS[sign]
    gap = as_node(left) - right if side == 1 else as_node(right) - left
    return Comparison(gap, relation).rebuilt([gap])


def all_of(*guards: Node) -> Node:
    return TRUE.rebuilt(guards)


def any_of(*guards: Node) -> Node:
    return FALSE.rebuilt(guards)


def negation(guard: Node) -> Node:
    if isinstance(guard, Junction):
        return Junction(not guard.every, tuple(map(negation, guard.members)))
    assert isinstance(guard, Comparison)
    value = -guard.value if guard.relation[0] == ">" else guard.value
    return Comparison(value, _OPPOSITE[guard.relation])


def chosen(guard: Node, then: Node, otherwise: Node) -> Node:
    return (
        then if guard == TRUE else otherwise if guard == FALSE else Choice(guard, then, otherwise)
    )


def indicator(tree: Node) -> Node:
    """A guard as 1 or 0. A value stays as it is."""
    return chosen(tree, ONE, ZERO) if isinstance(tree, Guard) else tree


def conjuncts(guard: Node) -> Sequence[Node]:
    return guard.members if isinstance(guard, Junction) and guard.every else [guard]


def comparisons(tree: Node) -> Iterator[Comparison]:
    return (node for node in walk(tree) if isinstance(node, Comparison))


def as_pieces(tree: Node) -> Node:
    """With each choice as a Piecewise, which a field can evaluate."""
    if not any(comparisons(tree)):
        return tree
    if isinstance(tree, Choice):
        return _where(tree.guard, as_pieces(tree.then), as_pieces(tree.otherwise))
    return tree.rebuilt([as_pieces(child) for child in tree.children])


def _where(guard: Node, then: Node, otherwise: Node) -> Node:
    if isinstance(guard, Junction):
        if guard.every:
            return reduce(lambda rest, g: _where(g, rest, otherwise), guard.members[::-1], then)
        return reduce(lambda rest, g: _where(g, then, rest), guard.members[::-1], otherwise)
    assert isinstance(guard, Comparison)
    small, large = sides(as_pieces(guard.value))
    if guard.relation[0] == ">":
        return where_all([(small, large, guard.relation == ">")], then, otherwise)
    pair = (then, otherwise) if guard.relation == "==" else (otherwise, then)
    return where_all([(small, large, False), (large, small, False)], *pair)
