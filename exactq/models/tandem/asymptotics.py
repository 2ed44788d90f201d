"""Section 4: the rate function, its minimum over the Weyl chamber, and the speed of relaxation."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from flint import fmpq

from exactq.algebra.trees.logic import chosen, compared
from exactq.algebra.trees.nodes import HALF, ZERO, Call, Continued, Node, add, mul
from exactq.algebra.values.digits import sign
from exactq.algebra.values.enforced import condition
from exactq.models.tandem.network import Network


def rate_function(rates: Sequence[Node], point: Sequence[Node]) -> Node:
    """I_nu(x), with 0 log 0 = 0."""
    terms = []
    for rate, x in zip(rates, point, strict=True):
        entropy = x * Call("log", (x / rate,))
        anywhere = chosen(compared(x, "<=", 0), ZERO, entropy)
        terms.append((Continued(entropy, anywhere) if x.symbols else anywhere) - x + rate)
    return add(*terms)


def chamber_minimiser(rates: Sequence[Node]) -> list[Node]:
    """Pools neighbours that are out of order, at their geometric mean.

    Where symbols hide the order, the same point is written as a minimum of maxima.
    """
    blocks: list[list[Node]] = []
    for rate in rates:
        blocks.append([rate])
        while len(blocks) > 1:
            left, right = blocks[-2:]
            if (order := sign(mul(*right) ** len(left) - mul(*left) ** len(right))) is None:
                return [_minimum_of_maxima(rates, i) for i in range(len(rates))]
            if order <= 0:
                break
            blocks[-2:] = [left + right]
    return [_geometric_mean(block) for block in blocks for _ in block]


def _geometric_mean(rates: Sequence[Node]) -> Node:
    return mul(*rates) ** fmpq(1, len(rates))


def _minimum_of_maxima(rates: Sequence[Node], i: int) -> Node:
    ends = range(i + 1, len(rates) + 1)
    maxima = (Call("Max", tuple(_geometric_mean(rates[a:b]) for b in ends)) for a in range(i + 1))
    return Call("Min", tuple(maxima))


def relaxation_time(network: Network) -> Node:
    arrival, slowest = network.rates[0], Call("Min", network.rates[1:])
    return 1 / (arrival + slowest - 2 * (arrival * slowest) ** HALF)


def stations_by_speed(network: Network) -> list[int] | None:
    """Slowest first, or None if symbols hide the order."""
    rates, stations = network.rates, range(1, network.stations + 1)
    if any(sign(rates[j] - rates[1]) is None for j in stations):
        return None
    return sorted(stations, key=lambda j: sum(sign(rates[j] - rates[i]) == 1 for i in stations))


def rising(network: Network, subject: str, first_only: bool) -> tuple[Network, tuple[Node, ...]]:
    """The network with its slowest station first, and the conditions that say so."""
    order = stations_by_speed(network)
    services = network.rates[1:] if order is None else [network.rates[j] for j in order]
    need = "a single slowest station" if first_only else "distinct service rates"
    how = "" if order else ", listed from the slowest when they are symbols"
    pairs = [(services[0], rate) for rate in services[1:]] if first_only else pairwise(services)
    conditions = tuple(condition(b - a, f"{subject} needs {need}{how}") for a, b in pairs)
    return replace(network, rates=(network.rates[0], *services)), conditions


def asymptote(slowest_first: Network) -> Node:
    """A conjecture for k_t(0, 0) minus its limit. It is not in the paper."""
    (arrival, slowest, *others), time = slowest_first.rates, slowest_first.time
    load, mean = arrival / slowest, (arrival * slowest) ** HALF
    return mul(
        load,
        Call("exp", (-((arrival + slowest - 2 * mean) * time),)),
        *((1 - mean / rate) ** 2 / (1 - slowest / rate) for rate in others),
        fmpq(1, 2),
        (1 - load**HALF) ** -2,
        Call("pi") ** -HALF,
        (mean * time) ** fmpq(-3, 2),
    )
