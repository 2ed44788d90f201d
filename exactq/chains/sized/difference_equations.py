"""Poisson's equation on the places of a chain, with powers of the level on each stretch.

The same equation gives a long-run mean, and what is earned until the chain stops.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from math import comb
from typing import Any, NamedTuple

from flint import fmpq

from exactq.algebra.rings.determinants import determinant
from exactq.algebra.rings.forms import factored
from exactq.algebra.rings.poles import dense
from exactq.algebra.rings.polynomials import top_and_bottom
from exactq.algebra.rings.rational_functions import (
    RationalFunction,
    aligned,
    as_exact,
    factors_of,
    generators_in,
    opaque_in,
)
from exactq.algebra.rings.scalars import total
from exactq.algebra.rings.sparse import solved
from exactq.algebra.trees.constructs import replaced
from exactq.algebra.trees.nodes import Node, Symbol
from exactq.algebra.values.exact import exact_value
from exactq.chains.sized.places import NoClosedFormError, Place, Places

_MEAN, _GIVEN = "mean", "given"
_Z = Symbol("(root)")


class Found(NamedTuple):
    value: Node
    #: The solution divides by these, and the value need not show it.
    divisors: list[Node]


class Equations:
    """Qh + f is the mean, or with ``ends`` it is 0, and there h has the values given."""

    def __init__(
        self, places: Places, running: Mapping[Place, Node], ends: Mapping[Place, Node] | None
    ) -> None:
        self._places, self._ends = places, ends or {}
        self._is_long_run = ends is None
        self._given = {x: self._polynomial(f) for x, f in {**running, **self._ends}.items()}
        degree = max(map(len, self._given.values()))
        stretches = {place.anchor for place in places.steps if place.offset is None}
        #: For each stretch, each root and the count of the powers of the level that go with it.
        self._roots = {k: self._roots_of(k, degree) for k in stretches}
        #: A root to the power of the length of its stretch is a symbol of its own meanwhile.
        self._powers: dict[str, Node] = {}

    def solution(self) -> Found | None:
        equations = [row for place in self._places.steps for row in self._rows(place)]
        if (values := solved(equations, [_GIVEN])) is None:
            return None
        starts = (exact_value(weight) * values.get(x, 0) for x, weight in self._places.starts)
        value = as_exact(values.get(_MEAN, 0) if self._is_long_run else total(list(starts)))
        bottoms = {factored(top_and_bottom(x)[1]): top_and_bottom(x)[1] for x in values.values()}
        factors = dict.fromkeys(factored(f) for x in bottoms.values() for f, _ in factors_of(x))
        shown = {factored(f) for f, _ in factors_of(top_and_bottom(value)[1])}
        sized = {*self._powers, *(name for x in self._places.anchors for name in x.symbols)}
        # In the other symbols the value is continuous. Equal roots are listed for the reader.
        hidden = [f for f in factors if f not in shown and f.symbols.keys() & sized]
        gaps = [factored(r - 1) for roots in self._roots.values() for r, _ in roots[1:]]
        used = [x for x in gaps if any(name in self._powers for name in factored(value).symbols)]
        return Found(self._written(factored(value)), [*used, *map(self._written, hidden)])

    def _written(self, tree: Node) -> Node:
        return replaced(tree, self._powers)

    def _polynomial(self, tree: Node) -> list[Any]:
        level, value = self._places.level, exact_value(tree)
        others = [*generators_in(top_and_bottom(value)[1]), *opaque_in(value)]
        if any(level.name in part.symbols for part in others):
            raise NoClosedFormError("the function is no polynomial in the state")
        return dense(value, level)

    def _roots_of(self, k: int, degree: int) -> list[tuple[Any, int]]:
        """A stretch without an end has only polynomials. Irrational roots are left out."""
        places, z = self._places, RationalFunction.generator(_Z)
        own = [x for x in places.steps if x[:2] == (k, None) and x not in self._ends]
        rows = [[fmpq(0)] * len(own) for _ in own]
        for i, place in enumerate(own):
            for rate, target, rise in places.steps[place]:
                rows[i][i] -= rate
                if target in own and rise is not None:
                    rows[i][own.index(target)] += rate * z**rise
        characteristic = as_exact(determinant(list(map(aligned, rows)))) if own else fmpq(1)
        factors = ((dense(f, _Z), count) for f, count in factors_of(characteristic))
        roots = [(-f[0] / f[1], count) for f, count in factors if len(f) == 2 and f[0] != 0]
        ones = sum(count for root, count in roots if root == 1)
        is_bounded = 0 <= k < len(places.anchors) - 1
        others = [(root, count) for root, count in roots if root != 1 and is_bounded]
        return [(fmpq(1), max(ones, 1) + max(degree, 1)), *others]

    def _rows(self, place: Place) -> Iterator[Mapping[Any, Any]]:
        """On a stretch there is one for each root and each power of the level."""
        rows: dict[Any, dict[Any, Any]] = defaultdict(lambda: defaultdict(fmpq))

        def include(factor: Any, target: Place, rise: int | None) -> None:
            if place.offset is not None or rise is None:
                anchor, offset = place.anchor, (place.offset or 0) + (rise or 0)
                for unknown, x in self._value(target, anchor, offset):
                    rows[0, 0][unknown] += factor * x
                return
            for r, (root, count) in enumerate(self._roots[place.anchor]):
                for power, lower in ((a, b) for a in range(count) for b in range(a + 1)):
                    share = root**rise * comb(power, lower) * rise ** (power - lower)
                    rows[r, lower][target, r, power] += factor * share

        for power, x in enumerate(self._given[place]):
            rows[0, power][_GIVEN] += x
        rows[0, 0][_MEAN] -= int(self._is_long_run)
        if place in self._ends:
            include(fmpq(-1), place, 0)
        for step in () if place in self._ends else self._places.steps[place]:
            include(step.rate, step.target, step.rise)
            include(-step.rate, place, 0)
            for edge in self._places.edge(place, step):
                formula = self._value(step.target, edge.anchor, edge.offset or 0)
                yield {**dict(formula), edge: fmpq(-1)}
        yield from rows.values()

    def _value(self, place: Place, anchor: int, offset: int) -> Iterator[tuple[Any, Any]]:
        """h in terms of the unknowns. On a stretch it is taken at that offset from that anchor."""
        if place.offset is not None:
            yield place, fmpq(1)
            return
        anchors = self._places.anchors
        level = exact_value(anchors[anchor] + offset)
        for r, (root, count) in enumerate(self._roots[place.anchor]):
            factor = root**offset
            if r and anchor > place.anchor:
                # A law falls by the reciprocal of a root, and textbooks write the powers of that.
                side, name = -1 if self._is_long_run else 1, f"(power {place.anchor} {r})"
                self._powers[name] = factored(root**side) ** (anchors[anchor] - anchors[anchor - 1])
                factor *= RationalFunction.generator(Symbol(name)) ** side
            yield from (((place, r, power), factor * level**power) for power in range(count))
