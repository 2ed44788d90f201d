"""What a kernel may assume of its values: the four operations, mixed with integers."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from operator import add
from typing import Any, Protocol, TypeVar, cast

from flint import fmpq


class Scalar(Protocol):
    """A rational, a rational function, a series or a ball."""

    def __add__(self, other: Any, /) -> Scalar: ...
    def __radd__(self, other: Any, /) -> Scalar: ...
    def __sub__(self, other: Any, /) -> Scalar: ...
    def __rsub__(self, other: Any, /) -> Scalar: ...
    def __mul__(self, other: Any, /) -> Scalar: ...
    def __rmul__(self, other: Any, /) -> Scalar: ...
    def __truediv__(self, other: Any, /) -> Scalar: ...
    def __rtruediv__(self, other: Any, /) -> Scalar: ...
    def __pow__(self, exponent: int, /) -> Scalar: ...
    def __neg__(self) -> Scalar: ...


Kind = TypeVar("Kind")


def balanced(combine: Callable[[Kind, Kind], Kind], values: Sequence[Kind]) -> Kind:
    """Combine by halves, so that operands stay alike in size and few gcds are large."""
    if len(values) == 1:
        return values[0]
    middle = len(values) // 2
    return combine(balanced(combine, values[:middle]), balanced(combine, values[middle:]))


def total(values: Sequence[Kind]) -> Kind:
    return balanced(add, values) if values else cast(Kind, fmpq(0))
