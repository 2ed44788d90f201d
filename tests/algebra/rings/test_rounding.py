from decimal import Context, Decimal
from fractions import Fraction

import mpmath
import pytest
from flint import arb
from hypothesis import given
from hypothesis import strategies as st

import exactq as xq


@given(st.fractions(), st.integers(1, 40))
def test_rationals_round_as_the_decimal_module_does(value, digits):
    expected = Context(digits).divide(value.numerator, value.denominator)
    assert xq.Formula(value).decimal(digits) == expected
    assert float(xq.Formula(value)) == float(value)


@given(st.fractions(-50, 50, max_denominator=20), st.integers(1, 60))
def test_exponentials_round_as_mpmath_does(value, digits):
    with mpmath.workdps(200):
        long = str(mpmath.exp(mpmath.mpf(value.numerator) / value.denominator))
    assert xq.Formula(f"exp({value})").decimal(digits) == Context(digits).plus(Decimal(long))


def test_a_tie_that_no_ball_settles_goes_to_even():
    tie = xq.FinitePool(4, 1, 2).busy_period(2)
    assert tie.as_fraction() == Fraction(15, 100)
    assert tie.decimal(1) == (tie + "0.1").decimal(1) == Decimal("0.2")


def test_an_exact_zero_is_found():
    assert (sum(xq.FinitePool(9, 1, 3).busy_period_distribution().values()) - 1).decimal(9) == 0


def test_cancellation_raises_the_precision():
    assert xq.Formula("exp(1e-200) - 1").decimal(5) == Decimal("1.0000e-200")


def test_a_zero_that_cannot_be_proved_is_an_error():
    xq.set_limit("extra_bits", 2000)
    with pytest.raises(xq.LimitError, match="may be exactly 0"):
        xq.Formula("besselj(1/2, 1) - sqrt(2/pi) sin(1)").decimal(5)


def test_balls_contain_the_value_and_are_tight():
    ball = xq.Formula("pi").ball(50)
    assert ball.overlaps(arb.pi())
    assert ball.rel_accuracy_bits() >= 166


def test_values_beyond_doubles():
    assert xq.Formula("exp(-10^9)").decimal(3) == Decimal("1.25e-434294482")
    assert float(xq.Formula("exp(-10^9)")) == 0
    with pytest.raises(xq.InputError, match="too large"):
        float(xq.Formula("10^400"))
