"""A proof that all the states of a layout lead to one same state.

From each unbounded region some path leads nearer to 0, and stays where the rules are those of the
region, so that it serves for all its states. The finitely many that are left are joined by search.
"""

import heapq
from collections.abc import Callable, Sequence

from exactq.algebra.trees.logic import TRUE
from exactq.chains.graph import State
from exactq.chains.unbounded.cells import Layout

_MOST_STATES, _MOST_HOMES = 3000, 4


def has_one_closed_class(
    layout: Layout, regions: Sequence[tuple[State, dict[int, int]]], start: State
) -> bool:
    running = {p for cell in layout.moves for p in layout.rays(cell)}

    def size(state: State) -> int:
        return sum(abs(state[p]) for p in running)

    for corner, rays in (region for region in regions if region[1]):
        outward = all(corner[p] * step >= 0 for p, step in rays.items())
        if not (
            outward and _leads(layout, corner, rays, size, lambda s, c=corner: size(s) < size(c))
        ):
            return False
    home, near = start, [corner for corner, rays in regions if not rays]
    for _ in range(_MOST_HOMES):
        joined = {home}
        for state in near:
            if not _leads(layout, state, {}, size, joined.__contains__):
                home = state
                break
            joined.add(state)
        else:
            return True
    return False


def _leads(
    layout: Layout,
    first: State,
    rays: dict[int, int],
    size: Callable[[State], int],
    is_goal: Callable[..., bool],
) -> bool:
    waiting, seen = [(0, first)], {first}
    while waiting and len(seen) < _MOST_STATES:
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
                heapq.heappush(waiting, (size(following), following))
    return False
