import decimal
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import sympy
from flint import ctx
from hypothesis import assume, given
from sympy.parsing.mathematica import parse_mathematica

import exactq as xq
from tests.support import rational_texts


def test_sympy_takes_formulas():
    first, (lamda, mu) = xq.FinitePool(2).busy_period(1), sympy.symbols("lamda mu")
    assert sympy.simplify(first) == mu / (lamda + mu)
    assert xq.verify(sympy.diff(first, mu), "lambda/(lambda + mu)^2")
    assert sympy.limit(first, mu, sympy.oo) == 1


def test_numpy_functions_broadcast_and_do_not_cancel():
    waiting = xq.md1_waiting("rho", 30).to_numpy()
    assert waiting(np.array([0.9]))[0] == pytest.approx(0.9981329992, abs=1e-10)
    ratio = xq.Formula("x/y").to_numpy("y", "x")
    assert ratio(np.array([[1], [2]]), np.array([2, 6])).tolist() == [[2, 6], [1, 3]]


def test_pandas_frames():
    frame = xq.LateArrivals("1/2", "1/2").truncated_distribution(1).to_pandas()
    assert frame.index.names == ["queue", "late"]
    assert frame.loc[(0, 0)].tolist() == [sympy.Rational(1, 4), 0.25]
    assert xq.FinitePool(2).busy_period_distribution().to_pandas()["value"].isna().all()


@given(rational_texts)
def test_sympys_parser_reads_our_mathematica(text):
    try:
        value = xq.Formula(text) * "exp(x)*sqrt(2)"
    except xq.InputError:
        assume(False)
    assert xq.verify(parse_mathematica(value.mathematica()), value)


def test_names_and_constructs_in_mathematica_and_maple():
    value = xq.Formula("Sum(besseli(k, nu_0)*lambda^k*gamma*N, (k, 0, oo))")
    assert value.mathematica() == "Sum[symN*gamma*BesselI[k, nu0]*lambda^k, {k, 0, Infinity}]"
    assert value.maple() == "Sum(N*symgamma*BesselI(k, nu_0)*lambda^k, k = 0 .. infinity)"
    pieces = xq.ScheduledTandem([1], arrivals=[1]).survival()
    assert pieces.mathematica() == "Piecewise[{{Exp[-t], t <= 1}}, t*Exp[-t]]"
    assert pieces.maple() == "piecewise(t <= 1, exp(-t), t*exp(-t))"
    with pytest.raises(xq.InputError, match="rename"):
        xq.Formula("x_1 + x1").mathematica()


def test_eight_threads_with_different_digits():
    def values():
        return [
            xq.FinitePool(60, 1, 30).busy_period(40),
            xq.Tandem(1, [2, 3]).transition(2),
            xq.LateArrivals("0.7", "0.6").mean_queue(),
            xq.ScheduledTandem([1], arrivals=range(1, 80)).survival(80),
        ]

    shared, start, before = values(), threading.Barrier(8), (ctx.prec, ctx.cap)

    def work(digits):
        start.wait()
        return [value.decimal(digits) for value in (*shared, *values())]

    counts = [5, 200, 17, 90, 1, 150, 40, 64]
    with ThreadPoolExecutor(8) as threads:
        answers = list(threads.map(work, counts))
    assert (ctx.prec, ctx.cap) == before
    assert answers == [[value.decimal(digits) for value in values()] * 2 for digits in counts]


def test_maple_is_spared_negative_factorials_and_its_keywords():
    shifted = xq.Formula("Sum(x^k/(k! (k - 2)!), (k, 0, oo))").maple()
    assert "piecewise(k - 2 < 0, 0, x^k/(factorial(k - 2)*factorial(k)))" in shifted
    assert "and k + n = floor(k + n), 0," in xq.Formula("Sum(1/(k + n)!, (k, 0, oo))").maple()
    assert "piecewise(l - 1 < 0, 0," in xq.Tandem(stations=2).transition().maple()
    for name in ("error", "return", "break", "option", "minus", "union", "module", "until", "int"):
        assert xq.Formula(name).maple() == f"sym{name}"


def test_sympy_can_evaluate_the_derivative_of_a_named_function():
    rho, q = sympy.symbols("rho q")
    slope = sympy.diff(xq.LateArrivals().mean_queue(), rho, 2)
    assert not slope.subs({rho: 0.5, q: 0.5}).evalf().free_symbols


def test_the_decimal_context_changes_no_output():
    def outputs():
        tiny = xq.Formula("exp(-100)")
        return tiny.latex(digits=3), tiny.latex(display=True), tiny.to_json(), tiny.to_csv()

    usual = outputs()
    with decimal.localcontext(capitals=0, prec=2, rounding=decimal.ROUND_UP):
        assert outputs() == usual
    assert usual[0] == r"3.72 \times 10^{-44}"
