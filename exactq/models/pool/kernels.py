"""Where formulas meet fields: each kernel fetches the rates and runs one method on them."""

from collections.abc import Sequence

from flint import fmpq

from exactq.algebra.fields.evaluation import BallField, ExactField, Field
from exactq.algebra.rings.forms import expanded
from exactq.algebra.rings.rational_functions import RationalFunction, opaque_in
from exactq.algebra.rings.scalars import Scalar, total
from exactq.algebra.trees.nodes import Node
from exactq.algebra.values.digits import sign
from exactq.algebra.values.infinite_sums import SummingBallField
from exactq.models.pool import (
    allocations,
    chain,
    later_periods,
    linear_system,
    paths,
    phases,
    recursions,
)
from exactq.models.pool.inputs import arrival_rates, service_first
from exactq.models.pool.linear_closed_forms import linear_busy_period_law
from exactq.models.pool.rates import LinearRates, Rates
from exactq.precision import working_precision


def equal_rates(rates: Rates, count: int) -> tuple[int, int] | None:
    """Two of the first phases that share an arrival rate, if any do."""
    if isinstance(rates, LinearRates):
        return (1, 2) if count > 1 and sign(rates.arrival) == 0 else None
    field = ExactField()
    first_phase: dict[Node, int] = {}
    irregular: list[int] = []  # These may equal another rate without being written like it.
    for j in range(1, count + 1):
        value = field(rates.arrival_rate(j))
        if (k := first_phase.setdefault(expanded(value), j)) != j:
            return k, j
        for k in range(1, j) if opaque_in(value) else irregular:
            if sign(rates.arrival_rate(j) - rates.arrival_rate(k)) == 0:
                return k, j
        irregular += [j] if opaque_in(value) else []
    return None


def _products(field: Field[Scalar], rates: Rates, count: int) -> list[list[Scalar]]:
    arrivals = arrival_rates(field, rates, count)
    return [recursions.rate_products(arrivals, n) for n in range(1, count + 1)]


def busy_period_law(
    field: Field[Scalar], rates: Rates, count: int, method: str
) -> Sequence[Scalar]:
    """s_1, ..., s_count."""
    if not isinstance(field, BallField):
        return _busy_period_law(field, rates, count, method)
    # Each of the values gathers about ``count`` roundings, and one that fell near a tie would
    # have them all computed again.
    bits = field.precision + count.bit_length() + 2
    with working_precision(bits):
        return _busy_period_law(SummingBallField(bits), rates, count, method)


def _busy_period_law(
    field: Field[Scalar], rates: Rates, count: int, method: str
) -> Sequence[Scalar]:
    if method in ("recursion", "inverse") and equal_rates(rates, count):
        method = "auto"  # A substitution has landed on a removable singularity.
    rho = service_first(field, rates, count, slow=method in ("inverse", "chain"))
    match method:
        case "phases":
            return phases.busy_period_law(rho)
        case "recursion":
            return recursions.law_by_rates(rho, arrival_rates(field, rates, count))
        case "binomial":
            assert isinstance(rates, LinearRates)
            return recursions.law_by_binomials(rho, field(rates.count))
        case "generating-function":
            return recursions.law_by_generating_functions(rho)
        case "inverse":
            return linear_system.law_by_inverse(rho, _products(field, rates, count))
        case "chain":
            return [field(node) for node in chain.busy_period_law(rates, count)]
    if len(rational := [value for value in rho if isinstance(value, fmpq)]) == len(rho):
        return phases.rational_busy_period_law(rational)
    if isinstance(field, ExactField) and isinstance(rates, LinearRates) and rates.size is not None:
        load = field(rates.arrival) / field(rates.service)
        if isinstance(load, RationalFunction):
            return linear_busy_period_law(rates.size, count, load)
    return phases.busy_period_law(rho)


def listed_sum(field: Field[Scalar], rates: Rates, served: int, method: str) -> Sequence[Scalar]:
    """s_served alone, as a sum over paths or over allocations."""
    rho = service_first(field, rates, served, slow=True)
    if method == "paths":
        return [paths.first_return_weight(rho)]
    if equal_rates(rates, served):
        return phases.busy_period_law(rho)[-1:]
    return [total(allocations.allocation_terms(rho, _products(field, rates, served)))]


def entry_law(field: Field[Scalar], rates: Rates, phase: int, method: str) -> Sequence[Scalar]:
    rho = service_first(field, rates, phase - 1, slow=method == "chain")
    if method == "chain":
        return [field(node) for node in chain.entry_law(rates, phase)]
    return phases.entry_law(rho)


def joint_probability(
    field: Field[Scalar], rates: Rates, sizes: tuple[int, ...]
) -> Sequence[Scalar]:
    return [later_periods.joint_probability(service_first(field, rates, sum(sizes)), sizes)]


def joint_law(field: Field[Scalar], rates: Rates, size: int, method: str) -> Sequence[Scalar]:
    rho = service_first(field, rates, size, slow=True)
    if method == "chain":
        return [field(node) for node in chain.joint_law(rates, size)]
    return later_periods.joint_law(rho)


def count_law(field: Field[Scalar], rates: Rates, size: int, method: str) -> Sequence[Scalar]:
    rho = service_first(field, rates, size, slow=True)
    if method == "chain":
        return [field(node) for node in chain.count_law(rates, size)]
    return later_periods.count_law(rho)


def chain_duration(field: Field[Scalar], rates: Rates, size: int) -> Sequence[Scalar]:
    service_first(field, rates, size, slow=True)  # For its limits on the work.
    return [field(chain.mean_duration(rates, size))]


def inverse_matrix(field: Field[Scalar], rates: Rates, size: int) -> Sequence[Scalar]:
    """The lower triangle, row after row."""
    rho = service_first(field, rates, size, slow=True)
    rows = linear_system.matrix_rows(rho, _products(field, rates, size))
    return [entry for row in linear_system.inverse_rows(rows) for entry in row]
