"""Nodes beyond arithmetic: sums and products over an index, determinants and integrals."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal, cast

from exactq.algebra.trees.logic import Piecewise
from exactq.algebra.trees.nodes import (
    ONE,
    ZERO,
    Node,
    Number,
    Operand,
    Symbol,
    add,
    as_node,
    mul,
    symbols_of,
    walk,
    walk_parts,
)
from exactq.caching import kept
from exactq.errors import NotApplicableError, NoValueError

#: The small positive distance from the point of a limit.
STEP = Symbol("(step)")


@dataclass(frozen=True)
class Text(Node):
    """A user's own words inside a label, such as the name of a state."""

    words: str


@dataclass(frozen=True)
class Mention(Node):
    """A symbol inside a label, as in d/dx, which a substitution leaves alone."""

    name: str


@dataclass(frozen=True)
class Remainder(Node):
    """O(size), where a formula is used for its behaviour in a limit."""

    size: Node

    @property
    def children(self) -> tuple[Node, ...]:
        return (self.size, STEP)  # Even O(1) varies with the step.

    def rebuilt(self, children: Sequence[Node]) -> Node:
        return Remainder(children[0])


@dataclass(frozen=True)
class Infinity(Node):
    """An end of an integral, or the point of a limit."""

    sign: int


@dataclass(frozen=True)
class Operation(Node):
    """An integral, a derivative, a limit or a value at a point, as it was read.

    The prover carries it out first. ``given`` holds the ends of an integral, if it has any, the
    order of a derivative, or the point. That of a limit is followed by its side: 1, -1 or 0.
    """

    kind: Literal["Integral", "Derivative", "Limit", "Subs"]
    body: Node
    variable: Symbol
    given: tuple[Node, ...] = ()

    @property
    def children(self) -> tuple[Node, ...]:
        return (self.body, self.variable, *self.given)

    def rebuilt(self, children: Sequence[Node]) -> Node:
        return replace(self, body=children[0], given=tuple(children[2:]))

    @property
    def is_definite(self) -> bool:
        """Whether it is an integral with ends."""
        return self.kind == "Integral" and bool(self.given)

    @property
    def binds(self) -> bool:
        """Whether its value is free of its variable."""
        return self.kind != "Derivative" and bool(self.given)

    @kept
    def symbols(self) -> dict[str, Symbol]:
        if not self.binds:
            return symbols_of(self.children)
        free = (s for s in self.body.symbols.values() if s != self.variable)
        return symbols_of((*free, *self.given))

    def apart_from(self, values: Mapping[str, Node]) -> Operation:
        """The same, with a variable that substituting ``values`` neither replaces nor captures."""
        taken = {*values, *symbols_of(values.values())}
        if self.variable.name not in taken:
            return self
        if not self.binds:
            raise NotApplicableError(f"this {self.kind} must be carried out first")
        inner = fresh_symbol(self.variable.name, taken | set(self.body.symbols))
        return replace(self, body=replaced(self.body, {self.variable.name: inner}), variable=inner)


@dataclass(frozen=True)
class Provided(Node):
    """A value with the conditions that it was derived under."""

    value: Node
    conditions: tuple[Node, ...]

    @property
    def children(self) -> tuple[Node, ...]:
        return (self.value, *self.conditions)

    @property
    def stands_for(self) -> Node:
        return self.value

    def rebuilt(self, children: Sequence[Node]) -> Node:
        return Provided(children[0], tuple(children[1:]))


@dataclass(frozen=True)
class Iterated(Node):
    """A sum or product as ``index`` runs from ``first`` to ``last``. No last is infinity."""

    kind: Literal["Sum", "Product"]
    body: Node
    index: Symbol
    first: Node
    last: Node | None

    def __post_init__(self) -> None:
        if any(isinstance(end, Number) and end.value.q != 1 for end in self.children[1:]):
            raise NoValueError(f"the limits of a {self.kind} must be whole numbers")

    @property
    def children(self) -> tuple[Node, ...]:
        return (self.body, self.first, *([] if self.last is None else [self.last]))

    def rebuilt(self, children: Sequence[Node]) -> Node:
        last = None if self.last is None else children[2]
        return replace(self, body=children[0], first=children[1], last=last)

    @kept
    def symbols(self) -> dict[str, Symbol]:
        free = {name: s for name, s in self.body.symbols.items() if name != self.index.name}
        return symbols_of((*free.values(), *self.children[1:]))

    def term(self, value: Operand) -> Node:
        return replaced(self.body, {self.index.name: as_node(value)})

    def apart_from(self, values: Mapping[str, Node]) -> Iterated:
        """The same, with an index that substituting ``values`` can neither replace nor capture."""
        taken = {*values, *symbols_of(values.values())}
        if self.index.name not in taken:
            return self
        index = fresh_symbol(self.index.name, taken | set(self.body.symbols))
        return replace(self, body=self.term(index), index=index)


