"""Proofs of sums. The corpus is model-written, and each identity in it has a false twin."""

import json
import pickle
from fractions import Fraction
from math import comb
from pathlib import Path

import mpmath
import pytest
import sympy

import exactq as xq
from exactq import Formula

CORPUS = json.loads(Path(__file__).with_name("identities.json").read_text())
BEYOND = {"Borel-Tanner mean", "Erlang B falls with c"}
ERLANG = "(a^c/c!)/Sum(a^k/k!, (k, 0, c))"


@pytest.mark.parametrize("identity", CORPUS, ids=lambda identity: identity["name"])
def test_the_corpus_is_proved_and_its_twins_are_not(identity):
    options = {name: identity[name] for name in ("relation", "assume")}
    twin = xq.verify(identity["left"], identity["false_right"], **options)
    assert twin.status in ("refuted", "undecided")
    if identity["name"] not in BEYOND:
        assert xq.verify(identity["left"], identity["right"], **options).proof.check()


@pytest.mark.parametrize(
    ("left", "right", "assume"),
    [
        ("Sum(binomial(n, k) a^k b^(n - k), (k, 0, n))", "(a + b)^n", None),
        ("Sum(binomial(a, k) binomial(b, n - k), (k, 0, n))", "binomial(a + b, n)", None),
        ("Sum((-1)^k binomial(2n, k)^3, (k, 0, 2n))", "(-1)^n (3n)!/n!^3", None),
        ("Sum(binomial(n, 2k), (k, 0, n))", "2^(n - 1)", "n >= 1"),
        ("Sum(binomial(k, m), (k, 0, n))", "binomial(n + 1, m + 1)", "m integer, m >= 0"),
        ("Sum(harmonic(k)/k, (k, 1, n))", "(harmonic(n)^2 + harmonic(n, 2))/2", None),
        ("Sum(Sum(1/j, (j, 1, k)), (k, 1, n))", "(n + 1) harmonic(n) - n", None),
        (f"Derivative({ERLANG}, a)", f"(c/a - 1 + {ERLANG})*{ERLANG}", "a > 0"),
        ("Sum(a^k/k!, (k, c, oo)) + Sum(a^k/k!, (k, 0, c - 1))", "exp(a)", None),
        ("Sum(1/(2k + 1)^2, (k, 0, oo))", "pi^2/8", None),
        ("Sum(x^k/(k (k + 1)), (k, 1, oo))", "1 + (1 - x) log(1 - x)/x", "0 < x < 1"),
        ("Sum((-1)^k x^(2k + 1)/(k! (2k + 1)), (k, 0, oo))", "sqrt(pi) erf(x)/2", None),
        ("Sum(binomial(2k, k) (x/2)^(2k)/k!^2, (k, 0, oo))", "besseli(0, x)^2", None),
        ("hyper([a], [b], x)", "exp(x) hyper([b - a], [b], -x)", "b > 0"),
        ("Sum(Min(k, c) x^k, (k, 0, oo))", "x (1 - x^c)/(1 - x)^2", "0 < x < 1, c integer, c >= 0"),
        ("Product(Min(k, c), (k, 1, n))", "c! c^(n - c)", "c integer, 1 <= c <= n"),
        ("Sum(Sum(x^j, (j, k, oo)), (k, 1, oo))", "x/(1 - x)^2", "0 < x < 1"),
        ("Integral(x^m (1 - x)^n, (x, 0, 1))", "m! n!/(m + n + 1)!", "m, n positive integers"),
        ("Product(2k - 1, (k, 1, n))", "(2n)!/(2^n n!)", None),
        ("Sum(q^k/qpochhammer(q, q, k), (k, 0, n))", "1/qpochhammer(q, q, n)", "0 < q < 1"),
    ],
)
def test_each_method(left, right, assume):
    verdict = xq.verify(left, right, assume=assume)
    assert pickle.loads(pickle.dumps(verdict)).proof.check()
    assert xq.verify(left, f"({right})*(1 + 1e-40)", assume=assume).status in (
        "refuted",
        "undecided",
    )


def test_convergence_is_a_condition():
    verdict = xq.verify("Sum(k rho^k, (k, 0, oo))", "rho/(1 - rho)^2")
    rho, region = sympy.Symbol("rho"), sympy.And(*verdict.conditions)
    assert region.as_set() == sympy.Interval.open(-1, 1)
    assert region.free_symbols == {rho}
    assert "rho < 1" in verdict.detail


def test_an_inequality_goes_through_the_closed_form():
    sides = "Sum(rho^k, (k, 0, n))", "1/(1 - rho)"
    assert xq.verify(*sides, relation="<", assume="0 < rho < 1")
    assert not xq.verify(*sides, relation="<", assume="-1 < rho < 1")
    assert not xq.verify("(1 - x)^2 Sum(x^k, (k, 0, n))", 0, relation=">", assume="x > 0")


