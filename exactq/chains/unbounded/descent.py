"""Proofs that all the states of a layout lead to one same state, or to a target.

From each unbounded region some path leads nearer to the middle, and stays where the rules are those
of the region, so that it serves for all its states. The finitely many others are searched from.
"""

import heapq
from collections.abc import Callable, Collection, Sequence
from itertools import product
from typing import TypeAlias

from exactq.algebra.trees.logic import TRUE
from exactq.chains.graph import State
from exactq.chains.unbounded.cells import Layout

#: Each a corner, and the step of each variable that runs from there.
Regions: TypeAlias = Sequence[tuple[State, dict[int, int]]]

_MOST_STATES, _MOST_HOMES = 3000, 40


def has_one_closed_class(layout: Layout, regions: Regions | None = None) -> bool:
    """The ``regions`` cover the layout. By default they are its cells."""
    search = _Search(layout, regions)
    if not search.descends(()):
        return False
    # A state that leads to an earlier candidate cannot be the one that all states lead to.
    homes, passed = search.near[:1], set(search.near[:1])
    for state in search.near:
        if not search.leads(state, {}, passed.__contains__):
            homes.append(state)
        passed.add(state)
        if len(homes) > _MOST_HOMES:
            return False
    return not homes[1:] or search.all_lead_to(set(homes[-1:]), ())


def always_leads_to(
    layout: Layout, cells: Collection[State], regions: Regions | None = None
) -> bool:
    """Whether each state is shown to lead to one in these cells."""
    search = _Search(layout, regions)
    return search.descends(cells) and search.all_lead_to(set(), cells)


def with_room(layout: Layout) -> Regions:
    """The cells without their edges, and those edges. A path may then lower a running variable."""
    regions = []
    for cell in layout.moves:
        rays = layout.rays(cell)
        for kept in product(*([None, p] for p in rays)):
            corner = tuple(x + rays[p] if p in kept else x for p, x in enumerate(cell))
            regions.append((corner, {p: d for p, d in rays.items() if p in kept}))
    return regions


class _Search:
    def __init__(self, layout: Layout, regions: Regions | None) -> None:
        self._layout = layout
        self._regions = regions or [(cell, layout.rays(cell)) for cell in layout.moves]
        self.near = [corner for corner, rays in self._regions if not rays]
        running = {p for cell in layout.moves for p in layout.rays(cell)}
        cuts = {p: layout.cuts[p] for p in running}
        self._middle = {p: min(max(0, cut.low + 1), cut.high - 1) for p, cut in cuts.items()}

    def descends(self, cells: Collection[State]) -> bool:
        """Whether each far state leads nearer to the middle, or into one of these cells."""

        def from_corner(corner: State, rays: dict[int, int]) -> bool:
            def is_goal(state: State) -> bool:
                cell = self._layout.fold(state)
                is_inside = cell in cells and rays.items() <= self._layout.rays(cell).items()
                return is_inside or self._size(state) < self._size(corner)

            return self.leads(corner, rays, is_goal)

        return all(from_corner(*region) for region in self._regions if region[1])

    def all_lead_to(self, joined: set[State], cells: Collection[State]) -> bool:
        for state in self.near:
            if not self.leads(state, {}, lambda s: s in joined or self._layout.fold(s) in cells):
                return False
            joined.add(state)
        return True

    def leads(self, first: State, rays: dict[int, int], is_goal: Callable[[State], bool]) -> bool:
        layout, waiting, seen = self._layout, [(0, first)], {first}
        while waiting and len(seen) < _MOST_STATES + len(self.near):
            if is_goal(state := heapq.heappop(waiting)[1]):
                return True
            cell = layout.fold(state)
            if not rays.items() <= layout.rays(cell).items():
                continue
            for guard, _, target, resets in layout.moves[cell]:
                parts = enumerate(zip(state, cell, target, strict=True))
                following = tuple(to if p in resets else x + to - at for p, (x, at, to) in parts)
                enabled = guard == TRUE or (not rays and layout.at(guard, state) == TRUE)
                if enabled and following not in seen:
                    seen.add(following)
                    heapq.heappush(waiting, (self._size(following), following))
        return False

    def _size(self, state: State) -> int:
        return sum(abs(state[p] - middle) for p, middle in self._middle.items())
