"""A layout's cells in pieces, on each of which the generator takes polynomials to polynomials.

A *function* here has a polynomial in the running variables for each cell. It is given by its
coefficients, each under a key: the cell, and the power of each variable.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations_with_replacement
from math import prod
from operator import add
from typing import Any, NamedTuple, TypeAlias

from flint import fmpq

from exactq.algebra.rings.polynomials import by_monomials, top_and_bottom
from exactq.algebra.rings.rational_functions import context, factors_of, generators_in, opaque_in
from exactq.algebra.trees.logic import TRUE, indicator
from exactq.algebra.trees.nodes import Node
from exactq.caching import remembered
from exactq.chains.graph import State
from exactq.chains.lattice.cones import Cone, ConeRegion, throughout
from exactq.chains.unbounded.cells import Layout, Move
from exactq.chains.unbounded.regions import NoStructureError

Powers: TypeAlias = tuple[int, ...]
#: In the indices of a cone.
Polynomial: TypeAlias = dict[Powers, Any]
Key: TypeAlias = tuple[State, Powers]
Function: TypeAlias = Mapping[Key, Any]
#: For each monomial in the indices, its coefficient as a sum over the keys of a function.
Linear: TypeAlias = dict[Powers, dict[Any, Any]]


class Place(NamedTuple):
    """States in one cell. After a reset, a direction may be 0."""

    cell: State
    cone: Cone

    def linear(self, layout: Layout, degree: int) -> Linear:
        """Any function of that degree, here."""
        found: Linear = defaultdict(dict)
        for powers in monomials(len(self.cell), tuple(layout.rays(self.cell)), degree):
            for monomial, count in _expanded(self.cone, powers):
                found[monomial][self.cell, powers] = count
        return found


class Jump(NamedTuple):
    weight: Polynomial
    target: Place


class Piece(NamedTuple):
    """Its weights and its value have been multiplied by ``scale``, which is positive."""

    place: Place
    scale: Polynomial
    jumps: list[Jump]
    value: Polynomial

    def change(self, jump: Jump, layout: Layout, degree: int) -> Linear:
        """Of any function of that degree, by that jump."""
        found = jump.target.linear(layout, degree)
        for monomial, row in self.place.linear(layout, degree).items():
            for key, count in row.items():
                found[monomial][key] = found[monomial].get(key, 0) - count
        return found

    def drift(self, layout: Layout, degree: int) -> Linear:
        """The generator on any function of that degree, times the scale."""
        found: Linear = defaultdict(dict)
        for jump in self.jumps:
            add_product(found, jump.weight, self.change(jump, layout, degree))
        return found

    def coefficients(self) -> Iterable[Any]:
        parts = (self.scale, self.value, *(jump.weight for jump in self.jumps))
        return (x for polynomial in parts for x in polynomial.values())

    def growth(self, scaled: Polynomial) -> int:
        """A power of the distance that bounds the polynomial over the scale."""
        return degree_of(scaled) - self.least_growth

    def height(self, scaled: Polynomial) -> fmpq:
        """The polynomial over the scale is at most this times (1 + |x|) to the power of its growth.

        Here |x| sums the sizes of the variables. An index is at most (1 + |corner|) (1 + |x|).
        """
        top, stretch = self.least_growth, 1 + sum(map(abs, self.place.cone.corner))
        least = min(x for m, x in self.scale.items() if not any(m) or top in m)
        terms = (abs(x) * stretch ** max(sum(m) - top, 0) for m, x in scaled.items())
        return fmpq(sum(terms, fmpq(0)) / least)

    @property
    def least_growth(self) -> int:
        """The scale's degree, if it is that large in every direction, and otherwise 0."""
        top = degree_of(self.scale)
        pure = sum(top in monomial for monomial in self.scale)
        return top if pure == len(self.place.cone.directions) else 0


