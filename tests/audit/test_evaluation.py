"""The audit's values against mpmath, and what it says where there is none."""

import random
from contextlib import suppress
from fractions import Fraction

import mpmath
import pytest
from flint import acb, arb

from exactq.algebra.trees.nodes import ZERO
from exactq.audit.trial import Finding, Statement
from exactq.formats.reading.values import read_expression
from tests.differential.trees import Undefined, random_tree, text, value


def tried(expression, **point):
    values = {name: read_expression(str(x), name) for name, x in point.items()}
    return Statement(read_expression(expression, "it"), "=", ZERO, ()).at(values, None, 50_000)


def holds(trial, expected, width):
    ball = acb(trial.values[0]).real
    near = arb(mpmath.nstr(expected, 40), mpmath.nstr(abs(expected) / 10**30, 3))
    return ball.overlaps(near) and ball.rad() <= width * (1 + float(abs(expected)))


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("Sum(x^k/k!, (k, 0, oo))", lambda x: mpmath.exp(x)),
        ("Sum(k^2 x^k, (k, 1, oo))", lambda x: mpmath.polylog(-2, x)),
        ("Sum(1/k^3, (k, 1, oo))", lambda x: mpmath.zeta(3)),
        ("Sum(binomial(2k, k) (x/4)^k, (k, 0, oo))", lambda x: (1 - x) ** -0.5),
        ("Sum(x^(k^2), (k, -oo, oo))", lambda x: mpmath.jtheta(3, 0, x)),
        (
            "Sum(Sum(x^j, (j, 0, k)) x^k, (k, 0, 5))",
            lambda x: (1 - x**6) * (1 - x**7) / (1 - x) / (1 - x**2),
        ),
        ("Sum(Sum(x^j, (j, k, oo)), (k, 1, oo))", lambda x: x / (1 - x) ** 2),
        ("Product(1 - x^k, (k, 1, oo))", mpmath.qp),
        ("qpochhammer(1/2, x, 4)", lambda x: mpmath.qp(0.5, x, 4)),
        ("Integral(t^3 exp(-x t), (t, 0, oo))", lambda x: 6 / x**4),
        ("Integral(exp(-t^2), (t, -oo, oo))", lambda x: mpmath.sqrt(mpmath.pi)),
        ("Integral(Abs(t - x), (t, 0, 1))", lambda x: (x**2 + (1 - x) ** 2) / 2),
        ("Derivative(sin(x^2), x)", lambda x: 2 * x * mpmath.cos(x**2)),
        (
            "besseli(2, x) + besselj(1/2, x)",
            lambda x: mpmath.besseli(2, x) + mpmath.besselj(0.5, x),
        ),
        (
            "lowergamma(x, 2) - uppergamma(3, x)",
            lambda x: mpmath.gammainc(x, 0, 2) - mpmath.gammainc(3, x),
        ),
        ("hyper([1, x], [5/2], x)", lambda x: mpmath.hyp2f1(1, x, 2.5, x)),
        ("hyper([-3, 1], [-5], x)", lambda x: 1 + 3 * x / 5 + 3 * x**2 / 10 + x**3 / 10),
        (
            "binomial(x, 3) + binomial(5, x)",
            lambda x: mpmath.binomial(x, 3) + mpmath.binomial(5, x),
        ),
        ("harmonic(x) + polygamma(2, x)", lambda x: mpmath.harmonic(x) + mpmath.psi(2, x)),
        ("RisingFactorial(x, -2) + catalan(4)", lambda x: mpmath.rf(x, -2) + 14),
    ],
)
def test_its_ball_holds_the_value(expression, expected):
    with mpmath.workdps(50):
        assert holds(tried(expression, x="2/7"), expected(mpmath.mpf(2) / 7), 0.02)


@pytest.mark.parametrize(
    "expression",
    [
        "log(-x)",
        "sqrt(x - 3)",
        "(x - 2)/(x^2 - 4)",
        "factorial(1 - x)",
        "Sum(x^k, (k, 0, oo))",
        "Sum(1/(k + x), (k, 0, oo))",
        "Integral(exp(x t), (t, 0, oo))",
        "hyper([-x, 1], [-x], 1/2)",
    ],
)
def test_no_value(expression):
    assert tried(expression, x=2).finding is Finding.OUTSIDE


def test_a_sum_that_converges_slowly_is_not_called_divergent():
    assert tried("Sum((-1)^k/(k + x), (k, 0, oo))", x=2).finding is Finding.UNKNOWN


def test_random_trees():
    generator, point, compared = random.Random(0), {"x": Fraction(2, 7), "y": Fraction(3)}, 0
    for _ in range(400):
        tree = random_tree(generator, "xy", 4)
        with suppress(Undefined), mpmath.workdps(200):
            expected, trial = value(tree, point), tried(text(tree), **point)
            if trial.values and abs(expected) > 1e-100:
                assert holds(trial, expected, 1e-6), text(tree)
                compared += 1
    assert compared > 200
