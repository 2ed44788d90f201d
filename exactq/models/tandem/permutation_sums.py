"""Theorems 4 and 5 and Corollary 7: k_t(0, 0) in non-crossing probabilities."""

from collections.abc import Sequence
from itertools import combinations, permutations
from math import factorial

from exactq.algebra.rings.forms import factored
from exactq.algebra.trees.computation import Computation
from exactq.algebra.trees.nodes import Named, Node, add, mul
from exactq.algebra.values.digits import sign
from exactq.algebra.values.exact import exact_value
from exactq.errors import NoValueError
from exactq.limits import check_limit
from exactq.models.tandem import crossing, descriptions
from exactq.models.tandem.network import Network, Processes, growth

USE_DEFAULT = "transition with the default method takes any rates"


def emptiness(network: Network) -> Node:
    """The stationary probability that every queue is empty."""
    return mul(*(1 - network.rates[0] / rate for rate in network.rates[1:]))


def staying_in_order(rates: Sequence[Node], time: Node) -> Node:
    processes, start = Processes(tuple(rates), time), (0,) * len(rates)
    value = Computation(
        crossing.non_crossing, processes, (start,), descriptions.non_crossing, growth
    )[0]
    return Named(descriptions.crossing_label(processes, start), value, explained=False)


def inverse_vandermonde(rates: Sequence[Node]) -> Node:
    """One over the product of 1 - nu_j / nu_i, for i < j."""
    return mul(*(a / (a - b) for a, b in combinations(rates, 2)))


def theorem_4(network: Network) -> Node:
    arrival, *services = network.rates
    check_limit(
        "tandem_permutations", factorial(len(services)), "Theorem 4", "use the default method"
    )
    require_distinct(network, "Theorem 4")
    return add(
        *(
            _tidy(inverse_vandermonde(order)) * staying_in_order((*order, arrival), network.time)
            for order in permutations(services)
        )
    )


def theorem_5(network: Network) -> Node:
    size = network.stations
    check_limit(
        "tandem_permutations", size * factorial(size), "Theorem 5", "use the default method"
    )
    require_distinct(network, "Theorem 5")
    limit = emptiness(network)
    orders = [
        [network.rates[k] for k in sigma] for sigma in permutations(range(size + 1)) if sigma[-1]
    ]
    terms = (
        _tidy(-limit * inverse_vandermonde(order)) * staying_in_order(order, network.time)
        for order in orders
    )
    return add(limit, *terms)


def dominant_term(rising: Network) -> Node:
    """Corollary 7, for service rates in rising order."""
    arrival, slowest, *others = rising.rates
    weight = arrival / slowest * inverse_vandermonde([*reversed(others), slowest])
    return _tidy(weight) * staying_in_order([*reversed(others), arrival, slowest], rising.time)


def require_distinct(network: Network, subject: str) -> None:
    for (i, a), (j, b) in combinations(enumerate(network.rates[1:], 1), 2):
        if sign(a - b) == 0:
            raise NoValueError(
                f"{subject} needs distinct service rates, but nu_{i} = nu_{j}; {USE_DEFAULT}"
            )


def _tidy(weight: Node) -> Node:
    return factored(exact_value(weight))
