"""Expression trees: what a Formula is before anything has been computed.

A tree is evaluated in a field (see ``fields``) to get an exact value, a series or a ball, and
the exact value is turned back into a tree (see ``rings.forms``) to be printed.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypeAlias

from flint import fmpq, fmpz

from exactq.algebra.trees.numbers import check_size, rational_power
from exactq.caching import kept
from exactq.errors import DivisionByZeroError


class Node:
    """An immutable expression. The operators build trees and fold plain numbers."""

    @property
    def children(self) -> tuple[Node, ...]:
        return ()

    @property
    def parts(self) -> Sequence[Node]:
        """The children, or where those are costly to build, all that is special among them."""
        return self.children

    @property
    def stands_for(self) -> Node | None:
        """The tree whose value it has, if it is only a wrapper."""
        return None

    def rebuilt(self, children: Sequence[Node]) -> Node:
        """The same kind of node over other children."""
        return self

    @kept
    def symbols(self) -> dict[str, Symbol]:
        return symbols_of(self.children)

    @kept
    def node_count(self) -> int:
        """A node that is shared counts each time."""
        return 1 + sum(child.node_count for child in self.children)

    @kept
    def depth(self) -> int:
        return 1 + max((child.depth for child in self.children), default=0)

    @kept
    def sort_key(self) -> tuple[Any, ...]:
        return (1, repr(self))

    def __add__(self, other: Operand) -> Node:
        return add(self, other)

    def __radd__(self, other: Operand) -> Node:
        return add(other, self)

    def __sub__(self, other: Operand) -> Node:
        return add(self, mul(-1, other))

    def __rsub__(self, other: Operand) -> Node:
        return add(other, -self)

    def __mul__(self, other: Operand) -> Node:
        return mul(self, other)

    def __rmul__(self, other: Operand) -> Node:
        return mul(other, self)

    def __truediv__(self, other: Operand) -> Node:
        return mul(self, power(other, -1))

    def __rtruediv__(self, other: Operand) -> Node:
        return mul(other, power(self, -1))

    def __pow__(self, exponent: Operand) -> Node:
        return power(self, exponent)

    def __neg__(self) -> Node:
        return mul(-1, self)


Operand: TypeAlias = Node | int | fmpz | fmpq


@dataclass(frozen=True)
class Number(Node):
    value: fmpq


@dataclass(frozen=True)
class Symbol(Node):
    """Symbols match by name. ``origin`` is the caller's own SymPy symbol, to be handed back."""

    name: str
    origin: Any = field(default=None, compare=False, repr=False)
    #: Of a letter that LaTeX has in two shapes, the command that was typed.
    spelling: str = field(default="", compare=False, repr=False)

    @property
    def symbols(self) -> dict[str, Symbol]:
        return {self.name: self}

    @kept
    def sort_key(self) -> tuple[Any, ...]:
        # Padding puts rho_2 before rho_10.
        return (0, re.sub(r"\d+", lambda digits: digits[0].zfill(8), self.name), self.name)


@dataclass(frozen=True)
class Add(Node):
    terms: tuple[Node, ...]

    @property
    def children(self) -> tuple[Node, ...]:
        return self.terms

    def rebuilt(self, children: Sequence[Node]) -> Node:
        return add(*children)


@dataclass(frozen=True)
class Mul(Node):
    factors: tuple[Node, ...]

    @property
    def children(self) -> tuple[Node, ...]:
        return self.factors

    def rebuilt(self, children: Sequence[Node]) -> Node:
        return mul(*children)


@dataclass(frozen=True)
class Pow(Node):
    base: Node
    exponent: Node

    @property
    def children(self) -> tuple[Node, ...]:
        return (self.base, self.exponent)

    def rebuilt(self, children: Sequence[Node]) -> Node:
        return power(*children)


@dataclass(frozen=True)
class Call(Node):
    """A function from the table in ``functions``."""

    name: str
    arguments: tuple[Node, ...] = ()

    @property
    def children(self) -> tuple[Node, ...]:
        return self.arguments

    def rebuilt(self, children: Sequence[Node]) -> Node:
        return Call(self.name, tuple(children))


class Meaning(NamedTuple):
    """Our own sentence on a label, and perhaps the equation that defines its whole family."""

    words: str
    general: tuple[Node, Node] | None = None


@dataclass(frozen=True)
class Label(Node):
    """A name for a quantity, such as P_3(z). It is printed and never evaluated.

    ``text`` and ``latex`` are our own templates, with ``#`` for each argument in turn. Users'
    text enters through the arguments alone.
    """

    text: str
    latex: str
    arguments: tuple[Node, ...] = ()
    meaning: Meaning | None = field(default=None, compare=False, repr=False)

    @property
    def children(self) -> tuple[Node, ...]:
        return self.arguments

    def rebuilt(self, children: Sequence[Node]) -> Node:
        return replace(self, arguments=tuple(children))


