"""A verdict is about the sides as they were written, on the whole of their scope."""

from contextlib import suppress

import pytest
import sympy

import exactq as xq
from tests.differential import edge_claims
from tests.support import assert_compiles

LOSS = "(1-rho) rho^K/(1-rho^(K+1))"
#: Each claim, and the values that its counterexample must have.
FALSE = [
    (LOSS, "=", "42", "rho = 1", {"rho": 1}),
    ("(exp(-a t) - exp(-b t))/(b - a)", "=", "42", "a = b", {}),
    ("factorial(n) factorial(8-n)", "<=", "10000", "n integer, 1 <= n <= 8", {"n": 8}),
    ("factorial(100-n) Max(n-90,0)", "=", "0", "n integer, 1 <= n <= 100", {}),
    ("Integral(exp(-a x),(x,0,1))", "<", "1", "a >= 0", {"a": 0}),
    ("Integral(cos(m x) cos(n x),(x,0,pi))", "=", "0", "m, n positive integers", {}),
    ("Sum(binomial(n,2k),(k,0,oo))", "=", "2^(n-1)", "n integer, n >= 0", {"n": 0}),
    (r"\sum_{i=1}^\infty \sum_{n=i}^\infty (1-\rho)\rho^n", "=", "0", None, {}),
    ("1/binomial(20,n)", "<=", "1/10", "n integer, 1 <= n <= 20", {"n": 20}),
    ("Sum(sqrt(k),(k,1,300))^2", "=", "0", None, {}),
    ("Integral(x exp(-a x),(x,0,1))", "<", "1/2", "a >= 0", {"a": 0}),
]
EMPTY = [
    ("log(-1-x^2)", ">", "0", None),
    ("Sum(1/k,(k,1,oo)) - Sum(1/k,(k,1,oo))", "=", "0", None),
    ("sqrt(x - 1) + sqrt(-x)", ">=", "0", None),
]


def verdict(left, relation, right, assume):
    return xq.verify(left, right, relation=relation, assume=assume)


@pytest.mark.parametrize(("left", "relation", "right", "assume", "point"), FALSE)
def test_a_claim_that_fails_at_one_point_is_refuted_there(left, relation, right, assume, point):
    found = verdict(left, relation, right, assume)
    assert found.status == "refuted"
    assert point.items() <= found.counterexample.point.items()


@pytest.mark.parametrize("claim", EMPTY)
def test_no_witness_no_proof(claim):
    try:
        found = verdict(*claim)
    except xq.InputError as error:
        assert "value" in str(error) or "diverge" in str(error)
    else:
        assert found.status == "undecided"


@pytest.mark.parametrize(
    ("left", "right", "assume"),
    [
        (LOSS, "1/(K + 1)", "rho = 1"),
        ("(exp(-a t) - exp(-b t))/(b - a)", "t exp(-a t)", "a = b"),
        (r"\sum_{i=1}^\infty \sum_{n=i}^\infty (1-\rho)\rho^n", "rho/(1 - rho)", "0 < rho < 1"),
        (
            "Sum(rho^k, (k, 0, n))",
            "Piecewise((n + 1, rho = 1), ((1 - rho^(n + 1))/(1 - rho), True))",
            None,
        ),
        ("a^(n+1) (r/a)^n", "a r^n", "n integer"),
        ("Sum(x^Abs(k), (k, -oo, oo))", "(1 + x)/(1 - x)", None),
        ("Sum(binomial(n, k), (k, -oo, oo))", "2^n", "n integer, n >= 0"),
        ("Abs(x)", "x", "not x <= 0"),
        ("Max(x, 1)", "1", "(x > 0) & (x < 1)"),
    ],
)
def test_a_proof_has_a_witness_at_which_the_sides_agree(left, right, assume):
    found = verdict(left, "=", right, assume)
    assert found.proof.check()
    value = xq.Formula(right)
    there = value.subs({name: x for name, x in found.witness.items() if name in value.symbols})
    assert not there.symbols
    assert all(condition.subs(found.witness) for condition in found.conditions)


