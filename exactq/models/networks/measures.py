"""The measures of a network, as ratios of normalising constants.

Each changes the series of a station or two. Its derivative gives a mean, and one of its terms a
probability. Stations and classes are numbers here, and None is all of them.

References: Baskett, Chandy, Muntz and Palacios (1975); Bruell and Balbo (1980).
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, TypeAlias

from flint import fmpq

from exactq.algebra.functions import call
from exactq.algebra.rings.scalars import total
from exactq.algebra.trees.logic import chosen, compared
from exactq.algebra.trees.nodes import ONE, ZERO, Node, Pow, add, as_node, mul, whole_number
from exactq.algebra.values.digits import sign
from exactq.algebra.values.exact import exact_value
from exactq.algebra.values.guards import plain
from exactq.caching import kept
from exactq.errors import InputError
from exactq.limits import check_limit
from exactq.models.networks.dispatch import Constants
from exactq.models.networks.parameters import Parameters
from exactq.models.networks.products import Product
from exactq.models.networks.stations import Factor, Series, weight

#: A station, a class or all of them, and how many are there.
Count: TypeAlias = tuple[int, int | None, Node]


class Measures:
    def __init__(self, network: Parameters) -> None:
        self._stations, self._classes = network.stations, network.classes
        self._closed = [r for r, x in enumerate(self._classes) if x.population not in (None, ZERO)]
        self._population = [self._classes[r].population or ZERO for r in self._closed]
        jobs = whole_number(add(*self._population))
        self._series = [
            Series.of(x, jobs if plain(network.load(x)) == ZERO else None) for x in self._stations
        ]
        self._factors = [self._factor(k, series) for k, series in enumerate(self._series)]
        self._changed: dict[tuple[int, str], tuple[Node, Constants]] = {}

    def normalising_constant(self) -> Node:
        return mul(*(x.scale for x in self._factors), self._constants.factor, self._whole)

    def throughput(self, k: int | None, r: int | None) -> Node:
        if r is None:
            return add(*(self.throughput(k, each) for each in range(len(self._classes))))
        visits = ONE if k is None else self._stations[k].visits[r]
        if r not in self._closed:
            return self._classes[r].arrival * visits
        return visits * self._constants.relative(None, self._closed.index(r)) / self._whole

    def mean_in_system(self, k: int | None, r: int | None) -> Node:
        if r is None:
            return add(*(self.mean_in_system(k, each) for each in range(len(self._classes))))
        if k is None:
            everywhere = (self.mean_in_system(each, r) for each in range(len(self._stations)))
            return self._classes[r].population or add(*everywhere)
        return self._flow(r) * self._per_pass(k, r, "slope")

    def mean_sojourn(self, k: int | None, r: int | None) -> Node:
        """For an open class this has a value even where none arrive."""
        r = 0 if len(self._classes) == 1 else r
        if r is not None and self._classes[r].population is None:
            places = range(len(self._stations)) if k is None else [k]
            return add(*(self._per_pass(each, r, "slope") for each in places))
        return self.mean_in_system(k, r) / self.throughput(None, r)

    def utilisation(self, k: int, r: int | None) -> Node:
        if r is None:
            return add(*(self.utilisation(k, each) for each in range(len(self._classes))))
        if (station := self._stations[k]).speeds:
            return self._flow(r) * self._per_pass(k, r, "while_busy")
        return self.throughput(None, r) * station.demands[r] / (station.servers or 1)

    def probability(self, counts: Sequence[Count]) -> Node:
        factors, left, scale = list(self._factors), list(self._population), ONE
        for k in dict.fromkeys(k for k, _, _ in counts):
            own = {r: n for station, r, n in counts if station == k}
            present = [r for r in range(len(self._classes)) if self._brought(k, r) != ZERO]
            if None in own and len(present) == 1:
                own = {present[0]: own[None]}
            share, factors[k] = self._fixed(k, own, [r for r in present if r not in own])
            scale *= share * factors[k].scale / self._factors[k].scale
            left = [plain(n - own.get(r, 0)) for r, n in zip(self._closed, left, strict=True)]
        if any(sign(n) == -1 for n in left):
            return ZERO
        value = scale * self._ratio(_constants(factors, left), None)
        for n, whole in zip(left, self._population, strict=True):
            value = chosen(compared(n, "<", 0), ZERO, value) if n.symbols and n != whole else value
        return value

    @kept
    def _constants(self) -> Constants:
        return _constants(self._factors, self._population)

    @kept
    def _whole(self) -> Node:
        return self._constants.relative()

    def _flow(self, r: int) -> Node:
        """The arrival rate. For a closed class the rate is in the ratio of the constants."""
        return ONE if r in self._closed else self._classes[r].arrival

    def _brought(self, k: int, r: int) -> Node:
        return plain(self._flow(r) * self._stations[k].demands[r])

    def _factor(self, k: int, series: Series, among: Sequence[int] | None = None) -> Factor:
        classes = range(len(self._classes))
        work = [
            exact_value(self._brought(k, r) if r in (among or classes) else ZERO) for r in classes
        ]
        load = total([x for r, x in enumerate(work) if r not in self._closed])
        return series.factor(load, tuple(work[r] for r in self._closed))

    def _per_pass(self, k: int, r: int, change: str) -> Node:
        """The demand, times the ratio of the constants with the series so changed."""
        if (demand := self._stations[k].demands[r]) == ZERO:
            return ZERO
        fewer, factor = self._closed.index(r) if r in self._closed else None, self._factors[k]
        if (k, change) not in self._changed:
            new = self._factor(k, getattr(self._series[k], change)())
            factors = [*self._factors[:k], new, *self._factors[k + 1 :]]
            is_plain = len(new.top) == len(factor.top) == 1
            constants = self._constants if is_plain else _constants(factors, self._population)
            self._changed[k, change] = plain(new.scale / factor.scale), constants
        scale, constants = self._changed[k, change]
        if constants is not self._constants:
            return demand * scale * self._ratio(constants, fewer)
        is_doubled = factor.order and change == "slope"
        doubled = sum(x.order or 0 for x in self._factors[:k]) if is_doubled else None
        return demand * scale * constants.relative(doubled, fewer) / self._whole

    def _ratio(self, constants: Constants, fewer: int | None) -> Node:
        value = constants.relative(None, fewer) / self._whole
        is_alike = constants.factor == self._constants.factor
        return value if is_alike else value * constants.factor / self._constants.factor

    def _fixed(self, k: int, counts: dict[Any, Node], others: list[int]) -> tuple[Node, Factor]:
        """The part of a series with those counts, where the other classes may have any."""
        station, jobs = self._stations[k], add(*counts.values())
        nothing = Factor(ONE, (fmpq(0),) * len(self._closed), [fmpq(1)], 0)
        if None in counts and not set(others) & set(self._closed):
            load = add(*(self._brought(k, r) for r in others))
            return weight(station, jobs) * _raised(load, jobs), nothing
        parts = [(r, n) for r, n in counts.items() if r is not None]
        share = mul(*(_raised(self._brought(k, r), n) for r, n in parts))
        orders = mul(*(call("factorial", n) for _, n in parts))
        if not others:
            ways = call("factorial", jobs) / orders if parts[1:] else ONE
            return share * ways * weight(station, jobs), nothing
        if (count := whole_number(jobs)) is None:
            raise InputError("where classes mix at a station, a count must be a number")
        check_limit("series_order", count, "this count")
        series = self._series[k]
        if None in counts:
            term = Series([*[fmpq(0)] * count, fmpq(1)], fmpq(1), 0)
            return weight(station, jobs), self._factor(k, term)
        for _ in range(count):
            series = series.slope()
        return share / orders, self._factor(k, series, others)


def _raised(base: Node, n: Node) -> Node:
    if plain(base) == ZERO:
        return chosen(compared(n, "<=", 0), ONE, ZERO)
    return ONE if n == ZERO else Pow(plain(base), as_node(n))


def _constants(factors: Sequence[Factor], population: Sequence[Node]) -> Constants:
    classes = [r for r, n in enumerate(population) if n != ZERO]
    product = Product([], (fmpq(0),) * len(classes), [])
    for _, whole, top, order in factors:
        form = tuple(whole[r] for r in classes)
        if order is None:
            product = product._replace(delay=tuple(map(sum, zip(product.delay, form, strict=True))))
        elif any(x != 0 for x in form):
            product.poles.extend([form] * order)
        if top[1:] or top[0] != 1:
            product.polynomials.append((form, top))
    return Constants(product, [population[r] for r in classes])
