"""Which states lead to which."""

from collections.abc import Iterable, Iterator, Sequence
from math import gcd
from typing import TypeAlias

#: For each state by number, the numbers of its next states.
Links: TypeAlias = Sequence[Iterable[int]]


def reached(rows: Links, sources: Iterable[int]) -> set[int]:
    order = list(sources)
    seen = set(order)
    for state in order:
        for j in rows[state]:
            if j not in seen:
                seen.add(j)
                order.append(j)
    return seen


def leading_to(rows: Links, targets: Iterable[int]) -> set[int]:
    backward: list[list[int]] = [[] for _ in rows]
    for i, row in enumerate(rows):
        for j in row:
            backward[j].append(i)
    return reached(backward, targets)


def components(rows: Links, sources: Iterable[int]) -> Iterator[list[int]]:
    """Tarjan's strongly connected components. Each comes after all that it leads to."""
    finished = len(rows) + 1
    low, stack = [0] * len(rows), list[int]()
    for source in sources:
        if low[source]:
            continue
        stack.append(source)
        low[source] = len(stack)
        path = [(source, len(stack), iter(rows[source]))]
        while path:
            state, height, onward = path[-1]
            for j in onward:
                if not low[j]:
                    stack.append(j)
                    low[j] = len(stack)
                    path.append((j, len(stack), iter(rows[j])))
                    break
                if low[j] < low[state]:
                    low[state] = low[j]
            else:
                path.pop()
                if low[state] < height:
                    low[path[-1][0]] = min(low[path[-1][0]], low[state])
                    continue
                members = stack[height - 1 :]
                del stack[height - 1 :]
                for member in members:
                    low[member] = finished
                yield members


def closed_classes(rows: Links, sources: Iterable[int]) -> list[list[int]]:
    """Those that the sources lead to."""
    classes = []
    for members in components(rows, sources):
        inside = set(members)
        if all(map(inside.issuperset, map(rows.__getitem__, members))):
            classes.append(sorted(members))
    return sorted(classes)


def periods(jumps: Sequence[Sequence[tuple[int, int]]]) -> Iterator[int]:
    """For each component, the common factor of what its cycles gain, unless they gain nothing.

    A jump is the number of the next state, and a gain.
    """
    for members in components([[j for j, _ in row] for row in jumps], range(len(jumps))):
        inside, heights, order, period = set(members), {members[0]: 0}, members[:1], 0
        for i in order:
            for j, gain in (jump for jump in jumps[i] if jump[0] in inside):
                if j not in heights:
                    heights[j] = heights[i] + gain
                    order.append(j)
                period = gcd(period, heights[i] + gain - heights[j])
        yield from [period] * bool(period)
