"""What a result is about: its name, its source and its parameters."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeAlias

from exactq.algebra.tree import Label, Node, Number
from exactq.results.presentation import Form, present

Parameter: TypeAlias = tuple[str, Node | tuple[Node, ...]]


@dataclass(frozen=True)
class Caption:
    quantity: str = "formula"
    title: str = "Formula"
    source: str = ""
    parameters: tuple[Parameter, ...] = ()
    label: Node | None = None
    index: tuple[int, ...] = ()
    #: One name for each column of a table's index. An index of any length has a single name.
    index_names: tuple[str, ...] = ()
    is_matrix: bool = False

    def at(self, label: Node, *index: int) -> Caption:
        """The caption of one entry."""
        return replace(self, label=label, index=index)

    def mapped(self, change: Callable[[Node], Node]) -> Caption:
        return replace(
            self,
            parameters=_mapped(self.parameters, change),
            label=None if self.label is None else change(self.label),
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


def _mapped(
    parameters: tuple[Parameter, ...], change: Callable[[Node], Node]
) -> tuple[Parameter, ...]:
    return tuple(
        (name, tuple(map(change, value)) if isinstance(value, tuple) else change(value))
        for name, value in parameters
    )
