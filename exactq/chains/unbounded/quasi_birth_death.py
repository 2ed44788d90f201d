"""A tail whose phases repeat from level to level, by its generating functions.

They solve a linear system whose unknowns are the flows back to the states before the tail. A law
has no pole in the closed unit disc, and that fixes those flows up to a common factor.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from flint import fmpq

from exactq.algebra.rings.poles import dense
from exactq.algebra.rings.rational_functions import (
    RationalFunction,
    generators_in,
    over_common_denominator,
)
from exactq.algebra.rings.scalars import total
from exactq.algebra.trees.logic import TRUE
from exactq.algebra.trees.nodes import Symbol
from exactq.algebra.values.exact import exact_value
from exactq.chains.graph import State
from exactq.chains.reachability import closed_classes
from exactq.chains.solving.dispatch import Solver
from exactq.chains.solving.elimination import Elimination
from exactq.chains.solving.systems import restricted
from exactq.chains.unbounded.cells import Layout
from exactq.chains.unbounded.regions import NoStructureError
from exactq.chains.unbounded.spectral_factors import Numbers, Split
from exactq.limits import check_work

Z = Symbol("(mark)")
_Z = RationalFunction.generator(Z)


class Jump(NamedTuple):
    #: A cell of the tail, or for a reset the state that it leads to.
    end: State
    #: The levels that it rises, or None for a reset.
    rise: int | None
    rate: Any


class Solution(NamedTuple):
    """In proportion to the law. A generating function is a list of coefficients over ``below``."""

    core: dict[State, Any]
    above: dict[State, list[Any]]
    below: list[Any]
    numbers: Numbers


def drifts(jumps: Mapping[State, Sequence[Jump]]) -> Iterator[Any]:
    """The mean rate of descent in each closed class of phases. Each must be positive."""
    cells, numbers = list(jumps), {cell: k for k, cell in enumerate(jumps)}
    rows: list[dict[int, Any]] = [defaultdict(fmpq) for _ in range(len(cells) + 1)]
    for cell, row in zip(cells, rows, strict=False):
        for end, _, rate in jumps[cell]:
            row[numbers.get(end, len(cells))] += rate
    for members in closed_classes(rows, range(len(cells))):
        if members != [len(cells)]:
            falls = (total([-(x.rise or 0) * x.rate for x in jumps[cells[k]]]) for k in members)
            yield Solver().stationary(restricted(rows, members)).dot(dict(enumerate(falls)))


class Phases:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self.cells = [cell for cell in layout.moves if layout.rays(cell)]
        rays = {ray for cell in self.cells for ray in layout.rays(cell).items()}
        if len({position for position, _ in rays}) > 1:
            raise NoStructureError("more than one of its variables is unbounded")
        if len(rays) > 1:
            raise NoStructureError("no bound is known on either side of its variable")
        ((self._position, self._step),) = rays
        self.jumps = {cell: list(self._jumps_of(cell)) for cell in self.cells}

    def solved(self, recurrent: Collection[State], split: Split) -> Solution | None:
        """On the one closed class of cells. None if the answer is not in square roots."""
        cells = [cell for cell in self.cells if cell in recurrent]
        core = [cell for cell in recurrent if cell not in self.jumps]
        symbols = {g for jumps in self.jumps.values() for j in jumps for g in generators_in(j.rate)}
        check_work(len(cells) ** (3 + len(symbols) / 2) * 2e-5, "this tail", "take fewer phases")
        returns = list(dict.fromkeys(r for cell in cells for r in self._returns(cell)))
        times, inflows = zip(*self._through(core, returns), strict=True)
        tail = self._eliminated(cells)
        images = [tail.occupation({cells.index(c): x for c, x in flow.items()}) for flow in inflows]
        whole, exact = over_common_denominator([x[k] for x in images for k in range(len(cells))])
        *tops, bottom = map(exact, whole)
        for numbers, inner, outer in split(bottom, Z):
            parts = [numbers.divided(numbers.all(dense(top, Z)), inner) for top in tops]
            # For each cell, and each flow back: a quotient and a remainder.
            by_cell = {cell: parts[k :: len(cells)] for k, cell in enumerate(cells)}
            equations = [
                row for own in by_cell.values() for row in zip(*(r for _, r in own), strict=True)
            ]
            equations += self._resets(returns, by_cell, total(outer), numbers)
            if (flows := numbers.null_vector(equations, len(returns))) is not None:
                occupied = (numbers.all([t[k] for t in times]) for k in range(len(core)))
                above = {
                    c: numbers.combined(flows, [q for q, _ in own]) for c, own in by_cell.items()
                }
                values = (numbers.combined(flows, [[x] for x in own]) for own in occupied)
                return Solution(
                    dict(zip(core, map(total, values), strict=True)), above, outer, numbers
                )
        return None

    def _jumps_of(self, cell: State) -> Iterator[Jump]:
        region = self._layout.region(cell)
        for guard, weight, target, resets in self._layout.moves[cell]:
            if guard != TRUE or region.has_index(rate := region.exact(weight)):
                raise NoStructureError(
                    "it is no chain of single births and deaths, while its rates never settle"
                )
            yield Jump(target, None, rate) if resets else Jump(*self.placed(target), rate)

    def placed(self, state: State) -> tuple[State, int]:
        """The cell that it is in line with, and its level, which is negative before the tail."""
        p, cut = self._position, self._layout.cuts[self._position]
        level = (state[p] - (cut.high if self._step > 0 else cut.low)) // self._step
        return self.moved(state, -level), level

    def moved(self, state: State, levels: int) -> State:
        p = self._position
        return (*state[:p], state[p] + levels * self._step, *state[p + 1 :])

    def _returns(self, cell: State) -> Iterator[tuple[State, bool]]:
        """The states before the tail that it leads to, each with whether that is by a reset."""
        for end, rise, _ in self.jumps[cell]:
            if rise is None:
                yield end, True
            else:
                yield from ((self.moved(end, level), False) for level in range(rise, 0))

    def _through(
        self, core: list[State], returns: list[tuple[State, bool]]
    ) -> Iterator[tuple[dict[int, Any], dict[State, Any]]]:
        """For a unit of each flow: the times before the tail, and what the tail gains by it."""
        numbers, rows = {state: k for k, state in enumerate(core)}, []
        for state in core:
            moves = self._layout.moves[state]
            rows.append(
                {numbers.setdefault(m.target, len(numbers)): exact_value(m.weight) for m in moves}
            )
        elimination = Elimination(rows, range(len(core)))
        for state, is_reset in returns:
            times = elimination.occupation({numbers[state]: fmpq(1)})
            gains = [(entry, times[k]) for entry, k in numbers.items() if k >= len(core)]
            inflow: dict[State, Any] = defaultdict(fmpq)
            for entry, flow in [*gains, *[(state, -1)] * (not is_reset)]:
                cell, level = self.placed(entry)
                inflow[cell] += flow * _Z**level
            yield times, inflow

    def _eliminated(self, cells: list[State]) -> Elimination:
        """A rise marks its rate with z. What that takes from the rate goes to one more state."""
        rows: list[dict[int, Any]] = [defaultdict(fmpq) for _ in cells]
        for cell, row in zip(cells, rows, strict=True):
            for end, rise, rate in self.jumps[cell]:
                marked = fmpq(0) if rise is None else rate * _Z**rise
                row[len(cells) if rise is None else cells.index(end)] += marked
                row[len(cells)] += rate - marked
        return Elimination(rows, range(len(cells)))

    def _resets(
        self,
        returns: list[tuple[State, bool]],
        by_cell: dict[State, Any],
        at_one: Any,
        numbers: Numbers,
    ) -> Iterator[tuple[Any, ...]]:
        """The flow of a reset is its rate times the whole mass of each cell that has it."""
        for place, (state, is_reset) in enumerate(returns):
            if is_reset:
                row = [-at_one * int(k == place) for k in range(len(returns))]
                for cell, parts in by_cell.items():
                    rates = [j.rate for j in self.jumps[cell] if j.rise is None and j.end == state]
                    (rate,) = numbers.all([total(rates)])
                    row = [x + rate * total(q) for x, (q, _) in zip(row, parts, strict=True)]
                yield tuple(row)
