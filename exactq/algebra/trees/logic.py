"""Conditions, which are true or false, and values that are chosen by them.

One type of relation serves guards, assumptions, the domains of models and the cases of a formula.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import permutations
from math import prod
from typing import Any, Literal, NamedTuple, TypeAlias

from exactq.algebra.trees.nodes import ONE, ZERO, Call, Node, Number, Operand, as_node, walk
from exactq.caching import kept

Relation: TypeAlias = Literal[">", ">=", "==", "!=", "whole"]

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
    """A condition: a ``Comparison``, or a ``Junction`` of conditions."""


@dataclass(frozen=True)
class Comparison(Guard):
    """That ``large`` stands in that relation to ``small``, or is a whole number.

    In the domain of a model, ``refusal`` says what failed, with ``{}`` for ``quoted`` or else for
    the value. Without one it is only listed: it is a hypothesis of the formula as written, and
    where it fails the quantity may still have a value.
    """

    large: Node
    relation: Relation
    refusal: str = ""
    quoted: Node | None = None
    small: Node = ZERO

    @kept
    def value(self) -> Node:
        """The difference of its sides, which stands in the relation to 0."""
        return self.large if self.small == ZERO else self.large - self.small

    @property
    def children(self) -> tuple[Node, ...]:
        return self.small, self.large

    def rebuilt(self, children: Sequence[Node]) -> Node:
        small, large = children
        if isinstance(small, Number) and isinstance(large, Number):
            gap = large.value - small.value
            holds = gap.q == 1 if self.relation == "whole" else COMPARE[self.relation](gap, 0)
            return TRUE if holds else FALSE
        return Comparison(large, self.relation, self.refusal, self.quoted, small)

    def mapped(self, change: Callable[[Node], Node]) -> Comparison:
        """The same with each side changed. It stays a comparison, even of two numbers."""
        quoted = self.quoted and change(self.quoted)
        return replace(self, large=change(self.large), small=change(self.small), quoted=quoted)

    def given_sign(self, sign: int | None) -> bool | None:
        """Whether it holds if its value has that sign, which is None when it is not known."""
        return None if sign is None else bool(COMPARE[self.relation](sign, 0))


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


class Piece(NamedTuple):
    value: Node
    guard: Node


@dataclass(frozen=True)
class Piecewise(Node):
    """The value of the first piece whose guard holds."""

    pieces: tuple[Piece, ...]
    otherwise: Node

    @property
    def children(self) -> tuple[Node, ...]:
        return (*(node for piece in self.pieces for node in piece), self.otherwise)

    def rebuilt(self, children: Sequence[Node]) -> Node:
        return piecewise(map(Piece, children[:-1:2], children[1::2]), children[-1])

    @property
    def values(self) -> tuple[Node, ...]:
        return self.children[::2]

    @property
    def tests(self) -> list[Comparison]:
        """The comparisons that choose among its own pieces."""
        return [test for piece in self.pieces for test in tests_in(piece.guard)]

    def mapped(self, change: Callable[[Node], Node]) -> Node:
        """The same with each value changed, and each side of each comparison."""
        return self.narrowed(lambda test: test.rebuilt([*map(change, test.children)]), change)

    def narrowed(self, decide: Decide, change: Callable[[Node], Node] = lambda x: x) -> Node:
        """The pieces that may still apply, changed. The others are dropped unseen."""
        remaining: list[Piece] = []
        for value, guard in self.pieces:
            if (guard := narrowed(guard, decide)) == TRUE:
                return piecewise(remaining, change(value))
            if guard != FALSE:
                remaining.append(Piece(change(value), guard))
        return piecewise(remaining, change(self.otherwise))


#: Says whether a comparison holds, or gives None if that is open, or a guard to take its place.
Decide: TypeAlias = Callable[[Comparison], "bool | Node | None"]

TRUE, FALSE = Junction(True, ()), Junction(False, ())


def compared(left: Operand, sign: str, right: Operand) -> Node:
    relation, side = RELATIONS[sign]
    return Comparison(ZERO, relation).rebuilt([as_node(x) for x in (right, left)[::side]])


def is_whole(value: Node) -> Node:
    """The guard that a value is a whole number. Unlike the relation "whole", it can be denied."""
    if isinstance(value, Number):
        return TRUE if value.value.q == 1 else FALSE
    return compared(value, "=", Call("floor", (value,)))


def all_of(*guards: Node) -> Node:
    return TRUE.rebuilt(guards)


def any_of(*guards: Node) -> Node:
    return FALSE.rebuilt(guards)


def negation(guard: Node) -> Node:
    if isinstance(guard, Junction):
        return Junction(not guard.every, tuple(map(negation, guard.members)))
    assert isinstance(guard, Comparison)
    return opposite(guard)


def opposite(test: Comparison) -> Comparison:
    if test.relation == "whole":
        return Comparison(test.value, "!=", small=Call("floor", (test.value,)))
    small, large = test.children[:: -1 if test.relation[0] == ">" else 1]
    return Comparison(large, _OPPOSITE[test.relation], small=small)


def narrowed(guard: Node, decide: Decide) -> Node:
    """What is left of a guard once some comparisons are decided, from left to right."""
    if isinstance(guard, Comparison):
        found = decide(guard)
        return (
            guard if found is None else found if isinstance(found, Node) else (FALSE, TRUE)[found]
        )
    assert isinstance(guard, Junction)
    members = []
    for member in guard.members:
        members.append(narrowed(member, decide))
        if members[-1] == Junction(not guard.every, ()):
            break
    return guard.rebuilt(members)


def requirements_of(guard: Node) -> Iterator[Comparison]:
    """The comparisons that together say the same. Of an "or" they say that its indicator is 1."""
    for part in conjuncts(guard):
        if not isinstance(part, Comparison):
            yield Comparison(indicator(part), ">")
        elif part.relation == "==" and part.small == Call("floor", (part.large,)):
            yield Comparison(part.large, "whole")
        elif part.relation == "==" and part.large == Call("floor", (part.small,)):
            yield Comparison(part.small, "whole")
        else:
            yield part


def piecewise(pieces: Iterable[Piece], otherwise: Node) -> Node:
    remaining = []
    for piece in pieces:
        if piece.guard == TRUE:
            otherwise = piece.value
            break
        if piece.guard != FALSE:
            remaining.append(piece)
    return Piecewise(tuple(remaining), otherwise) if remaining else otherwise


def chosen(guard: Node, then: Node, otherwise: Node) -> Node:
    later = otherwise if isinstance(otherwise, Piecewise) else Piecewise((), otherwise)
    return piecewise([Piece(then, guard), *later.pieces], later.otherwise)


def indicator(tree: Node) -> Node:
    """A guard as 1 or 0. A value stays as it is."""
    return chosen(tree, ONE, ZERO) if isinstance(tree, Guard) else tree


def indicated(tree: Node) -> Node | None:
    """The guard whose indicator the tree is, if it is one."""
    is_indicator = isinstance(tree, Piecewise) and tree.values == (ONE, ZERO)
    return tree.children[1] if is_indicator else None


def as_steps(guard: Node, step: Callable[[Comparison], Any]) -> Any:
    """The indicator of a guard, as a polynomial in the indicators of inequalities."""
    if isinstance(guard, Junction):
        parts = [as_steps(member, step) for member in guard.members]
        return prod(parts) if guard.every else 1 - prod(1 - part for part in parts)
    assert isinstance(guard, Comparison)
    both = prod(map(step, inequalities_in(guard)))
    return 1 - both if guard.relation == "!=" else both


def inequalities_in(test: Comparison) -> list[Comparison]:
    """The inequalities that settle it: itself, or the two halves of an equation."""
    if test.relation[0] == ">":
        return [test]
    return [Comparison(large, ">=", small=small) for small, large in permutations(test.children)]


def conjuncts(guard: Node) -> Sequence[Node]:
    return guard.members if isinstance(guard, Junction) and guard.every else [guard]


def tests_in(guard: Node) -> Iterator[Comparison]:
    """The comparisons of a guard, without those inside their sides."""
    if isinstance(guard, Comparison):
        yield guard
    else:
        for member in guard.children:
            yield from tests_in(member)


def comparisons(tree: Node) -> Iterator[Comparison]:
    return (node for node in walk(tree) if isinstance(node, Comparison))
