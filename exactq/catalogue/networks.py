"""The theorems behind Network, each against its chain, with symbols for all rates."""

from itertools import product
from math import prod
from typing import Any

from exactq.catalogue.entries import Case, Cases, Entry, Identity
from exactq.models.networks.model import Network
from exactq.results.formula import Formula

_RATES = {"a": "mu_1", "b": "mu_2", "c": "mu_3"}
_ROUTING = {"a": {"b": "p", "c": "1 - p"}, "b": {"a": 1}, "c": {"a": 1}}


def _central(size: int, **servers: Any) -> Network:
    return Network.from_routing(_RATES, _ROUTING, servers, population=size)


def _product_form(size: int) -> Cases:
    """Gordon and Newell (1967), with two servers at b and a delay at c."""
    net = _central(size, b=2, c="inf")
    chain, whole = net.chain(), net.normalising_constant()
    for a, b in product(range(size + 1), repeat=2):
        if (c := size - a - b) >= 0:
            truth = chain.stationary(f"a = {a} & b = {b}")
            speeds = prod(min(n, 2) for n in range(1, b + 1)) * prod(range(1, c + 1))
            weight = Formula(f"mu_1^-{a} (p/mu_2)^{b} ((1 - p)/mu_3)^{c}/{speeds}")
            yield Case(f"the state {a}, {b}, {c}", weight / whole, truth)
            yield Case("its probability", net.probability({"a": a, "b": b}), truth)
    for name in _RATES:
        yield Case(f"the mean at {name}", net.mean_in_system(name), chain.stationary_mean(name))
    yield Case("the throughput", net.throughput(), chain.stationary_mean("mu_1 (a > 0)"))


def _classes(size: int) -> Cases:
    """Baskett, Chandy, Muntz and Palacios (1975), under PS."""
    rates = {"a": {"x": "mu_1", "y": "mu_2"}, "b": {"x": "mu_3", "y": "mu_4"}}
    cycle = {"a": {"b": 1}, "b": {"a": 1}}
    net = Network.from_routing(rates, cycle, population={"x": size, "y": 1})
    for r in "xy":
        yield Case(r, net.mean_in_system("a", of=r), net.chain().stationary_mean(f"a_{r}"))
    yield Case("a marginal", net.probability({"a": 1}), net.chain().stationary("a_x + a_y = 1"))


def _open(servers: int) -> Cases:
    """Jackson (1957), with feedback."""
    routing, rates = {"a": {"b": 1}, "b": {"a": "p"}}, {"a": "mu_1", "b": "mu_2"}
    net = Network.from_routing(rates, routing, {"a": servers}, arrivals={"a": "lambda"})
    chain = net.chain()
    yield Case("a state", net.probability({"a": 2, "b": 1}), chain.stationary("a = 2 & b = 1"))
    yield Case("the mean", net.mean_in_system(), chain.stationary_mean("a + b"))


def _arrival_theorem(size: int) -> Cases:
    chain, fewer = _central(size, b=2).chain(), _central(size - 1, b=2)
    for n in range(size):
        seen = chain.stationary(f"a > 0 & b = {n}") / chain.stationary("a > 0")
        yield Case(f"finding {n}", fewer.probability({"b": n}), seen)


def _mva(size: int) -> Cases:
    """Reiser and Lavenberg (1980)."""
    chain, net = _central(size).chain(), _central(size)
    passes = chain.stationary_mean("mu_1 (a > 0)")
    for name, demand in zip(_RATES, ("1/mu_1", "p/mu_2", "(1 - p)/mu_3"), strict=True):
        stay = (1 + _central(size - 1).mean_in_system(name)) * demand
        yield Case(f"the step at {name}", stay, chain.stationary_mean(name) / passes)
        yield Case("the sojourn", net.mean_sojourn(name), stay)


ENTRIES: tuple[Entry, ...] = (
    Identity("network.product-form", "The law of a closed network is a product.", _product_form, 3),
    Identity("network.classes", "So is that with two classes that share each server.", _classes, 2),
    Identity("network.open", "So is that of an open network with feedback.", _open, 2, counted="c"),
    Identity(
        "network.arrival-theorem",
        "A job that arrives sees the law without it.",
        _arrival_theorem,
        3,
    ),
    Identity("network.mva", "The means obey the recursion of mean value analysis.", _mva, 3),
)
