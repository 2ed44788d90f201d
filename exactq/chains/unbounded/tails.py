"""The probabilities along one tail, as sums over it need them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from itertools import accumulate
from math import comb
from typing import Any, NamedTuple

from flint import fmpq

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.fields.evaluation import Field
from exactq.algebra.rings.balls import power_of
from exactq.algebra.rings.forms import Worked
from exactq.algebra.rings.poles import from_dense
from exactq.algebra.rings.scalars import total
from exactq.algebra.trees.nodes import Node, Symbol, as_node
from exactq.algebra.values.exact import exact_value
from exactq.chains.graph import State
from exactq.chains.unbounded.birth_death import Terms
from exactq.chains.unbounded.regions import NoStructureError
from exactq.chains.unbounded.spectral_factors import Numbers
from exactq.methods.calculus.laplace import at_step

_S = Symbol("(ratio)")


class Tail(ABC):
    """p_0, p_1, ..., in one field."""

    #: The first j from which ``at`` and ``beyond`` hold.
    regular = 0

    @abstractmethod
    def term(self, j: int) -> Any: ...

    @abstractmethod
    def moment(self, start: int, power: int, base: Any) -> Any:
        """The sum over j >= 0 of j^power base^j p_(start + j), for an exact base."""

    def weighted(self, start: int, weight: Node) -> Any:
        """The same for any weight, as a tree in ``J``."""
        raise NoStructureError("this function of its state is no polynomial times a power")

    @abstractmethod
    def at(self, j: Node, known: Assumptions) -> Node:
        """p_j for a symbolic j, in the exact field."""

    @abstractmethod
    def beyond(self, j: Node, known: Assumptions) -> Node:
        """Likewise p_j + p_(j+1) + ..."""


class Law(NamedTuple):
    """A long-run law: the states before the tails, and each tail by its corner."""

    core: dict[State, Any]
    tails: dict[State, Tail]
    numbers: Numbers | None = None


class LineTail(Tail):
    def __init__(self, field: Field[Any], terms: Terms, first: Any) -> None:
        self._field, self._terms, self._first = field, terms, first

    def term(self, j: int) -> Any:
        return self._first * self._field(self._terms.term(as_node(j)))

    def moment(self, start: int, power: int, base: Any) -> Any:
        later = Terms(self._terms.shifted(start).ratio * base)
        return self.term(start) * self._field(later.moment(power, positive=base == 1))

    def weighted(self, start: int, weight: Node) -> Any:
        return self.term(start) * self._field(self._terms.shifted(start).weighted(weight))

    def at(self, j: Node, known: Assumptions) -> Node:
        return Worked(self._first) * self._terms.term(j)

    def beyond(self, j: Node, known: Assumptions) -> Node:
        return self.at(j, known) * self._terms.shifted(exact_value(j)).moment(0)


class RationalTail(Tail):
    """Its generating function is one list of coefficients over another."""

    def __init__(self, numbers: Numbers, above: list[Any], below: list[Any]) -> None:
        self._numbers, self._above, self._below = numbers, above, below
        # By position, since two threads may each work out the same term.
        self._terms: dict[int, Any] = {}
        self.regular = max(len(above) - len(below) + 1, 0)

    def term(self, j: int) -> Any:
        while (k := len(self._terms)) <= j:
            known = total([c * self._terms[k - i] for i, c in enumerate(self._below[1 : k + 1], 1)])
            given = self._above[k] if k < len(self._above) else 0
            self._terms[k] = self._numbers.tidy((given - known) / self._below[0])
        return self._terms[j]

    def moment(self, start: int, power: int, base: Any) -> Any:
        """By Leibniz's rule for z d/dz, applied to the function times its denominator."""
        (z,) = self._numbers.all([base])
        tops, bottoms = (
            [
                total([c * i**k * power_of(z, i) for i, c in enumerate(part)])
                for k in range(power + 1)
            ]
            for part in (self._from(start), self._below)
        )
        moments: list[Any] = []
        for k, top in enumerate(tops):
            lower = total([comb(k, i) * moments[i] * bottoms[k - i] for i in range(k)])
            moments.append(self._numbers.tidy((top - lower) / bottoms[0]))
        return moments[-1]

    def at(self, j: Node, known: Assumptions) -> Node:
        return self._coefficient(self._from(self.regular), j, known)

    def beyond(self, j: Node, known: Assumptions) -> Node:
        """These sums have the generating function (P(1) - z P(z)) / (1 - z)."""
        whole = self.moment(self.regular, 0, fmpq(1))
        gaps = self._numbers.combined([whole, -1], [self._below, [0, *self._from(self.regular)]])
        return self._coefficient([*map(self._numbers.tidy, accumulate(gaps))][:-1], j, known)

    def _from(self, start: int) -> list[Any]:
        """The numerator for the terms from that one on."""
        count = max(len(self._below) - 1, len(self._above) - start)
        terms = [self.term(start + k) for k in range(count)]
        return self._numbers.product(terms, self._below)[:count]

    def _coefficient(self, above: list[Any], j: Node, known: Assumptions) -> Node:
        """The numerator has a lower degree than the denominator."""
        padded = [*above, *[fmpq(0)] * (len(self._below) - 1 - len(above))]
        transform = from_dense(padded[::-1], _S) / from_dense(self._below[::-1], _S)
        return at_step(transform, _S, j - self.regular, known)
