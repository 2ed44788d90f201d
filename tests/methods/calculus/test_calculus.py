import random
from decimal import Decimal
from fractions import Fraction

import mpmath
import pytest
import sympy

import exactq as xq
from exactq import Formula
from exactq.errors import InputError

BUSY = "(lambda + mu + s - sqrt((lambda + mu + s)^2 - 4 lambda mu))/(2 lambda)"


def test_moments_of_the_busy_period_come_from_its_transform():
    transform = Formula(BUSY, assume="0 < lambda < mu")
    moments = [(-1) ** k * transform.diff("s", k).subs(s=0) for k in (1, 2, 3)]
    textbook = ["1/(mu - lambda)", "2 mu/(mu - lambda)^3", "6 mu (mu + lambda)/(mu - lambda)^5"]
    assert [str(m) for m in moments] == [str(Formula(t)) for t in textbook]
    assert 2 * transform.coefficient("s", 2) == moments[1]
    with pytest.raises(InputError, match="lambda < mu"):
        moments[0].subs({"lambda": 2, "mu": 1})


def test_pollaczek_khinchine_moments():
    service = "(1 - b_1 s + b_2 s^2/2 - b_3 s^3/6)"
    wait = Formula(f"(1 - lambda b_1) s/(s - lambda + lambda {service})")
    mean = -wait.diff("s").limit("s", 0)
    assert mean == Formula("lambda b_2/(2 (1 - lambda b_1))")
    assert 2 * wait.coefficient("s", 2) == 2 * mean**2 + "lambda b_3/(3 (1 - lambda b_1))"


@pytest.mark.parametrize("served", [1, 2, 5])
def test_a_large_pool_has_the_busy_period_of_mm1(served):
    found = xq.FinitePool("N", "a/N").busy_period(served).limit("N", "oo")
    i = served
    assert found == Formula(f"catalan({i - 1}) a^{i - 1} mu^{i}/(a + mu)^{2 * i - 1}")


@pytest.mark.parametrize(
    ("text", "point", "side", "assume", "expected"),
    [
        ("rho/(1 - rho)", "oo", None, None, "-1"),
        ("(1 + a/rho)^rho", "oo", None, None, "exp(a)"),
        ("Abs(rho)/rho", 0, "-", None, "-1"),
        ("floor(rho)", 1, "-", None, "0"),
        ("rho^rho", 0, "+", None, "1"),
        ("sin(rho)/rho", "oo", None, None, "0"),
        ("sqrt(rho^2 + rho) + rho", "-oo", None, None, "-1/2"),
        ("rho a^rho", "oo", None, "0 < a < 1", "0"),
        ("(1 - a) a^rho/(1 - a^(rho + 1))", "oo", None, "a > 1", "1 - 1/a"),
        ("rho!/(rho^rho exp(-rho) sqrt(rho))", "oo", None, None, "sqrt(2 pi)"),
    ],
)
def test_limits(text, point, side, assume, expected):
    assert Formula(text).limit("rho", point, side, assume=assume) == Formula(expected)


@pytest.mark.parametrize(
    ("text", "point", "message"),
    [
        ("1/x", 0, "no finite limit"),
        ("Abs(x)/x", 0, "two sides differ"),
        ("sin(1/x)", 0, "could not find"),
        ("a^x", "oo", "could not find"),
    ],
)
def test_a_missing_limit_claims_only_what_is_known(text, point, message):
    with pytest.raises(InputError, match=message):
        Formula(text).limit("x", point)


@pytest.mark.parametrize(
    "text",
    [
        "x gamma(x - n)",
        "x polygamma(0, x - n)",
        "gamma(x + n)/gamma(x)",
        "binomial(x + n - 1, n)",
        "binomial(x, n + 1)/x",
        "sin(pi (n + x))/x",
        "x/sin(pi (n + x))",
    ],
)
def test_a_whole_symbol_is_never_taken_to_be_generic(text):
    try:
        found = Formula(text).limit("x", 0, assume="n integer, n >= 0")
    except InputError as error:
        assert "could not" in str(error)
    else:
        for n in (0, 1, 2):
            there = found.subs(n=n) if found.symbols else found
            assert there == Formula(text).subs(n=n).limit("x", 0)


def test_a_power_of_a_negative_number_has_only_a_size():
    assert Formula("r^n").limit("n", "oo", assume="-1 < r < 0, n integer") == 0
    for assume in ("r < 1, n integer", "-2 < r < -1, n integer"):
        with pytest.raises(InputError, match="could not"):
            Formula("r^n").limit("n", "oo", assume=assume)


def test_a_series_remembers_what_it_divided_by():
    with pytest.raises(InputError, match="conditions"):
        Formula("x/(x + a)").series("x", 0).subs(a=0)
    with pytest.raises(InputError, match="unless a is 0"):
        Formula("a/x").limit("x", 0)


def test_heavy_traffic_is_a_laurent_series():
    series = Formula("rho^2/(1 - rho^2)").series("rho", 1, about=1)
    rho = sympy.Symbol("rho")
    theirs = sympy.series(rho**2 / (1 - rho**2), rho, 1, 2).removeO()
    assert series == Formula(theirs)
    assert r"O\bigl((1 - \rho)^{2}\bigr)" in series.latex(display=True)
    assert "O" not in str(series) + series.latex() + str(series.expr)
    assert Formula("1/(x^2 - x^3)").coefficient("x", -1) == 1


