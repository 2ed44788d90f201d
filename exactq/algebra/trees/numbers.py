"""Rationals of any length: size guards, and conversions that avoid Python's slow paths."""

import numbers
from fractions import Fraction
from typing import Any, NamedTuple

from flint import fmpq

from exactq.errors import DivisionByZeroError
from exactq.limits import check_limit


def digits_in(bits: int) -> int:
    """About how many decimal digits a number of that many bits has."""
    return bits * 30103 // 100000


def check_size(value: fmpq) -> fmpq:
    if value.height_bits() > 64:
        check_limit("number_digits", digits_in(value.height_bits()), "this number")
    return value


def rational_power(base: fmpq, exponent: int) -> fmpq:
    """``base ** exponent``, sized first because FLINT aborts the process on a huge power."""
    if base == 0 and exponent < 0:
        raise DivisionByZeroError
    if base.height_bits() <= 1:
        return base ** (2 - exponent % 2) if exponent else fmpq(1)
    check_limit("number_digits", digits_in(base.height_bits() * abs(exponent)), "this power")
    return base**exponent


class _LowestTerms(NamedTuple):
    numerator: int
    denominator: int


numbers.Rational.register(_LowestTerms)


def to_fraction(value: fmpq) -> Fraction:
    # Fraction(p, q) would repeat the gcd, in quadratic time; it trusts another Rational.
    reduced: Any = _LowestTerms(int(value.p), int(value.q))
    return Fraction(reduced)
