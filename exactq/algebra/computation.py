"""Lazy calls of a kernel: how a model's quantities enter an expression tree."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from exactq.algebra.tree import Node


class Parameters(Node):
    """The parameters of a model. Its children are their values.

    A subclass checks them whenever it is built, so a substitution cannot leave the domain.
    """


@dataclass(frozen=True, repr=False)
class Computation(Node):
    """``kernel(field, parameters, *options)``: a list of values that are computed together.

    The kernel must be a module-level function, so that formulas can be pickled.
    """

    kernel: Callable[..., Sequence[Any]]
    parameters: Node
    options: tuple[Any, ...] = ()

    @property
    def children(self) -> tuple[Node, ...]:
        return (self.parameters,)

    def rebuilt(self, children: Sequence[Node]) -> Node:
        return replace(self, parameters=children[0])

    @cached_property
    def results(self) -> dict[Any, tuple[int, Sequence[Any]]]:
        """For each kind of field, the best values so far and their precision."""
        return {}

    def __getitem__(self, position: int) -> Node:
        return Entry(self, position)

    def __reduce__(self) -> tuple[Any, ...]:
        # Leaves the results behind: FLINT's polynomials and balls do not pickle.
        return Computation, (self.kernel, self.parameters, self.options)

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
