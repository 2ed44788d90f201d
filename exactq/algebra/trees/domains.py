"""What the parameters of a model must satisfy, stated once for both checking and printing."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from typing import Any, ClassVar

from exactq.algebra.trees.constructs import Iterated
from exactq.algebra.trees.logic import Comparison, Piecewise
from exactq.algebra.trees.nodes import Node
from exactq.caching import kept


class Parameters(Node):
    """The parameters of a model. Its children are their values."""

    #: Whether the model's quantities are continuous in them.
    continuous: ClassVar[bool] = True

    def stated(self) -> Iterable[Comparison]:
        raise NotImplementedError

    def widened(self, wanted: Collection[str] | None) -> Node:
        """With the symbols that only a longer search finds, unless it has all that are wanted."""
        return self

    def lemmas(self, entry: Any, others: list[Any]) -> Iterable[Any]:
        """What the model can prove of one of its quantities, in a claim that has these others."""
        return ()

    def fixed(self) -> Node:
        """For a form that was worked out from its quantity, and so cannot follow it any more."""
        return self

    def certificates(self) -> Iterable[Any]:
        """What shows a reader that the closed form of its quantity is right."""
        return ()

    @kept
    def open_requirements(self) -> tuple[Comparison, ...]:
        """Those that symbols leave open."""
        return tuple(required for required in self.stated() if required.value.symbols)


def requirements_in(nodes: Iterable[Node], in_pieces: bool = True) -> Iterator[Comparison]:
    """Without ``in_pieces``, only those that hold whichever piece of a Piecewise applies."""
    seen, waiting = set(), list(nodes)[::-1]
    while waiting:
        if id(node := waiting.pop()) in seen or not node.symbols:
            continue
        seen.add(id(node))
        if isinstance(node, Parameters):
            yield from node.open_requirements
        if isinstance(node, Iterated):
            inner = requirements_in(node.children, in_pieces)
            yield from (each for each in inner if node.index.name not in each.value.symbols)
        elif in_pieces or not isinstance(node, Piecewise):
            waiting += reversed(node.parts)


def widened(node: Node, wanted: Collection[str] | None, done: dict[int, Node]) -> Node:
    """The tree with each of its ``Parameters`` widened. Shared parts stay shared in ``done``."""
    if id(node) not in done:
        if isinstance(node, Parameters):
            done[id(node)] = node.widened(wanted)
        elif not node.parts:
            done[id(node)] = node
        else:
            children = [widened(child, wanted, done) for child in node.children]
            same = all(new is old for new, old in zip(children, node.children, strict=True))
            done[id(node)] = node if same else node.rebuilt(children)
    return done[id(node)]
