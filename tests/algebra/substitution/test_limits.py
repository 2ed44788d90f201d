"""Substitution at singular points. Each expected value is worked out by hand."""

import pytest
import sympy

import exactq as xq
from exactq import Formula

HIDDEN_ZERO = "(log(4) - 2*log(2))"
UNKNOWN_ZERO = "(besselj(1/2, pi))"
THREE_STAGES = "exp(-a*t)/((b-a)*(c-a)) + exp(-b*t)/((a-b)*(c-b)) + exp(-c*t)/((a-c)*(b-c))"


@pytest.mark.parametrize(
    ("text", "point", "limit"),
    [
        ("(n-1)/(2^n-2)", {"n": 1}, "1/(2*log(2))"),
        ("(x-2)/(log(3x)-log(3)-log(2))", {"x": 2}, "2"),
        ("(x-4)/(x^(1/4)-sqrt(2))", {"x": 4}, "8*sqrt(2)"),
        ("(x-2)/(sqrt(3+sqrt(4x))-1-sqrt(2))", {"x": 2}, "2*sqrt(2)+4"),
        ("(x-1)/(exp(x+1)-exp(1)^2)", {"x": 1}, "exp(-2)"),
        ("(4^x-2^(x+1))/(3^x-3)", {"x": 1}, "4*log(2)/(3*log(3))"),
        ("x*log(x)", {"x": 0}, "0"),
        ("x^(1/log(x))", {"x": 0}, "exp(1)"),
        ("log(2x)/log(x)", {"x": 0}, "1"),
        ("sqrt(x+x^2)/sqrt(x)", {"x": 0}, "1"),
        ("exp(-1/x^2)/x^5", {"x": 0}, "0"),
        ("x^pi/x", {"x": 0}, "0"),
        ("Max(x^2, 2x^2)/x^2", {"x": 0}, "2"),
        ("(1+x)^(1/x)", {"x": 0}, "exp(1)"),
        ("Sum(x/(x+k), (k, 0, 3))", {"x": 0}, "1"),
        ("Sum(x/(x+k-2), (k, 0, 5))", {"x": 0}, "1"),
        ("(1-rho)/(1-rho^(K+1))", {"rho": 1}, "1/(K+1)"),
        ("(1-rho)/(1-rho^(K+1))", {"rho": 1, "K": 4}, "1/5"),
        ("(1-l/m)*(l/m)^n/(1-(l/m)^(K+1))", {"l": 2, "m": 2, "K": 3, "n": 1}, "1/4"),
        ("(exp(-m*t)-exp(-l*t))/(l-m)", {"l": 1, "m": 1}, "t*exp(-t)"),
        ("(exp(-m*t)-exp(-l*t))/(l-m)", {"l": "m", "t": 0}, "0"),
        ("(x-y)/(exp(x)-exp(y))", {"x": 0, "y": 0}, "1"),
        (THREE_STAGES, {"a": 2, "b": 2, "c": 2}, "t^2*exp(-2t)/2"),
        ("(exp(x*y)-1)/(x*y)", {"x": 0, "y": 0}, "1"),
        ("x^2*y/(x^2+y^2)", {"x": 0, "y": 0}, "0"),
        ("x*log(x/nu)", {"x": 0, "nu": 2}, "0"),
        ("x*log(x)+y*log(y)", {"x": 0, "y": 0}, "0"),
        ("Sum(x^k-1, (k, 0, n))/(x-1)", {"x": 1, "n": 3}, "6"),
    ],
)
def test_limits(text, point, limit):
    assert xq.verify(Formula(text).subs(point), limit)


@pytest.mark.parametrize(
    ("text", "point"),
    [
        ("y*log(x)", {"x": 0, "y": 0}),
        ("x*y/(x^2+y^2)", {"x": 0, "y": 0}),
        ("(x+y)/(x+2y)", {"x": 0, "y": 0}),
        ("x/(x+y^2)", {"x": 0, "y": 0}),
        ("(1-rho)/(1-rho^(K+1))", {"rho": 1, "K": -1}),
        ("sqrt(x^2)/x", {"x": 0}),
        ("Max(x, 0)/x", {"x": 0}),
        ("1/(2^x-2)", {"x": 1}),
        ("log(x)", {"x": 0}),
    ],
)
def test_where_there_is_no_limit(text, point):
    with pytest.raises(xq.InputError, match="has no limit"):
        Formula(text).subs(point)


