"""Claims that look true, or that an error might let through."""

import pytest
import sympy

import exactq as xq
from exactq import Formula
from exactq.proof.verdict import weakest

PRODUCT = "Product(1 - q^k, (k, 1, oo))"


@pytest.mark.parametrize(
    ("left", "right", "where"),
    [
        ("binomial(2n-1,n)", "binomial(2n,n)/2", {"n": 0}),
        ("binomial(2n-15,n-7)", "binomial(2n-14,n-7)/2", {"n": 7}),
        ("3*binomial(3n-1,n-1)", "binomial(3n,n)", {"n": 0}),
        (f"binomial(2n-1,n)*{PRODUCT}", f"binomial(2n,n)/2*{PRODUCT}", {"n": 0}),
        ("sqrt(x^2*y^2)", "x*y", {}),
        ("sqrt(x^2*y^2*z^2)", "sqrt(x^2)*y*z", {}),
        ("sqrt((x+50)^2)", "x+50", {}),
        ("Sum((-1)^j*binomial(n,j),(j,0,n))", "0", {"n": 0}),
        ("Sum((-1)^j*j*binomial(n,j),(j,0,n))", "0", {"n": 1}),
        ("Sum(binomial(2,k)*k^2,(k,0,n))", "-(n+1)^2*binomial(2,n+1)", {}),
        ("Sum(1/(x+k),(k,1,3000))", "0", {}),
        ("besseli(n+300,x)", "besseli(n,x)", {}),
    ],
)
def test_false_claims_are_refuted(left, right, where):
    for sides in ((left, right), (right, left)):
        example = xq.verify(*sides).counterexample
        assert where.items() <= example.point.items()
        assert not example.left.ball().overlaps(example.right.ball())


@pytest.mark.parametrize(
    ("left", "right", "equal"),
    [
        ("binomial(2n-1,n)", "binomial(2n,n)/2", False),
        ("binomial(2n+1,n)", "binomial(2n+2,n+1)/2", False),  # At n = -1.
        ("binomial(n,k)", "binomial(n,n-k)", False),
        ("binomial(n+1,k+1)", "binomial(n,k)+binomial(n,k+1)", True),
        ("k*binomial(n,k)", "n*binomial(n-1,k-1)", True),
        ("(n+1)*binomial(2n+2,n+1)", "(4n+2)*binomial(2n,n)", True),
        ("binomial(2n,n)", "(2n)!/n!^2", True),
        ("(-1)^((n-1)/2)", "-(-1)^((n+1)/2)", True),
        ("besseli(n+301,x)", "besseli(n+299,x) - 2*(n+300)/x*besseli(n+300,x)", True),
        ("sqrt(5+2*sqrt(6))", "sqrt(2)+sqrt(3)", True),
        ("sqrt(5+2*sqrt(6))", "sqrt(2)+sqrt(3)+1e-200", False),
    ],
)
def test_equality_minds_every_exception(left, right, equal):
    assert (Formula(left) == Formula(right)) is (Formula(right) == Formula(left)) is equal
    if equal:
        assert hash(Formula(left)) == hash(Formula(right))
        assert xq.verify(left, right).detail.endswith("exact arithmetic")


def test_a_case_at_a_singular_point_takes_its_limit():
    assert xq.verify("(n-1)/(2^n-2)", "0", over={"n": [1]}).status == "refuted"
    assert xq.verify("(n-1)/(2^n-2)", "1/log(4)", over={"n": [1]})


@pytest.mark.parametrize(("a", "b"), [(0, 0), (5, 77)])
def test_an_error_in_a_piece_that_does_not_apply_proves_nothing(a, b):
    n, t = sympy.symbols("n t")
    pole = sympy.Piecewise((1 / (t - b), n > a), (0, True))
    sides = (pole + sympy.Piecewise((1, test), (0, True)) for test in (t > b, t >= b))
    point = xq.verify(*sides).counterexample.point
    assert point["t"] == b
    assert point["n"] <= a


def test_no_case_is_no_proof():
    assert weakest([]).status == "undecided"


@pytest.mark.parametrize("facts", [{"imaginary": True}, {"complex": True}, {"real": False}])
def test_a_symbol_that_need_not_be_real(facts):
    z = sympy.Symbol("z", **facts)
    assert xq.verify(sympy.Abs(z) ** 2, z**2).status == "undecided"
    assert xq.verify((z + 1) ** 2, z**2 + 2 * z + 1)


def test_symbols_of_one_name_assume_what_both_do():
    positive, real = sympy.Symbol("x", positive=True), sympy.Symbol("x", real=True)
    for sides in ((positive, sympy.Abs(real)), (sympy.Abs(real), positive)):
        assert xq.verify(*sides).counterexample.point["x"] < 0
    assert xq.verify(positive - sympy.Abs(real), 0).status == "refuted"
    assert xq.verify(positive, sympy.Abs(sympy.Symbol("x", nonnegative=True), evaluate=False))


@pytest.mark.parametrize(
    ("left", "right", "note"),
    [
        ("exp(-t)", "e^(-t)", "e is a symbol here: write exp(x)"),
        ("E^x", "exp(x)", "E is a symbol"),
        ("lambda/mu", "lam/mu", "lamda and lam are different symbols"),
        ("mu_1", "mu1", "mu_1 and mu1 are different symbols"),
    ],
)
def test_a_likely_misreading_is_named(left, right, note):
    assert note in xq.verify(left, right).detail


def test_sympys_unevaluated_forms():
    x = sympy.Symbol("x")
    assert Formula(sympy.log(x, 2, evaluate=False)).subs({"x": 8}) == 3
    assert Formula(sympy.UnevaluatedExpr(x) * 2) == Formula("2x")
