"""The named functions that an expression may use, and their values in each field."""

from collections.abc import Callable, Sequence
from functools import partial, reduce
from math import factorial
from typing import Any, NamedTuple

from flint import arb, ctx, fmpq

from exactq.algebra import bessel, pochhammer
from exactq.algebra.numbers import digits_in
from exactq.algebra.rational_functions import Exact
from exactq.errors import DivisionByZeroError, InputError
from exactq.limits import check_limit


class Function(NamedTuple):
    """``exact`` gives None where the value is no rational function of the arguments.

    ``taylor(f(c), c, n)`` lists the first n coefficients of f about c. A function of several
    arguments has ``series`` instead, which takes them as they are. ``check`` refuses exact
    arguments outside the domain, with ``DivisionByZeroError`` where the function is infinite.
    """

    arity: range
    exact: Callable[..., Any]
    ball: Callable[..., arb]
    taylor: Callable[[Any, Any, int], Sequence[Any]] | None = None
    series: Callable[..., Any] | None = None
    check: Callable[..., None] | None = None


def binomial(top: Any, count: int) -> Any:
    """``top`` choose ``count``, as a polynomial in ``top`` over any field."""
    value: Any = fmpq(1 if count >= 0 else 0)
    for k in range(count):
        value = value * (top - k) / (k + 1)
    return value


def _integer(value: Exact) -> int | None:
    return int(value.p) if isinstance(value, fmpq) and value.q == 1 else None


def _check_log(argument: Exact) -> None:
    if isinstance(argument, fmpq) and argument <= 0:
        error = DivisionByZeroError if argument == 0 else InputError
        raise error("a logarithm needs a positive argument")


def _ball_log(argument: arb) -> arb:
    if argument <= 0:
        raise InputError("a logarithm needs a positive argument")
    return argument.log()


def _check_factorial(argument: Exact) -> None:
    if (_integer(argument) or 0) < 0:
        raise DivisionByZeroError("a factorial needs an argument that is not a negative integer")


def _check_binomial(top: Exact, count: Exact) -> None:
    if (_integer(top) or 0) < 0 and isinstance(count, fmpq) and count.q != 1:
        raise DivisionByZeroError("a binomial with a negative integer on top needs a whole index")


def _exact_factorial(argument: Exact) -> Any:
    if (n := _integer(argument)) is None:
        return None
    check_limit("number_digits", digits_in(n * n.bit_length()), "this factorial")
    return fmpq(factorial(n))


def _exact_binomial(top: Exact, count: Exact) -> Any:
    if (k := _integer(count)) is None:
        return None
    if (n := _integer(top)) is not None and n >= 0:
        k = min(k, n - k)
    check_limit("exponent", k, "this binomial coefficient")
    if isinstance(top, fmpq):
        check_limit("number_digits", digits_in(k * top.height_bits()), "this binomial coefficient")
    return binomial(top, k)


def _ball_binomial(top: arb, count: arb) -> arb:
    if count.is_exact() and abs(count) < 2**31 and (k := count.unique_fmpz()) is not None:
        return top.bin(int(k)) if k >= 0 else arb(0)
    return (top + 1).gamma() * (count + 1).rgamma() * (top - count + 1).rgamma()


def _series_binomial(top: Any, count: Any) -> Any:
    if _integer(count) is None:
        raise InputError("a binomial coefficient has a series only for a whole lower index")
    return _exact_binomial(top, count)


_ONE, _TWO, _ANY = range(1, 2), range(2, 3), range(1, 10_000)

FUNCTIONS = {
    "exp": Function(
        _ONE,
        lambda argument: fmpq(1) if argument == 0 else None,
        arb.exp,
        lambda value, centre, count: [value / factorial(k) for k in range(count)],
    ),
    "log": Function(
        _ONE,
        lambda argument: fmpq(0) if argument == 1 else None,
        _ball_log,
        lambda value, centre, count: [value, *(-((-centre) ** -k) / k for k in range(1, count))],
        check=_check_log,
    ),
    "factorial": Function(
        _ONE, _exact_factorial, lambda argument: (argument + 1).gamma(), check=_check_factorial
    ),
    "binomial": Function(
        _TWO, _exact_binomial, _ball_binomial, series=_series_binomial, check=_check_binomial
    ),
    "pi": Function(range(1), lambda: None, arb.pi),
    **{
        name: Function(
            _TWO,
            bessel.at_zero,
            partial(bessel.ball, sign),
            series=partial(bessel.series, sign),
            check=bessel.check,
        )
        for name, sign in bessel.SIGNS.items()
    },
    "qpochhammer": Function(
        range(2, 4),
        pochhammer.exact,
        lambda *arguments: pochhammer.ball(ctx.prec, *arguments),
        series=pochhammer.series,
        check=pochhammer.check,
    ),
    "Min": Function(_ANY, lambda *_: None, lambda *balls: reduce(arb.min, balls)),
    "Max": Function(_ANY, lambda *_: None, lambda *balls: reduce(arb.max, balls)),
}
