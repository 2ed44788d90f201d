"""What a network is made of, and how it is read from mappings."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from exactq.algebra.conditions.assumptions import Assumptions
from exactq.algebra.rings.forms import factored
from exactq.algebra.rings.polynomials import top_and_bottom
from exactq.algebra.trees.constructs import Infinity
from exactq.algebra.trees.logic import Comparison
from exactq.algebra.trees.nodes import ZERO, Node, Symbol, add, as_node
from exactq.algebra.values.enforced import counting
from exactq.algebra.values.exact import exact_value
from exactq.algebra.values.guards import plain
from exactq.errors import InputError, excerpt
from exactq.formats.reading.values import read_end, read_integer, read_value, read_values
from exactq.limits import check_limit
from exactq.models.networks.products import are_tied
from exactq.models.times.laws import not_negative, positive

#: The class of a network that names none.
JOBS = "jobs"
#: In a route, the world beyond the stations.
OUTSIDE = -1
NO_PRODUCT_FORM = "so the network has no product form; write it with Chain.from_rules"
_SYMMETRIC, _IN_ORDER = ("PS", "LCFS-PR"), ("FCFS", "LCFS", "RANDOM")


@dataclass(frozen=True)
class Station:
    name: str
    #: For each class, the work of one pass through the network, and its visits.
    demands: tuple[Node, ...]
    visits: tuple[Node, ...]
    #: None for a delay, where everyone has a server.
    servers: int | None = 1
    #: If it depends on the load: its speed with 1, 2, ... jobs. The last holds for more.
    speeds: tuple[Node, ...] = ()

    @property
    def top_speed(self) -> Node | None:
        """With very many jobs."""
        return None if self.servers is None else (as_node(self.servers), *self.speeds)[-1]


class Route(NamedTuple):
    start: int
    end: int
    chance: Node


@dataclass(frozen=True)
class JobClass:
    """It is closed if it has a population, and else open."""

    name: str
    population: Node | None = None
    arrival: Node = ZERO
    routes: tuple[Route, ...] = ()


@dataclass(frozen=True)
class Parameters:
    stations: tuple[Station, ...]
    classes: tuple[JobClass, ...]

    def trees(self) -> Iterator[Node]:
        for station in self.stations:
            yield from (*station.demands, *station.visits, *station.speeds)
        yield from (x.population or x.arrival for x in self.classes)

    def mapped(self, change: Callable[[Node], Node]) -> Parameters:
        def each(trees: Iterable[Node]) -> tuple[Node, ...]:
            return tuple(map(change, trees))

        stations = (
            replace(x, demands=each(x.demands), visits=each(x.visits), speeds=each(x.speeds))
            for x in self.stations
        )
        classes = (
            replace(x, population=x.population and change(x.population), arrival=change(x.arrival))
            for x in self.classes
        )
        return Parameters(tuple(stations), tuple(classes))

    def load(self, station: Station) -> Node:
        """Of the open classes."""
        return add(*(x.arrival * y for x, y in zip(self.classes, station.demands, strict=True)))

    def with_jobs(self, r: int | None) -> list[Comparison]:
        """What a sojourn needs, of one class or of all. One open class has it with no arrivals."""
        own = self.classes if r is None else [self.classes[r]]
        if len(own) == 1 and own[0].population is None:
            return []
        jobs = add(*(x.population or x.arrival for x in own))
        return [Comparison(jobs, ">", "there are no jobs, so they have no sojourn")]

    def of_demands(self) -> Iterator[Comparison]:
        for station in self.stations:
            at = f"at {quoted(station.name)}"
            yield from (not_negative(x, f"a demand {at}") for x in station.demands)
            for demand, visits in zip(station.demands, station.visits, strict=True):
                yield (not_negative if demand == ZERO else positive)(visits, f"the visits {at}")

    def requirements(self) -> Iterator[Comparison]:
        for station in self.stations:
            yield from (positive(x, f"a speed at {quoted(station.name)}") for x in station.speeds)
        for r, own in enumerate(self.classes):
            if own.population is None:
                yield not_negative(own.arrival, f"the arrival rate of {quoted(own.name)}")
            elif own.population != ZERO:
                yield from (x.required for x in counting(own.population, "a population"))
                work = add(*(station.demands[r] for station in self.stations))
                yield Comparison(
                    work, ">", f"the closed class {quoted(own.name)} needs some demand"
                )

    def stability(self, given: Iterable[Comparison]) -> Iterator[Comparison]:
        """Without a denominator, where what is given shows its sign."""
        known = Assumptions().including(*given)
        for station in self.stations:
            if station.top_speed is not None and (load := plain(self.load(station))) != ZERO:
                refusal = (
                    f"the station {quoted(station.name)} is overloaded: the open classes bring "
                    "it work at least as fast as it can serve"
                )
                top, bottom = top_and_bottom(spare := exact_value(station.top_speed - load))
                side = known.sign(bottom, strictly=False) if load.symbols else None
                yield Comparison(factored(top * side if side else spare), ">", refusal)


def quoted(name: object) -> str:
    return "'" + excerpt(str(name)).replace("{}", "{ }") + "'"


def by_name(given: object, name: str, known: Sequence[str] | None = None) -> dict[str, Any]:
    """A mapping with its keys as text. None is an empty one."""
    if given is not None and not isinstance(given, Mapping):
        raise InputError(f"{name} must be a mapping, not of type {type(given).__name__}")
    check_limit("listed_terms", len(given or ()), name)
    found = {str(key): value for key, value in (given or {}).items()}
    if len(found) < len(given or ()):
        raise InputError(f"{name} has a name twice")
    for key in found if known is not None else ():
        place_of(key, known or (), f"in {name},")
    return found


def place_of(key: object, names: Sequence[str], subject: str) -> int:
    if str(key) not in names:
        listed = excerpt(", ".join(names), 100)
        raise InputError(f"{subject} {quoted(key)} is not one of the names {listed}")
    return names.index(str(key))


def read_stations(given: object, name: str) -> dict[str, Any]:
    if not (stations := by_name(given, name)):
        raise InputError(f"{name} must have an entry for each station")
    check_limit("series_order", len(stations) // 2, "this many stations")
    return stations


def read_classes(stations: Mapping[str, Any], population: Any, arrivals: Any) -> list[JobClass]:
    """One value is for the only class. With neither argument the population is the symbol N."""
    named = dict.fromkeys(str(k) for x in stations.values() if isinstance(x, Mapping) for k in x)
    if population is None and arrivals is None:
        population = Symbol("N")
    given = {"population": population, "arrivals": arrivals}
    for name, value in given.items():
        if value is not None and not isinstance(value, Mapping):
            if len(named) > 1 or None not in given.values():
                raise InputError(f"with several classes, {name} must map each class to its value")
            given[name] = {next(iter(named), JOBS): value}
    closed, opened = (by_name(value, name) for name, value in given.items())
    if both := closed.keys() & opened.keys():
        raise InputError(f"the class {quoted(min(both))} has both a population and arrivals")
    if missing := [x for x in named or [JOBS] * (not closed | opened) if x not in closed | opened]:
        raise InputError(f"the class {quoted(missing[0])} needs a population or arrivals")
    return [
        JobClass(x, read_value(closed[x], "a population"))
        if x in closed
        else JobClass(x, arrival=read_value(opened[x], "an arrival rate"))
        for x in {**named, **closed, **opened}
    ]


def for_classes(given: Any, classes: Sequence[JobClass], name: str) -> list[Any]:
    """One value serves every class. A class that a mapping leaves out has None."""
    names = [x.name for x in classes]
    if not isinstance(given, Mapping):
        return [given] * len(names)
    return list(map(by_name(given, name, names).get, names))


def from_demands(demands: object, visits: object, population: Any, arrivals: Any) -> Parameters:
    given = read_stations(demands, "demands")
    classes, counts = read_classes(given, population, arrivals), by_name(visits, "visits", [*given])
    stations = []
    for name, entry in given.items():
        subject = f"the demand at {quoted(name)}"
        own = for_classes(entry, classes, subject)
        work = [read_value(0 if x is None else x, subject) for x in own]
        pairs = zip(for_classes(counts.get(name), classes, "visits"), own, strict=True)
        seen = [read_value(int(y is not None) if x is None else x, "visits") for x, y in pairs]
        stations.append(Station(name, tuple(work), tuple(seen)))
    return Parameters(tuple(stations), tuple(classes))


def with_servers(
    network: Parameters, servers: object, disciplines: object, general: Iterable[str] = ()
) -> Parameters:
    """The ``general`` stations have a service time that is not exponential."""
    names = [station.name for station in network.stations]
    counts, orders = by_name(servers, "servers", names), by_name(disciplines, "disciplines", names)
    stations = tuple(_served(x, counts.get(x.name, 1)) for x in network.stations)
    for station in stations:
        if station.servers is not None:
            _require_product_form(station, orders.get(station.name), station.name in general)
    return replace(network, stations=stations)


def _served(station: Station, given: object) -> Station:
    subject = f"the servers of {quoted(station.name)}"
    if isinstance(given, Iterable) and not isinstance(given, str):
        if not (speeds := read_values(given, subject)):
            raise InputError(f"{subject} must list a speed for one job at least")
        return replace(station, speeds=speeds)
    if read_end(given, subject) == Infinity(1):
        return replace(station, servers=None)
    return replace(station, servers=read_integer(given, subject, 1))


def _require_product_form(station: Station, discipline: object, is_general: bool) -> None:
    """Baskett, Chandy, Muntz and Palacios (1975)."""
    order = str(discipline or ("FCFS" if is_general else "PS")).upper().replace("FIFO", "FCFS")
    subject = f"{quoted(station.name)} serves by {excerpt(order)}"
    if order not in _SYMMETRIC + _IN_ORDER:
        known = ", ".join(_SYMMETRIC + _IN_ORDER)
        raise InputError(f"{subject}, which is none of {known}, {NO_PRODUCT_FORM}")
    if order in _IN_ORDER and is_general:
        raise InputError(
            f"{subject}, not by PS, with a time that is not exponential, {NO_PRODUCT_FORM}"
        )
    pairs = zip(station.demands, station.visits, strict=True)
    times = [exact_value(x / y) for x, y in pairs if ZERO not in (x, y) and order in _IN_ORDER]
    if not all(are_tied(time, times[0]) for time in times):
        raise InputError(f"{subject} with times that differ by class, {NO_PRODUCT_FORM}")
