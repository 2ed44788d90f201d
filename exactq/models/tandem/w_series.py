"""The functions w of equation (2) as Taylor series in t."""

from collections.abc import Callable, Sequence
from math import comb, factorial
from typing import Any

from flint import fmpq

from exactq.algebra.rings.egf import Egf
from exactq.algebra.rings.rational_functions import generators_in, over_common_denominator
from exactq.algebra.rings.scalars import Scalar
from exactq.algebra.rings.series import PowerSeries, valuation
from exactq.algebra.rings.symmetric import elementary, homogeneous
from exactq.algebra.series.field import SeriesField
from exactq.errors import NotApplicableError
from exactq.limits import check_limit
from exactq.models.tandem.network import Processes


def order_in_time(field: SeriesField, processes: Processes) -> int:
    """The last power of t that matters. Each comes with as many factors from the rates."""
    step = valuation(field(processes.time)) + min(valuation(field(r)) for r in processes.rates)
    if step <= 0:
        raise NotApplicableError("this has a series only where the time goes to 0")
    return (field.precision - 1) // step


class SeriesTable:
    """Probabilities depend on the products nu_k t alone, so the rates are scaled to integers."""

    def __init__(self, field: SeriesField, processes: Processes, spread: int) -> None:
        self._field, self._time = field, field(processes.time)
        self.order = order_in_time(field, processes)
        self.rates: list[Any] = [field(rate) for rate in processes.rates]
        self._exact: Callable[[Any], Scalar] = lambda value: value
        used = len(processes.symbols) - 1
        if not any(isinstance(rate, PowerSeries) for rate in self.rates):
            used = len({g for rate in self.rates for g in generators_in(rate)})
            (*self.rates, scale), self._exact = over_common_denominator(self.rates)
            self._time = self._time / self._exact(scale)
        terms = comb(self.order + spread + used, used)
        check_limit("polynomial_terms", terms, "this series", "give some rates values")
        check_limit("exponent", spread, "a series from this start")
        self._multipliers: dict[tuple[int, int], Sequence[Any]] = {}

    def w(self, i: int, j: int, n: int) -> Egf:
        known = self._multipliers.get((i, j))
        if known is None or (i < j and len(known) <= self.order - n):
            if j <= i:
                known = elementary([-rate for rate in self.rates[j + 1 : i + 1]])
            else:
                known = homogeneous(self.rates[i + 1 : j + 1], max(self.order - n, 0))
            self._multipliers[i, j] = known
        degrees = range(max(n, 0), min(self.order + 1, n + len(known)))
        return Egf({m: known[m - n] for m in degrees}, self.order)

    def finished(self, value: Any, first: int = 0) -> Scalar:
        """The value times exp(-t sum nu_k), for k from ``first`` on."""
        decay = -sum(self.rates[first:])
        damped = Egf({n: decay**n if n else 1 for n in range(self.order + 1)}, self.order) * value
        series: Scalar = fmpq(0)
        for n in range(self.order, -1, -1):
            series = series * self._time + self._exact(damped.terms.get(n, 0)) * fmpq(
                1, factorial(n)
            )
        return series + self._field.unknown_from(self._field.precision)
