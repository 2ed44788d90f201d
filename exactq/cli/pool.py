"""``exactq pool``: a command for each quantity of FinitePool."""

from typing import Annotated

import typer

from exactq.cli.input_files import (
    ColumnName,
    DecimalMark,
    Separator,
    Sheet,
    Where,
    column_from,
    file_option,
)
from exactq.cli.options import OrChain, Time, only_one, option
from exactq.cli.quantities import quantities
from exactq.errors import InputError
from exactq.formats.export.exporting import Exportable
from exactq.models.pool.model import METHODS, FinitePool

app = typer.Typer(
    name="pool",
    no_args_is_help=True,
    help="The finite-pool queue of Bet, Selen and Zocca (2020). A parameter left out is a symbol.",
    epilog="Example: exactq pool busy-period --size 4 --arrival 1 --service 2",
)

Phase = Annotated[str, option("N", "The phase: how many customers have arrived.")]


def build_model(
    size: Annotated[str | None, option("N", "The number of customers.")] = None,
    arrival: Annotated[str | None, option("RATE", "lambda, each customer's arrival rate.")] = None,
    service: Annotated[str | None, option("RATE", "mu, the service rate.")] = None,
    rates: Annotated[
        str | None, option("LIST", "lambda_1,...,lambda_N, ending in 0; or 'symbols' with --size.")
    ] = None,
    probabilities: Annotated[
        str | None, option("LIST", "rho_1,...,rho_N, ending in 1; or 'symbols' with --size.")
    ] = None,
    rates_file: Annotated[str | None, file_option("A text or CSV file of those rates.")] = None,
    column: ColumnName = None,
    decimal: DecimalMark = None,
    separator: Separator = None,
    sheet: Sheet = None,
    where: Where = None,
) -> FinitePool:
    only_one(arrival=arrival, rates=rates, probabilities=probabilities, rates_file=rates_file)
    if (from_file := column_from(rates_file, column, decimal, sheet, where, separator)) is not None:
        return FinitePool.from_rates(from_file, service, size=size)
    for listed, build in (
        (rates, FinitePool.from_rates),
        (probabilities, FinitePool.from_probabilities),
    ):
        if listed is not None:
            return build(None if listed == "symbols" else listed, service, size=size)
    return FinitePool(size, arrival, service)


command = quantities(app, build_model)


@command("busy-period", "--size 4 --arrival 1 --service 2 --served 3")
def _busy_period(
    pool: FinitePool,
    served: Annotated[str | None, option("I", "Give s_I alone.")] = None,
    method: Annotated[str, option("NAME", ", ".join(METHODS) + ".")] = "auto",
) -> Exportable:
    """The law of the number served in the first busy period."""
    if served is None:
        return pool.busy_period_distribution(method)
    return pool.busy_period(served, method)


@command("allocation-sum", "--size 4 --served 3")
def _allocation_sum(
    pool: FinitePool, served: Annotated[str, option("I", "Which s_I to give.")]
) -> Exportable:
    """Theorem 2.1, term by term."""
    return pool.allocation_sum(served)


@command("mean", "--size 4")
def _mean(pool: FinitePool) -> Exportable:
    """The mean number served in the first busy period."""
    return pool.busy_period_distribution().mean()


@command("variance", "--size 3")
def _variance(pool: FinitePool) -> Exportable:
    """The variance of the number served in the first busy period."""
    return pool.busy_period_distribution().variance()


@command("moment", "--size 3 --order 2")
def _moment(pool: FinitePool, order: Annotated[str, option("K", "Which moment.")]) -> Exportable:
    """A moment of the number served in the first busy period."""
    return pool.busy_period_distribution().moment(order)


@command("mean-busy-period", "--size 3", "mean-duration")
def _mean_duration(pool: FinitePool, method: OrChain = "auto") -> Exportable:
    """The expected duration of the first busy period."""
    return pool.mean_busy_period(method)