@remembered(16)
def pieces_of(layout: Layout, tree: Node, depth: int = 0) -> list[Piece]:
    """With the tree as their value. Weights are positive under the layout's requirements."""

    def piece(place: Place) -> Piece:
        region = ConeRegion(layout.program.names, place.cone)
        moves = [m for m in layout.moves[place.cell] if region.settled(m.guard) == TRUE]
        targets = [_target(layout, place, move) for move in moves]
        value = region.exact(indicator(region.settled(tree)))
        weights = [region.exact(region.settled(move.weight)) for move in moves]
        scale: Any = fmpq(1)
        for each in (value, *weights):
            for factor, count in factors_of(top_and_bottom(each * scale)[1]):
                scale *= factor**count if region.has_index(factor) else 1
        scale, value, *weights = (_polynomial(x * scale, region) for x in (1, value, *weights))
        if not _is_positive(scale):
            raise NoStructureError("it divides by a value that is not plainly positive")
        return Piece(place, scale, list(map(Jump, weights, targets)), value)

    return [
        found
        for cell in layout.moves
        for found in throughout(
            cone_of(layout, cell).divided(depth),
            lambda cone: piece(Place(cell, cone)),  # noqa: B023
        )
    ]


def has_numbers(pieces: Iterable[Piece]) -> bool:
    """Whether every rate and value is rational."""
    return all(isinstance(x, fmpq) for piece in pieces for x in piece.coefficients())


def cone_of(layout: Layout, cell: State) -> Cone:
    size = range(len(cell))
    return Cone(
        cell, tuple(tuple(d * (q == p) for q in size) for p, d in layout.rays(cell).items())
    )


@remembered(256)
def monomials(count: int, among: tuple[int, ...], degree: int) -> list[Powers]:
    """Up to that degree, in those of so many variables."""
    choices = combinations_with_replacement((-1, *among), degree)
    return [tuple(choice.count(p) for p in range(count)) for choice in choices]


def add_product(total: Linear, factor: Polynomial, linear: Linear) -> None:
    for first, weight in factor.items():
        for second, row in linear.items():
            own = total[tuple(map(add, first, second))]
            for key, count in row.items():
                if count != 0:
                    own[key] = own[key] + weight * count if key in own else weight * count


def applied(linear: Linear, function: Mapping[Any, Any]) -> Polynomial:
    sums = {m: sum(x * function.get(k, 0) for k, x in row.items()) for m, row in linear.items()}
    return {monomial: x for monomial, x in sums.items() if x != 0}


def degree_of(polynomial: Iterable[Powers]) -> int:
    """It is far below 0 for the polynomial 0."""
    return max(map(sum, polynomial), default=-(10**6))


def as_mpoly(count: int, constant: int, slopes: Sequence[int]) -> Any:
    ring = context(count)
    return sum((x * j for x, j in zip(slopes, ring.gens(), strict=True)), ring.constant(constant))


@remembered(20_000)
def _expanded(cone: Cone, powers: Powers) -> list[tuple[Powers, int]]:
    """A monomial in the variables, in the indices."""
    count = len(cone.directions)
    factors = (
        as_mpoly(count, int(cone.corner[p]), [d[p] for d in cone.directions]) ** power
        for p, power in enumerate(powers)
        if power
    )
    whole = prod(factors, start=context(count).constant(1))
    return [(tuple(map(int, monomial)), int(x)) for monomial, x in whole.terms()]


def _target(layout: Layout, place: Place, move: Move) -> Place:
    (cell, cone), rays = place, layout.rays(place.cell)
    shifted = rays.keys() - move.resets
    corner = tuple(
        x + cone.corner[p] - cell[p] if p in shifted else x for p, x in enumerate(move.target)
    )
    directions = tuple(tuple(x * (p in shifted) for p, x in enumerate(d)) for d in cone.directions)
    for p in shifted:
        # The cone is split unless the variable lands beyond its cut throughout, or at one value.
        side, cut = 1 if rays[p] > 0 else -1, layout.cuts[p]
        gap = side * (corner[p] - (cut.high if side > 0 else cut.low))
        cone.is_not_negative(gap, [side * d[p] for d in directions])
    return Place(layout.fold(corner), Cone(corner, directions))


def _polynomial(value: Any, region: ConeRegion) -> Polynomial:
    value = fmpq(value) if isinstance(value, int) else value
    if any(j.name in part.symbols for part in opaque_in(value) for j in region.indices):
        raise NoStructureError("a rate or the question is not rational in the state")
    return by_monomials(value, region.indices)


def _is_positive(scale: Polynomial) -> bool:
    """For positive symbols."""
    parts = (part for x in scale.values() for part in top_and_bottom(x))
    signs = (x > 0 for part in parts for x in by_monomials(part, generators_in(part)).values())
    return min(map(sum, scale)) == 0 and all(signs)
