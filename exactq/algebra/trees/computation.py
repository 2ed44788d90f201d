"""Lazy calls of a kernel: how a model's quantities enter an expression tree."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple, Protocol

from exactq.algebra.trees.nodes import Node, Symbol, walk_parts
from exactq.caching import kept


@dataclass(frozen=True)
class Arguments(Node):
    """What a kernel is given when any values will do."""

    values: tuple[Node, ...]

    @property
    def children(self) -> tuple[Node, ...]:
        return self.values

    def rebuilt(self, children: Sequence[Node]) -> Node:
        return Arguments(tuple(children))


class Indexed(Protocol):
    def __getitem__(self, position: int, /) -> Any: ...


class Description(NamedTuple):
    """How to print a value that exact algebra leaves opaque.

    Without a closed form, SymPy gets the function ``name`` of ``indices`` and the parameters.
    """

    label: Node
    name: str
    indices: tuple[int, ...] = ()
    closed_form: Node | None = None
    #: For a name that says too little: plain data from which ``load`` can build it again.
    recipe: dict[str, Any] | None = None


def fingerprinted(stem: str, details: object) -> str:
    """SymPy tells functions apart by name alone, so different questions need different names."""
    return f"{stem}_{hashlib.blake2b(repr(details).encode(), digest_size=6).hexdigest()}"


@dataclass(frozen=True, repr=False)
class Computation(Node):
    """``kernel(field, parameters, *options)``: a list of values that are computed together.

    In the exact field a kernel may return None, or a mapping with only the values that it knows,
    which leaves the others opaque. They are then
    printed by ``describe(parameters, position, *options)``. Both must be module-level functions,
    so that formulas can be pickled.
    """

    kernel: Callable[..., Indexed | None]
    parameters: Node
    options: tuple[Any, ...] = ()
    describe: Callable[..., Description] | None = None
    #: ``growth(field, parameters, radius, *options)`` bounds the values while each parameter moves
    #: by at most ``radius`` in the complex plane. With it their derivatives have digits.
    growth: Callable[..., Any] | None = None
    #: ``written(parameters, *options)`` is its one value as a textbook has it, or None where the
    #: exact form reads as well.
    written: Callable[..., Node | None] | None = None
    #: ``textbook(parameters, *options)`` is a tree of that value, to be shown if it is shorter.
    textbook: Callable[..., Node] | None = None
    #: ``trend(parameters, name, *options)`` is 1 or -1 if a theorem says that its one value, which
    #: is never negative, does not fall or does not rise with that whole symbol. Else it is 0.
    trend: Callable[..., int] | None = None

    @property
    def children(self) -> tuple[Node, ...]:
        return (self.parameters,)

    def rebuilt(self, children: Sequence[Node]) -> Computation:
        return replace(self, parameters=children[0])

    @kept
    def results(self) -> dict[Any, tuple[int, Any]]:
        """For each kind of field, the best values so far and their precision."""
        return {}

    def __getitem__(self, position: int) -> Node:
        return Entry(self, position)

    def __reduce__(self) -> tuple[Any, ...]:
        # Leaves the results behind: FLINT's polynomials and balls do not pickle.
        return Computation, tuple(getattr(self, field.name) for field in fields(self))

    def __repr__(self) -> str:
        return f"{self.kernel.__name__}{(self.parameters, *self.options)}"


@dataclass(frozen=True)
class Entry(Node):
    """One of the values of a computation."""

    computation: Computation
    position: int

    @property
    def children(self) -> tuple[Node, ...]:
        return (self.computation,)

    def rebuilt(self, children: Sequence[Node]) -> Node:
        assert isinstance(children[0], Computation)
        return Entry(children[0], self.position)

    @property
    def symbols(self) -> dict[str, Symbol]:
        return self.computation.symbols

    def description(self) -> Description:
        source = self.computation
        assert source.describe is not None
        return source.describe(source.parameters, self.position, *source.options)

    def written(self) -> Node | None:
        source = self.computation
        return source.written(source.parameters, *source.options) if source.written else None

    def textbook(self) -> Node | None:
        source = self.computation
        return source.textbook(source.parameters, *source.options) if source.textbook else None

    def at(self, values: Sequence[Node]) -> Node:
        """The same quantity for other values of the parameters."""
        parameters = self.computation.parameters.rebuilt(values)
        return self.computation.rebuilt([parameters])[self.position]


def has_quantity(tree: Node) -> bool:
    """Whether a model's quantity is in it, whose exact form may be costly."""
    return any(isinstance(node, Entry) for node in walk_parts(tree))