@pytest.mark.parametrize(
    ("text", "lower", "upper"),
    [
        ("x^3 exp(-2 x)", 0, "oo"),
        ("1/(1 + x^2)", "-oo", "oo"),
        ("exp(-x^2)", 0, "oo"),
        ("log(x)", 0, 1),
        ("1/sqrt(x)", 0, 1),
        ("x^(4/3) exp(-x)", 0, "oo"),
        ("exp(-x) sin(x)", 0, "oo"),
        ("Min(x, 1) exp(-x)", 0, "oo"),
        ("(x + 2) x^(1/3) (1 - x)^(3/2)", 0, 1),
        ("Abs(x - 1)", 2, -1),
        ("floor(x) x", 0, 2),
    ],
)
def test_integrals_against_quadrature(text, lower, upper):
    ends = [mpmath.mpf(str(end).replace("oo", "inf")) for end in (lower, upper)]
    cuts = sorted({*ends, *(c for c in (0, 1) if min(ends) < c < max(ends))}, reverse=lower == 2)
    expected = mpmath.quad(sympy.lambdify("x", sympy.sympify(Formula(text).expr), "mpmath"), cuts)
    assert float(Formula(text).integrate("x", lower, upper)) == pytest.approx(float(expected), 1e-7)


def test_an_integral_with_a_symbolic_breakpoint():
    excess = Formula("Max(t - d, 0) mu exp(-mu t)").integrate("t", 0, "oo", assume="mu > 0")
    assert excess.subs(d=2) == Formula("exp(-2 mu)/mu")
    assert excess.subs(d=-2) == Formula("2 + 1/mu")


@pytest.mark.parametrize(
    ("text", "lower", "upper", "message"),
    [
        ("1/x", 0, 1, "diverges at x = 0"),
        ("1/x^2", -1, 1, "diverges at x = 0"),
        ("1/x", -1, 1, "diverges at x = 0"),
        ("1/x", 1, "oo", "diverges at x = oo"),
        ("x", "-oo", "oo", "diverges"),
        ("sin(x)", 0, "oo", "could not show that the integral converges"),
        ("exp(-s x)", 0, "oo", "give assume"),
        ("1/(x - a)^2", 0, 1, "depends on the sign"),
    ],
)
def test_integrals_that_are_refused(text, lower, upper, message):
    with pytest.raises(InputError, match=message):
        Formula(text).integrate("x", lower, upper)


@pytest.mark.parametrize("seed", range(8))
def test_inverse_laplace_against_talbot(seed):
    generator = random.Random(seed)
    a, b, c = (generator.randint(1, 4) for _ in range(3))
    text = f"(s + {c})/((s + {a})^{generator.randint(1, 3)} (s^2 + {b} s + {c}))"
    transform = sympy.lambdify("s", Formula(text).expr, "mpmath")
    with mpmath.workdps(30):
        expected = mpmath.invertlaplace(transform, 1.5)
    assert float(Formula(text).inverse_laplace().subs(t=1.5)) == pytest.approx(float(expected))


def test_inverse_laplace_takes_the_limit_at_equal_poles():
    both = Formula("1/((s + a) (s + b))").inverse_laplace("s", "t")
    assert both.subs(a="b") == Formula("t exp(-b t)")
    with pytest.raises(InputError, match="does not tend to 0"):
        Formula("s/(s + 1)").inverse_laplace()


def test_a_derivative_with_no_closed_form_has_certified_digits():
    line = xq.Tandem(services=[2, 3])
    at = line.transition(time=1).subs
    step = Fraction(1, 10**20)
    quotient = (at(nu_0=1 + step) - at(nu_0=1 - step)) / (2 * step)
    slope = line.transition(time=1).diff("nu_0").subs(nu_0=1)
    assert slope.decimal(25) == quotient.decimal(25)


def test_a_derivative_with_no_bound_says_so():
    mean = xq.LateArrivals().mean_queue()
    assert mean.diff("rho").series("q", 3) == mean.series("q", 3).diff("rho")
    with pytest.raises(InputError, match="no certified digits"):
        mean.diff("rho").subs(rho=0.5, q=0.5).decimal()


def test_derivatives_of_sums_tables_and_kinks():
    assert Formula("Sum(x^k, (k, 1, n))").diff("x").subs(n=3) == Formula("1 + 2x + 3x^2")
    slopes = xq.FinitePool(3).busy_period_distribution().diff("mu")
    assert sum(slopes.values()) == 0
    assert slopes.conditions == xq.FinitePool(3).busy_period_distribution().conditions
    with pytest.raises(InputError, match="pieces meet"):
        Formula("Abs(x)").diff("x").subs(x=0)
    with pytest.raises(InputError, match="no symbol y"):
        Formula("x").diff("y")


def test_sympy_matches_the_symbol_by_name():
    slope = sympy.diff(Formula("mu^2"), sympy.Symbol("mu", positive=True))
    assert str(slope) == "2*mu"


def test_habits():
    f = Formula("rho/(1 - rho)")
    assert f.subs(rho=0.4) == f.subs("rho", 0.4) == f.subs([("rho", 0.4)]) == Fraction(2, 3)
    assert f"{f.subs(rho=0.4):.4f}" == "0.6667"
    # The double nearest 0.285 lies below it, and the value just above 1/8 has 1/8 as its double.
    assert round(Formula("0.285 + 1e-30"), 2) == Decimal("0.29")
    assert f"{Formula('1/8 + exp(-99)'):.2f}" == "0.13"
    assert (f"{Formula('1/8'):.2f}", round(Formula("5/2"))) == ("0.12", 2)