@pytest.mark.parametrize(
    ("text", "point"),
    [
        ("x^2*y/(x^4+y^2)", {"x": 0, "y": 0}),  # It is 0 along every line, but 1/2 on y = x^2.
        ("x*y^2/(x^2+y^4)", {"x": 0, "y": 0}),
        ("x/(x+sqrt(y^2)-y)", {"x": 0}),  # It is 1 for a positive y, and 0 for a negative one.
        ("x/(x+Max(y, 0))", {"x": 0}),
        ("x/(x+1+(-1)^n)", {"x": 0}),
        (f"x/(x+{UNKNOWN_ZERO})", {"x": 0}),
        ("Sum(x/(x+k), (k, 0, n))", {"x": 0}),
        ("x/(x+sqrt((y-z)^2)-y+z)", {"x": 0}),
    ],
)
def test_an_open_question_is_refused_and_not_called_settled(text, point):
    with pytest.raises(xq.InputError, match="could not") as refusal:
        Formula(text).subs(point)
    assert "no limit" not in str(refusal.value)


def test_exponents_that_differ_only_in_how_a_root_is_written():
    quotient = Formula("(1/3^((1/2)^x) - 1/9^(sqrt(2)/4))/(x - 1/2)")
    expected = Formula("log(2) log(3)/(sqrt(2)*3^(1/sqrt(2)))")
    assert quotient.subs(x="1/2").decimal(30) == expected.decimal(30)


def test_a_pole_of_a_special_function_cancels():
    assert Formula("(x+1)*binomial(x, 1/2)").subs(x=-1) == Formula("-1/pi")
    assert Formula("sqrt(x)*besselj(-1/2, x)").subs(x=0) == Formula("sqrt(2/pi)")


def test_a_symbol_that_cannot_be_negative_has_one_side():
    x = sympy.Symbol("x", nonnegative=True)
    assert Formula(sympy.sqrt(x**2 + x**3) / x).subs({"x": 0}) == 1


@pytest.mark.parametrize(
    ("text", "order", "series"),
    [
        ("x^3/(2^(x+1)-2)", 2, "x^2/(2*log(2))"),
        (f"x/(x+{HIDDEN_ZERO})", 1, "1"),
        ("(2^(x+1)-2)/x", 0, "2*log(2)"),
        ("exp((2^(x+1)-2)/x)", 0, "4"),
        ("besseli(1, 3^(x+1)-3)", 1, "3*log(3)*x/2"),
    ],
)
def test_a_zero_that_is_not_written_as_one_does_not_lead_a_series(text, order, series):
    assert xq.verify(Formula(text).series("x", order), series)


@pytest.mark.parametrize("text", ["log(x+2^(x+1)-2)", "sqrt(2^(x+1)-2)", f"1/(x+{UNKNOWN_ZERO})"])
def test_no_series_is_built_on_a_centre_that_may_be_zero(text):
    with pytest.raises(xq.InputError):
        Formula(text).series("x", 2)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"{HIDDEN_ZERO}/{HIDDEN_ZERO}", "divides by zero"),
        (f"0/(x*{HIDDEN_ZERO})", "divides by zero"),
        ("1/(sqrt(3+2*sqrt(2))-1-sqrt(2))", "divides by zero"),
        (f"{UNKNOWN_ZERO}/{UNKNOWN_ZERO}", "could not tell"),
        (f"0*log({HIDDEN_ZERO})", "positive"),
        (f"0*factorial({HIDDEN_ZERO}-1)", "negative integer"),
        ("sqrt(1-sqrt(2))^2", "negative number"),
    ],
)
def test_what_is_undefined_does_not_cancel(text, cause):
    with pytest.raises(xq.InputError, match=cause):
        Formula(text)


def test_a_divisor_that_cannot_be_tested_may_stay():
    series = "Sum(1/k^3 + k!^-2, (k, 1, oo))"
    assert Formula(f"1/{series} + 1/{series}") == Formula(f"2/{series}")


def test_truth_is_not_guessed():
    assert not Formula(HIDDEN_ZERO)
    assert Formula("log(1 + 1e-900)")
    with pytest.raises(xq.InputError, match="could not tell"):
        bool(Formula(UNKNOWN_ZERO))


def test_poles_and_rates_that_are_equal_but_written_differently():
    parts = Formula("1/((x - log(4))*(x - 2*log(2)))").apart("x")
    assert xq.verify(str(parts), "1/(x - log(4))^2")
    odd, plain = (xq.Tandem(1, ["log(4)", rate]).w(1, 0, 2) for rate in ("2*log(2)", "log(4)"))
    assert xq.verify(odd, plain)
    with pytest.raises(xq.InputError, match="distinct"):
        xq.FinitePool.from_rates(["log(4)", "2*log(2)", 0], 1).inverse_matrix()


def test_an_exponent_of_a_number_is_no_count():
    with pytest.raises(xq.InputError, match="singular"):
        Formula("(y - 2) log((4^x - 4^y/4)^2)").subs(x=1, y=2)
