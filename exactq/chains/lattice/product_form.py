"""Networks whose stations are independent in the long run, each a chain of births and deaths.

The flows of a lone customer propose the rates of those chains. The balance equations of all states
then accept them.

References: Jackson (1957).
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import product
from math import prod
from typing import Any

from flint import fmpq

from exactq.algebra.rings.forms import factored
from exactq.algebra.rings.polynomials import by_monomials, substituted, top_and_bottom
from exactq.algebra.rings.rational_functions import RationalFunction, generators_in
from exactq.algebra.rings.scalars import total
from exactq.algebra.trees.logic import TRUE, Junction, compared, indicated, indicator
from exactq.algebra.trees.nodes import ONE, ZERO, Add, Mul, Node, Pow, Symbol, add, mul
from exactq.algebra.trees.shapes import terms_in
from exactq.algebra.values.exact import exact_value
from exactq.caching import remembered
from exactq.chains.graph import State
from exactq.chains.lattice.cones import ConeRegion, moved
from exactq.chains.lattice.pieces import Piece, pieces_of
from exactq.chains.reachability import leading_to
from exactq.chains.rules.program import Action, Branch, Command, Program
from exactq.chains.solving.elimination import Elimination
from exactq.chains.unbounded import means
from exactq.chains.unbounded.birth_death import J, Terms
from exactq.chains.unbounded.cells import Layout
from exactq.chains.unbounded.descent import has_one_closed_class, with_room
from exactq.chains.unbounded.regions import NoStructureError
from exactq.limits import check_work


class Stations:
    """The weights of a layout, by cell and by shift, which is at most 1 in each variable."""

    def __init__(self, layout: Layout, rates: dict[State, dict[State, Any]]) -> None:
        self.layout, self._rates, self._names = layout, rates, layout.program.names
        self._variables = [RationalFunction.generator(Symbol(name)) for name in self._names]
        #: The rate at which each station is entered.
        self.flows: list[Any] = []

    def service(self, p: int, count: int, value: Any = None) -> Any:
        """The rate of leaving a station that has that count, or that ``value`` of its cell."""
        cell = self.layout.fold(self._axis(p, count))
        rate = total([x for shift, x in self._rates[cell].items() if shift[p] < 0])
        return substituted(rate, Symbol(self._names[p]), fmpq(count) if value is None else value)

    def are_independent(self) -> bool:
        positions, cuts = range(len(self._names)), self.layout.cuts
        if any(self.service(p, n) == 0 for p in positions for n in range(1, cuts[p].high + 1)):
            return False
        if not (flows := self._traffic()) or any(x == 0 for x in flows):
            return False
        self.flows = flows
        corners = list(product(*(range(cut.high + 2) for cut in cuts)))
        shifts = list(dict.fromkeys(shift for own in self._rates.values() for shift in own))
        check_work(len(corners) * len(shifts) * 2e-4, "this network", "take fewer stations")
        return all(self._balances(corner, shifts) for corner in corners)

    def marginal(self, p: int, tree: Node) -> Node:
        """The mean of a tree in that one variable. It comes with the station's conditions."""
        x, high = Symbol(self._names[p]), self.layout.cuts[p].high
        deaths = [(compared(x, "=", n), self.service(p, n), -1) for n in range(1, high)]
        deaths.append((compared(x, ">=", high), self.service(p, high, self._variables[p]), -1))
        commands = tuple(
            Command(guard, (Branch(factored(rate), ((0, x + shift),)),), "a station")
            for guard, rate, shift in [(TRUE, self.flows[p], 1), *deaths]
        )
        own = Program((self.layout.program.variables[p],), (Action("", (commands,)),), True)
        return means.computed(means.posed(own, (((ZERO,), ONE),), [tree]))[0]

    def mean(self, tree: Node) -> Node:
        if (terms := self._separated(tree)) is not None:
            return add(*(mul(*term) for term in terms))
        return add(*(x for piece in pieces_of(self.layout, tree) for x in self._summed(piece)))

    def _axis(self, p: int, count: int) -> State:
        return tuple(count * (q == p) for q in range(len(self._names)))

    def _traffic(self) -> list[Any] | None:
        """From the mean times that a lone customer spends at the stations."""
        count = len(self._names)

        def row(state: State) -> dict[int, Any]:
            rates = self._rates[state].items()
            ends = ((moved(state, shift), self._at(rate, state)) for shift, rate in rates)
            return {(*end, 1).index(1): x for end, x in ends if sum(end) <= 1}

        rows = [row(self._axis(p, 1)) for p in range(count)]
        if len(leading_to([*rows, {}], [count])) <= count:
            return None
        times = Elimination(rows, range(count)).occupation(row(self._axis(0, 0)))
        return [times[p] * self.service(p, 1) for p in range(count)]

    def _at(self, rate: Any, point: Any) -> Any:
        for name, x in zip(self._names, point, strict=True):
            rate = substituted(rate, Symbol(name), x + fmpq(0))
        return rate

    def _balances(self, corner: State, shifts: list[State]) -> bool:
        """In all states like the corner: a variable beyond its cut by 1 stands for any larger."""
        layout, flows = self.layout, []
        pairs = zip(corner, layout.cuts, self._variables, strict=True)
        point = [variable if x > cut.high else x for x, cut, variable in pairs]
        for shift in shifts:
            back = tuple(-d for d in shift)
            source = moved(corner, back)
            if min(source) >= 0 and shift in (own := self._rates[layout.fold(source)]):
                flow = self._at(own[shift], moved(point, back))
                for p in (p for p, d in enumerate(shift) if d):
                    rise = int(shift[p] < 0)
                    rate = self.service(p, corner[p] + rise, point[p] + fmpq(rise))
                    flow *= (rate / self.flows[p]) ** shift[p]
                flows.append(flow)
        exits = self._rates[layout.fold(corner)].values()
        return bool(total(flows) == self._at(total(list(exits)), point))

    def _separated(self, tree: Node) -> list[list[Node]] | None:
        """A sum of products of means at single stations, if the tree falls apart so."""
        top, bottom = top_and_bottom(exact_value(_in_steps(tree)))
        parts = [g for g in generators_in(top) if self._positions(g)]
        if self._positions(factored(bottom)) or any(self._positions(g)[1:] for g in parts):
            return None
        terms = []
        for powers, x in by_monomials(top, parts).items():
            factors = defaultdict[int, list[Node]](list)
            for part, power in zip(parts, powers, strict=True):
                factors[self._positions(part)[0]] += [part**power] * bool(power)
            own = (self.marginal(p, mul(*each)) for p, each in factors.items() if each)
            terms.append([factored(x / bottom), *own])
        return terms

    def _positions(self, tree: Node) -> list[int]:
        return [p for p, name in enumerate(self._names) if name in tree.symbols]

    def _summed(self, piece: Piece) -> Iterator[Node]:
        """Along each direction the law must fall by a ratio in that index alone."""
        if not piece.value:
            return
        corner, directions = cone = piece.place.cone
        region, ratios = ConeRegion(self._names, cone), []
        for index, direction in zip(region.indices, directions, strict=True):
            ratio: Any = fmpq(1)
            for p, k in ((p, k) for p, d in enumerate(direction) for k in range(1, d + 1)):
                count = region.exact(Symbol(self._names[p])) + k
                ratio *= self.flows[p] / self.service(p, corner[p], count)
            ratios.append(ratio := substituted(ratio, index, RationalFunction.generator(J)))
            if region.has_index(ratio):
                raise NoStructureError("this question compares queues with infinitely many servers")
        if len(piece.scale) > 1:
            raise NoStructureError("this question, or a rate, divides by a variable")
        tests = (
            indicator(compared(Symbol(n), "=", x)) for n, x in zip(self._names, corner, strict=True)
        )
        mass = mul(*map(self.marginal, range(len(corner)), tests))
        for powers, x in piece.value.items():
            sums = (Terms(ratio).moment(k) for ratio, k in zip(ratios, powers, strict=True))
            yield mul(factored(x), mass, *sums)


