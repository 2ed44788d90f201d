from decimal import Decimal

import mpmath
import pytest

import exactq as xq

F = xq.Formula


@pytest.mark.parametrize(
    "text",
    [
        "(1 - r)/(1 - r z)",
        "z/(1 - z - z^2)",
        "z^3/(1 - z)^2 + 1",
        "exp(r (z - 1))",
        "(1 - z)^(-r)",
        "-log(1 - z)/z",
        "(1 + r - sqrt((1 + r)^2 - 4 r z))/(2 r)",
    ],
)
def test_a_general_coefficient_gives_each_term_of_the_series(text):
    function = F(text)
    function = function.subs({name: "2/3" for name in function.symbols if name == "r"})
    general = function.coefficient("z", "n")
    for n in range(6):
        assert general.subs(n=n) == function.coefficient("z", n)


def test_the_number_served_in_a_busy_period_is_a_catalan_law():
    served = F("(1 + r - sqrt((1 + r)^2 - 4 r z))/(2 r)").coefficient("z", "n", assume="r > 0")
    assert served.subs(n=4) == F("5 r^3/(1 + r)^7")


def test_a_transform_agrees_with_the_chain_and_lists_where_it_converges():
    chain = xq.Chain(0, lambda n: {1 - n: 2 + n}, continuous=True)
    assert chain.transient(0).laplace("t", "s") == chain.laplace(0)
    with pytest.raises(xq.InputError):
        F("t exp(-a t)").laplace("t", "s").subs(a=-2, s=1)


@pytest.mark.parametrize(
    ("text", "outside"),
    [
        ("Integral(exp(sin(x)), (x, 0, 1))", lambda m: m.quad(lambda x: m.exp(m.sin(x)), [0, 1])),
        ("Integral(sin(x)/x, (x, 0, 1))", lambda m: m.si(1)),
        ("Integral(x/(exp(x) - 1), (x, 0, oo))", lambda m: m.zeta(2)),
        ("Integral(1/sqrt(1 + x^4), (x, 0, oo))", lambda m: m.ellipk(0.5)),
        ("Sum(1/k^(3/2), (k, 1, oo))", lambda m: m.zeta(1.5)),
        ("Sum(1/(k^2 + 1), (k, 0, oo))", lambda m: (1 + m.pi * m.coth(m.pi)) / 2),
        ("Sum((-1)^k/sqrt(k), (k, 1, oo))", lambda m: -m.altzeta(0.5)),
        ("Sum(binomial(0, 2 k), (k, 0, oo))", lambda m: m.mpf(1)),
    ],
)
def test_certified_digits_agree_with_mpmath(text, outside):
    with mpmath.workdps(40):
        assert F(text).decimal(22) == Decimal(mpmath.nstr(outside(mpmath), 22))


@pytest.mark.parametrize("text", ["Sum(1/k, (k, 1, oo))", "Sum(1/sqrt(k^2 + 1), (k, 0, oo))"])
def test_a_sum_that_falls_too_slowly_diverges(text):
    with pytest.raises(xq.ExactqError, match="diverges"):
        F(text).decimal()


@pytest.mark.parametrize("text", ["sqrt(z)", "z^k/(1 - z)", "log(z - 1)"])
def test_a_function_with_no_series_has_no_general_term(text):
    with pytest.raises(xq.ExactqError, match="no general term"):
        F(text).coefficient("z", "n")