@command("busy-periods", "--size 4 --sizes 2,1,1")
def _busy_periods(
    pool: FinitePool,
    sizes: Annotated[str | None, option("LIST", "The sizes of the first few periods.")] = None,
    method: OrChain = "auto",
) -> Exportable:
    """The joint law of the numbers served in all busy periods."""
    if sizes is None:
        return pool.busy_periods_distribution(method)
    if method != "auto":
        raise InputError("--method applies to the whole law, so leave out --sizes")
    return pool.busy_periods(sizes)


@command("busy-period-count", "--size 4")
def _busy_period_count(
    pool: FinitePool,
    count: Annotated[str | None, option("K", "Give the chance of K periods alone.")] = None,
    method: OrChain = "auto",
) -> Exportable:
    """The law of the number of busy periods."""
    if count is None:
        return pool.busy_period_count_distribution(method)
    return pool.busy_period_count(count, method)


@command("service-first", "--size 4 --phase 2")
def _service_first(pool: FinitePool, phase: Phase) -> Exportable:
    """rho_n, the chance that a service comes before the next arrival."""
    return pool.service_first(phase)


@command("phase-entry", "--size 5 --phase 4")
def _phase_entry(
    pool: FinitePool,
    phase: Phase,
    served: Annotated[str | None, option("I", "Give p_n(I) alone.")] = None,
    method: OrChain = "auto",
) -> Exportable:
    """p_n(i), the chance of entering phase n with i served, in the first busy period."""
    if served is None:
        return pool.phase_entries(phase, method)
    return pool.phase_entry(phase, served, method)


@command("generating-function", "--size 5 --phase 4")
def _generating_function(
    pool: FinitePool,
    phase: Phase,
    z: Annotated[str | None, option("VALUE", "The argument.")] = None,
    method: Annotated[str, option("NAME", "auto, recursion (3.6) or product (3.7).")] = "auto",
) -> Exportable:
    """P_n(z), the generating function of p_n."""
    return pool.generating_function(phase, z, method)


@command("path-weight", "--size 3 --probabilities symbols")
def _path_weight(
    pool: FinitePool, path: Annotated[str | None, option("LIST", "One path u_1,...,u_N.")] = None
) -> Exportable:
    """The Dyck paths and their probabilities."""
    return pool.path_weights() if path is None else pool.path_weight(path)


@command("allocation-coefficient", "--size 5 --order 4")
def _allocation_coefficient(
    pool: FinitePool,
    order: Annotated[str | None, option("n", "List U_n. By default n is the size.")] = None,
    allocation: Annotated[str | None, option("LIST", "One allocation u_1,...,u_n.")] = None,
) -> Exportable:
    """The feasible allocations and their coefficients b."""
    only_one(order=order, allocation=allocation)
    if allocation is None:
        return pool.allocation_coefficients(order)
    return pool.allocation_coefficient(allocation)


@command("matrix", "--size 3")
def _matrix(pool: FinitePool) -> Exportable:
    """The matrix A of the linear system A s = b."""
    return pool.matrix()


@command("inverse-matrix", "--size 3 --method allocations")
def _inverse_matrix(
    pool: FinitePool,
    method: Annotated[str, option("NAME", "auto, or allocations for Proposition 3.3.")] = "auto",
) -> Exportable:
    """The inverse of A."""
    return pool.inverse_matrix(method)


@command("right-side", "--size 3 --rates symbols")
def _right_side(pool: FinitePool) -> Exportable:
    """The vector b of the linear system A s = b."""
    return pool.right_side()


@command("distribution", "--size 3 --arrival 1 --service 2 --time 1", "queue")
def _queue(pool: FinitePool, time: Time = None) -> Exportable:
    """The law of the number in the system, at a time after the first arrival."""
    return pool.distribution(time)


@command("mean-in-system", "--size 2", "mean-queue")
def _mean_queue(pool: FinitePool, time: Time = None) -> Exportable:
    """The mean of that number."""
    return pool.mean_in_system(time)
