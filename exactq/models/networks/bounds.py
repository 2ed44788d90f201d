"""The throughput of a closed class as its population grows, between its asymptotic bounds.

References: Lazowska, Zahorjan, Graham and Sevcik (1984), chapter 5.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from math import ceil, inf
from typing import NamedTuple

from exactq.algebra.trees.nodes import ZERO, as_node, whole_number
from exactq.algebra.values.digits import nearest_double
from exactq.errors import InputError
from exactq.models.networks.measures import Measures
from exactq.models.networks.parameters import Parameters
from exactq.progress import track

_MOST_POINTS = 60


class Point(NamedTuple):
    population: int
    throughput: float
    upper: float
    #: Only without open classes.
    lower: float | None


def growth(network: Parameters, r: int, up_to: int | None) -> Iterator[Point]:
    """By default to the population of the class, or to twice that at which the bounds cross."""
    if any(tree.symbols for tree in _with(network, r, 1).trees()):
        raise InputError("a picture needs numbers for the parameters")
    shortest, delay, queued, ceiling = 0.0, 0.0, 0.0, inf
    for station in (x for x in network.stations if x.demands[r] != ZERO):
        demand = nearest_double(station.demands[r])
        speeds = list(map(nearest_double, station.speeds)) or [1]
        shortest += demand / max(x / n for n, x in enumerate(speeds, 1))
        if station.servers is None:
            delay += demand
        else:
            queued += demand / min(speeds)
            ceiling = min(ceiling, station.servers * max(speeds) / demand)
    if not shortest:
        raise InputError("this class has no demand")
    counts = [whole_number(x.population) or 0 if x.population else None for x in network.classes]
    others = sum(n or 0 for j, n in enumerate(counts) if j != r)
    knee = ceil(shortest * ceiling) if ceiling < inf else 5
    last = up_to or max(counts[r] or 0, min(2 * knee, 10**9))
    sizes = sorted({1, *(ceil(last * k / _MOST_POINTS) for k in range(1, _MOST_POINTS + 1))})
    for n in track(sizes[::-1], len(sizes), "points"):
        value = nearest_double(Measures(_with(network, r, n)).throughput(None, r))
        lower = None if None in counts else n / (delay + (n + others) * queued)
        yield Point(n, value, min(n / shortest, ceiling), lower)


def _with(network: Parameters, r: int, population: int) -> Parameters:
    own = replace(network.classes[r], population=as_node(population))
    return replace(network, classes=(*network.classes[:r], own, *network.classes[r + 1 :]))
