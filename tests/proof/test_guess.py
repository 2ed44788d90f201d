import pickle
import random
from fractions import Fraction
from math import comb, factorial

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import exactq as xq
from tests.support import assert_compiles, assert_refused, exactq

small = st.lists(st.integers(1, 5), min_size=1, max_size=3)


def test_the_catalan_form_of_the_busy_period():
    pool = xq.FinitePool.from_rates(["lambda"] * 10 + [0])
    found = xq.guess({i: pool.busy_period(i) for i in range(1, 11)})
    assert (found.kind, found.status, found.tested) == ("hypergeometric", "conjecture", 4)
    takacs = "binomial(2n - 2, n - 1)/n*lambda^(n - 1)*mu^n/(lambda + mu)^(2n - 1)"
    assert xq.verify(found.formula, takacs, over={"n": range(1, 30)})
    assert_compiles(found.latex(document=True))


def test_a_recurrence_for_two_stations():
    empty = xq.Tandem(1, [2, 3]).transition()
    found = xq.guess(empty.series("t", 110))
    assert found.kind == "recurrence"
    predicted = sum(c * f"t^{n}" for n, c in enumerate(found.terms(131)))
    assert xq.verify(predicted, empty.series("t", 130))
    t = sympy.Symbol("t")
    left = found.differential_equation.lhs.subs(sympy.Function("f")(t), predicted.expr).doit()
    assert xq.Formula(left).series("t", 115) == 0
    assert_compiles(found.latex(document=True))


@given(small, small, st.integers(0, 3))
def test_rational_functions(top, bottom, start):
    def value(n):
        above, below = (sum(c * n**k for k, c in enumerate(p)) for p in (top, bottom))
        return Fraction(above, below)

    found = xq.guess([value(n) for n in range(start, start + 12)], start=start)
    assert found.kind == "rational"
    assert at_n(found.formula, 40) == value(40) == found.terms(41 - start)[-1]


def at_n(formula, n):
    return formula.subs({"n": n}) if formula.symbols else formula


@pytest.mark.parametrize(
    "term",
    [
        lambda n: Fraction((-3) ** n, factorial(n)),
        lambda n: comb(3 * n, n),
        lambda n: n * 2**n,
        lambda n: factorial(n) * (n * n + 1),
        lambda n: comb(2 * n, n) ** 2,
    ],
)
def test_hypergeometric_terms(term):
    found = xq.guess([term(n) for n in range(20)])
    assert found.kind == "hypergeometric"
    assert at_n(found.formula, 33).as_fraction() == term(33)


def test_a_series_with_an_inhomogeneous_equation():
    found = xq.guess(xq.Formula("1/(1 - x - x^2)").series("x", 12))
    x, n, a = sympy.Symbol("x"), sympy.Symbol("n"), sympy.Function("a")
    assert found.recurrence == sympy.Eq(a(n + 2) - a(n + 1) - a(n), 0)
    (solution,) = sympy.solve(found.differential_equation, sympy.Function("f")(x))
    assert xq.verify(solution, "1/(1 - x - x^2)")


@pytest.mark.parametrize("seed", range(30))
def test_random_data_gives_nothing(seed):
    generator = random.Random(seed)
    assert xq.guess([generator.randint(0, 99) for _ in range(generator.randint(5, 60))]) is None


def test_one_wrong_term_among_those_kept_back_gives_nothing():
    assert xq.guess([*(2**n for n in range(11)), 2049]) is None
    assert xq.guess([3, 1, 4, 1, 5, 9, *[0] * 6]) is None


def test_a_conjecture_can_be_pickled():
    found = xq.guess([xq.Formula("rho") ** n * comb(2 * n, n) for n in range(10)])
    copy = pickle.loads(pickle.dumps(found))
    assert repr(copy) == repr(found)
    assert xq.verify(copy.terms(13)[12], f"{comb(24, 12)} * rho^12")


def test_the_command():
    assert "Conjecture (rational)" in exactq("guess --values 1,4,9,16,25,36,49 --start 1").out
    assert exactq("guess --values 3,1,4,1,5,9,2,6").code == 3
    assert_refused("guess --values 1,2", "at least 5 terms")
    assert_refused("guess --values 1,2,3,4,pi", "rational")


def _fibonacci(count):
    return [int(sympy.fibonacci(n)) for n in range(1, count + 1)]


def assert_every_form_fits(terms, start=0):
    """Each is checked here by SymPy alone."""
    found = xq.guess(terms, start=start)
    n, x, a, f = *sympy.symbols("n x"), sympy.Function("a"), sympy.Function("f")
    given = {k: sympy.Rational(term) for k, term in enumerate(terms, start)}
    order, last = len(found.coefficients) - 1, max(given)
    for k in range(found.valid_from, last - order + 1):
        assert found.recurrence.lhs.subs(n, k).replace(a, lambda i: given[int(i)]) == 0
    for k in range(found.valid_from, last + 1) if found.formula is not None else ():
        assert at_n(found.formula, k).expr == given[k]
    longer = [term.expr for term in found.terms(len(terms) + 8)]
    series = sum(term * x**k for k, term in enumerate(longer, start))
    rest = sympy.expand(found.differential_equation.lhs.subs(f(x), series).doit())
    assert all(rest.coeff(x, k) == 0 for k in range(start - 20, last + 3))
    return found


def test_exceptional_first_terms():
    assert assert_every_form_fits([7, *_fibonacci(19)]).valid_from == 1
    assert "valid_from = 1" in repr(xq.guess([7, *_fibonacci(19)]))
    found = xq.guess(xq.Formula("1 - exp(-t)").series("t", 25))
    f = sympy.Function("f")(sympy.Symbol("t"))
    assert found.differential_equation == sympy.Eq(f.diff() + f - 1, 0)


def test_terms_that_end_in_zero():
    assert assert_every_form_fits([comb(10, j) for j in range(12)]).terms(14)[-1] == 0


@settings(max_examples=settings().max_examples // 2)
@given(
    st.sampled_from(
        [
            lambda n: Fraction((-1) ** n, factorial(n)),
            lambda n: 3**n,
            lambda n: n * n + 1,
            lambda n: (n - 3) * 2**n,
            lambda n: 2**n + 1,
            lambda n: n - 30,
        ]
    ),
    st.lists(st.integers(-3, 9), max_size=2),
    st.integers(-2, 2),
)
def test_every_form_fits_every_term(term, exceptions, start):
    assert_every_form_fits([*exceptions, *map(term, range(len(exceptions), 28))], start)
