from fractions import Fraction
from math import log

import pytest
import scipy.optimize
import sympy
from hypothesis import given
from hypothesis import strategies as st

import exactq as xq
from tests.support import rates

shapes = st.lists(st.integers(0, 3), min_size=3, max_size=3).map(lambda z: sorted(z, reverse=True))


@given(shapes, st.lists(st.integers(-1, 2), min_size=3, max_size=3))
def test_schur_methods_agree_at_equal_and_zero_arguments(shape, values):
    methods = ("auto", "patterns", "determinant")
    assert len({xq.schur(shape, values, method).as_fraction() for method in methods}) == 1


def test_e_and_h_are_sympys():
    x = sympy.symbols("x:4")
    assert xq.verify(xq.elementary(2, x), sympy.symmetric_poly(2, *x))
    assert xq.verify(xq.homogeneous(3, x), sum(sympy.itermonomials(x, 3, 3)))
    assert (xq.elementary(5, x), xq.homogeneous(-1, x), xq.homogeneous(0, [])) == (0, 0, 1)


@given(
    st.lists(rates, min_size=4, max_size=4),
    st.integers(-3, 4),
    st.integers(0, 3),
    st.integers(0, 3),
)
def test_closed_forms_of_w_have_the_digits_of_the_sums(nu, n, i, j):
    value = xq.Tandem(nu[0], [nu[1], nu[2], nu[1]]).w(n, i, j, 1)
    assert xq.Formula(value.expr).decimal(20) == value.decimal(20)


def test_the_departure_kernel_solves_the_forward_equation():
    line, t = xq.Tandem(stations=1), sympy.Symbol("t")
    nu = sympy.symbols("nu_0:2")
    here, arrival, service = (line.departure_kernel(end=d).expr for d in ((2, 1), (1, 1), (2, 0)))
    assert xq.verify(here.diff(t), nu[0] * arrival + nu[1] * service - sum(nu) * here)


@given(st.lists(st.integers(1, 3), min_size=3, max_size=3), shapes)
def test_non_crossing_digits_are_the_chains(nu, start):
    line = xq.Tandem(nu[0], nu[1:])
    ours, truth = (line.non_crossing("1/10", start, method) for method in ("auto", "chain"))
    assert ours.decimal(4) == truth.decimal(4)


def test_non_crossing_falls_to_omega():
    line = xq.Tandem(9, [4, 1])
    assert line.non_crossing(100, (2, 1, 1)).decimal(20) == line.omega((2, 1, 1)).decimal(20)
    assert xq.Tandem(1, [1]).omega() == 0


def test_non_crossing_falls_at_the_least_rate():
    line = xq.Tandem(1, [4, 3])
    slope = log(float(line.non_crossing(200) / line.non_crossing(201)))
    assert slope == pytest.approx(float(line.chamber_minimum()), rel=0.02)


@given(st.lists(rates, min_size=3, max_size=3))
def test_the_chamber_minimum_is_scipys(nu):
    def rate(x):
        return sum(a * log(a / b) - a + b for a, b in zip(x, map(float, nu), strict=True))

    order = {"type": "ineq", "fun": lambda x: x[:-1] - x[1:]}
    best = scipy.optimize.minimize(
        rate, [3, 2, 1], bounds=[(1e-3, 10)] * 3, constraints=order, tol=1e-12
    )
    general = xq.Tandem(stations=2).chamber_minimum().subs({f"nu_{k}": x for k, x in enumerate(nu)})
    assert float(xq.Tandem(nu[0], nu[1:]).chamber_minimum()) == pytest.approx(best.fun, abs=1e-6)
    assert float(general + 1) == pytest.approx(best.fun + 1, abs=1e-6)


def test_the_rate_function_at_zero():
    assert xq.Tandem(2, [3]).rate_function(["x", 3]).subs({"x": 0}) == 2
    assert xq.Tandem(2, [3]).rate_function([0, 0]) == 5


@pytest.mark.parametrize("services", [[2], [3, 2], [2, 3, 5]])
def test_asymptotics_approach_the_distance_to_the_limit(services):
    line = xq.Tandem(1, services)
    distance = line.transition(400) - line.stationary()
    assert float(distance / line.asymptote(400)) == pytest.approx(1, abs=0.03)
    assert float(distance / line.corollary_7(400)) == pytest.approx(1, abs=1e-6)
    assert "not proved" in line.asymptote().latex(document=True)


def test_the_bottleneck_sets_the_relaxation_time():
    line = xq.Tandem(1, [9, 4, 5])
    assert (line.bottleneck(), line.relaxation_time(), line.stationary((0, 1, 0))) == (
        2,
        1,
        Fraction(2, 15),
    )
    assert xq.Tandem(stations=2).relaxation_time().subs({"nu_0": 1, "nu_1": 9, "nu_2": 4}) == 1