@dataclass(frozen=True)
class OverRoots(Node):
    """The sum of ``body`` over the complex roots of a polynomial in ``index``, as it is printed."""

    polynomial: Node
    index: Mention
    body: Node

    @property
    def children(self) -> tuple[Node, ...]:
        return (self.polynomial, self.body)

    def rebuilt(self, children: Sequence[Node]) -> Node:
        return OverRoots(children[0], self.index, children[1])


@dataclass(frozen=True)
class Determinant(Node):
    rows: tuple[tuple[Node, ...], ...]

    @property
    def children(self) -> tuple[Node, ...]:
        return tuple(entry for row in self.rows for entry in row)

    def rebuilt(self, children: Sequence[Node]) -> Node:
        size = len(self.rows)
        return type(self)(tuple(tuple(children[k : k + size]) for k in range(0, size**2, size)))


class Matrix(Determinant):
    """The array itself, which a proof shows and nothing evaluates."""


def summed(body: Node, index: Symbol, first: Operand, last: Operand | None = None) -> Node:
    return Iterated("Sum", body, index, as_node(first), None if last is None else as_node(last))


def over_range(
    kind: Literal["Sum", "Product"], body: Node, index: Symbol, first: Node, last: Node
) -> Node:
    """A sum or product whose ends may be infinite. From -oo its index is turned round."""
    if first == Infinity(1) or last == Infinity(-1):
        raise NoValueError(f"the limits of a {kind} must rise")
    if not isinstance(first, Infinity):
        return Iterated(kind, body, index, first, None if isinstance(last, Infinity) else last)
    turned = replaced(body, {index.name: -index})
    if not isinstance(last, Infinity):
        return Iterated(kind, turned, index, -last, None)
    halves = Iterated(kind, body, index, ZERO, None), Iterated(kind, turned, index, ONE, None)
    return add(*halves) if kind == "Sum" else mul(*halves)


def displayed_determinant(rows: Sequence[Sequence[Node]]) -> Node:
    return rows[0][0] if len(rows) == 1 else Determinant(tuple(map(tuple, rows)))


def fresh_symbol(name: str, taken: Collection[str]) -> Symbol:
    while name in taken:
        name += name[0]
    return Symbol(name)


def replaced(node: Node, values: Mapping[str, Node]) -> Node:
    """Plain replacement of symbols. ``Substitution`` also minds singularities."""
    if values.keys().isdisjoint(node.symbols):
        return node
    if isinstance(node, Symbol):
        return values[node.name]
    if isinstance(node, Piecewise):  # A piece that is not taken need not have a value.
        return node.mapped(lambda part: replaced(part, values))
    if isinstance(node, Operation) and not node.binds and _only_renames(node, values):
        renamed = values[node.variable.name]
        node = replace(node, variable=cast(Symbol, renamed))
    elif isinstance(node, Iterated | Operation):
        node = node.apart_from(values)
    return node.rebuilt([replaced(child, values) for child in node.children])


def _only_renames(node: Operation, values: Mapping[str, Node]) -> bool:
    new = values.get(node.variable.name)
    return len(values) == 1 and isinstance(new, Symbol) and new.name not in node.symbols


def has_infinite_sum(tree: Node) -> bool:
    return any(isinstance(node, Iterated) and node.last is None for node in walk_parts(tree))


def outside_sums(tree: Node) -> Iterator[Node]:
    """The nodes that count wherever the tree has a value: none inside a sum or a piece."""
    return walk(tree, lambda node: () if isinstance(node, Iterated | Piecewise) else node.parts)


def has_sums(tree: Node) -> bool:
    return any(isinstance(node, Iterated) for node in walk_parts(tree))


def evaluated_at(body: Node, variable: Symbol, point: Node) -> Node:
    """As a bar asks for it: at an infinite point that is the limit."""
    if isinstance(point, Infinity):
        return Operation("Limit", body, variable, (point, ZERO))
    return Operation("Subs", body, variable, (point,))
