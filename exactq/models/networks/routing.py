"""From rates and routing to demands, by the traffic equations."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from flint import fmpq

from exactq.algebra.rings.determinants import determinant
from exactq.algebra.rings.forms import factored
from exactq.algebra.rings.rational_functions import aligned
from exactq.algebra.rings.sparse import solved
from exactq.algebra.trees.logic import Comparison
from exactq.algebra.trees.nodes import ONE, ZERO, Node, add
from exactq.algebra.values.enforced import enforce
from exactq.algebra.values.exact import exact_value
from exactq.algebra.values.guards import plain
from exactq.chains.reachability import closed_classes, leading_to, reached
from exactq.errors import InputError
from exactq.formats.reading.values import read_value
from exactq.models.networks.parameters import (
    OUTSIDE,
    JobClass,
    Parameters,
    Route,
    Station,
    by_name,
    for_classes,
    quoted,
    read_classes,
    read_stations,
)
from exactq.models.times.laws import Gamma, not_negative, positive
from exactq.models.times.phase_types import MarkovArrivals
from exactq.models.times.reading import read_law


class Routed(NamedTuple):
    network: Parameters
    #: Of the rates and the chances, which the demands no longer show.
    requirements: list[Comparison]
    #: The stations with a time that is not exponential.
    general: set[str]


def routed(rates: object, routing: object, population: Any, arrivals: object) -> Routed:
    services = read_stations(rates, "rates")
    names, entries = list(services), by_name(arrivals, "arrivals", list(services))
    classes = read_classes(services, population, _totals(entries))
    needs, general, columns = list[Comparison](), set[str](), []
    for r, own in enumerate(classes):
        times = [for_classes(services[x], classes, f"the rate of {quoted(x)}")[r] for x in names]
        inner = list(_routes(routing, names, classes, r, times))
        sources = [] if own.population else _sources(entries, names, classes, r)
        needs += [not_negative(x.chance, "a routing probability") for x in inner]
        needs += [not_negative(x.chance, "an arrival rate") for x in sources]
        enforce(needs)
        # With one way in, the visits do not depend on the rate, which may then be 0.
        is_split = sources[1:] and plain(own.arrival) != ZERO
        shares = [
            x._replace(chance=x.chance / own.arrival if is_split else ONE / len(sources))
            for x in sources
        ]
        visits, routes = _traffic(own, names, [*shares, *inner], needs)
        classes[r], column = replace(own, routes=routes), []
        for name, time, count in zip(names, times, visits, strict=True):
            if time is None and count != ZERO:
                raise InputError(f"{quoted(own.name)} visits {quoted(name)}, and has no rate there")
            law = read_law(1 if time is None else time, f"the rate of {quoted(name)}")
            if isinstance(law, MarkovArrivals):
                raise InputError(
                    "the times of a station must be independent, unlike MarkovArrivals"
                )
            general |= set() if isinstance(law, Gamma) and law.shape == ONE else {name}
            needs += law.requirements()
            column.append((plain(count * law.moment(1)), count))
        columns.append(column)
    stations = (
        Station(name, tuple(x for x, _ in row), tuple(x for _, x in row))
        for name, *row in zip(names, *columns, strict=True)
    )
    return Routed(Parameters(tuple(stations), tuple(classes)), needs, general)


def _totals(entries: Mapping[str, Any]) -> Any:
    """The arrival rate of each open class, or that of the only one."""
    plain_ones = [x for x in entries.values() if not isinstance(x, Mapping)]
    if plain_ones and len(plain_ones) < len(entries):
        raise InputError("arrivals must give every station a rate, or every one a rate by class")
    if plain_ones:
        return add(*(read_value(x, "an arrival rate") for x in plain_ones))
    totals: dict[str, Node] = {}
    for entry in entries.values():
        for name, rate in by_name(entry, "arrivals").items():
            totals[name] = totals.get(name, ZERO) + read_value(rate, "an arrival rate")
    return totals or None


def _sources(
    entries: Mapping[str, Any], names: list[str], classes: Sequence[JobClass], r: int
) -> list[Route]:
    rates = ((names.index(k), for_classes(x, classes, "arrivals")[r]) for k, x in entries.items())
    found = [Route(OUTSIDE, k, read_value(x, "an arrival rate")) for k, x in rates if x is not None]
    return [x for x in found if x.chance != ZERO] or found


def _routes(
    routing: object, names: list[str], classes: Sequence[JobClass], r: int, times: list[Any]
) -> Iterator[Route]:
    """Those that start where the class has a rate."""
    for start, row in by_name(routing, "routing", names).items():
        for end, entry in by_name(row, f"the routing from {quoted(start)}", names).items():
            given = for_classes(entry, classes, "routing")[r]
            chance = ZERO if given is None else plain(read_value(given, "a routing probability"))
            if chance != ZERO and times[names.index(start)] is not None:
                yield Route(names.index(start), names.index(end), chance)


def _traffic(
    own: JobClass, names: list[str], routes: list[Route], needs: list[Comparison]
) -> tuple[list[Node], tuple[Route, ...]]:
    """The visits of one pass, and the routes with the ways out. Adds to the ``needs``."""
    rows: list[dict[int, Any]] = [{} for _ in range(len(names) + 1)]
    outside, subject = len(names), f"the class {quoted(own.name)}"
    for start, end, chance in routes:
        rows[start][end] = exact_value(chance)
    members = reached(
        rows, [k for k, row in enumerate(rows) if row] if own.population else [outside]
    )
    for k in (k for k, row in enumerate(rows[:outside]) if row or k in members):
        rest = 1 - sum(rows[k].values(), fmpq(0))
        leaving = f"the routing probabilities of {subject} from {quoted(names[k])} must sum to"
        if rest != 0 and own.population:
            raise InputError(f"{leaving} 1, since it is closed")
        if rest != 0:
            rows[k][outside] = rest
            routes.append(Route(k, OUTSIDE, factored(rest)))
            needs.append(Comparison(factored(rest), ">=", f"{leaving} 1 or less"))
    enforce(needs)
    if own.population:
        if len(parts := closed_classes(rows, sorted(members))) != 1:
            raise InputError(f"the routing of {subject} must join its stations into one circuit")
        members = set(parts[0])
    first, trapped = min(members) if own.population else outside, f"some jobs of {subject} never"
    trapped += " come back" if own.population else " leave"
    if not leading_to(rows, [first]) >= set(members):
        raise InputError(trapped)
    others = sorted(set(members) - {first})
    flows: list[Any] = [{i: int(i == j) - rows[i].get(j, fmpq(0)) for i in members} for j in others]
    if any(x.chance.symbols for x in routes):
        escape: Any = (
            determinant([aligned([row[i] for i in others]) for row in flows]) if others else 1
        )
        needs += [Comparison(factored(escape + fmpq(0)), "!=", trapped)]
        needs += [positive(own.arrival, "the arrival rate")] * (
            len(rows[outside]) > 1 and bool(own.arrival.symbols)
        )
    visits = (solved(flows, [first]) if flows else None) or {first: fmpq(1)}
    kept = (x for x in routes if x.start % len(rows) in members)
    return [factored(visits.get(k, fmpq(0))) for k in range(len(names))], tuple(kept)
