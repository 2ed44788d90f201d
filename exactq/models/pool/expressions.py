"""The paper's explicit formulas as expression trees, so that they can be shown as written."""

from collections.abc import Sequence

from exactq.algebra.fields.evaluation import ExactField
from exactq.algebra.rings.forms import factored
from exactq.algebra.trees.nodes import ONE, Continued, Named, Node, add, as_node, mul
from exactq.errors import DivisionByZeroError
from exactq.formats.export.caption import subscripted
from exactq.models.pool import allocations, linear_system, recursions
from exactq.models.pool.paths import feasible_allocations
from exactq.models.pool.rates import LinearRates, ListedProbabilities, Rates


def service_first(rates: Rates, count: int) -> list[Node]:
    return [rates.service_first(j) for j in range(1, count + 1)]


def products(rates: Rates, count: int) -> list[list[Node]]:
    """The products of (3.15), which for linear rates are the binomials of (3.27)."""
    phases = range(1, count + 1)
    if isinstance(rates, LinearRates):
        size = rates.count if rates.size is None else rates.size
        rows = [recursions.binomials(size, n) for n in phases]
    else:
        # mu cancels, so given probabilities it is left out.
        by_odds = isinstance(rates, ListedProbabilities)
        arrivals = [
            1 / rates.service_first(j) - 1 if by_odds else rates.arrival_rate(j) for j in phases
        ]
        rows = [recursions.rate_products(arrivals, n) for n in phases]
    return [[as_node(entry) for entry in row] for row in rows]


def allocation_sum(rates: Rates, served: int) -> Node:
    """Equation (2.9), with each rho_j kept as a name and each b in lowest terms."""
    rho = service_first(rates, served)
    table, exact = products(rates, served), ExactField()
    names = [Named(subscripted("rho", r"\rho", j), value) for j, value in enumerate(rho, 1)]
    terms = []
    for u in feasible_allocations(served):
        sign = (-1) ** (served - u.count(0) - 1)
        if isinstance(rates, ListedProbabilities):  # Here b is itself made of the rho_j.
            terms.append(sign * factored(sign * exact(as_node(allocations.term(rho, table, u)))))
        else:
            size = factored(sign * exact(as_node(allocations.coefficient(table, u))))
            terms.append(mul(sign, size, *(r**k for r, k in zip(names, u, strict=True) if k)))
    return add(*reversed(terms))


def matrix(rates: Rates, size: int) -> list[list[Node]]:
    rows = linear_system.matrix_rows(service_first(rates, size), products(rates, size))
    return [list(map(as_node, row)) for row in rows]


def inverse_by_allocations(rates: Rates, size: int) -> list[list[Node]]:
    rho, table = service_first(rates, size), products(rates, size)
    return [
        [as_node(allocations.inverse_entry(rho, table, n, i)) for i in range(1, n + 1)]
        for n in range(1, size + 1)
    ]


def geometric(rho: Node, z: Node) -> Node:
    """G_rho(z), equation (3.5)."""
    return (1 - rho) / (1 - rho * z)


def lemma(rates: Rates, law: Sequence[Node], z: Node, method: str, polynomial: Node) -> Node:
    """P_{n+1}(z) from s_1, ..., s_n by Lemma 3.1: the recursion (3.6), or the product (3.7).

    ``polynomial`` is the definition, which takes over at the poles z = 1 / rho_j of the G's.
    """
    try:
        factors = [geometric(rho, z) for rho in service_first(rates, len(law))]
    except DivisionByZeroError:
        return polynomial
    ends = [s * z**i for i, s in enumerate(law, 1)]
    if method == "product":
        value = mul(*factors) - add(*(mul(end, *factors[i:]) for i, end in enumerate(ends)))
    else:
        value = ONE
        for factor, end in zip(factors, ends, strict=True):
            value = factor * (value - end)
    return Continued(value, polynomial)
