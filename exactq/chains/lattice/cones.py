"""Cones of states, and their division until each linear comparison is true or false throughout.

References: Elliott (1903), whose reduction splits a cone along the sum of two of its directions.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import combinations
from typing import Any, NamedTuple, TypeVar

from flint import fmpq

from exactq.algebra.rings.polynomials import by_monomials
from exactq.algebra.trees.logic import Comparison
from exactq.algebra.trees.nodes import Symbol
from exactq.algebra.values.guards import has_cases
from exactq.chains.graph import State
from exactq.chains.unbounded.regions import NoStructureError, Region
from exactq.limits import check_limit

Found = TypeVar("Found")


class Cone(NamedTuple):
    """The corner plus any whole numbers of its directions, which are its *indices*."""

    corner: State
    directions: tuple[State, ...] = ()

    def is_not_negative(self, constant: Any, slopes: Sequence[Any]) -> bool:
        """Of a linear function of the indices. Where that varies, this raises the cone's parts."""
        if min(slopes, default=0) < 0 < max(slopes):
            raise _SplitError(self.halves(slopes.index(max(slopes)), slopes.index(min(slopes))))
        for i, slope in enumerate(slopes):
            if slope and (slope > 0) != (constant >= 0):
                raise _SplitError(self._peeled(i))
        return bool(constant >= 0)

    def halves(self, i: int, k: int) -> tuple[Cone, Cone]:
        """Where the index i is at least the index k, and where it is less."""
        first, second = list(self.directions), list(self.directions)
        first[k] = second[i] = moved(self.directions[i], self.directions[k])
        corner = moved(self.corner, self.directions[k])
        return Cone(self.corner, tuple(first)), Cone(corner, tuple(second))

    def divided(self, depth: int) -> list[Cone]:
        """Narrower cones, on which more forms that are positive have only positive coefficients."""
        cones = [self]
        for i, k in [*combinations(range(len(self.directions)), 2)] * depth:
            cones = [half for cone in cones for half in cone.halves(i, k)]
        return cones

    def _peeled(self, i: int) -> tuple[Cone, Cone]:
        face = Cone(self.corner, (*self.directions[:i], *self.directions[i + 1 :]))
        return face, Cone(moved(self.corner, self.directions[i]), self.directions)


class _SplitError(Exception):
    def __init__(self, parts: Iterable[Cone]) -> None:
        self.parts = list(parts)


def moved(state: State, shift: State) -> State:
    return tuple(x + d if d else x for x, d in zip(state, shift, strict=True))


def throughout(cones: Iterable[Cone], work: Callable[[Cone], Found]) -> Iterator[Found]:
    """The work on each cone, or on its parts if it asks what is not the same throughout."""
    waiting, count = list(cones)[::-1], 0
    while waiting:
        check_limit("listed_terms", count := count + 1, "telling these states apart", at_least=True)
        try:
            yield work(waiting.pop())
        except _SplitError as error:
            waiting += error.parts[::-1]


class ConeRegion(Region):
    """Trees in the variables, on a cone."""

    def __init__(self, names: Sequence[str], cone: Cone) -> None:
        steps = {Symbol(f"(index {i})"): dict(enumerate(d)) for i, d in enumerate(cone.directions)}
        super().__init__(names, cone.corner, steps)
        self._cone = cone

    def _decided(self, comparison: Comparison) -> bool:
        if has_cases(comparison.value):
            raise NoStructureError("it compares a value that depends on a symbol")
        value = self.exact(comparison.value)
        terms = by_monomials(value, self.indices)
        if not all(isinstance(x, fmpq) and sum(m) <= 1 for m, x in terms.items()):
            if (signs := self._signs(value)) in ({1}, {-1}):
                return bool(comparison.given_sign(*signs))
            raise NoStructureError("it has a comparison that is not linear, or has a symbol")
        count = range(len(self.indices))
        constant = terms.get((0,) * len(count), 0)
        slopes = [terms.get(tuple(int(i == k) for k in count), 0) for i in count]
        if comparison.relation != ">" and not self._cone.is_not_negative(constant, slopes):
            return comparison.relation == "!="
        if comparison.relation == ">=":
            return True
        is_positive = not self._cone.is_not_negative(-constant, [-x for x in slopes])
        return is_positive != (comparison.relation == "==")
