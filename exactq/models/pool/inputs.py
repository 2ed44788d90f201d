"""The rates as a kernel wants them, handed over only if the work is within the limits."""

from flint import fmpq

from exactq.algebra.fields.evaluation import BallField, Field
from exactq.algebra.rings.rational_functions import RationalFunction, aligned
from exactq.algebra.rings.scalars import Scalar
from exactq.algebra.series.field import SeriesField
from exactq.algebra.trees.numbers import digits_in
from exactq.limits import check_limit
from exactq.models.pool.rates import Rates

_ASK_FOR_DIGITS = "ask for digits (--digits, or decimal())"


def service_first(
    field: Field[Scalar], rates: Rates, count: int, slow: bool = False
) -> list[Scalar]:
    """rho_1, ..., rho_count. ``slow`` marks a method that costs far more than the default."""
    if isinstance(field, BallField):
        if slow:
            check_limit("pool_cubic", count, "this method")
        return [field(rates.service_first(j)) for j in range(1, count + 1)]
    symbolic = isinstance(field, SeriesField) or bool(rates.service_first(1).symbols)
    _check_phases(count, symbolic, slow)
    rho = aligned([field(rates.service_first(j)) for j in range(1, count + 1)])
    if all(isinstance(value, fmpq) for value in rho):
        _check_digits(rho)
    elif not isinstance(field, SeriesField):
        _check_phases(count, True, slow)
        _check_generators(rho)
    return rho


def arrival_rates(field: Field[Scalar], rates: Rates, count: int) -> list[Scalar]:
    return aligned([field(rates.arrival_rate(j)) for j in range(1, count + 1)])


def _check_phases(count: int, symbolic: bool, slow: bool) -> None:
    if symbolic:
        name = "pool_cubic_symbolic" if slow else "pool_symbolic"
        check_limit(name, count, "this closed form", "give the rates values")
    else:
        name = "pool_cubic_exact" if slow else "pool_exact"
        check_limit(name, count, "this exact form", _ASK_FOR_DIGITS)


def _check_digits(rho: list[fmpq]) -> None:
    bits = len(rho) * sum(q.bit_length() for q in {value.q for value in rho})
    check_limit("number_digits", digits_in(bits), "this exact form", _ASK_FOR_DIGITS)


def _check_generators(rho: list[Scalar]) -> None:
    used = {g for r in rho if isinstance(r, RationalFunction) for g in r.used_generators()}
    check_limit("pool_general", len(used), "this closed form", "give some rates values")
