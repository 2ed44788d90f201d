"""Powers and the named functions, of rationals and of balls, by Arb's own routines.

A ball is real, except inside an integral or a derivative. A complex one is accepted only where the
function is analytic, which is what the bounds on those need.
"""

from collections.abc import Callable
from math import comb, factorial, prod
from typing import Any, TypeAlias

from flint import acb, acb_mat, arb, fmpq

Value: TypeAlias = Any  # An fmpq where it is known exactly, and else an acb.

_LONGEST_PRODUCT, _MOST_BITS = 3_000, 200_000


class NoValue(Exception):
    """It is certain that the expression has no real value here."""


class CannotTell(Exception):
    """The audit is not able to find the value, or to say that there is none."""


def checked(value: Value) -> Value:
    """The same value, as a rational if its ball is a single real point."""
    if not isinstance(value, acb):
        return fmpq(value)
    if not value.is_finite():
        raise CannotTell
    is_point = value.is_exact() and is_real(value) and abs(value.real.man_exp()[1]) < _MOST_BITS
    return value.real.fmpq() if is_point else value


def is_real(x: Value) -> bool:
    return isinstance(x, fmpq) or bool(x.imag.is_zero())


def whole(x: Value) -> int | None:
    return int(x.p) if isinstance(x, fmpq) and x.q == 1 else None


def sign(x: Value) -> int | None:
    """The sign of the real part, or None if its ball holds 0."""
    if isinstance(x, fmpq):
        return (x > 0) - (x < 0)
    return 1 if x.real > 0 else -1 if x.real < 0 else None


def power(base: Value, exponent: Value) -> Value:
    side = sign(base)
    if side == 0 and sign(exponent) == -1:
        raise NoValue
    if (k := whole(exponent)) is not None:
        if isinstance(base, fmpq) and abs(k) * base.height_bits() < _MOST_BITS:
            return base**k
        return acb(base) ** k if side or k < 0 else _near_zero(base, exponent) if k else fmpq(1)
    if side == 1:
        return acb(base) ** exponent
    if side == -1 and is_real(base) and not acb(exponent).contains_integer():
        raise NoValue
    if side == -1 or sign(exponent) != 1 or not is_real(base):
        raise CannotTell
    return _near_zero(base, exponent)


def _near_zero(base: Value, exponent: Value) -> Value:
    size = 0 if sign(base) == 0 else (acb(base).abs_upper() ** acb(exponent).real).upper()
    return acb(arb(0, size), arb(0, 0 if is_real(base) else size))


def call(name: str, *arguments: Value) -> Value:
    if name in ("exp", "sin", "cos", "sinh", "cosh", "erf"):
        return getattr(acb(arguments[0]), name)()
    if name not in _FUNCTIONS:
        raise CannotTell
    return _FUNCTIONS[name](*arguments)


def _positive(x: Value) -> acb:
    """An argument that must be to the right of the cut along the negative numbers."""
    if sign(x) != 1:
        raise CannotTell
    return acb(x)


def _log(x: Value) -> Value:
    if is_real(x) and sign(x) in (0, -1):
        raise NoValue
    return _positive(x).log()


def _atan(x: Value) -> Value:
    if not abs(acb(x).imag) < 1:
        raise CannotTell
    return acb(x).atan()


def _factorial(x: Value) -> Value:
    if (n := whole(x)) is not None and n < 0:
        raise NoValue
    return factorial(n) if n is not None and n < _LONGEST_PRODUCT else acb(x + 1).gamma()


def _rising(x: Value, count: Value) -> Value:
    if (k := whole(count)) is None or abs(k) > _LONGEST_PRODUCT:
        return acb(x).rising(count)
    product = checked(prod((x + j for j in range(min(k, 0), max(k, 0))), start=fmpq(1)))
    return product if k >= 0 else power(product, fmpq(-1))


def _binomial(top: Value, count: Value) -> Value:
    n, k = whole(top), whole(count)
    if k is not None and n is not None and 0 <= n < _LONGEST_PRODUCT:
        return comb(n, k) if 0 <= k <= n else 0
    if k is not None and k < _LONGEST_PRODUCT:
        return _rising(top - k + 1, count) / _factorial(count) if k >= 0 else 0
    return acb(top + 1).gamma() * acb(count + 1).rgamma() * acb(top - count + 1).rgamma()


def _polygamma(order: Value, x: Value) -> Value:
    if (n := whole(x)) is not None and n <= 0:
        raise NoValue
    if not 0 <= _count(order) <= 100:
        raise CannotTell
    return acb(x).polygamma(order)