def test_a_refutation_says_where_the_claim_holds():
    assert "it holds provided that 0 < n" in verdict(*FALSE[6][:4]).detail


def test_results_of_calculus_are_judged_as_they_were_asked():
    transform = xq.Formula("1/((s+a)(s+b))").inverse_laplace("s", "t")
    assert xq.verify(transform, 42, assume="a = b").status == "refuted"
    assert xq.verify(transform, "t exp(-a t)", assume="a = b")
    integral = xq.Formula("cos(m x) cos(n x)").integrate("x", 0, "pi")
    point = xq.verify(integral, 0, assume="m, n positive integers").counterexample.point
    assert point["m"] == point["n"]


def test_a_zero_factor_erases_no_singular_one():
    assert xq.Formula("x/(x+a-b)", assume="a = b").subs(x=0) == 1
    assert xq.Formula("besselj(m,z)/z^m").subs(m=7, z=0) == xq.Formula("1/645120")
    assert xq.Formula("Piecewise((1, n = 0), (2, True))").subs(n=0) == 1


@pytest.mark.parametrize(
    "value",
    [
        lambda: xq.Formula("(1-rho) Sum(rho^k,(k,0,oo))").subs(rho=1),
        lambda: xq.Formula("x x^a", assume="a < -1").subs(x=0),
        lambda: xq.Formula("hyper([-n,1],[-n],x)", assume="n integer, n > 0").subs(n=2, x=2),
        lambda: xq.Formula("sqrt(x^2)").diff("x", 2).subs(x=0),
    ],
)
def test_a_point_with_no_value_is_refused(value):
    with pytest.raises(xq.InputError):
        str(value())


def test_a_verdict_is_set_with_its_claim():
    found = xq.verify("Sum(k, (k, 1, n))", "n^2", relation="<", assume="n >= 1")
    assert all(part in found.latex() for part in (r"\sum", "L < R", r"\textsc{refuted}"))
    assert_compiles(found.latex(document=True))


@pytest.mark.parametrize("seeds", [range(42), pytest.param(range(42, 700), marks=pytest.mark.slow)])
def test_random_claims_at_the_edges(seeds):
    outcomes = {seed: edge_claims.trial(seed)[1] for seed in seeds}
    assert [seed for seed, found in outcomes.items() if found == ["wrong"]] == []
    assert list(outcomes.values()).count(["right"]) > 0.8 * len(seeds)


@pytest.mark.parametrize(
    ("left", "right", "assume"),
    [
        # A derivative looks at the neighbours of a point, which an assumption may rule out.
        ("Derivative(Piecewise((0, x = 0), (x, True)), x)", "0", "x = 0"),
        ("Derivative(sin(pi x), x)", "0", "x integer"),
        ("Derivative(floor(x), x)", "1", "x = 0"),
        ("Derivative(Abs(x), x)", "-1", "x = 0"),
        ("Derivative(Max(x, y), x)", "0", "x >= y, y >= x"),
        # An antiderivative's divisor that the result does not show.
        ("Integral(x/(x^2 + t^2), (t, 0, oo))", "pi/2", "x >= 0"),
        ("Integral(cos(floor(x) t), (t, 0, pi))", "0", None),
        # No limit, though one may be taken in turn, or by cancelling.
        ("(x - y)/(x + y)", "-1", "x = 0, y = 0"),
        ("x y/(x^2 + y^2)", "1/2", "x = y, y = 0"),
        ("Piecewise((x, x >= 0), (2x, True))/x", "1", "x = 0"),
        ("floor(x) x/x", "0", "x = 0"),
        # What is integrated or differentiated has no value.
        ("Integral(sqrt(t)^2, (t, -1, 0))", "-1/2", None),
        ("Integral(Max(t, 0)/Max(t, 0), (t, -1, 1))", "2", None),
        ("Integral(t Sum(t^k, (k, 0, oo)) - t Sum(t^k, (k, 0, oo)), (t, 0, 2))", "0", None),
        ("Derivative(log(x), x)", "1/x", "x < 0"),
    ],
)
def test_operations_and_limits_give_no_false_proof(left, right, assume):
    with suppress(xq.InputError):
        assert not xq.verify(left, right, assume=assume)


