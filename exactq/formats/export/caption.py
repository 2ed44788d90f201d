"""What a result is about: its name, its source and its parameters."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias

from exactq.algebra.trees.constructs import Text
from exactq.algebra.trees.nodes import Label, Node, Number, as_node
from exactq.formats.export.presentation import Form, present

Parameter: TypeAlias = tuple[str, Node | tuple[Node, ...]]
#: A whole number, the value of a parameter, or the Text that names a state.
IndexPart: TypeAlias = int | Node


class Natural(NamedTuple):
    """A quantity that a display may be written in, such as rho for lambda/mu."""

    name: str
    value: Node
    #: How it is printed, if not by its name.
    label: Label | None = None


@dataclass(frozen=True)
class Caption:
    quantity: str = "formula"
    title: str = "Formula"
    source: str = ""
    parameters: tuple[Parameter, ...] = ()
    label: Node | None = None
    index: tuple[IndexPart, ...] = ()
    #: One name for each column of a table's index. An index of any length has a single name.
    index_names: tuple[str, ...] = ()
    is_matrix: bool = False
    #: Whether a display has a column for each value of the last part of the index.
    is_grid: bool = False
    naturals: tuple[Natural, ...] = ()
    #: The moves of a chain, each as a label.
    moves: tuple[Node, ...] = ()

    def at(self, label: Node, *index: IndexPart) -> Caption:
        """The caption of one entry."""
        entry = object.__new__(Caption)  # replace() would be most of the cost of a long table.
        vars(entry).update(vars(self), label=label, index=index)
        return entry

    def having(self, **values: Node | int | Sequence[Node | int]) -> Caption:
        """With more parameters."""
        added = (
            (name, tuple(map(as_node, value)) if isinstance(value, Sequence) else as_node(value))
            for name, value in values.items()
        )
        return replace(self, parameters=(*self.parameters, *added))

    def mapped(self, change: Callable[[Node], Node]) -> Caption:
        return replace(
            self,
            parameters=_mapped(self.parameters, change),
            label=None if self.label is None else change(self.label),
            naturals=tuple(x._replace(value=change(x.value)) for x in self.naturals),
            moves=tuple(map(change, self.moves)),
        )

    def shown_parameters(self) -> tuple[Parameter, ...]:
        return _mapped(
            self.parameters, lambda n: n if isinstance(n, Number) else present(n, Form())
        )


def subscripted(text: str, latex: str, *index: int) -> Label:
    """A label such as s_3 or A_{2,1}."""
    listed = ",".join(map(str, index))
    return Label(
        f"{text}_{listed}" if len(index) == 1 else f"{text}[{listed}]", f"{latex}_{{{listed}}}"
    )


def index_parts(key: Hashable) -> tuple[IndexPart, ...]:
    parts = key if isinstance(key, tuple) else (key,)
    return tuple([part if type(part) is int else Text(_words(part)) for part in parts])


def index_label(text: str, latex: str, index: Sequence[IndexPart]) -> Label:
    """A label whose ``#`` lists the parts of an index."""
    slots = ",".join("#" * len(index))
    arguments = tuple(map(as_node, index))
    return Label(text.replace("#", slots), latex.replace("#", slots), arguments)


def _words(part: object) -> str:
    if isinstance(part, frozenset):  # Its own order changes from run to run.
        return "{" + ", ".join(sorted(map(_words, part))) + "}"
    return str(part)


def _mapped(
    parameters: tuple[Parameter, ...], change: Callable[[Node], Node]
) -> tuple[Parameter, ...]:
    return tuple(
        (name, tuple(map(change, value)) if isinstance(value, tuple) else change(value))
        for name, value in parameters
    )
