"""Bessel functions I and J, which differ by a sign: 1 for I and -1 for J."""

from math import factorial
from typing import Any

from flint import arb, fmpq

from exactq.algebra.series import PowerSeries, valuation
from exactq.errors import DivisionByZeroError, InputError
from exactq.limits import check_limit

SIGNS = {"besseli": 1, "besselj": -1}


def check(order: Any, argument: Any) -> None:
    if isinstance(order, fmpq) and order.q != 1 and isinstance(argument, fmpq):
        if argument < 0:
            raise InputError("a Bessel function of a negative number needs a whole order")
        if argument == 0 and order < 0:
            raise DivisionByZeroError("a Bessel function of this order is infinite at 0")


def at_zero(order: Any, argument: Any) -> Any:
    if argument == 0 and isinstance(order, fmpq) and (order.q == 1 or order > 0):
        return fmpq(order == 0)
    return None


def ball(sign: int, order: arb, argument: arb) -> arb:
    if not (order.is_finite() and argument.is_finite()):
        return arb.nan()
    check_limit("exponent", int(order.abs_upper().min(arb(10) ** 30).mid().fmpq()), "this order")
    return argument.bessel_i(order) if sign == 1 else argument.bessel_j(order)


def series(sign: int, order: Any, argument: Any) -> Any:
    if not (isinstance(order, fmpq) and order.q == 1 and valuation(argument) > 0):
        raise InputError("a Bessel function has a series for a whole order and a small argument")
    n = abs(int(order.p))
    check_limit("exponent", n, "this order")
    half: PowerSeries = argument.settled() / 2
    terms = [fmpq(sign**k, factorial(k) * factorial(k + n)) for k in range(half.length // 2 + 1)]
    return (half * half).composed(terms) * half**n * (sign**n if order < 0 else 1)


def by_recurrence(sign: int, order: Any, argument: Any, pair: tuple[Any, Any], steps: int) -> Any:
    """The function of order ``order + steps``, from those of ``order`` and ``order + 1``."""
    check_limit("series_order", abs(steps), "this Bessel recurrence")
    low, high = pair
    for k in range(1, steps + 1):
        low, high = high, sign * (low - 2 * (order + k) * high / argument)
    for k in range(0, steps, -1):
        low, high = sign * high + 2 * (order + k) * low / argument, low
    return low
