from fractions import Fraction

import pytest
import sympy

import exactq as xq
from exactq.errors import InputError

LOAD = "0 < rho < 1"


@pytest.mark.parametrize(
    ("left", "relation", "right", "assume"),
    [
        ("sqrt((1 - rho)^2)", "=", "1 - rho", LOAD),
        ("floor(n/2) + ceiling(n/2)", "=", "n", "n integer"),
        ("rho^2/(1 - rho^2)", "<=", "rho/(1 - rho)", LOAD),
        ("(a + b - sqrt((a + b)^2 - 4 a b))/(2 a)", "=", "Min(1, b/a)", "a, b > 0"),
        ("Max(Max(w + x, 0) + y, 0)", "=", "Max(x + y, 0) + w", "w > 0, x > 0, y > 0"),
        ("sqrt(a b)", "<=", "(a + b)/2", ["a > 0", "b > 0"]),
        ("log(x y)", "=", "log(-x) + log(-y)", "x < 0, y < 0"),
        ("floor((n + 1)/2)", "=", "ceiling(n/2)", "n integer"),
        ("besselj(-n, x)", "=", "(-1)^n besselj(n, x)", "n integer"),
        ("x^(2 n)", ">=", "0", "n integer"),
        ("x^(2 n)", "=", "Abs(x^(2 n))", "x > 0"),
        ("(-1)^(2 n)", "=", "1", "n integer"),
    ],
)
def test_it_holds_under_the_assumptions_only(left, relation, right, assume):
    assert xq.verify(left, right, relation=relation, assume=assume).status == "proved"
    if "log" not in left:
        assert xq.verify(left, right, relation=relation).status != "proved"


@pytest.mark.parametrize(
    ("left", "relation", "right"),
    [
        ("Piecewise((x - a, x > a), (0, True))", "=", "Max(x - a, 0)"),
        ("Abs(x + y)", "<=", "Abs(x) + Abs(y)"),
        ("Min(x, a^2) + Max(x, a^2)", "=", "x + a^2"),
        ("exp(x)", ">=", "1 + x"),
    ],
)
def test_symbolic_breakpoints(left, relation, right):
    assert xq.verify(left, right, relation=relation)
    assert xq.verify(left, right, relation="!=").status == "refuted"


def test_a_claim_that_fails_at_one_point_is_refuted_there():
    verdict = xq.verify("(x - 17/23)^2", 0, relation=">", assume="0 < x < 1")
    assert verdict.counterexample.point["x"] == Fraction(17, 23)
    assert xq.verify("(x^2 - 2)^2", 0, relation=">").status != "proved"


@pytest.mark.parametrize("size", range(2, 9))
def test_the_whole_pool_is_served_more_often_as_arrivals_quicken(size):
    slope = xq.FinitePool(size).busy_period(size).diff("lambda")
    assert xq.verify(slope, 0, relation=">=")
    assert xq.verify(slope, 0, relation=">", assume="lambda > 0")


def test_a_counterexample_meets_the_assumptions():
    slope = xq.FinitePool(4).busy_period(2).diff("lambda")
    point = xq.verify(slope, 0, relation="<", assume="0 < 5 lambda < mu").counterexample.point
    assert 0 < 5 * point["lamda"] < point["mu"]
    assert slope.subs(point) >= 0


@pytest.mark.parametrize(
    "assume", ["x < 0, x > 1", "x^2 < 0", "x integer, 0 < x < 1", "exp(x) < 0", "1 < 0"]
)
def test_assumptions_that_nothing_satisfies(assume):
    with pytest.raises(InputError, match="nothing satisfies"):
        xq.verify("x", "x + 1", assume=assume)


def test_assumptions_that_contradict_a_model():
    with pytest.raises(InputError, match="nothing satisfies"):
        xq.verify(xq.FinitePool(2).busy_period(1), 7, assume="mu < 0")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"assume": "x >> 3"}, "cannot read the assumption 'x >> 3'"),
        ({"assume": "x is nice"}, "cannot read the assumption"),
        ({"assume": "y > 3"}, "assume names y"),
        ({"assume": 3}, "assume"),
        ({"relation": "=<"}, "relation"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(InputError, match=message):
        xq.verify("x", "x", **options)


def test_sympy_assumptions_are_the_same_mechanism():
    x, y = sympy.Symbol("x", negative=True), sympy.Symbol("y")
    assert xq.verify(sympy.Abs(x * y), "-x y", assume=y > 0)
    assert xq.verify("Abs(x y)", "-x y", assume=(sympy.Symbol("x") < 0) & (y > 0))


def test_a_problem_past_the_budget_is_undecided():
    assume = "x, y, z positive integers"
    assert xq.verify("x^3 + y^3", "z^3", relation="!=", assume=assume).status == "undecided"


def test_a_root_of_high_degree_does_not_stall_the_solver():
    assert xq.verify("log(3^x - 1)", "Max(log(exp(x log(3)) - 1), -40)").status != "proved"
    assert (
        xq.verify("x^(1/211) + x^(5/211)", "2", relation="<", assume="0 < x < 1").status
        != "refuted"
    )