def _harmonic(x: Value, *given: Value) -> Value:
    order = given[0] if given else fmpq(1)
    m, n = _count(order), whole(x)
    if n is not None and n >= 0 and 0 < n * m < _LONGEST_PRODUCT:
        return sum(fmpq(1, k**m) for k in range(1, n + 1))
    gap = _polygamma(order - 1, x + 1) - _polygamma(order - 1, fmpq(1))
    return gap * (-1) ** (m - 1) / _factorial(order - 1)


def _count(x: Value) -> int:
    if (n := whole(x)) is None or abs(n) > _LONGEST_PRODUCT:
        raise NoValue if isinstance(x, fmpq) and x.q != 1 else CannotTell
    return n


def _bessel(method: str, order: Value, x: Value) -> Value:
    if not acb(order).abs_upper() < _LONGEST_PRODUCT:
        raise CannotTell
    ball = getattr(_positive(x) if whole(order) is None and x != 0 else acb(x), method)(order)
    return acb(ball.real) if is_real(x) and is_real(order) and ball.is_finite() else ball


def _incomplete(method: str, s: Value, x: Value) -> Value:
    is_entire = (whole(s) or 0) > 0 or (sign(x) == 0 and sign(s) == 1)
    point = acb(x) if is_entire else _positive(x)
    if is_entire or point.is_exact():
        return getattr(point, method)(s)
    # Arb is slow and loose on a wide ball, so the slope bounds the change from its middle.
    change = arb(0, (abs(point ** (s - 1) * (-point).exp()) * 2 * point.rad()).upper())
    value = getattr(point.mid(), method)(s)
    return value + (
        change if point.imag.is_zero() and value.imag.is_zero() else acb(change, change)
    )


def _hyper(count: Value, *rest: Value) -> Value:
    upper, lower, z = rest[: int(count)], rest[int(count) : -1], rest[-1]
    last, pole = (
        min((-n for n in map(whole, part) if n is not None and n <= 0), default=None)
        for part in (upper, lower)
    )
    if pole is not None and (last is None or pole <= last):
        raise NoValue
    if last is not None:
        total = term = fmpq(1)
        for k in range(_count(fmpq(last))):
            term *= z * prod(a + k for a in upper) / prod((b + k for b in lower), start=fmpq(k + 1))
            total += term
        return total
    is_inside = len(upper) <= len(lower) or (len(upper) == len(lower) + 1 and abs(acb(z)) < 1)
    if not is_inside:
        raise CannotTell
    return acb(z).hypgeom([*map(acb, upper)], [*map(acb, lower)])


def _residues(n: Value, time: Value, *below: Value) -> Value:
    """The sum of the residues of s^n exp(s time) / P(s), by the companion matrix of P."""
    size = range(len(below))
    matrix = acb_mat(
        [[-below[i] if j == size[-1] else int(i == j + 1) for j in size] for i in size]
    )
    if _count(n) < 0:
        raise CannotTell
    return (matrix ** _count(n) * (matrix * time).exp())[size[-1], 0]


def _floor(x: Value) -> Value:
    if isinstance(x, fmpq):
        return x.floor()
    ball = x.real.floor()
    if not (ball.is_exact() or is_real(x)):
        raise CannotTell
    return acb(ball)


def _largest(*values: Value) -> Value:
    best, *others = values
    for x in others:
        if (side := sign(x - best)) is not None:
            best = x if side > 0 else best
        elif is_real(x) and is_real(best):
            best = acb(acb(x).real.max(acb(best).real))
        else:
            raise CannotTell
    return best


_FUNCTIONS: dict[str, Callable[..., Value]] = {
    "pi": acb.pi,
    "log": _log,
    "atan": _atan,
    "factorial": _factorial,
    "gamma": lambda x: _factorial(x - 1),
    "RisingFactorial": _rising,
    "binomial": _binomial,
    "catalan": lambda n: _binomial(2 * n, n) * power(n + 1, fmpq(-1)),
    "polygamma": _polygamma,
    "harmonic": _harmonic,
    "besseli": lambda order, x: _bessel("bessel_i", order, x),
    "besselj": lambda order, x: _bessel("bessel_j", order, x),
    "lowergamma": lambda s, x: _incomplete("gamma_lower", s, x),
    "uppergamma": lambda s, x: _incomplete("gamma_upper", s, x),
    "hyper": _hyper,
    "rootsum": _residues,
    "floor": _floor,
    "ceiling": lambda x: -_floor(-x),
    "Max": _largest,
    "Min": lambda *values: -_largest(*(-x for x in values)),
    "Abs": lambda x: _largest(x, -x),
}
