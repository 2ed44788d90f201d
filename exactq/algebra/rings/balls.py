"""The working precision of balls, and correct rounding from a ball or a rational."""

import math
from decimal import Decimal
from functools import lru_cache
from typing import Any

from flint import arb, fmpq, fmpz

from exactq.algebra.rings.scalars import Scalar
from exactq.algebra.trees.numbers import digits_in, to_fraction
from exactq.errors import InputError, LimitError

_LARGEST_BINARY_EXPONENT = 10**17
_BEYOND_DOUBLES = 1100


def as_ball(value: Scalar | int) -> arb:
    """For a kernel that knows it was given the field of balls."""
    assert isinstance(value, int | fmpz | fmpq | arb)
    return value if isinstance(value, arb) else arb(value)


def power_of(base: Any, exponent: int) -> Any:
    """``base ** exponent`` in any ring, with 0**0 = 1."""
    if not isinstance(base, arb):
        return base**exponent if exponent else 1
    if exponent > 0 and base.contains(0):  # FLINT gives nan if the midpoint is 0.
        return base if base.is_zero() else arb(0, base.abs_upper() ** exponent)
    return base**exponent if exponent else arb(1)


def bits_for(digits: int) -> int:
    return digits * 33220 // 10000 + 2


def round_rational(value: fmpq, digits: int, shift: int = 0) -> Decimal:
    """``value * 10**shift`` to that many significant digits, with ties to even."""
    if value == 0:
        return Decimal(0)
    top, bottom = abs(value.p), value.q
    exponent = digits_in(top.bit_length() - bottom.bit_length()) - digits
    ten = fmpz(10)
    top, bottom = (top, bottom * ten**exponent) if exponent > 0 else (top * ten**-exponent, bottom)
    least = ten ** (digits - 1)
    while top < least * bottom:
        top, exponent = top * 10, exponent - 1
    while top >= 10 * least * bottom:
        bottom, exponent = bottom * 10, exponent + 1
    whole, rest = divmod(top, bottom)
    if 2 * rest > bottom or (2 * rest == bottom and whole % 2 == 1):
        whole += 1
    if whole == 10 * least:
        whole, exponent = least, exponent + 1
    return Decimal(f"{'-' if value < 0 else ''}{whole}e{exponent + shift}")


def round_ball(ball: arb, digits: int) -> Decimal | None:
    """The rounding that every point of the ball shares, if there is one."""
    if ball.is_zero():
        return Decimal(0)
    if not ball.is_finite() or ball.contains(0):
        return None
    size = _binary_exponent(ball)
    if abs(size) > _LARGEST_BINARY_EXPONENT:
        raise LimitError("the value is too large or too small for a Decimal; use ball()")
    if abs(size) < _BEYOND_DOUBLES and (rounded := _round_quickly(ball, digits, size)) is not None:
        return rounded
    # Far from 1 the exact endpoints would be huge integers, so scale by a power of ten first.
    shift = size * 30102999566398119521 // 10**20 if abs(size) > _BEYOND_DOUBLES else 0
    low, high = _endpoints(ball / arb(10) ** shift if shift else ball)
    rounded = round_rational(low, digits, shift)
    return rounded if rounded == round_rational(high, digits, shift) else None


def _round_quickly(ball: arb, digits: int, size: int) -> Decimal | None:
    """Settles all but the balls near a tie or a power of ten, without leaving ball arithmetic."""
    exponent = digits_in(size) + 1 - digits
    for shift in (exponent, exponent - 1):
        scaled = (
            abs(ball) * _power_of_ten(-shift) if shift < 0 else abs(ball) / _power_of_ten(shift)
        )
        if _power_of_ten(digits - 1) < scaled < _power_of_ten(digits) - 1:
            scaled += 0.5
            if not scaled.contains_integer() and (whole := scaled.floor().unique_fmpz()):
                return Decimal(f"{'-' if ball < 0 else ''}{whole}e{shift}")
    return None


@lru_cache(maxsize=1024)
def _power_of_ten(exponent: int) -> arb:
    return arb(fmpz(10) ** exponent)  # Exact, whatever the working precision.


def rational_to_double(value: fmpq) -> float:
    try:
        return float(to_fraction(value))
    except OverflowError:
        raise InputError("the value is too large for a float; use decimal()") from None


def ball_to_double(ball: arb) -> float | None:
    """The double that is nearest to every point of the ball, if there is one."""
    if ball.is_zero():
        return 0.0
    if not ball.is_finite() or ball.contains(0):
        return None
    size = _binary_exponent(ball)
    if size < -_BEYOND_DOUBLES:
        return math.copysign(0.0, 1 if ball > 0 else -1)
    if size > _BEYOND_DOUBLES:
        raise InputError("the value is too large for a float; use decimal()")
    low, high = map(rational_to_double, _endpoints(ball))
    return low if low == high else None


def _binary_exponent(ball: arb) -> int:
    mantissa, exponent = ball.mid().man_exp()
    return int(exponent) + mantissa.bit_length()


def _endpoints(ball: arb) -> tuple[fmpq, fmpq]:
    return ball.lower().fmpq(), ball.upper().fmpq()
