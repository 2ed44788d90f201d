"""Tails of birth and death. The ratio of neighbouring probabilities is a rational function."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from math import factorial
from typing import Any, NamedTuple

from flint import fmpq

from exactq.algebra.functions import call, flat_call
from exactq.algebra.rings.forms import factored
from exactq.algebra.rings.poles import dense
from exactq.algebra.rings.polynomials import (
    coefficient,
    degree,
    leading,
    substituted,
    top_and_bottom,
)
from exactq.algebra.rings.rational_functions import (
    RationalFunction,
    factors_of,
    opaque_in,
    without_integer,
)
from exactq.algebra.rings.scalars import total
from exactq.algebra.trees.constructs import Iterated, fresh_symbol, replaced, summed
from exactq.algebra.trees.logic import TRUE
from exactq.algebra.trees.nodes import (
    ONE,
    ZERO,
    Node,
    Symbol,
    add,
    as_node,
    mul,
    symbols_of,
    whole_number,
)
from exactq.algebra.values.exact import exact_value
from exactq.caching import kept
from exactq.chains.graph import State
from exactq.chains.unbounded.cells import Layout, index_of
from exactq.chains.unbounded.regions import NoStructureError

#: Counts the steps into a tail.
J = Symbol("(depth)")
_J = RationalFunction.generator(J)
_FEW_TERMS = 8


@dataclass(frozen=True)
class Terms:
    """t_0 = 1, t_1, ..., where t_(J+1) is ``ratio`` times t_J."""

    ratio: Any

    def shifted(self, count: Any) -> Terms:
        return Terms(substituted(self.ratio, J, _J + count))

    @property
    def limit(self) -> Any:
        """Of the ratio, or None if that grows without bound."""
        top, bottom = top_and_bottom(self.ratio)
        excess = degree(top, J) - degree(bottom, J)
        return None if excess > 0 else fmpq(0) if excess else leading(top, J) / leading(bottom, J)

    @kept
    def _parameters(self) -> tuple[Node, list[Node], list[Node]] | None:
        """z and the upper and lower parameters, if the ratio has only linear factors."""
        parts, lists = top_and_bottom(self.ratio), []
        for part in parts:
            factors = [dense(f, J) for f, k in factors_of(part) for _ in range(k)]
            if any(len(factor) > 2 for factor in factors):
                return None
            lists.append([factored(f[0] / f[1]) for f in factors if len(f) == 2])
        return factored(leading(parts[0], J) / leading(parts[1], J)), lists[0], lists[1]

    def term(self, j: Node) -> Node:
        if self._parameters is None:
            i = _index("i", j, factored(self.ratio))
            return Iterated(
                "Product", replaced(factored(self.ratio), {J.name: i}), i, ONE - 1, j - 1
            )
        z, upper, lower = self._parameters
        count, offset = without_integer(exact_value(j))
        powers = z ** factored(count) * z**offset if z != ZERO else z**j
        return mul(powers, *(_rising(a, j) for a in upper), *(_rising(b, j) ** -1 for b in lower))

    def moment(self, power: int, positive: bool = True) -> Node:
        """The sum of J^power t_J, where the ratio ends below 1.

        Sums that telescope bring it down to the first few powers.
        """
        top, bottom = top_and_bottom(self.ratio)
        before, order = substituted(bottom, J, _J - 1), max(degree(top, J), degree(bottom, J))
        rest, known = _J**power + fmpq(0), fmpq(0)
        while (i := degree(rest, J) - order) >= 0:
            telescoping = _J**i * top - (_J - 1) ** i * before
            share = leading(rest, J) / leading(telescoping, J)
            rest -= share * telescoping
            known -= share * (-1) ** i * coefficient(before, J, 0)
        terms = enumerate(dense(rest, J))
        return add(
            factored(known), *(factored(c) * self._sum(k, positive) for k, c in terms if c != 0)
        )

    def weighted(self, weight: Node) -> Node:
        k = _index("k", weight, factored(self.ratio))
        return summed(replaced(weight, {J.name: k}) * self.term(k), k, 0)

    def _sum(self, power: int, positive: bool) -> Node:
        if power or self._parameters is None:
            return self.weighted(J**power if power else ONE)
        z, upper, lower = self._parameters
        b = exact_value(lower[0]) if len(lower) == 1 else None
        if isinstance(b, fmpq) and b.q == 1 and b <= _FEW_TERMS:
            # These are the later terms of an exponential or a binomial series.
            starts = [exact_value(a) - b + 1 for a in upper]
            if not any(isinstance(a, fmpq) and a.q == 1 and a <= 0 for a in starts):
                whole = (1 - z) ** factored(-starts[0]) if upper else call("exp", z)
                full = Terms(exact_value(z) * (_J + starts[0] if upper else 1) / (_J + 1))
                *early, first = (full.term(as_node(k)) for k in range(int(b)))
                return (whole - add(*early)) / first
            if starts == [0] and z != ZERO:
                # And these of a logarithm.
                early = [z**k / k for k in range(1, int(b) - 1)]
                return (lower[0] - 1) * (call("log", 1 / (1 - z)) - add(*early)) / z ** (int(b) - 1)
        if b is not None and not upper and positive:
            return 1 + z ** (1 - lower[0]) * call("exp", z) * call("lowergamma", lower[0], z)
        return flat_call("hyper", [[ONE, *upper], lower, z])


class Line(NamedTuple):
    """A cell that is entered and left only through its ``neighbour``. Its rates are in J."""

    neighbour: State
    up: Any
    down: Any

    @property
    def terms(self) -> Terms:
        """In proportion to its stationary probabilities."""
        return Terms(self.up / substituted(self.down, J, _J + 1))

    @property
    def is_constant(self) -> bool:
        return all(J.name not in factored(rate).symbols for rate in (self.up, self.down))

    def drift(self) -> Any:
        """The tail has a stationary law if and only if this is positive."""
        if self.down == 0 or (limit := self.terms.limit) is None:
            return fmpq(-1)
        if limit == 1:
            top, bottom = top_and_bottom(self.terms.ratio)
            # By Gauss's test the terms fall as J to this power.
            fall = coefficient(bottom - top, J, degree(top, J) - 1) / leading(top, J)
            if not (isinstance(fall, fmpq) and fall <= 1):
                raise NoStructureError("its probabilities fall only as a power")
        return 1 - limit

    def mean_return(self) -> Node:
        """The mean time from its first state to the neighbour."""
        return self.terms.moment(0) / factored(substituted(self.down, J, fmpq(0)))

    def mean_descent(self, steps: Node) -> Node:
        """The same from the state that is so many steps from the neighbour."""
        if self.is_constant:
            return steps * self.mean_return()
        j = _index("j", steps, factored(self.up), factored(self.down))
        rates = (substituted(rate, J, _J + exact_value(j)) for rate in (self.up, self.down))
        return summed(Line(self.neighbour, *rates).mean_return(), j, 0, steps - 1)


def lines_of(layout: Layout, stopped: frozenset[State] = frozenset()) -> dict[State, Line] | None:
    """None unless every cell with infinitely many states is one, or is ``stopped``."""
    lines = {}
    for cell, moves in layout.moves.items():
        if not (rays := layout.rays(cell)) or cell in stopped:
            continue
        (p, step), *others = rays.items()
        ends = [(*cell[:p], cell[p] + side * step, *cell[p + 1 :]) for side in (1, -1)]
        if others or any(m.resets or m.guard != TRUE or m.target not in ends for m in moves):
            return None
        region = layout.region(cell)
        rates = [total([region.exact(m.weight) for m in moves if m.target == e]) for e in ends]
        if any(index_of(p).name in g.symbols for rate in rates for g in opaque_in(rate)):
            raise NoStructureError("its rates are not rational in the state")
        lines[cell] = Line(ends[1], *(substituted(rate, index_of(p), _J) for rate in rates))
    for source, target in _entries(layout, lines):
        if target not in lines or source != lines[target].neighbour:
            return None
    return lines


def _entries(layout: Layout, lines: dict[State, Line]) -> Iterator[tuple[State, State]]:
    for cell, moves in layout.moves.items():
        if cell not in lines:
            yield from ((cell, m.target) for m in moves if layout.fold(m.target) in lines)


def _rising(x: Node, count: Node) -> Node:
    if (whole := whole_number(x)) is not None and 0 < whole <= 1000:
        return call("factorial", count + whole - 1) / factorial(whole - 1)
    return call("RisingFactorial", x, count)


def _index(name: str, *trees: Node) -> Symbol:
    return fresh_symbol(name, symbols_of(trees))
