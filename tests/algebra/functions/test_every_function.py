"""One set of checks for every file in ``algebra/functions``, at the examples that it lists."""

import mpmath
import pytest
import sympy
from flint import arb, ctx
from sympy.parsing.mathematica import parse_mathematica

import exactq as xq
from exactq.algebra.functions import FUNCTIONS
from exactq.errors import InputError

CALLS = [(name, example) for name, f in FUNCTIONS.items() for example in f.examples]
MOVING = [(name, example) for name, example in CALLS if example]
_MPMATH = {
    "Abs": abs,
    "Max": max,
    "Min": min,
    "ceiling": mpmath.ceil,
    "catalan": lambda n: mpmath.binomial(2 * n, n) / (n + 1),
    "harmonic": lambda n, m=1: (
        mpmath.harmonic(n) if m == 1 else mpmath.zeta(m) - mpmath.zeta(m, n + 1)
    ),
    "lowergamma": lambda s, x: mpmath.gamma(s) - mpmath.gammainc(s, x),
    "uppergamma": mpmath.gammainc,
    "polygamma": lambda n, x: mpmath.psi(int(n), x),
    "qpochhammer": lambda a, q, n=None: mpmath.qp(a, q) if n is None else mpmath.qp(a, q, n),
    "RisingFactorial": mpmath.rf,
    "pi": lambda: +mpmath.pi,
}


@pytest.fixture(autouse=True)
def _precise():
    with mpmath.workdps(60):
        yield


def _arguments(example):
    def number(x):
        return [*map(number, x)] if isinstance(x, list) else mpmath.mpf(x.p) / x.q

    return number(sympy.sympify(f"[{example}]"))


def _outside(name, arguments):
    return mpmath.re((_MPMATH.get(name) or getattr(mpmath, name))(*arguments))


def _call(name, example):
    return xq.Formula(f"{name}({example})" if example else name)


def _near(formula, expected, digits=25):
    error = abs(mpmath.mpf(str(formula.decimal(40))) - expected)
    return error <= mpmath.mpf(10) ** -digits * (1 + abs(expected))


def _moved(name, example):
    """With x added to one argument: the last, or the first where the last is a count."""
    arguments = _arguments(example)
    first = (name, len(arguments)) in {("qpochhammer", 3), ("harmonic", 2)}
    first |= name in ("binomial", "RisingFactorial", "qpochhammer")
    place = 0 if first else len(arguments) - 1

    def outside(x):
        return _outside(name, [a + x if k == place else a for k, a in enumerate(arguments)])

    return _call(name, f"x + {example}" if first else f"{example} + x"), outside


@pytest.mark.parametrize(("name", "example"), CALLS)
def test_value_and_ball(name, example):
    value, expected = _call(name, example), _outside(name, _arguments(example))
    assert _near(value, expected, 38)
    assert _near(value.simplify(), expected, 38)
    with ctx.workdps(70):
        assert value.ball(30).overlaps(arb(mpmath.nstr(expected, 55), "1e-50"))


@pytest.mark.parametrize(("name", "example"), MOVING)
def test_series_and_derivative(name, example):
    formula, outside = _moved(name, example)
    step = mpmath.mpf(10) ** -12
    jumps = abs(outside(step) + outside(-step) - 2 * outside(0)) > step / 1000
    # An infinite product has a series only where one of its arguments is small.
    if jumps or (name, len(_arguments(example))) == ("qpochhammer", 2):
        with pytest.raises(InputError):
            formula.series("x", 2)
        return
    for k, expected in enumerate(mpmath.taylor(outside, 0, 3)):
        assert _near(formula.coefficient("x", k), expected)
    there = mpmath.mpf(1) / 7
    assert _near(formula.diff("x").subs(x="1/7"), mpmath.diff(outside, there))


@pytest.mark.parametrize(("name", "example"), MOVING)
def test_printed_forms_read_back(name, example):
    formula, outside = _moved(name, example)
    expected, x = outside(mpmath.mpf(1) / 7), sympy.Rational(1, 7)
    assert xq.Formula(str(formula)) == formula
    assert _near(xq.Formula(formula.expr).subs(x="1/7"), expected)
    if not formula.expr.has(sympy.Product):
        theirs = formula.expr.subs(dict.fromkeys(formula.expr.free_symbols, x)).evalf(30)
        assert abs(mpmath.mpf(str(sympy.re(theirs))) - expected) < 1e-25 * (1 + abs(expected))
    for text, brackets in ((formula.maple(), "()"), (formula.mathematica(), "[]")):
        assert text.count(brackets[0]) == text.count(brackets[1])
    if "{}" not in formula.mathematica():  # SymPy's parser has no empty list.
        assert sympy.Symbol("x") in parse_mathematica(formula.mathematica()).free_symbols


@pytest.mark.parametrize(
    ("text", "latex", "mathematica", "maple"),
    [
        ("gamma(x)", r"\Gamma(x)", "Gamma[x]", "GAMMA(x)"),
        ("uppergamma(s, x)", r"\Gamma(s, x)", "Gamma[s, x]", "GAMMA(s, x)"),
        ("lowergamma(s, x)", r"\gamma(s, x)", "Gamma[s, 0, x]", "(GAMMA(s) - GAMMA(s, x))"),
        ("harmonic(n)", r"\mathrm{H}_{n}", "HarmonicNumber[n]", "harmonic(n)"),
        ("floor(x)", r"\lfloor x \rfloor", "Floor[x]", "floor(x)"),
        ("ceiling(x)", r"\lceil x \rceil", "Ceiling[x]", "ceil(x)"),
        ("rf(x, n)", "(x)_{n}", "Pochhammer[x, n]", "pochhammer(x, n)"),
        (
            "hyper([a], [b], x)",
            r"{}_{1}F_{1}(a; b; x)",
            "HypergeometricPFQ[{a}, {b}, x]",
            "hypergeom([a], [b], x)",
        ),
    ],
)
def test_names_in_other_systems(text, latex, mathematica, maple):
    formula = xq.Formula(text)
    assert (formula.latex(), formula.mathematica(), formula.maple()) == (latex, mathematica, maple)


def test_a_bare_gamma_is_a_symbol():
    assert xq.Formula("gamma*gamma(3)") == xq.Formula("2*gamma")
    with pytest.raises(InputError, match=r"gamma\*\("):
        xq.Formula("gamma (1 + x)")