@remembered(16)
def stations_of(layout: Layout) -> Stations | None:
    """None unless the law is shown to be such a product, if the chain has a law at all."""
    counts = [range(cut.high + 1) for cut in layout.cuts]
    if len(layout.moves) != prod(map(len, counts)) or any(cut.step > 1 for cut in layout.cuts):
        return None
    rates: dict[State, dict[State, Any]] = {}
    for cell in product(*counts):
        if cell not in layout.moves or min(map(len, counts)) < 2:
            return None
        rates[cell] = own = defaultdict[State, Any](fmpq)
        for guard, weight, target, resets in layout.moves[cell]:
            shift = moved(target, tuple(-x for x in cell))
            if guard != TRUE or resets or max(map(abs, shift)) > 1:
                return None
            own[shift] += exact_value(weight)
    if any(
        not isinstance(g, Symbol) and g.symbols.keys() & set(layout.program.names)
        for own in rates.values()
        for x in own.values()
        for g in generators_in(x)
    ):
        return None
    stations = Stations(layout, rates)
    is_law = stations.are_independent() and has_one_closed_class(layout, with_room(layout))
    return stations if is_law else None


def _in_steps(tree: Node) -> Node:
    """With each indicator of an "and" or an "or" as a polynomial in those of its parts."""
    if (guard := indicated(tree)) is not None:
        return _as_polynomial(guard)
    if isinstance(tree, Pow) and all(isinstance(x, Symbol) for x in terms_in(tree.exponent)):
        return mul(*(tree.base**x for x in terms_in(tree.exponent)))
    return tree.rebuilt([*map(_in_steps, tree.children)]) if isinstance(tree, Add | Mul) else tree


def _as_polynomial(guard: Node) -> Node:
    if not isinstance(guard, Junction):
        return indicator(guard)
    parts = list(map(_as_polynomial, guard.members))
    return mul(*parts) if guard.every else 1 - mul(*(1 - part for part in parts))