def test_a_derivative_at_whole_numbers():
    assert xq.verify("Derivative(sin(pi x), x)", "pi (-1)^x", assume="x integer")
    assert xq.Formula("sin(pi x)", assume="x integer").diff("x").subs(x=2) == xq.Formula("pi")


@pytest.mark.parametrize(
    ("text", "point"),
    [("x gamma(x + y)", 0), ("x harmonic(x + y)", -1), ("rf(x, y)", 0), ("Abs(y)^x", 0)],
)
def test_a_limit_is_refused_where_another_symbol_changes_it(text, point):
    found = xq.Formula(text).limit("x", 0, "+")
    assert found.subs(y="1/2") in (0, 1)
    with pytest.raises(xq.InputError, match="does not hold"):
        found.subs(y=point)


def test_an_order_that_moves_is_not_whole():
    with pytest.raises(xq.InputError, match="could not find the limit"):
        xq.Formula("besseli(x, exp(-1/x))").limit("x", 0, "+")


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("Sum(sqrt(500 - k)^2/2^k, (k, 0, oo))", 998),
        ("Sum((k - 500)/(k - 500)/2^k, (k, 0, oo))", 2),
        ("Product((k - 500)/(k - 500), (k, 0, oo))", 1),
    ],
)
def test_a_term_with_no_value_far_out(text, value):
    assert not xq.verify(text, value)
    with pytest.raises(xq.InputError, match="every term"):
        xq.Formula(text).closed_form()


def test_a_count_has_no_limit():
    closed = xq.Formula("Product((k + x)/(k + x + 1), (k, 1, m))").closed_form()
    assert closed.subs(x=-1).subs(m=1) == 0
    with pytest.raises(xq.InputError, match="at once"):
        closed.subs(x=-1).subs(m=0)


def test_inequalities_that_leave_one_value():
    assert xq.verify(LOSS, "1/(K + 1)", assume="1 <= rho <= 1").witness["rho"] == 1


def test_every_assumption_of_a_sympy_symbol_counts():
    prime, root = sympy.Symbol("n", prime=True), sympy.Symbol("x", irrational=True)
    assert xq.verify(prime, 1, relation=">")
    assert xq.verify(prime, 4, relation="!=").status == "undecided"
    assert not xq.verify(prime, prime, assume="24 < n < 28")
    assert xq.verify(root**2, 1, relation="!=").status == "undecided"
    assert xq.verify(abs(root) ** 2, root**2).witness["x"].expr.is_irrational
    with pytest.raises(xq.InputError, match="for n = 4: the assumptions"):
        xq.verify(prime, 4, over={"n": [4]})


@pytest.mark.parametrize(
    ("left", "assume", "point"),
    [("exp(-t/a)", "a = 0, a >= 0, t >= 0", {"t": 0}), ("x uppergamma(s, x)", "x = 0", {"s": -1})],
)
def test_a_limit_keeps_what_it_needs_of_other_symbols(left, assume, point):
    found = xq.verify(left, 0, assume=assume)
    assert found
    assert sympy.false in [condition.subs(point) for condition in found.conditions]


def test_the_conditions_of_cases_are_not_joined():
    found = xq.verify("x^2", 1, assume="x^2 = 1")
    assert all(condition.subs("x", x) for condition in found.conditions for x in (1, -1))
    assert xq.verify("(x^2 - 1)/(x - 1)", 0, assume="x = 1 | x = -1").status == "refuted"
    assert not xq.verify("Sum((r - 3n)^k, (k, 0, oo))", "1/(1 - r + 3n)", over={"n": [0, 1]})
    assert xq.Formula("x", assume="x > 0") != xq.Formula("x", assume="x < 0")