def test_a_proof_can_be_read():
    proof = xq.verify("Sum(k^2 a^k/k!, (k, 0, oo))", "a (a + 1) exp(a)").proof
    assert proof.theorems == ("the exponential series",)
    assert "G(k) = " in str(proof)
    assert r"\sum\limits_{k=0}^{\infty}" in proof.latex()
    assert xq.verify("x", "x + 1").proof is None
    assert xq.verify("(1 + x)^2", "1 + 2x + x^2").proof.check()


@pytest.mark.parametrize(
    "text",
    [
        "Sum(k binomial(n, k), (k, 0, n))",
        "Sum(binomial(n, k)^2, (k, 0, n))",
        "Sum(binomial(n, k)/(k + 1), (k, 0, n))",
        "Sum((-1)^(k + 1) binomial(n, k)/k, (k, 1, n))",
        "Sum(binomial(x, k) binomial(3, n - k), (k, 0, n))",
        "Sum(k x^k + 1/k, (k, 1, n))",
        "Product(x/(k + 1), (k, 1, n))",
    ],
)
def test_a_closed_form_has_the_values_of_the_sum(text):
    closed = Formula(text).closed_form()
    assert not closed.expr.has(sympy.Sum, sympy.Product)
    assert all(closed.subs(n=n) == Formula(text).subs(n=n) for n in range(5))


def test_a_closed_form_keeps_to_where_the_sum_converges():
    closed = Formula("Sum(catalan(k) x^k, (k, 0, oo))").closed_form()
    assert str(closed) == "(1 - sqrt(1 - 4*x))/(2*x)"
    with pytest.raises(xq.InputError, match="conditions"):
        closed.subs(x=-1)
    with pytest.raises(xq.InputError, match=r"tried telescoping \(Gosper\)"):
        Formula("Sum(binomial(n, k)^3, (k, 0, n))").closed_form()


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("binomial(n, k)^3", lambda n, k: comb(n, k) ** 3),
        ("binomial(n, k)^2 binomial(n + k, k)^2", lambda n, k: (comb(n, k) * comb(n + k, k)) ** 2),
        ("(-1)^k k^2 binomial(n, k)", lambda n, k: (-1) ** k * k * k * comb(n, k)),
        ("1/binomial(n, k)", lambda n, k: Fraction(1, comb(n, k))),
    ],
)
def test_a_recurrence_holds_from_the_first_term(text, value):
    equation = Formula(f"Sum({text}, (k, 0, n))").recurrence("n")

    def term(n):
        return sympy.Rational(sum(value(int(n), k) for k in range(n + 1)))

    for n in range(9):
        assert equation.lhs.subs("n", n).replace(sympy.Function("a"), term) == 0


@pytest.mark.parametrize(
    ("text", "term"),
    [
        ("k^5 (-9/10)^k", lambda k: k**5 * mpmath.mpf("-0.9") ** k),
        ("(-30)^k/k!", lambda k: (-30) ** k / mpmath.factorial(k)),
        ("1/(2^k (2k - 81))", lambda k: 1 / (2**k * (2 * k - 81))),
        ("1/(2^k + k^0)", lambda k: 1 / (2**k + 1)),
        ("binomial(k, 40)/3^k", lambda k: mpmath.binomial(k, 40) / 3**k),
        ("rf(-7/2, k)/(k!^2) + 1/3^k", lambda k: mpmath.rf(-3.5, k) / mpmath.fac(k) ** 2 + 3**-k),
    ],
)
def test_digits_of_an_infinite_sum(text, term):
    with mpmath.workdps(120):
        expected = mpmath.fsum(term(mpmath.mpf(k)) for k in range(2000))
        found = mpmath.mpf(str(Formula(f"Sum({text}, (k, 0, oo))").decimal(40)))
        assert abs(found / expected - 1) < 1e-39


@pytest.mark.parametrize(
    ("text", "message"),
    [("2^k", "diverges"), ("k!/9^k", "diverges"), ("1/(k + 1)", "too slowly")],
)
def test_a_sum_with_no_tail_bound_has_no_digits(text, message):
    with pytest.raises(xq.InputError, match=message):
        Formula(f"Sum({text}, (k, 0, oo))").decimal()


def test_series_of_an_infinite_sum():
    rogers = Formula("Sum(q^(k^2)/qpochhammer(q, q, k), (k, 0, oo))").series("q", 14)
    assert rogers == Formula("1/(qpochhammer(q, q^5) qpochhammer(q^4, q^5))").series("q", 14)
    with pytest.raises(xq.InputError, match="no series"):
        Formula("Sum(k! x^k, (k, 0, oo))").series("x", 3)


def test_a_sum_is_differentiated_only_inside_its_region():
    slope = Formula("Sum(x^2 (1 - x)^k, (k, 0, oo))").diff("x")
    assert float(slope.subs(x="1/3")) == 1
    with pytest.raises(xq.InputError, match="stops converging"):
        slope.subs(x=0)


def test_past_the_budget_the_verdict_is_weaker():
    xq.set_limit("proof_order", 1)
    sides = "Sum(binomial(n, k)^3, (k, 0, n))", "Sum(binomial(n, k)^2 binomial(2k, n), (k, 0, n))"
    assert xq.verify(*sides).status == "agrees-to-digits"
