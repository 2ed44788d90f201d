"""The generating function of the normalising constants, with a variable for each closed class."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, Protocol, TypeAlias

from flint import fmpq

from exactq.algebra.rings.forms import factored
from exactq.algebra.rings.rational_functions import opaque_in
from exactq.algebra.trees.nodes import Node
from exactq.algebra.values.exact import is_zero
from exactq.algebra.values.zero import Zero

#: A linear form x, by its coefficient for each class.
Form: TypeAlias = tuple[Any, ...]
#: Its coefficients, from the constant up.
Polynomial: TypeAlias = Sequence[Any]


class Product(NamedTuple):
    """Of 1/(1 - x) for each pole, of exp(x) for the delay, and of polynomials in forms."""

    poles: list[Form]
    delay: Form
    polynomials: list[tuple[Form, Polynomial]]

    def forms(self) -> list[Form]:
        return [*self.poles, self.delay, *(form for form, _ in self.polynomials)]


class Method(Protocol):
    def constant(self, doubled: int | None, fewer: int | None) -> Node:
        """The coefficient at the population, perhaps with a pole twice and with a job less."""


def times(first: Polynomial, second: Polynomial, length: int | None = None) -> list[Any]:
    """With at most so many coefficients."""
    found = [fmpq(0)] * (len(first) + len(second) - 1)
    for i, x in enumerate(first):
        for j, y in enumerate(second, i):
            found[j] += x * y
    return found[:length]


def composed(polynomial: Polynomial, shift: Any, unit: Any, length: int | None = None) -> list[Any]:
    """At shift + unit x."""
    if shift == 0:
        return [x * unit**k for k, x in enumerate(polynomial[:length])]
    found = [polynomial[-1]]
    for x in reversed(polynomial[:-1]):
        found = times(found, [shift, unit], length)
        found[0] += x
    return found


def common_denominator(values: Iterable[Any]) -> Any:
    found = fmpq(1)
    for value in values:
        scaled = value * found
        found *= scaled.q if isinstance(scaled, fmpq) else scaled.parts()[1]
    return found


def are_tied(first: Any, second: Any) -> bool:
    """Also where they are written differently, as sqrt(2) and 2/sqrt(2) are."""
    gap = first - second
    return bool(gap == 0) or (bool(opaque_in(gap)) and is_zero(factored(gap)) is Zero.YES)
