"""The rules of a network, with no formula in them. Classes share a station as under PS."""

from __future__ import annotations

import re
from itertools import pairwise, product
from typing import Any

from exactq.algebra.functions import call
from exactq.algebra.trees.logic import TRUE, chosen, compared
from exactq.algebra.trees.nodes import ONE, ZERO, Node, Symbol, add, symbols_of, whole_number
from exactq.algebra.values.guards import plain
from exactq.chains.chain import Chain
from exactq.errors import ExactqError, InputError
from exactq.formats.reading.values import read_value
from exactq.models.networks.parameters import OUTSIDE, Parameters, Route, Station, quoted


def chain_of(network: Parameters) -> Chain:
    counts = _variables(network)
    start, rules = dict.fromkeys(counts.values(), 0), list[Any]()
    for r, own in enumerate(network.classes):
        routes = own.routes or _in_turn(network, r)
        if own.population is not None and own.population != ZERO:
            if (size := whole_number(own.population)) is None:
                raise InputError("the chain needs a number for each population")
            start[counts[min(x.start for x in routes), r]] = size
        for k, end, chance in routes:
            joined = {} if end == OUTSIDE else {(n := counts[end, r]): n + 1}
            if k == OUTSIDE:
                rules.append((TRUE, plain(own.arrival * chance), joined))
            elif k != end:
                station, n = network.stations[k], counts[k, r]
                if station.demands[r] == ZERO:
                    raise InputError(f"the chain needs a demand at {quoted(station.name)}")
                everyone = add(*(counts[k, j] for j, x in enumerate(station.demands) if x != ZERO))
                visits = station.visits[r] if own.routes else ONE
                rate = plain(chance * visits / station.demands[r]) * _share(station, n, everyone)
                rules.append((compared(n, ">", 0), rate, {n: n - 1, **joined}))
    return Chain.from_rules(start, rules or [(TRUE, ZERO, {})], continuous=True)


def _in_turn(network: Parameters, r: int) -> tuple[Route, ...]:
    """Demands say nothing of the way, so a job goes once through its stations in order."""
    way = [k for k, station in enumerate(network.stations) if station.demands[r] != ZERO]
    way = [*way, *way[:1]] if network.classes[r].population else [OUTSIDE, *way, OUTSIDE]
    return tuple(Route(*step, ONE) for step in pairwise(way) if step != (OUTSIDE, OUTSIDE))


def _share(station: Station, n: Node, everyone: Node) -> Node:
    """Of the speed of the station, that which n of its jobs get."""
    if station.servers is None:
        return n
    speed = ONE if station.servers == 1 else call("Min", everyone, station.servers)
    for jobs, own in reversed(list(enumerate(station.speeds, 1))):
        is_last = jobs == len(station.speeds)
        speed = own if is_last else chosen(compared(everyone, "<=", jobs), own, speed)
    return speed if n == everyone else speed * n / everyone


def _variables(network: Parameters) -> dict[tuple[int, int], Symbol]:
    """By the names of the stations and the classes, or by their numbers if those will not do."""
    places = list(product(range(len(network.stations)), range(len(network.classes))))
    several = len(network.classes) > 1
    chances = (x.chance for own in network.classes for x in own.routes)
    taken = symbols_of([*network.trees(), *chances])
    names = [network.stations[k].name + f"_{network.classes[r].name}" * several for k, r in places]
    letter = "n"
    while len(set(names)) < len(names) or any(x in taken or not _is_a_name(x) for x in names):
        names = [f"{letter}_{k + 1}" + f"_{r + 1}" * several for k, r in places]
        letter += "n"
    return dict(zip(places, map(Symbol, names), strict=True))


def _is_a_name(text: str) -> bool:
    try:
        return bool(re.fullmatch(r"[A-Za-z]\w*", text)) and read_value(text, "name") == Symbol(text)
    except ExactqError:
        return False