@dataclass(frozen=True)
class Named(Node):
    """A value that prints as its label, such as rho_2 for mu / (mu + lambda_2).

    If it is ``explained``, its definition is set under the formula.
    """

    label: Node
    value: Node
    explained: bool = True

    @property
    def stands_for(self) -> Node:
        return self.value

    @property
    def children(self) -> tuple[Node, ...]:
        return (self.label, self.value)

    def rebuilt(self, children: Sequence[Node]) -> Node:
        return replace(self, label=children[0], value=children[1])


@dataclass(frozen=True)
class Continued(Node):
    """A formula with removable singularities, and an equal ``limit`` that has none.

    It evaluates as ``form``. A substitution that hits a singularity leaves ``limit``.
    """

    form: Node
    limit: Node

    @property
    def children(self) -> tuple[Node, ...]:
        return (self.form, self.limit)

    def rebuilt(self, children: Sequence[Node]) -> Node:
        return Continued(*children)


ZERO: Node = Number(fmpq(0))
ONE: Node = Number(fmpq(1))
HALF: Node = Number(fmpq(1, 2))


def as_node(value: Any) -> Node:
    return value if isinstance(value, Node) else Number(fmpq(value))


def whole_number(node: Node) -> int | None:
    """The integer that ``node`` spells, if it spells one."""
    return int(node.value.p) if isinstance(node, Number) and node.value.q == 1 else None


def is_arithmetic(node: Node) -> bool:
    """Whether this one node is a number, a symbol, or among the four operations."""
    if isinstance(node, Pow):
        return whole_number(node.exponent) is not None
    return isinstance(node, Add | Mul | Number | Symbol)


def symbols_of(nodes: Iterable[Node]) -> dict[str, Symbol]:
    found: dict[str, Symbol] = {}
    for node in nodes:
        for name, symbol in node.symbols.items():
            if name not in found or (known := found[name].origin) is None:
                found[name] = symbol
            elif (
                symbol.origin is not None and symbol.origin is not known and symbol.origin != known
            ):
                found[name] = Symbol(name, _with_shared_assumptions(known, symbol.origin))
    return found


def _with_shared_assumptions(first: Any, second: Any) -> Any:
    """Two SymPy symbols of one name are one symbol here, which assumes only what both do."""
    shared = dict(first.assumptions0.items() & second.assumptions0.items())
    return first if shared == first.assumptions0 else type(first)(first.name, **shared)


def walk(root: Node, below: Callable[[Node], Sequence[Node]] | None = None) -> Iterator[Node]:
    """Every node under ``root``, left to right. A shared node comes once."""
    seen, waiting = set(), [root]
    while waiting:
        node = waiting.pop()
        if id(node) not in seen:
            seen.add(id(node))
            yield node
            waiting.extend(reversed(node.children if below is None else below(node)))


def _flattened(operands: Iterable[Operand], kind: type[Node]) -> Iterator[Node]:
    for node in map(as_node, operands):
        yield from node.children if isinstance(node, kind) else (node,)


def add(*operands: Operand) -> Node:
    """A sum in the order given, with its numbers gathered where the first one stood."""
    terms: list[Node] = []
    constant, place = fmpq(0), None
    for term in _flattened(operands, Add):
        if not isinstance(term, Number):
            terms.append(term)
        elif place is None:
            constant, place = term.value, len(terms)
        else:
            constant = check_size(constant + term.value)
    if constant != 0 or not terms:
        terms.insert(place or 0, Number(constant))
    return terms[0] if len(terms) == 1 else Add(tuple(terms))


def add_as_typed(*terms: Node) -> Node:
    """The same, but beside other terms its numbers stay as they are."""
    numbers = [term for term in terms if isinstance(term, Number)]
    is_lost = bool(numbers[1:]) or ZERO in numbers
    return Add((*_flattened(terms, Add),)) if is_lost and terms[len(numbers) :] else add(*terms)


def mul(*operands: Operand) -> Node:
    """A product in the order given, with its numbers gathered in front.

    A zero keeps its other factors, whose symbols and domains still count in ``subs``.
    """
    factors: list[Node] = []
    constant = fmpq(1)
    for factor in _flattened(operands, Mul):
        if not isinstance(factor, Number):
            factors.append(factor)
        else:
            constant = factor.value if constant == 1 else check_size(constant * factor.value)
    if constant != 1 or not factors:
        factors.insert(0, Number(constant))
    return factors[0] if len(factors) == 1 else Mul(tuple(factors))


def power(base: Operand, exponent: Operand) -> Node:
    base, exponent = as_node(base), as_node(exponent)
    if base == ZERO and isinstance(exponent, Number) and exponent.value < 0:
        raise DivisionByZeroError
    whole = whole_number(exponent)
    if whole == 1:
        return base
    if whole is not None and isinstance(base, Number):
        return Number(rational_power(base.value, whole))
    return Pow(base, exponent)


def walk_parts(root: Node) -> Iterator[Node]:
    """Like ``walk``, but of a large exact value it gives only what is special in it."""
    return walk(root, lambda node: node.parts)
