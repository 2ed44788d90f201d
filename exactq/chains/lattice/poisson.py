"""A long-run mean by Poisson's equation: if Qh = c - f in every state, the mean of f is c.

That needs a stationary law under which the sum of q(x, y) |h(y) - h(x)| over y has a mean.

References: Glynn and Zeevi (2008), on bounding stationary expectations.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from math import prod
from typing import Any, NamedTuple

from flint import fmpq

from exactq.algebra.rings.forms import Worked, factored
from exactq.algebra.rings.scalars import total
from exactq.algebra.rings.sparse import solved
from exactq.algebra.trees.nodes import Node, add, mul
from exactq.chains.graph import State
from exactq.chains.lattice.pieces import (
    Linear,
    Piece,
    Polynomial,
    add_product,
    applied,
)
from exactq.chains.unbounded.cells import Layout
from exactq.limits import check_work

MEAN, VALUE = "mean", "value"


class Solution(NamedTuple):
    """A function h, on the pieces of a layout. Its coefficients also hold the ``MEAN``."""

    layout: Layout
    pieces: list[Piece]
    degree: int
    coefficients: dict[Any, Any]

    @property
    def mean(self) -> Any:
        return self.coefficients.get(MEAN, fmpq(0))

    def changes(self) -> Iterator[tuple[int, Polynomial]]:
        """For each jump that changes h, the degree of its rate, and the change."""
        for piece in self.pieces:
            for jump in piece.jumps:
                change = piece.change(jump, self.layout, self.degree)
                if polynomial := applied(change, self.coefficients):
                    yield piece.growth(jump.weight), polynomial

    def on(self, cell: State) -> dict[tuple[int, ...], Any]:
        """By the powers of the variables."""
        own = ((key, x) for key, x in self.coefficients.items() if isinstance(key, tuple))
        return {key[1]: x for key, x in own if key[0] == cell and x != 0}

    def tree(self, cell: State, variables: Sequence[Node]) -> Node:
        def term(powers: tuple[int, ...], x: Any) -> Node:
            return mul(factored(x), *(v**k for v, k in zip(variables, powers, strict=True) if k))

        terms = sorted(self.on(cell).items(), key=lambda term: (sum(term[0]), term[0]))
        return add(*(term(*each) for each in terms[::-1]))

    def value(self, cell: State, point: Sequence[Any]) -> Any:
        """Of the polynomial of that cell."""
        terms = self.on(cell).items()
        return total([x * prod(map(pow, point, powers)) for powers, x in terms]) + fmpq(0)

    def at(self, state: State) -> Node:
        return Worked(self.value(self.layout.fold(state), state))


def with_right_side(
    layout: Layout,
    pieces: list[Piece],
    degree: int,
    terms: Callable[[Piece], Linear],
    wanted: Sequence[Any],
) -> Solution | None:
    """Qh plus the terms is 0. They are linear in h and further unknowns, times the scale."""
    count = sum((degree + 1) ** len(x.place.cone.directions) * len(x.jumps) for x in pieces)
    check_work(count * (degree + 1) * 1e-4, "this closed form", "ask for a lower moment")
    equations = []
    for piece in pieces:
        rows = piece.drift(layout, degree)
        add_product(rows, {_constant(piece): 1}, terms(piece))
        equations += [{k: x + fmpq(0) for k, x in row.items()} for row in rows.values()]
    found = solved(equations, wanted)
    return None if found is None else Solution(layout, pieces, degree, found)


def for_value(layout: Layout, pieces: list[Piece]) -> Solution | None:
    """For the value of the pieces."""

    def terms(piece: Piece) -> Linear:
        return _less_the_mean(piece, {m: {VALUE: x} for m, x in piece.value.items()})

    degree = max(0, *(piece.growth(piece.value) for piece in pieces))
    return with_right_side(layout, pieces, degree + 1, terms, [VALUE])


def for_a_count(layout: Layout, pieces: list[Piece]) -> Solution | None:
    """For some weighted sum of the sizes of the running variables. Each weight has its position."""
    running = sorted({p for cell in layout.moves for p in layout.rays(cell)})

    def terms(piece: Piece) -> Linear:
        (cell, cone), count = piece.place, dict[Any, Any]()
        sides = {p: -1 if layout.rays(cell).get(p, cell[p]) < 0 else 1 for p in running}
        for i, vector in enumerate([cone.corner, *cone.directions], -1):
            monomial = tuple(int(i == k) for k in range(len(cone.directions)))
            count[monomial] = {p: side * vector[p] for p, side in sides.items()}
        add_product(scaled := defaultdict[Any, Any](dict), piece.scale, count)
        return _less_the_mean(piece, scaled)

    return with_right_side(layout, pieces, 2, terms, running)


def transformed(layout: Layout, pieces: list[Piece], s: Any) -> Solution | None:
    """s h - Qh is the value of the pieces, and h has no higher degree. So the moments close."""
    degree = max(0, *(piece.growth(piece.value) for piece in pieces))

    def terms(piece: Piece) -> Linear:
        rows: Linear = defaultdict(dict, {m: {VALUE: x} for m, x in piece.value.items()})
        falls = {monomial: -s * x for monomial, x in piece.scale.items()}
        add_product(rows, falls, piece.place.linear(layout, degree))
        return rows

    return with_right_side(layout, pieces, degree, terms, [VALUE])


def _less_the_mean(piece: Piece, rows: Linear) -> Linear:
    for monomial, x in piece.scale.items():
        rows.setdefault(monomial, {})[MEAN] = -x
    return rows


def _constant(piece: Piece) -> tuple[int, ...]:
    return (0,) * len(piece.place.cone.directions)
